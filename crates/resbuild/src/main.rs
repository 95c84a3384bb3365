//! The `resbuild` command: arguments and terminal output.

mod cli;
mod commands;
mod exit;
mod findings;
mod graph;
mod terminal;

use std::process::ExitCode;
use std::sync::Arc;

use cli::{Cli, Command};
use exit::Exit;
use resbuild_engine::Result;
use terminal::Terminal;

/// The system's allocator hands each large artifact's memory back at once, and pays for the page
/// faults again with the next.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let cli = Cli::from_environment();
    let terminal = Arc::new(Terminal::new(cli.verbosity()));
    let exit = run(cli.into_command(), &terminal).unwrap_or_else(|error| {
        if exit::was_interrupted() {
            return Exit::Interrupted;
        }
        terminal.diagnostic(error.diagnostic());
        Exit::Failure
    });
    exit.into()
}

fn run(command: Command, terminal: &Arc<Terminal>) -> Result<Exit> {
    match command {
        Command::Build(arguments) => commands::build::run(&arguments, terminal),
        Command::Watch(mut arguments) => {
            arguments.watching.watch = true;
            commands::build::run(&arguments, terminal)
        }
        Command::Analyze(arguments) => commands::analyze::run(&arguments, terminal),
        Command::Why(arguments) => commands::why::run(&arguments, terminal),
        Command::Cache(command) => commands::cache::run(&command, terminal),
        Command::Lint(listing) => commands::analyze::lint(&listing, terminal),
        Command::Explain { rule } => commands::explain::run(rule.as_deref(), terminal),
        Command::Graph(arguments) => commands::graph::run(&arguments, terminal),
        Command::Fix(arguments) => commands::fix::run(&arguments, terminal),
        Command::Init(arguments) => commands::init::run(&arguments, terminal),
        Command::Clean(arguments) => commands::clean::run(&arguments, terminal),
        Command::Format(arguments) => commands::format::run(&arguments, terminal),
        Command::CompilerArgs { file } => commands::compiler_args::run(&file, terminal),
        Command::RecordedInputs { dir } => commands::recorded_inputs::run(&dir, terminal),
        Command::Completions { shell } => Ok(commands::completions::run(shell, terminal)),
    }
}
