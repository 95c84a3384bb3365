//! The input of the analyses: the built program's packages, modules and settings.

mod key;
mod pattern;
mod settings;

use std::collections::VecDeque;

use camino::Utf8PathBuf;
use resbuild_artifact::Layout;
use resbuild_engine::Digest;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

pub use key::Key;
pub use pattern::Pattern;
pub use settings::{Analysis, Level, Settings};

/// Every path is absolute, except where it says otherwise.
pub struct Input {
    pub layout: Layout,
    pub options: Options,
    pub packages: Vec<Package>,
    pub modules: Vec<Module>,
    /// Modules that nothing imports but that count as entry points anyway. Sorted.
    pub presumed_entry_points: Vec<ModuleId>,
}

#[derive(Serialize)]
pub struct Options {
    pub root: Utf8PathBuf,
    /// Leave dev sources and JavaScript tests out.
    pub production: bool,
    /// The flags that override settings. Each combination has its own stored state.
    pub overrides: Vec<&'static str>,
    pub output_formats: Vec<OutputFormat>,
    /// The suffixes of the files that genType writes, such as `.gen.tsx`.
    pub gentype_suffixes: Vec<String>,
    /// Where builders keep artifacts, relative to a package's root.
    pub build_folders: &'static [&'static str],
    /// Where to look for JavaScript, apart from the root and the local packages.
    pub js_roots: Vec<Utf8PathBuf>,
    /// Files and folders to skip when looking for JavaScript.
    pub js_ignore: Vec<Pattern>,
    /// Search the files of every format for paths, however many there are.
    pub reads_every_file: bool,
}

#[derive(Serialize)]
pub struct OutputFormat {
    pub suffix: String,
    /// Relative to a package's root: `lib/es6`, or empty for output beside the source.
    pub folder: Utf8PathBuf,
    pub is_commonjs: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
pub struct PackageId(pub u32);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ModuleId(u32);

#[derive(Serialize)]
pub struct Package {
    pub name: String,
    pub root: Utf8PathBuf,
    pub config_file: Utf8PathBuf,
    pub namespace: Option<String>,
    /// The user's own code, as opposed to that in `node_modules`.
    pub is_local: bool,
    /// Local, and everything that could use it is in this build, so its findings can be trusted.
    pub is_reported: bool,
    pub dependencies: Vec<Dependency>,
    /// The modules that its config may make any file use, such as those of `-open` and of JSX.
    pub implicit_modules: Vec<String>,
    pub settings: Settings,
}

#[derive(Serialize)]
pub struct Dependency {
    pub package: PackageId,
    pub is_dev: bool,
    /// Where the config file lists it. `None` if it may be there only to be built, or for a tool.
    pub range: Option<resbuild_engine::Range>,
}

#[derive(Serialize)]
pub struct Module {
    pub package: PackageId,
    /// As the compiler names it: `Button`, or `Button-Ui` in a namespace.
    pub name: String,
    pub is_dev: bool,
    pub implementation: Compiled,
    pub interface: Option<Compiled>,
    /// Cache keys of the two typed trees, equal in every checkout. `None` if unknown.
    #[serde(skip)]
    pub portable_id: Option<[Digest; 2]>,
}

/// A source file and its `.cmt` or `.cmti`.
#[derive(Serialize)]
pub struct Compiled {
    /// Relative to the package's root.
    pub source: Utf8PathBuf,
    /// Relative to the package's root.
    pub tree: Utf8PathBuf,
    pub tree_digest: Digest,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Side {
    Implementation,
    Interface,
}

impl Module {
    /// Without its namespace.
    pub fn bare_name(&self) -> &str {
        self.name.split('-').next().unwrap_or(&self.name)
    }

    /// A digest of everything that its summary and its findings depend on.
    pub fn fingerprint(&self) -> Digest {
        Digest::of_value(&(&self.implementation, &self.interface, self.is_dev))
    }

    pub fn side(&self, side: Side) -> &Compiled {
        self.interface.as_ref().filter(|_| side == Side::Interface).unwrap_or(&self.implementation)
    }
}

impl Input {
    pub fn module_ids(&self) -> impl Iterator<Item = ModuleId> + use<> {
        (0..self.modules.len() as u32).map(ModuleId)
    }

