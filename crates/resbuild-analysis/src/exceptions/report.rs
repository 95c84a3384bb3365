//! Compares what escapes with what is annotated, in reanalyze's words.

use std::collections::{BTreeMap, BTreeSet};

use resbuild_engine::{Position, Range};
use resbuild_syntax::{SourceChange, TextEdit};
use serde::{Deserialize, Serialize};

use super::Step;
use super::exception::Exception;
use super::facts::{Body, GuardKind, Place};
use super::link::{Linked, Meaning};
use super::solve::{Arrival, Solution};
use crate::finding::Finding;
use crate::fix::{Fix, Safety};
use crate::rule::Rule;
use crate::rules::exceptions::{
    INDIRECT_THROW, MIGHT_THROW, REDUNDANT_DOES_NOT_THROW, REDUNDANT_THROWS,
};
use resbuild_input::{Input, Side};

/// A finding without its call chains, which hold other files' positions.
#[derive(Serialize, Deserialize)]
pub(super) struct Report {
    pub finding: Finding,
    /// Where the chain of each exception that it is about starts.
    pub chains: Vec<(Exception, Step)>,
}

struct Reporter<'r> {
    input: &'r Input,
    linked: &'r Linked,
}

pub(super) fn reports(input: &Input, linked: &Linked, solution: &Solution) -> Vec<Report> {
    let reporter = Reporter { input, linked };
    let mut reports = Vec::new();
    for (body, arrivals) in linked.facts.bodies.iter().zip(&solution.arrivals) {
        if let Some(place) = body.place {
            reports.extend(reporter.missing(body, place, arrivals));
            reports.extend(reporter.redundant(body, place, arrivals));
        }
    }
    for (id, guard) in linked.facts.guards.iter().enumerate() {
        if let (GuardKind::Silenced(name, range), false) =
            (&guard.kind, solution.needed.contains(&id))
        {
            let message =
                format!("{name} does not throw and is annotated with redundant @doesNotThrow");
            reports.push(reporter.report(&REDUNDANT_DOES_NOT_THROW, name, *range, message));
        }
    }
    for (name, range) in &linked.facts.indirect_throws {
        let message = format!("{name} can be analyzed only if called directly");
        reports.push(reporter.report(&INDIRECT_THROW, name, *range, message));
    }
    reports
}

impl Reporter<'_> {
    fn missing(&self, body: &Body, place: Place, arrivals: &[Arrival]) -> Option<Report> {
        let is_declared = |thrown: &Exception| {
            self.declared(body)
                .any(|it| it.covers(thrown) || it.exception.is_unknown() || thrown.is_unknown())
        };
        let mut chains: Vec<(Exception, Step)> = Vec::new();
        for arrival in arrivals.iter().filter(|it| !it.is_passed_on && !is_declared(&it.exception))
        {
            if !chains.iter().any(|(known, _)| *known == arrival.exception) {
                chains.push((arrival.exception.clone(), arrival.step.clone()));
            }
        }
        if chains.is_empty() {
            return None;
        }
        chains.sort_by(|(a, _), (b, _)| self.spelling(a).cmp(self.spelling(b)));
        let missing = listed(chains.iter().map(|(it, _)| self.spelling(it)));
        let message = format!(
            "{} might throw {} and is not annotated with @throws({missing})",
            body.name,
            self.with_positions(arrivals)
        );
        let mut finding = self.report_on(&MIGHT_THROW, body, place, message).finding;
        let edit = TextEdit::insert(place.start, format!("@throws({missing})\n"));
        let change = SourceChange::in_file("Add @throws annotation", &finding.file, [edit]);
        finding.fix = Some(Fix { change, safety: Safety::Annotation });
        Some(Report { finding, chains })
    }

    fn redundant(&self, body: &Body, place: Place, arrivals: &[Arrival]) -> Option<Report> {
        let is_needed = |meaning: &Meaning| {
            meaning.exception.is_unknown() && !arrivals.is_empty()
                || (meaning.exception.is_javascript() || meaning.exception.is_unknown())
                    && body.calls_javascript
                || arrivals
                    .iter()
                    .any(|it| meaning.covers(&it.exception) || it.exception.is_unknown())
        };
        let needless = body.declared.iter().filter(|&&id| !is_needed(&self.linked.exceptions[id]));
        let needless: BTreeSet<_> =
            needless.map(|&id| &*self.linked.facts.exceptions[id].spelling).collect();
        if needless.is_empty() {
            return None;
        }
        let throws = match arrivals.iter().all(|it| it.is_passed_on) {
            true => "throws nothing".into(),
            false => format!("might throw {}", self.with_positions(arrivals)),
        };
        let message = format!(
            "{} {throws} and is annotated with redundant @throws({})",
            body.name,
            listed(needless)
        );
        Some(self.report_on(&REDUNDANT_THROWS, body, place, message))
    }

    fn declared(&self, body: &Body) -> impl Iterator<Item = &Meaning> {
        body.declared.iter().map(|&id| &self.linked.exceptions[id])
    }

    fn spelling<'e>(&self, exception: &'e Exception) -> &'e str {
        exception.spelling(self.input[self.linked.module].bare_name(), self.input.layout)
    }

    /// `[Exit (A.res:3:4), Not_found (A.res:1:2 A.res:5:6)]`.
    fn with_positions(&self, arrivals: &[Arrival]) -> String {
        let file =
            self.input[self.linked.module].implementation.source.file_name().unwrap_or_default();
        let mut positions = BTreeMap::<&str, BTreeSet<Position>>::new();
        for arrival in arrivals.iter().filter(|it| !it.is_passed_on) {
            positions
                .entry(self.spelling(&arrival.exception))
                .or_default()
                .insert(arrival.step.range.start);
        }
        listed(positions.iter().map(|(name, positions)| {
            let each = positions.iter().map(|it| format!("{file}:{}:{}", it.line + 1, it.column));
            format!("{name} ({})", each.collect::<Vec<_>>().join(" "))
        }))
    }

    fn report_on(&self, rule: &'static Rule, body: &Body, place: Place, message: String) -> Report {
        let path = body.path.as_ref().map_or_else(|| body.name.clone(), ToString::to_string);
        self.report(rule, &path, place.name, message)
    }

    fn report(&self, rule: &'static Rule, path: &str, range: Range, message: String) -> Report {
        let blank =
            Finding::in_module(self.input, self.linked.module, Side::Implementation, rule, path);
        Report {
            finding: Finding { range, name_range: range, message, ..blank },
            chains: Vec::new(),
        }
    }
}

/// One item as it is, and several in square brackets.
fn listed(items: impl IntoIterator<Item = impl Into<String>>) -> String {
    match &items.into_iter().map(Into::into).collect::<Vec<String>>()[..] {
        [only] => only.clone(),
        several => format!("[{}]", several.join(", ")),
    }
}
