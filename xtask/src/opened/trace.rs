//! Runs a build under strace, and reads off what each run of the compiler did.

use std::collections::BTreeSet;
use std::fmt;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;
use fs_err as fs;
use resbuild_testkit::{npm, system};

const ARTIFACTS: [&str; 4] = ["cmi", "cmj", "cmt", "cmti"];

/// One process of the compiler.
pub struct Invocation {
    started: String,
    arguments: Vec<String>,
    /// The real paths of the artifacts that it opened to read.
    pub read: BTreeSet<PathBuf>,
    /// The paths of the artifacts that it asked for and that were not there.
    absent: BTreeSet<PathBuf>,
}

/// In the order in which they started.
pub fn run(build: &Command) -> Result<Vec<Invocation>> {
    let logs = tempfile::tempdir()?;
    let mut strace = system::strace()?;
    // A log for each process, with times, whole strings, and the real path of each opened file.
    strace.args(["-ff", "--seccomp-bpf", "-ttt", "-s", "4096", "-y", "-e", "trace=%file", "-o"]);
    strace.arg(logs.path().join("log")).arg(build.get_program()).args(build.get_args());
    strace.current_dir(build.get_current_dir().unwrap_or(Path::new(".")));
    for (name, value) in build.get_envs() {
        match value {
            Some(value) => strace.env(name, value),
            None => strace.env_remove(name),
        };
    }
    npm::run(&mut strace)?;
    let mut invocations = Vec::new();
    for log in fs::read_dir(logs.path())? {
        invocations.extend(Invocation::parse(&fs::read_to_string(log?.path())?));
    }
    invocations.sort_by(|one, other| one.started.cmp(&other.started));
    Ok(invocations)
}

impl Invocation {
    /// `None` for the log of another program.
    fn parse(log: &str) -> Option<Invocation> {
        let is_start = |line: &&str| line.contains(" execve(") && line.contains("bsc.exe\", [");
        let (started, call) = log.lines().find(is_start)?.split_once(' ')?;
        let arguments = quoted(call).map(str::to_owned).collect();
        let (mut read, mut absent) = (BTreeSet::new(), BTreeSet::new());
        for (call, result) in log.lines().filter_map(|line| line.rsplit_once(" = ")) {
            let Some(asked) = quoted(call).map(Path::new).find(|path| is_artifact(path)) else {
                continue;
            };
            if result.contains("ENOENT") {
                absent.insert(asked.to_owned());
            } else if let Some((_, real)) = result.split_once('<')
                && !call.contains("O_WRONLY")
            {
                read.insert(real.trim_end_matches('>').into());
            }
        }
        Some(Invocation { started: started.to_owned(), arguments, read, absent })
    }

    pub fn has_input(&self, input: &Path) -> bool {
        self.arguments.last().is_some_and(|last| Path::new(last) == input)
    }

    /// Not so a run that only parses the file, or that writes no JavaScript in order to probe.
    pub fn compiles(&self, input: &Path) -> bool {
        let is_aside = |flag: &String| flag == "-bs-ast" || flag == "-bs-cmj";
        self.has_input(input) && !self.arguments.iter().any(is_aside)
    }

    /// The map of a namespace has no record, as it reads only the standard library and itself.
    pub fn may_read_unrecorded(&self, path: &Path) -> bool {
        let Some(input) = self.arguments.last().map(Path::new) else { return false };
        let is_standard = ["rescript/lib/ocaml", "@rescript/runtime/lib/ocaml"]
            .iter()
            .any(|folder| path.parent().is_some_and(|parent| parent.ends_with(folder)));
        input.extension().is_some_and(|ending| ending == "mlmap")
            && (is_standard || path.file_stem() == input.file_stem())
    }

    /// The typed trees that genType asked for too early: they are there now.
    pub fn missed_typed_trees(&self) -> impl Iterator<Item = PathBuf> {
        let trees = self.absent.iter().filter(|path| is_typed_tree(path) && path.is_absolute());
        trees.filter_map(|path| fs::canonicalize(path).ok())
    }

    /// The modules that it looked for in every folder in vain, its own output aside.
    pub fn not_found(&self) -> impl Iterator<Item = String> {
        let output = self.arguments.iter().skip_while(|flag| *flag != "-o").nth(1);
        let own = output.map(|path| module_name(Path::new(path)));
        let is_found = |sought: &&PathBuf| {
            let key = |path: &Path| (module_name(path), path.extension().map(ToOwned::to_owned));
            self.read.iter().any(|path| key(path) == key(sought))
        };
        let sought = self.absent.iter().filter(|path| !is_typed_tree(path));
        let names = sought.filter(|path| !is_found(path)).map(|it| module_name(it));
        let names: BTreeSet<_> = names.filter(|name| Some(name) != own.as_ref()).collect();
        names.into_iter()
    }
}

impl fmt::Display for Invocation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.arguments.last().map_or("bsc", String::as_str))
    }
}

fn quoted(call: &str) -> impl Iterator<Item = &str> {
    call.split('"').skip(1).step_by(2)
}

fn is_artifact(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ARTIFACTS.iter().any(|known| ending == *known))
}

fn is_typed_tree(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending == "cmt" || ending == "cmti")
}

fn module_name(artifact: &Path) -> String {
    let mut name = artifact.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    if let Some(initial) = name.get_mut(..1) {
        initial.make_ascii_uppercase();
    }
    name
}
