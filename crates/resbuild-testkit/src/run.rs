//! A finished process, and checks on it.

use std::fmt;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use regex::Regex;

/// What a process printed, with the project's root spelled `$ROOT`, and how it ended.
#[derive(Clone, Debug)]
pub struct Run {
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
    command: String,
}

impl Run {
    pub(crate) fn capture(command: &mut Command, root: &Path, stdin: &str) -> Run {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let mut pipe = child.stdin.take().expect("stdin is piped");
        let output = std::thread::scope(|scope| {
            // A process may exit without reading its input.
            scope.spawn(move || pipe.write_all(stdin.as_bytes()).ok());
            child.wait_with_output().expect("the process can be waited for")
        });
        let root = root.to_string_lossy();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).replace(&*root, "$ROOT");
        Run {
            code: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
            command: format!("{command:?}"),
        }
    }

    pub fn success(&self) -> bool {
        self.code == Some(0)
    }

    #[track_caller]
    pub fn assert_code(&self, code: i32) -> &Self {
        assert!(self.code == Some(code), "expected exit code {code}\n{self}");
        self
    }

    #[track_caller]
    pub fn assert_success(&self) -> &Self {
        self.assert_code(0)
    }

    #[track_caller]
    pub fn assert_stdout(&self, text: &str) -> &Self {
        assert!(self.stdout.contains(text), "expected `{text}` on stdout\n{self}");
        self
    }

    #[track_caller]
    pub fn assert_stderr(&self, text: &str) -> &Self {
        assert!(self.stderr.contains(text), "expected `{text}` on stderr\n{self}");
        self
    }

    /// Checks that `text` is on neither stream.
    #[track_caller]
    pub fn assert_silent_on(&self, text: &str) -> &Self {
        let printed = self.stdout.contains(text) || self.stderr.contains(text);
        assert!(!printed, "expected no `{text}`\n{self}");
        self
    }

    /// The files that `--explain` says were compiled, sorted.
    pub fn compiled(&self) -> Vec<String> {
        self.explained("compiled ")
    }

    /// The files that `--explain` says came from the cache, sorted.
    pub fn restored(&self) -> Vec<String> {
        self.explained("restored ")
    }

    fn explained(&self, verb: &str) -> Vec<String> {
        let mut paths: Vec<_> = self.explanations(verb).map(|(path, _)| path.to_owned()).collect();
        paths.sort();
        paths
    }

    /// Why `--explain` says that `path` was compiled.
    #[track_caller]
    pub fn reason(&self, path: &str) -> &str {
        let Some((_, reason)) =
            self.explanations("compiled ").find(|(compiled, _)| *compiled == path)
        else {
            panic!("{path} was not compiled\n{self}");
        };
        reason
    }

    fn explanations(&self, verb: &str) -> impl Iterator<Item = (&str, &str)> {
        self.stderr.lines().filter_map(move |line| line.strip_prefix(verb)?.split_once(": "))
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}\n{self}"))
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Run { code, stdout, stderr, command } = self;
        write!(f, "{command}\nexit code: {code:?}\n--- stdout\n{stdout}--- stderr\n{stderr}")
    }
}

/// Makes output comparable from run to run: each duration is 9 ms, and progress lines are gone.
pub fn without_timings(output: &str) -> String {
    let duration = Regex::new(r" in (\d+ ms|\d+\.\d s)").unwrap();
    let progress = Regex::new(r"(?m)^\[\d+/\d+\] .*\n").unwrap();
    duration.replace_all(&progress.replace_all(output, ""), " in 9 ms").into_owned()
}
