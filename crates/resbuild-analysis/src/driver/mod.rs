//! Runs the steps and the passes, and keeps their results so that it can do as little as possible.
//!
//! There are three tiers, each a file. If nothing changed, only the totals are read. The findings
//! are read to list them or to tell the new ones. The passes' state is read only after a change.

mod passes;
mod qualifiers;
mod scripts;
mod state;
mod store;
mod summaries;

use std::collections::BTreeSet;
use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Diagnostic, Digest, Engine, Error, Hasher, Ledger, Result};
use serde::{Deserialize, Serialize};

use crate::baseline::Baseline;
use crate::dead_code::removal::{Outlines, Removals, Unimported};
use crate::dead_code::{self, Explanation};
use crate::finding::{Finding, Totals};
use crate::input::Input;
use crate::javascript::Probes;
use scripts::{Found, Scripts};
use state::State;

/// The engine that runs the steps, and the root's ledger, locked, that records them.
#[derive(Clone, Copy)]
pub struct Host<'h> {
    pub engine: &'h Engine,
    pub ledger: &'h Ledger,
    /// Not the shared one: a summary is made sooner than it is fetched.
    pub cache: Option<&'h resbuild_cache::Local>,
}

/// How much the caller needs to know when nothing has changed.
#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    Totals,
    Findings,
}

#[derive(Default)]
pub struct Report {
    pub totals: Totals,
    /// Sorted. Left empty if only [`Detail::Totals`] were asked for and nothing changed.
    pub findings: Arc<[Finding]>,
    /// The certain findings that the last run did not have.
    pub new: Vec<Finding>,
    /// Faults in the settings.
    pub warnings: Vec<Diagnostic>,
    /// Where a new or changed script could change the findings.
    pub script_folders: Vec<Utf8PathBuf>,
    /// `None` if nothing changed.
    pub work: Option<Work>,
}

#[derive(Debug, Clone, Copy)]
pub struct Work {
    pub modules: usize,
    pub summarised: usize,
    pub linked: usize,
    pub visited: usize,
    pub nodes: usize,
}

/// Keep one for as long as the project is watched: it then reads nothing back between turns.
#[derive(Default)]
pub struct Analyzer {
    /// Where the state and the findings below belong.
    folder: Utf8PathBuf,
    state: Option<State>,
    is_saved: bool,
    findings: Option<(Basis, Arc<[Finding]>)>,
}

/// All that some findings rest on.
#[derive(Clone, Serialize, Deserialize)]
struct Basis {
    input: Digest,
    probes: Probes,
}

impl Basis {
    fn holds(&self, input: Digest) -> bool {
        self.input == input && self.probes.still_hold()
    }
}

impl Analyzer {
    pub fn run(&mut self, host: Host, input: &Input, detail: Detail) -> Result<Report> {
        self.select(host, input);
        let found = host.engine.phase("find scripts", || Found::new(host.ledger, input));
        let digest = digest_of(input, &found);
        let warnings = dead_code::unmatched_entry_points(input);
        if detail == Detail::Totals
            && let Some((basis, totals)) = store::load::<(Basis, _)>(&self.folder.join("totals"))
            && basis.holds(digest)
        {
            let script_folders = found.discovery.folders;
            return Ok(Report { totals, warnings, script_folders, ..Report::default() });
        }
        let last = self.findings.take().or_else(|| store::load(&self.folder.join("findings")));
        let (basis, findings, work) = match &last {
            Some((basis, findings)) if basis.holds(digest) => {
                (basis.clone(), Arc::clone(findings), None)
            }
            _ => {
                let (findings, work) = self.solve(host, input, &found.read(host, input)?)?;
                let state = self.state.as_ref().expect("solving leaves a state");
                let basis = Basis { input: digest, probes: state.specifiers.probes.clone() };
                store::save(&self.folder.join("findings"), &(&basis, &findings))?;
                (basis, findings, Some(work))
            }
        };
        let totals = Totals::of(&*findings);
        if work.is_some() || detail == Detail::Totals {
            store::save(&self.folder.join("totals"), &(&basis, &totals))?;
        }
        let new = work
            .map(|_| newcomers(&findings, last.as_ref().map_or(&[], |it| &it.1)))
            .unwrap_or_default();
        self.findings = Some((basis, Arc::clone(&findings)));
        Ok(Report {
            totals,
            findings,
            new,
            warnings,
            script_folders: found.discovery.folders,
            work,
        })
    }

    /// Writes the passes' state, for the next process to start from. Skipping this loses only time.
    pub fn save(&mut self) -> Result<()> {
        match &self.state {
            Some(state) if !std::mem::replace(&mut self.is_saved, true) => {
                store::save(&self.folder.join("state"), state)
            }
            _ => Ok(()),
        }
    }

    /// Why each declaration that `query` names is live or dead.
    pub fn explain(&mut self, host: Host, input: &Input, query: &str) -> Result<Vec<Explanation>> {
        let answer = self.query(host, input, |pass, program| pass.explain(program, query))?;
        answer.map_err(|names| {
            let error = Error::new(format!("no local module declares `{query}`"));
            match nearest(query, &names) {
                Some(name) => error.with_help(format!("did you mean `{name}`?")),
                None => error.with_help(
                    "write it as `Module.value`, `Module.type.field` or `Module.type.Case`",
                ),
            }
        })
    }

