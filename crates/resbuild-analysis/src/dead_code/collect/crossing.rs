//! Follows types across the border with JavaScript, through polymorphic functions too.
//!
//! A type variable has nodes like a named type's. If one of a function's variables crosses, the
//! function leaks, and so does whatever each caller puts in the place of its variables.

use resbuild_artifact::tree::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Collector;
use crate::dead_code::facts::*;
use crate::dead_code::marks::{ESCAPES, TWO_WAY};
use crate::names::Symbol;
use crate::reach::Marks;

#[derive(Default)]
pub struct State {
    /// The stamps of the bindings that enclose the code being walked.
    pub enclosing: Vec<u32>,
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
        for (leaf, way) in leaves(self.unit.tree, ty, direction) {
            if let Some(node) = self.crossing(leaf, way) {
                self.builder.edge(
                    from,
                    node,
                    if way == Direction::ToJs { marks } else { marks & TWO_WAY },
                );
            }
        }
    }

    /// Makes `value` leak if a type variable of one of its types does.
    pub(super) fn define_leaks<const N: usize>(&mut self, value: Ident, types: [TypeId; N]) {
        for variable in
            types.into_iter().flat_map(|ty| self.variables(ty).to_vec()).collect::<Vec<_>>()
        {
            for direction in Direction::BOTH {
                let leak = self.leak(&Path::Ident(value), direction);
                if let Some(node) = self.crossing(variable, direction) {
                    self.builder.edge(node, leak, ESCAPES);
                }
            }
        }
    }

    /// A use of the value at `path`, declared as `generic`, at the type `instance`.
    pub(super) fn instantiate_value(&mut self, path: &Path, generic: TypeId, instance: TypeId) {
        if generic == instance || self.variables(generic).is_empty() {
            return;
        }
        let tree = self.unit.tree;
        for it in instantiations((tree, generic), (tree, instance)) {
            let leak = self.leak(path, it.leak);
            self.cross(leak, ESCAPES, it.ty, it.crosses);
        }
    }

    /// A use of a field or a case's argument, declared as `generic`, at the type `instance`.
    pub(super) fn instantiate_member(&mut self, owner: &Symbol, generic: TypeId, instance: TypeId) {
        if self.variables(generic).is_empty() {
            return;
        }
        let (tree, hides) = (self.unit.tree, self.builder.named(Aspect::Hides, owner));
        for Instantiation { ty, .. } in instantiations((tree, generic), (tree, instance)) {
            Direction::BOTH.into_iter().for_each(|it| self.cross(hides, ESCAPES, ty, it));
        }
    }

    /// The named types in `ty`.
    pub(super) fn named_types(&self, ty: TypeId) -> NamedTypes {
        let named = |(leaf, direction)| match self.unit.tree[leaf] {
            Type::Named { path, .. } => Some((self.unit.scope.symbol(path)?, direction)),
            _ => None,
        };
        let all = leaves(self.unit.tree, ty, Direction::ToJs).into_iter().filter_map(named);
        all.filter(|(symbol, _)| !matches!(symbol, Symbol::Predefined(_))).collect()
    }

    pub(super) fn variables(&mut self, ty: TypeId) -> &[TypeId] {
        let tree = self.unit.tree;
        self.crossings.variables.entry(ty).or_insert_with(|| variables(tree, ty))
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

    /// The node of a type variable or a named type. `None` if it has no members of ours.
    fn crossing(&mut self, leaf: TypeId, direction: Direction) -> Option<NodeId> {
        if let Some(known) = self.crossings.types.get(&(leaf, direction)) {
            return *known;
        }
        let node = match self.unit.tree[leaf] {
            Type::Named { path, .. } => match self.unit.scope.symbol(path) {
                Some(Symbol::Opaque) => None,
                Some(Symbol::Predefined(name)) if name != "exn" => None,
                Some(symbol) => Some(self.builder.named(Aspect::Crosses(direction), &symbol)),
                None => Some(self.locally_abstract(direction)),
            },
            _ => Some(self.builder.anonymous()),
        };
        self.crossings.types.insert((leaf, direction), node);
        node
    }

    /// The `a` of `(type a, x: a) => ..` is a variable to the callers of a function around it.
    fn locally_abstract(&mut self, direction: Direction) -> NodeId {
        let node = self.builder.anonymous();
        for stamp in self.crossings.enclosing.clone() {
            let leak = self.leak(&Path::Ident(Ident { stamp, name: "" }), direction);
            self.builder.edge(node, leak, ESCAPES);
        }
        node
    }
}

