//! `cargo xtask behaviour`: Node must print the same before and after `fix --all`.
//!
//! A seed decides a program, whose values cross to and from JavaScript in many ways.

mod catalog;
mod program;

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, bail, ensure};
use resbuild_testkit::{Compiler, Project, Run, npm, tree};

use crate::cargo::{Binary, Profile};
use catalog::Catalog;
use program::Program;

#[derive(clap::Args, Default)]
pub struct Args {
    /// The first seed. Even seeds use compiler 12, odd ones 11
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How many programs to try
    #[arg(long, default_value_t = 20)]
    seeds: u64,
    /// Go on after a failure, and list the parts of each flow that changed
    #[arg(long)]
    keep_going: bool,
    #[command(flatten)]
    binary: Binary,
}

impl Args {
    pub fn first(seeds: u64) -> Args {
        Args { seeds, ..Args::default() }
    }
}

struct Failure {
    /// For each flow that printed something else, the names of its parts.
    flows: Vec<String>,
    details: String,
}

pub fn run(args: &Args) -> Result<()> {
    check(args, &args.binary.get(Profile::Debug)?)
}

pub fn check(args: &Args, binary: &Path) -> Result<()> {
    let catalog = Catalog::read()?;
    let mut failures = 0;
    for seed in args.seed..args.seed + args.seeds {
        let compiler = if seed % 2 == 0 { Compiler::V12 } else { Compiler::V11 };
        let program = Program::generate(&catalog, compiler, seed);
        let project = Project::new(compiler, "").with_binary(binary);
        program.write_to(&project);
        let Some(Failure { flows, details }) = try_out(&project, &program, seed)? else { continue };
        flows.iter().for_each(|flow| println!("seed {seed} on {compiler}: {flow}"));
        if !args.keep_going {
            bail!("{details}\n{}", keep(&program, compiler, seed)?);
        }
        failures += 1;
    }
    println!("behaviour: {} passed, {failures} failed", args.seeds - failures);
    ensure!(failures == 0, "run a seed by itself to see how it fails");
    Ok(())
}

fn try_out(project: &Project, program: &Program, seed: u64) -> Result<Option<Failure>> {
    let build = project.resbuild(&["build", "--no-analyze"]);
    let before = if build.success() { output(project) } else { build };
    if !before.success() {
        bail!("the program is at fault\n{before}\n{}", keep(program, project.compiler(), seed)?);
    }
    let fix = project.resbuild(&["fix", "--all", "--allow-no-vcs", "-v"]);
    let after = output(project);
    let (old, new) = (lines_by_flow(&before), lines_by_flow(&after));
    let changed = old.iter().filter(|(flow, lines)| new.get(*flow) != Some(lines));
    let flows: Vec<_> = changed.map(|(flow, _)| program.parts_of(flow)).collect();
    if !flows.is_empty() {
        return Ok(Some(Failure { flows, details: format!("{before}\n{after}\n{fix}") }));
    }
    // A fix that is rolled back is a fault of the analysis, though the check caught it.
    let problem = match () {
        () if !after.success() || after.stdout != before.stdout => "the program ends differently",
        () if !fix.success() => "fix failed",
        () if fix.stderr.contains("Rolled back") => "a fix was rolled back",
        () if Program::has_dead_code(project) => "dead code was left",
        () => return Ok(None),
    };
    Ok(Some(Failure { flows: vec![problem.to_owned()], details: format!("{after}\n{fix}") }))
}

/// Each line starts with the number of the flow that printed it.
fn lines_by_flow(run: &Run) -> BTreeMap<&str, Vec<&str>> {
    let mut lines = BTreeMap::<_, Vec<_>>::new();
    for (flow, line) in run.stdout.lines().filter_map(|line| line.split_once(':')) {
        lines.entry(flow).or_default().push(line);
    }
    lines
}

fn output(project: &Project) -> Run {
    // The paths come from outside, as when a host loads a file by its place.
    let loaded = ["Live", "Page"].map(|name| format!("./src/{name}.res.mjs"));
    project.run(Command::new("node").arg("run.mjs").env("LOADED", loaded.join(" ")))
}

/// Writes the program, as it was before any fix, where it can be looked at.
fn keep(program: &Program, compiler: Compiler, seed: u64) -> Result<String> {
    let (project, folder) = (Project::new(compiler, ""), npm::target_dir().join("behaviour"));
    program.write_to(&project);
    tree::remove(&folder)?;
    tree::copy(project.root(), &folder, |_| true)?;
    Ok(format!(
        "The program is in {}. To repeat: cargo xtask behaviour --seed {seed} --seeds 1",
        folder.display()
    ))
}
