//! `cargo xtask pack`: the npm packages, a small main one and one for each platform's binary.

mod try_out;

use std::env::consts::{ARCH, OS};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use fs_err as fs;
use resbuild_testkit::{npm, tree};
use serde_json::{Value, json};

use crate::cargo::{Binary, Profile};
pub use try_out::try_out;

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Node's names for a system and its processors, and Rust's for the same.
struct Platform {
    os: &'static str,
    cpus: &'static [&'static str],
    rust: (&'static str, &'static str),
}

const PLATFORMS: [Platform; 5] = [
    Platform { os: "linux", cpus: &["x64"], rust: ("linux", "x86_64") },
    Platform { os: "linux", cpus: &["arm64"], rust: ("linux", "aarch64") },
    Platform { os: "darwin", cpus: &["x64"], rust: ("macos", "x86_64") },
    Platform { os: "darwin", cpus: &["arm64"], rust: ("macos", "aarch64") },
    Platform { os: "win32", cpus: &["x64", "arm64"], rust: ("windows", "x86_64") },
];

impl Platform {
    fn package(&self) -> String {
        format!("@resbuild/{}-{}", self.os, self.cpus[0])
    }
}

#[derive(clap::Args)]
pub struct Args {
    /// Also install the tarballs with npm and with pnpm, and build a project with each
    #[arg(long)]
    try_out: bool,
    #[command(flatten)]
    binary: Binary,
}

pub struct Tarballs {
    main: PathBuf,
    platform: PathBuf,
    platform_package: String,
}

pub fn run(args: &Args) -> Result<()> {
    let tarballs = pack(&args.binary.get(Profile::Release)?, &npm::target_dir().join("npm"))?;
    println!("{}\n{}", tarballs.main.display(), tarballs.platform.display());
    if args.try_out { try_out(&tarballs) } else { Ok(()) }
}

/// Packs the main package, and `binary` as the package of this machine's platform.
pub fn pack(binary: &Path, out: &Path) -> Result<Tarballs> {
    let host = PLATFORMS.iter().find(|platform| platform.rust == (OS, ARCH));
    let host = host.with_context(|| format!("there is no npm package for {OS} {ARCH}"))?;
    fs::create_dir_all(out)?;
    let main = tarball(main_manifest(), out, |dir| {
        tree::copy(&npm::repository_root().join("npm"), dir, |_| true)
    })?;
    let platform = tarball(platform_manifest(host), out, |dir| {
        fs::copy(binary, crate::cargo::binary_in(dir)).map(drop)
    })?;
    Ok(Tarballs { main, platform, platform_package: host.package() })
}

fn main_manifest() -> Value {
    let platforms = PLATFORMS.iter().map(|platform| (platform.package(), json!(VERSION)));
    json!({
        "name": "resbuild",
        "description": "A build orchestrator for ReScript",
        "keywords": ["rescript", "build", "dead-code"],
        "bin": {"resbuild": "bin/resbuild"},
        "exports": {
            "./vite": {"types": "./vite.d.ts", "default": "./vite.js"},
            "./*": "./*",
        },
        "scripts": {"postinstall": "node install.js"},
        "engines": {"node": ">=16"},
        "optionalDependencies": platforms.collect::<serde_json::Map<_, _>>(),
    })
}

fn platform_manifest(platform: &Platform) -> Value {
    let mut manifest = json!({
        "name": platform.package(),
        "description": format!("The resbuild binary for {} {}", platform.os, platform.cpus[0]),
        "os": [platform.os],
        "cpu": platform.cpus,
        // Yarn cannot run a binary from inside a zip file.
        "preferUnplugged": true,
    });
    if platform.os == "linux" {
        manifest["libc"] = json!(["glibc"]);
    }
    manifest
}

fn tarball(
    mut manifest: Value,
    out: &Path,
    fill: impl FnOnce(&Path) -> std::io::Result<()>,
) -> Result<PathBuf> {
    let stage = tempfile::tempdir()?;
    let dir = stage.path();
    fill(dir)?;
    manifest["version"] = VERSION.into();
    manifest["license"] = env!("CARGO_PKG_LICENSE").into();
    fs::write(dir.join("package.json"), format!("{manifest:#}\n"))?;
    fs::copy(npm::repository_root().join("LICENSE"), dir.join("LICENSE"))?;
    let name =
        npm::run(npm::command(dir).args(["pack", "--silent", "--pack-destination"]).arg(out))?;
    Ok(out.join(name.trim()))
}
