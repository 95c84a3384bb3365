//! Child processes that can be timed out and stopped, together with whatever they start.

use std::io::Write as _;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::{Arc, Once};
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};
use rustc_hash::FxHashMap;

use crate::{Error, Result, os};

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
    /// The deadline of each child by process id; `None` once it has passed.
    running: FxHashMap<u32, Option<Instant>>,
    /// When the watchdog next wakes by itself.
    alarm: Option<Instant>,
    cancelled: bool,
}

impl Processes {
    /// Runs `command` to its end and captures its output. Its input is the caller's choice.
    pub fn run(&self, command: &mut Command, limit: Duration) -> Result<Finished> {
        self.run_with_input(command, None, limit)
    }

    /// Like [`Self::run`], with `input` as the standard input if given.
    pub fn run_with_input(
        &self,
        command: &mut Command,
        input: Option<&[u8]>,
        limit: Duration,
    ) -> Result<Finished> {
        let program = command.get_program().to_string_lossy().into_owned();
        let failure = |cause| Error::new(format!("cannot run {program}: {cause}"));
        os::isolate(command);
        if input.is_some() {
            command.stdin(Stdio::piped());
        }
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().map_err(failure)?;
        let pid = child.id();
        self.enrol(pid, Instant::now() + limit);
        let output = thread::scope(|scope| {
            if let Some((mut pipe, input)) = child.stdin.take().zip(input) {
                // A program is free not to read its input.
                scope.spawn(move || drop(pipe.write_all(input)));
            }
            child.wait_with_output()
        });
        let timed_out = self.0.state.lock().running.remove(&pid).flatten().is_none();
        self.ensure_not_cancelled()?;
        let output = output.map_err(failure)?;
        let (status, stdout, stderr) = (output.status, output.stdout, output.stderr);
        Ok(Finished { status, stdout, stderr, exceeded: timed_out.then_some(limit) })
    }

    /// Kills every child, now and until [`Self::resume`], and so ends the running plan.
    pub fn cancel(&self) {
        let mut state = self.0.state.lock();
        state.cancelled = true;
        state.running.keys().copied().for_each(os::kill_tree);
    }

    pub fn resume(&self) {
        self.0.state.lock().cancelled = false;
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.state.lock().cancelled
    }

    pub(crate) fn ensure_not_cancelled(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::new("the build was interrupted")) } else { Ok(()) }
    }

    fn enrol(&self, pid: u32, deadline: Instant) {
        self.0.watchdog.call_once(|| {
            let shared = Arc::clone(&self.0);
            thread::spawn(move || shared.enforce_deadlines());
        });
        let mut state = self.0.state.lock();
        state.running.insert(pid, Some(deadline));
        if state.cancelled {
            os::kill_tree(pid);
        }
        if state.alarm.is_none_or(|alarm| deadline < alarm) {
            self.0.deadline_added.notify_one();
        }
    }
}

impl Shared {
    fn enforce_deadlines(&self) {
        let mut state = self.state.lock();
        loop {
            let now = Instant::now();
            for (&pid, deadline) in &mut state.running {
                if deadline.take_if(|deadline| *deadline <= now).is_some() {
                    os::kill_tree(pid);
                }
            }
            state.alarm = state.running.values().flatten().min().copied();
            match state.alarm {
                Some(alarm) => drop(self.deadline_added.wait_until(&mut state, alarm)),
                None => self.deadline_added.wait(&mut state),
            }
        }
    }
}
