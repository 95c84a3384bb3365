//! The queue of requests, and the threads that work it off.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex, MutexGuard};
use resbuild_engine::{Digest, Error, Result};
use rustc_hash::FxHashMap;

use super::store::{self, Store};
use crate::{Candidate, FirstFault, Others, SharedConfig, bundle};

/// How many requests are under way at once.
pub const CONNECTIONS: usize = 32;

/// Fewer than the local store keeps, because every reader downloads them all.
const CANDIDATES: usize = 4;

/// Each entry that is moved earns this much more waiting: about what it takes to build one.
const WORTH_OF_AN_ENTRY: Duration = Duration::from_millis(50);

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
    /// How many keys of this build were needed before they were asked for.
    pub unforeseen: usize,
    /// How much longer this build will wait.
    pub patience: Duration,
    pub waiters: u32,
    workers: usize,
    pub refuses_writes: bool,
    pub given_up: Option<Instant>,
    pub fault: FirstFault,
}

pub enum Job {
    Fetch(Digest),
    Upload(Digest, Candidate, Others),
}

pub enum Fetch {
    Queued,
    UnderWay,
    Done(Vec<Candidate>),
}

impl Transfers {
    pub fn new(config: SharedConfig) -> Self {
        let state = Mutex::new(State { patience: config.timeout, ..State::default() });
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

    pub fn give_up(&self, state: &mut State, cause: &str) {
        state.given_up = Some(Instant::now());
        let dropped = state.queue.drain(..).filter(|job| matches!(job, Job::Upload(..)));
        state.uploads -= dropped.count();
        let help = "the build went on without it; check the address, the credentials and \
                    `timeout` under [cache], or set RESBUILD_CACHE_SHARED=off";
        state.fault.note(self.describe(&format!("is out of reach: {cause}")), help);
        self.changed.notify_all();
    }

    fn work(&self) {
        let mut state = self.state.lock();
        while let Some(job) = state.queue.pop_front() {
            match job {
                Job::Fetch(key) => self.fetch(&mut state, key),
                Job::Upload(key, candidate, others) => {
                    self.upload(&mut state, key, candidate, others)
                }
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
                state.patience += WORTH_OF_AN_ENTRY * u32::from(!candidates.is_empty());
                state.fetches.entry(key).and_modify(|fetch| *fetch = Fetch::Done(candidates));
            }
            Err(error) => self.give_up(state, &error.to_string()),
        }
    }

    fn upload(
        &self,
        state: &mut MutexGuard<State>,
        key: Digest,
        candidate: Candidate,
        others: Others,
    ) {
        if !state.refuses_writes {
            match MutexGuard::unlocked(state, || self.merge(key, candidate, others)) {
                Ok(()) => state.patience += WORTH_OF_AN_ENTRY,
                Err(error) => {
                    state.refuses_writes = true;
                    let help = "the build is not affected; check the store's free space and \
                                these credentials, or switch writing off";
                    state.fault.note(self.describe(&format!("cannot be written: {error}")), help);
                }
            }
        }
        state.uploads -= 1;
    }

    fn download(&self, key: Digest) -> Result<Vec<Candidate>> {
        let Some(file) = self.store()?.read(key)? else { return Ok(Vec::new()) };
        Ok(bundle::unpack(key, &file).unwrap_or_else(|| {
            let help = "it was not used; the next build that may write will replace it";
            self.state
                .lock()
                .fault
                .note(self.describe(&format!("has a damaged entry, {key}")), help);
            Vec::new()
        }))
    }

    /// Of two writers at once the later wins, which costs the other's readers a compile.
    fn merge(&self, key: Digest, candidate: Candidate, others: Others) -> Result<()> {
        let old = if others == Others::Keep { self.download(key)? } else { Vec::new() };
        if old.iter().any(|other| other.has_condition_of(&candidate)) {
            return Ok(());
        }
        let file = bundle::pack(key, candidate, old, CANDIDATES);
        file.map_or(Ok(()), |file| self.store()?.write(key, &file))
    }

    fn store(&self) -> Result<&dyn Store> {
        self.store.get_or_init(|| store::open(&self.config)).as_deref().map_err(Error::clone)
    }

    fn describe(&self, fault: &str) -> String {
        format!("the shared cache {} {fault}", self.config.address)
    }
}
