//! The step plugin trait, and what steps and the engine tell each other.

use std::sync::{Arc, OnceLock};

use camino::{Utf8Path, Utf8PathBuf};
use serde::Serialize;

use crate::{Diagnostic, Digest, Entry, Inputs, Ledger, Observer, Plan, Processes, Result, StepId};

/// A unit of work that says what it reads, and runs when that or what it wrote has changed.
pub trait Step: Sync {
    /// The ledger that remembers this step and owns its outputs.
    fn ledger(&self) -> &Ledger;

    /// One word for the kind of work, such as "compile". No two plugins may share one.
    fn kind(&self) -> &'static str;

    /// Changes whenever the step's code does, so that no other version's record is believed.
    fn code_version(&self) -> &str;

    /// What it works on, relative to the ledger's root. With the kind, this identifies the step.
    fn subject(&self) -> &Utf8Path;

    /// A guess at its running time, in any unit that the whole plan shares.
    fn cost(&self) -> u64 {
        1
    }

    /// What it will read. Asked once all the steps before it have succeeded.
    fn inputs(&self, context: &Context<'_>) -> Result<Inputs<'_>>;

    /// Checks inputs that the last run discovered and kept in its data. Called when the declared
    /// inputs and outputs are as recorded.
    fn recheck(&self, _previous: &Entry, _context: &Context<'_>) -> Result<Recheck> {
        Ok(Recheck::Fresh)
    }

    /// Whether only this step reads `output`, and compares it with its recorded digest when it does.
    fn checks_itself(&self, _output: &Utf8Path) -> bool {
        false
    }

    /// The outputs that differ between two runs with equal inputs, where that is a fault.
    fn differences(&self, one: &Entry, other: &Entry) -> Vec<Utf8PathBuf> {
        one.differing_outputs(other)
    }

    /// Its cache key, if that is known before any step has run.
    fn key(&self) -> Option<Digest> {
        None
    }

    /// Writes its outputs from a cache, if it can. Asked before every run.
    fn restore(&self, _context: &Context<'_>) -> Result<Option<Outcome>> {
        Ok(None)
    }

    /// Does the work. An `Err` is a failure of the tools, and ends the whole plan.
    fn run(&self, context: &Context<'_>) -> Result<Outcome>;
}

/// Writes the four methods that identify a [`Step`], in a crate that sets `SOURCE_FINGERPRINT`:
/// `step_identity!(self, kind, ledger, subject)`.
#[macro_export]
macro_rules! step_identity {
    ($this:ident, $kind:expr, $ledger:expr, $subject:expr) => {
        fn ledger(&$this) -> &$crate::Ledger { $ledger }
        fn kind(&$this) -> &'static str { $kind }
        fn code_version(&$this) -> &str { env!("SOURCE_FINGERPRINT") }
        fn subject(&$this) -> &camino::Utf8Path { $subject }
    };
}

pub enum Recheck {
    Fresh,
    /// Fresh, with new data to record so that the next check is quicker.
    Refreshed(Vec<u8>),
    /// Must run, for this reason.
    Stale(String),
}

/// What a run produced. An error among the diagnostics fails the step: it blocks the steps after
/// it, keeps the outputs of its last success, and runs again next time.
#[derive(Default)]
pub struct Outcome {
    /// The files it wrote, relative to the ledger's root.
    pub outputs: Vec<Utf8PathBuf>,
    /// Replayed for as long as the step stays fresh.
    pub diagnostics: Vec<Diagnostic>,
    /// Kept in the ledger, which is loaded on every build: put anything large in an output.
    pub data: Vec<u8>,
}

impl Outcome {
    pub fn new(outputs: Vec<Utf8PathBuf>, diagnostics: Vec<Diagnostic>) -> Self {
        Self { outputs, diagnostics, data: Vec::new() }
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    pub fn with_data(self, data: &impl Serialize) -> Self {
        Self { data: encode(data), ..self }
    }
}

impl Recheck {
    pub fn refreshed(data: &impl Serialize) -> Self {
        Self::Refreshed(encode(data))
    }
}

/// The compact form in which build state is stored. `postcard::from_bytes` reads it back.
pub fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("build state holds only sequences of known length")
}

/// How a step ended.
#[derive(Clone, Debug)]
pub enum StepStatus {
    Fresh(Arc<Entry>),
    Ran(Arc<Entry>),
    /// A cache saved it from running.
    Restored(Arc<Entry>),
    /// It ran, but an input changed meanwhile, so the result is discarded.
    Superseded(Arc<Entry>),
    /// A step before it did not succeed.
    Blocked,
}

impl StepStatus {
    /// The record of a step that is done and succeeded.
    pub fn success(&self) -> Option<&Arc<Entry>> {
        match self {
            Self::Fresh(entry) | Self::Ran(entry) | Self::Restored(entry) => {
                Some(entry).filter(|entry| entry.succeeded)
            }
            Self::Superseded(_) | Self::Blocked => None,
        }
    }

    /// What the step recorded, whether or not that counts.
    pub fn entry(&self) -> Option<&Arc<Entry>> {
        match self {
            Self::Fresh(entry)
            | Self::Ran(entry)
            | Self::Restored(entry)
            | Self::Superseded(entry) => Some(entry),
            Self::Blocked => None,
        }
    }

    pub fn diagnostics(&self) -> &[Diagnostic] {
        match self {
            Self::Fresh(entry) | Self::Ran(entry) | Self::Restored(entry) => &entry.diagnostics,
            Self::Superseded(_) | Self::Blocked => &[],
        }
    }
}

/// What a step may use while the plan runs.
pub struct Context<'a> {
    pub(crate) plan: &'a Plan<'a>,
    pub(crate) statuses: &'a [OnceLock<StepStatus>],
    pub(crate) observer: &'a dyn Observer,
    pub processes: &'a Processes,
}

impl Context<'_> {
    /// Shows what a tool printed, this once. Unlike a diagnostic it is not replayed.
    pub fn print_output(&self, text: &str) {
        if !text.trim().is_empty() {
            self.observer.tool_output(text.trim_end());
        }
    }

    /// The [keys](Step::key) of the steps that have not ended yet.
    pub fn keys(&self) -> Vec<Digest> {
        let steps = self.plan.graph.node_weights().zip(self.statuses);
        let unfinished = steps.filter(|(_, status)| status.get().is_none());
        unfinished.filter_map(|(step, _)| (*step)?.key()).collect()
    }

    /// The record of another step of the plan, if it has succeeded by now.
    pub fn success(&self, step: StepId) -> Option<&Arc<Entry>> {
        self.statuses[step.index()].get()?.success()
    }
}

/// The statuses of a plan's steps, in the order they were added.
pub struct Report(pub(crate) Vec<StepStatus>);

impl Report {
    pub fn iter(&self) -> impl Iterator<Item = &StepStatus> {
        self.0.iter()
    }

    pub fn diagnostics(&self) -> impl Iterator<Item = &Diagnostic> {
        self.iter().flat_map(StepStatus::diagnostics)
    }

    pub fn anything_ran(&self) -> bool {
        self.iter().any(|status| !matches!(status, StepStatus::Fresh(_) | StepStatus::Blocked))
    }

    /// Whether a file changed under a step, so that the plan has to be made and run again.
    pub fn is_superseded(&self) -> bool {
        self.iter().any(|status| matches!(status, StepStatus::Superseded(_)))
    }
}

impl std::ops::Index<StepId> for Report {
    type Output = StepStatus;

    fn index(&self, step: StepId) -> &StepStatus {
        &self.0[step.index()]
    }
}
