//! Keeps the analyses' results, so as to do as little as possible.
//!
//! There are three tiers, each a file. If nothing changed, only the totals are read. The findings
//! are read to list them or to tell the new ones. The passes' state is read only after a change.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use camino::Utf8PathBuf;
use resbuild_analysis::baseline::Baseline;
use resbuild_analysis::dead_code::{self, Liveness};
use resbuild_analysis::{Analyzer, Finding, Registry, Totals, Work};
use resbuild_compile::{BuildContext, Compilation};
use resbuild_engine::{Diagnostic, Digest, Error, Hasher, Result};
use resbuild_input::Input;
use resbuild_javascript::{DiskReads, ResolutionCache};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

use super::describe::describe;
use super::loader::FileLoader;
use super::scripts::ScriptFiles;
use super::summaries::Summaries;
use super::{Report, store};
use crate::options::{AnalysisOptions, Detail};

const DEFAULT_MAX_NEW: usize = 5;

pub struct Driver {
    registry: Registry,
    /// Each choice of analyses has a folder, so that asking for one does not cost another's state.
    by_folder: BTreeMap<Utf8PathBuf, Results>,
}

/// What has been read or worked out so far.
#[derive(Default)]
struct Results {
    state: Option<State>,
    findings: Option<(Basis, Arc<[Finding]>)>,
}

struct State {
    analyzer: Analyzer,
    /// Of the options and packages. It starts afresh when they change.
    settings: Digest,
    /// The input and the scripts that it was brought up to date with, in this process.
    input: Option<Digest>,
    specifiers: ResolutionCache,
    is_saved: bool,
}

/// All that some findings rest on.
#[derive(Clone, Serialize, Deserialize)]
struct Basis {
    input: Digest,
    probes: DiskReads,
}

impl Basis {
    fn holds(&self, input: Digest) -> bool {
        self.input == input && self.probes.are_unchanged()
    }
}

impl Driver {
    pub fn new(registry: Registry) -> Self {
        Self { registry, by_folder: BTreeMap::new() }
    }

    /// `None` if the analysis is optional and no package asks for any.
    pub fn run(
        &mut self,
        context: BuildContext,
        compilation: &Compilation,
        options: &AnalysisOptions,
        is_production: bool,
    ) -> Result<Option<Report>> {
        let BuildContext { project, engine, .. } = context;
        let describe = || describe(project, compilation, &self.registry, options, is_production);
        let input = engine.phase("describe", describe)?;
        let analyses = input.packages.iter().flat_map(|package| &package.settings.analyses);
        let analyses: BTreeSet<_> =
            analyses.map(|analysis| format!("{analysis:?}").to_lowercase()).collect();
        if analyses.is_empty() && options.is_optional {
            return Ok(None);
        }
        let ledger = &context.ledgers[&project.root];
        let name =
            analyses.iter().map(String::as_str).chain(input.options.overrides.iter().copied());
        let mut report = Report {
            folder: ledger.state_folder().join("analysis").join(Vec::from_iter(name).join("-")),
            scripts: engine.phase("find scripts", || ScriptFiles::find(ledger, &input)),
            warnings: dead_code::unmatched_entry_points(&input),
            max_new: project.settings.analysis.max_new.unwrap_or(DEFAULT_MAX_NEW),
            input,
            totals: Totals::default(),
            findings: Arc::default(),
            new: Vec::new(),
            is_first: false,
            work: None,
        };
        self.fill(context, &mut report, options.detail)?;
        if options.indexes_references {
            self.ensure_solved(context, &report)?;
        }
        Ok(Some(report))
    }

    pub fn save(&mut self) -> Result<()> {
        for (folder, results) in &mut self.by_folder {
            if let Some(state) = results.state.as_mut().filter(|state| !state.is_saved) {
                let analyzer = ByteBuf::from(state.analyzer.encode());
                store::save(&folder.join("state"), &(state.settings, analyzer, &state.specifiers))?;
                state.is_saved = true;
            }
        }
        Ok(())
    }

    pub fn analyzer(&self, report: &Report) -> Option<&Analyzer> {
        Some(&self.by_folder.get(&report.folder)?.state.as_ref()?.analyzer)
    }

    pub fn with_liveness<T: Send>(
        &mut self,
        context: BuildContext,
        report: &Report,
        ask: impl FnOnce(Liveness) -> T + Send,
    ) -> Result<T> {
        self.query(context, report, |analyzer, loader| {
            let pass = analyzer.pass().ok_or_else(|| Error::new("dead code is not analysed"))?;
            Ok(ask(Liveness { program: &analyzer.program(&report.input, loader), pass }))
        })?
    }

    pub fn unreadable_guards(
        &mut self,
        context: BuildContext,
        report: &Report,
    ) -> Result<Vec<Diagnostic>> {
        self.query(context, report, |analyzer, loader| {
            let exports = dead_code::unmatched_exports(&analyzer.program(&report.input, loader));
            [report.scripts.discovery.faults(), loader.specifiers.faults(), exports].concat()
        })
    }

