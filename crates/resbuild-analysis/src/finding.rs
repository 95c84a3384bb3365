//! What the analyses report.

use std::collections::BTreeMap;

use camino::Utf8PathBuf;
use resbuild_engine::{Diagnostic, Location, Note, Position, Range, Severity};
use serde::{Deserialize, Serialize};

use crate::fix::Fix;
use crate::input::{Input, ModuleId, Side};
use crate::lints::Rule;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Analysis {
    DeadCode,
    Exceptions,
    Termination,
    /// Runs only on request.
    Lint,
}

impl Analysis {
    /// Those of `analyze`.
    pub const ALL: [Analysis; 3] =
        [Analysis::DeadCode, Analysis::Exceptions, Analysis::Termination];
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Kind {
    DeadValue,
    DeadValueWithSideEffects,
    DeadField,
    DeadCase,
    DeadException,
    DeadModule,
    IncorrectDeadAnnotation,
    UnusedArgument,
    RedundantOptionalArgument,
    UnusedDependency,
    UnhandledException,
    RedundantThrows,
    RedundantDoesNotThrow,
    IndirectThrow,
    InfiniteLoop,
    TerminationHygiene,
    UncheckedLoop,
    Lint { rule: Rule, is_error: bool },
}

impl Kind {
    /// The name in terminals, CI reports and baselines.
    pub fn rule(self) -> &'static str {
        self.describe().0
    }

    /// The name that reanalyze gives it, which editors match on.
    pub fn protocol_name(self) -> &'static str {
        self.describe().1
    }

    pub fn analysis(self) -> Analysis {
        self.describe().2
    }

    pub fn severity(self) -> Severity {
        if self.protocol_name().starts_with("Error") { Severity::Error } else { Severity::Warning }
    }

    fn describe(self) -> (&'static str, &'static str, Analysis) {
        use Analysis::{DeadCode, Exceptions, Termination};
        match self {
            Kind::DeadValue => ("dead-value", "Warning Dead Value", DeadCode),
            Kind::DeadValueWithSideEffects => {
                ("dead-value", "Warning Dead Value With Side Effects", DeadCode)
            }
            Kind::DeadField => ("dead-field", "Warning Dead Type", DeadCode),
            Kind::DeadCase => ("dead-case", "Warning Dead Type", DeadCode),
            Kind::DeadException => ("dead-exception", "Warning Dead Exception", DeadCode),
            Kind::DeadModule => ("dead-module", "Warning Dead Module", DeadCode),
            Kind::IncorrectDeadAnnotation => ("wrong-dead", "Incorrect Dead Annotation", DeadCode),
            Kind::UnusedArgument => ("unused-argument", "Warning Unused Argument", DeadCode),
            Kind::RedundantOptionalArgument => {
                ("redundant-optional", "Warning Redundant Optional Argument", DeadCode)
            }
            Kind::UnusedDependency => ("unused-dependency", "Warning Unused Dependency", DeadCode),
            Kind::UnhandledException => ("might-throw", "Exception Analysis", Exceptions),
            Kind::RedundantThrows => ("redundant-throws", "Exception Analysis", Exceptions),
            Kind::RedundantDoesNotThrow => {
                ("redundant-does-not-throw", "Exception Analysis", Exceptions)
            }
            Kind::IndirectThrow => ("indirect-throw", "Exception Analysis", Exceptions),
            Kind::InfiniteLoop => ("infinite-loop", "Error Termination", Termination),
            Kind::TerminationHygiene => ("termination-hygiene", "Error Hygiene", Termination),
            Kind::Lint { rule, is_error: false } => (rule.name(), "Warning Lint", Analysis::Lint),
            Kind::Lint { rule, is_error: true } => (rule.name(), "Error Lint", Analysis::Lint),
            Kind::UncheckedLoop => ("unchecked-loop", "Error Not Implemented", Termination),
        }
    }
}

/// Sorts by file, then place.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Finding {
    pub file: Utf8PathBuf,
    /// The whole declaration with its attributes and doc comment: what removing it removes.
    pub range: Range,
    /// The part to point at.
    pub name_range: Range,
    pub kind: Kind,
    pub package: String,
    /// `Module.path`, which identifies the finding for as long as the code only moves.
    pub name: String,
    /// In reanalyze's words.
    pub message: String,
    /// Why the code may be needed after all.
    pub uncertain: Option<String>,
    pub notes: Vec<Note>,
    pub annotation: Option<Insertion>,
    pub fix: Option<Fix>,
}

/// Text that an editor can offer to insert.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Insertion {
    pub at: Position,
    pub text: String,
    pub action: String,
}

impl Finding {
    pub(crate) fn new(kind: Kind, package: &str, file: Utf8PathBuf, name: String) -> Finding {
        Finding {
            file,
            range: Range::default(),
            name_range: Range::default(),
            kind,
            package: package.to_owned(),
            name,
            message: String::new(),
            uncertain: None,
            notes: Vec::new(),
            annotation: None,
            fix: None,
        }
    }

    /// About the item at `path` in a module, still without its ranges and message.
    pub(crate) fn in_module(
        input: &Input,
        module: ModuleId,
        side: Side,
        kind: Kind,
        path: &str,
    ) -> Finding {
        let name = format!("{}.{path}", input[module].bare_name()).trim_end_matches('.').to_owned();
        Finding::new(kind, &input.package_of(module).name, input.source_file(module, side), name)
    }

    /// What it is known by from one build to the next, and in a baseline.
    pub fn identity(&self) -> (&str, &'static str, &str) {
        (&self.package, self.kind.rule(), &self.name)
    }

    pub fn to_diagnostic(&self) -> Diagnostic {
        let range = Some(self.name_range).filter(|_| self.name_range != Range::default());
        let mut diagnostic = Diagnostic::new(self.kind.severity(), &self.message)
            .at(Location { file: self.file.clone(), range })
            .with_code(self.kind.rule());
        diagnostic.notes.clone_from(&self.notes);
        if let Kind::Lint { rule, .. } = self.kind {
            let cure = self.fix.as_ref().map(|fix| format!("{}; ", fix.title)).unwrap_or_default();
            diagnostic =
                diagnostic.with_help(format!("{cure}see `resbuild explain {}`", rule.name()));
        }
        match &self.uncertain {
            Some(reason) => diagnostic.with_note(None, format!("uncertain: {reason}")),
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
                None => *totals.certain.entry(finding.kind.analysis()).or_default() += 1,
            }
        }
        totals
    }
}
