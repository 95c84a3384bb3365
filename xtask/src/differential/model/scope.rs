//! Which names are in scope where: enough of the language to keep most edits compiling.

use std::collections::{BTreeMap, BTreeSet};

use super::catalog::{FILE, IDENTITY, MODULE, Role};
use super::{File, Item, Model, Package, Target};

/// The namespace of the library, when it has one.
pub const LIBRARY_NAMESPACE: &str = "Library";

#[derive(Clone, Default)]
pub struct Scope {
    /// Each name with its kind.
    names: BTreeSet<(&'static str, String)>,
    modules: BTreeMap<String, Scope>,
}

impl Scope {
    /// All the ways to name something of this kind.
    pub fn targets(&self, kind: &str) -> Vec<Target> {
        let own = self.names.iter().filter(|(found, _)| *found == kind);
        let own = own.map(|(_, name)| Target { modules: Vec::new(), name: name.clone() });
        let nested = self.modules.iter().flat_map(|(module, scope)| {
            scope.targets(kind).into_iter().map(|mut target| {
                target.modules.insert(0, module.clone());
                target
            })
        });
        own.chain(nested).collect()
    }

    fn container(&self, target: &Target) -> Option<&Scope> {
        target.modules.iter().try_fold(self, |scope, name| scope.modules.get(name))
    }

    fn resolves(&self, item: &Item) -> bool {
        item.form.needs.iter().zip(&item.targets).all(|(kind, target)| {
            let name = (kind.as_str(), target.name.clone());
            self.container(target).is_some_and(|scope| scope.names.contains(&name))
        })
    }

    fn module(&self, target: &Target) -> Scope {
        let module = self.container(target).and_then(|scope| scope.modules.get(&target.name));
        module.cloned().unwrap_or_default()
    }

    fn with_module(mut self, name: &str, contents: Scope) -> Scope {
        self.names.insert((MODULE, name.to_owned()));
        self.modules.insert(name.to_owned(), contents);
        self
    }

    fn extend(&mut self, other: Scope) {
        self.names.extend(other.names);
        self.modules.extend(other.modules);
    }

    fn clashes_with(&self, other: &Scope) -> bool {
        self.names.intersection(&other.names).any(|(kind, _)| super::catalog::kind(kind).unique)
    }

    /// The scope after `items`.
    pub fn after(&self, items: &[Item]) -> Scope {
        let mut walk = Walk::new(self, false);
        walk.through(&mut items.to_vec());
        walk.visible
    }
}

/// A pass over a structure or an interface that drops the items that would not compile.
struct Walk {
    visible: Scope,
    exported: Scope,
    in_interface: bool,
    dropped: usize,
}

impl Walk {
    fn new(outer: &Scope, in_interface: bool) -> Walk {
        Walk { visible: outer.clone(), exported: Scope::default(), in_interface, dropped: 0 }
    }

    fn through(&mut self, items: &mut Vec<Item>) {
        if self.in_interface {
            keep_declarable(items);
        }
        let count = items.len();
        items.retain_mut(|item| self.admit(item));
        self.dropped += count - items.len();
    }

    fn admit(&mut self, item: &mut Item) -> bool {
        let names_targets = |sig: &str| sig.to_lowercase().contains("$a");
        let must_resolve = !self.in_interface || item.form.signature().is_some_and(names_targets);
        if must_resolve && !self.visible.resolves(item) {
            return false;
        }
        let declared = self.declared_by(item);
        if item.form.role != Some(Role::Open) {
            if self.exported.clashes_with(&declared) {
                return false;
            }
            self.exported.extend(declared.clone());
        }
        self.visible.extend(declared);
        true
    }

    fn declared_by(&mut self, item: &mut Item) -> Scope {
        let contents = match item.form.role {
            Some(Role::Open | Role::Include) => return self.visible.module(&item.targets[0]),
            Some(Role::Alias) => self.visible.module(&item.targets[0]),
            Some(Role::Structure) => {
                let mut inner = Walk::new(&self.visible, self.in_interface);
                inner.through(&mut item.body);
                self.dropped += inner.dropped;
                inner.exported
            }
            None if item.kind.name == MODULE => only(IDENTITY, "id"),
            None if item.kind.names.is_empty() => return Scope::default(),
            None => return only(&item.kind.name, &item.name),
        };
        Scope::default().with_module(&item.name, contents)
    }
}

fn only(kind: &'static str, name: &str) -> Scope {
    Scope { names: BTreeSet::from([(kind, name.to_owned())]), modules: BTreeMap::new() }
}

/// Keeps the items that have a signature and that nothing later can shadow.
fn keep_declarable(items: &mut Vec<Item>) {
    let mut later_names = BTreeSet::new();
    let mut later_include = false;
    items.reverse();
    items.retain(|item| {
        let is_last = item.kind.names.is_empty() || later_names.insert(item.name.clone());
        let is_safe = item.kind.unique || item.kind.name == IDENTITY || !later_include;
        later_include |= item.form.role == Some(Role::Include);
        is_last && is_safe && !item.hidden && item.form.sig.is_some()
    });
    items.reverse();
}

impl File {
    /// The items of its interface, and what they export.
    pub fn interface(&self, outer: &Scope) -> (Vec<Item>, Scope) {
        let (mut items, mut walk) = (self.items.clone(), Walk::new(outer, true));
        walk.through(&mut items);
        (items, walk.exported)
    }
}

impl Model {
    /// Drops every item that would not compile, and counts them.
    pub fn prune(&mut self) -> usize {
        self.walk_files().1
    }

    /// For each file, what it sees before its first item.
    pub fn outer_scopes(&self) -> Vec<Scope> {
        self.clone().walk_files().0
    }

    fn walk_files(&mut self) -> (Vec<Scope>, usize) {
        let (mut library, mut app) = (Scope::default(), Scope::default());
        let (mut scopes, mut dropped) = (Vec::new(), 0);
        for index in 0..self.files.len() {
            let outer = match self.files[index].package {
                Package::Library => library.clone(),
                Package::App => self.seen_from_app(&library, &app),
            };
            let file = &mut self.files[index];
            let mut walk = Walk::new(&outer, false);
            walk.through(&mut file.items);
            dropped += walk.dropped;
            let exported =
                if file.has_interface { file.interface(&outer).1 } else { walk.exported };
            let package = if file.package == Package::App { &mut app } else { &mut library };
            package.extend(Scope::default().with_module(&file.name, exported));
            package.names.insert((FILE, file.name.clone()));
            scopes.push(outer);
        }
        (scopes, dropped)
    }

    fn seen_from_app(&self, library: &Scope, app: &Scope) -> Scope {
        let mut scope = app.clone();
        if self.settings.library_namespace {
            scope.modules.insert(LIBRARY_NAMESPACE.to_owned(), library.clone());
        }
        let opens_namespace = self.settings.opened.is_some() && !self.settings.opens_by_path;
        if !self.settings.library_namespace || opens_namespace {
            scope.extend(library.clone());
        }
        let opened = self.settings.opened.as_ref().and_then(|name| library.modules.get(name));
        scope.extend(opened.cloned().unwrap_or_default());
        scope
    }
}
