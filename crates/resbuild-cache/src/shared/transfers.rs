//! The request queue and its worker threads.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex, MutexGuard};
use resbuild_engine::{Digest, Error, Result};
use rustc_hash::FxHashMap;

use super::store::{self, Store};
use crate::{Candidate, Existing, FirstWarning, SharedConfig, bundle};

/// How many requests are under way at once.
pub const CONNECTIONS: usize = 32;

/// Fewer than the local store keeps, because every reader downloads them all.
const CANDIDATES: usize = 4;

/// Each transferred entry extends the wait budget by about the time it takes to build one.
const WAIT_BUDGET_PER_ENTRY: Duration = Duration::from_millis(50);

pub struct Transfers {
    pub config: SharedConfig,
    store: OnceLock<Result<Box<dyn Store>>>,
    pub state: Mutex<State>,
    pub changed: Condvar,
}

#[derive(Default)]
pub struct State {
    pub queue: VecDeque<Job>,
    pub fetches: FxHashMap<Digest, Fetch>,
    /// Queued or under way.
    pub uploads: usize,
    /// How many keys of this build were needed before they had been prefetched.
    pub prefetch_misses: usize,
    /// How much longer this build will wait.
    pub wait_budget: Duration,
    pub waiters: u32,
    workers: usize,
    pub refuses_writes: bool,
    pub disabled_since: Option<Instant>,
    pub warning: FirstWarning,
}

pub enum Job {
    Fetch(Digest),
    Upload(Upload),
}

type Upload = (Digest, Candidate, Existing);

pub enum Fetch {
    Queued,
    UnderWay,
    Done(Vec<Candidate>),
}

impl Transfers {
    pub fn new(config: SharedConfig) -> Self {
        let state = Mutex::new(State { wait_budget: config.timeout, ..State::default() });
        Self { config, store: OnceLock::new(), state, changed: Condvar::new() }
    }

    /// A worker ends when the queue is empty. Nobody joins it, as it may be stuck.
    pub fn add_worker(self: &Arc<Self>, state: &mut State) {
        if state.workers < CONNECTIONS {
            let this = Arc::clone(self);
            let spawned = std::thread::Builder::new().spawn(move || this.work());
            state.workers += usize::from(spawned.is_ok());
        }
    }

    pub fn disable(&self, state: &mut State, cause: &str) {
        state.disabled_since = Some(Instant::now());
        let dropped = state.queue.drain(..).filter(|job| matches!(job, Job::Upload(..)));
        state.uploads -= dropped.count();
        let help = "the build went on without it; check the address, the credentials and \
                    `timeout` under [cache], or set RESBUILD_CACHE_SHARED=off";
        state.warning.note(self.describe(&format!("is out of reach: {cause}")), help);
        self.changed.notify_all();
    }

    fn work(&self) {
        let mut state = self.state.lock();
        while let Some(job) = state.queue.pop_front() {
            match job {
                Job::Fetch(key) => self.fetch(&mut state, key),
                Job::Upload(upload) => self.upload(&mut state, upload),
            }
            self.changed.notify_all();
        }
        state.workers -= 1;
    }

    fn fetch(&self, state: &mut MutexGuard<State>, key: Digest) {
        let Some(fetch @ Fetch::Queued) = state.fetches.get_mut(&key) else { return };
        *fetch = Fetch::UnderWay;
        match MutexGuard::unlocked(state, || self.download(key)) {
            Ok(candidates) => {
                state.wait_budget += WAIT_BUDGET_PER_ENTRY * u32::from(!candidates.is_empty());
                state.fetches.entry(key).and_modify(|fetch| *fetch = Fetch::Done(candidates));
            }
            Err(error) => self.disable(state, &error.to_string()),
        }
    }

    fn upload(&self, state: &mut MutexGuard<State>, upload: Upload) {
        if !state.refuses_writes {
            match MutexGuard::unlocked(state, || self.merge(upload)) {
                Ok(()) => state.wait_budget += WAIT_BUDGET_PER_ENTRY,
                Err(error) => {
                    state.refuses_writes = true;
                    let help = "the build is not affected; check the store's free space and \
                                these credentials, or switch writing off";
                    state.warning.note(self.describe(&format!("cannot be written: {error}")), help);
                }
            }
        }
        state.uploads -= 1;
    }

    fn download(&self, key: Digest) -> Result<Vec<Candidate>> {
        let Some(file) = self.store()?.read(key)? else { return Ok(Vec::new()) };
        Ok(bundle::unpack(key, &file).unwrap_or_else(|| {
            let help = "it was not used; the next build that may write will replace it";
            let message = self.describe(&format!("has a damaged entry, {key}"));
            self.state.lock().warning.note(message, help);
            Vec::new()
        }))
    }

    /// Of two writers at once the later wins, which costs the other's readers a compile.
    fn merge(&self, (key, candidate, existing): Upload) -> Result<()> {
        let old = if existing == Existing::Keep { self.download(key)? } else { Vec::new() };
        if old.iter().any(|other| other.has_condition_of(&candidate)) {
            return Ok(());
        }
        let file = bundle::pack(key, candidate, old, CANDIDATES);
        file.map_or(Ok(()), |file| self.store()?.write(key, &file))
    }

    fn store(&self) -> Result<&dyn Store> {
        self.store.get_or_init(|| store::open(&self.config)).as_deref().map_err(Error::clone)
    }

    fn describe(&self, problem: &str) -> String {
        format!("the shared cache {} {problem}", self.config.address)
    }
}
