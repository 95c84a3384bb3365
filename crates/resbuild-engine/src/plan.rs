//! Steps and the order among them.

use petgraph::graph::{DiGraph, NodeIndex};

use crate::{Error, Result, Step};

/// A place in a [`Plan`]. Ids count up from zero in the order of adding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StepId(pub(crate) NodeIndex);

impl StepId {
    pub fn from_index(index: usize) -> Self {
        Self(NodeIndex::new(index))
    }

    pub fn index(self) -> usize {
        self.0.index()
    }
}

/// An edge leads from a step to one that waits for it. A node without a step is a barrier.
#[derive(Default)]
pub struct Plan<'a> {
    pub(crate) graph: DiGraph<Option<&'a dyn Step>, ()>,
}

impl<'a> Plan<'a> {
    /// A plan of steps that do not wait for each other.
    pub fn of<S: Step + 'a>(steps: impl IntoIterator<Item = &'a S>) -> Self {
        let mut plan = Self::default();
        for step in steps {
            plan.add(step);
        }
        plan
    }

    pub fn add(&mut self, step: &'a dyn Step) -> StepId {
        StepId(self.graph.add_node(Some(step)))
    }

    /// A step that does nothing, so that many can wait for many with few edges.
    pub fn add_barrier(&mut self) -> StepId {
        StepId(self.graph.add_node(None))
    }

    /// `later` starts only once `earlier` has succeeded.
    pub fn order(&mut self, earlier: StepId, later: StepId) {
        self.graph.add_edge(earlier.0, later.0, ());
    }

    /// For each step, the cost of the longest chain that starts with it.
    pub(crate) fn chain_costs(&self) -> Result<Vec<u64>> {
        let order = petgraph::algo::toposort(&self.graph, None)
            .map_err(|_| Error::new("the steps of this build wait for each other in a circle"))?;
        let mut costs = vec![0; order.len()];
        for &node in order.iter().rev() {
            let after = self.graph.neighbors(node).map(|next| costs[next.index()]).max();
            costs[node.index()] = self.graph[node].map_or(0, Step::cost) + after.unwrap_or(0);
        }
        Ok(costs)
    }
}
