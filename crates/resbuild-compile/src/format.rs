//! The step that formats one file, or checks its formatting.

use std::io::Write as _;
use std::process::Command;
use std::time::Duration;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{
    Context, Diagnostic, Digest, Entry, Error, Inputs, Location, Outcome, Plan, Processes, Recheck,
    Result, Step, StepStatus, files,
};
use resbuild_project::{Compiler, Package};

use crate::setup::compiler_digest;
use crate::{BuildContext, bsc, flags};

pub const KIND: &str = "format";

/// Its data says whether the file was formatted when the step read it.
pub struct FormatStep<'a> {
    build: BuildContext<'a>,
    package: &'a Package,
    /// Relative to the package, or absolute for a file outside it.
    source: &'a Utf8Path,
    /// The compiler, and the configuration that it reads to choose a syntax.
    formatter: Digest,
    writes: bool,
}

#[derive(Default)]
pub struct Formatting {
    pub file_count: usize,
    /// The absolute paths of the files that needed formatting, whether or not they got it.
    pub unformatted: Vec<Utf8PathBuf>,
    /// Why files could not be formatted.
    pub diagnostics: Vec<Diagnostic>,
}

/// Formats, or only checks, the real paths `chosen`, or else every source of the user's own.
pub fn run(build: BuildContext, chosen: &[Utf8PathBuf], writes: bool) -> Result<Formatting> {
    // A run that was killed may have left a temporary file beside a source.
    for package in build.project.packages.iter().filter(|package| writes && package.local) {
        for leftover in &package.sources.leftovers {
            files::remove(&package.root.join(leftover))?;
        }
    }
    let steps = steps(build, chosen, writes)?;
    let report = build.engine.run(&Plan::of(&steps))?;
    Ok(Formatting::of(steps.iter().zip(report.iter())))
}

pub(crate) fn steps<'a>(
    build: BuildContext<'a>,
    chosen: &'a [Utf8PathBuf],
    writes: bool,
) -> Result<Vec<FormatStep<'a>>> {
    let project = build.project;
    let (plugins, mut steps) = (project.plugins()?, Vec::new());
    let owner = |file: &Utf8Path| {
        let local = project.packages.iter().filter(|it| it.local).map(|it| &it.root);
        let holders = local.filter(|root| file.starts_with(root));
        holders.max_by_key(|root| root.as_str().len()).unwrap_or(&project.packages[0].root)
    };
    for package in project.packages.iter().filter(|package| package.local) {
        let compiler = compiler_digest(build, &package.profile.compiler)?;
        let formatter = Digest::of_value(&(compiler, package.config.uncurried));
        let is_ours = package.root.starts_with(&project.root);
        let all = package.modules().iter().filter(|_| chosen.is_empty() && is_ours);
        let all = all.flat_map(|module| module.sources()).filter(|source| is_rescript(source));
        // Generated files are skipped, or formatter and generator would undo each other.
        let edges = package.config.sources.iter().flat_map(|rule| &rule.generators);
        let all = all.filter(|source| {
            let path = package.root.join(source);
            !edges.clone().any(|edge| edge.outputs.iter().any(|output| output == source))
                && !plugins.iter().any(|plugin| plugin.outputs.matches(&path))
        });
        let named = chosen.iter().filter(|file| *owner(file) == package.root);
        let named = named.map(|file| file.strip_prefix(&package.root).unwrap_or(file));
        let step = |source| FormatStep { build, package, source, formatter, writes };
        steps.extend(all.chain(named).map(step));
    }
    Ok(steps)
}

pub fn is_rescript(path: &Utf8Path) -> bool {
    matches!(path.extension(), Some("res" | "resi"))
}

impl Formatting {
    pub(crate) fn of<'a>(ends: impl Iterator<Item = (&'a FormatStep<'a>, &'a StepStatus)>) -> Self {
        let mut formatting = Self::default();
        for (step, status) in ends {
            // Formatting a file supersedes the step that did it.
            let Some(entry) = status.entry() else { continue };
            formatting.file_count += 1;
            formatting.diagnostics.extend_from_slice(&entry.diagnostics);
            formatting.unformatted.extend((entry.data() == Some(false)).then(|| step.path()));
        }
        formatting
    }

    /// An error for each file that needs formatting.
    pub fn errors(&self) -> impl Iterator<Item = Diagnostic> {
        self.unformatted.iter().map(|file| {
            Diagnostic::error("this file is not formatted")
                .at(Location::file(file))
                .with_code(KIND)
                .with_help("run `resbuild format`")
        })
    }
}

impl FormatStep<'_> {
    fn path(&self) -> Utf8PathBuf {
        self.package.root.join(self.source)
    }
}

impl Step for FormatStep<'_> {
    resbuild_engine::step_identity!(self, KIND, self.build.ledger(self.package), self.source);

    fn inputs(&self, _: &Context) -> Result<Inputs<'_>> {
        let inputs = Inputs::default().value("the compiler", self.formatter);
        inputs.file("the source", self.ledger(), self.source)
    }

    fn recheck(&self, previous: &Entry, _: &Context) -> Result<Recheck> {
        Ok(match previous.data() {
            Some(is_formatted) if is_formatted || !self.writes => Recheck::Fresh,
            _ => Recheck::Stale("it is not formatted".to_owned()),
        })
    }

    fn run(&self, context: &Context) -> Result<Outcome> {
        let (path, compiler) = (self.path(), &self.package.profile.compiler);
        let before = files::read(&path)?;
        let limit = self.build.options.timeout;
        let formatted = match format_file(context.processes, compiler, &path, limit)? {
            Ok(formatted) => formatted,
            Err(diagnostics) => return Ok(Outcome::new(Vec::new(), diagnostics)),
        };
        // A save made meanwhile must not be lost, and a link must stay a link.
        if self.writes && formatted != before && files::read(&path)? == before {
            let real = files::real_path(&path).map_err(|cause| Error::io("find", &path, &cause))?;
            files::write(&real, &formatted)?;
        }
        Ok(Outcome::default().with_data(&(formatted == before)))
    }
}

/// The formatted text, or the syntax errors that prevent it.
pub type Formatted = std::result::Result<Vec<u8>, Vec<Diagnostic>>;

fn format_file(
    processes: &Processes,
    compiler: &Compiler,
    path: &Utf8Path,
    limit: Duration,
) -> Result<Formatted> {
    let mut command = Command::new(&compiler.bsc);
    command.args(flags::format(path)).stdin(std::process::Stdio::null());
    bsc::tune_ocaml_gc(&mut command, path.metadata().map_or(0, |metadata| metadata.len()));
    let finished = processes.run(&mut command, limit)?;
    let errors = (!finished.status.success()).then(|| bsc::diagnose(&finished, path));
    Ok(errors.map_or(Ok(finished.stdout), Err))
}

/// Formats `text` as the content of a file whose name ends in `ending`.
pub fn format_text(
    compiler: &Compiler,
    text: &[u8],
    ending: &str,
    limit: Duration,
) -> Result<Formatted> {
    let failure = |cause| Error::new(format!("cannot write a temporary file: {cause}"));
    let mut file =
        tempfile::Builder::new().prefix("stdin").suffix(ending).tempfile().map_err(failure)?;
    file.write_all(text).map_err(failure)?;
    let path = files::real_path(file.path()).map_err(failure)?;
    format_file(&Processes::default(), compiler, &path, limit)
}
