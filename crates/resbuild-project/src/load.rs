//! Puts a project together, from the folder that a command is aimed at.

use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};
use rayon::prelude::*;
use resbuild_engine::{Diagnostic, Error, Location, Result};

use crate::config::{self, Config};
use crate::resolve::{Resolver, Root, RootKind};
use crate::sources::Sources;
use crate::{Compiler, Package, PackageId, Profile, Project, Release, Settings, text, workspace};

/// Which part of a workspace to load.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    /// Only these packages and what they need; every package if empty.
    pub packages: Vec<String>,
    /// Leave out dev sources and dev dependencies.
    pub production: bool,
    /// Only the user's own files are wanted, dev sources included, and nothing will be compiled.
    /// Installed dependencies are left out, and need not be there.
    pub own_sources_only: bool,
}

impl Project {
    /// Loads the package or workspace at `root`, a folder from [`find_root`](crate::find_root).
    pub fn load(root: &Utf8Path, selection: &Selection) -> Result<Self> {
        let mut resolver = Resolver::new(selection);
        let head = match config::path_in(root) {
            Some(_) => add_package(&mut resolver, root)?,
            None => add_members(&mut resolver, root).map(|()| root.to_owned())?,
        };
        let (workspace, members) = surrounding_workspace(&head);
        let Resolver { mut packages, mut problems, with_dev, .. } = resolver;
        if !selection.packages.is_empty() {
            packages = select_packages(packages, &selection.packages)?;
        }
        mark_used_outside(&mut packages, &members);
        packages.par_iter_mut().try_for_each(|package| {
            Sources::find(package, with_dev).map(|found| package.sources = found)
        })?;
        problems.extend(packages.iter_mut().flat_map(take_problems));
        problems.extend(package_cycle(&packages));
        let settings = match Settings::read(root)? {
            None if workspace != root => Settings::read(&workspace)?,
            own => own,
        };
        let settings = settings.unwrap_or_default();
        Ok(Self { root: root.to_owned(), workspace, packages, settings, problems })
    }
}

/// Returns the folder whose configuration decides the output.
fn add_package(resolver: &mut Resolver, folder: &Utf8Path) -> Result<Utf8PathBuf> {
    let mut root = read_root(folder, RootKind::Standalone)?;
    let compiler = root.profile.compiler.clone();
    let mut head = folder;
    if compiler.capabilities().inherits_parent_config
        && let Some(above) = folder.ancestors().skip(1).find(|dir| config::path_in(dir).is_some())
        && let Some(parent) = Config::read(above, compiler.version.release)?
        && parent.lists(&root.config.name)
    {
        root.profile = Arc::new(Profile::of_root(&parent, compiler)?);
        root.kind = RootKind::Listed;
        head = above;
    }
    resolver.add_root(&root)?;
    Ok(head.to_owned())
}

/// Members that no other member depends on are the roots, and decide how the rest is built.
fn add_members(resolver: &mut Resolver, folder: &Utf8Path) -> Result<()> {
    let members: Arc<[_]> = workspace::members(folder)?.unwrap_or_default().into();
    if members.is_empty() {
        return Err(Error::new(format!("no member of the workspace {folder} has a rescript.json"))
            .with_help("check its list of members, or run resbuild in a ReScript package"));
    }
    let read = |member: &Utf8PathBuf| read_root(member, RootKind::Member(Arc::clone(&members)));
    let roots: Vec<Root> = members.iter().map(read).collect::<Result<_>>()?;
    let is_needed = |root: &&Root| roots.iter().any(|other| other.config.lists(&root.config.name));
    let (needed, outermost): (Vec<_>, Vec<_>) = roots.iter().partition(is_needed);
    for root in outermost.into_iter().chain(needed) {
        if !resolver.contains(&root.folder) {
            resolver.add_root(root)?;
        }
    }
    Ok(())
}

fn read_root(folder: &Utf8Path, kind: RootKind) -> Result<Root> {
    let compiler = Compiler::find(folder)?;
    let config = Config::read(folder, compiler.version.release)?.ok_or_else(|| {
        Error::new(format!("{folder} has no rescript.json")).with_help("restore the file")
    })?;
    let profile = Arc::new(Profile::of_root(&config, compiler)?);
    Ok(Root { folder: folder.to_owned(), config, profile, kind })
}

