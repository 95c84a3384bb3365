//! A ReScript project in a scratch folder, which resbuild and the official builder can both build.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::process::Command;

use fs_err as fs;
use serde_json::Value;
use tempfile::TempDir;

use crate::compiler::installed;
use crate::fixture::{self, Entry};
use crate::outputs::is_script;
use crate::{Compiler, Library, Outputs, Run, npm, tree};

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
    scratch: TempDir,
    root: PathBuf,
    compiler: Compiler,
    binary: Option<PathBuf>,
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
        let root = dunce::canonicalize(scratch.path()).unwrap().join("tree").join("project");
        fs::create_dir_all(&root).unwrap();
        // Cargo sets this for the integration tests of the `resbuild` crate.
        let binary = std::env::var_os("CARGO_BIN_EXE_resbuild").map(PathBuf::from);
        let project =
            Project { scratch, root, compiler, binary, given_scripts: Default::default() };
        project.add(fixture);
        project
    }

    /// A copy of the unbuilt project in `dir`, with the compiler installed.
    pub fn copy_of(compiler: Compiler, dir: &Path) -> Project {
        let project = Project::bare(compiler, "");
        tree::copy(dir, &project.root, |_| true).unwrap();
        project.install_compiler("node_modules");
        project.given_scripts.replace(project.scripts());
        project
    }

    /// Names the resbuild binary. Tests of the `resbuild` crate need not.
    pub fn with_binary(mut self, binary: impl Into<PathBuf>) -> Project {
        self.binary = Some(binary.into());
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
        self.scratch.path().join("cache")
    }

    /// The project's root and whatever a test put beside it.
    fn tree(&self) -> &Path {
        self.root.parent().expect("the root is inside the scratch folder")
    }
}

/// Files.
impl Project {
    pub fn exists(&self, path: &str) -> bool {
        self.path(path).exists()
    }

    #[track_caller]
    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap()
    }

    /// Writes the files of a fixture: `//- path` starts a file, `//- path -> target` is a link.
    pub fn add(&self, fixture: &str) {
        for entry in fixture::parse(fixture) {
            match entry {
                Entry::File { path, text } => self.write(&path, &text),
                Entry::Link { path, target } => {
                    tree::link(Path::new(&target), &self.path(&path)).unwrap();
                }
            }
        }
    }

    /// Writes a file, and makes it executable if it starts with `#!`.
    #[track_caller]
    pub fn write(&self, path: &str, text: &str) {
        let file = self.writable_path(path);
        fs::write(&file, text).unwrap();
        if text.starts_with("#!") {
            tree::make_executable(&file).unwrap();
        }
        if is_script(&file) {
            self.given_scripts.borrow_mut().0.insert(path.to_owned(), text.into());
        }
    }

    /// Replaces the first `old` in a file, which must have one.
    #[track_caller]
    pub fn replace(&self, path: &str, old: &str, new: &str) {
        let text = self.read(path);
        assert!(text.contains(old), "no `{old}` in {path}:\n{text}");
        self.write(path, &text.replacen(old, new, 1));
    }

    #[track_caller]
    pub fn prepend(&self, path: &str, text: &str) {
        self.write(path, &format!("{text}{}", self.read(path)));
    }

    #[track_caller]
    pub fn append(&self, path: &str, text: &str) {
        self.write(path, &format!("{}{text}", self.read(path)));
    }

    #[track_caller]
    pub fn rename(&self, from: &str, to: &str) {
        fs::rename(self.path(from), self.writable_path(to)).unwrap();
    }

    /// Removes a file, link or folder, which must exist.
    #[track_caller]
    pub fn remove(&self, path: &str) {
        fs::symlink_metadata(self.path(path)).unwrap();
        tree::remove(&self.path(path)).unwrap();
        self.given_scripts.borrow_mut().0.retain(|given, _| !Path::new(given).starts_with(path));
    }

    /// Sets keys of the root's rescript.json from a JSON object. A `null` removes its key.
    #[track_caller]
    pub fn configure(&self, keys: &str) {
        let keys: serde_json::Map<String, Value> = serde_json::from_str(keys).unwrap();
        self.edit_json("rescript.json", |config| {
            let config = config.as_object_mut().expect("a config is an object");
            config.extend(keys);
            config.retain(|_, value| !value.is_null());
        });
    }

    #[track_caller]
    pub fn edit_json(&self, path: &str, edit: impl FnOnce(&mut Value)) {
        let mut value = serde_json::from_str(&self.read(path)).unwrap();
        edit(&mut value);
        self.write(path, &format!("{value:#}\n"));
    }

    /// Makes room for a file, and refuses a path that leads into the shared install.
    #[track_caller]
    fn writable_path(&self, path: &str) -> PathBuf {
        let file = self.path(path);
        let existing = file.ancestors().skip(1).find_map(|dir| dunce::canonicalize(dir).ok());
        let is_inside = existing.is_some_and(|dir| dir.starts_with(self.tree()));
        assert!(is_inside, "{path} is outside the scratch folder");
        fs::create_dir_all(file.parent().expect("a file has a parent")).unwrap();
        if file.is_symlink() {
            tree::remove(&file).unwrap();
        }
        file
    }
}

