//! Which functions may throw what.
//!
//! Implementations cannot call each other in a circle, so modules are solved one at a time, callees
//! first. A module is solved again only if it changed, or if a function that it calls now throws
//! something else.

mod chain;
mod collect;
mod exception;
mod facts;
mod library;
mod link;
mod report;
mod solve;

use rayon::prelude::*;
use resbuild_engine::Range;
use resbuild_input::Analysis;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

pub use facts::Facts;

use crate::finding::Finding;
use crate::names::Symbol;
use crate::pass::Pass;
use crate::program::Program;
use crate::rule::Rule;
use crate::unit::Units;
use exception::Exception;
use facts::Check;
use link::Linked;
use report::Report;
use resbuild_input::Key;
use resbuild_input::ModuleId;

#[derive(Default, Serialize, Deserialize)]
pub struct Exceptions {
    modules: FxHashMap<Key, Solved>,
}

#[derive(Default, Serialize, Deserialize)]
struct Solved {
    /// What it calls in other modules, sorted.
    uses: Vec<Item>,
    /// See [`Linked::annotated_symbols`].
    annotated: Vec<(Symbol, Exception)>,
    /// Only the functions that something escapes from.
    throwers: FxHashMap<Key, Thrower>,
    reports: Vec<Report>,
    body_count: usize,
}

/// A function in the build.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
struct Item {
    module: Key,
    name: Key,
}

