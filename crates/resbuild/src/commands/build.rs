//! `resbuild build`.

use std::sync::Arc;

use resbuild_analysis::Analyzer;
use resbuild_engine::{Diagnostic, Result, os};

use crate::cli::BuildArguments;
use crate::exit::{self, Exit};
use crate::session::Session;
use crate::terminal::Terminal;
use crate::{analysis, watch};

pub fn run(arguments: &BuildArguments, terminal: &Arc<Terminal>) -> Result<Exit> {
    let mut session = Session::new(&arguments.target.dir, &arguments.work, terminal)?;
    if arguments.explain {
        terminal.explain();
    }
    if arguments.watching.watch {
        return watch::run(session, arguments);
    }
    exit::stop_on_signal(session.engine.processes.clone(), || {});
    let mut analyzer = Analyzer::default();
    let exit = session.turn(arguments, |build_context, compilation, novelty| {
        analysis::after_build(
            &mut analyzer,
            build_context,
            compilation,
            novelty,
            arguments,
            terminal,
        )?;
        build_context.engine.phase("save analysis", || analyzer.save()).map(|()| Exit::Success)
    });
    announce_readiness(terminal);
    let exit = after_build(&session, arguments, exit?);
    // Freeing a large project's state takes longer than the system does.
    std::mem::forget((session, analyzer));
    exit
}

/// Runs `--after-build` if the build succeeded. The project is unlocked, as the command may well
/// be a test suite that builds.
pub fn after_build(session: &Session, arguments: &BuildArguments, exit: Exit) -> Result<Exit> {
    let command = arguments.after_build.as_ref().filter(|_| exit == Exit::Success);
    let Some(command) = command else { return Ok(exit) };
    let status = session.engine.processes.run_visibly(&mut os::shell(command))?;
    if status.success() {
        return Ok(Exit::Success);
    }
    let failure = Diagnostic::error(format!("--after-build `{command}` failed ({status})"));
    session.terminal.diagnostic(&failure);
    Ok(Exit::Errors)
}

/// Vite's plugin starts a program named like the official builder, and waits for one of these.
pub fn announce_readiness(terminal: &Terminal) {
    let program = std::path::PathBuf::from(std::env::args_os().next().unwrap_or_default());
    if program.file_stem().is_some_and(|name| name == "rescript" || name == "rewatch") {
        terminal.line(">>>> Finish compiling\nFinished initial compilation");
    }
}
