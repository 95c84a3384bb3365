//! Project chores. `cargo xtask --help` lists them.

mod behaviour;
mod bench;
mod cargo;
mod corpus;
mod demo;
mod differential;
mod generate;
mod opened;
mod pack;
mod reanalyze;
mod structure;
mod suite;
mod weaken;

use anyhow::Result;
use clap::Parser;

/// Chores for working on resbuild.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Install the compiler, then build and analyse the example monorepo
    Demo(demo::Args),
    /// Run everything that CI tests
    Test,
    /// Real projects from npm
    #[command(subcommand)]
    Corpus(corpus::Task),
    /// Write a large, realistic project from a seed
    Generate(generate::Args),
    /// Time resbuild beside the official tools
    Bench(bench::Args),
    /// Make the npm tarballs: the main one, and the one for this platform
    Pack(pack::Args),
    /// Compare dead-code findings with reanalyze's on the corpus
    Reanalyze(reanalyze::Args),
    /// Make random edits, and compare each incremental build with a clean official one
    Differential(differential::Args),
    /// Generate programs whose values cross to JavaScript, and run each before and after `fix`
    Behaviour(behaviour::Args),
    /// Trace which artifacts the compiler opens, and require that resbuild recorded each
    Opened(opened::Args),
    /// Check the order of the crates, and that no files import each other in a circle
    Structure,
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Demo(args) => demo::run(&args),
        Task::Structure => structure::check(),
        Task::Test => suite::run(),
        Task::Corpus(task) => corpus::run(task),
        Task::Generate(args) => generate::run(&args),
        Task::Bench(args) => bench::run(&args),
        Task::Pack(args) => pack::run(&args),
        Task::Reanalyze(args) => reanalyze::run(&args),
        Task::Opened(args) => opened::run(&args),
        Task::Differential(args) => differential::run(&args),
        Task::Behaviour(args) => behaviour::run(&args),
    }
}
