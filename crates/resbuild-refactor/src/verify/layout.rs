//! Where a project's outputs are, and where their imports lead.

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::files;
use resbuild_project::Project;

#[derive(Default)]
pub struct Layout {
    pub workspace: Utf8PathBuf,
    pub files: Vec<OutputFile>,
    /// The name and the root of each package.
    pub packages: Vec<(String, Utf8PathBuf)>,
}

#[derive(Clone)]
pub struct OutputFile {
    pub path: Utf8PathBuf,
    pub source: Utf8PathBuf,
    pub kind: OutputKind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum OutputKind {
    /// The JavaScript of the first of the `package-specs`.
    Main,
    /// The same code in another module system or place.
    Secondary,
    GenType,
}

impl Layout {
    pub fn of(project: &Project) -> Layout {
        let mut files = Vec::new();
        for package in &project.packages {
            for module in package.modules() {
                let kinds =
                    [OutputKind::Main].into_iter().chain(std::iter::repeat(OutputKind::Secondary));
                let scripts =
                    package.profile.specs.iter().map(|spec| package.javascript(module, spec));
                let typed = package.gentype_output(module).map(|path| (path, OutputKind::GenType));
                files.extend(scripts.zip(kinds).chain(typed).map(|(path, kind)| OutputFile {
                    path: package.root.join(path),
                    source: package.root.join(&module.implementation),
                    kind,
                }));
            }
        }
        let packages =
            project.packages.iter().map(|package| (package.name.clone(), package.root.clone()));
        Layout { workspace: project.workspace.clone(), files, packages: packages.collect() }
    }

    /// The file that a specifier leads to, or the specifier itself if that is outside the build.
    pub fn locate(&self, importer: &Utf8Path, specifier: &str) -> Utf8PathBuf {
        let path = Utf8Path::new(specifier.rsplit("node_modules/").next().unwrap_or(specifier));
        if path.as_str().starts_with('.') {
            return files::beside(importer, path.as_str());
        }
        let inside =
            |(name, root): &(String, Utf8PathBuf)| Some(root.join(path.strip_prefix(name).ok()?));
        self.packages.iter().find_map(inside).unwrap_or_else(|| path.to_owned())
    }
}
