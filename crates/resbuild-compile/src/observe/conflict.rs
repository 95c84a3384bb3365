//! Finds two packages' modules of one name meeting in one file.
//!
//! An interface that refers to one package's `Utils` must not be read with another's. The compiler
//! checks that by the digests in `.cmi` files, which resbuild removes, so it is checked here.

use resbuild_engine::{Context, Diagnostic, Location, Result};

use super::{Observation, UsedModule, display_name};
use crate::compile::Record;
use crate::plan::CompilePlan;
use crate::program::{ModuleId, Program, UnitId};

impl Observation {
    /// `probe` asks the compiler whether it loads the interface with a compiled name.
    pub fn find_conflict(
        &self,
        plan: &CompilePlan,
        context: &Context,
        unit: UnitId,
        probe: &dyn Fn(&str) -> Result<bool>,
    ) -> Result<Option<Diagnostic>> {
        let (program, from) = (plan.program, plan.program[unit].module);
        for seen in self.modules.iter().filter(|seen| seen.version.is_some()) {
            let view = plan.view(unit, &seen.name);
            let view = view.filter(|view| program[view.module].package != program[from].package);
            let Some(view) = view else { continue };
            let entry = plan.entry(context, program[view.module].interface);
            let Some(record) = entry.and_then(|entry| entry.data::<Record>()) else { continue };
            for name in record.loaded {
                let is_own = name == program[from].name;
                let other = self.modules.iter().find(|used| used.name == name);
                if !is_own && other.is_none() {
                    continue;
                }
                let [theirs, ours] = [view.module, from].map(|id| program.find_compiled(id, name));
                let Some((theirs, ours)) = theirs.zip(ours).filter(|(a, b)| a != b) else {
                    continue;
                };
                let is_read =
                    |seen: &UsedModule| if seen.is_listed { Ok(true) } else { probe(&seen.name) };
                let interface = plan.interface(view)?;
                let names = if seen.is_listed { &self.names[..] } else { &[] };
                let mut declarations = interface.observed(names, &seen.path_names);
                if declarations.any(|decl| decl.refers_to.iter().any(|target| target == name))
                    && is_read(seen)?
                    && other.map_or(Ok(true), is_read)?
                {
                    return Ok(Some(describe(program, unit, view.module, [theirs, ours])));
                }
            }
        }
        Ok(None)
    }
}

fn describe(program: &Program, unit: UnitId, user: ModuleId, both: [ModuleId; 2]) -> Diagnostic {
    let [name, user] = [both[0], user].map(|module| display_name(&program[module].name));
    let [theirs, ours] = both.map(|module| program.path(program[module].implementation));
    Diagnostic::error(format!(
        "duplicate module {name}: {user} means {theirs}, but here it is {ours}"
    ))
    .at(Location::file(program.path(unit)))
    .with_help("rename one, or give its package a namespace")
}
