//! Follows a [`Symbol`] to the one place where it is defined.

use std::ops::ControlFlow;

use resbuild_input::{Input, ModuleId, PackageId};
use rustc_hash::FxHashMap;

use super::symbol::SEPARATOR;
use super::{ItemPath, ModuleNames, Space, Symbol};

/// Only recursive modules can make aliases cyclic, and then there is no definition.
const MAX_ALIASES: usize = 1000;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Definition {
    /// In a module of the build, local or installed. The path is that module's [`Symbol::Own`].
    Item(ModuleId, ItemPath),
    /// In the standard library or the compiler. Its own aliases are not followed.
    Library(ItemPath),
    /// Not known until run time.
    Opaque,
}

pub struct Resolver<'a> {
    input: &'a Input,
    names: Vec<&'a ModuleNames>,
    by_name: FxHashMap<&'a str, Vec<ModuleId>>,
    /// For each package, its distance to each dependency. Types may come from indirect ones.
    distances: Vec<FxHashMap<PackageId, usize>>,
}

impl<'a> Resolver<'a> {
    /// `names` are those of `input.modules`, in order.
    pub fn new(input: &'a Input, names: Vec<&'a ModuleNames>) -> Self {
        let mut by_name = FxHashMap::<_, Vec<_>>::default();
        for id in input.module_ids() {
            by_name.entry(input[id].name.as_str()).or_default().push(id);
        }
        let distances = input.package_ids().map(|package| input.reachable_from(package)).collect();
        Resolver { input, names, by_name, distances }
    }

    pub fn names(&self, module: ModuleId) -> &'a ModuleNames {
        self.names[module.index()]
    }

    pub fn resolve(&self, from: ModuleId, space: Space, symbol: &Symbol) -> Definition {
        let never_stop = |_, _: &ItemPath, _| ControlFlow::Continue(());
        self.resolve_through(from, space, symbol, never_stop).unwrap_or(Definition::Opaque)
    }

    /// Like [`Resolver::resolve`], but calls `at_signature` for each signature on the way,
    /// outermost first, with the module, the item's path in the signature (under
    /// [`ItemPath::interface`] for a `.resi`), and whether the symbol is the sealed module itself.
    /// `None` if the callback breaks.
    pub fn resolve_through(
        &self,
        from: ModuleId,
        space: Space,
        symbol: &Symbol,
        mut at_signature: impl FnMut(ModuleId, &ItemPath, bool) -> ControlFlow<()>,
    ) -> Option<Definition> {
        let (mut module, mut symbol) = (from, symbol.clone());
        for _ in 0..MAX_ALIASES {
            let path = match symbol {
                Symbol::Own(path) => path,
                Symbol::Opaque => break,
                Symbol::Predefined(name) => {
                    return Some(Definition::Library([name].iter().collect()));
                }
                Symbol::Global(path) => {
                    let Some((entered, rest)) = self.enter(module, path.raw()) else {
                        return Some(Definition::Library(path));
                    };
                    module = entered;
                    if self.names(module).has_interface {
                        let declared = ItemPath::interface().child(rest);
                        at_signature(module, &declared, rest.is_empty()).continue_value()?;
                    }
                    ItemPath::default().child(rest)
                }
            };
            let Some((alias, rest)) = self.first_alias(module, space, path.raw()) else {
                return Some(Definition::Item(module, path));
            };
            if alias.sealed {
                at_signature(module, &path, rest.is_empty()).continue_value()?;
            }
            symbol = if rest.is_empty() { alias.target.clone() } else { alias.target.child(rest) };
        }
        Some(Definition::Opaque)
    }

    /// The file that a global path starts with, and the names after it.
    pub fn file_of(&self, from: ModuleId, path: &ItemPath) -> Option<(ModuleId, ItemPath)> {
        self.enter(from, path.raw()).map(|(module, rest)| (module, ItemPath::default().child(rest)))
    }

    /// The module that a global path starts with, and the rest of the path.
    fn enter<'p>(&self, from: ModuleId, path: &'p str) -> Option<(ModuleId, &'p str)> {
        let split = |path: &'p str| path.split_once(SEPARATOR).unwrap_or((path, ""));
        let (first, rest) = split(path);
        let (second, after) = split(rest);
        (self.visible(from, first).map(|module| (module, rest)))
            .or_else(|| Some((self.visible(from, &format!("{second}-{first}"))?, after)))
    }

    fn visible(&self, from: ModuleId, name: &str) -> Option<ModuleId> {
        let distances = &self.distances[self.input[from].package.index()];
        (self.by_name.get(name)?.iter())
            // A file called `List.res` that says `List.map` means the library's.
            .filter(|&&module| module != from)
            .filter_map(|&module| Some((distances.get(&self.input[module].package)?, module)))
            .min()
            .map(|(_, module)| module)
    }

    /// The shortest prefix of `path` that is an alias, and the rest of the path.
    fn first_alias<'p>(
        &self,
        module: ModuleId,
        space: Space,
        path: &'p str,
    ) -> Option<(&'a super::Alias, &'p str)> {
        let names = self.names(module);
        if names.aliases.is_empty() {
            return None;
        }
        (path.match_indices(SEPARATOR))
            .find_map(|(end, _)| {
                Some((names.alias(&path[..end], Space::Module)?, &path[end + 1..]))
            })
            .or_else(|| Some((names.alias(path, space)?, "")))
    }
}
