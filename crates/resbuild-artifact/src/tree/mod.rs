//! The typed tree of a `.cmt` or `.cmti`, the same for every compiler version.
//!
//! Nodes live in an [`Arena`] and borrow their strings from the file's bytes, so they are plain
//! references, and dropping a tree of any depth is one call. Types are shared and may be cyclic,
//! so they are reached through a [`TypeId`].
//!
//! The tree is what the type checker saw, after every ppx: `a->f(b)` is `f(a, b)`, `a + b` applies
//! an external, a list literal is nested `::` constructors, and JSX is a call such as
//! `React.jsx(Foo.make, {name: "x"})`.

mod attribute;
mod declaration;
mod expr;
mod module;
mod name;
mod pattern;
mod span;
mod types;
pub mod visit;

pub use attribute::*;
pub use declaration::*;
pub use expr::*;
pub use module::*;
pub use name::*;
pub use pattern::*;
pub use span::*;
pub use types::*;
pub use visit::Visitor;

use crate::{Layout, Result, cmt};

/// Owns the nodes of a [`TypedTree`].
#[derive(Default)]
pub struct Arena(pub(crate) bumpalo::Bump);

/// One decoded `.cmt` or `.cmti`.
#[derive(Debug)]
pub struct TypedTree<'a> {
    /// The name other modules load it by: `Button`, or `Button-Ui` in a namespace.
    pub module_name: &'a str,
    pub root: Root<'a>,
    /// As [`loaded_interfaces`](crate::cmt::loaded_interfaces) gives them.
    pub loaded: Vec<String>,
    pub(crate) files: Vec<&'a str>,
    pub(crate) types: Vec<Type<'a>>,
}

#[derive(Debug, Clone, Copy)]
pub enum Root<'a> {
    Implementation(&'a Structure<'a>),
    Interface(&'a Interface<'a>),
}

impl<'a> TypedTree<'a> {
    /// Decodes a `.cmt` or `.cmti`, and refuses one that does not fit the layout.
    pub fn read(bytes: &'a [u8], layout: Layout, arena: &'a Arena) -> Result<TypedTree<'a>> {
        crate::decode::typed_tree(&cmt::parse(bytes)?, layout, &arena.0)
    }

    /// The path of a file as the compiler was given it, or `_none_`.
    pub fn file(&self, file: FileId) -> &'a str {
        self.files[file.0 as usize]
    }

    /// Every type that the tree mentions.
    pub fn types(&self) -> &[Type<'a>] {
        &self.types
    }

    /// Every [`TypeId::index`] of this tree is below this.
    pub fn type_count(&self) -> usize {
        self.types.len()
    }
}

impl<'a> std::ops::Index<TypeId> for TypedTree<'a> {
    type Output = Type<'a>;

    fn index(&self, id: TypeId) -> &Type<'a> {
        &self.types[id.index()]
    }
}

/// Runs one level of a recursion over a tree, on a new stack segment if this one is nearly full.
pub fn descend<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 * 1024, 4 * 1024 * 1024, level)
}
