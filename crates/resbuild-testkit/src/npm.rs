//! Installs npm packages on demand, once, into a folder that all tests share.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use fs_err as fs;

/// The root of the resbuild checkout.
pub fn repository_root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).expect("crates sit two levels down")
}

/// Cargo's target folder.
pub fn target_dir() -> PathBuf {
    std::env::var_os("CARGO_TARGET_DIR")
        .map_or_else(|| repository_root().join("target"), |dir| repository_root().join(dir))
}

/// Where downloads are kept: `RESBUILD_TOOLS_DIR`, or `tools` in the target folder.
pub fn tools_dir() -> PathBuf {
    std::env::var_os("RESBUILD_TOOLS_DIR").map_or_else(|| target_dir().join("tools"), PathBuf::from)
}

/// An `npm` command that runs in `dir`.
pub fn command(dir: &Path) -> Command {
    let mut npm = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
    npm.current_dir(dir);
    npm
}

/// Runs a set-up command and returns its stdout. Its stderr is shown only if it fails.
pub fn run(command: &mut Command) -> Result<String> {
    let output = command.output().with_context(|| format!("cannot start {command:?}"))?;
    let stderr = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{command:?} failed:\n{stderr}");
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// The folder `name` of the tools folder, which `fill` makes the first time it is asked for.
///
/// Threads and processes may race here, and one that is killed leaves nothing half done behind.
pub fn once(name: &str, fill: impl FnOnce(&Path) -> Result<()>) -> Result<PathBuf> {
    fs::create_dir_all(tools_dir())?;
    let tools = dunce::canonicalize(tools_dir())?;
    let dir = tools.join(name);
    let done = tools.join(format!("{name}.done"));
    let is_ready = || done.exists() && dir.exists();
    if is_ready() {
        return Ok(dir);
    }
    let lock = std::fs::File::create(tools.join(format!("{name}.lock")))?;
    lock.lock()?;
    if !is_ready() {
        crate::tree::remove(&done)?;
        crate::tree::remove(&dir)?;
        fs::create_dir(&dir)?;
        fill(&dir).with_context(|| format!("cannot install {name}"))?;
        fs::write(&done, "")?;
    }
    Ok(dir)
}

/// Installs `name@version` with its dependencies, and returns the `node_modules` that holds it.
pub fn install(spec: &str) -> Result<PathBuf> {
    let dir = once(&spec.replace('/', "+"), |dir| {
        fs::write(dir.join("package.json"), "{\"private\": true}\n")?;
        let flags = ["--no-package-lock", "--legacy-peer-deps", "--no-audit", "--no-fund"];
        run(command(dir).args(["install", "-E", spec]).args(flags)).map(drop)
    })?;
    Ok(dir.join("node_modules"))
}

/// The package name in `name@version`.
pub fn package_name(spec: &str) -> &str {
    spec.rsplit_once('@').map_or(spec, |(name, _)| name)
}
