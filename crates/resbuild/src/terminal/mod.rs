//! Everything that the user sees. Messages go to standard error, and data to standard output.

mod events;
mod progress;
mod render;

use std::collections::HashSet;
use std::io::Write as _;
use std::sync::atomic::{AtomicBool, Ordering};

use anstyle::{AnsiColor, Style};
use camino::{Utf8Path, Utf8PathBuf};
use resbuild_compile::TOOL_FAILURE;
use resbuild_engine::Diagnostic;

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
    /// Whether a blank line is due before whatever is printed next.
    starts_paragraph: AtomicBool,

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

            here: resbuild_engine::files::real_path(".").unwrap_or_default(),
        }
    }

    /// From now on, says why each file is compiled.
    pub fn explain(&self) {
        self.explains.store(true, Ordering::Relaxed);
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
}

/// "1 module", "2 modules".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The first letter of the user's answer, or a space. `None` once there is no more input.
pub fn prompt(question: &str) -> Option<char> {
    let _ = write!(anstream::stderr(), "{question}: ");
    let mut line = String::new();
    let length = std::io::stdin().read_line(&mut line).unwrap_or(0);
    (length > 0).then(|| line.trim().to_lowercase().chars().next().unwrap_or(' '))
}