    /// The edits that would remove the dead code among `findings`, and what else is left over.
    pub fn removals(
        &mut self,
        host: Host,
        input: &Input,
        findings: &[Finding],
        known: &mut Outlines,
    ) -> Result<Removals> {
        self.query(host, input, |pass, program| {
            host.engine.phase("removals", || pass.removals(program, findings, known))
        })
    }

    /// Why the analysis may call code dead that the project's files and settings keep alive.
    pub fn unreadable_guards(&mut self, host: Host, input: &Input) -> Result<Vec<Diagnostic>> {
        let mut faults = Found::new(host.ledger, input).discovery.faults();
        faults.extend(self.query(host, input, |_, program| {
            [program.specifiers.faults(), dead_code::unmatched_exports(program)].concat()
        })?);
        Ok(faults)
    }

    /// The modules that nothing imports, each of which is either dead or an entry point.
    pub fn unimported(
        &mut self,
        host: Host,
        input: &Input,
        known: &mut Outlines,
    ) -> Result<Vec<Unimported>> {
        self.query(host, input, |pass, program| pass.unimported(program, known))
    }

    fn query<T>(
        &mut self,
        host: Host,
        input: &Input,
        ask: impl FnOnce(&dead_code::DeadCode, &crate::program::Program) -> T,
    ) -> Result<T> {
        self.select(host, input);
        let found = Found::new(host.ledger, input);
        let scripts = found.read(host, input)?;
        self.solve(host, input, &scripts)?;
        let state = self.state.as_mut().expect("solving leaves a state");
        state.query(host, input, &scripts, |passes, program| ask(&passes.dead_code, program))
    }

    /// Each choice of analyses keeps its own state, so that asking for one does not cost another's.
    fn select(&mut self, host: Host, input: &Input) {
        let reported = input.packages.iter().filter(|package| package.is_reported);
        let analyses: BTreeSet<_> =
            reported.flat_map(|package| &package.settings.analyses).collect();
        let mut name: Vec<_> = analyses.iter().map(|it| format!("{it:?}").to_lowercase()).collect();
        name.extend(input.options.overrides.iter().map(|it| it.to_string()));
        let folder = host.ledger.state_folder().join("analysis").join(name.join("-"));
        if folder != self.folder {
            *self = Analyzer { folder, ..Analyzer::default() };
        }
    }

    fn solve(
        &mut self,
        host: Host,
        input: &Input,
        scripts: &Scripts,
    ) -> Result<(Arc<[Finding]>, Work)> {
        let settings = settings_digest(input);
        let load = || {
            host.engine.phase("load analysis", || store::load::<State>(&self.folder.join("state")))
        };
        let known = self.state.take().or_else(load).filter(|state| state.settings == settings);
        let mut state = known.unwrap_or_else(|| State::new(settings));
        let (mut findings, work) = state.update(host, input, scripts)?;
        (self.state, self.is_saved) = (Some(state), false);
        let is_suppressed = input.suppression();
        findings.retain(|finding| !is_suppressed(&finding.package, &finding.file));
        findings.sort_by(|a, b| {
            (a.file.as_str(), a.range).cmp(&(b.file.as_str(), b.range)).then_with(|| a.cmp(b))
        });
        Ok((findings.into(), work))
    }
}

fn settings_digest(input: &Input) -> Digest {
    Digest::of_value(&(&input.options, &input.packages))
}

fn digest_of(input: &Input, scripts: &Found) -> Digest {
    let mut hasher = Hasher::default();
    hasher.add_digest(settings_digest(input));
    hasher.add_digest(Digest::of_value(&input.presumed_entry_points));
    for modules in input.modules.chunks(256) {
        hasher.add_digest(Digest::of_value(&modules));
    }
    hasher.add_digest(scripts.digest());
    hasher.finish()
}

fn newcomers(findings: &[Finding], last: &[Finding]) -> Vec<Finding> {
    let is_certain = |finding: &&Finding| finding.uncertain.is_none();
    let mut known = Baseline::of(last.iter().filter(is_certain));
    findings.iter().filter(is_certain).filter(|finding| !known.take(finding)).cloned().collect()
}

fn nearest<'n>(query: &str, names: &'n [String]) -> Option<&'n String> {
    let unqualified =
        names.iter().find(|name| name.strip_suffix(query).is_some_and(|it| it.ends_with('.')));
    let distances = names.iter().map(|name| (strsim::damerau_levenshtein(query, name), name));
    unqualified.or_else(|| Some(distances.min().filter(|(distance, _)| *distance <= 3)?.1))
}

/// `path` as it is, if it lies outside `root`.
fn relative<'p>(path: &'p Utf8Path, root: &Utf8Path) -> &'p Utf8Path {
    path.strip_prefix(root).unwrap_or(path)
}