    fn query<T: Send>(
        &mut self,
        context: BuildContext,
        report: &Report,
        ask: impl FnOnce(&Analyzer, &FileLoader) -> T + Send,
    ) -> Result<T> {
        self.ensure_solved(context, report)?;
        let summaries = Summaries::new(context, &self.registry, &report.input);
        let state = self.by_folder.get_mut(&report.folder).and_then(|it| it.state.as_mut());
        let State { analyzer, specifiers, .. } = state.expect("solving leaves a state");
        FileLoader::with(summaries, &report.scripts, specifiers, |loader| ask(analyzer, loader))
    }

    /// Adds the totals and the findings, from the cheapest tier that has them.
    fn fill(&mut self, context: BuildContext, report: &mut Report, detail: Detail) -> Result<()> {
        let (folder, digest) = (report.folder.clone(), self.input_digest(report));
        if detail == Detail::Totals
            && let Some((basis, totals)) = store::load::<(Basis, _)>(&folder.join("totals"))
            && basis.holds(digest)
        {
            report.totals = totals;
            return Ok(());
        }
        let known = self.by_folder.entry(folder.clone()).or_default().findings.clone();
        let last = known.or_else(|| store::load(&folder.join("findings")));
        let (basis, findings) = match &last {
            Some(last) if last.0.holds(digest) => last.clone(),
            _ => {
                let (probes, findings, work) = self.solve(context, report)?;
                let solved = (Basis { input: digest, probes }, Arc::<[Finding]>::from(findings));
                store::save(&folder.join("findings"), &solved)?;
                report.new = new_findings(&solved.1, last.as_ref().map_or(&[], |last| &last.1));
                (report.work, report.is_first) = (Some(work), last.is_none());
                solved
            }
        };
        (report.totals, report.findings) = (Totals::of(&*findings), Arc::clone(&findings));
        if report.work.is_some() || detail == Detail::Totals {
            store::save(&folder.join("totals"), &(&basis, &report.totals))?;
        }
        self.by_folder.entry(folder).or_default().findings = Some((basis, findings));
        Ok(())
    }

    /// Stored findings may have spared [`Self::fill`] from bringing the passes up to date.
    fn ensure_solved(&mut self, context: BuildContext, report: &Report) -> Result<()> {
        let state = self.by_folder.get(&report.folder).and_then(|results| results.state.as_ref());
        if state.is_none_or(|state| {
            state.input != Some(self.input_digest(report))
                || !state.specifiers.disk_reads.are_unchanged()
        }) {
            self.solve(context, report)?;
        }
        Ok(())
    }

    /// After an error the state is half updated, so it is put back only on success.
    fn solve(
        &mut self,
        context: BuildContext,
        report: &Report,
    ) -> Result<(DiskReads, Vec<Finding>, Work)> {
        let (engine, input) = (context.engine, &report.input);
        let (settings, digest) = (self.settings_digest(input), self.input_digest(report));
        let results = self.by_folder.entry(report.folder.clone()).or_default();
        let known = results.state.take().filter(|state| state.settings == settings);
        let load = || {
            let (stored, analyzer, specifiers): (Digest, ByteBuf, _) =
                store::load(&report.folder.join("state"))?;
            (stored == settings)
                .then(|| Some((Analyzer::decode(&self.registry, &analyzer)?, specifiers)))?
        };
        let (mut analyzer, mut specifiers) = (known
            .map(|state| (state.analyzer, state.specifiers)))
        .or_else(|| engine.phase("load analysis", load))
        .unwrap_or_else(|| (Analyzer::new(&self.registry), ResolutionCache::default()));
        let summaries = Summaries::new(context, &self.registry, input);
        let headers = summaries.update(analyzer.outdated(input))?;
        let update = |loader: &FileLoader| analyzer.update(input, loader, headers, &engine.trace);
        let (findings, work) =
            FileLoader::with(summaries, &report.scripts, &mut specifiers, update)?;
        if work.has_new_names && !input.options.production {
            summaries.forget_others()?;
        }
        let probes = specifiers.disk_reads.clone();
        results.state =
            Some(State { analyzer, settings, input: Some(digest), specifiers, is_saved: false });
        Ok((probes, findings, work))
    }

    fn settings_digest(&self, input: &Input) -> Digest {
        Digest::of_value(&(self.registry.digest(), &input.options, &input.packages))
    }

    fn input_digest(&self, Report { input, scripts, .. }: &Report) -> Digest {
        let mut hasher = Hasher::default();
        hasher.add_digest(self.settings_digest(input));
        hasher.add_digest(Digest::of_value(&input.presumed_entry_points));
        for modules in input.modules.chunks(256) {
            hasher.add_digest(Digest::of_value(&modules));
        }
        hasher.add_digest(scripts.digest()).finish()
    }
}

fn new_findings(findings: &[Finding], last: &[Finding]) -> Vec<Finding> {
    let is_certain = |finding: &&Finding| finding.uncertain.is_none();
    let mut known = Baseline::of(last.iter().filter(is_certain));
    findings.iter().filter(is_certain).filter(|finding| !known.take(finding)).cloned().collect()
}
