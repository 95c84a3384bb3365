//! Finds the modules that nothing imports. Each is either dead, or loaded by something that we
//! cannot see, such as a serverless platform that finds its handlers by their path.

use camino::{Utf8Path, Utf8PathBuf};
use petgraph::graph::{DiGraph, NodeIndex};
use rayon::prelude::*;
use resbuild_analysis::Program;
use resbuild_analysis::dead_code::{Cause, Liveness, is_test};
use resbuild_analysis::names::{Definition, ItemPath, Space, Symbol, name_key};
use resbuild_input::{Analysis, ModuleId, Side};
use resbuild_javascript::{Framework, Target};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Outlines;
use super::outline::{Item, ItemKind, Outline};
use super::purity::Purity;

pub struct Unimported {
    pub module: ModuleId,
    /// The values and submodules that an unseen importer could use.
    pub exports: Vec<String>,
    /// Whether the analysis, which does not take it for an entry point, finds dead code in it.
    pub has_dead_code: bool,
    /// Loading it does something.
    pub has_effects: bool,
}

/// Includes a cycle of modules that nothing else imports, but not the modules that it imports.
pub fn unimported(liveness: Liveness, known: &mut Outlines) -> Vec<Unimported> {
    let program = liveness.program;
    let (input, outlined) = (program.input, known.refresh(program));
    let outlines: Vec<_> = outlined.iter().map(|it| &it.outline).collect();
    let modules: Vec<_> = input.module_ids().collect();
    let imports: Vec<_> =
        modules.par_iter().map(|&module| imports_of(program, &outlines, module)).collect();
    let graph = import_graph(liveness, &imports);

    let named = modules.iter().flat_map(|&module| program.resolver.names(module).mentions());
    let named: FxHashSet<_> = named.collect();
    // A module of types and externals is of use without ever being imported.
    let only_declares = |module: ModuleId| {
        imports[module.index()].is_empty()
            && !outlines[module.index()].items.iter().any(is_definition)
            && named.contains(&name_key(input[module].bare_name()))
    };
    let unimported = graph.roots();
    let is_unimported = |&module: &ModuleId| {
        input.reports(module, Analysis::DeadCode)
            && unimported.contains(&NodeIndex::new(module.index()))
            && !only_declares(module)
    };
    let purity = Purity::new(liveness, outlines.clone());
    let describe = |module: ModuleId| Unimported {
        module,
        exports: exports(outlines[module.index()]),
        has_effects: !purity.is_pure(module, &outlines[module.index()].on_load),
        has_dead_code: outlines[module.index()].has_no_code
            || liveness.has_certain_findings(module),
    };
    input.module_ids().filter(is_unimported).map(describe).collect()
}

/// `imports` are those that the compiler writes, by module.
fn import_graph(liveness: Liveness, imports: &[FxHashSet<ModuleId>]) -> ImportGraph {
    let input = liveness.program.input;
    let mut graph = ImportGraph::default();
    for module in input.module_ids() {
        let file = input.source_file(module, Side::Implementation);
        graph.file(&file, input[module].is_dev || is_test(input, &file));
    }
    for (importer, imported) in imports.iter().enumerate() {
        for module in imported {
            graph.import(NodeIndex::new(importer), NodeIndex::new(module.index()));
        }
    }
    let settings = graph.file("".into(), false);
    for entry in liveness.entries() {
        let importer = match &entry.cause {
            Cause::ImportedBy(file) => graph.file(file, is_test(input, file)),
            Cause::Framework(name, file)
                if Framework::named(name).is_some_and(|it| it.is_for_tests) =>
            {
                graph.file(&file.join(name), true)
            }
            Cause::Declared(_) | Cause::Framework(..) | Cause::Library(_) | Cause::Presumed => {
                settings
            }
        };
        for target in entry.targets {
            let imported = match target {
                Target::Module(module) | Target::Bindings(module) => NodeIndex::new(module.index()),
                Target::Script(file) => graph.file(&file, is_test(input, &file)),
                Target::Guess(_) => continue,
            };
            graph.import(importer, imported);
        }
    }
    graph
}

