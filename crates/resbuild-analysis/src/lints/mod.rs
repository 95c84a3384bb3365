//! The pass that runs the rules which check one file at a time.
//!
//! They run only on request, so they read the typed trees again and add nothing to a summary.

mod context;
mod opens;

use rayon::prelude::*;
use resbuild_artifact::tree::Span;
use resbuild_engine::Range;
use resbuild_input::{Analysis, Key, Level, ModuleId};
use resbuild_syntax::SourceChange;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

pub use context::{Context, Hit, Nodes, boolean};
pub use opens::OpenUse;

use crate::finding::Finding;
use crate::fix::Fix;
use crate::pass::Pass;
use crate::program::Program;
use crate::rule::Rule;
use crate::unit::Unit;

#[derive(Default, Serialize, Deserialize)]
pub struct Lints {
    modules: FxHashMap<Key, Linted>,
}

#[derive(Default, Serialize, Deserialize)]
struct Linted {
    /// Each with its [`Hit::unless`].
    findings: Vec<(Finding, Vec<Key>)>,
    /// See [`Rule::counterexamples`].
    counterexamples: Vec<Key>,
}

impl Pass for Lints {
    const NAME: &str = "lints";
    const ANALYSIS: Analysis = Analysis::Lint;

    type Facts = ();

    fn run(&mut self, program: &Program, rules: &[&'static Rule]) -> Vec<Finding> {
        program.removed.iter().for_each(|key| drop(self.modules.remove(key)));
        let local =
            program.changed.par_iter().filter(|&&module| program.input.package_of(module).is_local);
        self.modules
            .par_extend(local.map(|&module| (program.key(module), lint(program, module, rules))));

        let counterexamples: FxHashSet<_> =
            self.modules.values().flat_map(|it| &it.counterexamples).collect();
        (self.modules.values().flat_map(|it| &it.findings))
            .filter(|(_, unless)| !unless.iter().any(|key| counterexamples.contains(key)))
            .map(|(finding, _)| finding.clone())
            .collect()
    }
}

/// Each removable `open`, with the places that may need it.
pub fn uses_of_opens(program: &Program, module: ModuleId, unit: &Unit) -> Vec<(Range, Vec<Span>)> {
    let context = Context::new(program, module, unit);
    let opens = opens::find(&context).into_iter();
    opens.filter_map(|open| Some((open.range?, open.uses))).collect()
}

fn lint(program: &Program, module: ModuleId, rules: &[&Rule]) -> Linted {
    let (mut linted, settings) = (Linted::default(), &program.input.package_of(module).settings);
    let is_on = |rule: &&&Rule| {
        program.input.reports(module, Analysis::Lint) && rule.level_in(settings) != Level::Off
    };
    program.loader.inspect(module, &mut |units| {
        for unit in units.iter() {
            let context = Context::new(program, module, unit);
            let counterexamples = rules.iter().filter_map(|rule| rule.counterexamples);
            linted.counterexamples.extend(counterexamples.flat_map(|find| find(&context)));
            for rule in rules.iter().filter(is_on) {
                let hits = rule.check.into_iter().flat_map(|check| check(&context));
                linted.findings.extend(hits.map(|hit| finding(&context, rule, hit)));
            }
        }
    });
    linted
}

fn finding(context: &Context, rule: &Rule, hit: Hit) -> (Finding, Vec<Key>) {
    let Hit { range, subject, message, fix, unless } = hit;
    let Context { program, module, unit, .. } = *context;
    let blank = Finding::in_module(program.input, module, unit.side, rule, &subject);
    let fix = fix.map(|(title, safety, edits)| Fix {
        change: SourceChange::in_file(title, &blank.file, edits),
        safety,
    });
    (Finding { range, name_range: range, message, fix, ..blank }, unless)
}
