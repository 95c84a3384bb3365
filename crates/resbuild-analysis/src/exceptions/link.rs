//! Resolves the callees and the exceptions that one module names.

use super::exception::Exception;
use super::facts::{Callee, Check, Facts, Named};
use super::{Channel, Item, library};
use crate::names::{Definition, ItemPath, Space, Symbol};
use crate::program::Program;
use resbuild_input::Key;
use resbuild_input::ModuleId;

/// The lists run parallel to those of the facts.
pub(super) struct Linked {
    pub module: ModuleId,
    pub facts: Facts,
    pub callees: Vec<Target>,
    pub exceptions: Vec<Meaning>,
}

pub(super) enum Target {
    /// In the build, maybe in this very module.
    Item(Item),
    /// Known only by its name and what it is said to throw.
    Described(String, Vec<(Exception, Channel)>),
}

pub(super) struct Meaning {
    pub exception: Exception,
    /// What else an annotation may mean.
    others: Vec<Exception>,
}

impl Meaning {
    pub fn covers(&self, thrown: &Exception) -> bool {
        self.exception.is_same(thrown) || self.others.contains(thrown)
    }
}

pub(super) fn item(program: &Program, module: ModuleId, path: &ItemPath) -> Item {
    Item { module: program.key(module), name: Key::of(path) }
}

impl Linked {
    pub fn new(program: &Program, module: ModuleId) -> Linked {
        let facts: Facts = program.facts(module);
        let meaning = |named: &Named| Meaning {
            exception: resolve(program, module, &named.symbol, &named.spelling),
            others: named
                .opened
                .iter()
                .map(|it| resolve(program, module, it, &named.spelling))
                .collect(),
        };
        let exceptions: Vec<_> = facts.exceptions.iter().map(meaning).collect();
        let callees =
            facts.callees.iter().map(|it| target(program, module, it, &exceptions)).collect();
        Linked { module, facts, callees, exceptions }
    }

    /// The items of other modules that it calls, sorted.
    pub fn uses(&self, program: &Program) -> Vec<Item> {
        let own = program.key(self.module);
        let items = self.callees.iter().filter_map(|target| match target {
            Target::Item(item) if item.module != own => Some(*item),
            _ => None,
        });
        let mut items: Vec<_> = items.collect();
        items.sort_unstable();
        items.dedup();
        items
    }

    /// The names of other modules' exceptions in its annotations. The compiler does not see those,
    /// so nothing says when their meaning changes.
    pub fn annotated_symbols(&self) -> Vec<Symbol> {
        let declared = self.facts.bodies.iter().flat_map(|body| &body.declared);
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
            Exception::defined(name, Key::of(item(program, module, &path)))
        }
        Definition::Library(path) => Exception::named(&path.to_string()),
        Definition::Opaque => Exception::named(spelling),
    }
}

fn target(program: &Program, from: ModuleId, callee: &Callee, exceptions: &[Meaning]) -> Target {
    let name = match program.resolver.resolve(from, Space::Value, &callee.symbol) {
        Definition::Item(module, path) => return Target::Item(item(program, module, &path)),
        Definition::Library(path) => path.to_string(),
        Definition::Opaque => String::new(),
    };
    let channel = if callee.gives_promise { Channel::Rejected } else { Channel::Thrown };
    let declared = callee.declared.iter().map(|&id| (exceptions[id].exception.clone(), channel));
    let modelled = library::thrown_by(&name, program.input.layout);
    let thrown =
        modelled.map(|it| (Exception::named(it), Channel::Thrown)).chain(declared).collect();
    Target::Described(name, thrown)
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
