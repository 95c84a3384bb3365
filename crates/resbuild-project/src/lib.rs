//! Finds and reads ReScript packages, their sources and their compiler.
//!
//! Wherever the official builders of ReScript 11 and 12 disagree, this crate follows the one that
//! is installed, so that later crates see one version-neutral [`Project`].

mod capabilities;
mod compiler;
pub mod config;
mod discover;
mod globs;
mod json;
mod load;
mod module;
mod node;
mod package;
mod plugin;
mod pnpm;
mod profile;
mod resolve;
pub mod settings;
mod sources;
pub mod text;
mod workspace;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Diagnostic, Result};

pub use capabilities::{Capabilities, Release};
pub use compiler::{Compiler, Version};
pub use discover::{discover_packages, is_workspace_member};
pub use globs::Globs;
pub use json::read_json;
pub use load::Selection;
pub use module::{Module, SourceFolder, capitalise};
pub use node::{read_manifest, resolve_tool};
pub use package::{Package, PackageId};
pub use plugin::{Plugin, PluginKind};
pub use profile::Profile;
pub use settings::Settings;
pub use sources::Sources;
pub use workspace::find_root;

/// Where resbuild keeps its own files in each package.
pub const STATE_FOLDER: &str = "lib/resbuild";

/// The folders of a package that hold artifacts and build state, whichever builder ran.
pub const BUILD_FOLDERS: [&str; 3] = ["lib/bs", "lib/ocaml", STATE_FOLDER];

/// How the name of a source file ends. The last two are OCaml syntax.
pub const SOURCE_ENDINGS: [&str; 4] = [".res", ".resi", ".ml", ".mli"];

/// Every package that one command works on.
#[derive(Debug)]
pub struct Project {
    /// The package or workspace that the command was aimed at.
    pub root: Utf8PathBuf,
    /// The outermost folder of the monorepo; `root` itself for a lone package.
    pub workspace: Utf8PathBuf,
    pub packages: Vec<Package>,
    /// The `resbuild.toml` of `root`, or else that of the workspace.
    pub settings: Settings,
    /// Warnings and errors about the layout. Errors, such as duplicate modules, rule out a build.
    pub problems: Vec<Diagnostic>,
}

impl Project {
    pub fn package_ids(&self) -> impl Iterator<Item = PackageId> + use<> {
        (0..self.packages.len()).map(PackageId)
    }

    pub fn package_at(&self, root: &Utf8Path) -> Option<&Package> {
        self.packages.iter().find(|package| package.root == root)
    }

    /// The module that the source at the real path `file` belongs to, with its relative path.
    pub fn module_of(&self, file: &Utf8Path) -> Option<(&Package, &Module, &Utf8Path)> {
        self.packages.iter().find_map(|package| {
            let relative = file.strip_prefix(&package.root).ok()?;
            package.modules().iter().find_map(|module| {
                Some((package, module, module.sources().find(|source| *source == relative)?))
            })
        })
    }

    /// The files that the root's and the package's own settings say its ppx read.
    pub fn ppx_inputs(&self, package: &Package) -> Result<Vec<Globs>> {
        let inherited = Some(&self.settings).filter(|root| root.folder != package.settings.folder);
        let declared = inherited.into_iter().chain([&package.settings]).filter_map(|settings| {
            Some(Globs::new(&settings.folder, settings.ppx.inputs.as_ref()?))
        });
        declared.collect()
    }

    /// Every folder that has a ledger in a build of this project.
    pub fn ledger_roots(&self) -> impl Iterator<Item = &Utf8Path> {
        self.packages.iter().map(|package| &package.root).chain([&self.root]).map(AsRef::as_ref)
    }
}

impl std::ops::Index<PackageId> for Project {
    type Output = Package;

    fn index(&self, id: PackageId) -> &Package {
        &self.packages[id.0]
    }
}
