//! One session, and a build for each batch of changes.

mod file_watcher;
mod lock;
mod queue;
mod watch_set;

use std::sync::Arc;
use std::time::Duration;

use camino::Utf8PathBuf;
use resbuild_analysis::Finding;
use resbuild_compile::Compilation;
use resbuild_engine::{Error, Result};

use crate::build::Build;
use crate::event::Event;
use crate::options::BuildOptions;
use crate::session::Session;
use file_watcher::FileWatcher;
use lock::WatchLock;
use queue::{Batch, ChangeQueue};
use watch_set::{Relevance, WatchSet};

/// A project that does not load may be in the middle of an install, in folders that nothing
/// watches yet. It is tried again after this long, then after twice as long, and so on.
const FIRST_RETRY: Duration = Duration::from_millis(250);
const RETRIES: u32 = 8;

#[derive(Default)]
pub struct WatchOptions {
    pub build: BuildOptions,
    /// For network drives and some containers, which send no events.
    pub polls: bool,
    /// A change to a file with one of these names, in a watched folder, causes a turn too.
    pub extra_names: &'static [&'static str],
}

pub struct Watcher {
    session: Session,
    options: WatchOptions,
    lock: WatchLock,
    queue: Arc<ChangeQueue>,
    files: FileWatcher,
    /// Where the last analysis looked for JavaScript.
    script_folders: Vec<Utf8PathBuf>,
    /// `None` before the first build.
    progress: Option<Progress>,
    /// How long to wait before another build, should nothing change.
    pause: Option<Duration>,
    /// The failure last reported, and how often it has recurred with nothing changed.
    failure: Option<(Error, u32)>,
}

pub enum Turn {
    Built(Box<Build>),
    /// The change did not matter, a newer one superseded the build, or the project did not load.
    NoResult,
    Stopped,
}

/// Reaches a watcher from another thread.
#[derive(Clone)]
pub struct WatchHandle(Arc<ChangeQueue>);

impl WatchHandle {
    pub fn stop(&self) {
        self.0.stop();
    }

    /// Waits up to `timeout` until every change has been built. A failed build has no findings.
    pub fn current_findings(&self, timeout: Duration) -> Option<Arc<[Finding]>> {
        self.0.current_findings(timeout)
    }
}

/// How far the last build got before a step failed.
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

impl Watcher {
    /// Fails if another watcher has the project.
    pub fn new(session: Session, options: WatchOptions) -> Result<Self> {
        let lock = WatchLock::take(&session.root)?;
        let queue = Arc::new(ChangeQueue::new(session.engine.processes.clone()));
        let mut files =
            FileWatcher::new(Arc::clone(&queue), options.polls, Arc::clone(&session.listener))?;
        files.watch(WatchSet::in_root(&session.root))?;
        let (script_folders, progress, pause, failure) = Default::default();
        Ok(Self { session, options, lock, queue, files, script_folders, progress, pause, failure })
    }

    pub fn handle(&self) -> WatchHandle {
        WatchHandle(Arc::clone(&self.queue))
    }

    pub fn session(&self) -> &Session {
        &self.session
    }

    /// The first call builds at once. Each later one waits for changes.
    pub fn next_turn(&mut self) -> Result<Turn> {
        if self.progress.is_some() {
            let Some(batch) = self.queue.next(self.pause) else {
                // Without its state, the next analysis only takes longer.
                let _ = self.session.save();
                return Ok(Turn::Stopped);
            };
            self.session.listener.on(Event::FilesChanged);
            self.lock.renew()?;
            if batch.is_incomplete {
                self.files.start_over();
            } else if self.can_ignore(&batch) {
                self.keep_watching(self.files.watch_set(), None)?;
                self.queue.finish(None);
                return Ok(Turn::NoResult);
            }
        }
        let build = self.build()?;
        let report = build.as_ref().and_then(|build| build.report.as_ref());
        self.queue.finish(Some(report.map_or_else(Arc::default, |it| Arc::clone(&it.findings))));
        Ok(build.map_or(Turn::NoResult, |build| Turn::Built(Box::new(build))))
    }

    /// A step that fails runs in every build. If it also writes a file, it must not wake itself.
    fn can_ignore(&self, batch: &Batch) -> bool {
        match (self.progress, batch.relevance) {
            (Some(Progress::Nothing), Some(Relevance::Generated)) => true,
            (Some(Progress::Nothing | Progress::Partial), Some(Relevance::Minor)) => {
                batch.paths.iter().all(|path| path.is_file())
            }
            _ => false,
        }
    }

    fn build(&mut self) -> Result<Option<Build>> {
        self.progress = Some(Progress::Complete);
        let built = self.session.build(&self.options.build).and_then(|build| {
            self.progress = Some(Progress::of(&build.compilation));
            if let Some(report) = &build.report {
                self.script_folders.clone_from(&report.scripts.discovery.folders);
            }
            Ok((WatchSet::of(&build.project, &self.script_folders)?, build))
        });
        let last_failure = self.failure.take();
        match built {
            Ok((watch_set, build)) => self.keep_watching(watch_set, None).map(|()| Some(build)),
            // The change that superseded it is waiting.
            Err(error) if error.is_cancelled() => {
                self.keep_watching(self.files.watch_set(), None).map(|()| None)
            }
            Err(error) => self.recover_from(error, last_failure).map(|()| None),
        }
    }

    /// New watches call for one more build, which is silent if nothing happened before they were
    /// in place.
    fn keep_watching(&mut self, mut watch_set: WatchSet, retry: Option<Duration>) -> Result<()> {
        watch_set.extra_names = self.options.extra_names;
        self.pause = self.files.watch(watch_set)?.then_some(Duration::ZERO).or(retry);
        Ok(())
    }

    fn recover_from(&mut self, error: Error, last: Option<(Error, u32)>) -> Result<()> {
        let recurrences = match last {
            Some((reported, count)) if reported.diagnostic() == error.diagnostic() => count + 1,
            _ => {
                self.session
                    .listener
                    .on(Event::Diagnostics(std::slice::from_ref(error.diagnostic())));
                0
            }
        };
        let mut watch_set = self.files.watch_set();
        for (folder, _) in resbuild_project::discover_packages(&self.session.root) {
            watch_set.add_package_root(&folder);
        }
        error.diagnostic().location.iter().for_each(|place| watch_set.need(&place.file));
        self.failure = Some((error, recurrences));
        self.keep_watching(
            watch_set,
            (recurrences < RETRIES).then(|| FIRST_RETRY * (1 << recurrences)),
        )
    }
}

/// Lets go of the threads that wait for findings.
impl Drop for Watcher {
    fn drop(&mut self) {
        self.queue.stop();
    }
}
