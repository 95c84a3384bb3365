//! What is known of each source before compiling: its scan, and its parse if it needed one.

use std::sync::Arc;

use resbuild_engine::{Digest, Entry, FileState, Plan, Result, StepStatus};

use super::{Graph, UnitUses};
use crate::compile::Record;
use crate::parse::{ParseStep, portable_digest};
use crate::program::{ModuleId, Program, UnitId};
use crate::scan::{ScanStep, Scanned};
use crate::setup::Setup;
use crate::{BuildContext, COMPILE, TOOL_FAILURE, ppx};

#[derive(Default)]
pub struct Source {
    pub state: Option<FileState>,
    scan: Option<Arc<Entry>>,
    pub parse: Option<StepStatus>,
    /// It is compiled from its parse tree. Other files are parsed only to learn about them.
    pub from_ast: bool,
    pub has_ppx: bool,
    pub mentions_gentype: bool,
    pub sees_beyond_interfaces: bool,
    /// Modules that the scan missed, and that the compiler has asked for in this build.
    pub discovered: Vec<ModuleId>,
    /// Those that earlier builds of the same text discovered.
    pub discovered_earlier: Vec<ModuleId>,
}

impl Source {
    fn scanned(&self) -> Scanned<'_> {
        self.scan.as_ref().and_then(|entry| entry.data()).unwrap_or_default()
    }

    /// The modules that the compiler's parser found, if it was asked.
    fn parsed_names(&self) -> Option<Vec<&str>> {
        Some(self.parse.as_ref()?.success().and_then(|entry| entry.data()).unwrap_or_default())
    }

    /// The parse that it is compiled from, if it is not compiled from its text.
    pub fn input_parse(&self) -> Option<&Entry> {
        Some(self.parse.as_ref().filter(|_| self.from_ast)?.success()?)
    }

    /// A digest of the text, and of what a ppx made of it.
    pub fn content_digest(&self) -> Digest {
        let tree = |parse: &Entry| portable_digest(parse).or(Some(parse.outputs.first()?.digest));
        Digest::of_value(&(self.state.map(|state| state.digest), self.input_parse().map(tree)))
    }
}

/// One [`Source`] for each unit. That of a namespace's map is empty.
pub struct Sources<'a> {
    pub build: BuildContext<'a>,
    pub program: &'a Program<'a>,
    pub setups: &'a [Setup<'a>],
    all: Vec<Source>,
    /// A file changed while it was being read.
    pub is_superseded: bool,
}

impl<'a> Sources<'a> {
    pub fn read(
        build: BuildContext<'a>,
        program: &'a Program,
        setups: &'a [Setup],
    ) -> Result<Self> {
        let scan = |unit: UnitId| {
            let package = program.package_of(program[unit].module);
            Some((unit, ScanStep::new(package, build.ledger(package), program[unit].source?)))
        };
        let (units, steps): (Vec<_>, Vec<_>) = program.unit_ids().filter_map(scan).unzip();
        let report = build.engine.run(&Plan::of(&steps))?;
        let all = program.unit_ids().map(|_| Source::default()).collect();
        let mut sources =
            Self { build, program, setups, all, is_superseded: report.is_superseded() };
        let mut to_parse = Vec::new();
        for ((unit, step), status) in units.into_iter().zip(&steps).zip(report.iter()) {
            sources.is_superseded |= step.state().is_none();
            if sources.take_scan(unit, step.state(), status) {
                to_parse.push(unit);
            }
        }
        sources.parse(&to_parse)?;
        Ok(sources)
    }

