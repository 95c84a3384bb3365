//! A small two-package project, held as declarations that refer to each other by name.
//!
//! Names come from tiny pools, so declarations keep shadowing one another. Each use is written to
//! compile against almost any form of what it uses. An edit thus tends to change the output of
//! files whose text stays the same, which is what a builder that skips too much gets wrong.

mod catalog;
mod edits;
mod items;
mod render;
mod scope;

use anyhow::{Result, bail};
use fastrand::Rng;
use resbuild_testkit::{Compiler, Project};

use super::session::{EditableSources, Files};
use catalog::{Form, Kind};

const LIBRARY_FILES: usize = 2;
const APP_FILES: usize = 5;
/// A module of the standard library that a flag may open, and the file that shares its last name.
const STANDARD_PATH: [&str; 2] = ["Belt", "Range"];
/// The default; few, as a builder may treat files without warnings differently; and nearly all.
const WARNINGS: [&str; 3] = ["+3", "-26-27-32-33-34-37-38-44-45-60", "+a-50-102"];

#[derive(Clone)]
pub struct Model {
    settings: Settings,
    /// Each file may use those before it. The library's come first.
    files: Vec<File>,
    /// Counts up, to give files and uses names of their own.
    serial: u32,
}

#[derive(Clone)]
struct Settings {
    compiler: Compiler,
    library_namespace: bool,
    app_namespace: bool,
    /// The library module that the app's `-open` flag names.
    opened: Option<String>,
    /// That flag is `-open Library.Module`, where the library has a namespace.
    opens_by_path: bool,
    /// A flag opens [`STANDARD_PATH`].
    opens_standard_path: bool,
    jsx: bool,
    gentype: bool,
    cross_module_opt: bool,
    suffix: &'static str,
    warnings: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Package {
    Library,
    App,
}

#[derive(Clone)]
struct File {
    package: Package,
    name: String,
    folder: &'static str,
    items: Vec<Item>,
    has_interface: bool,
    indent: usize,
}

/// A declaration, a use, or a comment.
#[derive(Clone)]
pub struct Item {
    kind: &'static Kind,
    form: &'static Form,
    name: String,
    /// One for each of the form's needs.
    targets: Vec<Target>,
    /// The items of a submodule.
    body: Vec<Item>,
    attribute: &'static str,
    /// Left out of the interface.
    hidden: bool,
    constant: u8,
    serial: u32,
}

/// A name as it is written at a use.
#[derive(Clone)]
pub struct Target {
    modules: Vec<String>,
    name: String,
}

impl Model {
    /// Draws a project that the official builder accepts, and installs its compiler.
    pub fn install(project: &Project, rng: &mut Rng) -> Result<Model> {
        project.install_compiler("node_modules");
        project.add("//- node_modules/library -> ../packages/library");
        for _ in 0..20 {
            let model = Model::draw(project.compiler(), rng);
            let trial = project.clean_copy();
            model.files().iter().for_each(|(path, text)| trial.write(path, text));
            if trial.official(&["build"]).success() {
                return Ok(model);
            }
        }
        bail!("no generated project compiles; check testdata/differential.toml")
    }

    fn draw(compiler: Compiler, rng: &mut Rng) -> Model {
        let settings = Settings {
            compiler,
            library_namespace: rng.bool(),
            app_namespace: rng.u8(..3) == 0,
            opened: None,
            opens_by_path: rng.bool(),
            opens_standard_path: rng.u8(..4) == 0,
            jsx: rng.u8(..3) == 0,
            gentype: rng.u8(..5) == 0,
            cross_module_opt: rng.u8(..10) == 0,
            suffix: ".res.mjs",
            warnings: WARNINGS[rng.usize(..WARNINGS.len())],
        };
        let mut model = Model { settings, files: Vec::new(), serial: 0 };
        for index in 0..LIBRARY_FILES {
            model.add_file(index, Package::Library, rng);
        }
        model.settings.opened = rng.bool().then(|| model.files[0].name.clone());
        if model.settings.jsx {
            model.add_jsx_runtime(rng);
        }
        for _ in 0..APP_FILES {
            model.add_file(model.files.len(), Package::App, rng);
        }
        model.add_indirect_user(rng);
        model.prune();
        model
    }
}

impl EditableSources for Model {
    fn files(&self) -> Files {
        self.render()
    }

    fn edit(&mut self, rng: &mut Rng) -> &'static str {
        let (name, edit) = edits::choose(rng);
        let mut edited = self.clone();
        edit(&mut edited, rng);
        // An edit that leaves names dangling is dropped, carried through to its users, or kept.
        let mut pruned = edited.clone();
        match (pruned.prune(), rng.u8(..4)) {
            (0, _) | (_, 0) => *self = edited,
            (_, 1 | 2) => *self = pruned,
            _ => {}
        }
        name
    }

    fn mend(&mut self) {
        for file in &mut self.files {
            file.items.retain(|item| item.kind.name != catalog::FAULT);
        }
        self.prune();
    }
}
