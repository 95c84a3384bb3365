//! Every module of the project, the files to compile for it, and how names resolve.

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_project::{Module, Package, PackageId, Project};
use rustc_hash::FxHashMap;

use crate::layout;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ModuleId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct UnitId(pub usize);

/// A module as the compiler sees it: something with a `.cmi` and a `.cmj`.
pub struct ProgramModule<'a> {
    pub package: PackageId,
    /// With the namespace.
    pub name: String,
    /// `None` for the map of a namespace.
    pub source: Option<&'a Module>,
    /// The unit that writes its `.cmi`: the implementation, if it has no interface file.
    pub interface: UnitId,
    pub implementation: UnitId,
}

/// One run of the compiler.
pub struct Unit<'a> {
    pub module: ModuleId,
    /// Relative to the package; `None` for the map of a namespace.
    pub source: Option<&'a Utf8Path>,
    pub is_interface: bool,
}

pub struct Program<'a> {
    pub project: &'a Project,
    pub modules: Vec<ProgramModule<'a>>,
    pub units: Vec<Unit<'a>>,
    scopes: Vec<Scope<'a>>,
}

#[derive(Default)]
struct Scope<'a> {
    by_compiled_name: FxHashMap<String, ModuleId>,
    /// The members of a namespace, by the names that they use for each other.
    by_short_name: FxHashMap<&'a str, ModuleId>,
    map: Option<ModuleId>,
}

impl<'a> Program<'a> {
    pub fn new(project: &'a Project) -> Self {
        let mut program = Self { project, modules: vec![], units: vec![], scopes: vec![] };
        for id in project.package_ids() {
            let package = &project[id];
            let mut scope = Scope::default();
            for module in package.modules() {
                let name = package.compiled_name(module);
                let added = program.add(id, name.clone(), Some(module));
                scope.by_compiled_name.insert(name, added);
                if package.config.namespace.is_some() {
                    scope.by_short_name.insert(&module.name, added);
                }
            }
            if let Some(namespace) = &package.config.namespace {
                let map = program.add(id, namespace.map_name(), None);
                scope.by_compiled_name.insert(namespace.map_name(), map);
                scope.map = Some(map);
            }
            program.scopes.push(scope);
        }
        program
    }

    fn add(&mut self, package: PackageId, name: String, source: Option<&'a Module>) -> ModuleId {
        let module = ModuleId(self.modules.len());
        let interface = UnitId(self.units.len());
        if let Some(path) = source.and_then(|source| source.interface.as_deref()) {
            self.units.push(Unit { module, source: Some(path), is_interface: true });
        }
        let implementation = UnitId(self.units.len());
        let path = source.map(|source| source.implementation.as_path());
        self.units.push(Unit { module, source: path, is_interface: false });
        self.modules.push(ProgramModule { package, name, source, interface, implementation });
        module
    }

    pub fn module_ids(&self) -> impl Iterator<Item = ModuleId> + use<> {
        (0..self.modules.len()).map(ModuleId)
    }

    pub fn modules_of(&self, package: PackageId) -> impl Iterator<Item = ModuleId> + use<> {
        let start = |id: usize| self.modules.partition_point(|module| module.package.0 < id);
        (start(package.0)..start(package.0 + 1)).map(ModuleId)
    }

    pub fn unit_ids(&self) -> impl Iterator<Item = UnitId> + use<> {
        (0..self.units.len()).map(UnitId)
    }

