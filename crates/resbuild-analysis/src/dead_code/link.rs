//! Turns the symbols of one module's facts into nodes of the project's graph.

use std::ops::ControlFlow;

use resbuild_input::{Key, ModuleId};

use super::facts::{Aspect, Facts, Node, NodeId};
use super::leaks;
use super::marks::{ABSTRACTED, EXTERNAL};
use crate::names::{Definition, ItemPath, Symbol};
use crate::program::Program;
use crate::reach::{Edge, Marks};

/// One module's part of the graph.
#[derive(Default)]
pub struct Subgraph {
    pub edges: Vec<Edge>,
    pub watched: Vec<Key>,
    /// The modules whose types its coercions were matched against.
    pub consulted: Vec<Key>,
}

#[derive(Clone, Copy)]
pub struct Linker<'p> {
    pub program: &'p Program<'p>,
    pub module: ModuleId,
}

/// The keys that a node has in the project's graph, as the source and as the target of an edge.
#[derive(Default)]
struct Endpoints {
    /// Where edges from it start, and the only marks that they can carry.
    source: Option<(Key, Marks)>,
    targets: Vec<Key>,
}

impl Linker<'_> {
    pub fn link(self, facts: &Facts) -> Subgraph {
        let ends: Vec<_> =
            (0..facts.nodes.len()).map(|id| self.ends(facts, NodeId(id as u32))).collect();
        let mut subgraph = Subgraph::default();
        for &(from, to, passes) in &facts.edges {
            let Some((from, limit)) = ends[from.index()].source else { continue };
            let targets = ends[to.index()].targets.iter();
            subgraph.edges.extend(targets.map(|&to| Edge { from, to, passes: passes & limit }));
        }
        if self.program.input.package_of(self.module).is_reported {
            let nodes = facts.declarations.iter().flat_map(|it| it.nodes());
            subgraph.watched.extend(nodes.filter_map(|node| Some(ends[node.index()].source?.0)));
            subgraph.watched.sort_unstable();
            subgraph.watched.dedup();
        }
        super::coercions::link(self, &facts.coercions, &mut subgraph);
        subgraph
    }

    /// What one edge of the facts becomes.
    pub fn edges(self, facts: &Facts, (from, to, passes): (NodeId, NodeId, Marks)) -> Vec<Edge> {
        let Some((from, limit)) = self.ends(facts, from).source else { return Vec::new() };
        let targets = self.ends(facts, to).targets.into_iter();
        targets.map(|to| Edge { from, to, passes: passes & limit }).collect()
    }

    /// The key of a declaration's node. `None` if the item is not a local package's to change.
    pub fn declared(self, facts: &Facts, node: NodeId) -> Option<Key> {
        let Node::Named(aspect, symbol) = &facts.nodes[node.index()] else {
            return Some(self.ends(facts, node).source?.0);
        };
        match self.program.resolver.resolve(self.module, aspect.space(), symbol) {
            Definition::Item(module, path) if self.program.input.package_of(module).is_reported => {
                Some(self.key(module, aspect, &path))
            }
            _ => None,
        }
    }

    /// The nodes that a use of one of the module's exports marks.
    pub fn exported(self, aspect: &Aspect, path: &ItemPath) -> Vec<Key> {
        let mut keys = Vec::new();
        if self.program.resolver.names(self.module).has_interface() {
            keys.push(self.key(self.module, aspect, &ItemPath::interface().join(path)));
            if path.is_empty() {
                return keys;
            }
        }
        keys.extend(self.named(aspect, &Symbol::Own(path.clone())).targets);
        keys
    }

    pub fn key(self, module: ModuleId, aspect: &Aspect, path: &ItemPath) -> Key {
        Key::of((self.program.key(module), aspect, path))
    }

    fn ends(self, facts: &Facts, id: NodeId) -> Endpoints {
        let key = match &facts.nodes[id.index()] {
            Node::Root => Key::ROOT,
            Node::Anonymous => Key::of((self.program.key(self.module), id)),
            Node::Declared(aspect, path) => self.key(self.module, aspect, path),
            Node::SpreadCase { file_stem, name } => Key::of((file_stem, name)),
            Node::Prop(name) => Key::of(("prop", name)),
            Node::Named(aspect, symbol) => return self.named(aspect, symbol),
        };
        Endpoints { source: Some((key, Marks::MAX)), targets: vec![key] }
    }

    /// Where an edge to an aspect of `symbol` ends.
    pub fn targets(self, aspect: &Aspect, symbol: &Symbol) -> Vec<Key> {
        self.named(aspect, symbol).targets
    }

    fn named(self, aspect: &Aspect, symbol: &Symbol) -> Endpoints {
        let mut ends = Endpoints::default();
        let at_signature = |module, path: &ItemPath, is_whole| {
            if matches!(aspect, Aspect::Value | Aspect::Module) {
                ends.targets.push(self.key(module, aspect, path));
            }
            // A use of a whole sealed module stops at the signature, which has its own edges.
            let stops = is_whole && *aspect == Aspect::Module;
            if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let resolver = &self.program.resolver;
        let Some(definition) =
            resolver.resolve_through(self.module, aspect.space(), symbol, at_signature)
        else {
            return ends;
        };
        if let Some(marks) = self.given_marks(aspect, &definition) {
            return Endpoints { source: Some((Key::ROOT, marks)), targets: Vec::new() };
        }
        if let Definition::Item(module, path) = definition {
            let key = self.key(module, aspect, &path);
            ends.source = Some((key, Marks::MAX));
            ends.targets.push(key);
        }
        ends
    }

    /// Fixed marks for a node that has no summary, or that the tables in `leaks` describe.
    fn given_marks(self, aspect: &Aspect, definition: &Definition) -> Option<Marks> {
        match (aspect, definition) {
            (Aspect::Leaks(direction), Definition::Item(module, path)) => {
                let input = self.program.input;
                let (package, module) = (&input.package_of(*module).name, &input[*module].name);
                leaks::of_package(package, module, path, *direction)
            }
            (Aspect::Leaks(direction), Definition::Library(path)) => {
                Some(leaks::of_library(path, *direction))
            }
            (Aspect::HasLeak | Aspect::Crosses(_), Definition::Library(_)) => Some(EXTERNAL),
            (Aspect::Leaks(_) | Aspect::HasLeak | Aspect::Crosses(_), Definition::Opaque) => {
                Some(ABSTRACTED)
            }
            _ => None,
        }
    }
}