    /// Returns whether the file needs parsing.
    fn take_scan(&mut self, unit: UnitId, state: Option<FileState>, scan: &StepStatus) -> bool {
        let (setup, module) = (self.setup(unit), self.program[unit].module);
        let scanned: Scanned = scan.success().and_then(|entry| entry.data()).unwrap_or_default();
        let has_ppx = ppx::for_file(setup.package, scanned.markers).next().is_some();
        let from_ast =
            has_ppx || setup.always_parses || scanned.is_opaque || scanned.configures_compiler;
        let unscanned = self.recorded(unit, state, |record| record.unscanned);
        self.all[unit.0] = Source {
            discovered_earlier: unscanned.unwrap_or_default(),
            state,
            scan: scan.success().cloned(),
            from_ast,
            has_ppx,
            mentions_gentype: scanned.mentions_gentype,
            sees_beyond_interfaces: scanned.sees_beyond_interfaces || setup.sees_beyond_interfaces,
            ..Source::default()
        };
        // A needless edge would let that module's errors block this one.
        let is_other = |name: &&str| {
            self.program.find_mentioned(module, name).is_some_and(|found| found != module)
        };
        from_ast || scanned.ambiguous.iter().any(is_other)
    }

    /// One list of modules from the last compilation of `unit`, if that was of this very text.
    fn recorded(
        &self,
        unit: UnitId,
        state: Option<FileState>,
        list: fn(Record) -> Vec<&str>,
    ) -> Option<Vec<ModuleId>> {
        let (program, ledger) = (self.program, self.build.ledger(self.setup(unit).package));
        let entry = ledger.entry(COMPILE, program[unit].source?)?;
        let names = list(Record::of_text(&entry, state)?).into_iter();
        Some(names.filter_map(|name| program.find_compiled(program[unit].module, name)).collect())
    }

    /// Notes that `unit` needs `modules`. Returns whether any of them is new.
    pub fn add_discovered(&mut self, unit: UnitId, modules: &[ModuleId]) -> bool {
        let discovered = &mut self.all[unit.0].discovered;
        let new: Vec<_> = modules.iter().filter(|module| !discovered.contains(module)).collect();
        discovered.extend(new.iter().copied());
        !new.is_empty()
    }

    /// Parses the units that failed, in case they failed because the scan missed a module. Returns
    /// whether one of them gained an edge.
    pub fn check_scans(&mut self, graph: &Graph, statuses: &[StepStatus]) -> Result<bool> {
        let (program, mut has_new_edges) = (self.program, false);
        let is_unparsed_failure =
            |unit: &UnitId| self[*unit].parse.is_none() && has_code_error(&statuses[unit.0]);
        let failed: Vec<_> = program.unit_ids().filter(is_unparsed_failure).collect();
        self.parse(&failed)?;
        for unit in failed {
            let dependencies = graph.needed_by([unit].into_iter());
            let was_complete = |module: ModuleId| {
                let last = program.prerequisite(unit, module);
                dependencies[last.0] || matches!(statuses[last.0], StepStatus::Fresh(_))
            };
            let mut missed = UnitUses::of(program, self, unit).known;
            missed.retain(|module| match program[*module].source {
                Some(_) => !was_complete(*module),
                None => !program.modules_of(program[*module].package).all(was_complete),
            });
            has_new_edges |= self.add_discovered(unit, &missed);
        }
        Ok(has_new_edges)
    }

