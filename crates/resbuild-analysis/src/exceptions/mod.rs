//! What calling each function can throw.
//!
//! Each module is evaluated on abstract [`value`]s, after the modules that it uses. It is evaluated
//! again only if it changed, or if the summary of an export that it uses did.

mod chain;
mod collect;
mod evaluate;
mod exception;
mod exports;
mod facts;
mod library;
mod link;
mod report;
mod value;

use rayon::prelude::*;
use resbuild_engine::Range;
use resbuild_input::{Analysis, Key, ModuleId};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::finding::Finding;
use crate::names::Symbol;
use crate::pass::Pass;
use crate::program::Program;
use crate::rule::Rule;
use crate::unit::Units;
use chain::Chains;
use evaluate::Export;
use exception::Exception;
use exports::Exports;
use facts::{Facts, Role};
use link::Linked;
use report::{Exit, Report, Reporter};

#[derive(Default, Serialize, Deserialize)]
pub struct Exceptions {
    modules: FxHashMap<Key, Solved>,
}

#[derive(Default, Serialize, Deserialize)]
struct Solved {
    /// The modules that it names, which decide the order.
    dependencies: Vec<Key>,
    /// The exports of other modules that it looked at.
    uses: Vec<Export>,
    /// See [`Linked::annotated_symbols`].
    annotated: Vec<(Symbol, Exception)>,
    /// These hold no positions, so that code can move without changing them.
    exports: Exports,
    /// The places that trails name, each with the name of what it calls.
    sites: FxHashMap<Key, (Range, Role, String)>,
    reports: Vec<Report>,
    exits: Vec<Exit>,
    binding_count: usize,
}

impl crate::summary::Facts for Facts {
    const NAME: &str = "exceptions";

    fn collect(units: &Units) -> Self {
        collect::collect(units)
    }
}

impl Pass for Exceptions {
    const NAME: &str = "exceptions";
    const ANALYSIS: Analysis = Analysis::Exceptions;

    type Facts = Facts;

    fn run(&mut self, program: &Program, _: &[&'static Rule]) -> Vec<Finding> {
        // The exports whose users are out of date.
        let mut altered = FxHashSet::default();
        for &module in &program.removed {
            let gone = self.modules.remove(&module).unwrap_or_default();
            altered
                .extend(gone.exports.differences(&Exports::default()).map(|name| (module, name)));
        }
        let linked = self.link_changed(program);
        for layer in self.layers(program) {
            let solve = |&module: &ModuleId| {
                let uses = &self.modules[&program.key(module)].uses;
                let is_outdated =
                    || !altered.is_empty() && uses.iter().any(|export| altered.contains(export));
                Some((
                    program.key(module),
                    match linked.get(&module) {
                        Some(linked) => self.solve(program, linked),
                        None => self
                            .solve(program, &is_outdated().then(|| Linked::new(program, module))?),
                    },
                ))
            };
            for (module, new) in layer.par_iter().filter_map(solve).collect::<Vec<_>>() {
                let old = self.modules.remove(&module).unwrap_or_default().exports;
                altered.extend(old.differences(&new.exports).map(|name| (module, name)));
                self.modules.insert(module, new);
            }
        }
        Chains::findings(program, &self.modules)
    }

    fn node_count(&self) -> usize {
        self.modules.values().map(|solved| solved.binding_count).sum()
    }
}

impl Exceptions {
    fn link_changed(&mut self, program: &Program) -> FxHashMap<ModuleId, Linked> {
        let has_new_meaning = |&module: &ModuleId| {
            let is_stale = |(symbol, old): &(Symbol, Exception)| {
                link::resolve(program, module, symbol, "") != *old
            };
            self.modules
                .get(&program.key(module))
                .is_none_or(|solved| solved.annotated.iter().any(is_stale))
        };
        let mut changed: FxHashSet<_> = program.changed.iter().copied().collect();
        changed.extend(program.input.module_ids().filter(has_new_meaning));
        let link = |&module: &ModuleId| {
            let linked = Linked::new(program, module);
            (linked.dependencies(program), linked)
        };
        let mut all = FxHashMap::default();
        for (dependencies, linked) in changed.par_iter().map(link).collect::<Vec<_>>() {
            self.modules.entry(program.key(linked.module)).or_default().dependencies = dependencies;
            all.insert(linked.module, linked);
        }
        all
    }

    /// Each module comes after all that it depends on, so that a layer can be solved in parallel.
    fn layers(&self, program: &Program) -> Vec<Vec<ModuleId>> {
        let dependencies = |module| {
            self.modules[&program.key(module)]
                .dependencies
                .iter()
                .filter_map(|&key| program.module(key))
        };
        let (mut depths, mut layers) =
            (vec![None; program.input.modules.len()], Vec::<Vec<_>>::new());
        let mut pending: Vec<_> =
            program.input.module_ids().map(|module| (module, false)).collect();
        while let Some((module, has_dependencies_placed)) = pending.pop() {
            if has_dependencies_placed {
                let depth = dependencies(module)
                    .filter_map(|used| depths[used.index()])
                    .max()
                    .map_or(0, |below| below + 1);
                depths[module.index()] = Some(depth);
                layers.resize_with(layers.len().max(depth + 1), Vec::new);
                layers[depth].push(module);
            } else if depths[module.index()].is_none() {
                depths[module.index()] = Some(0);
                pending.push((module, true));
                pending.extend(dependencies(module).map(|used| (used, false)));
            }
        }
        layers
    }

    fn solve(&self, program: &Program, linked: &Linked) -> Solved {
        let (input, Linked { module, facts, .. }) = (program.input, linked);
        let lookup = |(module, name): Export| self.modules.get(&module)?.exports.get(name);
        let solution = evaluate::solve(program, linked, &lookup);
        program.note_visited(facts.bindings.len());
        let reporter = input
            .reports(*module, Analysis::Exceptions)
            .then(|| Reporter::new(input, linked, &solution));
        let (reports, exits) = reporter.map(|it| (it.reports(), it.exits())).unwrap_or_default();
        let sites = solution.sites.iter().map(|&site| &facts.sites[site]);
        let annotated = linked.annotated_symbols().into_iter();
        Solved {
            dependencies: self.modules[&program.key(*module)].dependencies.clone(),
            annotated: annotated
                .map(|symbol| (symbol.clone(), link::resolve(program, *module, &symbol, "")))
                .collect(),
            sites: sites
                .map(|site| (site.key, (site.range, site.role, facts.labels[site.label].clone())))
                .collect(),
            uses: solution.uses.into_iter().collect(),
            exports: Exports::new(solution.exports),
            reports,
            exits,
            binding_count: facts.bindings.len(),
        }
    }
}
