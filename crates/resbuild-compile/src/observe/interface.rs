//! A module's exports, indexed by the names that reach them.

use std::hash::BuildHasher as _;

use resbuild_artifact::{Declaration, DeclarationKind, Exports};
use resbuild_engine::Digest;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

/// A name's hash. A collision can only cause a needless compile.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Name(#[serde(with = "postcard::fixint::le")] u32);

impl Name {
    pub fn of(text: impl AsRef<str>) -> Self {
        let hash = FxBuildHasher.hash_one(text.as_ref());
        Self((hash ^ (hash >> 32)) as u32)
    }
}

pub struct Interface {
    pub exports: Exports,
    /// Pairs of a name and the index of a declaration that has it, sorted.
    by_name: Vec<(Name, u32)>,
}

impl Interface {
    pub fn new(exports: Exports) -> Self {
        let mut by_name = Vec::new();
        for (index, declaration) in (0..).zip(&exports.declarations) {
            by_name.extend(declaration.names.iter().map(|name| (Name::of(name), index)));
        }
        by_name.sort_unstable();
        Self { exports, by_name }
    }

    /// A digest of all its exports, without their positions.
    pub fn shape(&self) -> Digest {
        let fingerprints: Vec<_> =
            self.exports.declarations.iter().map(|it| it.fingerprint).collect();
        Digest::of_value(&(self.exports.module_wide, fingerprints))
    }

    pub fn has_types(&self) -> bool {
        self.exports.declarations.iter().any(|decl| decl.kind != DeclarationKind::Value)
    }

    /// The declarations that have one of the sorted `names`, in the interface's order.
    pub fn reached_by(&self, names: &[Name]) -> impl Iterator<Item = &Declaration> + use<'_> {
        self.observed(names, &[])
    }

    /// Those, and the ones that paths with the components `path_names` can lead to.
    pub fn observed(
        &self,
        names: &[Name],
        path_names: &[Name],
    ) -> impl Iterator<Item = &Declaration> + use<'_> {
        let mut found: Vec<u32> = if names.len() < self.by_name.len() {
            names.iter().flat_map(|name| self.indices_of(*name)).collect()
        } else {
            let known = self.by_name.iter().filter(|(name, _)| names.binary_search(name).is_ok());
            known.map(|(_, index)| *index).collect()
        };
        found.extend(path_names.iter().flat_map(|name| self.path_indices_of(*name)));
        found.sort_unstable();
        found.dedup();
        found.into_iter().map(|index| &self.exports.declarations[index as usize])
    }

    /// The declarations that a component of the path of a type or a module can mean.
    pub fn found_by_path(&self, name: Name) -> impl Iterator<Item = &Declaration> {
        self.path_indices_of(name).map(|index| &self.exports.declarations[index as usize])
    }

    fn path_indices_of(&self, name: Name) -> impl Iterator<Item = u32> {
        self.indices_of(name).filter(move |index| {
            let Declaration { kind, names, .. } = &self.exports.declarations[*index as usize];
            *kind != DeclarationKind::Value && names.first().map(Name::of) == Some(name)
        })
    }

    fn indices_of(&self, name: Name) -> impl Iterator<Item = u32> {
        let start = self.by_name.partition_point(|(other, _)| *other < name);
        self.by_name[start..].iter().take_while(move |pair| pair.0 == name).map(|it| it.1)
    }
}
