//! `cargo xtask bench`: times resbuild beside the official tools, turn by turn in one run.
//!
//! To add a benchmark, add a [`Scenario`] to `scenarios::ALL` and its target to
//! `benches/targets.toml`.

mod analysis;
mod cache;
mod fix;
mod measure;
mod report;
mod scenarios;
mod side;
mod watch;

use anyhow::{Context, Result};
use resbuild_testkit::Compiler;

use crate::cargo::{Binary, Profile};
use measure::Sample;
use report::Row;
pub use scenarios::most_used_first;
use side::{Builder, Side, Subject};

#[derive(clap::Args)]
pub struct Args {
    /// A corpus project, or `generated-N` for N generated modules
    #[arg(short, long, value_delimiter = ',', default_value = "indexer-12")]
    project: Vec<String>,
    /// Default: all of them
    #[arg(short, long, value_delimiter = ',', value_parser = scenario_names())]
    scenario: Vec<String>,
    /// Timed runs of each side. 0 only builds the copies in target/bench, which are kept
    #[arg(short, long, default_value_t = 5)]
    runs: usize,
    /// The compiler of generated projects
    #[arg(long, default_value = "12")]
    compiler: Compiler,
    /// Leave out the official tools, and so the ratios
    #[arg(long)]
    alone: bool,
    #[command(flatten)]
    binary: Binary,
}

/// One job that both sides do.
pub struct Scenario {
    pub name: &'static str,
    /// Whether the official tools have a native binary for this job.
    pub applies: fn(Compiler) -> bool,
    /// Runs once a side, untimed, on a project that is built and up to date.
    pub set_up: fn(&Side) -> Result<()>,
    /// Makes the change, untimed, and measures the work that follows.
    pub measure: fn(&Side) -> Result<Sample>,
}

fn scenario_names() -> clap::builder::PossibleValuesParser {
    clap::builder::PossibleValuesParser::new(scenarios::ALL.iter().map(|scenario| scenario.name))
}

pub fn run(args: &Args) -> Result<()> {
    let binary = args.binary.get(Profile::Release)?;
    let is_chosen =
        |name: &str| args.scenario.is_empty() || args.scenario.iter().any(|s| s == name);
    let builders = &[Builder::Resbuild, Builder::Official][..if args.alone { 1 } else { 2 }];
    let mut rows = Vec::new();
    report::print_heading();
    for name in &args.project {
        let subject = Subject::find(name, args.compiler)?;
        let open = |&builder| Side::open(builder, &subject, &binary);
        let sides = builders.iter().map(open).collect::<Result<Vec<_>>>()?;
        let chosen = scenarios::ALL.iter().filter(|scenario| is_chosen(scenario.name));
        for scenario in chosen.filter(|scenario| (scenario.applies)(subject.compiler)) {
            let medians = take_turns(scenario, &sides, args.runs)
                .with_context(|| format!("{} on {name}", scenario.name))?;
            if let Some(&ours) = medians.first() {
                let row = Row { scenario: scenario.name, project: name, ours };
                report::print_row(&row, medians.get(1))?;
                rows.push(row);
            }
        }
    }
    report::print_growth(&rows);
    Ok(())
}

/// The median sample of each side. Alternating spreads the machine's drift over both.
fn take_turns(scenario: &Scenario, sides: &[Side], runs: usize) -> Result<Vec<Sample>> {
    for side in sides {
        side.time(&["build"])?;
        (scenario.set_up)(side)?;
    }
    let mut samples = vec![Vec::new(); sides.len()];
    for _ in 0..runs {
        for (side, samples) in sides.iter().zip(&mut samples) {
            samples.push((scenario.measure)(side)?);
        }
    }
    Ok(samples.iter().filter_map(|samples| Sample::median(samples)).collect())
}
