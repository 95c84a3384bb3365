//! One package of a project.

use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_artifact::Layout;

use crate::config::{Config, OutputSpec};
use crate::sources::Sources;
use crate::{Capabilities, Module, Profile, Settings};

/// An index into [`Project::packages`](crate::Project::packages).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PackageId(pub usize);

#[derive(Debug)]
pub struct Package {
    /// The name by which JavaScript imports it.
    pub name: String,
    /// A real path.
    pub root: Utf8PathBuf,
    pub config: Config,
    /// Its own `resbuild.toml`. That of an installed package is never read.
    pub settings: Settings,
    /// The compiler and output settings of the root that it is built for.
    pub profile: Arc<Profile>,
    /// The user's own code: its real path is not in a `node_modules`.
    pub local: bool,
    /// It is built with warnings, dev sources and generators, unlike a plain dependency. That goes
    /// for the root, pinned packages, and local packages as [`Capabilities`] says.
    pub developed: bool,
    /// A workspace member that is not part of this build depends on it.
    pub used_outside_build: bool,
    /// The package that an official builder would be started in to build this one.
    pub head: Utf8PathBuf,
    /// In order of precedence.
    pub dependencies: Vec<PackageId>,
    /// Empty unless its dev sources are built.
    pub dev_dependencies: Vec<PackageId>,
    pub sources: Sources,
}

impl Package {
    pub fn capabilities(&self) -> &'static Capabilities {
        self.profile.compiler.capabilities()
    }

    pub fn artifact_layout(&self) -> Layout {
        self.profile.compiler.version.release.layout
    }

    /// Its modules in this build, sorted by name.
    pub fn modules(&self) -> &[Module] {
        &self.sources.modules
    }

    /// The packages whose modules a dev or ordinary module can name, in order of precedence.
    pub fn visible_dependencies(&self, dev: bool) -> impl Iterator<Item = PackageId> {
        let dev_dependencies = if dev { &self.dev_dependencies[..] } else { &[] };
        dev_dependencies.iter().chain(&self.dependencies).copied()
    }

    /// The module's name as the compiler knows it, with the namespace: `Button-Ui`.
    pub fn compiled_name(&self, module: &Module) -> String {
        self.with_namespace(&module.name, module)
    }

    /// The name of its artifacts, without the extension: `button-Ui`.
    pub fn artifact_stem(&self, module: &Module) -> String {
        self.with_namespace(module.stem(), module)
    }

    /// One of its artifacts, relative to the package, where editors look for it.
    pub fn artifact(&self, module: &Module, extension: &str) -> Utf8PathBuf {
        let name = format!("{}.{extension}", self.artifact_stem(module));
        Utf8Path::new("lib/bs").join(module.folder()).join(name)
    }

    /// Its JavaScript for one spec, relative to the package.
    pub fn javascript(&self, module: &Module, spec: &OutputSpec) -> Utf8PathBuf {
        spec.folder(module.folder()).join(self.output_name(module, &spec.suffix))
    }

    /// The file that genType writes for it if it has annotations, relative to the package.
    pub fn gentype_output(&self, module: &Module) -> Option<Utf8PathBuf> {
        let extension = &self.config.gentype.as_ref()?.extension;
        Some(module.folder().join(self.output_name(module, extension)))
    }

    pub fn is_namespace_entry(&self, module: &Module) -> bool {
        self.namespace_entry() == Some(module.stem())
    }

    pub fn namespace_entry(&self) -> Option<&str> {
        self.config.namespace.as_ref()?.entry.as_deref()
    }

    fn output_name(&self, module: &Module, ending: &str) -> String {
        // The compiler takes whatever follows the last dash for the namespace, even without one.
        let stem = self.artifact_stem(module);
        format!("{}{ending}", stem.rsplit_once('-').map_or(stem.as_str(), |(stem, _)| stem))
    }

    fn with_namespace(&self, name: &str, module: &Module) -> String {
        match &self.config.namespace {
            Some(namespace) if !self.is_namespace_entry(module) => {
                format!("{name}-{}", namespace.map_name())
            }
            _ => name.to_owned(),
        }
    }
}
