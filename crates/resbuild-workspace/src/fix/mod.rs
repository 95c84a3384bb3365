//! Removes dead code and applies safe fixes, round by round, in place or in a copy.

mod guards;
mod host;
mod unimported;

use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_analysis::Registry;
use resbuild_engine::{Diagnostic, Error, Result};
use resbuild_input::Analysis;
use resbuild_project::{Project, Selection};
use resbuild_refactor::{Built, DryRunCopy, FixHost as _, FixLoop, Outcome, Policy, Reviewer, vcs};

pub use unimported::UnimportedModules;

use crate::analysis;
use crate::event::{Event, Listener};
use crate::options::{AnalysisOptions, BuildOptions, SessionOptions};
use crate::session::Session;
use host::SessionHost;

pub struct FixOptions {
    pub policy: Policy,
    /// Work in a scratch copy of the workspace.
    pub is_dry_run: bool,
    /// Also add missing `@throws` annotations.
    pub adds_throws: bool,
    pub allows_dirty: bool,
    pub allows_no_vcs: bool,
}

/// A project that has passed the checks which come before any edit.
pub struct Fixer {
    pub session: Session,
    /// Where the edits are made.
    pub workspace: Utf8PathBuf,
    /// The packages whose exports stay, because they could be published.
    pub possible_libraries: Vec<String>,
    options: FixOptions,
    _copy: Option<DryRunCopy>,
}

pub struct Fixed {
    pub outcome: Outcome,
    /// The sources that nothing imports and that were left, with their exports.
    pub entry_points: Vec<(Utf8PathBuf, Vec<String>)>,
}

impl Fixer {
    /// In a member that others use, the whole workspace is built and only the member is fixed.
    pub fn new(
        folder: &Utf8Path,
        mut options: FixOptions,
        session: SessionOptions,
        listener: Arc<dyn Listener>,
    ) -> Result<Self> {
        let mut project =
            Project::load(&resbuild_project::find_root(folder)?, &Selection::default())?;
        if let Some(member) = project.package_at(&project.root).filter(|it| it.used_outside_build) {
            let packages = &mut options.policy.packages;
            packages.extend(packages.is_empty().then(|| member.name.clone()));
            project = Project::load(&project.workspace, &Selection::default())?;
        }
        check_names(&options.policy, &project, &session.pipeline.registry)?;
        if !options.is_dry_run {
            if resbuild_refactor::recover(&project.workspace)? {
                listener.on(Event::RecoveredFromFix);
            }
            vcs::ensure_committed(&project.workspace, options.allows_dirty, options.allows_no_vcs)?;
        }
        guards::ensure_none(guards::faults(&project)?, &*listener)?;
        let js_roots = analysis::js_roots(&analysis::settings_in_force(&project)?);
        let copy = options.is_dry_run.then(|| DryRunCopy::of(&project, &js_roots)).transpose()?;
        let place =
            |path: &Utf8Path| copy.as_ref().map_or(path.to_owned(), |it| it.counterpart(path));
        let libraries =
            project.packages.iter().filter(|package| analysis::may_be_published(&project, package));
        Ok(Self {
            session: Session::new(&place(&project.root), session, listener)?,
            workspace: place(&project.workspace),
            possible_libraries: libraries.map(|package| package.name.clone()).collect(),
            options,
            _copy: copy,
        })
    }

    /// The inner `Err` holds the errors of a project that does not build in the first place.
    pub fn run(
        &mut self,
        unimported: UnimportedModules,
        reviewer: &mut dyn Reviewer,
    ) -> Result<Result<Fixed, Vec<Diagnostic>>> {
        let Self { session, workspace, options, .. } = self;
        let throws = options.adds_throws.then_some(Analysis::Exceptions);
        let analysis = AnalysisOptions {
            analyses: [Analysis::DeadCode, Analysis::Lint].into_iter().chain(throws).collect(),
            // A mark on what only marked code uses would be one too many.
            transitive: Some(options.policy.mark.is_none()),
            is_for_removal: true,
            ..AnalysisOptions::default()
        };
        let (policy, unimported, (entry_points, outlines, compiler)) =
            (&options.policy, Some(unimported), Default::default());
        let mut host =
            SessionHost { session, policy, analysis, unimported, entry_points, outlines, compiler };
        let outcome = match host.build()? {
            Built::Passed(candidates) => FixLoop::run(&mut host, reviewer, workspace, *candidates)?,
            Built::Failed(errors) => return Ok(Err(errors)),
        };
        if !options.is_dry_run {
            // The last round may have been taken back, and editors read the log of a whole build.
            host.session.build(&BuildOptions::default())?;
        }
        Ok(Ok(Fixed { outcome, entry_points: host.entry_points }))
    }
}

fn check_names(policy: &Policy, project: &Project, registry: &Registry) -> Result<()> {
    let fixable =
        registry.rules.iter().filter(|rule| rule.fix.is_some() || rule.analysis == Analysis::Lint);
    let rules: Vec<_> = fixable.map(|rule| rule.name).collect();
    let local = project.packages.iter().filter(|package| package.local);
    let packages: Vec<_> = local.map(|package| package.name.as_str()).collect();
    for (noun, given, known) in
        [("rule", &policy.rules, rules), ("local package", &policy.packages, packages)]
    {
        if let Some(unknown) = given.iter().find(|name| !known.contains(&name.as_str())) {
            return Err(Error::new(format!("there is no {noun} named `{unknown}` to fix"))
                .with_help(format!("choose from {}", known.join(", "))));
        }
    }
    Ok(())
}
