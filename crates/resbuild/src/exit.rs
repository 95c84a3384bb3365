//! Exit codes, and stopping on a signal.

use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use parking_lot::Mutex;
use resbuild_workspace::{Session, Status};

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

impl From<Status> for Exit {
    fn from(status: Status) -> Self {
        match status {
            Status::Success => Self::Success,
            Status::Errors => Self::Errors,
            Status::ToolFailure => Self::Failure,
        }
    }
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}

/// On Ctrl-C or SIGTERM, calls `stop`. The main thread then unwinds,
/// unless it is blocked, as on a lock.
pub fn stop_on_signal(stop: impl Fn() + Send + 'static) {
    // A process has one handler for good, and a command may open a second session.
    static STOP: Mutex<Option<Box<dyn Fn() + Send>>> = Mutex::new(None);
    *STOP.lock() = Some(Box::new(stop));
    let handler = || {
        INTERRUPTED.store(true, Ordering::SeqCst);
        STOP.lock().iter().for_each(|stop| stop());
        std::thread::sleep(GRACE);
        std::process::exit(Exit::Interrupted as i32);
    };
    // Without a handler a signal still ends the process, and the next build waits for its children.
    let _ = ctrlc::set_handler(handler);
}

pub fn was_interrupted() -> bool {
    INTERRUPTED.load(Ordering::SeqCst)
}

pub fn cancel_on_signal(session: &Session) {
    let canceller = session.canceller();
    stop_on_signal(move || canceller.cancel());
}
