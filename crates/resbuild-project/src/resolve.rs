//! Follows dependencies from each root, and decides how every package on the way is built.

use std::collections::VecDeque;
use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Diagnostic, Error, Location, Result, Severity};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::config::{Config, Dependency};
use crate::json::{Document, Field};
use crate::sources::Sources;
use crate::{Package, PackageId, Profile, Selection, Settings, node};

/// A package that an official builder would be started in.
pub(crate) struct Root {
    pub folder: Utf8PathBuf,
    pub config: Config,
    pub profile: Arc<Profile>,
    pub kind: RootKind,
}

/// Decides which other packages are [developed](Package::developed).
pub(crate) enum RootKind {
    /// It stands alone, or heads a monorepo.
    Standalone,
    /// The `rescript.json` above it lists it, and only the package itself is developed.
    Listed,
    /// One member of a workspace without a `rescript.json`. All of these members are developed.
    Member(Arc<[Utf8PathBuf]>),
}

#[derive(Default)]
pub(crate) struct Resolver {
    pub packages: Vec<Package>,
    pub problems: Vec<Diagnostic>,
    pub with_dev: bool,
    own_only: bool,
    by_folder: FxHashMap<Utf8PathBuf, PackageId>,
}

/// The state of the walk from one root.
struct Walk<'a> {
    root: &'a Root,
    /// A root gets one copy of each package, the nearest.
    by_name: FxHashMap<String, PackageId>,
    pinned: FxHashSet<String>,
}

impl Resolver {
    pub fn new(selection: &Selection) -> Self {
        let (with_dev, own_only) = (!selection.production, selection.own_sources_only);
        Self { with_dev, own_only, ..Self::default() }
    }

    pub fn contains(&self, folder: &Utf8Path) -> bool {
        self.by_folder.contains_key(folder)
    }

    pub fn add_root(&mut self, root: &Root) -> Result<()> {
        let first = self.insert(root, root.folder.clone(), root.config.clone())?;
        let by_name = [(root.config.name.clone(), first)].into_iter().collect();
        let mut walk = Walk { root, by_name, pinned: FxHashSet::default() };
        let mut seen: FxHashSet<_> = [first].into_iter().collect();
        let mut queue = VecDeque::from([first]);
        while let Some(id) = queue.pop_front() {
            self.visit_package(&mut walk, id)?;
            let needed = self.packages[id.0].visible_dependencies(true);
            queue.extend(needed.filter(|dependency| seen.insert(*dependency)));
        }
        Ok(())
    }

    /// Makes a package part of this root's build, and finds its dependencies.
    fn visit_package(&mut self, walk: &mut Walk, id: PackageId) -> Result<()> {
        let package = &mut self.packages[id.0];
        if package.profile != walk.root.profile && !self.own_only {
            let merged = package.profile.merge(&walk.root.profile);
            package.profile =
                Arc::new(merged.map_err(|setting| conflict(package, walk.root, setting))?);
        }
        package.developed |= self.own_only || walk.develops(package);
        let config = package.config.clone();
        let with_dev = package.developed && self.with_dev;
        if package.developed {
            walk.pinned.extend(config.pinned_dependencies);
        }
        self.packages[id.0].dependencies = self.find_all(walk, id, &config.dependencies)?;
        if with_dev {
            self.packages[id.0].dev_dependencies =
                self.find_all(walk, id, &config.dev_dependencies)?;
        }
        Ok(())
    }

    fn find_all(
        &mut self,
        walk: &mut Walk,
        from: PackageId,
        wanted: &[Dependency],
    ) -> Result<Vec<PackageId>> {
        let mut found = Vec::new();
        for dependency in wanted {
            let folder = || node::find_package(&self.packages[from.0].root, &dependency.name);
            if self.own_only && folder().is_none_or(|folder| node::is_installed(&folder)) {
                continue;
            }
            let id = self.find(walk, from, dependency)?;
            check_allowed(&self.packages[from.0], &self.packages[id.0], dependency)?;
            if id != from && !found.contains(&id) {
                found.push(id);
            }
        }
        Ok(found)
    }

