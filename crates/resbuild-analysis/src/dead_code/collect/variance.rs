//! Variance: in which direction each part of a type flows, when a value goes to or from JavaScript.

use resbuild_artifact::tree::*;
use rustc_hash::FxHashSet;

use crate::dead_code::facts::Direction;

/// How the standard library's modules are named, in every version.
const LIBRARY_PREFIXES: [&str; 7] =
    ["Stdlib", "Js", "Belt", "Pervasives", "Primitive_", "Core__", "RescriptCore"];

/// How a part of a type flows, relative to the whole.
#[derive(Clone, Copy, PartialEq)]
pub enum Variance {
    /// The same way: the content of an `option` or a `promise`, or a function's result.
    Covariant,
    /// The opposite way: a function's parameter.
    Contravariant,
    /// The same way, but the receiver can overwrite it: an element of an array or an object.
    Mutable,
    /// Both ways, as the type's name does not tell.
    Unknown,
}

/// A type variable or a named type inside another type.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Leaf {
    pub ty: TypeId,
    pub direction: Direction,
    /// It flows this way only if JavaScript overwrites part of a value that it was given.
    pub is_overwritten: bool,
}

/// The leaves of `ty`, once for each direction in which they flow when `ty` goes in `direction`.
pub fn leaves(tree: &TypedTree, ty: TypeId, direction: Direction) -> Vec<Leaf> {
    let mut pending = vec![Leaf { ty, direction, is_overwritten: false }];
    let (mut seen, mut leaves) = (FxHashSet::default(), Vec::new());
    while let Some(whole) = pending.pop() {
        if !seen.insert(whole) {
            continue;
        }
        if matches!(tree[whole.ty], Type::Variable | Type::Named { .. }) {
            leaves.push(whole);
        }
        for_each_part(&tree[whole.ty], |ty, variance| {
            let same = Leaf { ty, ..whole };
            let opposite = Leaf { direction: whole.direction.flipped(), ..same };
            match (variance, whole.direction) {
                (Variance::Covariant, _) | (Variance::Mutable, Direction::FromJs) => {
                    pending.push(same)
                }
                (Variance::Mutable, Direction::ToJs) => {
                    pending.extend([same, Leaf { is_overwritten: true, ..opposite }]);
                }
                (Variance::Contravariant, _) => pending.push(opposite),
                (Variance::Unknown, _) => pending.extend([same, opposite]),
            }
        });
    }
    leaves
}

/// The type variables and the named types in `ty`, each once.
pub fn parts(tree: &TypedTree, ty: TypeId) -> Vec<TypeId> {
    let (mut pending, mut seen, mut found) = (vec![ty], FxHashSet::default(), Vec::new());
    while let Some(ty) = pending.pop() {
        if seen.insert(ty) {
            found.extend(matches!(tree[ty], Type::Variable | Type::Named { .. }).then_some(ty));
            tree[ty].for_each_child(|child| pending.push(child));
        }
    }
    found
}

pub fn variables(tree: &TypedTree, ty: TypeId) -> Vec<TypeId> {
    let mut variables = parts(tree, ty);
    variables.retain(|&part| matches!(tree[part], Type::Variable));
    variables
}

/// Visits the children of `ty` in the order of [`Type::for_each_child`].
pub fn for_each_part(ty: &Type, mut visit: impl FnMut(TypeId, Variance)) {
    let variance = match *ty {
        Type::Variable | Type::Named { arguments: [], .. } => return,
        Type::Arrow { parameter, result, .. } => {
            visit(parameter, Variance::Contravariant);
            return visit(result, Variance::Covariant);
        }
        Type::Tuple(_) | Type::Object { .. } | Type::PolyVariant { .. } => Variance::Mutable,
        Type::Named { path, .. } => variance_of(path),
        Type::Package { .. } => Variance::Unknown,
    };
    ty.for_each_child(|part| visit(part, variance));
}

fn variance_of(path: &Path) -> Variance {
    let name = match *path {
        Path::Ident(ident) if ident.is_predefined() => ident.name,
        Path::Dot(module, "t") if is_in_library(module) => {
            module.last().rsplit('_').next().unwrap_or_default()
        }
        Path::Dot(module, name) if is_in_library(module) => name,
        Path::Ident(_) | Path::Dot(..) | Path::Apply(..) => return Variance::Unknown,
    };
    let is_any_of = |names: &[&str]| names.iter().any(|it| it.eq_ignore_ascii_case(name));
    if is_any_of(&["option", "promise", "null", "nullable", "undefined"]) {
        Variance::Covariant
    } else if is_any_of(&["array", "array2", "list", "dict", "result"]) {
        Variance::Mutable
    } else {
        Variance::Unknown
    }
}

fn is_in_library(mut module: &Path) -> bool {
    while let Path::Dot(parent, _) = module {
        module = parent;
    }
    let has_prefix = |name: &str, prefix: &str| {
        name.strip_prefix(prefix).is_some_and(|rest| {
            prefix.ends_with('_') || matches!(rest, "" | "U") || rest.starts_with('_')
        })
    };
    matches!(module, Path::Ident(root)
        if root.is_global() && LIBRARY_PREFIXES.iter().any(|prefix| has_prefix(root.name, prefix)))
}
