//! `resbuild build` and `resbuild watch`.

use std::sync::Arc;

use resbuild_engine::{Diagnostic, Result, os};
use resbuild_project::settings::Rebuild;
use resbuild_project::{Package, Selection};
use resbuild_server::{SOCKET_NAME, SocketServer};
use resbuild_workspace::{
    AnalysisOptions, Build, BuildOptions, Detail, Session, SessionOptions, Status, Turn,
    WatchOptions, Watcher,
};

use crate::cli::{BuildArguments, RebuildChoice};
use crate::exit::{self, Exit};
use crate::terminal::{FAINT, Terminal};

pub fn run(arguments: &BuildArguments, terminal: &Arc<Terminal>) -> Result<Exit> {
    if arguments.explain {
        terminal.explain();
    }
    if arguments.watching.watch {
        return watch(arguments, terminal);
    }
    let mut session = arguments.work.open(&arguments.target.dir, terminal)?;
    let build = session.build(&options(arguments));
    announce_readiness(terminal);
    let build = build?;
    let exit = after_build(&session, &build, arguments, terminal);
    // Freeing a large project's state takes longer than the system does.
    std::mem::forget((session, build));
    exit
}

fn watch(arguments: &BuildArguments, terminal: &Arc<Terminal>) -> Result<Exit> {
    let session = SessionOptions { is_long_lived: true, ..arguments.work.options() };
    let session = Session::new(&arguments.target.dir, session, terminal.clone())?;
    let (options, polls) = (options(arguments), arguments.watching.poll);
    let mut watcher = Watcher::new(
        session,
        WatchOptions { build: options.clone(), polls, extra_names: &[SOCKET_NAME] },
    )?;
    let mut server = SocketServer::new(watcher.session().root(), watcher.handle());
    let [on_signal, on_eof] = [watcher.handle(), watcher.handle()];
    exit::stop_on_signal(move || on_signal.stop());
    if arguments.watching.exit_on_eof {
        std::thread::spawn(move || {
            let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
            on_eof.stop();
        });
    }
    let mut is_first = true;
    loop {
        let build = match watcher.next_turn()? {
            Turn::Built(build) => Some(build),
            Turn::NoResult => None,
            Turn::Stopped => return Ok(Exit::Success),
        };
        let has_client = |package: &Package| package.capabilities().has_analyzer_client;
        if let Some(Build { project, .. }) = build.as_deref()
            && options.wanted_analysis(&project.settings).is_some()
            && project.packages.iter().any(has_client)
        {
            terminal.diagnostics(server.listen().as_slice());
        }
        if std::mem::take(&mut is_first) {
            announce_readiness(terminal);
            terminal.status(&format!("{FAINT}Watching for changes. Ctrl-C stops.{FAINT:#}"));
        }
        if let Some(build) = build.filter(|build| !build.is_repeat)
            && let Err(error) = after_build(watcher.session(), &build, arguments, terminal)
            && !error.is_cancelled()
        {
            terminal.diagnostic(error.diagnostic());
        }
    }
}

fn options(arguments: &BuildArguments) -> BuildOptions {
    let (packages, production) = (arguments.target.package.clone(), arguments.target.prod);
    // Editors ask a watcher for the findings themselves.
    let detail = if arguments.watching.watch { Detail::Findings } else { Detail::Totals };
    let analysis = AnalysisOptions { detail, is_optional: true, ..AnalysisOptions::default() };
    BuildOptions {
        selection: Selection { packages, production, own_sources_only: false },
        filter: arguments.filter.clone(),
        warn_error: arguments.warn_error.clone(),
        format: arguments.format,
        rebuild: match arguments.rebuild {
            Some(RebuildChoice::Declarations) => Some(Rebuild::Declarations),
            Some(RebuildChoice::Modules) => Some(Rebuild::Modules),
            Some(RebuildChoice::All) | None => None,
        },
        audits: arguments.rebuild == Some(RebuildChoice::All),
        is_trial: false,
        analysis: (!arguments.no_analyze).then_some(analysis),
    }
}

/// Runs `--after-build` if the build succeeded. The project is unlocked, as the command may well
/// be a test suite that builds.
fn after_build(
    session: &Session,
    build: &Build,
    arguments: &BuildArguments,
    terminal: &Terminal,
) -> Result<Exit> {
    let command = arguments.after_build.as_ref().filter(|_| build.status == Status::Success);
    let Some(command) = command else { return Ok(build.status.into()) };
    let status = session.run_command(&mut os::shell(command))?;
    if status.success() {
        return Ok(Exit::Success);
    }
    terminal.diagnostic(&Diagnostic::error(format!("--after-build `{command}` failed ({status})")));
    Ok(Exit::Errors)
}

/// Vite's plugin starts a program named like the official builder, and waits for one of these.
fn announce_readiness(terminal: &Terminal) {
    let program = std::path::PathBuf::from(std::env::args_os().next().unwrap_or_default());
    if program.file_stem().is_some_and(|name| name == "rescript" || name == "rewatch") {
        terminal.line(">>>> Finish compiling\nFinished initial compilation");
    }
}
