//! Collects file events into batches, and tells other threads when the results are current.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use camino::{Utf8Path, Utf8PathBuf};
use parking_lot::{Condvar, Mutex};
use resbuild_analysis::Finding;
use resbuild_engine::Processes;

use super::watch_set::Relevance;

/// How long to wait for a file that is open for writing, or that an editor has moved aside.
const WRITE_TIMEOUT: Duration = Duration::from_millis(100);
/// How long a burst of changes must pause before it counts as over.
const BURST_PAUSE: Duration = Duration::from_millis(30);
/// ChangeQueue that never pause are built this often.
const LONGEST_WAIT: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Batch {
    pub paths: HashSet<Utf8PathBuf>,
    /// Events were lost, so anything may have changed.
    pub is_incomplete: bool,
    /// The greatest relevance of any of the paths.
    pub relevance: Option<Relevance>,
    /// Those of `paths` that more is expected of.
    unfinished: HashSet<Utf8PathBuf>,
    /// When the first and the last event came.
    span: Option<(Instant, Instant)>,
}

impl Batch {
    /// A single finished save is due at once.
    fn due(&self) -> Option<Instant> {
        let (first, last) = self.span?;
        let pause = match (self.unfinished.len(), self.paths.len()) {
            (0, 0..=1) => Duration::ZERO,
            (0, _) => BURST_PAUSE,
            _ => WRITE_TIMEOUT,
        };
        Some((last + pause).min(first + LONGEST_WAIT))
    }
}

#[derive(Default)]
struct State {
    batch: Batch,
    is_building: bool,
    is_stopped: bool,
    /// Those of the last build.
    findings: Arc<[Finding]>,
}

pub struct ChangeQueue {
    processes: Processes,
    state: Mutex<State>,
    changed: Condvar,
}

impl ChangeQueue {
    /// The first build counts as begun.
    pub fn new(processes: Processes) -> Self {
        let state = Mutex::new(State { is_building: true, ..State::default() });
        Self { processes, state, changed: Condvar::new() }
    }

    /// `is_finished` says that whoever changed the path is done with it.
    pub fn add(&self, path: &Utf8Path, relevance: Relevance, is_finished: bool) {
        self.update(|state| {
            if relevance == Relevance::Input {
                self.processes.supersede(path);
            }
            let batch = state.touch();
            batch.relevance = batch.relevance.max(Some(relevance));
            batch.paths.insert(path.to_owned());
            if is_finished {
                batch.unfinished.remove(path);
            } else {
                batch.unfinished.insert(path.to_owned());
            }
        });
    }

    pub fn add_unknown(&self) {
        self.update(|state| state.touch().is_incomplete = true);
    }

    pub fn stop(&self) {
        self.update(|state| state.is_stopped = true);
        self.processes.cancel();
    }

    /// Ends the current build. `None` keeps the findings as they are.
    pub fn finish(&self, findings: Option<Arc<[Finding]>>) {
        self.update(|state| {
            state.is_building = false;
            findings.into_iter().for_each(|findings| state.findings = findings);
        });
    }

    /// Waits for the next batch, or else for `timeout`, and begins a build. `None` means that it
    /// is time to stop.
    pub fn next(&self, timeout: Option<Duration>) -> Option<Batch> {
        let timeout = timeout.map(|timeout| Instant::now() + timeout);
        let mut state = self.state.lock();
        while !state.is_stopped {
            match state.batch.due().or(timeout) {
                Some(due) if due <= Instant::now() => {
                    state.is_building = true;
                    self.processes.resume();
                    return Some(std::mem::take(&mut state.batch));
                }
                Some(due) => drop(self.changed.wait_until(&mut state, due)),
                None => self.changed.wait(&mut state),
            }
        }
        None
    }

    /// Waits until every change has been built. `None` after `timeout`, or once the watcher stops.
    pub fn current_findings(&self, timeout: Duration) -> Option<Arc<[Finding]>> {
        let is_busy = |state: &mut State| {
            !state.is_stopped && (state.is_building || state.batch.span.is_some())
        };
        let mut state = self.state.lock();
        let has_timed_out = self.changed.wait_while_for(&mut state, is_busy, timeout).timed_out();
        (!has_timed_out && !state.is_stopped).then(|| Arc::clone(&state.findings))
    }

    fn update(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.state.lock());
        self.changed.notify_all();
    }
}

impl State {
    fn touch(&mut self) -> &mut Batch {
        let now = Instant::now();
        self.batch.span.get_or_insert((now, now)).1 = now;
        &mut self.batch
    }
}
