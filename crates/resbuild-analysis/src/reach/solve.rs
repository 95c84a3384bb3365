//! Updates the marks after edges were added and removed.
//!
//! A node that may have lost a mark searches backwards for the root. If there is a path, nothing
//! beyond the node is visited. If not, every node searched loses the mark, which also clears cycles
//! that only support themselves.

use resbuild_input::Key;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{ALL_MARKS, COUNTED, Graph, Marks, WATCH};

/// What one [`Graph::solve`] did.
pub struct Solved {
    /// The owners that watch a node whose marks, or counted edges, changed.
    pub notified: FxHashSet<Key>,
    /// How many times a node was looked at.
    pub visited: usize,
}

impl Graph {
    pub fn solve(&mut self) -> Solved {
        // Add marks first, so that a use that only moved causes no removal.
        let mut visited = self.propagate();
        let maybe_lost = std::mem::take(&mut self.maybe_lost);
        for mark in (0..ALL_MARKS.count_ones()).map(|bit| 1 << bit) {
            let nodes =
                maybe_lost.iter().filter(|(_, lost)| lost & mark != 0).map(|(node, _)| *node);
            visited += self.retract(nodes.collect(), mark);
        }
        let touched = std::mem::take(&mut self.touched);
        let notified = (touched.into_iter().flat_map(|node| self.outgoing(node)))
            .filter(|link| link.passes == WATCH)
            .map(|link| self.nodes[link.to as usize].key)
            .collect();
        if self.removed_links > 1024 && self.removed_links > self.links.len() / 2 {
            self.compact();
        }
        Solved { notified, visited }
    }

    fn propagate(&mut self) -> usize {
        let mut pending = Vec::new();
        for index in std::mem::take(&mut self.added) {
            let link = self.links[index as usize];
            if link.passes & COUNTED != 0 {
                self.touched.insert(link.to);
            }
            pending.push((link.to, self.carried(&link)));
        }
        let mut visited = 0;
        while let Some((node, marks)) = pending.pop() {
            let gained = marks & !self.nodes[node as usize].marks;
            if gained != 0 {
                visited += 1;
                self.set_marks(node, self.nodes[node as usize].marks | gained);
                pending.extend(self.outgoing(node).map(|link| (link.to, gained & link.passes)));
            }
        }
        visited
    }

    fn retract(&mut self, mut maybe_lost: Vec<u32>, mark: Marks) -> usize {
        let mut proven = FxHashSet::from_iter([0]);
        let mut visited = 0;
        while let Some(node) = maybe_lost.pop() {
            if self.nodes[node as usize].marks & mark == 0 || proven.contains(&node) {
                continue;
            }
            let seen = self.search_support(node, mark, &mut proven);
            visited += seen.len();
            for lost in seen.into_iter().filter(|node| !proven.contains(node)) {
                self.set_marks(lost, self.nodes[lost as usize].marks & !mark);
                let passing = self.outgoing(lost).filter(|link| link.passes & mark != 0);
                maybe_lost.extend(passing.map(|link| link.to));
            }
        }
        visited
    }

    /// Searches backwards from `start`, depth first, and returns the nodes it saw. Those that
    /// keep the mark join `proven`; the rest have no support, so no node is searched twice.
    fn search_support(&self, start: u32, mark: Marks, proven: &mut FxHashSet<u32>) -> Vec<u32> {
        let supporters = |node| {
            self.incoming(node).filter(move |link| self.carried(link) & mark != 0).map(|it| it.from)
        };
        // For each node seen, the seen nodes that it supports.
        let mut supports = FxHashMap::from_iter([(start, Vec::new())]);
        let mut path = vec![(start, supporters(start))];
        while let Some((node, candidates)) = path.last_mut() {
            let node = *node;
            match candidates.next() {
                None => drop(path.pop()),
                Some(supporter) if proven.contains(&supporter) => {
                    let mut pending = vec![node];
                    while let Some(node) = pending.pop() {
                        if proven.insert(node) {
                            pending.extend(&supports[&node]);
                        }
                    }
                    break;
                }
                Some(supporter) => {
                    if !supports.contains_key(&supporter) {
                        path.push((supporter, supporters(supporter)));
                    }
                    supports.entry(supporter).or_default().push(node);
                }
            }
        }
        supports.into_keys().collect()
    }

    fn set_marks(&mut self, node: u32, marks: Marks) {
        self.nodes[node as usize].marks = marks;
        let counted = self.outgoing(node).filter(|link| link.passes & COUNTED != 0);
        let recounted: Vec<_> = counted.map(|link| link.to).collect();
        self.touched.insert(node);
        self.touched.extend(recounted);
    }
}
