//! `resbuild watch`: one session, and a turn of it for each batch of changes.

mod changes;
mod claim;
mod interest;
mod lookout;
mod socket;

use std::sync::Arc;
use std::time::Duration;

use camino::Utf8PathBuf;
use resbuild_analysis::Analyzer;
use resbuild_compile::Compilation;
use resbuild_engine::{Error, Result};
use resbuild_project::Package;

use crate::analysis;
use crate::cli::BuildArguments;
use crate::commands::build::{after_build, announce_readiness};
use crate::exit::{self, Exit};
use crate::session::{Novelty, Session};
use crate::terminal::FAINT;
use changes::{Batch, Changes};
use claim::Claim;
use interest::{Concern, Interest};
use lookout::Lookout;
use socket::Server;

/// A project that does not load may be in the middle of an install, in folders that nothing
/// watches yet. It is tried again after this long, then after twice as long, and so on.
const FIRST_RETRY: Duration = Duration::from_millis(250);
const RETRIES: u32 = 8;

pub fn run(session: Session, arguments: &BuildArguments) -> Result<Exit> {
    let terminal = Arc::clone(&session.terminal);
    let processes = session.engine.processes.clone();
    let changes = Arc::new(Changes::new(processes.clone()));
    let stopping = Arc::clone(&changes);
    exit::stop_on_signal(processes.clone(), move || stopping.stop());
    let mut watcher = Watcher {
        claim: Claim::take(&session.root)?,
        lookout: Lookout::new(Arc::clone(&changes), arguments.watching.poll, terminal)?,
        server: Server::new(&session.root, Arc::clone(&changes)),
        analyzer: Analyzer::default(),
        arguments,
        session,
        script_folders: Vec::new(),
        progress: Progress::Complete,
        unannounced: None,
        failure: None,
    };
    if arguments.watching.exit_on_eof {
        let changes = Arc::clone(&changes);
        std::thread::spawn(move || {
            let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
            processes.cancel();
            changes.stop();
        });
    }
    watcher.watch(&changes).map(|()| Exit::Success)
}

struct Watcher<'a> {
    arguments: &'a BuildArguments,
    server: Server,
    claim: Claim,
    session: Session,
    analyzer: Analyzer,
    lookout: Lookout,
    /// Where the last analysis looked for JavaScript.
    script_folders: Vec<Utf8PathBuf>,
    progress: Progress,
    /// A result that `--after-build` has yet to hear of.
    unannounced: Option<Exit>,
    /// The failure on show, and how often it has recurred with nothing changed.
    failure: Option<(Error, u32)>,
}

/// How far the last turn got before a step failed.
#[derive(Clone, Copy)]
enum Progress {
    Nothing,
    Partial,
    Complete,
}

impl Progress {
    fn of(compilation: &Compilation) -> Self {
        match (compilation.succeeded(), compilation.modules.is_empty()) {
            (true, _) => Self::Complete,
            (false, false) => Self::Partial,
            (false, true) => Self::Nothing,
        }
    }
}

impl Watcher<'_> {
    fn watch(&mut self, changes: &Changes) -> Result<()> {
        self.lookout.cover(Interest::in_root(&self.session.root))?;
        let mut pause = self.turn()?;
        announce_readiness(&self.session.terminal);
        self.session
            .terminal
            .status(&format!("{FAINT}Watching for changes. Ctrl-C stops.{FAINT:#}"));
        loop {
            changes.finish();
            self.run_after_build();
            let Some(batch) = changes.next(pause) else { break };
            self.session.terminal.new_paragraph();
            pause = self.answer(&batch)?;
        }
        // Without its state, the next analysis only takes longer.
        let _ = self.analyzer.save();
        Ok(())
    }

    fn answer(&mut self, batch: &Batch) -> Result<Option<Duration>> {
        self.claim.renew()?;
        if batch.is_incomplete {
            self.lookout.start_over();
        } else if self.can_ignore(batch) {
            return self.keep_watching(None);
        }
        self.turn()
    }

    fn run_after_build(&mut self) {
        if let Some(exit) = self.unannounced.take()
            && let Err(error) = after_build(&self.session, self.arguments, exit)
            && !self.session.engine.processes.is_cancelled()
        {
            self.session.terminal.diagnostic(error.diagnostic());
        }
    }

    /// A step that fails runs on every turn. If it also writes a file, it must not wake itself.
    fn can_ignore(&self, batch: &Batch) -> bool {
        match (self.progress, batch.concern) {
            (Progress::Nothing, Some(Concern::Generated)) => true,
            (Progress::Nothing | Progress::Partial, Some(Concern::Minor)) => {
                batch.paths.iter().all(|path| path.is_file())
            }
            _ => false,
        }
    }

    /// Returns how long to wait before another turn, should nothing change.
    fn turn(&mut self) -> Result<Option<Duration>> {
        let Self { arguments, session, analyzer, server, script_folders, progress, .. } = self;
        *progress = Progress::Complete;
        let terminal = Arc::clone(&session.terminal);
        let (mut interest, mut is_repeat, mut serves) = (None, false, false);
        let ending = session.turn(arguments, |build_context, compilation, novelty| {
            let project = build_context.project;
            *progress = Progress::of(compilation);
            server.publish(Arc::default());
            if let Some(report) = analysis::after_build(
                analyzer,
                build_context,
                compilation,
                novelty,
                arguments,
                &terminal,
            )? {
                server.publish(report.findings);
                *script_folders = report.script_folders;
            }
            let has_client = |package: &Package| package.capabilities().has_analyzer_client;
            serves =
                analysis::is_wanted(arguments, project) && project.packages.iter().any(has_client);
            (interest, is_repeat) =
                (Some(Interest::of(project, script_folders)?), novelty == Novelty::Repeat);
            Ok(Exit::Success)
        });
        if serves {
            server.listen(&terminal);
        }
        match ending {
            Ok(exit) => {
                self.failure = None;
                self.unannounced = Some(exit).filter(|_| !is_repeat);
                self.keep_watching(interest)
            }
            // The change that superseded it is waiting.
            Err(_) if self.session.engine.processes.is_cancelled() => {
                self.failure = None;
                self.keep_watching(interest)
            }
            Err(error) => self.recover_from(error),
        }
    }

    /// Watches what is now of interest. New watches call for one more look, which is silent if
    /// nothing happened before they were in place.
    fn keep_watching(&mut self, interest: Option<Interest>) -> Result<Option<Duration>> {
        let interest = interest.unwrap_or_else(|| self.lookout.interest());
        Ok(self.lookout.cover(interest)?.then_some(Duration::ZERO))
    }

    fn recover_from(&mut self, error: Error) -> Result<Option<Duration>> {
        let recurrences = match self.failure.take() {
            Some((shown, count)) if shown.diagnostic() == error.diagnostic() => count + 1,
            _ => {
                self.session.terminal.diagnostic(error.diagnostic());
                0
            }
        };
        let mut interest = self.lookout.interest();
        for (folder, _) in resbuild_project::survey(&self.session.root) {
            interest.add_package_root(&folder);
        }
        error.diagnostic().location.iter().for_each(|place| interest.need(&place.file));
        self.server.publish(Arc::default());
        self.failure = Some((error, recurrences));
        let retry = (recurrences < RETRIES).then(|| FIRST_RETRY * (1 << recurrences));
        Ok(self.keep_watching(Some(interest))?.or(retry))
    }
}
