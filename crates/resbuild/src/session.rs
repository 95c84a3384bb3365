//! What a command keeps from one build to the next, and the build itself. A one-shot build is one
//! turn of a session; the watcher takes many.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_cache::Cache;
use resbuild_compile::{BuildContext, Compilation, Options, editor};
use resbuild_engine::{Diagnostic, Digest, Engine, Error, Ledgers, Result, Trace, files};
use resbuild_project::settings::{FormatMode, Rebuild};
use resbuild_project::{Project, STATE_FOLDER, Selection, Settings};

use crate::audit::Snapshot;
use crate::cli::{BuildArguments, RebuildChoice, Work};
use crate::exit::Exit;
use crate::terminal::{self, BAD, GOOD, Terminal, count};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(300);

/// How often a build starts again because files changed under it.
const MAX_ATTEMPTS: usize = 20;

/// Whether a turn's result differs from that of the turn before, and so is worth telling.
#[derive(Clone, Copy, PartialEq)]
pub enum Novelty {
    News,
    Repeat,
}

pub struct Session {
    pub root: Utf8PathBuf,
    pub terminal: Arc<Terminal>,
    pub engine: Engine,
    ledgers: Ledgers,
    cache: Cache,
    bypasses_cache: bool,
    trace_file: Option<Utf8PathBuf>,
    last_result: Option<Digest>,
    /// The outputs as they were before `--rebuild all`, until it has been reported.
    snapshot: Option<Snapshot>,
    /// A watcher builds everything only once.
    has_audited: bool,
}

impl Session {
    pub fn new(folder: &Utf8Path, work: &Work, terminal: &Arc<Terminal>) -> Result<Self> {
        let root = resbuild_project::find_root(folder)?;
        terminal.set_root(&root);
        // Broken settings are reported by the first build, where a watcher survives them.
        let configured = || Settings::read(&root).ok()??.build.jobs;
        let cores = || std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
        let jobs = work.jobs.or_else(configured).unwrap_or_else(cores);
        let engine = Engine::new(jobs, terminal.clone(), Trace::new(work.trace.is_some()))?;
        let (ledgers, trace_file) = (Ledgers::new(STATE_FOLDER.into()), work.trace.clone());
        let (cache, bypasses_cache) = (Cache::default(), work.no_cache);
        Ok(Self {
            root,
            terminal: Arc::clone(terminal),
            engine,
            ledgers,
            cache,
            bypasses_cache,
            trace_file,
            last_result: None,
            snapshot: None,
            has_audited: false,
        })
    }

    /// Loads the project and locks it until [`Self::close`].
    pub fn open(&mut self, selection: &Selection) -> Result<Project> {
        let Self { root, engine, ledgers, terminal, .. } = self;
        loop {
            let load =
                || rayon::join(|| Project::load(root, selection), || ledgers.read_ahead(root));
            let project = engine.phase("load", load).0?;
            if recover_from_fix(&project, terminal)? {
                continue;
            }
            let on_wait = |folder: &Utf8Path| terminal.waiting_for(folder);
            // Files may have come and gone during a wait.
            if !engine.phase("open", || ledgers.open(project.ledger_roots(), on_wait))? {
                return Ok(project);
            }
        }
    }

