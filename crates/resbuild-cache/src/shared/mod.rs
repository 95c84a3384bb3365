//! The store that a team shares. Threads of its own talk to it, so that a build can always stop
//! waiting.

mod http;
mod store;
mod transfers;

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::MutexGuard;
use resbuild_engine::{Diagnostic, Digest};

use crate::{Candidate, Others, SharedConfig};
use transfers::{Fetch, Job, State, Transfers};

/// After this many requests that nobody foresaw, all that the plan may need is fetched.
const UNFORESEEN_LIMIT: usize = 8;

/// How long a watcher leaves a store alone after it failed.
const RETRY_AFTER: Duration = Duration::from_secs(300);

/// How often a wait looks for Ctrl-C.
const POLL: Duration = Duration::from_millis(100);

pub struct Shared(Arc<Transfers>);

impl Shared {
    pub fn new(config: SharedConfig) -> Self {
        Self(Arc::new(Transfers::new(config)))
    }

    /// The store's candidates for `key`, or none if they take too long.
    ///
    /// One edited file costs one request. From the second on, the `planned` keys that are not
    /// `is_local` are fetched side by side, so the depth of the graph adds no round trips.
    pub fn fetch(
        &self,
        key: Digest,
        planned: impl FnOnce() -> Vec<Digest>,
        is_local: impl Fn(Digest) -> bool,
    ) -> Vec<Candidate> {
        let unforeseen = self.demand(key);
        let wants_all = unforeseen > 0 && unforeseen.is_multiple_of(UNFORESEEN_LIMIT);
        if wants_all || (unforeseen > 1 && !is_local(key)) {
            let mut keys = planned();
            keys.retain(|key| wants_all || !is_local(*key));
            self.prefetch(keys);
        }
        let mut state = self.0.state.lock();
        self.wait(&mut state, |state| matches!(state.fetches.get(&key), Some(Fetch::Done(_))));
        match state.fetches.get_mut(&key) {
            Some(Fetch::Done(candidates)) => std::mem::take(candidates),
            _ => Vec::new(),
        }
    }

    pub fn upload(&self, key: Digest, candidate: &Candidate, others: Others) {
        let mut state = self.0.state.lock();
        if self.0.config.may_write && !state.refuses_writes && state.given_up.is_none() {
            state.uploads += 1;
            state.queue.push_back(Job::Upload(key, candidate.clone(), others));
            self.0.add_worker(&mut state);
        }
    }

    pub fn settle(&self, is_cancelled: impl Fn() -> bool) -> Option<Diagnostic> {
        let mut state = self.0.state.lock();
        state.fetches.clear();
        self.wait(&mut state, |state| state.uploads == 0 || is_cancelled());
        (state.unforeseen, state.patience) = (0, self.0.config.timeout);
        state.refuses_writes = false;
        state.given_up.take_if(|since| since.elapsed() > RETRY_AFTER);
        state.fault.unreported.take()
    }

    /// Puts `key` first in line. If it was not foreseen, returns how many were not; otherwise 0.
    fn demand(&self, key: Digest) -> usize {
        let mut state = self.0.state.lock();
        if state.given_up.is_some() {
            return 0;
        }
        let was_foreseen = state.fetches.contains_key(&key);
        if matches!(state.fetches.entry(key).or_insert(Fetch::Queued), Fetch::Queued) {
            state.queue.push_front(Job::Fetch(key));
            self.0.add_worker(&mut state);
        }
        state.unforeseen += usize::from(!was_foreseen);
        if was_foreseen { 0 } else { state.unforeseen }
    }

    fn prefetch(&self, keys: Vec<Digest>) {
        let mut state = self.0.state.lock();
        for key in keys {
            if state.given_up.is_none() && !state.fetches.contains_key(&key) {
                state.fetches.insert(key, Fetch::Queued);
                state.queue.push_back(Job::Fetch(key));
                self.0.add_worker(&mut state);
            }
        }
    }

    /// Spends the build's patience, which those who wait at the same time share.
    fn wait(&self, state: &mut MutexGuard<State>, is_over: impl Fn(&State) -> bool) {
        state.waiters += 1;
        while state.given_up.is_none() && !is_over(state) {
            if state.patience.is_zero() {
                self.0.give_up(state, store::TOO_SLOW);
                break;
            }
            let (start, limit) = (Instant::now(), state.patience.min(POLL));
            self.0.changed.wait_for(state, limit);
            state.patience = state.patience.saturating_sub(start.elapsed() / state.waiters);
        }
        state.waiters -= 1;
    }
}
