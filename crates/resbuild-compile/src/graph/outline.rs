//! Which modules use which, for people to look at. It needs only a scan, so it works on a project
//! that does not compile.

use resbuild_engine::{Result, files};
use resbuild_project::{Module, PackageId};
use rustc_hash::FxHashSet;

use super::{Sources, UnitUses};
use crate::BuildContext;
use crate::program::{ModuleId, Program, UnitId};
use crate::setup::Setup;

pub struct OutlinedModule<'a> {
    pub package: PackageId,
    pub module: &'a Module,
    /// Indices into the outline, sorted.
    pub uses: Vec<usize>,
}

/// Every module of the project, with those that its implementation or its interface names.
pub fn outline(build: BuildContext<'_>) -> Result<Vec<OutlinedModule<'_>>> {
    let program = &Program::new(build.project);
    let setups = &Setup::all(build)?;
    let sources = Sources::read(build, program, setups)?;
    let ids: Vec<_> = program.module_ids().filter(|id| program[*id].source.is_some()).collect();
    let mut outline = Vec::with_capacity(ids.len());
    for (id, module) in ids.iter().filter_map(|&id| Some((id, program[id].source?))) {
        let mut uses = Vec::new();
        for unit in FxHashSet::from_iter([program[id].interface, program[id].implementation]) {
            for used in UnitUses::of(program, &sources, unit).all() {
                match ids.binary_search(&used) {
                    Ok(index) => uses.push(index),
                    Err(_) => {
                        let members = members_named(program, unit, used)?;
                        uses.extend(members.iter().flat_map(|member| ids.binary_search(member)));
                    }
                }
            }
        }
        uses.sort_unstable();
        uses.dedup();
        outline.push(OutlinedModule { package: program[id].package, module, uses });
    }
    Ok(outline)
}

/// A scan stops at the name of a namespace, so its members are looked for among the file's words.
fn members_named(program: &Program, unit: UnitId, namespace: ModuleId) -> Result<Vec<ModuleId>> {
    let bytes = files::read_if_present(&program.path(unit))?.unwrap_or_default();
    let words: FxHashSet<_> =
        bytes.split(|byte| !(byte.is_ascii_alphanumeric() || *byte == b'_')).collect();
    let is_named = |id: &ModuleId| {
        program[*id].source.is_some_and(|source| words.contains(source.name.as_bytes()))
    };
    Ok(program.modules_of(program[namespace].package).filter(is_named).collect())
}
