//! `cargo xtask opened`: every artifact that the compiler opens must be one that resbuild recorded.
//!
//! The kernel says what was opened, so this shares no assumption with resbuild about how the
//! compiler finds things.

mod trace;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use resbuild_testkit::{Compiler, Project};
use serde::Deserialize;

use crate::cargo::{Binary, Profile};
use crate::{corpus, differential, generate, weaken};
use trace::Invocation;

const SHOWN_FAULTS: usize = 10;

#[derive(clap::Args)]
pub struct Args {
    /// Corpus projects [default: all of them]
    names: Vec<String>,
    /// Leave out the corpus
    #[arg(long, conflicts_with = "names")]
    no_corpus: bool,
    /// Trace this installed project instead; it is cleaned and built in place
    #[arg(long, value_name = "DIR", conflicts_with_all = ["names", "no_corpus"])]
    dir: Option<PathBuf>,
    /// How many of the differential tester's projects to trace
    #[arg(long, default_value_t = 100)]
    seeds: u64,
    /// Break this rule in a copy of resbuild, and succeed only if that shows
    #[arg(long, value_name = "RULE", value_parser = weaken::names(), conflicts_with = "binary")]
    weaken: Option<String>,
    #[command(flatten)]
    binary: Binary,
}

/// One entry of `resbuild recorded-inputs`.
#[derive(Deserialize)]
struct Record {
    input: PathBuf,
    artifacts: BTreeSet<PathBuf>,
    folders: Vec<PathBuf>,
    missing: Vec<String>,
}

#[derive(Default)]
struct Tally {
    compiles: usize,
    reads: usize,
    misses: usize,
    faults: Vec<String>,
}

pub fn run(args: &Args) -> Result<()> {
    let binary = match &args.weaken {
        Some(rule) => weaken::build(rule)?,
        None => args.binary.get(Profile::Debug)?,
    };
    let tally = match &args.dir {
        Some(dir) => trace_folder(dir, &binary)?,
        None if args.no_corpus => trace_all(&[], args.seeds, &binary)?,
        None => trace_all(&corpus::select(&args.names)?, args.seeds, &binary)?,
    };
    match (&args.weaken, tally.conclude()) {
        (None, verdict) => verdict,
        (Some(rule), Ok(())) => bail!("the trace missed `{rule}`"),
        (Some(rule), Err(faults)) => {
            println!("The trace caught `{rule}`: {faults}");
            Ok(())
        }
    }
}

pub fn check(entries: &[corpus::Entry], seeds: u64, binary: &Path) -> Result<()> {
    trace_all(entries, seeds, binary)?.conclude()
}

fn trace_all(entries: &[corpus::Entry], seeds: u64, binary: &Path) -> Result<Tally> {
    let mut tally = Tally::default();
    let mut add = |name: &str, project: Project| {
        let project = project.with_binary(binary);
        tally.add(name, |arguments| project.resbuild_command(arguments))
    };
    for seed in 0..seeds {
        add(&format!("seed {seed}"), differential::first_project(seed)?)?;
    }
    for compiler in Compiler::BOTH {
        add(&format!("generated-{compiler}"), generate::project(compiler, 30, 0))?;
    }
    for entry in entries {
        add(&entry.name, entry.project()?)?;
    }
    Ok(tally)
}

fn trace_folder(dir: &Path, binary: &Path) -> Result<Tally> {
    let resbuild = |arguments: &[&str]| {
        let mut command = std::process::Command::new(binary);
        command.args(arguments).current_dir(dir);
        command
    };
    resbuild_testkit::npm::run(&mut resbuild(&["clean"]))?;
    let mut tally = Tally::default();
    tally.add(&dir.display().to_string(), resbuild)?;
    Ok(tally)
}

impl Tally {
    fn add(
        &mut self,
        name: &str,
        resbuild: impl Fn(&[&str]) -> std::process::Command,
    ) -> Result<()> {
        let invocations = trace::run(&resbuild(&["build", "--no-analyze", "--no-cache"]))?;
        let json = resbuild_testkit::npm::run(&mut resbuild(&["recorded-inputs"]))?;
        let records: Vec<Record> = serde_json::from_str(&json)?;
        for record in &records {
            // An earlier run for the same file was one that resbuild did not use.
            let used = invocations.iter().rfind(|it| it.compiles(&record.input));
            let input = record.input.display();
            let used = used.with_context(|| format!("{name}: the trace lacks {input}"))?;
            let faults = record.unaccounted(used)?;
            self.faults.extend(faults.iter().map(|fault| format!("{name}: {input} {fault}")));
            self.compiles += 1;
            self.reads += used.read.len();
            self.misses += used.not_found().count();
        }
        let is_recorded = |run: &&Invocation| records.iter().any(|it| run.has_input(&it.input));
        for run in invocations.iter().filter(|run| !is_recorded(run)) {
            let faults = run.read.iter().filter(|path| !run.may_read_unrecorded(path));
            self.faults.extend(faults.map(|path| format!("{name}: {run} read {}", path.display())));
        }
        Ok(())
    }

    fn conclude(self) -> Result<()> {
        let Tally { compiles, reads, misses, faults } = self;
        ensure!(reads > compiles, "the trace shows only {reads} reads in {compiles} compiles");
        let shown = faults[..faults.len().min(SHOWN_FAULTS)].join("\n");
        ensure!(faults.is_empty(), "{} of {reads} reads are not recorded\n{shown}", faults.len());
        println!("{compiles} compiles read {reads} artifacts and missed {misses}, all recorded");
        Ok(())
    }
}

impl Record {
    fn unaccounted(&self, run: &Invocation) -> Result<Vec<String>> {
        let folders = self.folders.iter().filter(|folder| folder.exists());
        let folders = folders.map(fs_err::canonicalize).collect::<Result<Vec<_>, _>>()?;
        let is_recorded = |path: &&PathBuf| {
            self.artifacts.contains(*path) || folders.iter().any(|it| path.parent() == Some(it))
        };
        let early: Vec<_> = run.missed_typed_trees().collect();
        let read = run.read.iter().chain(&early).filter(|path| !is_recorded(path));
        let read = read.map(|path| format!("read {}", path.display()));
        let sought = run.not_found().filter(|name| !self.missing.contains(name));
        Ok(read.chain(sought.map(|name| format!("looked for {name} in vain"))).collect())
    }
}
