//! Hands out each step as soon as it is ready, longest chain first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use parking_lot::{Condvar, Mutex};
use petgraph::Direction::Incoming;
use petgraph::graph::NodeIndex;

use crate::{Error, Plan, Result};

pub(crate) struct Schedule<'a> {
    plan: &'a Plan<'a>,
    chain_costs: Vec<u64>,
    queue: Mutex<Queue>,
    changed: Condvar,
}

struct Queue {
    ready: BinaryHeap<(u64, Reverse<NodeIndex>)>,
    /// For each step, how many it still waits for.
    waiting: Vec<usize>,
    running: usize,
    failure: Option<Error>,
}

impl<'a> Schedule<'a> {
    pub fn new(plan: &'a Plan<'a>) -> Result<Self> {
        let chain_costs = plan.chain_costs()?;
        let nodes = plan.graph.node_indices();
        let waiting: Vec<usize> = (nodes.clone())
            .map(|node| plan.graph.neighbors_directed(node, Incoming).count())
            .collect();
        let ready = nodes
            .filter(|node| waiting[node.index()] == 0)
            .map(|node| (chain_costs[node.index()], Reverse(node)))
            .collect();
        let queue = Mutex::new(Queue { ready, waiting, running: 0, failure: None });
        Ok(Self { plan, chain_costs, queue, changed: Condvar::new() })
    }

    /// Runs ready steps until none is left. If `work` returns `false`, the dependents stay blocked.
    pub fn run_worker(&self, work: impl Fn(NodeIndex) -> Result<bool>) {
        let mut queue = self.queue.lock();
        while queue.failure.is_none() {
            let Some((_, Reverse(node))) = queue.ready.pop() else {
                if queue.running == 0 {
                    break;
                }
                self.changed.wait(&mut queue);
                continue;
            };
            if !queue.ready.is_empty() {
                self.changed.notify_one();
            }
            queue.running += 1;
            drop(queue);
            // The other workers would wait for ever for a step that unwound.
            let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(node)))
                .unwrap_or_else(|_| Err(Error::new("a step crashed; this is a bug in resbuild")));
            queue = self.queue.lock();
            queue.running -= 1;
            match result {
                Ok(true) => self.release_dependents(&mut queue, node),
                Ok(false) => {}
                Err(failure) => drop(queue.failure.get_or_insert(failure)),
            }
        }
        self.changed.notify_all();
    }

    pub fn finish(self) -> Result<()> {
        self.queue.into_inner().failure.map_or(Ok(()), Err)
    }

    fn release_dependents(&self, queue: &mut Queue, node: NodeIndex) {
        for next in self.plan.graph.neighbors(node) {
            queue.waiting[next.index()] -= 1;
            if queue.waiting[next.index()] == 0 {
                queue.ready.push((self.chain_costs[next.index()], Reverse(next)));
            }
        }
    }
}
