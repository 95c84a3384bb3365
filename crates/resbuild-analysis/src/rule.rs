//! What a rule declares. [`crate::rules`] lists the built-in ones.

use resbuild_engine::Severity;
use resbuild_input::{Analysis, Key, Level, Settings};

use crate::lints::{Context, Hit};

pub struct Rule {
    /// As in `[lint]`, `resbuild-ignore`, baselines and CI reports.
    pub name: &'static str,
    pub analysis: Analysis,
    /// The level unless `[lint]` sets another.
    pub level: Level,
    /// How a finding is labelled at the level `Warn`.
    pub severity: Severity,
    /// A matter of taste. Text output counts its findings, and lists them only on request.
    pub is_advice: bool,
    /// The name that reanalyze gives its findings, which editors match on.
    pub reanalyze_name: Option<&'static str>,
    /// Markdown: a line that sums it up, an indented example, then the details.
    pub doc: &'static str,
    /// What `resbuild fix` does about a finding.
    pub fix: Option<&'static str>,
    /// Looks at one file. A rule without a check is reported by a pass.
    pub check: Option<fn(&Context) -> Vec<Hit>>,
    /// Facts about one file that disprove hits in any file; see [`Hit::unless`].
    pub counterexamples: Option<fn(&Context) -> Vec<Key>>,
}

impl Rule {
    /// The defaults, for `Rule { name, doc, check, ..Rule::LINT }`.
    pub const LINT: Rule = Rule {
        name: "",
        analysis: Analysis::Lint,
        level: Level::Warn,
        severity: Severity::Warning,
        is_advice: false,
        reanalyze_name: None,
        doc: "",
        fix: None,
        check: None,
        counterexamples: None,
    };

    pub fn summary(&self) -> &'static str {
        self.doc.lines().next().unwrap_or_default()
    }

    pub fn level_in(&self, settings: &Settings) -> Level {
        settings.levels.get(self.name).copied().unwrap_or(self.level)
    }
}
