//! Which modules with effects each output loads, and in what order, read from the JavaScript.
//!
//! The compiler imports only what a module still uses, so removing a last use can stop another
//! module's top level from running.

use camino::{Utf8Component, Utf8Path, Utf8PathBuf};
use resbuild_engine::{Result, files};
use resbuild_project::Project;
use rustc_hash::{FxHashMap, FxHashSet};

/// Loading these does nothing that a program can see.
const INERT_PACKAGES: [&str; 12] = [
    "@rescript/runtime",
    "@rescript/std",
    "rescript",
    "react",
    "react-dom",
    "fs",
    "path",
    "os",
    "url",
    "util",
    "crypto",
    "child_process",
];

/// Modules are named by the path of their output, or by their specifier if it is not ours.
pub struct Loads(FxHashMap<Utf8PathBuf, Output>);

struct Output {
    source: Utf8PathBuf,
    is_inert: bool,
    imports: Vec<Utf8PathBuf>,
}

impl Loads {
    pub fn read(project: &Project, inert_sources: &FxHashSet<Utf8PathBuf>) -> Result<Loads> {
        let mut outputs = FxHashMap::default();
        for package in &project.packages {
            let Some(spec) = package.profile.specs.first() else { continue };
            for module in package.modules() {
                let (file, source) = (
                    package.root.join(package.javascript(module, spec)),
                    package.root.join(&module.implementation),
                );
                let bytes = files::read_if_present(&file)?.unwrap_or_default();
                let text = String::from_utf8_lossy(&bytes);
                let imports = text
                    .lines()
                    .filter_map(specifier)
                    .filter_map(|it| locate(project, &file, it))
                    .collect();
                let is_inert = inert_sources.contains(&source)
                    || text.trim_end().ends_with("/* No side effect */");
                outputs.insert(file, Output { source, is_inert, imports });
            }
        }
        Ok(Loads(outputs))
    }

    /// The sources whose effects differ in `after`, each with the imports that it lost.
    pub fn disturbed<'l>(&'l self, after: &Loads) -> Vec<(&'l Utf8Path, Vec<&'l Utf8Path>)> {
        let disturbed = |(file, before): (_, &'l Output)| {
            let now = &after.0.get(file).filter(|now| now.imports != before.imports)?.imports;
            let lost = before.imports.iter().filter(|it| {
                !now.contains(it) && !self.effects(std::slice::from_ref(it)).is_empty()
            });
            (self.effects(&before.imports) != self.effects(now))
                .then(|| (before.source.as_path(), lost.map(AsRef::as_ref).collect()))
        };
        self.0.iter().filter_map(disturbed).collect()
    }

    /// The modules with effects that run when `imports` are loaded, in order.
    fn effects<'l>(&'l self, imports: &'l [Utf8PathBuf]) -> Vec<&'l Utf8Path> {
        let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending: Vec<_> = imports.iter().rev().map(|it| (it.as_path(), false)).collect();
        while let Some((module, has_its_imports)) = pending.pop() {
            let output = self.0.get(module);
            if has_its_imports {
                order.extend(output.is_none_or(|it| !it.is_inert).then_some(module));
            } else if seen.insert(module.as_str()) {
                pending.push((module, true));
                pending.extend(
                    output
                        .iter()
                        .flat_map(|it| it.imports.iter().rev())
                        .map(|it| (it.as_path(), false)),
                );
            }
        }
        order
    }
}

/// The compiler writes each import on a line of its own, at the margin.
fn specifier(line: &str) -> Option<&str> {
    let is_require =
        (line.starts_with("let ") || line.starts_with("var ")) && line.contains(" = require(\"");
    (line.starts_with("import ") || is_require).then(|| line.split('"').nth(1))?
}

/// `None` for a package that is known to be inert.
fn locate(project: &Project, importer: &Utf8Path, specifier: &str) -> Option<Utf8PathBuf> {
    let path = Utf8Path::new(specifier.rsplit("node_modules/").next().unwrap_or(specifier));
    if specifier.starts_with("node:")
        || INERT_PACKAGES.iter().any(|package| path.starts_with(package))
    {
        return None;
    }
    if !path.as_str().starts_with('.') {
        let inside = project
            .packages
            .iter()
            .find_map(|it| Some(it.root.join(path.strip_prefix(&it.name).ok()?)));
        return Some(inside.unwrap_or_else(|| path.to_owned()));
    }
    let mut file = importer.parent()?.to_owned();
    for component in path.components() {
        match component {
            Utf8Component::ParentDir => drop(file.pop()),
            Utf8Component::Normal(name) => file.push(name),
            _ => {}
        }
    }
    Some(file)
}
