//! What the cascade needs of the binary: quiet builds, the formatter, and the user.

use std::time::Duration;

use anstyle::{AnsiColor, Style};
use camino::Utf8Path;
use rayon::prelude::*;
use resbuild_analysis::{Analysis, Analyzer, Detail, Outlines, Repair};
use resbuild_compile::{Compilation, format};
use resbuild_engine::{Diagnostic, Result};
use resbuild_fix::{Answer, Built, Change, Changes, Mark, Policy, Survey, Workbench};
use resbuild_project::settings::FormatMode;
use resbuild_project::{Compiler, Project};

use super::unimported::PresumedEntryPoints;
use super::{guards, prompt};
use crate::analysis::{Overrides, Subject};
use crate::cli::{BuildArguments, FixArguments};
use crate::session::{self, Session};
use crate::terminal::{FAINT, Verbosity};

const FORMAT_TIMEOUT: Duration = Duration::from_secs(60);

pub struct Bench<'b> {
    pub session: Session,
    pub entry_points: PresumedEntryPoints,
    workspace: &'b Utf8Path,
    policy: Policy,
    overrides: Overrides,
    asks: bool,
    analyzer: Analyzer,
    outlines: Outlines,
    compiler: Option<Compiler>,
}

impl<'b> Bench<'b> {
    pub fn new(
        session: Session,
        arguments: &FixArguments,
        policy: Policy,
        workspace: &'b Utf8Path,
    ) -> Self {
        let throws = arguments.throws.then_some(Analysis::Exceptions);
        let overrides = Overrides {
            analyses: [Analysis::DeadCode, Analysis::Lint].into_iter().chain(throws).collect(),
            // A mark on what only marked code uses would be one too many.
            transitive: Some(policy.mark.is_none()),
            externals: true,
            is_for_removal: true,
            production: false,
        };
        let (asks, analyzer, outlines) =
            (!arguments.all && !arguments.dry_run, Analyzer::default(), Outlines::default());
        let entry_points = PresumedEntryPoints::new(arguments.unimported, asks);
        Bench {
            session,
            entry_points,
            workspace,
            policy,
            overrides,
            asks,
            analyzer,
            outlines,
            compiler: None,
        }
    }

    fn survey(
        &mut self,
        project: &Project,
        compilation: &Compilation,
        build: &BuildArguments,
    ) -> Result<Built> {
        self.session.engine.processes.ensure_not_cancelled()?;
        let is_first = self.compiler.is_none();
        self.compiler = project.packages.first().map(|package| package.profile.compiler.clone());
        let options = session::options(Some(build), &project.settings);
        let build_context = self.session.build_context(project, &options);
        let Some(Subject { host, mut input, .. }) =
            Subject::of(build_context, compilation, build, &self.overrides)?
        else {
            let errors = compilation.diagnostics.iter().filter(|it| it.is_error()).cloned();
            return Ok(Built::Failed(errors.collect()));
        };
        if is_first {
            guards::ensure_none(
                self.analyzer.unreadable_guards(host, &input)?,
                &self.session.terminal,
            )?;
        }
        let find = || self.analyzer.unimported(host, &input, &mut self.outlines);
        self.entry_points.choose_once(find, &input, &self.policy, &self.session.terminal)?;
        input.presumed_entry_points = self.entry_points.among(&input);
        let findings = self.analyzer.run(host, &input, Detail::Findings)?.findings;
        let removals = self.analyzer.removals(host, &input, &findings, &mut self.outlines)?;
        Survey::new(project, &findings, removals, &self.policy, input.suppression())
            .map(Built::Passed)
    }

    fn show(&self, repair: &Repair, changes: &Changes) {
        let terminal = &self.session.terminal;
        terminal.line(&format!("\n{} {FAINT}({}){FAINT:#}", repair.title, repair.subject.rule));
        for line in changes.unified_diff(self.workspace).lines() {
            let style = match line.as_bytes().first() {
                Some(b'-') => AnsiColor::Red.on_default(),
                Some(b'+') => AnsiColor::Green.on_default(),
                Some(b'@') => FAINT,
                _ => Style::new(),
            };
            terminal.line(&format!("{style}{line}{style:#}"));
        }
    }
}

