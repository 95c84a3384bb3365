//! Takes the observation of a file that has just compiled.

use resbuild_artifact::Uses;
use resbuild_engine::{Context, Diagnostic, Location, Result};

use super::interface::{Interface, Name};
use super::reach::{Loaded, Reach};
use super::{Observation, Parts, SeenModule, display_name};
use crate::compile::Record;
use crate::program::UnitId;
use crate::stage::{Stage, View};

/// What a compilation left behind that shows what it looked at.
pub struct Evidence<'a> {
    pub uses: Uses<'a>,
    /// The names in its text or parse tree. A spread leaves none in the typed tree.
    pub words: Vec<&'a str>,
    /// Its own exports. An implementation is checked against those of its interface file.
    pub own: &'a Interface,
    pub diagnostics: &'a [Diagnostic],
}

impl Observation {
    pub fn capture(
        stage: &Stage,
        context: &Context,
        unit: UnitId,
        evidence: &Evidence,
    ) -> Result<Self> {
        let views = loaded_views(stage, unit, &evidence.uses);
        let (complete, incomplete): (Vec<_>, Vec<_>) =
            views.into_iter().partition(|view| stage.version(context, *view).is_some());
        let load = |view: &View| {
            let (module, interface) = (&stage.program[view.module], stage.interface(*view)?);
            let is_whole = evidence.repeats_positions_of(&interface);
            let is_namespace_map = module.source.is_none();
            Ok(Loaded { name: module.name.clone(), interface, is_namespace_map, is_whole })
        };
        let mut loaded = complete.iter().map(load).collect::<Result<Vec<_>>>()?;
        let mut reach = evidence.reach();
        reach.close(&mut loaded);
        let seen = |(view, module): (&View, Loaded)| SeenModule {
            version: stage.version(context, *view),
            parts: (!module.is_whole).then(|| Parts::of(&module.interface, &reach.names)),
            name: module.name,
        };
        let mut modules: Vec<_> = complete.iter().zip(loaded).map(seen).collect();
        let name = |view: &View| stage.program[view.module].name.clone();
        modules.extend(incomplete.iter().map(|it| SeenModule {
            name: name(it),
            version: None,
            parts: None,
        }));
        Ok(Self { names: reach.names, modules })
    }

    /// The compiler's own check for this went with the digests in the `.cmi` files: an interface
    /// that speaks of one package's `Utils` must not be read with another's.
    pub fn find_clash(
        &self,
        stage: &Stage,
        context: &Context,
        unit: UnitId,
    ) -> Result<Option<Diagnostic>> {
        let program = stage.program;
        let own = &program[program[unit].module];
        let is_known =
            |name: &str| name == own.name || self.modules.iter().any(|it| it.name == name);
        let views = self.modules.iter().filter_map(|seen| stage.view(unit, &seen.name));
        for view in views.filter(|view| program[view.module].package != own.package) {
            let entry = stage.entry(context, program[view.module].interface);
            let Some(record) = entry.and_then(|entry| entry.data::<Record>()) else { continue };
            for name in record.loaded.into_iter().filter(|name| is_known(name)) {
                let theirs = program.find_compiled(view.module, name);
                let ours = program.find_compiled(program[unit].module, name);
                let Some((theirs, ours)) = theirs.zip(ours).filter(|(a, b)| a != b) else {
                    continue;
                };
                let interface = stage.interface(view)?;
                if interface
                    .reached_by(&self.names)
                    .any(|it| it.refers_to.iter().any(|it| it == name))
                {
                    let [theirs, ours] =
                        [theirs, ours].map(|it| program.path(program[it].implementation));
                    let (name, user) =
                        (display_name(name), display_name(&program[view.module].name));
                    let message = format!(
                        "duplicate module {name}: {user} means {theirs}, but here it is {ours}"
                    );
                    let error = Diagnostic::error(message).at(Location::file(program.path(unit)));
                    return Ok(Some(
                        error.with_help("rename one, or give its package a namespace"),
                    ));
                }
            }
        }
        Ok(None)
    }
}

fn loaded_views(stage: &Stage, unit: UnitId, uses: &Uses) -> Vec<View> {
    let own = stage.program[unit].module;
    // The compiler opens the file's own namespace, but leaves it out of its list.
    let map = stage.program.namespace_map(stage.program[own].package);
    let map = map.map(|map| &stage.program[map].name).filter(|name| !uses.loaded.contains(name));
    let views = uses.loaded.iter().chain(map).filter_map(|name| stage.view(unit, name));
    views.filter(|view| view.module != own).collect()
}

impl Evidence<'_> {
    fn reach(&self) -> Reach {
        let own = self.own.exports.declarations.iter();
        let mut names: Vec<_> = self.uses.names.iter().chain(&self.words).map(Name::of).collect();
        names.extend(own.flat_map(|it| it.names.iter().chain(&it.refers_to)).map(Name::of));
        Reach { names, whole: self.uses.whole.iter().map(Name::of).collect() }
    }

    /// Whether this file's own `.cmi`, or one of its warnings, points into the other's sources.
    fn repeats_positions_of(&self, other: &Interface) -> bool {
        let is_quoted = |file: &str| {
            let mut rendered = self.diagnostics.iter().filter_map(|it| it.rendered.as_deref());
            rendered.any(|text| text.contains(file))
        };
        let is_repeated =
            |file: &String| self.own.exports.source_files.contains(file) || is_quoted(file);
        other.exports.source_files.iter().any(is_repeated)
    }
}
