//! A module's typed trees, with their sources.

use resbuild_artifact::tree::TypedTree;
use resbuild_input::Side;
use resbuild_syntax::Source;

use crate::names::Scope;

/// A `.res` or a `.resi`, ready to be walked.
pub struct Unit<'u, 'a> {
    pub tree: &'u TypedTree<'a>,
    pub scope: Scope,
    pub source: Source<'u>,
    pub side: Side,
}

pub struct Units<'u, 'a> {
    pub implementation: Unit<'u, 'a>,
    pub interface: Option<Unit<'u, 'a>>,
}

impl<'u, 'a> Unit<'u, 'a> {
    pub fn new(tree: &'u TypedTree<'a>, text: &'u str, side: Side) -> Self {
        Unit { tree, scope: Scope::of(tree), source: Source::new(text), side }
    }
}

impl<'u, 'a> Units<'u, 'a> {
    pub fn iter(&self) -> impl Iterator<Item = &Unit<'u, 'a>> {
        [&self.implementation].into_iter().chain(&self.interface)
    }
}
