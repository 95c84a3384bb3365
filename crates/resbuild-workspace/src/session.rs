//! What is kept from one build to the next, and the one path that every build takes.

use std::num::NonZeroUsize;
use std::process::{Command, ExitStatus};
use std::sync::Arc;
use std::time::{Instant, SystemTime};

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_analysis::dead_code::Liveness;
use resbuild_analysis::{DeclarationId, Finding, Occurrence, References};
use resbuild_cache::Cache;
use resbuild_compile::format::{self, Formatting};
use resbuild_compile::{BuildContext, Compilation, editor};
use resbuild_engine::{
    Diagnostic, Digest, Engine, Error, Ledgers, Position, Processes, Result, Severity, Trace, files,
};
use resbuild_project::{Project, STATE_FOLDER, Selection, Settings};

use crate::analysis::{Driver, Report};
use crate::audit::Snapshot;
use crate::build::{Build, Status};
use crate::cache_config;
use crate::event::{Event, Listener, StepEvents};
use crate::options::{AnalysisOptions, BuildOptions, SessionOptions};

/// How often a build starts again because files changed under it.
const MAX_ATTEMPTS: usize = 20;

pub struct Session {
    pub(crate) root: Utf8PathBuf,
    pub(crate) listener: Arc<dyn Listener>,
    pub(crate) engine: Engine,
    options: SessionOptions,
    ledgers: Ledgers,
    cache: Cache,
    driver: Driver,
    last_result: Option<Digest>,
    last_report: Option<Arc<Report>>,
    /// The outputs as they were before the audit, until that has been reported.
    before_audit: Option<Snapshot>,
    has_audited: bool,
}

/// Stops a session's build from another thread.
#[derive(Clone)]
pub struct Canceller(Processes);

impl Canceller {
    /// The build in progress, or else the next, fails with an [`Error::is_cancelled`]. Later builds
    /// run as usual.
    pub fn cancel(&self) {
        self.0.cancel();
    }
}

/// A finished build whose project is still locked, so that its artifacts can be read.
pub struct LockedBuild<'b> {
    pub context: BuildContext<'b>,
    pub compilation: &'b Compilation,
    pub report: Option<Arc<Report>>,
    is_production: bool,
    driver: &'b mut Driver,
}

impl Session {
    /// For the project that `folder` is in.
    pub fn new(
        folder: &Utf8Path,
        options: SessionOptions,
        listener: Arc<dyn Listener>,
    ) -> Result<Self> {
        let root = resbuild_project::find_root(folder)?;
        // Broken settings are reported by the first build, where a watcher survives them.
        let configured = || Settings::read(&root).ok()??.build.jobs;
        let cores = || std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
        let jobs = options.jobs.or_else(configured).unwrap_or_else(cores);
        let events = Arc::new(StepEvents { listener: Arc::clone(&listener), root: root.clone() });
        Ok(Self {
            root,
            listener,
            engine: Engine::new(jobs, events, Trace::new(options.trace.is_some()))?,
            ledgers: Ledgers::new(STATE_FOLDER.into()),
            cache: Cache::default(),
            driver: Driver::new(options.pipeline.registry.clone()),
            options,
            last_result: None,
            last_report: None,
            before_audit: None,
            has_audited: false,
        })
    }

    pub fn root(&self) -> &Utf8Path {
        &self.root
    }

    pub fn canceller(&self) -> Canceller {
        Canceller(self.engine.processes.clone())
    }

    pub fn build(&mut self, options: &BuildOptions) -> Result<Build> {
        self.build_then(options, |_| Ok(())).map(|(build, ())| build)
    }

    /// Builds, and calls `inspect` before the project is unlocked.
    pub fn build_then<T>(
        &mut self,
        options: &BuildOptions,
        inspect: impl FnOnce(&mut LockedBuild) -> Result<T>,
    ) -> Result<(Build, T)> {
        let start = SystemTime::now();
        let result = self.build_locked(options, start, inspect);
        if let Err(error) = &result
            && !options.is_trial
        {
            self.log_failure(error, start);
        }
        self.unlock(result)
    }

    /// Formats `files`, or every local source if there are none.
    pub fn format(&mut self, files: &[Utf8PathBuf], writes: bool) -> Result<Formatting> {
        let project = self.lock(&Selection { own_sources_only: true, ..Selection::default() });
        let formatting = project.and_then(|project| {
            let options = BuildOptions::default().for_compiler(&project.settings);
            format::run(self.context(&project, &options), files, writes)
        });
        self.unlock(formatting)
    }

    /// Runs a command whose output goes straight to the user, and that cancelling kills.
    pub fn run_command(&self, command: &mut Command) -> Result<ExitStatus> {
        self.engine.processes.run_visibly(command)
    }

