//! Incremental reachability: which marks reach which nodes of a graph that changes.
//!
//! Every mark starts at [`Key::ROOT`] and travels along the edges that let it pass. Each edge has
//! an owner, such as a module, which replaces all its edges at once. Solving then visits only the
//! nodes whose marks may change, and names the owners that watch a node whose marks did.

mod solve;
mod stored;
#[cfg(test)]
mod tests;

use resbuild_input::Key;
use rustc_hash::{FxHashMap, FxHashSet};

/// A set of up to 30 marks, one a bit. What they mean is up to the analysis.
pub type Marks = u32;

const ALL_MARKS: Marks = (1 << 30) - 1;
/// On an edge: any change to it or to its source notifies the watchers of its target.
pub const COUNTED: Marks = 1 << 30;
/// On an edge: it leads to the owner who watches its source.
const WATCH: Marks = 1 << 31;
/// The `passes` of a removed edge, which stays in the lists until they are compacted.
const REMOVED: Marks = 0;
const END: u32 = u32::MAX;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub from: Key,
    pub to: Key,
    pub passes: Marks,
}

#[derive(Clone, Copy)]
struct Node {
    key: Key,
    marks: Marks,
    first_out: u32,
    first_in: u32,
}

/// An edge between node indices. It is in one linked list at each of its ends.
#[derive(Clone, Copy)]
struct Link {
    from: u32,
    to: u32,
    passes: Marks,
    next_out: u32,
    next_in: u32,
}

impl Link {
    fn identity(&self) -> (u32, u32, Marks) {
        (self.from, self.to, self.passes)
    }
}

pub struct Graph {
    nodes: Vec<Node>,
    indices: FxHashMap<Key, u32>,
    links: Vec<Link>,
    owned: FxHashMap<Key, Vec<u32>>,
    removed_links: usize,
    /// Edits that `solve` has yet to follow: new links, and nodes that may have lost a mark.
    added: Vec<u32>,
    maybe_lost: Vec<(u32, Marks)>,
    /// Nodes whose watchers must be notified.
    touched: FxHashSet<u32>,
}

impl Default for Graph {
    fn default() -> Self {
        let (nodes, indices, links, owned, added, maybe_lost, touched) = Default::default();
        let mut graph =
            Graph { nodes, indices, links, owned, removed_links: 0, added, maybe_lost, touched };
        graph.intern(Key::ROOT);
        graph.nodes[0].marks = ALL_MARKS;
        graph
    }
}

impl Graph {
    /// Replaces the edges of `owner` and the nodes it watches. Takes effect in [`Graph::solve`].
    pub fn replace(&mut self, owner: Key, edges: &[Edge], watched: &[Key]) {
        let watches = watched.iter().map(|&from| Edge { from, to: owner, passes: WATCH });
        let mut wanted: Vec<_> = (edges.iter().copied().chain(watches))
            .filter(|edge| edge.passes != REMOVED)
            .map(|edge| (self.intern(edge.from), self.intern(edge.to), edge.passes))
            .collect();
        wanted.sort_unstable();

        let mut old = self.owned.remove(&owner).unwrap_or_default();
        old.sort_unstable_by_key(|&link| self.links[link as usize].identity());
        let mut old = old.into_iter().peekable();
        let mut kept = Vec::with_capacity(wanted.len());
        for edge in wanted {
            while let Some(stale) = old.next_if(|&link| self.links[link as usize].identity() < edge)
            {
                self.remove(stale);
            }
            let same = old.next_if(|&link| self.links[link as usize].identity() == edge);
            kept.push(same.unwrap_or_else(|| self.add(edge)));
        }
        old.for_each(|stale| self.remove(stale));
        if !kept.is_empty() {
            self.owned.insert(owner, kept);
        }
    }

    pub fn marks(&self, node: Key) -> Marks {
        self.indices.get(&node).map_or(0, |&index| self.nodes[index as usize].marks)
    }

    /// How many edges bring one of `marks` to `node`.
    pub fn count_incoming(&self, node: Key, marks: Marks) -> usize {
        let Some(&index) = self.indices.get(&node) else { return 0 };
        self.incoming(index).filter(|link| self.carried(link) & marks != 0).count()
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    fn intern(&mut self, key: Key) -> u32 {
        *self.indices.entry(key).or_insert_with(|| {
            self.nodes.push(Node { key, marks: 0, first_out: END, first_in: END });
            self.nodes.len() as u32 - 1
        })
    }

    fn insert_link(&mut self, (from, to, passes): (u32, u32, Marks)) -> u32 {
        let index = self.links.len() as u32;
        let next_out = std::mem::replace(&mut self.nodes[from as usize].first_out, index);
        let next_in = std::mem::replace(&mut self.nodes[to as usize].first_in, index);
        self.links.push(Link { from, to, passes, next_out, next_in });
        index
    }

    fn add(&mut self, edge: (u32, u32, Marks)) -> u32 {
        let index = self.insert_link(edge);
        self.added.push(index);
        index
    }

    fn remove(&mut self, index: u32) {
        let link = self.links[index as usize];
        self.maybe_lost.push((link.to, self.carried(&link)));
        if link.passes & COUNTED != 0 {
            self.touched.insert(link.to);
        }
        self.links[index as usize].passes = REMOVED;
        self.removed_links += 1;
    }

    fn carried(&self, link: &Link) -> Marks {
        self.nodes[link.from as usize].marks & link.passes
    }

    fn outgoing(&self, node: u32) -> impl Iterator<Item = &Link> {
        let first = self.links.get(self.nodes[node as usize].first_out as usize);
        std::iter::successors(first, |link| self.links.get(link.next_out as usize))
    }

    fn incoming(&self, node: u32) -> impl Iterator<Item = &Link> {
        let first = self.links.get(self.nodes[node as usize].first_in as usize);
        std::iter::successors(first, |link| self.links.get(link.next_in as usize))
    }
}