    pub fn package_of(&self, module: ModuleId) -> &'a Package {
        &self.project[self[module].package]
    }

    pub fn namespace_map(&self, package: PackageId) -> Option<ModuleId> {
        self.scopes[package.0].map
    }

    /// The module whose artifacts the compiler finds for `name` while it compiles `from`.
    pub fn find_compiled(&self, from: ModuleId, name: &str) -> Option<ModuleId> {
        self.candidates(from, name).next()
    }

    /// The module that `name` means in the source of `from`, and the first that it hides.
    pub fn find_shadowed(&self, from: ModuleId, name: &str) -> Option<[ModuleId; 2]> {
        let sibling = self.find_member(from, self[from].package, name).filter(|id| *id != from);
        let own_map = self.namespace_map(self[from].package);
        let others = self.candidates(from, name).filter(|module| Some(*module) != own_map);
        let mut found = sibling.into_iter().chain(others);
        let first = found.next()?;
        Some([first, found.find(|module| *module != first)?])
    }

    /// The modules with this compiled name, in the order of the compiler's search.
    fn candidates(&self, from: ModuleId, name: &str) -> impl Iterator<Item = ModuleId> {
        let (own, dev) = (self[from].package, self[from].source.is_some_and(|it| it.dev));
        let packages = [own].into_iter().chain(self.project[own].visible_dependencies(dev));
        let found = packages.filter_map(move |id| self.scopes[id.0].by_compiled_name.get(name));
        found.copied().filter(move |module| self.is_visible(from, *module))
    }

    /// The module that `name` means in the source of `from`, unless a nearer binding hides it.
    pub fn find_mentioned(&self, from: ModuleId, name: &str) -> Option<ModuleId> {
        let sibling = self.find_member(from, self[from].package, name);
        sibling.filter(|module| *module != from).or_else(|| self.find_compiled(from, name))
    }

    /// The module that `from` reaches by `name` within the namespace of `package`.
    pub fn find_member(&self, from: ModuleId, package: PackageId, name: &str) -> Option<ModuleId> {
        let member = self.scopes[package.0].by_short_name.get(name).copied();
        member.filter(|member| self.is_visible(from, *member))
    }

    fn is_visible(&self, from: ModuleId, module: ModuleId) -> bool {
        let Some(source) = self[module].source else { return true };
        let is_own = self[from].package == self[module].package;
        if source.dev && self.package_of(module).capabilities().hides_dev_modules {
            return is_own && self[from].source.is_some_and(|it| it.dev);
        }
        is_own || source.public
    }

    /// The unit of `module` that `unit` waits for. An interface never reads a `.cmj`.
    pub fn prerequisite(&self, unit: UnitId, module: ModuleId) -> UnitId {
        if self[unit].is_interface { self[module].interface } else { self[module].implementation }
    }

    /// An artifact's place in `lib/bs`, relative to its package.
    pub fn artifact(&self, module: ModuleId, extension: &str) -> Utf8PathBuf {
        match self[module].source {
            Some(source) => self.package_of(module).artifact(source, extension),
            None => Utf8Path::new(layout::BUILD).join(format!("{}.{extension}", self[module].name)),
        }
    }

    /// Which of the files that other modules load this unit writes.
    pub fn linking_extensions(&self, unit: UnitId) -> impl Iterator<Item = &'static str> + use<> {
        let module = &self[self[unit].module];
        let written = [("cmi", module.interface == unit), ("cmj", module.implementation == unit)];
        written.into_iter().filter_map(|(extension, is_written)| is_written.then_some(extension))
    }

    /// The flat folder in which the compiler finds a module, and the stem of its files there.
    pub fn flat_place(&self, module: ModuleId) -> (&'static str, String) {
        let package = self.package_of(module);
        match self[module].source {
            Some(source) => (layout::flat_folder(package, source), package.artifact_stem(source)),
            None => (layout::PUBLIC, self[module].name.clone()),
        }
    }

    /// An artifact's place in a flat folder, relative to its package.
    pub fn flat_artifact(&self, module: ModuleId, extension: &str) -> Utf8PathBuf {
        let (folder, stem) = self.flat_place(module);
        format!("{folder}/{stem}.{extension}").into()
    }

    /// The absolute path of a unit's source, or of its package's configuration if it has none.
    pub fn path(&self, unit: UnitId) -> Utf8PathBuf {
        let package = self.package_of(self[unit].module);
        self[unit].source.map_or(package.config.path.clone(), |path| package.root.join(path))
    }
}

impl<'a> std::ops::Index<ModuleId> for Program<'a> {
    type Output = ProgramModule<'a>;

    fn index(&self, id: ModuleId) -> &ProgramModule<'a> {
        &self.modules[id.0]
    }
}

impl<'a> std::ops::Index<UnitId> for Program<'a> {
    type Output = Unit<'a>;

    fn index(&self, id: UnitId) -> &Unit<'a> {
        &self.units[id.0]
    }
}
