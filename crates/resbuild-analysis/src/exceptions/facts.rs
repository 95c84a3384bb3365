//! What one module's code throws, calls and catches, before any other module is consulted.

use resbuild_engine::{Position, Range};
use serde::{Deserialize, Serialize};

use crate::names::{ItemPath, Symbol};

/// The ids below are indices into these lists.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Facts {
    pub(super) bodies: Vec<Body>,
    pub(super) guards: Vec<Guard>,
    pub(super) callees: Vec<Callee>,
    pub(super) exceptions: Vec<Named>,
    /// Where `throw` is passed as a value, and by what name.
    pub(super) indirect_throws: Vec<(String, Range)>,
}

pub(super) type BodyId = usize;
pub(super) type GuardId = usize;
pub(super) type CalleeId = usize;
pub(super) type NamedId = usize;

/// A function, an external, or the code of a top-level binding.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Body {
    pub name: String,
    /// Set if other modules may be able to name it.
    pub path: Option<ItemPath>,
    /// Set if findings are reported on it.
    pub place: Option<Place>,
    /// Whether its code runs when it is used, and not once when its module loads.
    pub is_function: bool,
    /// Whether what it throws comes out as a rejected promise.
    pub is_async: bool,
    /// Whether an annotation is of a rejection, when nothing else shows which it is.
    pub gives_promise: bool,
    /// JavaScript can throw without saying so.
    pub calls_javascript: bool,
    /// Its `@throws`.
    pub declared: Vec<NamedId>,
    pub sites: Vec<Site>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Place {
    pub name: Range,
    /// Where an annotation goes.
    pub start: Position,
}

/// A place from which an exception may come.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Site {
    pub range: Range,
    pub cause: Cause,
    pub flow: Flow,
    /// The innermost.
    pub guard: Option<GuardId>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Cause {
    Throw(NamedId),
    Check(Check),
    /// A function of this module.
    Local(BodyId),
    Other(CalleeId),
}

/// A test that the compiler adds, and that throws if it fails.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Check {
    Match,
    Assert,
    Divisor,
    Index,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Flow {
    /// What the cause throws is thrown here.
    Call,
    /// What the cause's promise rejects with is thrown here.
    Await,
    /// The cause's promise is part of the result.
    Return,
}

/// Something around a site that decides what becomes of its exceptions.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Guard {
    pub outer: Option<GuardId>,
    pub kind: GuardKind,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum GuardKind {
    /// The first that matches decides.
    Handlers(Vec<Handler>),
    /// `@doesNotThrow`, on an expression known by this name.
    Silenced(String, Range),
    /// A function that is put in a record or an array, and not called here.
    Stored,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Handler {
    /// `None` matches all.
    pub exception: Option<NamedId>,
    pub rethrows: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Callee {
    pub symbol: Symbol,
    /// The `@throws` of its declaration, for when it is not defined in this build.
    pub declared: Vec<NamedId>,
    /// Whether those come as a rejection.
    pub gives_promise: bool,
}

/// An exception as this module names it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Named {
    pub spelling: String,
    pub symbol: Symbol,
    /// An annotation is not type-checked, so it may also mean any of these, through an `open`.
    pub opened: Vec<Symbol>,
}

impl Named {
    /// One that is known by its name alone.
    pub fn spelled(spelling: &str) -> Named {
        Named { spelling: spelling.to_owned(), symbol: Symbol::Opaque, opened: Vec::new() }
    }
}
