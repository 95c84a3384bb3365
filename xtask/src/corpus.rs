//! `cargo xtask corpus`: real projects from npm, listed in `testdata/corpus.toml`.

mod install;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use resbuild_testkit::{Compiler, Project, npm};
use serde::Deserialize;

use crate::cargo::{Binary, Profile};
use crate::generate::export;

#[derive(clap::Subcommand)]
pub enum Task {
    /// Name the projects
    List,
    /// Lay out one project in a new folder
    Install { name: String, dir: PathBuf },
    /// Check that projects build to the official builder's bytes
    Check {
        /// Default: all of them
        names: Vec<String>,
        #[command(flatten)]
        binary: Binary,
    },
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Entry {
    pub name: String,
    compiler: String,
    /// Packages that become the project's own source.
    local: Vec<String>,
    /// Packages that go to `node_modules`.
    #[serde(default)]
    installed: Vec<String>,
    /// What the `fix` benchmark keeps.
    pub entry_points: Vec<String>,
    /// Whether CI checks it.
    #[serde(default)]
    pub quick: bool,
}

impl Entry {
    pub fn compiler(&self) -> Result<Compiler> {
        self.compiler.parse().map_err(|error| anyhow!("{}: {error}", self.name))
    }

    /// The unbuilt project, downloaded on first use. Build only in copies of it.
    pub fn dir(&self) -> Result<PathBuf> {
        let packages = self.local.join("+").replace('/', "+");
        npm::once(&format!("corpus-{}-{packages}", self.name), |dir| install::lay_out(self, dir))
    }

    /// A scratch copy.
    pub fn project(&self) -> Result<Project> {
        Ok(Project::copy_of(self.compiler()?, &self.dir()?))
    }
}

pub fn entries() -> Result<Vec<Entry>> {
    #[derive(Deserialize)]
    struct Corpus {
        project: Vec<Entry>,
    }
    let text = include_str!("../../testdata/corpus.toml");
    Ok(toml::from_str::<Corpus>(text).context("testdata/corpus.toml")?.project)
}

pub fn find(name: &str) -> Result<Entry> {
    let entries = entries()?;
    let names = entries.iter().map(|entry| &*entry.name).collect::<Vec<_>>().join(", ");
    let entry = entries.into_iter().find(|entry| entry.name == name);
    entry.with_context(|| format!("no corpus project is called {name}; there are {names}"))
}

/// The named projects, or all of them if there are no names.
pub fn select(names: &[String]) -> Result<Vec<Entry>> {
    if names.is_empty() { entries() } else { names.iter().map(|name| find(name)).collect() }
}

pub fn run(task: Task) -> Result<()> {
    match task {
        Task::List => {
            for Entry { name, compiler, local, .. } in entries()? {
                println!("{name:14}{compiler:8}{}", local.join(" "));
            }
            Ok(())
        }
        Task::Install { name, dir } => export(&find(&name)?.project()?, &dir),
        Task::Check { names, binary } => check(&select(&names)?, &binary.get(Profile::Debug)?),
    }
}

pub fn check(entries: &[Entry], binary: &Path) -> Result<()> {
    let mut failures = 0;
    for entry in entries {
        match check_one(entry, binary) {
            Ok(files) => println!("{}: {files} files equal the official builder's", entry.name),
            Err(error) => {
                println!("{}: {error:#}", entry.name);
                failures += 1;
            }
        }
    }
    ensure!(failures == 0, "{failures} of {} corpus projects failed", entries.len());
    Ok(())
}

/// Returns how many files the build wrote.
fn check_one(entry: &Entry, binary: &Path) -> Result<usize> {
    let (ours, theirs) = (entry.project()?.with_binary(binary), entry.project()?);
    for run in [ours.resbuild(&["build"]), theirs.official(&["build"])] {
        ensure!(run.success(), "the build failed: {run}");
    }
    if let Some(difference) = ours.scripts().difference_from(&theirs.scripts()) {
        bail!("{difference}");
    }
    let (mut logged, expected) = (ours.logged(), theirs.logged());
    // The official builders keep their remarks on a config out of the editor's log.
    logged.retain(|logged| !logged.location.contains(".json"));
    if let Some(odd) = logged.symmetric_difference(&expected).next() {
        let fault = if logged.contains(odd) { "extra" } else { "missing" };
        bail!("{fault} warning: {odd}");
    }
    let again = ours.resbuild(&["build", "--explain"]).compiled();
    ensure!(again.is_empty(), "a second build compiled {again:?}");
    Ok(ours.outputs().0.len())
}
