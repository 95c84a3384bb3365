//! Runs cargo, and builds the resbuild binary that a task is to try.

use std::env::consts::EXE_SUFFIX;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use resbuild_testkit::npm;

/// The resbuild binary under test.
#[derive(clap::Args, Default)]
pub struct Binary {
    /// Use this resbuild binary instead of building one
    #[arg(long, value_name = "PATH")]
    pub binary: Option<PathBuf>,
}

#[derive(Clone, Copy)]
pub enum Profile {
    Debug,
    Release,
}

impl Binary {
    pub fn get(&self, profile: Profile) -> Result<PathBuf> {
        match &self.binary {
            Some(path) => Ok(fs_err::canonicalize(path)?),
            None => build(npm::repository_root(), &npm::target_dir(), profile),
        }
    }
}

/// Builds the binary of the checkout in `workspace`, and returns its path.
pub fn build(workspace: &Path, target_dir: &Path, profile: Profile) -> Result<PathBuf> {
    // With the whole workspace's features, a debug build shares its dependencies with the tests.
    let (mut cargo, dir) = match profile {
        Profile::Debug => (command(&["build", "--workspace", "--bin", "resbuild"]), "debug"),
        Profile::Release => (command(&["build", "--release", "--package", "resbuild"]), "release"),
    };
    run(cargo.current_dir(workspace).arg("--target-dir").arg(target_dir))?;
    Ok(binary_in(&target_dir.join(dir)))
}

pub fn binary_in(profile_dir: &Path) -> PathBuf {
    profile_dir.join(format!("resbuild{EXE_SUFFIX}"))
}

pub fn command(args: &[&str]) -> Command {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    cargo.args(args).current_dir(npm::repository_root());
    // `cargo run` describes xtask in these. Build scripts watch some of them, and would rerun.
    let describes_xtask = |name: &str| name.starts_with("CARGO_PKG_") || name.contains("MANIFEST");
    for (name, _) in std::env::vars_os() {
        if name.to_str().is_some_and(describes_xtask) {
            cargo.env_remove(name);
        }
    }
    cargo
}

/// Runs a command in view of the user.
pub fn run(command: &mut Command) -> Result<()> {
    let name = Path::new(command.get_program()).display().to_string();
    let status = command.status().with_context(|| format!("cannot start {name}"))?;
    ensure!(status.success(), "{name} ended with {status}");
    Ok(())
}
