//! Resolves the library functions and the exceptions that one module names.

use std::sync::Arc;

use resbuild_input::{Key, ModuleId};
use rustc_hash::FxHashSet;

use super::exception::{Exception, Meaning, without_library_prefix};
use super::facts::{Check, Facts, Import, Named, Node, Shape, Variable};
use super::library::{self, Model};
use super::value::Native;
use crate::names::{Definition, Space, Symbol};
use crate::program::Program;

/// The packages that stand in for the standard library.
const STANDARD_PACKAGES: [&str; 2] = ["@rescript/core", "@rescript/react"];

/// The lists run parallel to those of the facts.
pub struct Linked {
    pub module: ModuleId,
    pub facts: Facts,
    /// `None` for an import that is ordinary ReScript.
    pub natives: Vec<Option<Arc<Native>>>,
    pub exceptions: Vec<Meaning>,
}

impl Linked {
    pub fn new(program: &Program, module: ModuleId) -> Linked {
        let facts: Facts = program.facts(module);
        let meaning = |Named { spelling, symbol, opened }: &Named| Meaning {
            exception: resolve(program, module, symbol, spelling),
            others: opened
                .iter()
                .map(|symbol| resolve(program, module, symbol, spelling))
                .collect(),
        };
        let exceptions: Vec<_> = facts.exceptions.iter().map(meaning).collect();
        let natives = facts
            .imports
            .iter()
            .map(|import| native(program, module, import, &exceptions))
            .collect();
        Linked { module, facts, natives, exceptions }
    }

    /// The variables that its code reads, apart from listing them as a module's items.
    pub fn used_variables(&self) -> FxHashSet<Variable> {
        let nodes = self.facts.nodes.iter().enumerate();
        let reads = nodes.filter(|(id, _)| self.facts.export_nodes.binary_search(id).is_err());
        reads
            .filter_map(
                |(_, node)| {
                    if let Node::Variable(variable) = node { Some(*variable) } else { None }
                },
            )
            .collect()
    }

    /// The other modules whose values it names, sorted.
    pub fn dependencies(&self, program: &Program) -> Vec<Key> {
        let module = |node: &Node| match node {
            Node::Global(path) => Some(program.key(program.resolver.file_of(self.module, path)?.0)),
            _ => None,
        };
        let mut modules: Vec<_> = self.facts.nodes.iter().filter_map(module).collect();
        modules.sort_unstable();
        modules.dedup();
        modules
    }

    /// The names of other modules' exceptions in its annotations. The compiler does not see those,
    /// so nothing says when their meaning changes.
    pub fn annotated_symbols(&self) -> Vec<Symbol> {
        let declared = self.facts.bindings.iter().flat_map(|binding| &binding.declared);
        let named = declared.map(|&id| &self.facts.exceptions[id]);
        let symbols = named.flat_map(|it| it.opened.iter().chain([&it.symbol]));
        let mut symbols: Vec<_> =
            symbols.filter(|it| matches!(it, Symbol::Global(_))).cloned().collect();
        symbols.sort_unstable();
        symbols.dedup();
        symbols
    }
}

pub(super) fn resolve(
    program: &Program,
    from: ModuleId,
    symbol: &Symbol,
    spelling: &str,
) -> Exception {
    match program.resolver.resolve(from, Space::Exception, symbol) {
        Definition::Item(module, path) => {
            let name = format!("{}.{path}", program.input[module].bare_name());
            Exception::defined(name, Key::of((program.key(module), &path)))
        }
        Definition::Library(path) => Exception::named(&path.to_string()),
        Definition::Opaque => Exception::named(spelling),
    }
}

fn native(
    program: &Program,
    from: ModuleId,
    import: &Import,
    exceptions: &[Meaning],
) -> Option<Arc<Native>> {
    let (input, mut throws) = (program.input, Vec::new());
    let (name, model) =
        match (program.resolver.resolve(from, Space::Value, &import.symbol), &import.external) {
            (Definition::Library(path), _) => {
                let path = path.to_string();
                throws.extend(library::thrown_by(&path, input.layout).map(Exception::named));
                (without_library_prefix(&path).to_owned(), Model::of_standard(&path))
            }
            (Definition::Item(module, path), Some(external)) => {
                let name =
                    format!("{}.{path}", input[module].bare_name().trim_start_matches("Core__"));
                let is_standard =
                    STANDARD_PACKAGES.contains(&input.package_of(module).name.as_str());
                // Its externals are those that became compiler 12's library.
                if is_standard {
                    throws.extend(library::thrown_by_core(&name).map(Exception::named));
                }
                let model = if is_standard {
                    Model::of_standard(&name)
                } else {
                    Model::of_external(external)
                };
                (name, model)
            }
            (Definition::Opaque, external) if external.is_some() || !import.declared.is_empty() => {
                (String::new(), Model::Foreign)
            }
            (Definition::Item(..) | Definition::Opaque, _) => return None,
        };
    throws.extend(
        (import.external.as_deref() == Some("%array_safe_set")).then(|| Check::Index.exception()),
    );
    let mut declared: Vec<_> =
        import.declared.iter().map(|&id| exceptions[id].exception.clone()).collect();
    if !matches!(import.result, Shape::Promise(_)) {
        throws.append(&mut declared);
    }
    let Import { parameters, result, .. } = import;
    let (name, parameters, result) = (name.into(), parameters.clone(), result.clone());
    Some(Arc::new(Native { name, model, parameters, result, throws, rejects: declared }))
}

impl Check {
    pub(super) fn exception(self) -> Exception {
        Exception::named(match self {
            Check::Match => "Match_failure",
            Check::Assert => "Assert_failure",
            Check::Divisor => "Division_by_zero",
            Check::Index => "Invalid_argument",
        })
    }
}