impl Workbench for Bench<'_> {
    fn build(&mut self) -> Result<Built> {
        let build = BuildArguments { format: Some(FormatMode::Off), ..BuildArguments::default() };
        let compiled = self.session.compile(&build);
        let built =
            compiled.and_then(|(project, compilation)| self.survey(&project, &compilation, &build));
        let closed = self.session.close();
        built.and_then(|built| closed.map(|()| built))
    }

    fn ask(&mut self, repair: &Repair, changes: &dyn Fn() -> Result<Changes>) -> Result<Answer> {
        if !self.asks {
            return Ok(Answer::Yes);
        }
        self.show(repair, &changes()?);
        let can_mark = !repair.findings.is_empty();
        let marks =
            if can_mark { ", or mark it [l]ive, [d]ead or with an [u]nderscore" } else { "" };
        loop {
            let Some(letter) = prompt(&format!("Apply? [y]es, [n]o, [a]ll, [q]uit{marks}")) else {
                self.session.terminal.line("\nNo answer; --all applies fixes without asking");
                return Ok(Answer::Stop);
            };
            self.asks = letter != 'a';
            return Ok(match letter {
                'y' | 'a' => Answer::Yes,
                'n' => Answer::No,
                'q' => Answer::Stop,
                'l' if can_mark => Answer::Mark(Mark::Live),
                'd' if can_mark => Answer::Mark(Mark::Dead),
                'u' if can_mark => Answer::Mark(Mark::Underscore),
                _ => continue,
            });
        }
    }

    fn insists(
        &mut self,
        repair: &Repair,
        difference: &Diagnostic,
        changes: &dyn Fn() -> Result<Changes>,
    ) -> Result<bool> {
        if !self.asks {
            return Ok(false);
        }
        self.show(repair, &changes()?);
        self.session.terminal.diagnostic(difference);
        let question = "It is not shown to give equivalent JavaScript. Apply anyway? [y]es, [n]o";
        Ok(prompt(question) == Some('y'))
    }

    fn applied(&mut self, repairs: &[&Repair]) {
        repairs
            .iter()
            .for_each(|repair| self.session.terminal.status(&format!("  {}", repair.title)));
    }

    fn taken_back(&mut self, errors: &[Diagnostic]) {
        let terminal = &self.session.terminal;
        if terminal.verbosity == Verbosity::Verbose {
            terminal
                .line(&format!("{FAINT}Trying a round again with fewer fixes, after:{FAINT:#}"));
            terminal.diagnostics(errors);
        }
    }

    fn reformat(&mut self, edited: &Changes) -> Result<Changes> {
        let Some(compiler) = &self.compiler else { return Ok(Changes::default()) };
        let sources = edited.0.par_iter().filter(|(file, _)| format::is_rescript(file));
        let changes = sources.filter_map(|(file, change)| {
            Some(reformatted(compiler, file, change).transpose()?.map(|it| (file.clone(), it)))
        });
        self.session.engine.phase("format", || changes.collect::<Result<_>>()).map(Changes)
    }
}

fn reformatted(compiler: &Compiler, file: &Utf8Path, edit: &Change) -> Result<Option<Change>> {
    let ending = format!(".{}", file.extension().unwrap_or_default());
    let formatted = |text: &str| -> Result<_> {
        let bytes = format::format_text(compiler, text.as_bytes(), &ending, FORMAT_TIMEOUT)?;
        Ok(bytes.ok().and_then(|bytes| String::from_utf8(bytes).ok()))
    };
    let Some(edited) = edit.after.as_deref() else { return Ok(None) };
    let Some(tidy) = formatted(edited)?.filter(|tidy| tidy != edited) else { return Ok(None) };
    let was_formatted = formatted(&edit.before)?.as_deref() == Some(&edit.before);
    Ok(was_formatted.then(|| Change { before: edited.into(), after: Some(tidy) }))
}
