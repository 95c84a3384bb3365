//! Which folders to watch, and which changes in them matter.

use std::collections::{BTreeSet, HashSet};

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::Result;
use resbuild_engine::files::{self, TEMPORARY_ENDING};
use resbuild_project::{Globs, Package, Project, SOURCE_ENDINGS, config, settings};

/// Files that count in any watched folder, as they can add a package to the project.
const MANIFESTS: [&str; 3] = [settings::FILE_NAME, "package.json", "pnpm-workspace.yaml"];

/// What npm, pnpm and Yarn write in `node_modules` when an install is complete.
const INSTALL_MARKERS: [&str; 4] =
    [".package-lock.json", ".modules.yaml", ".yarn-state.yml", ".yarn-integrity"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Relevance {
    /// JavaScript for the analysis, or a lost output.
    Minor,
    /// A generator's output, which is most often the doing of the build in progress.
    Generated,
    /// It can change what is compiled, and so supersedes a build in progress.
    Input,
}

#[derive(Clone, Default, PartialEq)]
pub struct WatchSet {
    /// Paths are not followed above this.
    top: Utf8PathBuf,
    folders: HashSet<Utf8PathBuf>,
    source_folders: HashSet<Utf8PathBuf>,
    /// Files and folders that the build reads, and every folder on the way to one.
    needed: HashSet<Utf8PathBuf>,
    inputs: Vec<Globs>,
    generated: Vec<Globs>,
    generated_files: HashSet<Utf8PathBuf>,
    /// The endings of the files that a build writes beside a source.
    output_endings: BTreeSet<String>,
    /// See [`WatchOptions::extra_names`](super::WatchOptions::extra_names).
    pub extra_names: &'static [&'static str],
}

impl WatchSet {
    /// For a project that has not loaded yet.
    pub fn in_root(root: &Utf8Path) -> Self {
        let mut watch_set = Self { top: root.to_owned(), ..Self::default() };
        watch_set.add_package_root(root);
        watch_set
    }

    /// `script_folders` may hold JavaScript that imports ReScript.
    pub fn of(project: &Project, script_folders: &[Utf8PathBuf]) -> Result<Self> {
        let mut watch_set = Self::in_root(&project.workspace);
        watch_set.add_package_root(&project.root);
        watch_set.folders.extend(script_folders.iter().cloned());
        for package in &project.packages {
            watch_set.add_package(package)?;
            project.ppx_inputs(package)?.into_iter().for_each(|globs| watch_set.add_inputs(globs));
            if package.local && project.package_at(&project.root).is_none() {
                watch_set.add_siblings(&package.root);
            }
        }
        for plugin in project.plugins()? {
            let named = plugin.settings.command.iter().map(|word| plugin.folder.join(word));
            named.filter(|path| path.is_file()).for_each(|script| watch_set.need(&script));
            watch_set.add_inputs(plugin.inputs);
            watch_set.folders.extend(plugin.outputs.folders());
            watch_set.generated.push(plugin.outputs);
        }
        Ok(watch_set)
    }

    fn add_package(&mut self, package: &Package) -> Result<()> {
        let (root, compiler) = (&package.root, &package.profile.compiler);
        self.add_package_root(root);
        self.need(&compiler.bsc);
        self.need(&compiler.runtime);
        for rule in &package.config.sources {
            self.need(&root.join(&rule.folder));
            for edge in &rule.generators {
                edge.inputs.iter().for_each(|input| self.need(&root.join(input)));
                self.generated_files.extend(edge.outputs.iter().map(|output| root.join(output)));
            }
        }
        for folder in package.sources.folders.iter().map(|folder| root.join(&folder.path)) {
            self.need(&folder);
            self.folders.insert(folder.clone());
            self.source_folders.insert(folder);
        }
        let programs = resbuild_compile::ppx_programs(package)?;
        programs
            .iter()
            .chain(&package.sources.link_targets)
            .for_each(|it| self.need(&root.join(it)));
        let gentype = package.config.gentype.iter().map(|gentype| gentype.extension.clone());
        self.output_endings
            .extend(package.profile.specs.iter().map(|it| it.suffix.clone()).chain(gentype));
        Ok(())
    }

