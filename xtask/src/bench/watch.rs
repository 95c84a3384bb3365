//! Saves under a running watcher, timed beside `rescript watch` and `reanalyze-server`.

use std::process::{Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use resbuild_testkit::Background;

use super::measure::{self, Sample};
use super::scenarios::{most_used_first, unique_number};
use super::side::{Builder, Side};

const SOCKET: &str = ".rescript-reanalyze.sock";

/// From writing a small module to its new JavaScript. The median of several saves.
pub fn save_to_javascript(side: &Side) -> Result<Sample> {
    let mut saver = Saver::start(side, small_module(side)?)?;
    median_of(9, || {
        let start = Instant::now();
        let name = saver.save();
        let is_written =
            || std::fs::read_to_string(&saver.javascript).is_ok_and(|it| it.contains(&name));
        saver.watcher.until("the JavaScript", is_written);
        let wall = start.elapsed();
        saver.await_compile();
        rest();
        Ok(wall)
    })
}

pub fn findings_after_small_edit(side: &Side) -> Result<Sample> {
    compile_to_findings(side, small_module(side)?)
}

pub fn findings_after_wide_edit(side: &Side) -> Result<Sample> {
    compile_to_findings(side, without_interface(side).next().context("no module")?)
}

/// From the end of the compile to the answer that an editor gets, which must hold the new finding.
fn compile_to_findings(side: &Side, source: String) -> Result<Sample> {
    let mut saver = Saver::start(side, source)?;
    let _server = (side.builder == Builder::Official).then(|| {
        if side.project.exists(SOCKET) {
            side.project.remove(SOCKET);
        }
        Background::start(tools(side).arg("reanalyze-server"))
    });
    saver.watcher.until("the socket", || side.project.exists(SOCKET));
    ask_for_findings(side)?;
    median_of(3, || {
        let name = saver.save();
        saver.await_compile();
        let start = Instant::now();
        ensure!(ask_for_findings(side)?.contains(&name), "{name} was not reported");
        let wall = start.elapsed();
        rest();
        Ok(wall)
    })
}

/// The time of 1,000 saves. Prints the watcher's peak memory along the way.
pub fn thousand_saves(side: &Side) -> Result<Sample> {
    let mut saver = Saver::start(side, small_module(side)?)?;
    let (start, mut peak_bytes) = (Instant::now(), None);
    for count in 1..=1000 {
        saver.save();
        saver.await_compile();
        if [100, 500, 1000].contains(&count) {
            peak_bytes = measure::peak_bytes(saver.watcher.child.id());
            let megabytes = peak_bytes.unwrap_or_default() as f64 / 1e6;
            eprintln!("{:?} peaks at {megabytes:.1} MB after {count} saves", side.builder);
        }
    }
    Ok(Sample { wall: start.elapsed(), peak_bytes, ..Sample::default() })
}

/// The modules that a new value can be added to in one file, the most used first.
fn without_interface(side: &Side) -> impl DoubleEndedIterator<Item = String> {
    let sources = most_used_first(&side.project).into_iter();
    sources.filter(|source| !side.project.exists(&format!("{source}i")))
}

fn small_module(side: &Side) -> Result<String> {
    let least_used = without_interface(side).rev().take(10);
    least_used.min_by_key(|source| side.project.read(source).len()).context("no module")
}

/// Edits a module, and puts it back in the end.
struct Saver<'a> {
    side: &'a Side<'a>,
    watcher: Background,
    source: String,
    original: String,
    javascript: std::path::PathBuf,
}

impl<'a> Saver<'a> {
    fn start(side: &'a Side, source: String) -> Result<Self> {
        let project = &side.project;
        let stem = source.trim_end_matches("res");
        let outputs = project.outputs();
        let javascript =
            outputs.paths().into_iter().find(|it| it.starts_with(stem) && it.ends_with("js"));
        let javascript =
            project.path(javascript.context("the module has no JavaScript beside it")?);
        let mut watcher = Background::start(side.command(&["watch"]).stdin(Stdio::null()));
        watcher.expect(match side.builder {
            Builder::Resbuild => "Watching",
            Builder::Official => "Finished initial compilation",
        });
        rest();
        Ok(Self { side, watcher, original: project.read(&source), source, javascript })
    }

    /// Returns the name of the new value.
    fn save(&self) -> String {
        let name = format!("benchmarkValue{}", unique_number());
        self.side.project.write(&self.source, &format!("{}\nlet {name} = 1\n", self.original));
        name
    }

    fn await_compile(&mut self) {
        self.watcher.expect(match self.side.builder {
            Builder::Resbuild => "Compiled",
            Builder::Official => "Finished incremental compilation",
        });
    }
}

impl Drop for Saver<'_> {
    fn drop(&mut self) {
        self.watcher.signal("TERM");
        self.watcher.exit_code();
        self.side.project.write(&self.source, &self.original);
    }
}

fn tools(side: &Side) -> Command {
    let compiler = side.subject.compiler;
    compiler.command(&compiler.tools(), side.project.root())
}

fn ask_for_findings(side: &Side) -> Result<String> {
    let answer = tools(side).args(["reanalyze", "-json"]).output()?;
    Ok(String::from_utf8(answer.stdout)?)
}

/// Lets a watcher fall idle. The uneven length keeps saves out of step with one that polls.
fn rest() {
    sleep(Duration::from_millis(250 + (unique_number() % 100) as u64));
}

fn median_of(count: usize, mut time: impl FnMut() -> Result<Duration>) -> Result<Sample> {
    let samples = (0..count).map(|_| Ok(Sample { wall: time()?, ..Sample::default() }));
    Sample::median(&samples.collect::<Result<Vec<_>>>()?).context("nothing was timed")
}
