//! `fix --all --unimported` on a new checkout, timed beside an official cold build.

use std::time::Instant;

use anyhow::{Result, ensure};

use super::measure::Sample;
use super::side::{Builder, Side};

const FIX: &[&str] = &["fix", "--all", "--unimported", "--allow-no-vcs"];

/// Prints what was fixed. Fails unless the official builder compiles the result, and a second run
/// finds nothing to do.
pub fn whole_cascade(side: &Side) -> Result<Sample> {
    let project = &side.project;
    project.reset_to(&side.subject.dir);
    if side.builder == Builder::Official {
        return side.time(&["build"]);
    }
    for member in fs_err::read_dir(project.path("packages")).into_iter().flatten() {
        fs_err::write(member?.path().join("resbuild.toml"), "[analysis]\nlibrary = false\n")?;
    }
    let entry_points = serde_json::json!(side.subject.entry_points);
    let settings = format!("[analysis]\nlibrary = false\nentry-points = {entry_points}\n");
    project.write("resbuild.toml", &settings);

    let start = Instant::now();
    let run = project.resbuild(FIX);
    let wall = start.elapsed();
    ensure!(run.success(), "{run}");
    let summary = run.stderr.lines().last().unwrap_or_default();
    eprintln!("{summary}; {} rolled back", run.stderr.matches("Rolled back").count());

    let official = project.clean_copy().official(&["build"]);
    ensure!(official.success(), "the result does not compile: {official}");
    let again = project.resbuild(FIX);
    ensure!(again.stderr.contains("Nothing was fixed"), "a second run did more: {again}");
    project.reset_to(&side.subject.dir);
    Ok(Sample { wall, ..Sample::default() })
}
