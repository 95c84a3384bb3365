//! `cargo xtask test`: the tests, the npm packages, and what CI can afford of the long checks.

use anyhow::Result;
use resbuild_testkit::npm;

use crate::{behaviour, cargo, corpus, differential, opened, pack, structure};

pub fn run() -> Result<()> {
    structure::check()?;
    cargo::run(&mut cargo::command(&["test", "--workspace"]))?;
    // The tests have just built it. Building the one package would resolve features anew.
    let binary = cargo::binary_in(&npm::target_dir().join("debug"));
    let quick: Vec<_> = corpus::entries()?.into_iter().filter(|entry| entry.quick).collect();
    pack::try_out(&pack::pack(&binary, tempfile::tempdir()?.path())?)?;
    corpus::check(&quick, &binary)?;
    behaviour::check(&behaviour::Args::first(16), &binary)?;
    if cfg!(target_os = "linux") {
        let small: Vec<_> = quick.into_iter().filter(|entry| entry.name == "indexer-11").collect();
        opened::check(&small, 12, &binary)?;
    } else {
        println!("Left out `cargo xtask opened`, which needs Linux");
    }
    differential::check(&differential::Args::generated(4, 25), &binary)?;
    differential::check(&differential::Args::generated(2, 20).with_cache(), &binary)
}
