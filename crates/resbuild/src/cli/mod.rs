//! The command line.

mod analysis;
mod fix;
mod graph;
mod spellings;

use std::num::NonZeroUsize;
use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};
use clap::builder::{PossibleValuesParser, TypedValueParser as _};
use clap::{ArgAction, Args, CommandFactory as _, Parser, Subcommand, ValueEnum};
use regex::Regex;
use resbuild_project::settings::FormatMode;
use resbuild_workspace::{Session, SessionOptions};

pub use analysis::{AnalyzeArguments, Listing, OutputFormat, Scope, WhyArguments};
pub use graph::{GraphArguments, GraphFormat};

use crate::commands::cache::CacheCommand;
pub use fix::FixArguments;

use crate::exit;
use crate::terminal::{Terminal, Verbosity};

/// Builds, formats and analyses ReScript projects. Without a command, it builds.
#[derive(Parser)]
#[command(name = "resbuild", version)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print only errors and warnings; twice, only errors
    #[arg(short, long, global = true, action = ArgAction::Count, conflicts_with = "verbose")]
    quiet: u8,
    /// Print every step that runs, and why
    #[arg(short, long, global = true, action = ArgAction::Count)]
    verbose: u8,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compile the project and analyse it (the default)
    Build(BuildArguments),
    /// Build, then build again whenever a file changes
    Watch(BuildArguments),
    /// List dead code, escaping exceptions and possible infinite loops
    Analyze(AnalyzeArguments),
    /// Say why a declaration is live or dead, and what uses it
    Why(WhyArguments),
    /// Show, prune or clear the cache of build results
    #[command(subcommand)]
    Cache(CacheCommand),
    /// Check the code against the lint rules
    Lint(Listing),
    /// Describe a rule of the lints or the analyses, or list them all
    Explain {
        /// A rule's name, such as unused-open
        rule: Option<String>,
    },
    /// Print the graph of modules or packages
    Graph(GraphArguments),
    /// Remove dead code and mend lints, where that cannot change what the program does
    Fix(FixArguments),
    /// Show, then make, the switch to resbuild: scripts, entry points and a baseline
    Init(InitArguments),
    /// Remove every file that resbuild wrote
    Clean(CleanArguments),
    /// Format source files, or check that they are formatted
    Format(FormatArguments),
    /// Print, as JSON, the compiler's arguments for one file
    CompilerArgs {
        /// A .res or .resi file
        file: Utf8PathBuf,
    },
    /// Build, then print as JSON the artifacts that each file is recorded to depend on
    #[command(hide = true)]
    RecordedInputs {
        #[arg(default_value = ".")]
        dir: Utf8PathBuf,
    },
    /// Print a script that completes resbuild's arguments in a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct BuildArguments {
    #[command(flatten)]
    pub target: Target,
    /// Build only the local files whose names match, and what they need
    #[arg(short, long, value_name = "REGEX")]
    pub filter: Option<Regex>,
    /// Run this shell command after a successful build
    #[arg(short, long, value_name = "COMMAND")]
    pub after_build: Option<String>,
    /// Turn these warnings into errors, as in "+8+32"
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    pub warn_error: Option<String>,
    /// Also check or mend the formatting of changed files
    #[arg(long, value_name = "MODE", value_parser = format_mode())]
    pub format: Option<FormatMode>,
    /// What makes a file compile again
    #[arg(long, value_name = "WHEN")]
    pub rebuild: Option<RebuildChoice>,
    /// Do not look for dead code and exceptions
    #[arg(long)]
    pub no_analyze: bool,
    /// Say why each file was compiled or restored
    #[arg(long)]
    pub explain: bool,
    #[command(flatten)]
    pub watching: Watching,
    #[command(flatten)]
    pub work: Work,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum RebuildChoice {
    /// A change to a declaration that it uses
    Declarations,
    /// Any change to a module that it uses
    Modules,
    /// Compile everything, restore nothing, and name the outputs that come out different
    All,
}