    /// Writes the analysis's state for the next process. Skipping this loses only time.
    pub fn save(&mut self) -> Result<()> {
        self.engine.phase("save analysis", || self.driver.save())
    }

    /// As of the last build. There are none if that failed, as their ranges would be wrong.
    pub fn findings_in(&self, file: &Utf8Path) -> &[Finding] {
        let all = self.last_report.as_ref().map_or(&[][..], |report| &report.findings);
        let rest = &all[all.partition_point(|finding| finding.file.as_str() < file.as_str())..];
        &rest[..rest.partition_point(|finding| finding.file.as_str() == file.as_str())]
    }

    /// The name at a position, if the last build [indexed](AnalysisOptions::indexes_references) it.
    pub fn name_at(&self, file: &Utf8Path, position: Position) -> Option<Occurrence> {
        self.index()?.at(file, position)
    }

    /// Where the local packages define and use a declaration.
    pub fn references(&self, declaration: DeclarationId) -> Vec<Occurrence> {
        self.index().map_or(Vec::new(), |index| index.of(declaration))
    }

    fn index(&self) -> Option<&References> {
        self.driver.analyzer(self.last_report.as_ref()?)?.pass()
    }

    fn build_locked<T>(
        &mut self,
        options: &BuildOptions,
        start: SystemTime,
        inspect: impl FnOnce(&mut LockedBuild) -> Result<T>,
    ) -> Result<(Build, T)> {
        let (clock, last_result) = (Instant::now(), self.last_result.take());
        self.last_report = None;
        let (project, compilation) = self.compile(options)?;
        // A compiler that was killed for a newer edit has not really failed.
        self.engine.processes.ensure_not_cancelled()?;
        self.last_result = (!options.is_trial).then(|| result_digest(&compilation));
        let is_repeat = self.last_result == last_result
            && compilation.compiled_count + compilation.restored_count == 0;
        if !options.is_trial {
            let local = project.packages.iter().filter(|package| package.local);
            let roots: Vec<_> = local.map(|package| package.root.as_path()).collect();
            editor::write_logs(
                &project.root,
                &project.workspace,
                &roots,
                start,
                &compilation.diagnostics,
            )?;
            if !is_repeat {
                self.listener
                    .on(Event::Compiled { compilation: &compilation, elapsed: clock.elapsed() });
            }
        }
        let status = Status::of(&compilation.diagnostics).max(self.finish_audit()?);
        let Self { ledgers, engine, cache, driver, listener, .. } = self;
        let compiler_options = &options.for_compiler(&project.settings);
        let context =
            BuildContext { project: &project, ledgers, engine, cache, options: compiler_options };
        let is_production = options.selection.production;
        let mut locked =
            LockedBuild { context, compilation: &compilation, report: None, is_production, driver };
        locked.run_wanted_analysis(options, is_repeat, &**listener)?;
        let (inspected, report) = (inspect(&mut locked)?, locked.report);
        self.last_report.clone_from(&report);
        if !self.options.is_long_lived && !options.is_trial {
            self.save()?;
        }
        Ok((Build { project, compilation, status, is_repeat, report }, inspected))
    }

    /// Goes on until a whole run of the pipeline sees no file change under it.
    fn compile(&mut self, options: &BuildOptions) -> Result<(Project, Compilation)> {
        let (mut compiled_count, mut restored_count, mut formatted_count) = (0, 0, 0);
        for _ in 0..MAX_ATTEMPTS {
            let project = self.lock(&options.selection)?;
            if options.audits && !std::mem::replace(&mut self.has_audited, true) {
                self.before_audit = Some(Snapshot::of(&project)?);
                self.engine.audit.start();
            }
            if !self.options.no_cache {
                self.cache.configure(cache_config::config(&project.settings)?);
            }
            let compiler_options = options.for_compiler(&project.settings);
            let mut compilation =
                self.options.pipeline.run(self.context(&project, &compiler_options))?;
            compiled_count += compilation.compiled_count;
            restored_count += compilation.restored_count;
            formatted_count += compilation.formatted_count;
            if !compilation.is_superseded {
                compilation.diagnostics.splice(..0, project.problems.iter().cloned());
                return Ok((
                    project,
                    Compilation { compiled_count, restored_count, formatted_count, ..compilation },
                ));
            }
        }
        Err(Error::new(format!("files kept changing through {MAX_ATTEMPTS} attempts to build"))
            .with_help(
                "look for a generator, ppx or hook that rewrites its own input; -v shows which",
            ))
    }

    fn finish_audit(&mut self) -> Result<Status> {
        let Some(snapshot) = self.before_audit.take() else { return Ok(Status::Success) };
        snapshot.report(&self.engine.audit.finish(), &*self.listener)
    }

