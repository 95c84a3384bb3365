//! Exit codes, and stopping on a signal.

use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use resbuild_compile::TOOL_FAILURE;
use resbuild_engine::{Diagnostic, Processes};

/// How long an interrupted command gets to put its files away.
const GRACE: Duration = Duration::from_millis(500);

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Success = 0,
    /// Errors in the user's code.
    Errors = 1,
    /// Usage, configuration or a tool.
    Failure = 2,
    Interrupted = 130,
}

impl Exit {
    pub fn of<'a>(diagnostics: impl IntoIterator<Item = &'a Diagnostic>) -> Self {
        let errors = diagnostics.into_iter().filter(|diagnostic| diagnostic.is_error());
        let blame = |error: &Diagnostic| match error.code.as_deref() {
            Some(TOOL_FAILURE) => Self::Failure,
            _ => Self::Errors,
        };
        errors.map(blame).max().unwrap_or(Self::Success)
    }
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}

/// On Ctrl-C or SIGTERM, kills the children and calls `on_signal`. The main thread then unwinds,
/// unless it is blocked, as on a lock.
pub fn stop_on_signal(processes: Processes, on_signal: impl Fn() + Send + 'static) {
    let handler = move || {
        INTERRUPTED.store(true, Ordering::SeqCst);
        processes.cancel();
        on_signal();
        std::thread::sleep(GRACE);
        std::process::exit(Exit::Interrupted as i32);
    };
    // Without a handler a signal still ends the process, and the next build waits for its children.
    let _ = ctrlc::set_handler(handler);
}

pub fn was_interrupted() -> bool {
    INTERRUPTED.load(Ordering::SeqCst)
}
