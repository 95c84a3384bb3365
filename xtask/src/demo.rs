//! `cargo xtask demo`: builds and analyses the example monorepo.

use std::path::Path;
use std::process::Command;

use anyhow::Result;
use resbuild_testkit::{npm, tree};

use crate::cargo::{self, Binary, Profile};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    binary: Binary,
}

pub fn run(args: &Args) -> Result<()> {
    let binary = args.binary.get(Profile::Debug)?;
    // A copy keeps the checkout free of outputs, and is the user's to play with.
    let dir = npm::target_dir().join("demo");
    tree::copy(&npm::repository_root().join("testdata/demo"), &dir, |_| true)?;
    let install = ["install", "--no-package-lock", "--no-audit", "--no-fund"];
    show(&mut npm::command(&dir), "npm", &install, &dir)?;
    show(&mut Command::new(&binary), "resbuild", &[], &dir)?;
    show(&mut Command::new("node"), "node", &["packages/shop/src/Main.res.mjs"], &dir)?;
    show(&mut Command::new(&binary), "resbuild", &["analyze"], &dir)?;
    println!("\nTo go on, edit a file in {} and run {} there.", dir.display(), binary.display());
    Ok(())
}

fn show(command: &mut Command, name: &str, args: &[&str], dir: &Path) -> Result<()> {
    println!("\n$ {name} {}", args.join(" "));
    cargo::run(command.args(args).current_dir(dir))
}