/// Which file imports which. The modules come first, in order.
#[derive(Default)]
struct ImportGraph {
    /// A node's weight says whether it is a test.
    graph: DiGraph<bool, ()>,
    nodes: FxHashMap<Utf8PathBuf, NodeIndex>,
}

impl ImportGraph {
    fn file(&mut self, path: &Utf8Path, is_test: bool) -> NodeIndex {
        *self.nodes.entry(path.to_owned()).or_insert_with(|| self.graph.add_node(is_test))
    }

    /// An import by a test does not count, as production may use other exports.
    fn import(&mut self, importer: NodeIndex, imported: NodeIndex) {
        if !self.graph[importer] || self.graph[imported] {
            self.graph.add_edge(importer, imported, ());
        }
    }

    /// The files with no importer, and the cycles with none outside themselves.
    fn roots(&self) -> FxHashSet<NodeIndex> {
        let is_root = |cycle: &FxHashSet<NodeIndex>| {
            let importers = |&file| self.graph.neighbors_directed(file, petgraph::Incoming);
            cycle.iter().flat_map(importers).all(|importer| cycle.contains(&importer))
        };
        let cycles = petgraph::algo::kosaraju_scc(&self.graph).into_iter();
        cycles.map(FxHashSet::from_iter).filter(is_root).flatten().collect()
    }
}

/// The modules whose code `module` uses. A type, an external or an alias imports nothing.
fn imports_of(program: &Program, outlines: &[&Outline], module: ModuleId) -> FxHashSet<ModuleId> {
    let outline = outlines[module.index()];
    let is_alias = |&(side, offset): &(Side, usize)| {
        outline.text(side).get(..offset).is_some_and(|before| before.trim_end().ends_with('='))
    };
    let mut imported = FxHashSet::default();
    for ((space, symbol), places) in &outline.mentions {
        let Definition::Item(owner, path) = program.resolver.resolve(module, *space, symbol) else {
            // A module may include one of the standard library.
            let is_code = *space != Space::Type;
            imported.extend(modules_along(program, module, symbol).filter(|_| is_code));
            continue;
        };
        let is_code = match space {
            Space::Type => false,
            Space::Value => !outlines[owner.index()].externals.contains_key(&path),
            Space::Module => !path.is_empty() || !places.iter().all(is_alias),
            Space::Exception => true,
        };
        if is_code {
            imported.extend(modules_along(program, module, symbol).chain([owner]));
        }
    }
    imported.remove(&module);
    imported
}

/// For `A.B.f`, the files that `A` and `A.B` stand for, though `f` may be included from another.
fn modules_along(
    program: &Program,
    from: ModuleId,
    symbol: &Symbol,
) -> impl Iterator<Item = ModuleId> {
    let prefixes = |path: &ItemPath, symbol: fn(ItemPath) -> Symbol| -> Vec<Symbol> {
        let prefix = |length| symbol(path.segments().take(length).collect());
        (1..path.segments().count()).map(prefix).collect()
    };
    let prefixes = match symbol {
        Symbol::Global(path) => prefixes(path, Symbol::Global),
        Symbol::Own(path) => prefixes(path, Symbol::Own),
        Symbol::Predefined(_) | Symbol::Opaque => Vec::new(),
    };
    prefixes.into_iter().filter_map(move |prefix| {
        match program.resolver.resolve(from, Space::Module, &prefix) {
            Definition::Item(module, _) => Some(module),
            Definition::Library(_) | Definition::Opaque => None,
        }
    })
}

fn is_definition(item: &Item) -> bool {
    matches!(item.kind, ItemKind::Value { .. }) && item.symbol.is_some()
}

fn exports(outline: &Outline) -> Vec<String> {
    let is_export = |item: &&Item| match item.kind {
        ItemKind::Type { .. } => false,
        _ if item.name.contains('.') => false,
        ItemKind::Declared => item.side == Side::Interface,
        _ => item.side == Side::Interface || outline.is_surely_exported(item),
    };
    let mut seen = FxHashSet::default();
    let names = outline.items.iter().filter(is_export).map(|item| &item.name);
    names.filter(|name| seen.insert(*name)).cloned().collect()
}
