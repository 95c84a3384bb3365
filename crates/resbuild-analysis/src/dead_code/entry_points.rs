//! The ways in from outside ReScript: imports by JavaScript, declared entry points and libraries.

use std::collections::BTreeMap;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Diagnostic, Location};
use resbuild_input::Key;
use resbuild_syntax::unquoted;
use rustc_hash::{FxHashMap, FxHashSet};

use super::facts::{Aspect, Facts, Node};
use super::link::Linker;
use super::marks::{API, IMPORTED, REFERENCED, USED_WHOLE};
use crate::names::{Definition, ItemPath, Space, Symbol};
use crate::program::Program;
use crate::reach::{Edge, Marks};
use resbuild_input::{Input, ModuleId, PackageId, Pattern, Side};
use resbuild_javascript::{self as javascript, Framework, Import, ImportKind, Target};

const OBJECT_METHODS: [&str; 4] =
    ["hasOwnProperty", "propertyIsEnumerable", "valueOf", "module.exports"];

pub struct Entry {
    pub cause: Cause,
    pub(super) edges: Vec<Edge>,
    pub targets: Vec<Target>,
    /// The packages that its specifiers start with, whether or not they lead to a module.
    pub packages: Vec<PackageId>,
}

pub enum Cause {
    ImportedBy(Utf8PathBuf),
    Declared(String),
    /// Its name, and the file that shows it to be in use.
    Framework(&'static str, Utf8PathBuf),
    Library(String),
    /// Nothing imports the module, so something that we cannot see may.
    Presumed,
}

/// `of_modules` are the imports in ReScript files, by module.
pub fn all(program: &Program, of_modules: &FxHashMap<Key, Vec<Import>>) -> Vec<Entry> {
    let input = program.input;
    let scripts = program
        .loader
        .scripts()
        .iter()
        .filter(|(file, _)| !(input.options.production && is_test(input, file)));
    let modules = (of_modules.iter()).filter_map(|(&key, imports)| {
        Some((input.source_file(program.module(key)?, Side::Implementation), imports))
    });
    let importers = scripts.map(|(file, imports)| (file.clone(), imports)).chain(modules);
    let mut entries: Vec<_> =
        importers.map(|(file, imports)| imported_by(program, file, imports)).collect();
    for (file, imports) in program.loader.scripts() {
        let named = imports.iter().filter(|import| import.reach == ImportKind::Framework);
        let frameworks = named.filter_map(|import| Framework::named(&import.specifier));
        let counted = frameworks.filter(|it| !(input.options.production && it.is_for_tests));
        entries.extend(counted.map(|framework| loaded_by(program, framework, file)));
    }
    let mut add = |cause, module, members: &[String], how| {
        let edges = used(Linker { program, module }, members, how);
        entries.push(Entry {
            cause,
            edges,
            targets: vec![Target::Module(module)],
            packages: Vec::new(),
        });
    };
    for (pattern, matches) in declared(input) {
        for (module, members) in matches {
            add(Cause::Declared(pattern.text.clone()), module, &members, IMPORTED);
        }
    }
    for module in input
        .module_ids()
        .filter(|&it| input.package_of(it).settings.is_library && !input[it].is_dev)
    {
        add(Cause::Library(input.package_of(module).name.clone()), module, &[], API | IMPORTED);
    }
    for &module in &input.presumed_entry_points {
        add(Cause::Presumed, module, &[], IMPORTED | API);
    }
    entries
}

fn imported_by(program: &Program, file: Utf8PathBuf, imports: &[Import]) -> Entry {
    let input = program.input;
    let (mut edges, mut targets, mut packages) = (Vec::new(), Vec::new(), Vec::new());
    for import in imports {
        for target in program.loader.targets(&file, import) {
            let linker = target.module().map(|module| Linker { program, module });
            let reach = if matches!(target, Target::Bindings(_)) {
                ImportKind::Loaded
            } else {
                import.reach
            };
            edges.extend(linker.into_iter().flat_map(|it| imported(it, &import.members, reach)));
            // All of such a module is alive, so it does not matter who else imports it.
            let is_whole = import.members.is_empty() && reach != ImportKind::Loaded;
            targets.push(match target {
                Target::Guess(module) if is_whole => Target::Module(module),
                other => other,
            });
        }
        let installed = import.specifier.rsplit("node_modules/").next().unwrap_or_default();
        let is_named = |&package: &PackageId| {
            let rest = installed.strip_prefix(&input[package].name);
            !matches!(import.reach, ImportKind::Listed | ImportKind::Framework)
                && rest.is_some_and(|it| it.is_empty() || it.starts_with('/'))
        };
        packages.extend(input.package_ids().filter(is_named));
    }
    Entry { cause: Cause::ImportedBy(file), edges, targets, packages }
}

/// `config` is in the folder that the framework's conventions start from.
fn loaded_by(program: &Program, framework: &'static Framework, config: &Utf8Path) -> Entry {
    let (input, folder) = (program.input, config.parent().unwrap_or(config));
    let (mut edges, mut targets) = (Vec::new(), Vec::new());
    for module in input.module_ids().filter(|&it| input.package_of(it).is_local) {
        let (linker, source) = (Linker { program, module }, &input[module].implementation.source);
        // The source stands for its outputs, which may be copied or linked beside it.
        let path = input.package_of(module).root.join(source.with_extension(""));
        let Ok(path) = path.strip_prefix(folder) else { continue };
        for exports in framework.exports_taken(path) {
            targets.push(Target::Module(module));
            edges.extend(imported(linker, &[], ImportKind::Loaded));
            for export in exports.split_whitespace() {
                let members = Vec::from_iter((export != "*").then(|| export.to_owned()));
                edges.extend(used(linker, &members, IMPORTED));
            }
        }
    }
    let cause = Cause::Framework(framework.name, config.to_owned());
    Entry { cause, edges, targets, packages: Vec::new() }
}

/// A misspelt entry point would have all that it should keep alive reported.
pub fn unmatched_entry_points(input: &Input) -> Vec<Diagnostic> {
    let unmatched = declared(input).into_iter().filter(|(_, matches)| matches.is_empty());
    unmatched.map(|(pattern, _)| pattern.unmatched_entry_point()).collect()
}

/// The entry points of the form `Module.value` whose module has no such value.
pub fn unmatched_exports(program: &Program) -> Vec<Diagnostic> {
    let is_there = |(module, members): &Export| {
        let path: ItemPath = members.iter().collect();
        let is_member = |node: &Node| matches!(node, Node::Named(_, Symbol::Own(own)) if own.segments().map(unquoted).eq(path.segments()));
        // Through an alias, the value is another module's to have.
        let is_elsewhere = || {
            program.resolver.resolve(*module, Space::Value, &Symbol::Own(path.clone()))
                != Definition::Item(*module, path.clone())
        };
        members.is_empty()
            || program.facts::<Facts>(*module).nodes.iter().any(is_member)
            || is_elsewhere()
    };
    let declared = declared(program.input).into_iter();
    let unmatched =
        declared.filter(|(_, matches)| !matches.is_empty() && !matches.iter().any(is_there));
    let error = |pattern: &Pattern| {
        Diagnostic::error(format!("the entry point `{}` matches no export", pattern.text))
            .at(Location::file(pattern.base.join("resbuild.toml")))
            .with_help("correct the name after the module's, or remove the entry")
    };
    unmatched.map(|(pattern, _)| error(pattern)).collect()
}

/// A module, and the path of the export that is meant.
type Export = (ModuleId, Vec<String>);

fn declared(input: &Input) -> BTreeMap<&Pattern, Vec<Export>> {
    let mut declared = BTreeMap::<_, Vec<_>>::new();
    for package in input.package_ids() {
        for pattern in &input[package].settings.entry_points {
            let (export_of, namespace) =
                (pattern.entry_point(), input[package].namespace.as_deref());
            let export = |module: ModuleId| {
                let source = || input.source_file(module, Side::Implementation);
                export_of(namespace, input[module].bare_name(), &source)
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

fn imported(linker: Linker, members: &[String], reach: ImportKind) -> Vec<Edge> {
    match reach {
        ImportKind::Loaded => {
            let itself = linker.exported(&Aspect::Module, &ItemPath::default()).into_iter();
            return itself.map(|to| Edge { from: Key::ROOT, to, passes: REFERENCED }).collect();
        }
        ImportKind::Listed => return used(linker, &[], IMPORTED | API),
        ImportKind::Imported
        | ImportKind::Mentioned
        | ImportKind::Possible
        | ImportKind::Framework => {}
    }
    // A method of every object, or a name that cannot be traced back, may stand for any member.
    let is_traceable =
        |name: &String| !name.contains('$') && !OBJECT_METHODS.contains(&name.as_str());
    let members = members.iter().map(|name| javascript::rescript_name(name));
    let members: Vec<_> = members.take_while(is_traceable).collect();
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

/// The modules that a script, a host or a library's user loads.
pub fn entered_modules(program: &Program) -> FxHashSet<ModuleId> {
    let targets = all(program, &FxHashMap::default()).into_iter().flat_map(|entry| entry.targets);
    targets.filter_map(|target| target.module()).collect()
}