    fn find(&mut self, walk: &mut Walk, from: PackageId, wanted: &Dependency) -> Result<PackageId> {
        let Dependency { name, location } = wanted;
        // A linked package's peers are visible only from the root.
        let folder = node::find_package(&self.packages[from.0].root, name)
            .or_else(|| node::find_package(&walk.root.folder, name));
        if let Some(&chosen) = walk.by_name.get(name) {
            let used = &self.packages[chosen.0].root;
            if let Some(other) = folder.filter(|folder| folder != used) {
                let message = format!("`{name}` is installed twice: using {used}, not {other}");
                let problem = Diagnostic::warning(message).at(location.clone());
                self.problems.push(problem.with_help("make every package ask for one version"));
            }
            return Ok(chosen);
        }
        let fault = |message: String| Error::new(message).at(location.clone());
        let folder = folder.ok_or_else(|| {
            fault(format!("the dependency `{name}` is not installed"))
                .with_help(format!("run `npm install {name}`, or remove it from this list"))
        })?;
        let id = match self.by_folder.get(&folder) {
            Some(&known) => known,
            None => {
                let release = walk.root.profile.compiler.version.release;
                let config = Config::read(&folder, release)?.ok_or_else(|| {
                    fault(format!(
                        "`{name}` is not a ReScript package: {folder} has no rescript.json"
                    ))
                    .with_help("remove it from this list; only package.json needs to name it")
                })?;
                self.insert(walk.root, folder, config)?
            }
        };
        self.problems.extend(check_installed_name(&self.packages[id.0], name)?);
        walk.by_name.insert(name.clone(), id);
        Ok(id)
    }

    fn insert(&mut self, root: &Root, folder: Utf8PathBuf, config: Config) -> Result<PackageId> {
        if let Some(&known) = self.by_folder.get(&folder) {
            return Ok(known);
        }
        let local = folder == root.folder || !node::is_installed(&folder);
        let id = PackageId(self.packages.len());
        self.by_folder.insert(folder.clone(), id);
        self.packages.push(Package {
            name: config.name.clone(),
            settings: if local { Settings::read(&folder)? } else { None }.unwrap_or_default(),
            root: folder,
            config,
            profile: Arc::clone(&root.profile),
            local,
            developed: false,
            used_outside_build: false,
            head: root.folder.clone(),
            dependencies: Vec::new(),
            dev_dependencies: Vec::new(),
            sources: Sources::default(),
        });
        self.problems.extend(check_name(&self.packages[id.0]));
        Ok(id)
    }
}

impl Walk<'_> {
    fn develops(&self, package: &Package) -> bool {
        let Root { folder, config, profile, kind } = self.root;
        let (capabilities, name) = (profile.compiler.capabilities(), &package.config.name);
        let is_inside = package.local && package.root.starts_with(folder);
        let is_covered = capabilities.develops_nested_packages
            || (capabilities.develops_listed_packages && config.lists(name));
        package.root == *folder
            || self.pinned.contains(name)
            || matches!(kind, RootKind::Member(members) if members.contains(&package.root))
            || (is_inside && is_covered && !matches!(kind, RootKind::Listed))
    }
}

fn conflict(shared: &Package, root: &Root, setting: &str) -> Error {
    let (shared, name) = (&shared.name, &root.config.name);
    Error::new(format!(
        "`{name}` shares `{shared}` with another workspace member that differs in {setting}"
    ))
    .at(Location::file(&root.config.path))
    .with_help("make the two agree, or run resbuild in one member at a time")
}

fn check_allowed(from: &Package, package: &Package, wanted: &Dependency) -> Result<()> {
    match &package.config.allowed_dependents {
        Some(allowed) if !allowed.contains(&from.name) => {
            Err(Error::new(format!("`{}` may not depend on `{}`", from.name, package.name))
                .at(wanted.location.clone())
                .with_help(format!("add it to \"allowed-dependents\" in {}", package.config.path)))
        }
        _ => Ok(()),
    }
}

/// Imports of a package use the name in its `rescript.json`, and Node looks for a folder of that
/// name.
fn check_installed_name(package: &Package, wanted: &str) -> Result<Option<Diagnostic>> {
    if package.name == wanted {
        return Ok(None);
    }
    let name = &package.name;
    let message = format!(
        "the dependency `{wanted}` calls itself `{name}`, so Node will not find its modules"
    );
    let problem = Diagnostic::warning(message).at(Location::file(&package.config.path));
    let problem = problem.with_help(format!(
        "set \"name\" to \"{wanted}\" here, or install and list it as `{name}`"
    ));
    if package.capabilities().rejects_misnamed_dependencies {
        return Err(Diagnostic { severity: Severity::Error, ..problem }.into());
    }
    Ok(Some(problem))
}

/// Imports between packages use the name in `rescript.json`, and Node that in `package.json`.
fn check_name(package: &Package) -> Option<Diagnostic> {
    let is_imported = package.local && package.capabilities().checks_manifest_name;
    let manifest =
        is_imported.then(|| Document::read(&package.root.join("package.json")))?.ok()??;
    let published = manifest.root().get("name").and_then(Field::as_str)?;
    let message =
        format!("the name here is `{}`, but package.json says `{published}`", package.name);
    let warning = Diagnostic::warning(message).at(Location::file(&package.config.path));
    let help = "make them equal, or other packages cannot import this one";
    (published != package.name).then(|| warning.with_help(help))
}
