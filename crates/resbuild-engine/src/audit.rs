//! Runs every step whatever its record says, to find the records that were wrong.

use camino::Utf8PathBuf;
use parking_lot::Mutex;
use rustc_hash::FxHashSet;

use crate::Step;

/// A recorded or cached result that differs from what rerunning its step gave.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Discrepancy {
    /// The absolute path of the output, or of the step's subject if only its messages differed.
    pub path: Utf8PathBuf,
    pub is_in_cache: bool,
}

/// While it lasts, each step runs at least once and none is restored.
#[derive(Default)]
pub struct Audit(Mutex<Option<Progress>>);

#[derive(Default)]
struct Progress {
    /// By kind and absolute subject.
    started: FxHashSet<(&'static str, Utf8PathBuf)>,
    discrepancies: Vec<Discrepancy>,
}

impl Audit {
    pub fn start(&self) {
        *self.0.lock() = Some(Progress::default());
    }

    pub fn is_active(&self) -> bool {
        self.0.lock().is_some()
    }

    pub fn note(&self, discrepancies: impl IntoIterator<Item = Discrepancy>) {
        if let Some(progress) = &mut *self.0.lock() {
            progress.discrepancies.extend(discrepancies);
        }
    }

    /// Returns what it found, sorted.
    pub fn finish(&self) -> Vec<Discrepancy> {
        let mut discrepancies = self.0.lock().take().unwrap_or_default().discrepancies;
        discrepancies.sort();
        discrepancies.dedup();
        discrepancies
    }

    /// Whether `step` has to run now, because it has not yet.
    pub(crate) fn must_run(&self, step: &dyn Step) -> bool {
        let key = || (step.kind(), step.ledger().root().join(step.subject()));
        self.0.lock().as_mut().is_some_and(|progress| progress.started.insert(key()))
    }
}