    /// The folder of a package, and the places in which its dependencies can appear.
    pub fn add_package_root(&mut self, root: &Utf8Path) {
        self.need(&root.join(config::FILE_NAMES[0]));
        for folder in root.ancestors().map(|folder| folder.join("node_modules")) {
            if folder.parent() == Some(root) || folder.is_dir() {
                self.need(&folder.join(INSTALL_MARKERS[0]));
            }
        }
    }

    /// Any folder beside a workspace member can become one.
    fn add_siblings(&mut self, member: &Utf8Path) {
        let Some(parent) = member.parent() else { return };
        let siblings = files::list(parent).unwrap_or_default().into_iter();
        self.folders.extend(siblings.filter(|it| it.1.is_dir()).map(|it| parent.join(it.0)));
    }

    fn add_inputs(&mut self, globs: Globs) {
        globs.anchors().for_each(|anchor| self.need(anchor));
        self.folders.extend(globs.folders());
        self.inputs.push(globs);
    }

    /// A path can only be seen to go and come back from the folders above it.
    pub fn need(&mut self, path: &Utf8Path) {
        let path: Utf8PathBuf = path.components().collect();
        let levels = if path.starts_with(&self.top) { usize::MAX } else { 2 };
        for step in path.ancestors().take(levels) {
            if step == self.top || !self.needed.insert(step.to_owned()) {
                break;
            }
            self.folders.extend(step.parent().map(Utf8Path::to_owned));
        }
    }

    pub fn folders(&self) -> impl Iterator<Item = &Utf8Path> {
        self.folders.iter().map(Utf8PathBuf::as_path)
    }

    /// Why a change to `path` matters, if it does.
    pub fn relevance(&self, path: &Utf8Path) -> Option<Relevance> {
        let (name, folder) = (path.file_name()?, path.parent()?);
        if name.ends_with(TEMPORARY_ENDING) || !self.folders.contains(folder) {
            None
        } else if self.generated_files.contains(path)
            || self.generated.iter().any(|it| it.matches(path))
        {
            Some(Relevance::Generated)
        } else if self.is_output(name, folder) {
            (!path.exists()).then_some(Relevance::Minor)
        } else if self.is_input(path, name, folder) {
            Some(Relevance::Input)
        } else {
            let is_visible = !name.starts_with('.');
            let is_new_folder = || is_visible && path.is_dir();
            let matters = self.extra_names.contains(&name)
                || self.folders.contains(path)
                || resbuild_javascript::is_script(name)
                || is_new_folder();
            matters.then_some(Relevance::Minor)
        }
    }

    fn is_output(&self, name: &str, folder: &Utf8Path) -> bool {
        let mut stems = self.output_endings.iter().filter_map(|it| name.strip_suffix(it.as_str()));
        let has_source =
            |stem| ["res", "ml"].iter().any(|it| folder.join(format!("{stem}.{it}")).exists());
        self.source_folders.contains(folder) && stems.any(has_source)
    }

    fn is_input(&self, path: &Utf8Path, name: &str, folder: &Utf8Path) -> bool {
        let is_visible = !name.starts_with('.');
        let is_source = SOURCE_ENDINGS.iter().chain(&[".shim.ts"]).any(|it| name.ends_with(it));
        let is_scope = folder.file_name().is_some_and(|name| name.starts_with('@'));
        let holds_packages = if is_scope { folder.parent() } else { Some(folder) }
            .is_some_and(|folder| folder.ends_with("node_modules"));
        self.needed.contains(path)
            || config::FILE_NAMES.iter().chain(&MANIFESTS).any(|manifest| *manifest == name)
            || (holds_packages && (is_visible || INSTALL_MARKERS.contains(&name)))
            || (is_visible && self.source_folders.contains(folder) && (is_source || path.is_dir()))
            || self.inputs.iter().any(|globs| globs.matches(path))
    }
}
