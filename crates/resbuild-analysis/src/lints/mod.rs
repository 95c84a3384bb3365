//! Lints: small rules about one file, each with its own documentation and, often, a fix.
//!
//! They run only on request, so they read the typed trees again and add nothing to a summary.

mod context;
mod opens;
mod rules;
mod suppression;

use rayon::prelude::*;
use resbuild_artifact::tree::Span;
use resbuild_engine::{Pass, Range};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

pub use rules::{Level, Rule};

use crate::finding::{Analysis, Finding, Kind};
use crate::input::ModuleId;
use crate::program::Program;
use crate::reach::Key;
use crate::summary::Unit;
use context::{Context, Hit};

#[derive(Default, Serialize, Deserialize)]
pub struct Lints {
    modules: FxHashMap<Key, Linted>,
}

#[derive(Default, Serialize, Deserialize)]
struct Linted {
    /// Each with its [`Hit::unless`].
    findings: Vec<(Finding, Vec<Key>)>,
    /// See [`Context::objections`].
    objections: Vec<Key>,
}

impl Pass<Program<'_>, Finding> for Lints {
    fn name(&self) -> &'static str {
        "lints"
    }

    fn run(&mut self, program: &Program) -> Vec<Finding> {
        program.removed.iter().for_each(|key| drop(self.modules.remove(key)));
        let local = program.changed.par_iter().filter(|&&it| program.input.package_of(it).is_local);
        self.modules.par_extend(local.map(|&module| (program.key(module), lint(program, module))));

        let objections: FxHashSet<_> =
            self.modules.values().flat_map(|it| &it.objections).collect();
        (self.modules.values().flat_map(|it| &it.findings))
            .filter(|(_, unless)| !unless.iter().any(|key| objections.contains(key)))
            .map(|(finding, _)| finding.clone())
            .collect()
    }
}

/// Each `open` that may be removed once it has no use, with the places that may need it.
pub fn uses_of_opens(program: &Program, module: ModuleId, unit: &Unit) -> Vec<(Range, Vec<Span>)> {
    let context = Context::new(program, module, unit);
    let opens = opens::find(&context).into_iter();
    opens.filter_map(|open| Some((open.range?, open.uses))).collect()
}

fn lint(program: &Program, module: ModuleId) -> Linted {
    let mut linted = Linted::default();
    program.inspect(module, &mut |units| {
        for unit in [&units.implementation].into_iter().chain(&units.interface) {
            let mut context = Context::new(program, module, unit);
            rules::note_objections(&mut context);
            if program.input.reports(module, Analysis::Lint) {
                linted.findings.extend(check(&context));
            }
            linted.objections.append(&mut context.objections);
        }
    });
    linted
}

fn check(context: &Context) -> Vec<(Finding, Vec<Key>)> {
    let Context { program, module, unit, .. } = *context;
    let levels = &program.input.package_of(module).settings.lints;
    let mut findings = Vec::new();
    for rule in Rule::all() {
        let level = levels.get(rule.name()).copied().unwrap_or(rule.default_level());
        if level == Level::Off {
            continue;
        }
        let kind = Kind::Lint { rule, is_error: level == Level::Error };
        for hit in rule.check(context) {
            if !suppression::covers(&unit.source, hit.range, rule) {
                findings.push(finding(program, module, unit, kind, hit));
            }
        }
    }
    findings
}

fn finding(
    program: &Program,
    module: ModuleId,
    unit: &Unit,
    kind: Kind,
    hit: Hit,
) -> (Finding, Vec<Key>) {
    let Hit { range, subject, message, fix, unless } = hit;
    let blank = Finding::in_module(program.input, module, unit.side, kind, &subject);
    (Finding { range, name_range: range, message, fix, ..blank }, unless)
}