/// The variables and named types in `ty`, each with the way it goes when `ty` goes in `direction`.
fn leaves(tree: &TypedTree, ty: TypeId, direction: Direction) -> Vec<(TypeId, Direction)> {
    let (mut pending, mut seen, mut leaves) =
        (vec![(ty, direction)], FxHashSet::default(), Vec::new());
    while let Some((ty, direction)) = pending.pop() {
        if !seen.insert((ty, direction)) {
            continue;
        }
        if matches!(tree[ty], Type::Variable | Type::Named { .. }) {
            leaves.push((ty, direction));
        }
        for_each_part(&tree[ty], direction, |_, part, way| pending.push((part, way)));
    }
    leaves
}

fn variables(tree: &TypedTree, ty: TypeId) -> Vec<TypeId> {
    let leaves = leaves(tree, ty, Direction::ToJs).into_iter().map(|(leaf, _)| leaf);
    let mut variables: Vec<_> =
        leaves.filter(|&leaf| matches!(tree[leaf], Type::Variable)).collect();
    variables.sort_unstable();
    variables.dedup();
    variables
}

/// If the function leaks in the direction `leak`, values of `ty` cross in the direction `crosses`.
pub struct Instantiation {
    pub ty: TypeId,
    pub leak: Direction,
    pub crosses: Direction,
}

impl Instantiation {
    /// For a type that may have had variables anywhere.
    pub fn anywhere_in(ty: TypeId, crosses: Direction) -> [Instantiation; 2] {
        Direction::BOTH.map(|leak| Instantiation { ty, leak, crosses })
    }
}

/// What stands in `instance` where `generic` has variables. Arguments can go to JavaScript, and
/// results can come from it.
pub fn instantiations(
    (generic_tree, generic): (&TypedTree, TypeId),
    (instance_tree, instance): (&TypedTree, TypeId),
) -> Vec<Instantiation> {
    let mut pending = vec![(generic, instance, Direction::FromJs)];
    let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
    while let Some(next @ (generic, instance, direction)) = pending.pop() {
        if !seen.insert(next) {
            continue;
        }
        match (&generic_tree[generic], &instance_tree[instance]) {
            (Type::Variable, _) => {
                found.push(Instantiation { ty: instance, leak: direction, crosses: direction })
            }
            (ours, theirs) if same_constructor(ours, theirs) => {
                let mut parts = Vec::new();
                theirs.for_each_child(|part| parts.push(part));
                for_each_part(ours, direction, |index, part, way| {
                    pending.push((part, parts[index], way))
                });
            }
            // An abbreviation on one side only: the variables may be anywhere in the other.
            _ if variables(generic_tree, generic).is_empty() => {}
            _ => found.extend(Instantiation::anywhere_in(instance, direction)),
        }
    }
    found
}

fn same_constructor(a: &Type, b: &Type) -> bool {
    match (a, b) {
        (Type::Arrow { label: a, .. }, Type::Arrow { label: b, .. }) => a == b,
        (Type::Tuple(a), Type::Tuple(b)) => a.len() == b.len(),
        (Type::Named { path: a, arguments: ours }, Type::Named { path: b, arguments: theirs }) => {
            a.last() == b.last() && ours.len() == theirs.len()
        }
        _ => false,
    }
}

/// Visits each child of `ty`, by position, once for each way that it goes.
fn for_each_part(ty: &Type, direction: Direction, mut visit: impl FnMut(usize, TypeId, Direction)) {
    let both_ways = match ty {
        Type::Named { path, arguments } => !arguments.is_empty() && !only_holds_its_arguments(path),
        Type::Package { .. } => true,
        _ => false,
    };
    let mut index = 0;
    ty.for_each_child(|part| {
        let is_parameter = index == 0 && matches!(ty, Type::Arrow { .. });
        if !is_parameter {
            visit(index, part, direction);
        }
        if is_parameter || both_ways {
            visit(index, part, direction.flipped());
        }
        index += 1;
    });
}

/// The standard containers. Any other type may hold functions that take its arguments.
fn only_holds_its_arguments(path: &Path) -> bool {
    const CONTAINERS: [&str; 9] =
        ["option", "array", "list", "promise", "result", "dict", "null", "nullable", "undefined"];
    let name = match path {
        Path::Ident(ident) if ident.is_predefined() => return true,
        Path::Dot(module, "t") => module.last().rsplit('_').next().unwrap_or_default(),
        Path::Dot(_, name) => name,
        _ => return false,
    };
    CONTAINERS.iter().any(|container| container.eq_ignore_ascii_case(name))
}
