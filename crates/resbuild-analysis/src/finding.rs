//! What the analyses report.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use camino::Utf8PathBuf;
use resbuild_engine::{Diagnostic, Location, Note, Range, Severity};
use resbuild_input::{Analysis, Input, Level, ModuleId, Side};
use serde::{Deserialize, Serialize};

use crate::fix::Fix;
use crate::rule::Rule;

/// Sorts by file, then place.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Finding {
    pub file: Utf8PathBuf,
    /// The whole declaration with its attributes and doc comment: what removing it removes.
    pub range: Range,
    /// The part to point at.
    pub name_range: Range,
    pub rule: Cow<'static, str>,
    pub analysis: Analysis,
    pub level: Level,
    pub severity: Severity,
    /// See [`Rule::is_advice`].
    pub is_advice: bool,
    /// See [`Rule::reanalyze_name`].
    pub reanalyze_name: Option<Cow<'static, str>>,
    pub package: String,
    /// `Module.path`, which identifies the finding for as long as the code only moves.
    pub name: String,
    /// In reanalyze's words.
    pub message: String,
    /// Why the code may be needed after all.
    pub uncertain: Option<String>,
    /// The code that makes it uncertain. It is worked out only on request.
    pub uncertain_at: Option<Location>,
    pub notes: Vec<Note>,
    pub fix: Option<Fix>,
    /// The throws that an exception finding is about, worst first.
    pub causes: Vec<Arc<Cause>>,
    /// If nothing uses its file at all: how many lines of code that has.
    pub dead_file_lines: Option<u32>,
}

/// One place that throws. Sorts worst first.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Cause {
    pub escape: EscapeKind,
    /// How many functions are charged with it.
    pub functions: Reverse<usize>,
    pub location: Location,
    pub exception: String,
    /// Where it leaves ReScript in the worst way, and the name of what it leaves.
    pub escapes_from: (Location, String),
    /// The shortest chain of calls from there to the throw.
    pub chain: Vec<Note>,
}

/// Where an exception finally goes, worst first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum EscapeKind {
    Load,
    Render,
    Callback,
    Promise,
    Export,
    /// Every known caller catches it.
    Caught,
}

impl EscapeKind {
    /// As in JSON.
    pub fn name(self) -> &'static str {
        match self {
            EscapeKind::Load => "module-load",
            EscapeKind::Render => "render",
            EscapeKind::Callback => "callback",
            EscapeKind::Promise => "unhandled-promise",
            EscapeKind::Export => "export",
            EscapeKind::Caught => "caught",
        }
    }
}

impl Cause {
    pub fn to_diagnostic(&self, severity: Severity) -> Diagnostic {
        let from = &self.escapes_from.1;
        let (ending, cure) = match self.escape {
            EscapeKind::Load => (format!("while {from} loads"), "catch it"),
            EscapeKind::Render => (format!("while {from} renders"), "catch it"),
            EscapeKind::Callback => {
                (format!("from a callback in {from}"), "catch it inside the callback")
            }
            EscapeKind::Promise => {
                (format!("as a promise that {from} does not handle"), "handle the promise")
            }
            EscapeKind::Export => {
                (format!("from the export {from}"), "catch it, list it in @throws")
            }
            EscapeKind::Caught => (
                format!("from {from}, though no known caller lets it go further"),
                "list it in @throws",
            ),
        };
        let mut diagnostic =
            Diagnostic::new(severity, format!("{} can escape {ending}", self.exception))
                .at(self.location.clone())
                .with_code("might-throw")
                .with_help(format!("{cure}, or put @doesNotThrow here if it cannot happen"));
        diagnostic.notes.clone_from(&self.chain);
        match self.functions.0 {
            0 | 1 => diagnostic,
            count => diagnostic.with_note(None, format!("{count} functions can throw it")),
        }
    }
}

impl Finding {
    pub fn new(rule: &Rule, package: &str, file: Utf8PathBuf, name: String) -> Finding {
        Finding {
            file,
            range: Range::default(),
            name_range: Range::default(),
            rule: rule.name.into(),
            analysis: rule.analysis,
            level: rule.level,
            severity: rule.severity,
            is_advice: rule.is_advice,
            reanalyze_name: rule.reanalyze_name.map(Cow::from),
            package: package.to_owned(),
            name,
            message: String::new(),
            uncertain: None,
            uncertain_at: None,
            notes: Vec::new(),
            fix: None,
            causes: Vec::new(),
            dead_file_lines: None,
        }
    }

    /// About the item at `path` in a module, still without its ranges and message.
    pub fn in_module(
        input: &Input,
        module: ModuleId,
        side: Side,
        rule: &Rule,
        path: &str,
    ) -> Finding {
        let name = format!("{}.{path}", input[module].bare_name()).trim_end_matches('.').to_owned();
        Finding::new(rule, &input.package_of(module).name, input.source_file(module, side), name)
    }

    pub fn is(&self, rule: &Rule) -> bool {
        self.rule == rule.name
    }

    /// What it is known by from one build to the next, and in a baseline.
    pub fn identity(&self) -> (&str, &str, &str) {
        (&self.package, &self.rule, &self.name)
    }

    pub fn to_diagnostic(&self) -> Diagnostic {
        let range = Some(self.name_range).filter(|_| self.name_range != Range::default());
        let mut diagnostic = Diagnostic::new(self.severity, &self.message)
            .at(Location { file: self.file.clone(), range })
            .with_code(&*self.rule);
        diagnostic.notes.clone_from(&self.notes);
        if self.analysis == Analysis::Lint {
            let cure =
                self.fix.as_ref().map(|fix| format!("{}; ", fix.change.title)).unwrap_or_default();
            diagnostic =
                diagnostic.with_help(format!("{cure}see `resbuild explain {}`", self.rule));
        }
        match &self.uncertain {
            Some(reason) => {
                diagnostic.with_note(self.uncertain_at.clone(), format!("uncertain: {reason}"))
            }
            None => diagnostic,
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Totals {
    pub certain: BTreeMap<Analysis, usize>,
    pub uncertain: usize,
}

impl Totals {
    pub fn of<'f>(findings: impl IntoIterator<Item = &'f Finding>) -> Totals {
        let mut totals = Totals::default();
        for finding in findings {
            match finding.uncertain {
                Some(_) => totals.uncertain += 1,
                None => *totals.certain.entry(finding.analysis).or_default() += 1,
            }
        }
        totals
    }
}