    /// Loads the project and locks it until [`Self::unlock`].
    fn lock(&mut self, selection: &Selection) -> Result<Project> {
        let Self { root, engine, ledgers, listener, .. } = self;
        loop {
            let load =
                || rayon::join(|| Project::load(root, selection), || ledgers.read_ahead(root));
            let project = engine.phase("load", load).0?;
            if resbuild_refactor::recover(&project.workspace)? {
                listener.on(Event::RecoveredFromFix);
                continue;
            }
            let on_wait = |folder: &Utf8Path| listener.on(Event::WaitingForLock(folder));
            // Files may have come and gone during a wait.
            if !engine.phase("open", || ledgers.open(project.ledger_roots(), on_wait))? {
                return Ok(project);
            }
        }
    }

    fn unlock<T>(&mut self, result: Result<T>) -> Result<T> {
        let Self { engine, ledgers, cache, .. } = self;
        let saved = engine.phase("save", || ledgers.close());
        let flush = || cache.flush(|| engine.processes.is_cancelled());
        self.listener.on(Event::Diagnostics(&engine.trace.span("phase", "cache", flush)));
        if result.is_err() && engine.processes.is_cancelled() {
            engine.processes.resume();
            return Err(Error::cancelled());
        }
        let trace = |file: &Utf8Path| files::write(file, engine.trace.to_json().as_bytes());
        let traced = self.options.trace.as_deref().map_or(Ok(()), trace);
        result.and_then(|result| saved.and(traced).map(|()| result))
    }

    fn context<'a>(
        &'a self,
        project: &'a Project,
        options: &'a resbuild_compile::Options,
    ) -> BuildContext<'a> {
        let Self { ledgers, engine, cache, .. } = self;
        BuildContext { project, ledgers, engine, cache, options }
    }

    /// Editors learn of a failure only from the log.
    fn log_failure(&self, error: &Error, start: SystemTime) {
        if self.root.join(STATE_FOLDER).is_dir() && !self.engine.processes.is_cancelled() {
            let diagnostics = std::slice::from_ref(error.diagnostic());
            // The failure itself is the one to report.
            let _ = editor::write_logs(&self.root, &self.root, &[], start, diagnostics);
        }
    }
}

impl LockedBuild<'_> {
    /// Replaces [`Self::report`], unless the build failed.
    pub fn analyse(&mut self, options: &AnalysisOptions) -> Result<()> {
        if !self.compilation.diagnostics.iter().any(Diagnostic::is_error) {
            let report =
                self.driver.run(self.context, self.compilation, options, self.is_production)?;
            self.report = report.map(Arc::new);
        }
        Ok(())
    }

    /// Lets `ask` look at the solved dead-code graph behind [`Self::report`].
    pub fn with_liveness<T: Send>(&mut self, ask: impl FnOnce(Liveness) -> T + Send) -> Result<T> {
        let report = self.report.as_ref().ok_or_else(|| Error::new("nothing was analysed"))?;
        self.driver.with_liveness(self.context, report, ask)
    }

    /// Why the analysis may call code dead that the project's files and settings keep alive.
    pub(crate) fn unreadable_guards(&mut self) -> Result<Vec<Diagnostic>> {
        let Some(report) = &self.report else { return Ok(Vec::new()) };
        self.driver.unreadable_guards(self.context, report)
    }

    fn run_wanted_analysis(
        &mut self,
        options: &BuildOptions,
        is_repeat: bool,
        listener: &dyn Listener,
    ) -> Result<()> {
        let BuildContext { project, engine, .. } = self.context;
        let Some(analysis) = options.wanted_analysis(&project.settings) else { return Ok(()) };
        match self.analyse(analysis) {
            Err(error) if analysis.is_optional && !engine.processes.is_cancelled() => {
                let warning =
                    Diagnostic { severity: Severity::Warning, ..error.diagnostic().clone() };
                listener.on(Event::Diagnostics(&[warning]));
            }
            other => other?,
        }
        if let Some(report) = self.report.as_ref().filter(|_| !options.is_trial) {
            // Settings may name the modules of packages that this build leaves out.
            if project.root == project.workspace && options.selection.packages.is_empty() {
                listener.on(Event::Diagnostics(&report.warnings));
            }
            let is_news = analysis.is_optional && (!is_repeat || report.work.is_some());
            listener.on(Event::Analysed { report, is_news });
        }
        Ok(())
    }
}

fn result_digest(compilation: &Compilation) -> Digest {
    let modules: Vec<_> = compilation.modules.iter().map(|it| (it.cmt, it.cmti)).collect();
    Digest::of_value(&(&compilation.diagnostics, modules))
}
