//! Accumulates a module's nodes and edges, and decides locally which local variables are dead.
//!
//! A `let` inside an expression can only be used by the value around it, so it is either as live as
//! that value or always dead. Deciding that here keeps it out of the project's graph.

use rustc_hash::FxHashMap;

use crate::dead_code::facts::*;
use crate::dead_code::marks::{LIVE, MENTIONED};
use crate::names::Symbol;
use crate::reach::{COUNTED, Marks};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LocalId(usize);

/// The code that a use is in.
#[derive(Debug, Clone, Copy)]
pub struct Owner {
    /// The innermost value with a node of its own, or the root for code that runs on loading.
    pub node: NodeId,
    /// The innermost `let` within that, if it has no effects.
    pub local: Option<LocalId>,
    /// Inside `@dead` code, whose uses do not count as mentions.
    pub is_in_dead: bool,
}

impl Owner {
    pub const ROOT: Owner = Owner { node: NodeId::ROOT, local: None, is_in_dead: false };
}

struct Local {
    within: NodeId,
    declaration: Option<Declaration>,
    is_mentioned: bool,
    uses_locals: Vec<LocalId>,
    edges: Vec<(NodeId, NodeId, Marks)>,
}

#[derive(Default)]
pub struct Builder {
    pub facts: Facts,
    interned: FxHashMap<Node, NodeId>,
    locals: Vec<Local>,
    used_locals: Vec<LocalId>,
}

impl Builder {
    pub fn new() -> Builder {
        let facts = Facts { nodes: vec![Node::Root], ..Facts::default() };
        Builder { facts, ..Builder::default() }
    }

    pub fn node(&mut self, node: Node) -> NodeId {
        let nodes = &mut self.facts.nodes;
        *self.interned.entry(node).or_insert_with_key(|node| {
            nodes.push(node.clone());
            NodeId(nodes.len() as u32 - 1)
        })
    }

    pub fn named(&mut self, aspect: Aspect, symbol: &Symbol) -> NodeId {
        self.node(Node::Named(aspect, symbol.clone()))
    }

    pub fn anonymous(&mut self) -> NodeId {
        self.facts.nodes.push(Node::Anonymous);
        NodeId(self.facts.nodes.len() as u32 - 1)
    }

    pub fn edge(&mut self, from: NodeId, to: NodeId, passes: Marks) {
        self.facts.edges.push((from, to, passes));
    }

    pub fn mark(&mut self, node: NodeId, marks: Marks) {
        self.edge(NodeId::ROOT, node, marks);
    }

    /// Adds an edge. If `owner` is in a local variable, the edge exists only if that is used.
    pub fn edge_within(&mut self, owner: Owner, edge: (NodeId, NodeId, Marks)) {
        match owner.local {
            Some(local) => self.locals[local.0].edges.push(edge),
            None => self.facts.edges.push(edge),
        }
    }

    pub fn uses(&mut self, owner: Owner, used: NodeId, mentions: bool) {
        self.edge_within(owner, (owner.node, used, LIVE));
        if mentions && !owner.is_in_dead {
            self.mark(used, MENTIONED);
        }
    }

    pub fn local(&mut self, within: NodeId, declaration: Option<Declaration>) -> LocalId {
        let (uses_locals, edges) = Default::default();
        self.locals.push(Local { within, declaration, is_mentioned: false, uses_locals, edges });
        LocalId(self.locals.len() - 1)
    }

    pub fn uses_local(&mut self, owner: Owner, used: LocalId, mentions: bool) {
        self.locals[used.0].is_mentioned |= mentions && !owner.is_in_dead;
        match owner.local {
            Some(user) if owner.node == self.locals[used.0].within => {
                self.locals[user.0].uses_locals.push(used);
            }
            _ => self.keep_local(used),
        }
    }

    pub fn keep_local(&mut self, local: LocalId) {
        self.used_locals.push(local);
    }

