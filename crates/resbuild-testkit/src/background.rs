//! A process that keeps running, such as a watcher, and waiting for what it does.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{io, thread};

/// Only a broken test waits this long, however busy the machine is.
const WAIT_LIMIT: Duration = Duration::from_secs(120);

/// Waits until `condition` holds. On giving up, panics with `describe`'s text.
#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool, describe: impl FnOnce() -> String) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < WAIT_LIMIT, "gave up waiting: {}", describe());
        // Polls quickly at first, for benchmarks, and then backs off.
        thread::sleep((start.elapsed() / 100).max(Duration::from_micros(200)));
    }
}

/// Killed when dropped.
pub struct Background {
    pub child: Child,
    /// Both output streams, in the order they came.
    output: Arc<Mutex<String>>,
    /// How much of the output [`Background::expect`] has gone past.
    read: usize,
}

impl Background {
    pub fn start(command: &mut Command) -> Background {
        let (reader, writer) = io::pipe().expect("a pipe can be made");
        command.stdout(writer.try_clone().expect("a pipe can be shared")).stderr(writer);
        let child = command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        command.stdout(Stdio::null()).stderr(Stdio::null());
        let output = Arc::new(Mutex::new(String::new()));
        let sink = Arc::clone(&output);
        thread::spawn(move || {
            for line in BufReader::new(reader).split(b'\n').map_while(Result::ok) {
                sink.lock().unwrap().extend([&*String::from_utf8_lossy(&line), "\n"]);
            }
        });
        Background { child, output, read: 0 }
    }

    pub fn output(&self) -> String {
        self.output.lock().unwrap().clone()
    }

    /// Waits for `text` after the last one expected. Returns all from there to the end of its line.
    #[track_caller]
    pub fn expect(&mut self, text: &str) -> String {
        self.until(text, || self.output.lock().unwrap()[self.read..].contains(text));
        let output = self.output.lock().unwrap();
        let unread = &output[self.read..];
        let found = unread.find(text).expect("output is only ever added");
        let end = found + unread[found..].find('\n').map_or(text.len(), |newline| newline + 1);
        self.read += end;
        unread[..end].to_owned()
    }

    /// Waits until `condition` holds, and shows the output if it never does.
    #[track_caller]
    pub fn until(&self, what: &str, condition: impl FnMut() -> bool) {
        wait_until(condition, || format!("{what}\n--- output\n{}", self.output()));
    }

    /// Sends a signal, such as "TERM".
    pub fn signal(&self, name: &str) {
        let line = format!("kill -{name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
    }

    /// Waits for its end. `None` if a signal caused it.
    #[track_caller]
    pub fn exit_code(&mut self) -> Option<i32> {
        let output = Arc::clone(&self.output);
        let describe = || format!("its end\n--- output\n{}", output.lock().unwrap());
        wait_until(|| self.child.try_wait().unwrap().is_some(), describe);
        self.child.wait().unwrap().code()
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
