//! Everything that the user sees. Messages go to standard error, and data to standard output.

mod progress;
mod render;

use std::collections::HashSet;
use std::io::Write as _;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use anstyle::{AnsiColor, Style};
use camino::{Utf8Path, Utf8PathBuf};
use parking_lot::RwLock;
use resbuild_compile::{COMPILE, TOOL_FAILURE};
use resbuild_engine::{Diagnostic, Observer, Step, StepStatus};

use progress::Progress;

pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const FAINT: Style = Style::new().dimmed();

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verbosity {
    ErrorsOnly,
    Quiet,
    Normal,
    Verbose,
}

pub struct Terminal {
    pub verbosity: Verbosity,
    progress: Progress,
    explains: AtomicBool,
    starts_paragraph: AtomicBool,
    /// The project's root, which steps are named from.
    root: RwLock<Utf8PathBuf>,
    /// The current folder, which diagnostics are placed from, so that their paths open.
    here: Utf8PathBuf,
}

impl Terminal {
    pub fn new(verbosity: Verbosity) -> Self {
        Self {
            verbosity,
            progress: Progress::new(verbosity >= Verbosity::Normal),
            explains: AtomicBool::new(false),
            starts_paragraph: AtomicBool::new(false),
            root: RwLock::default(),
            here: resbuild_engine::files::real_path(".").unwrap_or_default(),
        }
    }

    pub fn set_root(&self, root: &Utf8Path) {
        *self.root.write() = root.to_owned();
    }

    /// From now on, says why each file is compiled.
    pub fn explain(&self) {
        self.explains.store(true, Ordering::Relaxed);
    }

    /// Puts a blank line before whatever is printed next.
    pub fn new_paragraph(&self) {
        self.starts_paragraph.store(true, Ordering::Relaxed);
    }

    /// Prints a line whatever the verbosity. Colours are dropped where they are not wanted.
    pub fn line(&self, text: &str) {
        let gap = if self.starts_paragraph.swap(false, Ordering::Relaxed) { "\n" } else { "" };
        // There is nowhere left to report a closed stream.
        self.progress.suspend(|| drop(writeln!(anstream::stderr().lock(), "{gap}{text}")));
    }

    pub fn status(&self, text: &str) {
        if self.verbosity >= Verbosity::Normal {
            self.line(text);
        }
    }

    /// Writes a command's result to standard output. A reader may stop reading.
    pub fn data(&self, bytes: &[u8]) {
        let mut stdout = std::io::stdout().lock();
        let _ = stdout.write_all(bytes).and_then(|()| stdout.flush());
    }

    pub fn diagnostic(&self, diagnostic: &Diagnostic) {
        if diagnostic.is_error() || self.verbosity > Verbosity::ErrorsOnly {
            self.line(&self.render(diagnostic));
        }
    }

    /// Warnings come first, so that errors end up on the screen. A broken tool says the same of
    /// every file, which is shown once.
    pub fn diagnostics(&self, diagnostics: &[Diagnostic]) {
        let (errors, warnings): (Vec<_>, Vec<_>) = diagnostics.iter().partition(|it| it.is_error());
        let mut failures = HashSet::new();
        for diagnostic in warnings.into_iter().chain(errors) {
            if diagnostic.code.as_deref() != Some(TOOL_FAILURE)
                || failures.insert(&diagnostic.message)
            {
                self.diagnostic(diagnostic);
            }
        }
    }

    /// A diagnostic as text with colours, followed by a blank line.
    pub fn render(&self, diagnostic: &Diagnostic) -> String {
        render::diagnostic(diagnostic, &self.here)
    }

    /// A path as short as it can be from the current folder.
    pub fn short<'a>(&self, path: &'a Utf8Path) -> &'a Utf8Path {
        path.strip_prefix(&self.here).unwrap_or(path)
    }

    pub fn waiting_for(&self, folder: &Utf8Path) {
        self.status(&format!("Waiting for another build in {folder}"));
    }

    fn announce(&self, step: &dyn Step, reason: &str, is_restored: bool) {
        let (kind, subject) = (step.kind(), self.subject(step));
        let (verb, origin) = if is_restored { ("restored", " (cached)") } else { ("compiled", "") };
        let is_verbose = self.verbosity == Verbosity::Verbose;
        if kind == COMPILE && (is_verbose || self.explains.load(Ordering::Relaxed)) {
            self.line(&format!("{verb} {subject}: {FAINT}{reason}{FAINT:#}"));
        } else if is_verbose {
            self.line(&format!("{FAINT}{kind} {subject}{origin}: {reason}{FAINT:#}"));
        }
        if let Some(line) = self.progress.working_on(kind, subject) {
            self.line(&line);
        }
    }

    fn subject(&self, step: &dyn Step) -> String {
        let path = step.ledger().root().join(step.subject());
        path.strip_prefix(&*self.root.read()).unwrap_or(&path).to_string()
    }
}

impl Observer for Terminal {
    fn plan_started(&self, steps: usize) {
        self.progress.start(steps);
    }

    fn step_started(&self, step: &dyn Step, reason: &str) {
        self.announce(step, reason, false);
    }

    fn step_restored(&self, step: &dyn Step, reason: &str) {
        self.announce(step, reason, true);
    }

    fn step_finished(&self, _: &dyn Step, _: &StepStatus) {
        self.progress.advance();
    }

    fn relayed(&self, text: &str) {
        self.line(text);
    }

    fn plan_ended(&self) {
        self.progress.finish();
    }
}

/// "1 module", "2 modules".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub fn duration(elapsed: Duration) -> String {
    match elapsed.as_millis() {
        milliseconds @ ..1000 => format!("{milliseconds} ms"),
        _ => format!("{:.1} s", elapsed.as_secs_f32()),
    }
}