    pub fn finish(mut self) -> Facts {
        self.resolve_locals();
        let mut facts = self.facts;
        merge_edges(&mut facts.edges);
        facts.crossing_sites.sort_unstable();
        facts.crossing_sites.dedup_by_key(|&mut (from, to, passes, _)| (from, to, passes));
        drop_unconnected_nodes(&mut facts);
        facts.imports.sort();
        facts.imports.dedup();
        facts
    }

    fn resolve_locals(&mut self) {
        let mut used = vec![false; self.locals.len()];
        while let Some(LocalId(local)) = self.used_locals.pop() {
            if !std::mem::replace(&mut used[local], true) {
                self.used_locals.append(&mut self.locals[local].uses_locals);
                self.facts.edges.append(&mut self.locals[local].edges);
            }
        }
        for (local, used) in self.locals.drain(..).zip(used) {
            let Some(mut declaration) = local.declaration else { continue };
            if let DeclarationKind::Local { is_used, is_mentioned, .. } = &mut declaration.kind {
                (*is_used, *is_mentioned) = (used, local.is_mentioned);
            }
            if used == (declaration.annotation == Annotation::Dead) {
                self.facts.declarations.push(declaration);
            }
        }
    }
}

/// Merges parallel edges, except for counted ones.
fn merge_edges(edges: &mut Vec<(NodeId, NodeId, Marks)>) {
    edges.retain(|(from, to, passes)| from != to && *passes != 0);
    edges.sort_unstable();
    edges.dedup_by(|next, kept| {
        let merges = (next.0, next.1) == (kept.0, kept.1) && next.2 & COUNTED == 0;
        if merges {
            kept.2 |= next.2;
        }
        merges
    });
}

/// Drops the anonymous nodes that are on no path between named ones, as most type variables are.
fn drop_unconnected_nodes(facts: &mut Facts) {
    let reached = reachable_from_named(facts, |&(from, to, _)| (from, to));
    let leading = reachable_from_named(facts, |&(from, to, _)| (to, from));
    facts.edges.retain(|(from, to, _)| reached[from.index()] && leading[to.index()]);

    facts.crossing_sites.retain(|(from, ..)| reached[from.index()]);
    let mut old_nodes: Vec<_> = std::mem::take(&mut facts.nodes).into_iter().map(Some).collect();
    let mut renumbered = vec![NodeId::ROOT; old_nodes.len()];
    let mut root = NodeId::ROOT;
    let declared = facts.declarations.iter_mut().flat_map(Declaration::nodes_mut);
    let joined = facts.edges.iter_mut().flat_map(|(from, to, _)| [from, to]);
    let placed = facts.crossing_sites.iter_mut().flat_map(|(from, to, ..)| [from, to]);
    for id in std::iter::once(&mut root).chain(declared).chain(joined).chain(placed) {
        if let Some(node) = old_nodes[id.index()].take() {
            renumbered[id.index()] = NodeId(facts.nodes.len() as u32);
            facts.nodes.push(node);
        }
        *id = renumbered[id.index()];
    }
}

fn reachable_from_named(
    facts: &Facts,
    ends: impl Fn(&(NodeId, NodeId, Marks)) -> (NodeId, NodeId),
) -> Vec<bool> {
    let mut reached: Vec<_> = facts.nodes.iter().map(|node| *node != Node::Anonymous).collect();
    let mut steps: Vec<_> =
        facts.edges.iter().map(ends).filter(|step| !reached[step.1.index()]).collect();
    steps.sort_unstable();
    let mut pending: Vec<_> =
        steps.iter().filter(|step| reached[step.0.index()]).map(|it| it.1).collect();
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut reached[node.index()], true) {
            let onward = &steps[steps.partition_point(|step| step.0 < node)..];
            pending.extend(onward.iter().take_while(|step| step.0 == node).map(|it| it.1));
        }
    }
    reached
}
