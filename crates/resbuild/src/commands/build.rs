//! `resbuild build`.

use std::sync::Arc;

use resbuild_analysis::Analyzer;
use resbuild_engine::{Diagnostic, Error, Result, os};

use crate::analysis;
use crate::cli::BuildArguments;
use crate::exit::{self, Exit};
use crate::session::Session;
use crate::terminal::Terminal;

pub fn run(arguments: &BuildArguments, terminal: &Arc<Terminal>) -> Result<Exit> {
    let mut session = Session::new(&arguments.target.dir, &arguments.work, terminal)?;
    exit::stop_on_signal(session.engine.processes.clone(), || {});
    if arguments.explain {
        terminal.explain();
    }
    let mut analyzer = Analyzer::default();
    let exit = session.turn(arguments, |workshop, compilation| {
        analysis::after_build(&mut analyzer, workshop, compilation, arguments, terminal)?;
        workshop.engine.phase("save analysis", || analyzer.save()).map(|()| Exit::Success)
    })?;
    // Freeing a large project's state takes longer than the system does.
    std::mem::forget((session, analyzer));
    match &arguments.after_build {
        Some(command) if exit == Exit::Success => after_build(command, terminal),
        _ => Ok(exit),
    }
}

/// Runs with the project unlocked and the terminal as its own, as it may well be a test suite.
fn after_build(command: &str, terminal: &Terminal) -> Result<Exit> {
    let status = os::shell(command).status();
    let status = status.map_err(|cause| Error::new(format!("cannot run `{command}`: {cause}")))?;
    if status.success() {
        return Ok(Exit::Success);
    }
    terminal.diagnostic(&Diagnostic::error(format!("--after-build `{command}` failed ({status})")));
    Ok(Exit::Errors)
}
