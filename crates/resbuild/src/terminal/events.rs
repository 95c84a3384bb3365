//! Prints what a session reports as it works.

use std::sync::atomic::Ordering;
use std::time::Duration;

use camino::Utf8Path;
use resbuild_compile::{COMPILE, Compilation};
use resbuild_workspace::{Event, Listener};

use super::{BAD, FAINT, GOOD, Terminal, Verbosity, count};
use crate::findings;

impl Listener for Terminal {
    fn on(&self, event: Event) {
        match event {
            Event::FilesChanged => self.starts_paragraph.store(true, Ordering::Relaxed),
            Event::WaitingForLock(folder) => self.waiting_for(folder),
            Event::RecoveredFromFix => {
                self.status("Took back the unfinished round of an earlier `resbuild fix`")
            }
            Event::PlanStarted { steps } => self.progress.start(steps),
            Event::StepStarted { kind, subject, reason, is_restored } => {
                self.announce(kind, subject, reason, is_restored)
            }
            Event::StepFinished => self.progress.advance(),
            Event::PlanFinished => self.progress.finish(),
            Event::ToolOutput(text) => self.line(text),
            Event::Diagnostics(diagnostics) => self.diagnostics(diagnostics),
            Event::Compiled { compilation, elapsed } => {
                self.diagnostics(&compilation.diagnostics);
                self.status(&summary(compilation, elapsed));
            }
            Event::OutputChanged(path) => {
                self.status(&format!("{} came out different", self.short(path)))
            }
            Event::Analysed { report, is_news } => {
                if self.verbosity == Verbosity::Verbose {
                    self.line(&format!(
                        "{FAINT}analysis: {}{FAINT:#}",
                        findings::describe_work(report.work)
                    ));
                }
                if is_news {
                    findings::news::print(report, self);
                }
            }
        }
    }
}

impl Terminal {
    fn announce(&self, kind: &str, subject: &Utf8Path, reason: &str, is_restored: bool) {
        let (verb, origin) = if is_restored { ("restored", " (cached)") } else { ("compiled", "") };
        let is_verbose = self.verbosity == Verbosity::Verbose;
        if kind == COMPILE && (is_verbose || self.explains.load(Ordering::Relaxed)) {
            self.line(&format!("{verb} {subject}: {FAINT}{reason}{FAINT:#}"));
        } else if is_verbose {
            self.line(&format!("{FAINT}{kind} {subject}{origin}: {reason}{FAINT:#}"));
        }
        if let Some(line) = self.progress.working_on(kind, subject.as_str()) {
            self.line(&line);
        }
    }
}

fn summary(compilation: &Compilation, elapsed: Duration) -> String {
    let errors = compilation.diagnostics.iter().filter(|it| it.is_error()).count();
    let warnings = compilation.diagnostics.len() - errors;
    let (total, time) = (count(compilation.modules.len(), "module"), duration(elapsed));
    let restored = compilation.restored_count;
    let head = match (errors, compilation.compiled_count) {
        (0, 0) if restored > 0 => format!("{GOOD}Restored{GOOD:#} {restored} of {total} in {time}"),
        (0, 0) => format!("{GOOD}Up to date{GOOD:#}: {total} in {time}"),
        (0, compiled) => format!("{GOOD}Compiled{GOOD:#} {compiled} of {total} in {time}"),
        _ => format!("{BAD}Failed{BAD:#} with {} in {time}", count(errors, "error")),
    };
    let details = [
        (restored.min(errors + compilation.compiled_count), format!("{restored} restored")),
        (warnings, count(warnings, "warning")),
        (
            compilation.blocked_count,
            format!("{} not reached", count(compilation.blocked_count, "module")),
        ),
        (
            compilation.formatted_count,
            format!("{} formatted", count(compilation.formatted_count, "file")),
        ),
    ];
    details
        .iter()
        .filter(|(number, _)| *number > 0)
        .fold(head, |line, (_, text)| line + ", " + text)
}

fn duration(elapsed: Duration) -> String {
    match elapsed.as_millis() {
        milliseconds @ ..1000 => format!("{milliseconds} ms"),
        _ => format!("{:.1} s", elapsed.as_secs_f32()),
    }
}
