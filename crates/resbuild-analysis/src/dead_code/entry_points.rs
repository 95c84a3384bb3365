//! The ways in from outside ReScript: imports by JavaScript, declared entry points and libraries.

use std::collections::BTreeMap;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Diagnostic, Location};
use rustc_hash::FxHashMap;

use super::facts::Aspect;
use super::link::Linker;
use super::marks::{API, IMPORTED, REFERENCED, USED_WHOLE};
use crate::input::{Input, ModuleId, Pattern, Side};
use crate::javascript::{self, Import, Outputs};
use crate::names::ItemPath;
use crate::program::Program;
use crate::reach::{Edge, Key, Marks};

pub struct Entry {
    pub cause: Cause,
    pub edges: Vec<Edge>,
    /// The modules that it is known to load.
    pub modules: Vec<ModuleId>,
}

pub enum Cause {
    ImportedBy(Utf8PathBuf),
    Declared(String),
    Library(String),
    /// Nothing imports the module, so something that we cannot see may.
    Presumed,
}

/// `of_modules` are the imports in ReScript files, by module.
pub fn all(program: &Program, of_modules: &FxHashMap<Key, Vec<Import>>) -> Vec<Entry> {
    let input = program.input;
    let outputs = Outputs::new(input);
    let scripts = program
        .scripts
        .iter()
        .filter(|(file, _)| !(input.options.production && is_test(input, file)));
    let modules = (of_modules.iter()).filter_map(|(&key, imports)| {
        Some((input.source_file(program.module(key)?, Side::Implementation), imports))
    });
    let mut entries = Vec::new();
    for (file, imports) in scripts.map(|(file, imports)| (file.clone(), imports)).chain(modules) {
        let (mut edges, mut modules) = (Vec::new(), Vec::new());
        for import in imports {
            for module in outputs.named_by(import, &file) {
                edges.extend(imported(Linker { program, module }, import));
                modules.push(module);
            }
        }
        entries.push(Entry { cause: Cause::ImportedBy(file), edges, modules });
    }
    for (pattern, matches) in declared(input) {
        let used =
            |(module, members): (_, Vec<_>)| used(Linker { program, module }, &members, IMPORTED);
        let modules = matches.iter().map(|(module, _)| *module).collect();
        let edges = matches.into_iter().flat_map(used).collect();
        entries.push(Entry { cause: Cause::Declared(pattern.text.clone()), edges, modules });
    }
    for module in input
        .module_ids()
        .filter(|&it| input.package_of(it).settings.is_library && !input[it].is_dev)
    {
        let edges = used(Linker { program, module }, &[], API);
        let cause = Cause::Library(input.package_of(module).name.clone());
        entries.push(Entry { cause, edges, modules: vec![module] });
    }
    for &module in &input.presumed_entry_points {
        let edges = used(Linker { program, module }, &[], IMPORTED | API);
        entries.push(Entry { cause: Cause::Presumed, edges, modules: vec![module] });
    }
    entries
}

/// A misspelt entry point would have all that it should keep alive reported.
pub fn unmatched_entry_points(input: &Input) -> Vec<Diagnostic> {
    let unmatched = declared(input).into_iter().filter(|(_, matches)| matches.is_empty());
    let warning = |pattern: &Pattern| {
        Diagnostic::warning(format!("the entry point `{}` matches no module", pattern.text))
            .at(Location::file(pattern.base.join("resbuild.toml")))
            .with_help(
                "write `Module`, `Module.value`, or a glob of source files such as `src/pages/**`",
            )
    };
    unmatched.map(|(pattern, _)| warning(pattern)).collect()
}

/// A module, and the path of the export that is meant.
type Export = (ModuleId, Vec<String>);

fn declared(input: &Input) -> BTreeMap<&Pattern, Vec<Export>> {
    let mut declared = BTreeMap::<_, Vec<_>>::new();
    for package in input.package_ids() {
        for pattern in &input[package].settings.entry_points {
            let matches_file = pattern.matcher();
            let names: Vec<_> = pattern.text.split('.').map(str::to_owned).collect();
            let is_path = pattern.text.contains(['/', '*']) || pattern.text.ends_with(".res");
            let inside =
                names.strip_prefix(input[package].namespace.as_slice()).filter(|it| !it.is_empty());
            let export = |module: ModuleId| match is_path {
                true => {
                    matches_file(&input.source_file(module, Side::Implementation)).then(Vec::new)
                }
                false => (inside.into_iter().chain([&names[..]]))
                    .find(|names| names[0] == input[module].bare_name())
                    .map(|names| names[1..].to_vec()),
            };
            let modules = input.module_ids().filter(|&module| input[module].package == package);
            declared
                .entry(pattern)
                .or_default()
                .extend(modules.filter_map(|it| Some((it, export(it)?))));
        }
    }
    declared
}

fn imported(linker: Linker, import: &Import) -> Vec<Edge> {
    if import.reach == javascript::Reach::Loaded {
        let itself = linker.exported(&Aspect::Module, &ItemPath::default());
        return itself
            .into_iter()
            .map(|to| Edge { from: Key::ROOT, to, passes: REFERENCED })
            .collect();
    }
    let members: Vec<_> = import.members.iter().map(|it| javascript::rescript_name(it)).collect();
    let mut edges = used(linker, &members, IMPORTED);
    // The default export of a CommonJS module is all of its exports.
    let formats = &linker.program.input.options.output_formats;
    if members.first().is_some_and(|it| it == "default") && formats.iter().any(|it| it.is_commonjs)
    {
        edges.extend(used(linker, &members[1..], IMPORTED));
    }
    edges
}

/// Marks what a chain of members ends in: the first value on the way, or else a whole module.
fn used(linker: Linker, members: &[String], how: Marks) -> Vec<Edge> {
    let mut edges = Vec::new();
    let mut mark = |aspect, path: &ItemPath, passes| {
        edges.extend(linker.exported(&aspect, path).into_iter().map(|to| Edge {
            from: Key::ROOT,
            to,
            passes,
        }));
    };
    let mut path = ItemPath::default();
    for member in members {
        mark(Aspect::Module, &path, REFERENCED);
        path = path.child(member);
        // `\"GET"` is a value, though it starts like a module.
        mark(Aspect::Value, &path, USED_WHOLE | how);
        if !member.starts_with(char::is_uppercase) {
            return edges;
        }
        mark(Aspect::Exception, &path, USED_WHOLE);
    }
    mark(Aspect::Module, &path, USED_WHOLE | how);
    edges
}

pub fn is_test(input: &Input, file: &Utf8Path) -> bool {
    let relative = file.strip_prefix(&input.options.root).unwrap_or(file);
    let name = file.file_name().unwrap_or("");
    [".test.", ".spec.", "_test.", ".stories."].iter().any(|it| name.contains(it))
        || relative.iter().any(|folder| matches!(folder, "__tests__" | "test" | "tests"))
}
