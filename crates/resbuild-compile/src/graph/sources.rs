//! What is known of each source before compiling: its scan, and its parse if it needed one.

use std::sync::Arc;

use resbuild_engine::{Conclusion, Entry, FileState, Plan, Result};

use crate::parse::ParseStep;
use crate::program::{Program, UnitId};
use crate::scan::{ScanStep, Scanned};
use crate::setup::Setup;
use crate::{Workshop, ppx};

#[derive(Default)]
pub struct Source {
    pub state: Option<FileState>,
    scan: Option<Arc<Entry>>,
    pub parse: Option<Conclusion>,
    /// It is compiled from its parse tree. Other files are parsed only to learn about them.
    pub from_ast: bool,
    pub has_ppx: bool,
    pub mentions_gentype: bool,
    pub sees_beyond_interfaces: bool,
}

impl Source {
    fn scanned(&self) -> Scanned<'_> {
        self.scan.as_ref().and_then(|entry| entry.data()).unwrap_or_default()
    }

    pub fn failed_to_parse(&self) -> bool {
        self.parse.as_ref().is_some_and(|parse| parse.success().is_none())
    }
}

/// One [`Source`] for each unit. That of a namespace's map is empty.
pub struct Sources<'a> {
    workshop: Workshop<'a>,
    program: &'a Program<'a>,
    setups: &'a [Setup<'a>],
    all: Vec<Source>,
    /// A file changed while it was being read.
    pub is_superseded: bool,
}

impl<'a> Sources<'a> {
    pub fn read(workshop: Workshop<'a>, program: &'a Program, setups: &'a [Setup]) -> Result<Self> {
        let scan = |unit: UnitId| {
            let package = program.package_of(program[unit].module);
            Some((unit, ScanStep::new(package, workshop.ledger(package), program[unit].source?)))
        };
        let (units, steps): (Vec<_>, Vec<_>) = program.unit_ids().filter_map(scan).unzip();
        let report = workshop.engine.run(&Plan::of(&steps))?;
        let all = program.unit_ids().map(|_| Source::default()).collect();
        let mut sources =
            Self { workshop, program, setups, all, is_superseded: report.is_superseded() };
        let mut to_parse = Vec::new();
        for ((unit, step), conclusion) in units.into_iter().zip(&steps).zip(report.iter()) {
            sources.is_superseded |= step.state().is_none();
            if sources.take_scan(unit, step.state(), conclusion) {
                to_parse.push(unit);
            }
        }
        sources.parse(&to_parse)?;
        Ok(sources)
    }

    /// Returns whether the file needs parsing.
    fn take_scan(&mut self, unit: UnitId, state: Option<FileState>, scan: &Conclusion) -> bool {
        let (setup, module) = (self.setup(unit), self.program[unit].module);
        let scanned: Scanned = scan.success().and_then(|entry| entry.data()).unwrap_or_default();
        let has_ppx = ppx::for_file(setup.package, scanned.markers).next().is_some();
        let from_ast =
            has_ppx || setup.always_parses || scanned.is_opaque || scanned.configures_compiler;
        self.all[unit.0] = Source {
            state,
            scan: scan.success().cloned(),
            parse: None,
            from_ast,
            has_ppx,
            mentions_gentype: scanned.mentions_gentype,
            sees_beyond_interfaces: scanned.sees_beyond_interfaces || setup.sees_beyond_interfaces,
        };
        // A needless edge would let that module's errors block this one.
        let is_other =
            |name: &&str| self.program.find_mentioned(module, name).is_some_and(|it| it != module);
        from_ast || scanned.ambiguous.iter().any(is_other)
    }

    /// Parses those of `units` that have a source and were not parsed yet. Returns whether any.
    pub fn parse(&mut self, units: &[UnitId]) -> Result<bool> {
        let step = |&unit: &UnitId| {
            let source = Some(&self[unit]).filter(|source| source.parse.is_none())?;
            let step = ParseStep {
                workshop: self.workshop,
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
        let report = self.workshop.engine.run(&Plan::of(&steps))?;
        self.is_superseded |= report.is_superseded();
        for (unit, conclusion) in units.into_iter().zip(report.iter()) {
            self.all[unit.0].parse = Some(conclusion.clone());
        }
        Ok(true)
    }

    /// The names of the modules that a unit may use, besides those that its flags open.
    pub fn mentioned(&self, unit: UnitId) -> Vec<&str> {
        let (source, setup) = (&self[unit], self.setup(unit));
        if self.program[unit].source.is_none() {
            return Vec::new();
        }
        let mut names = source.scanned().mentioned;
        let parsed = source.parse.as_ref().map(|parse| parse.success()?.data::<Vec<&str>>());
        let namespace = setup.package.config.namespace.as_ref().map(|it| it.name.as_str());
        match parsed {
            // The parser reports `Namespace.X` as `Namespace`, which would leave `X` unordered.
            Some(Some(exact)) if exact.iter().any(|it| Some(*it) == namespace) => {
                names.extend(exact)
            }
            Some(exact) => names = exact.unwrap_or_default(),
            None => names.extend(setup.implied.iter().map(String::as_str)),
        }
        names
    }

    pub fn setup(&self, unit: UnitId) -> &'a Setup<'a> {
        &self.setups[self.program[self.program[unit].module].package.0]
    }
}

impl std::ops::Index<UnitId> for Sources<'_> {
    type Output = Source;

    fn index(&self, unit: UnitId) -> &Source {
        &self.all[unit.0]
    }
}
