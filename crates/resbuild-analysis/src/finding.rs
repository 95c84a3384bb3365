//! What the analyses report.

use std::borrow::Cow;
use std::collections::BTreeMap;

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
    /// See [`Rule::reanalyze_name`].
    pub reanalyze_name: Option<Cow<'static, str>>,
    pub package: String,
    /// `Module.path`, which identifies the finding for as long as the code only moves.
    pub name: String,
    /// In reanalyze's words.
    pub message: String,
    /// Why the code may be needed after all.
    pub uncertain: Option<String>,
    pub notes: Vec<Note>,
    pub fix: Option<Fix>,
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
            reanalyze_name: rule.reanalyze_name.map(Cow::from),
            package: package.to_owned(),
            name,
            message: String::new(),
            uncertain: None,
            notes: Vec::new(),
            fix: None,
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
                None => *totals.certain.entry(finding.analysis).or_default() += 1,
            }
        }
        totals
    }
}
