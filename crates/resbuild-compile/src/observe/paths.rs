//! Works out which declarations code generation can have looked at.
//!
//! The compiler lists the interfaces that it loaded before it generates code, and then loads more:
//! to compile `Some(user.id)` it looks up what `Id.t` is. All that it has to go by are the paths
//! in the typed tree, and those in the declarations that they lead to. So every one is followed.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use resbuild_artifact::{Declaration, Reference};
use resbuild_engine::Result;

use super::interface::{Interface, Name};

/// A module that some path leads to.
pub struct Reached {
    /// `None` if the file cannot read it.
    pub interface: Option<Arc<Interface>>,
    /// The components of the paths into it.
    pub names: BTreeSet<Name>,
    /// An alias points to it, so the components of any path may name its members.
    is_aliased: bool,
}

struct Search<F> {
    load: F,
    modules: BTreeMap<String, Reached>,
    all_names: BTreeSet<Name>,
    /// Names that are yet to be looked up, each with its module.
    pending: Vec<(String, Name)>,
}

/// The modules that `references` lead to, by compiled name.
pub fn follow<'r>(
    references: impl Iterator<Item = &'r Reference>,
    load: impl FnMut(&str) -> Result<Option<Arc<Interface>>>,
) -> Result<BTreeMap<String, Reached>> {
    let (modules, all_names, pending) = Default::default();
    let mut search = Search { load, modules, all_names, pending };
    for reference in references {
        search.visit(None, reference)?;
    }
    while search.spread_through_aliases() {
        while let Some((module, name)) = search.pending.pop() {
            let Some(interface) = search.modules[&module].interface.clone() else { continue };
            for reference in interface.found_by_path(name).flat_map(|it| &it.references) {
                search.visit(Some(&module), reference)?;
            }
        }
    }
    Ok(search.modules)
}

impl<F: FnMut(&str) -> Result<Option<Arc<Interface>>>> Search<F> {
    /// `home` is the module in whose interface the reference stands.
    fn visit(&mut self, home: Option<&str>, reference: &Reference) -> Result<()> {
        self.all_names.extend(reference.names.iter().map(Name::of));
        let Some(module) = reference.file.as_deref().or(home) else { return Ok(()) };
        self.enter(module, &reference.names, reference.is_alias)
    }

    fn enter(&mut self, module: &str, names: &[String], is_alias: bool) -> Result<()> {
        if !self.modules.contains_key(module) {
            let interface = (self.load)(module)?;
            let reached = Reached { interface, names: BTreeSet::new(), is_aliased: false };
            self.modules.insert(module.to_owned(), reached);
        }
        let Some(reached) = self.modules.get_mut(module) else { return Ok(()) };
        let Some(interface) = reached.interface.clone() else { return Ok(()) };
        // `Ns.User.t` leads to one member of a namespace, and `t` is a name in that one alone.
        if let [first, rest @ ..] = names
            && let Some(file) = aliased_file(&interface, first)
        {
            reached.names.insert(Name::of(first));
            return self.enter(file, rest, is_alias);
        }
        reached.is_aliased |= is_alias;
        let new = names.iter().map(Name::of).filter(|name| reached.names.insert(*name));
        self.pending.extend(new.map(|name| (module.to_owned(), name)));
        Ok(())
    }

    /// Returns whether anything is left to look up.
    fn spread_through_aliases(&mut self) -> bool {
        for (module, reached) in self.modules.iter_mut().filter(|(_, it)| it.is_aliased) {
            let new = self.all_names.iter().filter(|name| reached.names.insert(**name));
            self.pending.extend(new.map(|name| (module.clone(), *name)));
        }
        !self.pending.is_empty()
    }
}

/// The file that `name` stands for, if all that the interface says of it is `module name = File`.
fn aliased_file<'i>(interface: &'i Interface, name: &str) -> Option<&'i str> {
    let mut found = interface.found_by_path(Name::of(name));
    match (found.next()?, found.next()) {
        (Declaration { path, references, is_alias: true, .. }, None) if path == name => {
            let [Reference { file, names, .. }] = &references[..] else { return None };
            file.as_deref().filter(|_| names.is_empty())
        }
        _ => None,
    }
}