/// The monorepo around `head`, and the ReScript packages in it. An unreadable manifest above the
/// project is skipped, as this build does not need it.
fn surrounding_workspace(head: &Utf8Path) -> (Utf8PathBuf, Vec<Utf8PathBuf>) {
    let holding_head = |folder: &Utf8Path| {
        let members = workspace::members(folder).ok()??;
        (folder == head || members.iter().any(|member| member == head))
            .then(|| (folder.to_owned(), members))
    };
    let found = head.ancestors().find_map(holding_head);
    let (workspace, mut members) = found.unwrap_or_else(|| (head.to_owned(), Vec::new()));
    if let Ok(Some(config)) = Config::read(&workspace, Release::fallback()) {
        let listed = config.dependencies.iter().chain(&config.dev_dependencies);
        let folders =
            listed.filter_map(|wanted| crate::node::find_package(&workspace, &wanted.name));
        members.extend(folders.filter(|folder| !crate::node::is_installed(folder)));
        members.extend((!config.sources.is_empty()).then(|| workspace.clone()));
    }
    (workspace, members)
}

fn mark_used_outside(packages: &mut [Package], members: &[Utf8PathBuf]) {
    let is_outside =
        |member: &&Utf8PathBuf| packages.iter().all(|package| package.root != **member);
    let outside = members.iter().filter(is_outside);
    let configs: Vec<_> = outside.map(|member| Config::read(member, Release::fallback())).collect();
    for package in packages {
        let may_use = |config: &Result<Option<Config>>| match config {
            Ok(config) => config.as_ref().is_some_and(|config| config.lists(&package.name)),
            Err(_) => true,
        };
        package.used_outside_build = configs.iter().any(may_use);
    }
}

/// Keeps the named packages and what they need.
fn select_packages(mut packages: Vec<Package>, names: &[String]) -> Result<Vec<Package>> {
    let find = |name: &String| {
        let found = packages.iter().position(|package| package.name == *name);
        found.map(PackageId).ok_or_else(|| {
            let nearest = text::nearest(name, packages.iter().map(|package| package.name.as_str()));
            Error::new(format!("this project has no package named `{name}`"))
                .with_help(format!("did you mean `{}`?", nearest.unwrap_or_default()))
        })
    };
    let mut pending = names.iter().map(find).collect::<Result<Vec<_>>>()?;
    let mut kept = vec![false; packages.len()];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut kept[id.0], true) {
            pending.extend(packages[id.0].visible_dependencies(true));
        }
    }
    for package in &mut packages {
        for id in package.dependencies.iter_mut().chain(&mut package.dev_dependencies) {
            id.0 = kept[..id.0].iter().filter(|kept| **kept).count();
        }
    }
    let mut kept = kept.into_iter();
    packages.retain(|_| kept.next() == Some(true));
    Ok(packages)
}

/// Nobody can act on a warning about an installed package.
fn take_problems(package: &mut Package) -> Vec<Diagnostic> {
    let mut problems = std::mem::take(&mut package.config.key_warnings);
    problems.append(&mut package.sources.problems);
    problems.retain(|problem| package.local || problem.is_error());
    problems
}

/// A builder that works package by package refuses packages that need each other.
fn package_cycle(packages: &[Package]) -> Option<Diagnostic> {
    let checked =
        packages.iter().enumerate().filter(|pair| pair.1.capabilities().rejects_package_cycles);
    let edges =
        checked.flat_map(|(from, package)| package.dependencies.iter().map(move |to| (from, to.0)));
    let graph = petgraph::graph::DiGraph::<(), (), usize>::from_edges(edges);
    let cycle = petgraph::algo::tarjan_scc(&graph);
    let cycle = cycle.into_iter().find(|group| group.len() > 1)?;
    let names: Vec<_> = cycle.iter().map(|node| packages[node.index()].name.as_str()).collect();
    let message = format!("these packages depend on each other in a cycle: {}", names.join(", "));
    let place = Location::file(&packages[cycle[0].index()].config.path);
    Some(Diagnostic::error(message).at(place).with_help("remove one of the dependencies"))
}
