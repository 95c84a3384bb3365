//! Identifiers and the paths that the type checker resolved names to.

use std::fmt;

use super::Span;

/// A binding. The stamp tells it from others of the same name, within one tree only.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Ident<'a> {
    pub stamp: u32,
    pub name: &'a str,
}

impl Ident<'_> {
    /// Whether this is a file's module (`Belt`, `Button-Ui`) or a namespace.
    pub fn is_global(&self) -> bool {
        self.stamp == 0
    }

    /// Whether the compiler itself defines it: `int`, `option`, `Not_found`.
    pub fn is_predefined(&self) -> bool {
        (1..1000).contains(&self.stamp)
    }
}

/// A resolved name. Opens are spelled out; aliases are not followed, so with
/// `module L = Belt.List`, `L.map` starts at the local `L`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Path<'a> {
    Ident(Ident<'a>),
    Dot(&'a Path<'a>, &'a str),
    /// A functor applied to a module, in the path of a type.
    Apply(&'a Path<'a>, &'a Path<'a>),
}

impl<'a> Path<'a> {
    /// The first identifier and the names after it, or `None` if a functor is applied on the way.
    pub fn split(&self) -> Option<(Ident<'a>, Vec<&'a str>)> {
        let mut names = Vec::new();
        let mut path = self;
        loop {
            match path {
                Path::Ident(root) => {
                    names.reverse();
                    return Some((*root, names));
                }
                Path::Dot(parent, name) => {
                    names.push(*name);
                    path = parent;
                }
                Path::Apply(..) => return None,
            }
        }
    }

    pub fn last(&self) -> &'a str {
        match self {
            Path::Ident(ident) => ident.name,
            Path::Dot(_, name) => name,
            Path::Apply(_, argument) => argument.last(),
        }
    }
}

impl fmt::Display for Path<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Path::Ident(ident) => f.write_str(ident.name),
            Path::Dot(parent, name) => write!(f, "{parent}.{name}"),
            Path::Apply(functor, argument) => write!(f, "{functor}({argument})"),
        }
    }
}

/// A name as the source spells it: `List.map` is `["List", "map"]`.
#[derive(Debug, Clone, Copy)]
pub struct Spelling<'a> {
    pub parts: &'a [&'a str],
    pub span: Span,
}

/// A use of a value, type, module or module type.
#[derive(Debug, Clone, Copy)]
pub struct Reference<'a> {
    pub path: &'a Path<'a>,
    pub spelling: Spelling<'a>,
}

/// The place where an identifier is introduced.
#[derive(Debug, Clone, Copy)]
pub struct Binder<'a> {
    pub ident: Ident<'a>,
    /// The span of the name alone.
    pub span: Span,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum ArgLabel<'a> {
    Positional,
    Labelled(&'a str),
    Optional(&'a str),
}
