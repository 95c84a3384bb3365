//! Child processes that can be timed out and stopped, together with whatever they start.

use std::io::{self, Read, Write as _};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle, ThreadId};
use std::time::{Duration, Instant};

use camino::{Utf8Path, Utf8PathBuf};
use parking_lot::{Condvar, Mutex};
use rustc_hash::FxHashMap;

use crate::{Error, Result, os};

/// Far above the output of any tool, the formatter included.
const MAX_OUTPUT_BYTES: u64 = 128 << 20;

/// The status and output of a process.
#[derive(Debug)]
pub struct Finished {
    pub status: ExitStatus,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
    /// The time limit that it ran past, if it was killed for that.
    pub exceeded: Option<Duration>,
}

impl Finished {
    /// Both output streams as text.
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&[&self.stderr[..], &self.stdout].concat()).into_owned()
    }
}

/// The running children. Clones share them, so another thread can cancel.
#[derive(Clone, Default)]
pub struct Processes {
    shared: Arc<Shared>,
    /// Started with the first child, and stopped with the last clone.
    watchdog: Arc<OnceLock<Watchdog>>,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    wake_watchdog: Condvar,
}

/// The thread that kills children at their deadlines.
struct Watchdog {
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
}

#[derive(Default)]
struct State {
    /// By process id.
    running: FxHashMap<u32, Running>,
    /// The file that each worker's step is about.
    subjects: FxHashMap<ThreadId, Utf8PathBuf>,
    /// When the watchdog next wakes by itself.
    next_deadline: Option<Instant>,
    mode: Mode,
    is_dropped: bool,
}

struct Running {
    spawning_thread: ThreadId,
    deadline: Option<Instant>,
    is_overdue: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Mode {
    #[default]
    Normal,
    /// Running steps may finish, but no other starts.
    Superseded,
    Cancelled,
}

impl Processes {
    /// Runs `command` to its end and captures its output. Its input is the caller's choice.
    pub fn run(&self, command: &mut Command, limit: Duration) -> Result<Finished> {
        self.supervise(command.stdout(Stdio::piped()).stderr(Stdio::piped()), &[], Some(limit))
    }

    /// Like [`Self::run`], with `input` as the standard input.
    pub fn run_with_input(
        &self,
        command: &mut Command,
        input: &[u8],
        limit: Duration,
    ) -> Result<Finished> {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        self.supervise(command, input, Some(limit))
    }

    /// Runs `command` for as long as it takes, with its output going straight to the user.
    pub fn run_visibly(&self, command: &mut Command) -> Result<ExitStatus> {
        Ok(self.supervise(command.stdin(Stdio::null()), &[], None)?.status)
    }

    fn supervise(
        &self,
        command: &mut Command,
        input: &[u8],
        limit: Option<Duration>,
    ) -> Result<Finished> {
        let program = command.get_program().to_string_lossy().into_owned();
        let failure = |cause| Error::new(format!("cannot run {program}: {cause}"));
        os::isolate(command);
        let mut child = command.spawn().map_err(failure)?;
        let pid = child.id();
        self.register(pid, limit.and_then(|limit| Instant::now().checked_add(limit)));
        let output = communicate(&mut child, input);
        let mut state = self.shared.state.lock();
        let is_overdue = state.running.remove(&pid).is_some_and(|child| child.is_overdue);
        if state.mode == Mode::Cancelled {
            return Err(Error::cancelled());
        }
        let (status, stdout, stderr) = output.map_err(failure)?;
        Ok(Finished { status, stdout, stderr, exceeded: limit.filter(|_| is_overdue) })
    }

    /// Kills every child, now and until [`Self::resume`], and so ends the running plan.
    pub fn cancel(&self) {
        let mut state = self.shared.state.lock();
        state.mode = Mode::Cancelled;
        state.running.keys().copied().for_each(os::kill_tree);
    }

