//! Tracks which types *cross*: whose values are passed to JavaScript or come from it.
//!
//! A value's type changes only at a use of something polymorphic, a `switch` on it, a coercion, and
//! a module type. The first two are handled here.
//!
//! A function *leaks* if one of its type variables crosses, as in `let log = x => Js.log(x)`. Then
//! each type that a caller puts in the place of that variable crosses too.

use resbuild_artifact::tree::*;
use resbuild_input::Side;
use resbuild_syntax::range_of;
use rustc_hash::FxHashMap;

use super::Collector;
use super::instances::{Instantiation, instantiations};
use super::variance::{self, Leaf, leaves};
use crate::dead_code::facts::*;
use crate::dead_code::marks::{ABSTRACTED, ESCAPES, FOREIGN, INSPECTED, TWO_WAY};
use crate::names::Symbol;
use crate::reach::Marks;

#[derive(Default)]
pub struct State {
    /// The types of the functions and bindings that enclose the code being walked.
    pub enclosing: Vec<TypeId>,
    /// The use of a value, or the external, that is being walked.
    pub site: Option<Span>,
    types: FxHashMap<(TypeId, Direction), Option<NodeId>>,
    local_leaks: FxHashMap<(u32, Direction), NodeId>,
    variables: FxHashMap<TypeId, Vec<TypeId>>,
}

