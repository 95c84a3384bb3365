//! Collects file events into batches, and tells other threads when the results are current.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use camino::{Utf8Path, Utf8PathBuf};
use parking_lot::{Condvar, Mutex};
use resbuild_engine::Processes;

use super::interest::Concern;

/// How long to wait for a file that is open for writing, or that an editor has moved aside.
const WRITER_PATIENCE: Duration = Duration::from_millis(100);
/// How long a burst of changes must pause before it counts as over.
const BURST_PAUSE: Duration = Duration::from_millis(30);
/// Changes that never pause are built this often.
const LONGEST_WAIT: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Batch {
    pub paths: HashSet<Utf8PathBuf>,
    /// Events were lost, so anything may have changed.
    pub is_incomplete: bool,
    /// The greatest concern of any of the paths.
    pub concern: Option<Concern>,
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
            _ => WRITER_PATIENCE,
        };
        Some((last + pause).min(first + LONGEST_WAIT))
    }
}

#[derive(Default)]
struct State {
    batch: Batch,
    is_building: bool,
    is_stopped: bool,
}

pub struct Changes {
    processes: Processes,
    state: Mutex<State>,
    changed: Condvar,
}

impl Changes {
    /// The first build counts as begun.
    pub fn new(processes: Processes) -> Self {
        let state = Mutex::new(State { is_building: true, ..State::default() });
        Self { processes, state, changed: Condvar::new() }
    }

    /// `is_finished` says that whoever changed the path is done with it.
    pub fn add(&self, path: &Utf8Path, concern: Concern, is_finished: bool) {
        self.update(|state| {
            if concern == Concern::Input {
                self.processes.supersede(path);
            }
            let batch = state.touch();
            batch.concern = batch.concern.max(Some(concern));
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
    }

    /// Ends the current build.
    pub fn finish(&self) {
        self.update(|state| state.is_building = false);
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

    /// Waits until every change has been built. Returns `false` if that takes over `patience`.
    pub fn wait_until_built(&self, patience: Duration) -> bool {
        let is_busy = |state: &mut State| state.is_building || state.batch.span.is_some();
        !self.changed.wait_while_for(&mut self.state.lock(), is_busy, patience).timed_out()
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
