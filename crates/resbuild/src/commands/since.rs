//! `--since`: the findings that a branch started from.

use std::sync::Arc;

use resbuild_analysis::Finding;
use resbuild_analysis::baseline::Baseline;
use resbuild_engine::{Error, Result};
use resbuild_project::Project;
use resbuild_workspace::since::Checkout;
use resbuild_workspace::{AnalysisOptions, Event, Listener, Session};

use super::analyze::analysed_root;
use crate::cli::Scope;
use crate::exit;
use crate::terminal::Terminal;

/// A finding that was uncertain and is now certain counts as new.
pub struct EarlierFindings {
    certain: Baseline,
    uncertain: Baseline,
}

impl EarlierFindings {
    fn of(findings: &[Finding]) -> Self {
        let (uncertain, certain): (Vec<_>, Vec<_>) =
            findings.iter().partition(|it| it.uncertain.is_some());
        Self { certain: Baseline::of(certain), uncertain: Baseline::of(uncertain) }
    }

    pub fn take(&mut self, finding: &Finding) -> bool {
        finding.uncertain.is_some() && self.uncertain.take(finding) || self.certain.take(finding)
    }
}

/// The earlier commit's warnings are of no interest.
struct Silent;

impl Listener for Silent {
    fn on(&self, _: Event) {}
}

pub fn findings(
    reference: &str,
    scope: &Scope,
    options: &AnalysisOptions,
    terminal: &Terminal,
) -> Result<EarlierFindings> {
    let asked = Project::load(&resbuild_project::find_root(&scope.dir)?, &scope.selection())?;
    let checkout = Checkout::of_merge_base(&asked, reference)?;
    let (root, commit) = (checkout.counterpart(analysed_root(&asked)), &checkout.commit);
    terminal.status(&format!("Comparing with {commit}"));
    if resbuild_project::config::path_in(&root).is_none() {
        return Ok(EarlierFindings::of(&[]));
    }
    let unusable = |cause: &str| {
        Error::new(format!("{commit} does not build, so there is nothing to compare with: {cause}"))
            .with_help("it is built with the packages that are installed now; use --baseline if it needs others")
    };
    let mut session = Session::new(&root, scope.work.options(), Arc::new(Silent))?;
    exit::cancel_on_signal(&session);
    let build = session.build(&scope.options(options.clone())).map_err(|error| {
        if error.is_cancelled() { error } else { unusable(&error.diagnostic().message) }
    })?;
    let error = build.compilation.diagnostics.iter().find(|it| it.is_error());
    let file = error.and_then(|error| error.location.as_ref()?.file.strip_prefix(&root).ok());
    let cause = file.map_or("it has errors".to_owned(), |file| format!("{file} has errors"));
    Ok(EarlierFindings::of(&build.report.ok_or_else(|| unusable(&cause))?.findings))
}
