//! The scenarios of the cache. The official builder, which has none, does the same job without.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use resbuild_testkit::servers::{Relay, Server};
use resbuild_testkit::{Project, tree};

use super::measure::{self, Sample};
use super::scenarios::most_used_first;
use super::side::{Builder, Side};

const LATENCY: Duration = Duration::from_millis(30);

/// The other branch has a new type at the top of this many of the most used modules.
const BRANCH_SIZE: usize = 10;

/// To set beside `cold`, which fills an empty cache.
pub fn cold_without(side: &Side) -> Result<Sample> {
    side.project.reset_to(&side.subject.dir);
    measure::command(side.command(&["build"]).env("RESBUILD_CACHE", "off"))
}

/// Earlier scenarios may have edited the copy or emptied its cache.
pub fn fill_local(side: &Side) -> Result<()> {
    if side.builder == Builder::Resbuild {
        build_checkout(
            side,
            &[("RESBUILD_CACHE_DIR", &side.project.cache_dir().to_string_lossy())],
        )?;
    }
    Ok(())
}

/// A new checkout at another path, with a warm local cache.
pub fn checkout(side: &Side) -> Result<Sample> {
    build_checkout(side, &[("RESBUILD_CACHE_DIR", &side.project.cache_dir().to_string_lossy())])
}

pub fn build_branch(side: &Side) -> Result<()> {
    switch_back(side).map(drop)
}

/// Builds another branch, untimed, and returns to the first.
pub fn switch_back(side: &Side) -> Result<Sample> {
    let project = &side.project;
    let modules = most_used_first(project).into_iter().take(BRANCH_SIZE);
    let paths = modules.flat_map(|path| [format!("{path}i"), path]).filter(|it| project.exists(it));
    let originals: Vec<_> = paths.map(|path| (project.read(&path), path)).collect();
    for (_, path) in &originals {
        // A name for each module, as one may include another.
        let stem = path.trim_end_matches('i').replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        project.prepend(path, &format!("type branch_{stem} = int\n"));
    }
    let built = side.time(&["build"]);
    originals.iter().for_each(|(text, path)| project.write(path, text));
    built.and_then(|_| side.time(&["build"]))
}

pub fn fill_shared(side: &Side) -> Result<()> {
    if side.builder == Builder::Resbuild {
        tree::remove(&store(side))?;
        let server = Server::webdav(&store(side));
        let local = side.project.cache_dir();
        let variables = [
            ("RESBUILD_CACHE_SHARED", &*server.url("open")),
            ("RESBUILD_CACHE_WRITE", "on"),
            ("RESBUILD_CACHE_DIR", &local.to_string_lossy()),
        ];
        build_checkout(side, &variables)?;
    }
    Ok(())
}

/// A new checkout with an empty local cache, and a distant nginx that has everything.
pub fn shared_checkout(side: &Side) -> Result<Sample> {
    let server = Server::webdav(&store(side));
    let relay = Relay::delaying(&server, LATENCY);
    build_checkout(
        side,
        &[("RESBUILD_CACHE_SHARED", &relay.url("open")), ("NO_PROXY", "127.0.0.1")],
    )
}

fn store(side: &Side) -> PathBuf {
    side.project.cache_dir().with_file_name("shared")
}

fn build_checkout(side: &Side, variables: &[(&str, &str)]) -> Result<Sample> {
    let copy = Project::copy_of(side.subject.compiler, &side.subject.dir);
    let mut command = match side.builder {
        Builder::Resbuild => side.project.resbuild_command(&[]),
        Builder::Official => copy.compiler().builder(copy.root()),
    };
    command.arg("build").current_dir(copy.root()).env("RESBUILD_CACHE_DIR", copy.cache_dir());
    measure::command(command.envs(variables.iter().copied()))
}
