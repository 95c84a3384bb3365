//! The engine on its own, with steps that copy a file.

mod freshness;
mod ledger;
#[cfg(unix)]
mod processes;
mod schedule;

use std::fs;
use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex};

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::*;

/// Copies the file `name` to `output`. Fails if the file says "error".
struct CopyStep<'a> {
    ledger: &'a Ledger,
    name: &'static str,
    output: String,
    cost: u64,
    code_version: &'static str,
    flags: &'static str,
    recheck: Option<&'static str>,
    /// Called in mid-run, once the file has been read.
    during: fn(&CopyStep, &Context) -> Result<()>,
}

impl Step for CopyStep<'_> {
    fn ledger(&self) -> &Ledger {
        self.ledger
    }

    fn kind(&self) -> &'static str {
        "copy"
    }

    fn code_version(&self) -> &str {
        self.code_version
    }

    fn subject(&self) -> &Utf8Path {
        self.name.into()
    }

    fn cost(&self) -> u64 {
        self.cost
    }

    fn inputs(&self, _: &Context) -> Result<Inputs<'_>> {
        let inputs = Inputs::default().value("the flags", Digest::of(self.flags));
        inputs.file("the source", self.ledger, self.subject())
    }

    fn recheck(&self, _: &Entry, _: &Context) -> Result<Recheck> {
        Ok(self.recheck.map_or(Recheck::Fresh, |reason| Recheck::Stale(reason.to_owned())))
    }

    fn run(&self, context: &Context) -> Result<Outcome> {
        let text = files::read(&self.ledger.root().join(self.name))?;
        (self.during)(self, context)?;
        if text == b"error" {
            return Ok(Outcome::new(Vec::new(), vec![Diagnostic::error("it says error")]));
        }
        files::write(&self.ledger.root().join(&self.output), &text)?;
        Ok(Outcome::new(vec![self.output.as_str().into()], Vec::new()))
    }
}

/// Collects "subject: reason" for each step that starts.
#[derive(Default)]
struct Log(Mutex<Vec<String>>);

impl Observer for Log {
    fn step_started(&self, step: &dyn Step, reason: &str) {
        self.0.lock().unwrap().push(format!("{}: {reason}", step.subject()));
    }
}

/// A folder with the files a, b, c and d, its open ledger, and an engine with one worker.
struct Fixture {
    root: Utf8PathBuf,
    ledgers: Ledgers,
    engine: Engine,
    log: Arc<Log>,
    _folder: tempfile::TempDir,
}

const NOTHING: [&str; 0] = [];

impl Fixture {
    fn new() -> Self {
        let (folder, log) = (tempfile::tempdir().unwrap(), Arc::new(Log::default()));
        let mut fixture = Self {
            root: files::real_path(folder.path()).unwrap(),
            ledgers: Ledgers::new("state".into()),
            engine: Engine::new(NonZeroUsize::MIN, log.clone(), Trace::new(false)).unwrap(),
            log,
            _folder: folder,
        };
        ["a", "b", "c", "d"].iter().for_each(|name| fixture.write(name, name));
        fixture.reopen(|_| ());
        fixture
    }

    /// Loads the ledger as a new process would, after `edit` has had its file.
    fn reopen(&mut self, edit: impl FnOnce(&mut Vec<u8>)) {
        self.ledgers.close().unwrap();
        if let Ok(mut bytes) = fs::read(self.root.join("state/ledger")) {
            edit(&mut bytes);
            fs::write(self.root.join("state/ledger"), bytes).unwrap();
        }
        self.ledgers = Ledgers::new("state".into());
        self.ledgers.open([self.root.as_path()], |_| ()).unwrap();
    }

    fn ledger(&self) -> &Ledger {
        &self.ledgers[&self.root]
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.root.join(name), text).unwrap();
    }

    fn exists(&self, name: &str) -> bool {
        self.root.join(name).exists()
    }

    fn step(&self, name: &'static str) -> CopyStep<'_> {
        CopyStep {
            ledger: self.ledger(),
            name,
            output: format!("{name}.out"),
            cost: 1,
            code_version: "1",
            flags: "",
            recheck: None,
            during: |_, _| Ok(()),
        }
    }

    /// What has started since the last call, and why.
    fn started(&self) -> Vec<String> {
        std::mem::take(&mut self.log.0.lock().unwrap())
    }

    fn run(&self, steps: &[CopyStep]) -> Vec<String> {
        self.engine.run(&Plan::of(steps)).unwrap();
        self.started()
    }

    fn build(&self, names: &[&'static str]) -> Vec<String> {
        self.run(&names.iter().map(|name| self.step(name)).collect::<Vec<_>>())
    }
}
