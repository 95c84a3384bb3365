//! The compact form of a solved graph, without removed edges or indexes. This is what is saved.

use resbuild_input::Key;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{END, Graph, Marks};

/// The indices of its ends, and what it passes.
type StoredEdge = (u32, u32, Marks);

#[derive(Serialize, Deserialize)]
struct Stored {
    /// Every node but the root.
    nodes: Vec<(Key, Marks)>,
    owners: Vec<(Key, Vec<StoredEdge>)>,
}

impl Graph {
    pub(super) fn compact(&mut self) {
        *self = Graph::restore(self.store()).expect("a graph's own edges join its own nodes");
    }

    fn store(&self) -> Stored {
        let mut nodes = Vec::with_capacity(self.nodes.len());
        let mut renumbered = vec![END; self.nodes.len()];
        renumbered[0] = 0;
        let mut keep = |old: u32| {
            let new = &mut renumbered[old as usize];
            if *new == END {
                let node = &self.nodes[old as usize];
                nodes.push((node.key, node.marks));
                *new = nodes.len() as u32;
            }
            *new
        };
        let mut owners = Vec::with_capacity(self.owned.len());
        for (owner, links) in &self.owned {
            let links = links.iter().map(|&index| &self.links[index as usize]);
            let edges = links.map(|link| (keep(link.from), keep(link.to), link.passes));
            owners.push((*owner, edges.collect()));
        }
        Stored { nodes, owners }
    }

    fn restore(stored: Stored) -> Option<Graph> {
        let mut graph = Graph::default();
        graph.indices.reserve(stored.nodes.len());
        graph.links.reserve(stored.owners.iter().map(|(_, edges)| edges.len()).sum());
        for (key, marks) in stored.nodes {
            let index = graph.intern(key);
            graph.nodes[index as usize].marks = marks;
        }
        let count = graph.nodes.len() as u32;
        for (owner, edges) in stored.owners {
            let links = (edges.into_iter())
                .map(|edge| (edge.0 < count && edge.1 < count).then(|| graph.insert_link(edge)))
                .collect::<Option<_>>()?;
            graph.owned.insert(owner, links);
        }
        Some(graph)
    }
}

impl Serialize for Graph {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.store().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Graph {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Graph::restore(Stored::deserialize(deserializer)?)
            .ok_or_else(|| D::Error::custom("an edge leads outside the graph"))
    }
}
