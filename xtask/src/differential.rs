//! `cargo xtask differential`: random edits, each checked against a clean official build.
//!
//! A seed decides a project and a series of edits to it, so any run can be repeated, and a long
//! one can be taken up again at the seed where it stopped.

mod model;
mod observation;
mod session;
mod text;

use std::num::NonZeroUsize;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use fastrand::Rng;
use resbuild_testkit::{Compiler, Project, npm, tree};

use crate::cargo::{Binary, Profile};
use crate::{corpus, weaken};
use session::{EditableSources as _, Outcome, Tally};

#[derive(clap::Args)]
pub struct Args {
    /// The first seed. Even seeds use compiler 12, odd ones 11
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How many seeds to try
    #[arg(long, default_value_t = 4)]
    seeds: u64,
    /// Edits for each seed
    #[arg(long, default_value_t = 50)]
    edits: usize,
    /// Start no new seed after this many seconds
    #[arg(long, value_name = "SECONDS")]
    time_limit: Option<u64>,
    /// Edit this corpus project instead of generated ones
    #[arg(long, value_name = "NAME")]
    corpus: Option<String>,
    /// Use this compiler for every generated project
    #[arg(long, conflicts_with = "corpus")]
    compiler: Option<Compiler>,
    /// Only make the official builds, which are kept, so that a later run is quicker
    #[arg(long)]
    prepare: bool,
    /// Break this rule in a copy of resbuild, and succeed only if a difference shows
    #[arg(long, value_name = "RULE", value_parser = weaken::names(), conflicts_with = "binary")]
    weaken: Option<String>,
    /// Build with the cache on, go back to earlier states often, and try new checkouts
    #[arg(long)]
    cache: bool,
    /// Compare findings, and with resbuild from scratch, only after every so many edits
    #[arg(long, value_name = "N", default_value_t = NonZeroUsize::MIN)]
    analyze_every: NonZeroUsize,
    /// Print each edit
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    binary: Binary,
}

impl Args {
    /// The first seeds on generated projects.
    pub fn generated(seeds: u64, edits: usize) -> Args {
        let (time_limit, corpus, compiler, prepare, weaken, cache, verbose, binary) =
            Default::default();
        Args {
            seed: 0,
            seeds,
            edits,
            time_limit,
            corpus,
            compiler,
            prepare,
            weaken,
            cache,
            analyze_every: NonZeroUsize::MIN,
            verbose,
            binary,
        }
    }

    pub fn with_cache(self) -> Args {
        Args { cache: true, ..self }
    }
}

pub fn run(args: &Args) -> Result<()> {
    let Some(rule) = &args.weaken else { return check(args, &args.binary.get(Profile::Debug)?) };
    let difference = search(args, &weaken::build(rule)?)?;
    let difference = difference.with_context(|| format!("the tester missed `{rule}`"))?;
    println!("The tester caught `{rule}` {difference}");
    Ok(())
}

/// The project of a seed, before any edit.
pub fn first_project(seed: u64) -> Result<Project> {
    let project = Project::bare(compiler_of(seed), "");
    let model = model::Model::install(&project, &mut Rng::with_seed(seed))?;
    model.files().iter().for_each(|(path, text)| project.write(path, text));
    Ok(project)
}

fn compiler_of(seed: u64) -> Compiler {
    if seed.is_multiple_of(2) { Compiler::V12 } else { Compiler::V11 }
}

pub fn check(args: &Args, binary: &Path) -> Result<()> {
    match search(args, binary)? {
        Some(difference) => bail!("{difference}"),
        None => Ok(()),
    }
}

/// Describes the first difference, if there is one.
fn search(args: &Args, binary: &Path) -> Result<Option<String>> {
    let start = Instant::now();
    let limit = args.time_limit.map_or(Duration::MAX, Duration::from_secs);
    let mut total = Tally::default();
    let mut seed = args.seed;
    while seed < args.seed + args.seeds && start.elapsed() < limit {
        match try_seed(args, seed, binary)? {
            Outcome::Equal(tally) => {
                println!("seed {seed}: {tally}");
                total += tally;
            }
            Outcome::Different { edits, report } => {
                return Ok(Some(format!("{report}\nRepeat with: {}", repeat(args, seed, edits))));
            }
        }
        seed += 1;
    }
    println!("No difference in {total}. Go on with --seed {seed}.");
    Ok(None)
}

fn try_seed(args: &Args, seed: u64, binary: &Path) -> Result<Outcome> {
    let name = format!("{}-{seed}", args.corpus.as_deref().unwrap_or("generated"));
    let scratch = npm::target_dir().join("differential").join(name);
    tree::remove(&scratch)?;
    let open = |compiler| {
        let project = Project::open(compiler, &scratch).with_binary(binary);
        if args.cache { project.with_cache() } else { project }
    };
    let mut rng = Rng::with_seed(seed);
    let outcome = if let Some(name) = &args.corpus {
        let entry = corpus::find(name)?;
        let project = open(entry.compiler()?);
        project.reset_to(&entry.dir()?);
        session::run(&project, text::Sources::read(&project), args, rng)?
    } else {
        let project = open(args.compiler.unwrap_or(compiler_of(seed)));
        let model = model::Model::install(&project, &mut rng)?;
        session::run(&project, model, args, rng)?
    };
    if let Outcome::Equal(_) = outcome {
        tree::remove(&scratch)?;
    }
    Ok(outcome)
}

fn repeat(args: &Args, seed: u64, edits: usize) -> String {
    let corpus = args.corpus.as_ref().map(|name| format!(" --corpus {name}"));
    let compiler = args.compiler.map(|compiler| format!(" --compiler {compiler}"));
    let subject = corpus.or(compiler).unwrap_or_default();
    let cache = if args.cache { " --cache" } else { "" };
    format!("cargo xtask differential --seed {seed} --seeds 1 --edits {edits}{subject}{cache}")
}