/// Processes.
impl Project {
    /// A resbuild command in the root, to adjust and hand to [`Project::run`].
    pub fn resbuild_command(&self, args: &[&str]) -> Command {
        let binary = self.binary.as_ref().expect("name resbuild with `Project::with_binary`");
        let mut command = Command::new(binary);
        command.args(args).current_dir(&self.root);
        command.env("NO_COLOR", "1").env("RESBUILD_CACHE_DIR", self.cache_dir());
        command.env_remove("RESCRIPT_BSC_EXE").env_remove("RESCRIPT_RUNTIME");
        command
    }

    pub fn run(&self, command: &mut Command) -> Run {
        self.run_with_stdin(command, "")
    }

    pub fn run_with_stdin(&self, command: &mut Command, stdin: &str) -> Run {
        Run::capture(command, &self.root, stdin)
    }

    pub fn resbuild(&self, args: &[&str]) -> Run {
        self.run(&mut self.resbuild_command(args))
    }

    pub fn resbuild_in(&self, dir: &str, args: &[&str]) -> Run {
        self.run(self.resbuild_command(args).current_dir(self.path(dir)))
    }

    /// Runs `resbuild build --explain`, which must succeed.
    #[track_caller]
    pub fn build(&self) -> Run {
        let run = self.resbuild(&["build", "--explain"]);
        run.assert_success();
        run
    }

    /// Builds, and returns the files that were compiled, sorted.
    #[track_caller]
    pub fn rebuild(&self) -> Vec<String> {
        self.build().compiled()
    }

    /// Runs the official builder in the root.
    pub fn official(&self, args: &[&str]) -> Run {
        self.run(self.compiler.builder(&self.root).args(args))
    }

    pub fn official_in(&self, dir: &str, args: &[&str]) -> Run {
        self.run(self.compiler.builder(&self.path(dir)).args(args))
    }

    /// Runs the official `reanalyze` on what was last built.
    pub fn reanalyze(&self, args: &[&str]) -> Run {
        let mut tools = self.compiler.command(&self.compiler.tools(), &self.root);
        self.run(tools.arg("reanalyze").args(args))
    }
}

/// The oracle.
impl Project {
    /// The JavaScript and genType files that builders made or changed.
    pub fn outputs(&self) -> Outputs {
        let given = self.given_scripts.borrow();
        let mut outputs = self.scripts();
        outputs.0.retain(|path, bytes| given.0.get(path) != Some(bytes));
        outputs
    }

    /// The same sources in a new folder where nothing was ever built.
    pub fn clean_copy(&self) -> Project {
        let mut copy = Project::bare(self.compiler, "");
        copy.binary = self.binary.clone();
        tree::copy(self.tree(), copy.tree(), |file| !is_script(file)).unwrap();
        for (path, bytes) in &self.given_scripts.borrow().0 {
            copy.write(path, &String::from_utf8_lossy(bytes));
        }
        copy
    }

    /// Checks that the JavaScript and genType files are those of a clean official build of the
    /// same sources: byte for byte, none extra, none missing.
    #[track_caller]
    pub fn assert_matches_official(&self) {
        self.assert_matches_official_in(".");
    }

    /// The same, with the official builder started in `dir`.
    #[track_caller]
    pub fn assert_matches_official_in(&self, dir: &str) {
        let clean = self.clean_copy();
        clean.official_in(dir, &["build"]).assert_success();
        if let Some(difference) = self.scripts().difference_from(&clean.scripts()) {
            panic!("not what the official {} builder writes: {difference}", self.compiler);
        }
    }

    /// Every JavaScript and TypeScript file, whoever made it.
    pub fn scripts(&self) -> Outputs {
        let from_root = |path: String| match path.strip_prefix("project/") {
            Some(inside) => inside.to_owned(),
            None => format!("../{path}"),
        };
        let files = Outputs::read(self.tree()).unwrap().0;
        Outputs(files.into_iter().map(|(path, bytes)| (from_root(path), bytes)).collect())
    }
}