    pub fn build_context<'a>(
        &'a self,
        project: &'a Project,
        options: &'a Options,
    ) -> BuildContext<'a> {
        BuildContext {
            project,
            ledgers: &self.ledgers,
            engine: &self.engine,
            cache: &self.cache,
            options,
        }
    }

    pub fn close(&mut self) -> Result<()> {
        self.engine.phase("save", || self.ledgers.close())?;
        let settle = || self.cache.settle(|| self.engine.processes.is_cancelled());
        self.terminal.diagnostics(&self.engine.trace.span("phase", "cache", settle));
        let trace = |file: &Utf8Path| files::write(file, self.engine.trace.to_json().as_bytes());
        self.trace_file.as_deref().map_or(Ok(()), trace)
    }

    /// Builds, prints the result, and calls `afterwards` while the project is still locked.
    pub fn turn(
        &mut self,
        arguments: &BuildArguments,
        afterwards: impl FnOnce(BuildContext, &Compilation, Novelty) -> Result<Exit>,
    ) -> Result<Exit> {
        let (start, clock) = (SystemTime::now(), Instant::now());
        let last_result = self.last_result.take();
        let exit = self.compile(arguments).and_then(|(project, compilation)| {
            // A compiler that was killed for a newer edit has not really failed.
            self.engine.processes.ensure_not_cancelled()?;
            self.last_result = Some(result_digest(&compilation));
            let is_repeat = self.last_result == last_result
                && compilation.compiled_count + compilation.restored_count == 0;
            let novelty = if is_repeat { Novelty::Repeat } else { Novelty::News };
            self.report(&project, &compilation, novelty, start, clock.elapsed())?;
            let audited = self.finish_audit()?;
            let options = options(Some(arguments), &project.settings);
            let later = afterwards(self.build_context(&project, &options), &compilation, novelty)?;
            Ok(Exit::of(&compilation.diagnostics).max(audited).max(later))
        });
        if let Err(error) = &exit {
            self.log_failure(error, start);
        }
        let closed = self.close();
        exit.and_then(|exit| closed.map(|()| exit))
    }

    fn start_audit(&mut self, project: &Project) -> Result<()> {
        if !std::mem::replace(&mut self.has_audited, true) {
            self.snapshot = Some(Snapshot::of(project)?);
            self.engine.audit.start();
        }
        Ok(())
    }

    fn finish_audit(&mut self) -> Result<Exit> {
        let Some(snapshot) = self.snapshot.take() else { return Ok(Exit::Success) };
        snapshot.report(&self.engine.audit.finish(), &self.terminal)
    }

    fn report(
        &self,
        project: &Project,
        compilation: &Compilation,
        novelty: Novelty,
        start: SystemTime,
        elapsed: Duration,
    ) -> Result<()> {
        let diagnostics = &compilation.diagnostics;
        if novelty == Novelty::News {
            self.terminal.diagnostics(diagnostics);
        }
        let local = project.packages.iter().filter(|package| package.local);
        let roots: Vec<_> = local.map(|package| package.root.as_path()).collect();
        editor::write_logs(&project.root, &project.workspace, &roots, start, diagnostics)?;
        if novelty == Novelty::News {
            self.terminal.status(&summary(compilation, elapsed));
        }
        Ok(())
    }

    /// Goes on until a whole pass sees no file change under it.
    pub fn compile(&mut self, arguments: &BuildArguments) -> Result<(Project, Compilation)> {
        let target = &arguments.target;
        let selection = Selection {
            packages: target.package.clone(),
            production: target.prod,
            own_sources_only: false,
        };
        let (mut compiled_count, mut restored_count, mut formatted_count) = (0, 0, 0);
        for _ in 0..MAX_ATTEMPTS {
            let project = self.open(&selection)?;
            if arguments.rebuild == Some(RebuildChoice::All) {
                self.start_audit(&project)?;
            }
            if !self.bypasses_cache {
                self.cache.configure(crate::cache::config(&project.settings)?);
            }
            let options = options(Some(arguments), &project.settings);
            let mut compilation = attempt(self.build_context(&project, &options))?;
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

    /// Editors learn of a failure only from the log.
    fn log_failure(&self, error: &Error, start: SystemTime) {
        if self.root.join(STATE_FOLDER).is_dir() && !self.engine.processes.is_cancelled() {
            let diagnostics = std::slice::from_ref(error.diagnostic());
            // The failure itself is the one to report.
            let _ = editor::write_logs(&self.root, &self.root, &[], start, diagnostics);
        }
    }
}

/// Returns whether a `fix` had been killed in the middle of a round.
pub fn recover_from_fix(project: &Project, terminal: &Terminal) -> Result<bool> {
    let has_recovered = resbuild_fix::recover(&project.workspace)?;
    if has_recovered {
        terminal.status("Took back the unfinished round of an earlier `resbuild fix`");
    }
    Ok(has_recovered)
}

/// One pass through the plugins: generators, the compiler, then checks.
fn attempt(build_context: BuildContext) -> Result<Compilation> {
    for generate in [resbuild_plugins::generate, resbuild_compile::generate] {
        let generated = generate(build_context)?;
        let diagnostics: Vec<_> = generated.diagnostics().cloned().collect();
        if generated.anything_ran() {
            let is_superseded = !diagnostics.iter().any(Diagnostic::is_error);
            return Ok(Compilation { diagnostics, is_superseded, ..Compilation::default() });
        }
    }
    if build_context.project.problems.iter().any(Diagnostic::is_error) {
        return Ok(Compilation::default());
    }
    let mut compilation = resbuild_compile::compile(build_context)?;
    if compilation.succeeded() && !compilation.is_superseded {
        compilation
            .diagnostics
            .append(&mut resbuild_plugins::check(build_context, &compilation.modules)?);
    }
    Ok(compilation)
}

fn result_digest(compilation: &Compilation) -> Digest {
    let modules: Vec<_> = compilation.modules.iter().map(|it| (it.cmt, it.cmti)).collect();
    Digest::of_value(&(&compilation.diagnostics, modules))
}

/// A flag wins over a setting.
pub fn options(arguments: Option<&BuildArguments>, settings: &Settings) -> Options {
    let build = &settings.build;
    Options {
        filter: arguments.and_then(|it| it.filter.clone()),
        warn_error: arguments.and_then(|it| it.warn_error.clone()),
        rebuild: match arguments.and_then(|it| it.rebuild) {
            Some(RebuildChoice::Declarations) => Rebuild::Declarations,
            Some(RebuildChoice::Modules) => Rebuild::Modules,
            Some(RebuildChoice::All) | None => build.rebuild.unwrap_or_default(),
        },
        format: arguments.and_then(|it| it.format).or(build.format).unwrap_or(FormatMode::Off),
        timeout: build
            .timeout
            .map_or(DEFAULT_TIMEOUT, |seconds| Duration::from_secs(seconds.get())),
    }
}

fn summary(compilation: &Compilation, elapsed: Duration) -> String {
    let errors = compilation.diagnostics.iter().filter(|it| it.is_error()).count();
    let warnings = compilation.diagnostics.len() - errors;
    let (total, time) = (count(compilation.modules.len(), "module"), terminal::duration(elapsed));
    let restored = compilation.restored_count;
    let head = match (errors, compilation.compiled_count) {
        (0, 0) if restored > 0 => format!("{GOOD}Restored{GOOD:#} {restored} of {total} in {time}"),
        (0, 0) => format!("{GOOD}Up to date{GOOD:#}: {total} in {time}"),
        (0, compiled) => format!("{GOOD}Compiled{GOOD:#} {compiled} of {total} in {time}"),
        _ => format!("{BAD}Failed{BAD:#} with {} in {time}", count(errors, "error")),
    };
    let details = [
        (restored.min(errors + compilation.compiled_count), format!("{restored} restored")),
        (warnings, count(warnings, "warning")),
        (
            compilation.blocked_count,
            format!("{} not reached", count(compilation.blocked_count, "module")),
        ),
        (
            compilation.formatted_count,
            format!("{} formatted", count(compilation.formatted_count, "file")),
        ),
    ];
    details
        .iter()
        .filter(|(number, _)| *number > 0)
        .fold(head, |line, (_, text)| line + ", " + text)
}
