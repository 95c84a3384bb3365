//! Names of declarations that do not depend on positions or on other files.

use std::fmt;

use resbuild_syntax::unquoted;
use serde::{Deserialize, Serialize};

/// Not a dot, which operators and quoted identifiers may hold.
pub(super) const SEPARATOR: char = '\u{1}';

/// A namespace of names. A value and a type may share a name, as may a module and an exception.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Space {
    Value,
    Type,
    Module,
    Exception,
}

/// The names that lead to an item. A segment with a `#` is one that no source can spell: a
/// shadowed value, an anonymous structure, the inside of a sealed module.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ItemPath(String);

impl ItemPath {
    /// Where a `.resi` declares its items, as opposed to where the `.res` defines them.
    pub fn interface() -> ItemPath {
        ItemPath("#resi".into())
    }

    pub fn join(&self, rest: &ItemPath) -> ItemPath {
        self.child(&rest.0)
    }

    pub fn child(&self, name: &str) -> ItemPath {
        let name = unquoted(name);
        let mut path = String::with_capacity(self.0.len() + name.len() + 1);
        path.push_str(&self.0);
        if !self.0.is_empty() && !name.is_empty() {
            path.push(SEPARATOR);
        }
        path.push_str(name);
        ItemPath(path)
    }

    pub fn segments(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.0.split(SEPARATOR)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether other code can write this path.
    pub fn is_spellable(&self) -> bool {
        !self.0.contains('#')
    }

    pub(super) fn raw(&self) -> &str {
        &self.0
    }

    pub(super) fn suffixed(&self, suffix: &str) -> ItemPath {
        ItemPath(format!("{}{suffix}", self.0))
    }
}

impl<S: AsRef<str>> FromIterator<S> for ItemPath {
    fn from_iter<I: IntoIterator<Item = S>>(names: I) -> Self {
        names.into_iter().fold(ItemPath::default(), |path, name| path.child(name.as_ref()))
    }
}

/// As a user would write it, without the segments and suffixes that only keep names apart.
impl fmt::Display for ItemPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.segments().filter_map(|name| name.split('#').next());
        f.write_str(&names.filter(|it| !it.is_empty()).collect::<Vec<_>>().join("."))
    }
}

/// An item as one module names it.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Symbol {
    /// In the module itself, behind its interface.
    Own(ItemPath),
    /// Starts with the name of a file's module or of a namespace.
    Global(ItemPath),
    /// Defined by the compiler: `exn`, `Not_found`.
    Predefined(String),
    /// In a functor's parameter or an unpacked first-class module: not known until run time.
    Opaque,
}

impl Symbol {
    /// Whether some source file declares it.
    pub fn is_declared(&self) -> bool {
        matches!(self, Symbol::Own(_) | Symbol::Global(_))
    }

    pub fn child(&self, name: &str) -> Symbol {
        match self {
            Symbol::Own(path) => Symbol::Own(path.child(name)),
            Symbol::Global(path) => Symbol::Global(path.child(name)),
            Symbol::Predefined(_) | Symbol::Opaque => Symbol::Opaque,
        }
    }
}