#[derive(Args)]
pub struct Watching {
    /// Keep watching for changes
    #[arg(short, long)]
    pub watch: bool,
    /// While watching, poll for changes, as network drives and some containers require
    #[arg(long)]
    pub poll: bool,
    /// While watching, stop when standard input ends
    #[arg(long)]
    pub exit_on_eof: bool,
}

/// Which project, and which part of it.
#[derive(Args)]
pub struct Target {
    /// A folder in the project or workspace
    #[arg(default_value = ".")]
    pub dir: Utf8PathBuf,
    /// Only this package and what it needs; may be repeated
    #[arg(short, long, value_name = "NAME")]
    pub package: Vec<String>,
    /// Leave out dev sources and dev dependencies
    #[arg(long)]
    pub prod: bool,
}

/// How the work is done.
#[derive(Args)]
pub struct Work {
    /// How many steps run at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Neither read nor fill the cache
    #[arg(long)]
    pub no_cache: bool,
    /// Write a timeline that opens in Perfetto
    #[arg(long, value_name = "FILE")]
    pub trace: Option<Utf8PathBuf>,
}

#[derive(Args)]
pub struct InitArguments {
    #[command(flatten)]
    pub scope: Scope,
    /// Make the changes without asking
    #[arg(short, long)]
    pub yes: bool,
    /// Only show the changes
    #[arg(long, conflicts_with = "yes")]
    pub dry_run: bool,
}

#[derive(Args)]
pub struct CleanArguments {
    /// A folder in the project or workspace
    #[arg(default_value = ".")]
    pub dir: Utf8PathBuf,
    /// Only this package, without its dependencies; may be repeated
    #[arg(short, long, value_name = "NAME")]
    pub package: Vec<String>,
}

#[derive(Args)]
pub struct FormatArguments {
    /// Files or folders [default: every source outside node_modules]
    pub files: Vec<Utf8PathBuf>,
    /// Change nothing, and exit with 1 if a file needs formatting
    #[arg(short, long)]
    pub check: bool,
    /// Format standard input as a file with this ending, to standard output
    #[arg(short, long, value_name = "ENDING", value_parser = [".res", ".resi"])]
    #[arg(conflicts_with_all = ["files", "check"])]
    pub stdin: Option<String>,
    #[command(flatten)]
    pub work: Work,
}

impl Work {
    pub fn options(&self) -> SessionOptions {
        SessionOptions {
            jobs: self.jobs,
            no_cache: self.no_cache,
            trace: self.trace.clone(),
            ..SessionOptions::default()
        }
    }

    /// A session that a signal cancels.
    pub fn open(
        &self,
        folder: &Utf8Path,
        terminal: &Arc<Terminal>,
    ) -> resbuild_engine::Result<Session> {
        let session = Session::new(folder, self.options(), terminal.clone())?;
        exit::cancel_on_signal(&session);
        Ok(session)
    }
}

impl Cli {
    /// Exits with a usage message if the arguments make no sense.
    pub fn from_environment() -> Self {
        Self::read(std::env::args_os().collect()).unwrap_or_else(|error| error.exit())
    }

    /// The first of `arguments` is the program.
    pub fn read(arguments: Vec<std::ffi::OsString>) -> Result<Self, clap::Error> {
        let definition = Self::command();
        let commands: Vec<_> = definition.get_subcommands().map(|it| it.get_name()).collect();
        Self::try_parse_from(spellings::normalise(arguments, &commands))
    }

    pub fn verbosity(&self) -> Verbosity {
        match (self.quiet, self.verbose) {
            (0, 0) => Verbosity::Normal,
            (0, _) => Verbosity::Verbose,
            (1, _) => Verbosity::Quiet,
            _ => Verbosity::ErrorsOnly,
        }
    }

    pub fn into_command(self) -> Command {
        self.command
    }
}

fn format_mode() -> impl clap::builder::TypedValueParser<Value = FormatMode> {
    PossibleValuesParser::new(["check", "write", "off"]).map(|mode| match mode.as_str() {
        "check" => FormatMode::Check,
        "write" => FormatMode::Write,
        _ => FormatMode::Off,
    })
}
