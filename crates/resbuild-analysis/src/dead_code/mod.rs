//! Dead code: what no running code can reach, and what is uncertain because JavaScript might.
//!
//! Each module's [`Facts`] are linked into one graph whose nodes are aspects of declarations. Marks
//! (see `marks`) spread through it from the code that runs on loading, from annotations and from
//! JavaScript. A declaration's marks give its verdict.

mod coercions;
mod collect;
mod dependencies;
mod entry_points;
mod facts;
mod leaks;
mod link;
mod liveness;
mod marks;
mod report;
mod uncertainty;
mod verdict;
mod why;

use std::cell::LazyCell;

use rayon::prelude::*;
use resbuild_input::Analysis;
use resbuild_input::Key;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

pub use collect::{annotation, effects, member_of, parameter_labels};
pub use entry_points::{
    Cause, Entry, entered_modules, is_test, unmatched_entry_points, unmatched_exports,
};
pub use facts::{Annotation, Declaration, Facts};
pub use leaks::{compares_by_content, lists};
pub use liveness::Liveness;
pub use verdict::Verdict;
pub use why::{Explanation, Place};

use crate::finding::Finding;
use crate::names::{Symbol, name_key};
use crate::pass::Pass;
use crate::program::Program;
use crate::reach::Graph;
use crate::rule::Rule;
use crate::unit::Units;
use facts::Node;
use link::Linker;
use resbuild_input::ModuleId;
use resbuild_javascript::Import;
use verdict::Classifier;

/// How many modules are linked at a time, which bounds the edges held outside the graph.
const BATCH: usize = 512;

/// The maps are keyed by module, and hold no empty lists.
#[derive(Default, Serialize, Deserialize)]
pub struct DeadCode {
    graph: Graph,
    /// The modules whose types a module's coercions were matched against.
    consulted: FxHashMap<Key, Vec<Key>>,
    imports: FxHashMap<Key, Vec<Import>>,
    findings: FxHashMap<Key, Vec<Finding>>,
}

impl Pass for DeadCode {
    const NAME: &str = "dead code";
    const ANALYSIS: Analysis = Analysis::DeadCode;

    type Facts = Facts;

    fn run(&mut self, program: &Program, _: &[&'static Rule]) -> Vec<Finding> {
        program.removed.iter().for_each(|&module| self.forget(module));
        let stale = self.stale_modules(program);
        stale.chunks(BATCH).for_each(|batch| self.link(program, batch));
        let entries = entry_points::all(program, &self.imports);
        let unused = dependencies::unused(program, &entries);
        let edges: Vec<_> = entries.into_iter().flat_map(|entry| entry.edges).collect();
        self.graph.replace(Key::of("entry points"), &edges, &[]);

        let solved = self.graph.solve();
        program.note_visited(solved.visited);
        let alerted = solved.notified.iter().filter_map(|&key| program.module(key));
        self.classify(program, alerted.chain(stale).collect());
        let name = |module: ModuleId| name_key(program.input[module].bare_name());
        let named = LazyCell::new(|| {
            let others = |module| {
                program
                    .resolver
                    .names(module)
                    .mentions()
                    .iter()
                    .filter(move |it| **it != name(module))
            };
            FxHashSet::from_iter(program.input.module_ids().flat_map(others))
        });
        let is_named = |module| program.module(module).is_some_and(|it| named.contains(&name(it)));
        let findings = |(&module, findings): (&Key, &Vec<Finding>)| {
            let mut findings = findings.clone();
            // Dead code may still import a module.
            if findings[0].dead_file_lines.is_some() && is_named(module) {
                findings.iter_mut().for_each(|finding| finding.dead_file_lines = None);
            }
            findings
        };
        self.findings.iter().flat_map(findings).chain(unused).collect()
    }

    fn node_count(&self) -> usize {
        self.graph.node_count()
    }
}

impl DeadCode {
    fn forget(&mut self, module: Key) {
        self.graph.replace(module, &[], &[]);
        self.consulted.remove(&module);
        self.imports.remove(&module);
        self.findings.remove(&module);
    }

    fn stale_modules(&self, program: &Program) -> Vec<ModuleId> {
        let changed = program.changed.iter().map(|&module| program.key(module));
        let changed: FxHashSet<_> = changed.chain(program.removed.iter().copied()).collect();
        let consulting = (self.consulted.iter())
            .filter(|(module, others)| {
                !changed.contains(module) && others.iter().any(|it| changed.contains(it))
            })
            .filter_map(|(&module, _)| program.module(module));
        consulting.chain(program.changed.iter().copied()).collect()
    }

    fn link(&mut self, program: &Program, modules: &[ModuleId]) {
        let link = |&module: &ModuleId| {
            let facts = facts_of(program, module);
            (program.key(module), Linker { program, module }.link(&facts), facts.imports)
        };
        for (key, piece, imports) in modules.par_iter().map(link).collect::<Vec<_>>() {
            self.graph.replace(key, &piece.edges, &piece.watched);
            set(&mut self.consulted, key, piece.consulted);
            set(&mut self.imports, key, imports);
        }
    }

    fn classify(&mut self, program: &Program, modules: FxHashSet<ModuleId>) {
        let graph = &self.graph;
        let classify = |module| {
            let findings = program.input.reports(module, Analysis::DeadCode).then(|| {
                let facts = &facts_of(program, module);
                report::findings(Classifier { linker: Linker { program, module }, facts, graph })
            });
            (program.key(module), findings.unwrap_or_default())
        };
        for (key, findings) in modules.into_par_iter().map(classify).collect::<Vec<_>>() {
            set(&mut self.findings, key, findings);
        }
    }
}

fn facts_of(program: &Program, module: ModuleId) -> Facts {
    if program.input.includes(module) { program.facts(module) } else { Facts::default() }
}

fn set<T>(map: &mut FxHashMap<Key, Vec<T>>, module: Key, items: Vec<T>) {
    if items.is_empty() {
        map.remove(&module);
    } else {
        map.insert(module, items);
    }
}

impl crate::summary::Facts for Facts {
    const NAME: &str = "dead code";

    fn collect(units: &Units) -> Self {
        collect::collect(units)
    }

    /// `%raw` has some that no typed tree shows.
    fn symbols(&self) -> Vec<&Symbol> {
        let named = self.nodes.iter().filter_map(|node| match node {
            Node::Named(_, symbol) => Some(symbol),
            Node::Root
            | Node::Anonymous
            | Node::Declared(..)
            | Node::SpreadCase { .. }
            | Node::Prop(_) => None,
        });
        named.collect()
    }
}
