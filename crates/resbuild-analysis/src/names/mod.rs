//! Name resolution for every analysis, in two halves.
//!
//! While a module is summarised, its [`Scope`] turns the paths of its typed tree into [`Symbol`]s,
//! which depend on no other file. A pass then asks the [`Resolver`] for a symbol's [`Definition`],
//! through aliases, includes, functor applications, re-exports and namespaces.

mod mentions;
mod qualifiers;
mod resolve;
mod scope;
mod symbol;

use resbuild_input::Key;
use serde::{Deserialize, Serialize};

pub use mentions::name_key;
pub(crate) use qualifiers::qualifiers;
pub use resolve::{Definition, Resolver};
pub use scope::{Scope, dynamic_import};
pub use symbol::{ItemPath, Space, Symbol};

/// What name resolution needs to know of a module. Editing a function's body does not change it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ModuleNames {
    /// Sorted by path, then space.
    aliases: Vec<Alias>,
    has_interface: bool,
    /// The [`name_key`] of each module name in any of its paths, sorted.
    mentions: Vec<Key>,
}

/// A name that stands for something defined elsewhere.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Alias {
    path: ItemPath,
    space: Space,
    target: Symbol,
    /// The alias goes through a signature: `module M: S = ..`.
    sealed: bool,
}

impl ModuleNames {
    pub fn has_interface(&self) -> bool {
        self.has_interface
    }

    pub fn mentions(&self) -> &[Key] {
        &self.mentions
    }

    pub fn add_symbols(&mut self, symbols: Vec<&Symbol>) {
        self.add_mentions(symbols.into_iter().flat_map(mentions::of_symbol).collect());
    }

    pub fn add_mentions(&mut self, names: Vec<Key>) {
        self.mentions.extend(names);
        self.mentions.sort_unstable();
        self.mentions.dedup();
    }

    /// Whether every symbol that leads into this module resolves as it did with `old`.
    pub fn resolves_like(&self, old: &ModuleNames) -> bool {
        self.has_interface == old.has_interface && self.aliases == old.aliases
    }

    /// Whether one of its aliases leads through a module name that `is_wanted`.
    pub fn leads_to(&self, is_wanted: impl Fn(Key) -> bool) -> bool {
        self.aliases.iter().any(|alias| match &alias.target {
            Symbol::Global(path) | Symbol::Own(path) => {
                path.segments().flat_map(|it| it.split('-')).any(|name| is_wanted(name_key(name)))
            }
            Symbol::Predefined(_) | Symbol::Opaque => false,
        })
    }

    fn alias(&self, path: &str, space: Space) -> Option<&Alias> {
        let order = |alias: &Alias| (alias.path.raw(), alias.space).cmp(&(path, space));
        Some(&self.aliases[self.aliases.binary_search_by(order).ok()?])
    }
}
