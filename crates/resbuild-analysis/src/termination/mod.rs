//! Checks that each cycle of a `@progress` recursion calls one of its progress functions.
//!
//! A recursion and its helpers are in one file, so all the work is done while that is summarised.

mod explore;
mod group;

use resbuild_artifact::tree::*;
use resbuild_engine::Range;
use resbuild_input::{Analysis, Key, ModuleId, Side};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::finding::Finding;
use crate::pass::Pass;
use crate::program::Program;
use crate::rule::Rule;
use crate::unit::{Unit, Units};
use group::{Definitions, Group};

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Facts {
    problems: Vec<Problem>,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Problem {
    range: Range,
    rule: String,
    /// The function that it is about.
    subject: String,
    message: String,
    /// The calls in the cycle, outermost first, each with its line.
    stack: Vec<(String, u32)>,
}

impl Problem {
    fn new(rule: &'static Rule, span: Span, subject: &str, message: String) -> Problem {
        let range = resbuild_syntax::range_of(span);
        let (rule, subject) = (rule.name.to_owned(), subject.to_owned());
        Problem { range, rule, subject, message, stack: Vec::new() }
    }
}

fn collect(units: &Units) -> Facts {
    let unit = &units.implementation;
    if !unit.source.text.contains("@progress") {
        return Facts::default();
    }
    let mut finder = Finder { unit, definitions: Definitions::default(), problems: Vec::new() };
    visit::walk_root(&mut finder, unit.tree.root);
    finder.problems.sort();
    finder.problems.dedup();
    Facts { problems: finder.problems }
}

struct Finder<'u, 'a> {
    unit: &'u Unit<'u, 'a>,
    /// The functions defined so far, which are all that a recursion can see.
    definitions: Definitions<'a>,
    problems: Vec<Problem>,
}

impl<'a> Finder<'_, 'a> {
    fn bindings(&mut self, is_recursive: bool, bindings: &'a [Binding<'a>]) {
        bindings.iter().for_each(|binding| self.definitions.add(&self.unit.scope, binding));
        if is_recursive
            && let Some(group) = Group::new(&self.unit.scope, &self.definitions, bindings)
        {
            self.problems.extend(group.misuses());
            self.problems.extend(explore::loops(&group));
        }
    }
}

impl<'a> Visitor<'a> for Finder<'_, 'a> {
    fn item(&mut self, item: &'a Item<'a>) {
        if let ItemKind::Let { recursive, bindings } = item.kind {
            self.bindings(recursive, bindings);
        }
        visit::walk_item(self, item);
    }

    fn expr(&mut self, expr: &'a Expr<'a>) {
        if let ExprKind::Let { recursive, bindings, .. } = expr.kind {
            self.bindings(recursive, bindings);
        }
        visit::walk_expr(self, expr);
    }
}

#[derive(Default, Serialize, Deserialize)]
pub struct Termination {
    /// Only the modules that have some.
    findings: FxHashMap<Key, Vec<Finding>>,
}

impl Pass for Termination {
    const NAME: &str = "termination";
    const ANALYSIS: Analysis = Analysis::Termination;

    type Facts = Facts;

    fn run(&mut self, program: &Program, rules: &[&'static Rule]) -> Vec<Finding> {
        let changed = program.changed.iter().map(|&module| program.key(module));
        for key in changed.chain(program.removed.iter().copied()) {
            self.findings.remove(&key);
        }
        for &module in
            program.changed.iter().filter(|&&id| program.input.reports(id, Analysis::Termination))
        {
            for problem in program.facts::<Facts>(module).problems {
                let found = finding(program, rules, module, problem);
                self.findings.entry(program.key(module)).or_default().extend(found);
            }
        }
        self.findings.values().flatten().cloned().collect()
    }
}

fn finding(
    program: &Program,
    rules: &[&Rule],
    module: ModuleId,
    problem: Problem,
) -> Option<Finding> {
    let Problem { range, rule, subject, mut message, stack } = problem;
    let file = program.input[module].implementation.source.file_name().unwrap_or_default();
    if !stack.is_empty() {
        message.push_str("\n  CallStack:");
    }
    for (index, (call, line)) in stack.iter().enumerate().rev() {
        message.push_str(&format!("\n    {} {call} ({file} {line})", index + 1));
    }
    let rule = rules.iter().find(|known| known.name == rule)?;
    let blank = Finding::in_module(program.input, module, Side::Implementation, rule, &subject);
    Some(Finding { range, name_range: range, message, ..blank })
}

impl crate::summary::Facts for Facts {
    const NAME: &str = "termination";

    fn collect(units: &Units) -> Self {
        collect(units)
    }
}
