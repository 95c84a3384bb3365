//! A module's code, cut down to what throws, calls, catches, and passes functions and promises on.

use resbuild_engine::{Position, Range};
use resbuild_input::Key;
use serde::{Deserialize, Serialize};

use crate::names::{ItemPath, Symbol};

/// The ids below are indices into these lists.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Facts {
    /// The first is [`NOTHING`], and the last is the module.
    pub(super) nodes: Vec<Node>,
    pub(super) sites: Vec<Site>,
    pub(super) labels: Vec<String>,
    pub(super) bindings: Vec<NamedBinding>,
    pub(super) imports: Vec<Import>,
    pub(super) exceptions: Vec<Named>,
    /// Each `@doesNotThrow`, with the name of what it is on.
    pub(super) silenced: Vec<(String, Range)>,
    /// Where `throw` is passed as a value, and by what name.
    pub(super) indirect_throws: Vec<(String, Range)>,
    /// The nodes that only list a variable among the items of a module, sorted.
    pub(super) export_nodes: Vec<NodeId>,
    pub(super) variable_count: usize,
}

pub(super) type NodeId = usize;
pub(super) type Variable = usize;
/// `None` in generated code.
pub(super) type SiteId = Option<usize>;
pub(super) type BindingId = usize;
pub(super) type NamedId = usize;

/// Has no effect, and holds no function or promise.
pub(super) const NOTHING: NodeId = 0;

/// Options, arrays, lists, results and refs are transparent: each stands for what it holds.
#[derive(Debug, Serialize, Deserialize)]
pub enum Node {
    /// Evaluates all, and may be the value of any.
    Any(Vec<NodeId>),
    /// Evaluates all, and is the value of the last.
    Sequence(Vec<NodeId>),
    Variable(Variable),
    Bind(Variable, NodeId),
    /// The bindings of these variables use each other.
    Recursive(Vec<Variable>, Vec<NodeId>),
    /// Another file's module, or something in it.
    Global(ItemPath),
    Import(usize),
    /// A record, a tuple, an object, a case's payload or a module.
    Fields(Vec<(Key, NodeId)>),
    Field(NodeId, Key),
    /// A new container, which a [`Node::Store`] may add to.
    Allocate(Key, NodeId),
    Store {
        site: SiteId,
        target: NodeId,
        value: NodeId,
    },
    /// A function or a functor.
    Function {
        id: Key,
        parameters: Vec<Variable>,
        body: NodeId,
    },
    Call {
        site: SiteId,
        callee: NodeId,
        arguments: Vec<NodeId>,
    },
    /// `f(a, ...)`. An argument that is left open is `None`.
    Partial(NodeId, Vec<Option<NodeId>>),
    /// A JSX element, whose component React calls later.
    Render {
        site: SiteId,
        component: NodeId,
        props: NodeId,
    },
    /// Gives a value to JavaScript, which may call the functions in it at any time.
    Give(SiteId, NodeId),
    /// A promise of the value, which rejects with what that throws.
    Promise(NodeId),
    Await(SiteId, NodeId),
    /// Discards a value that may be a promise.
    Discard(SiteId, NodeId),
    Throw(SiteId, NamedId),
    Check(SiteId, Check),
    /// The first handler that matches decides.
    Try(NodeId, Vec<Handler>),
    /// Under the `@doesNotThrow` with this index.
    Silenced(usize, NodeId),
    Named(BindingId, NodeId),
}

/// A place that a chain of calls can show.
#[derive(Debug, Serialize, Deserialize)]
pub struct Site {
    /// Stays the same while the code only moves, or another top-level item is edited.
    pub key: Key,
    pub range: Range,
    pub role: Role,
    /// The name of the function or the prop.
    pub label: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Role {
    Call,
    Render,
    Prop,
    Store,
    Await,
    Discard,
    /// A throw, a check or a declaration.
    Other,
}

/// A function that has a name, or a top-level binding or statement.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct NamedBinding {
    pub name: String,
    /// Set if other modules may be able to name it.
    pub path: Option<ItemPath>,
    pub variable: Option<Variable>,
    /// Set if findings are reported on it.
    pub place: Option<Place>,
    /// Its name, or the value that it is an alias of.
    pub site: SiteId,
    /// Its code runs when the module loads.
    pub is_top_level: bool,
    pub is_function: bool,
    /// It is a function, but not written as one: `let find = List.getExn`.
    pub is_alias: bool,
    pub is_component: bool,
    /// Whether an annotation is of a rejection, when nothing else shows which it is.
    pub gives_promise: bool,
    /// JavaScript can throw without saying so.
    pub calls_javascript: bool,
    /// Its `@throws`.
    pub declared: Vec<NamedId>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Place {
    pub name: Range,
    /// Where an annotation goes.
    pub start: Position,
}

/// A test that the compiler adds, and that throws if it fails.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Check {
    Match,
    Assert,
    Divisor,
    Index,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Handler {
    /// `None` matches all.
    pub exception: Option<NamedId>,
    pub rethrows: bool,
}

/// A function that may be an external or the standard library's, with what its type tells.
#[derive(Debug, Serialize, Deserialize)]
pub struct Import {
    pub symbol: Symbol,
    /// Its value, if it turns out to be ordinary ReScript.
    pub value: NodeId,
    /// The name in JavaScript, if it is an external.
    pub external: Option<String>,
    pub parameters: Vec<Shape>,
    pub result: Shape,
    /// The `@throws` of its declaration.
    pub declared: Vec<NamedId>,
}

/// As much of a declared type as says where the values of its type variables go.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Shape {
    Variable(usize),
    Function(Vec<Shape>, Box<Shape>),
    Tuple(Vec<Shape>),
    Promise(Box<Shape>),
    /// Any other type, with its arguments.
    Container(Vec<Shape>),
}

/// Names a field, an element of a tuple, or an item of a module.
pub(super) fn field(name: &str) -> Key {
    Key::of(resbuild_syntax::unquoted(name))
}

pub(super) fn element(index: usize) -> Key {
    Key::of(index)
}

/// An exception as this module names it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Named {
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
