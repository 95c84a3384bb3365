//! A ReScript project in a scratch folder, which resbuild and the official builder can both build.

mod files;
mod oracle;
mod processes;

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use fs_err as fs;
use tempfile::TempDir;

use crate::compiler::installed;
use crate::{Compiler, Library, Outputs, npm, tree};

const DEFAULT_CONFIG: &str = r#"{
  "name": "app",
  "sources": {"dir": "src", "subdirs": true},
  "package-specs": {"module": "esmodule", "in-source": true},
  "suffix": ".res.mjs"
}
"#;

/// A scratch project, removed on drop unless `RESBUILD_KEEP_SCRATCH` is set.
///
/// Paths are relative to its root, and may start with one `../` to reach outside it.
pub struct Project {
    scratch: PathBuf,
    /// Removes `scratch` on drop.
    temporary: Option<TempDir>,
    root: PathBuf,
    compiler: Compiler,
    binary: Option<PathBuf>,
    /// Off unless asked for, so that a test of what is compiled sees no restores.
    uses_cache: bool,
    /// The JavaScript and TypeScript files that no builder made.
    given_scripts: RefCell<Outputs>,
}

impl Project {
    /// A project with the compiler installed and the files of `fixture` (see [`Project::add`]).
    ///
    /// If the fixture has no config at the root, the package is `app`, and each `src/**/X.res`
    /// gets an ES module `X.res.mjs` beside it.
    pub fn new(compiler: Compiler, fixture: &str) -> Project {
        let project = Project::bare(compiler, fixture);
        project.install_compiler("node_modules");
        if !project.exists("rescript.json") && !project.exists("bsconfig.json") {
            project.write("rescript.json", DEFAULT_CONFIG);
            fs::create_dir_all(project.path("src")).unwrap();
        }
        project
    }

    /// A project with the files of `fixture` and nothing else, not even the compiler.
    pub fn bare(compiler: Compiler, fixture: &str) -> Project {
        let keep = std::env::var_os("RESBUILD_KEEP_SCRATCH").is_some();
        let scratch = tempfile::Builder::new().prefix("resbuild-").disable_cleanup(keep).tempdir();
        let scratch = scratch.expect("a scratch folder");
        let mut project = Project::open(compiler, scratch.path());
        project.temporary = Some(scratch);
        project.add(fixture);
        project
    }

    /// The project kept in the folder `scratch`, which outlives it and may be new.
    pub fn open(compiler: Compiler, scratch: &Path) -> Project {
        fs::create_dir_all(scratch.join("tree/project")).unwrap();
        let scratch = dunce::canonicalize(scratch).unwrap();
        let root = scratch.join("tree").join("project");
        // Cargo sets this for the integration tests of the `resbuild` crate.
        let binary = std::env::var_os("CARGO_BIN_EXE_resbuild").map(PathBuf::from);
        let given_scripts = RefCell::default();
        Project {
            scratch,
            temporary: None,
            root,
            compiler,
            binary,
            uses_cache: false,
            given_scripts,
        }
    }

    /// A copy of the unbuilt project in `dir`, with the compiler installed.
    pub fn copy_of(compiler: Compiler, dir: &Path) -> Project {
        let project = Project::bare(compiler, "");
        project.reset_to(dir);
        project
    }

    /// Drops every file and the cache, and starts again from the unbuilt project in `dir`.
    pub fn reset_to(&self, dir: &Path) {
        tree::remove(&self.root).unwrap();
        tree::remove(&self.cache_dir()).unwrap();
        tree::copy(dir, &self.root, |_| true).unwrap();
        self.install_compiler("node_modules");
        self.given_scripts.replace(self.scripts());
    }

    /// Names the resbuild binary. Tests of the `resbuild` crate need not.
    pub fn with_binary(mut self, binary: impl Into<PathBuf>) -> Project {
        self.binary = Some(binary.into());
        self
    }

    /// Lets resbuild use its cache, in [`Project::cache_dir`].
    pub fn with_cache(mut self) -> Project {
        self.uses_cache = true;
        self
    }

    /// Installs a private copy of `library` and lists it as a dependency of the root.
    pub fn with_library(self, library: Library) -> Project {
        let name = self.install(library.spec(self.compiler));
        let key = if self.compiler == Compiler::V11 { "bs-dependencies" } else { "dependencies" };
        self.edit_json("rescript.json", |config| match config[key].as_array_mut() {
            Some(names) => names.push(name.into()),
            None => config[key] = vec![name].into(),
        });
        self
    }

    /// Installs React and turns JSX on.
    pub fn with_react(self) -> Project {
        self.with_library(Library::React).with_config(r#"{"jsx": {"version": 4}}"#)
    }

    /// See [`Project::configure`].
    pub fn with_config(self, keys: &str) -> Project {
        self.configure(keys);
        self
    }

    /// Copies the npm package `name@version` into `node_modules`, and returns its name.
    pub fn install<'a>(&self, spec: &'a str) -> &'a str {
        let name = npm::package_name(spec);
        let to = self.path("node_modules").join(name);
        tree::copy(&installed(spec).join(name), &to, |_| true).unwrap();
        for (path, bytes) in Outputs::read(&to).unwrap().0 {
            self.given_scripts.borrow_mut().0.insert(format!("node_modules/{name}/{path}"), bytes);
        }
        name
    }

    /// Links the npm package `name@version` into `node_modules`, for a tool that only reads it.
    pub fn link_package(&self, spec: &str) {
        let name = npm::package_name(spec);
        tree::link(&installed(spec).join(name), &self.path("node_modules").join(name)).unwrap();
    }

    /// Links the compiler's packages into a `node_modules` folder.
    pub fn install_compiler(&self, node_modules: &str) {
        for name in self.compiler.packages() {
            let shared = self.compiler.node_modules().join(&name);
            tree::link(&shared, &self.path(node_modules).join(name)).unwrap();
        }
    }

    /// Installs another compiler in place of the present one.
    pub fn switch_compiler(&mut self, compiler: Compiler) {
        for name in self.compiler.packages() {
            self.remove(&format!("node_modules/{name}"));
        }
        self.compiler = compiler;
        self.install_compiler("node_modules");
    }

    pub fn compiler(&self) -> Compiler {
        self.compiler
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.root.join(path)
    }

    /// The folder that `RESBUILD_CACHE_DIR` names for this project.
    pub fn cache_dir(&self) -> PathBuf {
        self.scratch.join("cache")
    }

    /// The project's root and whatever a test put beside it.
    fn tree(&self) -> &Path {
        self.root.parent().expect("the root is inside the scratch folder")
    }
}
