//! The store that a team shares. Threads of its own talk to it, so that a build can always stop
//! waiting.

mod http;
mod store;
mod transfers;

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::MutexGuard;
use resbuild_engine::{Diagnostic, Digest};

use crate::{Candidate, Existing, SharedConfig};
use transfers::{Fetch, Job, State, Transfers};

/// After this many keys that were not prefetched, every key of the plan is fetched.
const PREFETCH_MISS_LIMIT: usize = 8;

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
        let prefetch_misses = self.prioritize(key);
        let wants_all = prefetch_misses > 0 && prefetch_misses.is_multiple_of(PREFETCH_MISS_LIMIT);
        if wants_all || (prefetch_misses > 1 && !is_local(key)) {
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

    pub fn upload(&self, key: Digest, candidate: &Candidate, existing: Existing) {
        let mut state = self.0.state.lock();
        if self.0.config.may_write && !state.refuses_writes && state.disabled_since.is_none() {
            state.uploads += 1;
            state.queue.push_back(Job::Upload((key, candidate.clone(), existing)));
            self.0.add_worker(&mut state);
        }
    }

    pub fn flush(&self, is_cancelled: impl Fn() -> bool) -> Option<Diagnostic> {
        let mut state = self.0.state.lock();
        state.fetches.clear();
        self.wait(&mut state, |state| state.uploads == 0 || is_cancelled());
        (state.prefetch_misses, state.wait_budget) = (0, self.0.config.timeout);
        state.refuses_writes = false;
        state.disabled_since.take_if(|since| since.elapsed() > RETRY_AFTER);
        state.warning.unreported.take()
    }

    /// Moves `key` to the front. Returns the count of prefetch misses if it is one, and otherwise
    /// 0.
    fn prioritize(&self, key: Digest) -> usize {
        let mut state = self.0.state.lock();
        if state.disabled_since.is_some() {
            return 0;
        }
        let was_prefetched = state.fetches.contains_key(&key);
        if matches!(state.fetches.entry(key).or_insert(Fetch::Queued), Fetch::Queued) {
            state.queue.push_front(Job::Fetch(key));
            self.0.add_worker(&mut state);
        }
        state.prefetch_misses += usize::from(!was_prefetched);
        if was_prefetched { 0 } else { state.prefetch_misses }
    }

    fn prefetch(&self, keys: Vec<Digest>) {
        let mut state = self.0.state.lock();
        for key in keys {
            if state.disabled_since.is_none() && !state.fetches.contains_key(&key) {
                state.fetches.insert(key, Fetch::Queued);
                state.queue.push_back(Job::Fetch(key));
                self.0.add_worker(&mut state);
            }
        }
    }

    /// Waits until `is_over` or the budget is spent. Concurrent waiters split the cost.
    fn wait(&self, state: &mut MutexGuard<State>, is_over: impl Fn(&State) -> bool) {
        state.waiters += 1;
        while state.disabled_since.is_none() && !is_over(state) {
            if state.wait_budget.is_zero() {
                self.0.disable(state, store::TOO_SLOW);
                break;
            }
            let (start, limit) = (Instant::now(), state.wait_budget.min(POLL));
            self.0.changed.wait_for(state, limit);
            state.wait_budget = state.wait_budget.saturating_sub(start.elapsed() / state.waiters);
        }
        state.waiters -= 1;
    }
}
