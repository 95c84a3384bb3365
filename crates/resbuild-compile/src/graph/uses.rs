//! Turns the names in a unit's source and flags into the modules that it must wait for.

use super::Sources;
use crate::program::{ModuleId, Program, UnitId};

/// Both lists are sorted.
pub struct UnitUses {
    /// From the compiler if it has parsed the unit, and otherwise from the scan.
    pub known: Vec<ModuleId>,
    /// Modules that it may need though the parser does not say so. Dropped if they close a cycle.
    pub guessed: Vec<ModuleId>,
}

impl UnitUses {
    pub fn of(program: &Program, sources: &Sources, unit: UnitId) -> Self {
        let (from, source) = (program[unit].module, &sources[unit]);
        let resolver = Resolver { program, from, maps: open_namespaces(program, sources, unit) };
        let [mut known, mut guessed] = [Vec::new(), Vec::new()];
        for path in sources.mentioned(unit) {
            resolver.add(path, &mut known);
        }
        let opened = sources.setup(unit).opened.iter().filter(|_| program[unit].source.is_some());
        for path in
            opened.filter(|path| resolver.maps.iter().all(|map| program[*map].name != **path))
        {
            resolver.add(path, &mut known);
        }
        known.extend(&source.discovered);
        for name in sources.named_through_own_namespace(unit) {
            resolver.add(name, &mut guessed);
        }
        guessed.extend(&source.discovered_earlier);
        for list in [&mut known, &mut guessed] {
            list.retain(|module| *module != from);
            list.sort_unstable();
            list.dedup();
        }
        guessed.retain(|module| known.binary_search(module).is_err());
        Self { known, guessed }
    }

    pub fn all(&self) -> impl Iterator<Item = ModuleId> {
        self.known.iter().chain(&self.guessed).copied()
    }
}

struct Resolver<'a> {
    program: &'a Program<'a>,
    from: ModuleId,
    maps: Vec<ModuleId>,
}

impl Resolver<'_> {
    /// Adds what `path` may start at. Only an `-open` flag gives one with a dot, and what follows
    /// the dot is a file only after a namespace: `Belt.Option` is no use of `Option.res`.
    fn add(&self, path: &str, used: &mut Vec<ModuleId>) {
        let Self { program, from, .. } = *self;
        let mut components = path.split('.');
        let (name, member) = (components.next().unwrap_or(path), components.next());
        let member_of = |map: ModuleId, name| program.find_member(from, program[map].package, name);
        let own_map = program.namespace_map(program[from].package);
        used.extend(program.find_mentioned(from, name).and_then(|module| match member {
            Some(member) if program[module].source.is_none() => member_of(module, member),
            _ => Some(module).filter(|module| Some(*module) != own_map),
        }));
        used.extend(self.maps.iter().filter_map(|map| member_of(*map, name)));
    }
}

/// The maps of the namespaces that a unit's flags open, its own among them. It needs only those
/// members that it names, where a namespace named in the source could lead to any.
pub fn open_namespaces(program: &Program, sources: &Sources, unit: UnitId) -> Vec<ModuleId> {
    let from = program[unit].module;
    if program[unit].source.is_none() {
        return Vec::new();
    }
    let opened =
        sources.setup(unit).opened.iter().filter_map(|name| program.find_compiled(from, name));
    let maps = opened.filter(|module| program[*module].source.is_none());
    maps.chain(program.namespace_map(program[from].package)).collect()
}
