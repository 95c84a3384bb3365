//! Child processes that can be timed out and stopped, together with whatever they start.

use std::io::{self, Read, Write as _};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, Once};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use camino::{Utf8Path, Utf8PathBuf};
use parking_lot::{Condvar, Mutex};
use rustc_hash::FxHashMap;

use crate::{Error, Result, os};

/// Far above what any tool has to say, or any source that the formatter prints.
const MAX_OUTPUT_BYTES: u64 = 128 << 20;

/// What a process left behind.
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
pub struct Processes(Arc<Shared>);

struct Shared {
    state: Mutex<State>,
    deadline_added: Condvar,
    watchdog: Once,
}

impl Default for Shared {
    fn default() -> Self {
        Self { state: Mutex::default(), deadline_added: Condvar::new(), watchdog: Once::new() }
    }
}

#[derive(Default)]
struct State {
    /// By process id.
    running: FxHashMap<u32, Running>,
    /// The file that each worker's step is about.
    subjects: FxHashMap<ThreadId, Utf8PathBuf>,
    /// When the watchdog next wakes by itself.
    alarm: Option<Instant>,
    pace: Pace,
}

struct Running {
    starter: ThreadId,
    deadline: Option<Instant>,
    is_overdue: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Pace {
    #[default]
    Normal,
    /// Running steps may finish, but no other starts.
    WindingDown,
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
        self.enrol(pid, limit.and_then(|limit| Instant::now().checked_add(limit)));
        let output = converse(&mut child, input);
        let mut state = self.0.state.lock();
        let is_overdue = state.running.remove(&pid).is_some_and(|child| child.is_overdue);
        if state.pace == Pace::Cancelled {
            return Err(interrupted());
        }
        let (status, stdout, stderr) = output.map_err(failure)?;
        Ok(Finished { status, stdout, stderr, exceeded: limit.filter(|_| is_overdue) })
    }

    /// Kills every child, now and from now on, and so ends the running plan.
    pub fn cancel(&self) {
        let mut state = self.0.state.lock();
        state.pace = Pace::Cancelled;
        state.running.keys().copied().for_each(os::kill_tree);
    }

    /// Ends the running plan early because `file` changed. Only the work on that file is surely
    /// wasted, so only that is killed.
    pub fn supersede(&self, file: &Utf8Path) {
        let mut state = self.0.state.lock();
        state.pace = state.pace.max(Pace::WindingDown);
        for (pid, child) in &state.running {
            if state.subjects.get(&child.starter).is_some_and(|subject| subject == file) {
                os::kill_tree(*pid);
            }
        }
    }

    /// Lets plans run again after [`Self::supersede`].
    pub fn resume(&self) {
        let mut state = self.0.state.lock();
        if state.pace == Pace::WindingDown {
            state.pace = Pace::Normal;
        }
    }

    /// Whether the work was cancelled or superseded, so that its result is not to be trusted.
    pub fn is_cancelled(&self) -> bool {
        self.0.state.lock().pace != Pace::Normal
    }

    pub fn ensure_not_cancelled(&self) -> Result<()> {
        if self.is_cancelled() { Err(interrupted()) } else { Ok(()) }
    }

    /// Notes that the children which this thread starts next work on `subject`.
    pub(crate) fn work_on(&self, subject: Utf8PathBuf) {
        self.0.state.lock().subjects.insert(thread::current().id(), subject);
    }

    fn enrol(&self, pid: u32, deadline: Option<Instant>) {
        self.0.watchdog.call_once(|| {
            let shared = Arc::clone(&self.0);
            thread::spawn(move || shared.enforce_deadlines());
        });
        let mut state = self.0.state.lock();
        let starter = thread::current().id();
        state.running.insert(pid, Running { starter, deadline, is_overdue: false });
        if state.pace == Pace::Cancelled {
            os::kill_tree(pid);
        }
        if state.alarm.is_none_or(|alarm| deadline.is_some_and(|deadline| deadline < alarm)) {
            self.0.deadline_added.notify_one();
        }
    }
}

/// Gives a child its input, and waits for its status and its two outputs.
fn converse(child: &mut Child, input: &[u8]) -> io::Result<(ExitStatus, Vec<u8>, Vec<u8>)> {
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

fn interrupted() -> Error {
    Error::new("the build was interrupted")
}

impl Shared {
    fn enforce_deadlines(&self) {
        let mut state = self.state.lock();
        loop {
            let now = Instant::now();
            for (&pid, child) in &mut state.running {
                if child.deadline.take_if(|deadline| *deadline <= now).is_some() {
                    child.is_overdue = true;
                    os::kill_tree(pid);
                }
            }
            state.alarm = state.running.values().filter_map(|child| child.deadline).min();
            match state.alarm {
                Some(alarm) => drop(self.deadline_added.wait_until(&mut state, alarm)),
                None => self.deadline_added.wait(&mut state),
            }
        }
    }
}