#[derive(Serialize, Deserialize)]
struct Thrower {
    /// Empty for an anonymous function.
    name: String,
    escapes: Vec<Escape>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Escape {
    exception: Exception,
    channel: Channel,
    /// One way in which it comes about.
    step: Step,
    /// Whether it is an installed package's own affair, which the project does not see.
    is_internal: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Channel {
    /// Out of the call.
    Thrown,
    /// Out of an `await` of the call's result.
    Rejected,
}

/// One link of a call chain.
#[derive(Clone, Serialize, Deserialize)]
struct Step {
    range: Range,
    next: Next,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
enum Next {
    Throw,
    Check(Check),
    Call(Item, Channel),
    /// A call of a function outside the build, with its name if it has one.
    Described(String),
    /// Only an annotation says so.
    Declared,
}

impl Escape {
    fn outcome(&self) -> (&Exception, Channel) {
        (&self.exception, self.channel)
    }
}

impl Pass for Exceptions {
    const NAME: &str = "exceptions";
    const ANALYSIS: Analysis = Analysis::Exceptions;

    type Facts = Facts;

    fn run(&mut self, program: &Program, _: &[&'static Rule]) -> Vec<Finding> {
        // The functions whose callers are out of date.
        let mut altered = FxHashSet::default();
        for &module in &program.removed {
            let gone = self.modules.remove(&module).unwrap_or_default();
            altered.extend(gone.throwers.keys().map(|&name| Item { module, name }));
        }
        let mut linked = self.link_changed(program);
        for module in self.callees_first(program) {
            let uses = &self.modules[&program.key(module)].uses;
            let is_outdated = || !altered.is_empty() && uses.iter().any(|it| altered.contains(it));
            let relink = || is_outdated().then(|| Linked::new(program, module));
            if let Some(linked) = linked.remove(&module).or_else(relink) {
                self.solve(program, &linked, &mut altered);
            }
        }
        self.findings(program)
    }

    fn node_count(&self) -> usize {
        self.modules.values().map(|solved| solved.body_count).sum()
    }
}

impl Exceptions {
    fn thrower(&self, item: Item) -> Option<&Thrower> {
        self.modules.get(&item.module)?.throwers.get(&item.name)
    }

    fn link_changed(&mut self, program: &Program) -> FxHashMap<ModuleId, Linked> {
        let meaning = |module, symbol: &Symbol| link::resolve(program, module, symbol, "");
        let has_new_meaning = |&module: &ModuleId| {
            let solved = self.modules.get(&program.key(module));
            solved.is_none_or(|it| {
                it.annotated.iter().any(|(symbol, old)| meaning(module, symbol) != *old)
            })
        };
        let mut changed: FxHashSet<_> = program.changed.iter().copied().collect();
        changed.extend(program.input.module_ids().filter(has_new_meaning));
        let linked: Vec<_> =
            changed.par_iter().map(|&module| Linked::new(program, module)).collect();
        for linked in &linked {
            let solved = self.modules.entry(program.key(linked.module)).or_default();
            solved.uses = linked.uses(program);
            let symbols = linked.annotated_symbols().into_iter();
            solved.annotated =
                symbols.map(|it| (it.clone(), meaning(linked.module, &it))).collect();
        }
        linked.into_iter().map(|linked| (linked.module, linked)).collect()
    }

    fn callees_first(&self, program: &Program) -> Vec<ModuleId> {
        let mut seen = vec![false; program.input.modules.len()];
        let mut order = Vec::with_capacity(seen.len());
        let mut pending: Vec<_> = program.input.module_ids().map(|it| (it, false)).collect();
        while let Some((module, has_callees_placed)) = pending.pop() {
            if has_callees_placed {
                order.push(module);
            } else if !std::mem::replace(&mut seen[module.index()], true) {
                pending.push((module, true));
                let callees =
                    self.modules[&program.key(module)].uses.chunk_by(|a, b| a.module == b.module);
                pending
                    .extend(callees.filter_map(|it| Some((program.module(it[0].module)?, false))));
            }
        }
        order
    }

    fn solve(&mut self, program: &Program, linked: &Linked, altered: &mut FxHashSet<Item>) {
        let (input, module) = (program.input, program.key(linked.module));
        let is_installed = !input.package_of(linked.module).is_local;
        let solution = solve::solve(linked, module, &|item| self.thrower(item), is_installed);
        program.note_visited(linked.facts.bodies.len());

        let solved = self.modules.entry(module).or_default();
        solved.body_count = linked.facts.bodies.len();
        solved.reports = match input.reports(linked.module, Analysis::Exceptions) {
            true => report::reports(input, linked, &solution),
            false => Vec::new(),
        };
        let new = throwers(input[linked.module].bare_name(), linked, solution.escapes);
        let old = std::mem::replace(&mut solved.throwers, new);
        let is_altered =
            |name: &&Key| !outcomes(old.get(name)).eq(outcomes(solved.throwers.get(name)));
        let names = old.keys().chain(solved.throwers.keys());
        altered.extend(names.filter(is_altered).map(|&name| Item { module, name }));
    }

    fn findings(&self, program: &Program) -> Vec<Finding> {
        let lookup = |item| self.thrower(item);
        let mut findings = Vec::new();
        for module in program.input.module_ids() {
            for report in &self.modules[&program.key(module)].reports {
                let notes =
                    report.chains.iter().flat_map(|it| chain::notes(program, &lookup, module, it));
                findings.push(Finding { notes: notes.collect(), ..report.finding.clone() });
            }
        }
        findings
    }
}

fn throwers(module: &str, linked: &Linked, escapes: Vec<Vec<Escape>>) -> FxHashMap<Key, Thrower> {
    let bodies = linked.facts.bodies.iter().zip(escapes).enumerate();
    let thrower = |(id, (body, mut escapes)): (usize, (&facts::Body, Vec<Escape>))| {
        escapes.sort_by(|a, b| a.outcome().cmp(&b.outcome()));
        let name =
            body.path.as_ref().map_or_else(|| body.name.clone(), |path| format!("{module}.{path}"));
        (solve::name_of(body, id), Thrower { name, escapes })
    };
    bodies.filter(|(_, (_, escapes))| !escapes.is_empty()).map(thrower).collect()
}

/// All that matters to a function's callers.
fn outcomes(thrower: Option<&Thrower>) -> impl Iterator<Item = impl PartialEq> {
    thrower.into_iter().flat_map(|it| &it.escapes).map(|it| (it.outcome(), it.is_internal))
}

impl crate::summary::Facts for Facts {
    const NAME: &str = "exceptions";

    fn collect(units: &Units) -> Self {
        collect::collect(units)
    }
}
