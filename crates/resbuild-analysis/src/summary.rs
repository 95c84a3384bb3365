//! All that the analyses keep of one module: a function of its own typed trees and sources.

use resbuild_artifact::tree::TypedTree;
use serde::{Deserialize, Serialize};

use crate::input::Side;
use crate::names::{ModuleNames, Scope};
use crate::{dead_code, exceptions, termination};
use resbuild_syntax::Source;

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Summary {
    pub names: ModuleNames,
    pub dead_code: dead_code::Facts,
    pub exceptions: exceptions::Facts,
    pub termination: termination::Facts,
}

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

impl Summary {
    pub fn of(units: Units) -> Summary {
        let dead_code = dead_code::collect(&units);
        let exceptions = exceptions::collect(&units);
        let termination = termination::collect(&units);
        let Units { implementation, interface } = units;
        let interface = interface.map(|it| it.tree);
        let names =
            implementation.scope.into_names(implementation.tree, interface, dead_code.symbols());
        Summary { names, dead_code, exceptions, termination }
    }
}
