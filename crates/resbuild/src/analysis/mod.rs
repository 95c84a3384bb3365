//! Runs the analyses on a finished build, and says what they found.

pub mod formats;
mod input;

use resbuild_analysis::input::Input;
use resbuild_analysis::{Analysis, Analyzer, Detail, Finding, Host, Report, Totals, Work};
use resbuild_compile::{BuildContext, Compilation};
use resbuild_engine::{Diagnostic, Location, Result, Severity};
use resbuild_project::Project;

pub use input::{Overrides, js_roots, may_be_published, patterns, settings_in_force, why_unseen};

use crate::cli::BuildArguments;
use crate::session::Novelty;
use crate::terminal::{FAINT, Terminal, Verbosity, count};

const DEFAULT_MAX_NEW: usize = 5;

/// A build that compiled, ready to be analysed.
pub struct Subject<'a> {
    pub host: Host<'a>,
    pub input: Input,
    /// Whether settings that name other packages' modules can be checked.
    is_whole_workspace: bool,
}

impl<'a> Subject<'a> {
    /// `None` if the build failed, as a part of a program says nothing of what is dead.
    pub fn of(
        build_context: BuildContext<'a>,
        compilation: &Compilation,
        arguments: &BuildArguments,
        overrides: &Overrides,
    ) -> Result<Option<Self>> {
        if compilation.diagnostics.iter().any(Diagnostic::is_error) {
            return Ok(None);
        }
        let BuildContext { project, ledgers, engine, .. } = build_context;
        Ok(Some(Subject {
            host: Host {
                engine,
                ledger: &ledgers[&project.root],
                cache: build_context.cache.local(),
            },
            input: engine.phase("describe", || input::describe(project, compilation, overrides))?,
            is_whole_workspace: project.root == project.workspace
                && arguments.target.package.is_empty(),
        }))
    }

    pub fn analyse(
        &self,
        analyzer: &mut Analyzer,
        detail: Detail,
        terminal: &Terminal,
    ) -> Result<Report> {
        let report = analyzer.run(self.host, &self.input, detail)?;
        if self.is_whole_workspace {
            terminal.diagnostics(&report.warnings);
        }
        if terminal.verbosity == Verbosity::Verbose {
            terminal.line(&format!("{FAINT}analysis: {}{FAINT:#}", describe_work(report.work)));
        }
        Ok(report)
    }

    /// The analyses that some package asks for.
    pub fn analyses(&self) -> impl Iterator<Item = Analysis> {
        let is_wanted =
            |analysis: &Analysis| self.input.packages.iter().any(|it| it.reports(*analysis));
        Analysis::ALL.into_iter().chain([Analysis::Lint]).filter(is_wanted)
    }
}

/// Prints what is new and the totals. Neither a finding nor a failure here fails the build.
/// Call [`Analyzer::save`] before the process ends, while the project is locked.
pub fn after_build(
    analyzer: &mut Analyzer,
    build_context: BuildContext,
    compilation: &Compilation,
    novelty: Novelty,
    arguments: &BuildArguments,
    terminal: &Terminal,
) -> Result<Option<Report>> {
    let settings = &build_context.project.settings;
    if !is_wanted(arguments, build_context.project) {
        return Ok(None);
    }
    let overrides = Overrides { production: arguments.target.prod, ..Overrides::default() };
    let mut attempt = || -> Result<_> {
        let subject = Subject::of(build_context, compilation, arguments, &overrides)?;
        let Some(subject) = subject.filter(|it| it.analyses().next().is_some()) else {
            return Ok(None);
        };
        // Editors ask a watcher for the findings themselves.
        let detail = if arguments.watching.watch { Detail::Findings } else { Detail::Totals };
        let report = subject.analyse(analyzer, detail, terminal)?;
        if novelty == Novelty::News || report.work.is_some() {
            let max_new = settings.analysis.max_new.unwrap_or(DEFAULT_MAX_NEW);
            print_news(&subject, &report, max_new, terminal);
        }
        Ok(Some(report))
    };
    attempt().or_else(|error| {
        if build_context.engine.processes.is_cancelled() {
            return Err(error);
        }
        terminal
            .diagnostic(&Diagnostic { severity: Severity::Warning, ..error.diagnostic().clone() });
        Ok(None)
    })
}

/// Whether a build is followed by analysis. A filtered one shows only a part of the program.
pub fn is_wanted(arguments: &BuildArguments, project: &Project) -> bool {
    let is_off = arguments.no_analyze || project.settings.build.analyze == Some(false);
    !is_off && arguments.filter.is_none()
}

fn print_news(subject: &Subject, report: &Report, max_new: usize, terminal: &Terminal) {
    for finding in report.new.iter().take(max_new) {
        terminal.status(&one_line(finding, terminal));
    }
    if let more @ 1.. = report.new.len().saturating_sub(max_new) {
        terminal.status(&format!("  {FAINT}and {more} more{FAINT:#}"));
    }
    let hint = if report.totals.certain.is_empty() { "" } else { " (see `resbuild analyze`)" };
    terminal.status(&format!("{}{FAINT}{hint}{FAINT:#}", describe_totals(subject, &report.totals)));
}

fn one_line(finding: &Finding, terminal: &Terminal) -> String {
    let location = Location::range(&finding.file, finding.name_range);
    let message = finding.message.lines().next().unwrap_or_default();
    format!("  {FAINT}new{FAINT:#} {}: {message}", place(&location, terminal))
}

/// `file:line:column`, which terminals make a link of.
pub fn place(location: &Location, terminal: &Terminal) -> String {
    let file = terminal.short(&location.file);
    match location.range {
        Some(range) => format!("{file}:{}:{}", range.start.line + 1, range.start.column + 1),
        None => file.to_string(),
    }
}

/// "Analysis: 3 dead-code findings, 1 exception finding, 2 uncertain".
pub fn describe_totals(subject: &Subject, totals: &Totals) -> String {
    let describe = |analysis| {
        let noun = match analysis {
            Analysis::DeadCode => "dead-code finding",
            Analysis::Exceptions => "exception finding",
            Analysis::Termination => "termination finding",
            Analysis::Lint => "lint finding",
        };
        Some(count(*totals.certain.get(&analysis)?, noun))
    };
    let mut parts: Vec<_> = subject.analyses().filter_map(describe).collect();
    if parts.is_empty() {
        parts.push("no findings".to_owned());
    }
    parts.extend((totals.uncertain > 0).then(|| format!("{} uncertain", totals.uncertain)));
    format!("Analysis: {}", parts.join(", "))
}

fn describe_work(work: Option<Work>) -> String {
    let Some(Work { modules, summarised, linked, visited, nodes }) = work else {
        return "nothing changed".to_owned();
    };
    let modules = count(modules, "module");
    format!(
        "summarised {summarised} of {modules}, linked {linked}, visited {visited} of {nodes} nodes"
    )
}