    /// Ends the running plan early because `file` changed. Only the work on that file is surely
    /// wasted, so only that is killed.
    pub fn supersede(&self, file: &Utf8Path) {
        let mut state = self.shared.state.lock();
        state.mode = state.mode.max(Mode::Superseded);
        for (pid, child) in &state.running {
            if state.subjects.get(&child.spawning_thread).is_some_and(|subject| subject == file) {
                os::kill_tree(*pid);
            }
        }
    }

    /// Lets plans run again after [`Self::cancel`] or [`Self::supersede`].
    pub fn resume(&self) {
        self.shared.state.lock().mode = Mode::Normal;
    }

    /// Whether the work was cancelled or superseded, so that its result is not to be trusted.
    pub fn is_cancelled(&self) -> bool {
        self.shared.state.lock().mode != Mode::Normal
    }

    pub fn ensure_not_cancelled(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::cancelled()) } else { Ok(()) }
    }

    /// Notes that the children which this thread starts next work on `subject`.
    pub(crate) fn set_subject(&self, subject: Utf8PathBuf) {
        self.shared.state.lock().subjects.insert(thread::current().id(), subject);
    }

    fn register(&self, pid: u32, deadline: Option<Instant>) {
        self.watchdog.get_or_init(|| Watchdog::start(&self.shared));
        let mut state = self.shared.state.lock();
        let spawning_thread = thread::current().id();
        state.running.insert(pid, Running { spawning_thread, deadline, is_overdue: false });
        if state.mode == Mode::Cancelled {
            os::kill_tree(pid);
        }
        if state.next_deadline.is_none_or(|next| deadline.is_some_and(|own| own < next)) {
            self.shared.wake_watchdog.notify_one();
        }
    }
}

/// Gives a child its input, and waits for its status and its two outputs.
fn communicate(child: &mut Child, input: &[u8]) -> io::Result<(ExitStatus, Vec<u8>, Vec<u8>)> {
    let pid = child.id();
    let (stdout, stderr) = thread::scope(|scope| {
        if let Some(mut pipe) = child.stdin.take() {
            // A program is free not to read its input.
            scope.spawn(move || drop(pipe.write_all(input)));
        }
        let pipe = child.stdout.take();
        let stdout = scope.spawn(move || drain(pipe, pid));
        let stderr = drain(child.stderr.take(), pid);
        (stdout.join().expect("reading a pipe does not panic"), stderr)
    });
    Ok((child.wait()?, stdout?, stderr?))
}

fn drain(pipe: Option<impl Read>, pid: u32) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let count = pipe.map_or(Ok(0), |pipe| pipe.take(MAX_OUTPUT_BYTES).read_to_end(&mut bytes))?;
    if count as u64 == MAX_OUTPUT_BYTES {
        os::kill_tree(pid);
        let limit = MAX_OUTPUT_BYTES >> 20;
        return Err(io::Error::other(format!("it printed {limit} MiB, and was stopped")));
    }
    Ok(bytes)
}

impl Watchdog {
    fn start(shared: &Arc<Shared>) -> Self {
        let watched = Arc::clone(shared);
        let thread = Some(thread::spawn(move || watched.enforce_deadlines()));
        Self { shared: Arc::clone(shared), thread }
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.shared.state.lock().is_dropped = true;
        self.shared.wake_watchdog.notify_one();
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

impl Shared {
    fn enforce_deadlines(&self) {
        let mut state = self.state.lock();
        while !state.is_dropped {
            let now = Instant::now();
            for (&pid, child) in &mut state.running {
                if child.deadline.take_if(|deadline| *deadline <= now).is_some() {
                    child.is_overdue = true;
                    os::kill_tree(pid);
                }
            }
            state.next_deadline = state.running.values().filter_map(|child| child.deadline).min();
            match state.next_deadline {
                Some(deadline) => _ = self.wake_watchdog.wait_until(&mut state, deadline),
                None => self.wake_watchdog.wait(&mut state),
            }
        }
    }
}
