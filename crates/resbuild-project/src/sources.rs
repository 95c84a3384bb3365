//! Lists a package's source folders and pairs their files into modules.

use std::collections::BTreeMap;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Diagnostic, Location, Result, Severity, files};
use rustc_hash::FxHashSet;

use crate::config::{Config, SourceRule};
use crate::module::capitalise;
use crate::{BUILD_FOLDERS, Capabilities, Module, Package, SourceFolder};

#[derive(Debug, Default)]
pub struct Sources {
    pub modules: Vec<Module>,
    pub folders: Vec<SourceFolder>,
    /// Dev folders that this build leaves alone.
    pub skipped_folders: Vec<Utf8PathBuf>,
    /// The `.shim.ts` files that genType can import.
    pub shims: Vec<Utf8PathBuf>,
    /// Temporary files of a build that was killed.
    pub leftovers: Vec<Utf8PathBuf>,
    /// The real paths of the sources that are links.
    pub link_targets: Vec<Utf8PathBuf>,
    pub(crate) problems: Vec<Diagnostic>,
}

struct SourceFile {
    path: Utf8PathBuf,
    dev: bool,
    public: bool,
}

#[derive(Default)]
struct Candidates {
    implementations: Vec<SourceFile>,
    interfaces: Vec<SourceFile>,
}

struct Walk<'a> {
    root: &'a Utf8Path,
    config: &'a Config,
    capabilities: &'a Capabilities,
    listed: FxHashSet<Utf8PathBuf>,
    by_name: BTreeMap<String, Candidates>,
    sources: Sources,
}

impl Sources {
    pub(crate) fn find(package: &Package, with_dev: bool) -> Result<Self> {
        let (Package { root, config, .. }, capabilities) = (package, package.capabilities());
        let (listed, by_name, sources) = Default::default();
        let mut walk = Walk { root, config, capabilities, listed, by_name, sources };
        for rule in config.sources.iter().filter(|rule| !config.ignored_dirs.contains(&rule.folder))
        {
            if rule.dev && !(with_dev && package.developed) {
                walk.sources.skipped_folders.push(rule.folder.clone());
            } else if root.join(&rule.folder).is_dir() {
                walk.visit(rule, &rule.folder)?;
            } else {
                let message = format!("the source folder `{}` does not exist", rule.folder);
                let problem = walk.missing_source(message).at(rule.location.clone());
                walk.sources.problems.push(problem.with_help("create it, or remove it here"));
            }
        }
        for (name, candidates) in std::mem::take(&mut walk.by_name) {
            walk.pair(name, candidates);
        }
        Ok(walk.sources)
    }
}

impl Walk<'_> {
    fn visit(&mut self, rule: &SourceRule, folder: &Utf8Path) -> Result<()> {
        let is_new = self.listed.insert(folder.to_owned());
        if is_new {
            self.sources.folders.push(SourceFolder { path: folder.to_owned(), dev: rule.dev });
        }
        let mut entries = files::list(&self.root.join(folder))?;
        entries.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        for (name, kind) in entries {
            let path = folder.join(&name);
            let is_folder = kind.is_dir() || (kind.is_symlink() && self.root.join(&path).is_dir());
            if is_folder {
                let loops = kind.is_symlink() && self.is_symlink_loop(&path);
                if rule.recursive && !loops && !self.is_ignored(&path, &name) {
                    self.visit(rule, &path)?;
                }
            } else if is_new && (kind.is_file() || self.root.join(&path).is_file()) {
                let target = kind.is_symlink().then(|| files::real_path(self.root.join(&path)));
                self.sources.link_targets.extend(target.and_then(Result::ok));
                self.add_file(rule, path, &name);
            }
        }
        Ok(())
    }

    /// Whether a linked folder is, or holds, one that the walk is already in.
    fn is_symlink_loop(&self, link: &Utf8Path) -> bool {
        let Ok(target) = files::real_path(self.root.join(link)) else { return true };
        let real = |folder| files::real_path(self.root.join(folder)).ok();
        link.ancestors().skip(1).filter_map(real).any(|folder| folder.starts_with(&target))
    }

    fn is_ignored(&self, path: &Utf8Path, name: &str) -> bool {
        name == "node_modules"
            || BUILD_FOLDERS.iter().any(|built| path == *built)
            || self.config.ignored_dirs.iter().any(|ignored| ignored == path || ignored == name)
    }

    fn add_file(&mut self, rule: &SourceRule, path: Utf8PathBuf, name: &str) {
        let (stem, is_interface) =
            match (name.rsplit_once('.'), self.capabilities.reads_ocaml_syntax) {
                (Some((stem, "res")), _) | (Some((stem, "ml")), true) => (stem, false),
                (Some((stem, "resi")), _) | (Some((stem, "mli")), true) => (stem, true),
                _ if name.ends_with(".shim.ts") => return self.sources.shims.push(path),
                _ if name.ends_with(files::TEMPORARY_ENDING) => {
                    return self.sources.leftovers.push(path);
                }
                _ => return,
            };
        let is_direct = path.parent() == Some(&rule.folder);
        // Editors and archivers leave hidden files such as `.#A.res` and `._A.res`.
        if name.starts_with('.') || (is_direct && !rule.files.includes(name)) {
            return;
        }
        let is_allowed = |c: char| c.is_ascii_alphanumeric() || "_'.[]".contains(c);
        if self.capabilities.checks_module_names && !stem.chars().all(is_allowed) {
            let problem = Diagnostic::warning("this file is ignored: its name is no module name")
                .at(Location::file(self.root.join(path)));
            return self.sources.problems.push(problem.with_help("use letters, digits and `_`"));
        }
        let module = capitalise(stem);
        let public = !is_direct || rule.public.as_ref().is_none_or(|names| names.contains(&module));
        let candidates = self.by_name.entry(module).or_default();
        let list =
            if is_interface { &mut candidates.interfaces } else { &mut candidates.implementations };
        list.push(SourceFile { path, dev: rule.dev, public });
    }

    fn pair(&mut self, name: String, candidates: Candidates) {
        let mut implementations = candidates.implementations.into_iter();
        let Some(SourceFile { path, dev, public }) = implementations.next() else {
            for interface in candidates.interfaces {
                let problem =
                    self.missing_source("this interface has no implementation".to_owned());
                let help = format!("add {}, or delete it", interface.path.with_extension("res"));
                self.report(problem.with_help(help), &interface.path);
            }
            return;
        };
        for duplicate in implementations {
            let message =
                format!("duplicate module {name}: both {path} and {} define it", duplicate.path);
            let help = "rename one; module names are unique in a package, whatever their folder";
            self.report(Diagnostic::error(message).with_help(help), &duplicate.path);
        }
        let mut interface = None;
        for candidate in candidates.interfaces {
            if candidate.path.as_str().strip_suffix('i') == Some(path.as_str()) {
                interface = Some(candidate.path);
            } else {
                let message = format!("this interface is not beside its implementation, {path}");
                let problem = Diagnostic::error(message).with_help(format!("move it to {path}i"));
                self.report(problem, &candidate.path);
            }
        }
        self.sources.modules.push(Module { name, implementation: path, interface, dev, public });
    }

    fn missing_source(&self, message: String) -> Diagnostic {
        let is_fatal = self.capabilities.rejects_missing_sources;
        Diagnostic::new(if is_fatal { Severity::Error } else { Severity::Warning }, message)
    }

    fn report(&mut self, problem: Diagnostic, path: &Utf8Path) {
        self.sources.problems.push(problem.at(Location::file(self.root.join(path))));
    }
}