    pub fn package_ids(&self) -> impl Iterator<Item = PackageId> + use<> {
        (0..self.packages.len() as u32).map(PackageId)
    }

    pub fn package_of(&self, module: ModuleId) -> &Package {
        &self[self[module].package]
    }

    /// Identifies a module across runs, which a [`ModuleId`] does not.
    pub fn key(&self, module: ModuleId) -> Key {
        Key::of((&self.package_of(module).name, &self[module].name))
    }

    /// The innermost package whose folder holds `file`.
    pub fn package_holding(&self, file: &camino::Utf8Path) -> Option<PackageId> {
        let holding = self.package_ids().filter(|&package| file.starts_with(&self[package].root));
        holding.max_by_key(|&package| self[package].root.as_str().len())
    }

    pub fn source_file(&self, module: ModuleId, side: Side) -> Utf8PathBuf {
        self.package_of(module).root.join(&self[module].side(side).source)
    }

    /// The JavaScript files that a module may compile to.
    pub fn outputs(&self, module: ModuleId) -> impl Iterator<Item = Utf8PathBuf> {
        let (root, source) = (&self.package_of(module).root, &self[module].implementation.source);
        self.options.output_formats.iter().map(move |format| {
            let mut file = root.join(&format.folder).join(source);
            file.set_file_name(format!("{}{}", source.file_stem().unwrap_or(""), format.suffix));
            file
        })
    }

    pub fn is_presumed_entry_point(&self, module: ModuleId) -> bool {
        self.presumed_entry_points.binary_search(&module).is_ok()
    }

    /// Whether the analyses count a module's uses. `--production` leaves dev modules out.
    pub fn includes(&self, module: ModuleId) -> bool {
        !(self.options.production && self[module].is_dev)
    }

    /// Whether `analysis` reports findings in a module.
    pub fn reports(&self, module: ModuleId, analysis: Analysis) -> bool {
        self.includes(module) && self.package_of(module).reports(analysis)
    }

    /// A predicate: does `suppress` hide the findings in this file of the package with this name?
    pub fn suppression(&self) -> impl Fn(&str, &camino::Utf8Path) -> bool {
        fn any_of(patterns: &[Pattern]) -> impl Fn(&camino::Utf8Path) -> bool {
            let each: Vec<_> = patterns.iter().map(Pattern::suppression).collect();
            move |file| each.iter().any(|matches| matches(file))
        }
        let mut rules = FxHashMap::default();
        for Package { name, settings, .. } in &self.packages {
            if !settings.suppress.is_empty() {
                let matchers = [any_of(&settings.suppress), any_of(&settings.unsuppress)];
                rules.insert(name.as_str(), matchers);
            }
        }
        move |package, file| {
            rules.get(package).is_some_and(|[hides, shows]| hides(file) && !shows(file))
        }
    }

    /// A package and those it depends on, directly or not, each with its distance.
    pub fn reachable_from(&self, start: PackageId) -> FxHashMap<PackageId, usize> {
        let mut distances = FxHashMap::from_iter([(start, 0)]);
        let mut pending = VecDeque::from([(start, 0)]);
        while let Some((package, distance)) = pending.pop_front() {
            for dependency in &self[package].dependencies {
                distances.entry(dependency.package).or_insert_with(|| {
                    pending.push_back((dependency.package, distance + 1));
                    distance + 1
                });
            }
        }
        distances
    }
}

impl Package {
    pub fn reports(&self, analysis: Analysis) -> bool {
        self.is_reported && self.settings.analyses.contains(&analysis)
    }
}

impl ModuleId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl PackageId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl std::ops::Index<ModuleId> for Input {
    type Output = Module;

    fn index(&self, id: ModuleId) -> &Module {
        &self.modules[id.index()]
    }
}

impl std::ops::Index<PackageId> for Input {
    type Output = Package;

    fn index(&self, id: PackageId) -> &Package {
        &self.packages[id.index()]
    }
}