impl<'a> Collector<'_, 'a> {
    /// When `from` has one of `marks`, values of type `ty` cross in `direction`.
    pub(super) fn cross(&mut self, from: NodeId, marks: Marks, ty: TypeId, direction: Direction) {
        if marks == 0 {
            return;
        }
        for Leaf { ty, direction, is_overwritten } in leaves(self.unit.tree, ty, direction) {
            let passes = match (is_overwritten, direction) {
                (true, _) => marks & TWO_WAY,
                (false, Direction::FromJs) => marks & !INSPECTED,
                (false, Direction::ToJs) => marks,
            };
            if passes != 0
                && let Some(node) = self.crossing(ty, direction)
            {
                self.builder.edge(from, node, passes);
                let (facts, site) = (&mut self.builder.facts, self.crossings.site);
                let site = site.filter(|_| facts.nodes[node.index()] != Node::Anonymous);
                facts.crossing_sites.extend(site.map(|span| (from, node, passes, range_of(span))));
            }
        }
    }

    /// The crossings that `walk` adds are caused by the code at `span`.
    pub(super) fn at_site(&mut self, span: Span, walk: impl FnOnce(&mut Self)) {
        let is_placed = span.is_written() && self.unit.side == Side::Implementation;
        self.crossings.site = is_placed.then_some(span);
        walk(self);
        self.crossings.site = None;
    }

    pub(super) fn cross_both_ways(&mut self, from: NodeId, marks: Marks, ty: TypeId) {
        Direction::BOTH.into_iter().for_each(|way| self.cross(from, marks, ty, way));
    }

    /// Makes `value` leak if a type variable of `ty` does.
    pub(super) fn define_leaks(&mut self, value: Ident, ty: TypeId) {
        for variable in self.variables(ty).to_vec() {
            for direction in Direction::BOTH {
                let leak = self.leak(&Path::Ident(value), direction);
                if let Some(node) = self.crossing(variable, direction) {
                    self.builder.edge(node, leak, ESCAPES);
                }
                // A function that gets a container from JavaScript may put its argument there.
                if let Some(opposite) = self.crossing(variable, direction.flipped()) {
                    self.builder.edge(opposite, leak, FOREIGN);
                }
            }
        }
    }

    /// A use of the value at `path`, declared as `generic`, at the type `instance`.
    pub(super) fn instantiate_value(&mut self, path: &Path, generic: TypeId, instance: TypeId) {
        for it in self.instantiations(generic, instance) {
            for direction in it.leaks() {
                let leak = self.leak(path, direction);
                self.cross(leak, ESCAPES, it.instance, it.direction);
            }
        }
    }

    /// A value of type `generic` is taken to be of type `instance`. The type checker generalises
    /// the operand of a `switch`, so `parse(text)` can be an `'a` while the patterns are variants.
    pub(super) fn instantiate(&mut self, generic: TypeId, instance: TypeId) {
        for it in self.instantiations(generic, instance) {
            for variable in self.variables(it.generic).to_vec() {
                for direction in it.leaks() {
                    if let Some(node) = self.crossing(variable, direction) {
                        self.cross(node, ESCAPES, it.instance, it.direction);
                    }
                }
            }
        }
    }

    /// A use of a field or a case's argument, declared as `generic`, at the type `instance`. A type
    /// variable that is not a parameter of `owner` is existential, so its instance is abstracted.
    pub(super) fn instantiate_member(
        &mut self,
        owner: Option<TypeId>,
        generic: TypeId,
        instance: TypeId,
    ) {
        if self.variables(generic).is_empty() {
            return;
        }
        let shown = owner.map(|owner| self.variables(owner).to_vec()).unwrap_or_default();
        for it in self.instantiations(generic, instance) {
            if self.variables(it.generic).iter().any(|variable| !shown.contains(variable)) {
                self.cross_both_ways(NodeId::ROOT, ABSTRACTED, it.instance);
            }
        }
    }

    /// `object["name"]`, which may be a polymorphic method.
    pub(super) fn property(&mut self, object: TypeId, name: &str, instance: TypeId) {
        if let Type::Object { fields, .. } = self.unit.tree[object]
            && let Some((_, generic)) = fields.iter().find(|field| field.0 == name)
        {
            return self.instantiate(*generic, instance);
        }
        // The object's type is an abbreviation, which does not show the field's.
        for part in variance::parts(self.unit.tree, object) {
            if let Some(node) = self.crossing(part, Direction::FromJs) {
                self.cross(node, TWO_WAY, instance, Direction::FromJs);
            }
        }
    }

    pub(super) fn variables(&mut self, ty: TypeId) -> &[TypeId] {
        let tree = self.unit.tree;
        self.crossings.variables.entry(ty).or_insert_with(|| variance::variables(tree, ty))
    }

    fn instantiations(&mut self, generic: TypeId, instance: TypeId) -> Vec<Instantiation> {
        if generic == instance || self.variables(generic).is_empty() {
            return Vec::new();
        }
        instantiations((self.unit.tree, generic), (self.unit.tree, instance))
    }

    fn leak(&mut self, value: &Path, direction: Direction) -> NodeId {
        match (self.unit.scope.symbol(value), value) {
            (None, Path::Ident(local)) => self.local_leak(local.stamp, direction),
            (symbol, _) => {
                self.builder.named(Aspect::Leaks(direction), &symbol.unwrap_or(Symbol::Opaque))
            }
        }
    }

    fn local_leak(&mut self, stamp: u32, direction: Direction) -> NodeId {
        let builder = &mut *self.builder;
        *self.crossings.local_leaks.entry((stamp, direction)).or_insert_with(|| builder.anonymous())
    }

    /// The node of a type variable or a named type. `None` for a built-in or opaque type.
    fn crossing(&mut self, leaf: TypeId, direction: Direction) -> Option<NodeId> {
        if let Some(known) = self.crossings.types.get(&(leaf, direction)) {
            return *known;
        }
        let symbol = match self.unit.tree[leaf] {
            Type::Named { path, .. } => Some(self.unit.scope.symbol(path)),
            _ => None,
        };
        let node = match &symbol {
            // The real type behind a functor's parameter is marked where the module is passed.
            Some(Some(Symbol::Opaque | Symbol::Predefined(_))) => None,
            Some(Some(symbol)) => Some(self.builder.named(Aspect::Crosses(direction), symbol)),
            Some(None) | None => Some(self.builder.anonymous()),
        };
        self.crossings.types.insert((leaf, direction), node);
        if let (Some(None), Some(node)) = (symbol, node) {
            self.link_to_enclosing(node);
        }
        node
    }

    /// A locally abstract type, the `a` of `(type a, x: a) => ..`, is part of the type of an
    /// enclosing function. The tree does not say which part, so all of them cross with it.
    fn link_to_enclosing(&mut self, locally_abstract: NodeId) {
        for ty in self.crossings.enclosing.clone() {
            descend(|| self.cross_both_ways(locally_abstract, ESCAPES, ty));
        }
    }
}
