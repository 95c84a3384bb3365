//! `cargo xtask test`: the tests, then the checks against the official builder that CI can afford.

use anyhow::Result;
use resbuild_testkit::npm;

use crate::{cargo, corpus, differential};

pub fn run() -> Result<()> {
    cargo::run(&mut cargo::command(&["test", "--workspace"]))?;
    // The tests have just built it. Building the one package would resolve features anew.
    let binary = cargo::binary_in(&npm::target_dir().join("debug"));
    let quick: Vec<_> = corpus::entries()?.into_iter().filter(|entry| entry.quick).collect();
    corpus::check(&quick, &binary)?;
    differential::check(&differential::Args::generated(4, 25), &binary)
}
