//! What the fix loop needs of a session: trial builds, and the formatter.

use std::time::Duration;

use camino::{Utf8Path, Utf8PathBuf};
use rayon::prelude::*;
use resbuild_compile::format;
use resbuild_engine::Result;
use resbuild_project::Compiler;
use resbuild_refactor::removal::{self, Outlines};
use resbuild_refactor::{Built, Candidates, FilePatch, FixHost, Patch, Policy};

use super::guards;
use super::unimported::UnimportedModules;
use crate::options::{AnalysisOptions, BuildOptions};
use crate::session::{LockedBuild, Session};

const FORMAT_TIMEOUT: Duration = Duration::from_secs(60);

pub struct SessionHost<'h> {
    pub session: &'h mut Session,
    pub policy: &'h Policy,
    pub analysis: AnalysisOptions,
    /// Taken by the first build, so that a module whose last importer a fix removes still goes.
    pub unimported: Option<UnimportedModules<'h>>,
    pub entry_points: Vec<(Utf8PathBuf, Vec<String>)>,
    pub outlines: Outlines,
    pub compiler: Option<Compiler>,
}

impl FixHost for SessionHost<'_> {
    fn build(&mut self) -> Result<Built> {
        let Self { session, policy, analysis, unimported, entry_points, outlines, compiler } = self;
        let options = BuildOptions { is_trial: true, ..BuildOptions::analysing(analysis.clone()) };
        let listener = session.listener.clone();
        let inspect = |build: &mut LockedBuild| {
            *compiler =
                build.context.project.packages.first().map(|it| it.profile.compiler.clone());
            if let Some(report) = build.report.clone()
                && let Some(unimported) = unimported.take()
            {
                guards::ensure_none(build.unreadable_guards()?, &*listener)?;
                if !matches!(unimported, UnimportedModules::Dead) || !policy.packages.is_empty() {
                    let found =
                        build.with_liveness(|liveness| removal::unimported(liveness, outlines))?;
                    let presumed = unimported.choose(found, &report.input, policy);
                    (analysis.presumed_entry_points, *entry_points) =
                        (presumed.files, presumed.listed);
                    build.analyse(analysis)?;
                }
            }
            candidates(build, policy, outlines)
        };
        session.build_then(&options, inspect).map(|(_, built)| built)
    }

    fn reformat(&mut self, edited: &Patch) -> Result<Patch> {
        let Some(compiler) = &self.compiler else { return Ok(Patch::default()) };
        let sources = edited.0.par_iter().filter(|(file, _)| format::is_rescript(file));
        let patches = sources.filter_map(|(file, edit)| {
            Some(reformatted(compiler, file, edit).transpose()?.map(|patch| (file.clone(), patch)))
        });
        self.session.engine.phase("format", || patches.collect::<Result<_>>()).map(Patch)
    }
}

fn candidates(build: &mut LockedBuild, policy: &Policy, outlines: &mut Outlines) -> Result<Built> {
    let Some(report) = build.report.clone() else {
        let errors = build.compilation.diagnostics.iter().filter(|it| it.is_error());
        return Ok(Built::Failed(errors.cloned().collect()));
    };
    let removals =
        build.with_liveness(|liveness| removal::plan(liveness, &report.findings, outlines))?;
    let project = build.context.project;
    let candidates =
        Candidates::new(project, &report.findings, removals, policy, report.input.suppression());
    Ok(Built::Passed(Box::new(candidates?)))
}

fn reformatted(
    compiler: &Compiler,
    file: &Utf8Path,
    edit: &FilePatch,
) -> Result<Option<FilePatch>> {
    let ending = format!(".{}", file.extension().unwrap_or_default());
    let formatted = |text: &str| -> Result<_> {
        let bytes = format::format_text(compiler, text.as_bytes(), &ending, FORMAT_TIMEOUT)?;
        Ok(bytes.ok().and_then(|bytes| String::from_utf8(bytes).ok()))
    };
    let Some(edited) = edit.after.as_deref() else { return Ok(None) };
    let Some(tidy) = formatted(edited)?.filter(|tidy| tidy != edited) else { return Ok(None) };
    let was_formatted = formatted(&edit.before)?.as_deref() == Some(&edit.before);
    Ok(was_formatted.then(|| FilePatch { before: edited.into(), after: Some(tidy) }))
}