    /// Has the compiler confirm why each blocked unit waits, since the scan also finds modules that
    /// are not used. Returns whether one of them can compile after all.
    ///
    /// If the same text has compiled before, its record usually settles that with no process.
    /// Every other unit is parsed, which also shows its syntax errors.
    pub fn check_blocked(
        &mut self,
        graph: &Graph,
        wanted: &[bool],
        statuses: &[StepStatus],
    ) -> Result<bool> {
        let program = self.program;
        let is_unbuilt = |unit: &UnitId| wanted[unit.0] && statuses[unit.0].success().is_none();
        let unbuilt = program.unit_ids().filter(is_unbuilt);
        let (blocked, failed): (Vec<_>, Vec<_>) =
            unbuilt.partition(|unit| matches!(statuses[unit.0], StepStatus::Blocked));
        let mut corrected = None;
        loop {
            let graph = corrected.as_ref().unwrap_or(graph);
            let stuck = graph.needing(self.uncompilable(graph).chain(failed.iter().copied()));
            let interface_of = |unit: UnitId| program[program[unit].module].interface;
            let is_confirmed = |unit: UnitId| {
                self.recorded(unit, self[unit].state, |record| record.direct).is_some_and(|used| {
                    (interface_of(unit) != unit && stuck[interface_of(unit).0])
                        || used.iter().any(|module| stuck[program.prerequisite(unit, *module).0])
                })
            };
            let doubtful = blocked.iter().filter(|unit| stuck[unit.0] && !is_confirmed(**unit));
            let mut unconfirmed: Vec<_> =
                doubtful.flat_map(|&unit| [interface_of(unit), unit]).collect();
            unconfirmed.sort_unstable();
            unconfirmed.dedup();
            if !self.parse(&unconfirmed)? {
                return Ok(corrected.is_some() && blocked.iter().any(|unit| !stuck[unit.0]));
            }
            corrected = Some(Graph::build(self)?);
        }
    }

    /// The units that have a syntax error or are in a cycle.
    pub fn uncompilable(&self, graph: &Graph) -> impl Iterator<Item = UnitId> {
        let has_failed =
            |unit: &UnitId| self[*unit].parse.iter().any(|parse| parse.success().is_none());
        self.program.unit_ids().filter(has_failed).chain(graph.in_cycles.iter().copied())
    }

    /// Parses those of `units` that have a source and were not parsed yet. Returns whether any.
    pub fn parse(&mut self, units: &[UnitId]) -> Result<bool> {
        let step = |&unit: &UnitId| {
            let source = Some(&self[unit]).filter(|source| source.parse.is_none())?;
            let step = ParseStep {
                build: self.build,
                setup: self.setup(unit),
                source: self.program[unit].source?,
                state: source.state,
                markers: source.scanned().markers,
            };
            Some((unit, step))
        };
        let (units, steps): (Vec<_>, Vec<_>) = units.iter().filter_map(step).unzip();
        if steps.is_empty() {
            return Ok(false);
        }
        let report = self.build.engine.run(&Plan::of(&steps))?;
        self.is_superseded |= report.is_superseded();
        for (unit, status) in units.into_iter().zip(report.iter()) {
            self.all[unit.0].parse = Some(status.clone());
        }
        Ok(true)
    }

    /// The modules that a unit may use, besides those that its package's flags open.
    pub fn mentioned(&self, unit: UnitId) -> Vec<&str> {
        if self.program[unit].source.is_none() {
            return Vec::new();
        }
        self[unit].parsed_names().unwrap_or_else(|| {
            let mut names = self[unit].scanned().mentioned;
            names.extend(self.setup(unit).implied.iter().map(String::as_str));
            names
        })
    }

    /// The parser reports `Namespace.X` as `Namespace`, which would leave `X` unordered.
    pub fn named_through_own_namespace(&self, unit: UnitId) -> Vec<&str> {
        let namespace = self.setup(unit).package.config.namespace.as_ref();
        match namespace.zip(self[unit].parsed_names()) {
            Some((own, names)) if names.contains(&&*own.name) => {
                self[unit].scanned().namespace_members
            }
            _ => Vec::new(),
        }
    }

    pub fn setup(&self, unit: UnitId) -> &'a Setup<'a> {
        &self.setups[self.program[self.program[unit].module].package.0]
    }
}

fn has_code_error(status: &StepStatus) -> bool {
    let mut errors = status.diagnostics().iter().filter(|message| message.is_error());
    errors.any(|error| error.code.as_deref() != Some(TOOL_FAILURE))
}

impl std::ops::Index<UnitId> for Sources<'_> {
    type Output = Source;

    fn index(&self, unit: UnitId) -> &Source {
        &self.all[unit.0]
    }
}
