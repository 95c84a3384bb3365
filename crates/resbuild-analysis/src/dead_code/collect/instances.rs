//! Finds what a use of a polymorphic type puts in the place of its variables.

use resbuild_artifact::tree::*;
use rustc_hash::FxHashSet;

use super::variance::{Variance, for_each_part, variables};
use crate::dead_code::facts::Direction;

/// A type and the tree that it belongs to.
pub type TreeType<'t, 'a> = (&'t TypedTree<'a>, TypeId);

/// The variables in `generic` stand for all or part of `instance`.
pub struct Instantiation {
    pub generic: TypeId,
    pub instance: TypeId,
    /// The direction in which values of `instance` flow, if the whole value came from JavaScript.
    pub direction: Direction,
    /// `generic` is not one variable, and the two could not be matched any further.
    pub is_approximate: bool,
}

impl Instantiation {
    /// The fallback when it is unknown where in `generic` the variables are.
    pub fn anywhere_in(generic: TypeId, instance: TypeId) -> [Instantiation; 2] {
        let flowing = |direction| Self { generic, instance, direction, is_approximate: true };
        Direction::BOTH.map(flowing)
    }

    /// The directions of a leak of `generic` that make `instance` cross in `self.direction`.
    pub fn leaks(&self) -> impl Iterator<Item = Direction> + use<> {
        let opposite = self.is_approximate.then_some(self.direction.flipped());
        std::iter::once(self.direction).chain(opposite)
    }
}

pub fn instantiations(
    (generic_tree, generic): TreeType,
    (instance_tree, instance): TreeType,
) -> Vec<Instantiation> {
    let is_same_tree = std::ptr::addr_eq(generic_tree, instance_tree);
    let mut pending = vec![(generic, instance, Direction::FromJs)];
    let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
    while let Some(next @ (generic, instance, direction)) = pending.pop() {
        if is_same_tree && generic == instance || !seen.insert(next) {
            continue;
        }
        let (ours, theirs) = (&generic_tree[generic], &instance_tree[instance]);
        if matches!(ours, Type::Variable) {
            found.push(Instantiation { generic, instance, direction, is_approximate: false });
        } else if let Some(pairs) = paired_parts(ours, theirs, is_same_tree) {
            for (ours, theirs, variance) in pairs {
                // The caller and the function may both put values into a container.
                let ways: &[_] = match variance {
                    Variance::Covariant => &[direction],
                    Variance::Contravariant => &[direction.flipped()],
                    Variance::Mutable | Variance::Unknown => &Direction::BOTH,
                };
                pending.extend(ways.iter().map(|&way| (ours, theirs, way)));
            }
        } else if !variables(generic_tree, generic).is_empty() {
            found.extend(Instantiation::anywhere_in(generic, instance));
        }
    }
    found
}

type Pair = (TypeId, TypeId, Variance);

/// `None` if the two differ in form, as they do where only one has an abbreviation expanded.
fn paired_parts(generic: &Type, instance: &Type, is_same_tree: bool) -> Option<Vec<Pair>> {
    let is_alike = match (*generic, *instance) {
        (Type::Arrow { label: ours, .. }, Type::Arrow { label: theirs, .. }) => ours == theirs,
        (Type::Tuple(_), Type::Tuple(_)) => true,
        // Stamps are per tree, so paths from different trees are compared by name.
        (Type::Named { path: ours, .. }, Type::Named { path: theirs, .. }) => {
            ours == theirs || !is_same_tree && ours.to_string() == theirs.to_string()
        }
        (Type::Object { fields, rest }, Type::Object { fields: theirs, rest: their_rest }) => {
            return paired_fields((fields, rest), (theirs, their_rest));
        }
        _ => false,
    };
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for_each_part(generic, |part, variance| ours.push((part, variance)));
    instance.for_each_child(|part| theirs.push(part));
    let pair = |((ours, variance), theirs)| (ours, theirs, variance);
    (is_alike && ours.len() == theirs.len())
        .then(|| ours.into_iter().zip(theirs).map(pair).collect())
}

type Row<'a> = (&'a [(&'a str, TypeId)], Option<TypeId>);

/// The `..` of an object type stands for each field that only the instance lists.
fn paired_fields((fields, rest): Row, (instance, instance_rest): Row) -> Option<Vec<Pair>> {
    let named = |name: &str| fields.iter().find(|field| field.0 == name).map(|field| field.1);
    let listed = instance.iter().map(|&(name, ty)| (named(name).or(rest), ty));
    let all = listed.chain(instance_rest.map(|ty| (rest, ty)));
    all.map(|(ours, theirs)| Some((ours?, theirs, Variance::Mutable))).collect()
}
