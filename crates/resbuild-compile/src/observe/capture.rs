//! Records what a file that has just compiled could observe of other modules.

use std::collections::BTreeMap;

use resbuild_artifact::Uses;
use resbuild_engine::{Context, Diagnostic, Result};

use super::closure::{Loaded, NameClosure};
use super::interface::{Interface, Name};
use super::paths::{self, Reached};
use super::{Observation, UsedDeclarations, UsedModule};
use crate::plan::{CompilePlan, ModuleView};
use crate::program::UnitId;

/// What a compile produced, from which its observation is made.
pub struct CaptureInput<'a> {
    pub uses: Uses<'a>,
    /// The names in its text or parse tree. A spread leaves none in the typed tree.
    pub words: Vec<&'a str>,
    /// Its own exports. An implementation is checked against those of its interface file.
    pub own: &'a Interface,
    pub diagnostics: &'a [Diagnostic],
    /// Asks the compiler whether it loads the interface with this compiled name.
    pub probe: &'a dyn Fn(&str) -> Result<bool>,
}

/// What the compiler finds under a compiled name.
enum Lookup {
    /// The module that is being compiled, or one of the standard library.
    Fixed,
    /// No module of this build.
    Missing,
    /// One that the file did not wait for, whose artifacts may have been old or absent.
    Unordered,
    Complete(ModuleView),
}

struct Capture<'a> {
    plan: &'a CompilePlan<'a>,
    context: &'a Context<'a>,
    unit: UnitId,
    input: &'a CaptureInput<'a>,
    /// For each node of the graph, whether the file waited for it.
    dependencies: Vec<bool>,
}

impl Observation {
    pub fn capture(
        plan: &CompilePlan,
        context: &Context,
        unit: UnitId,
        input: &CaptureInput,
    ) -> Result<Self> {
        let dependencies = plan.graph.needed_by([unit].into_iter());
        let capture = Capture { plan, context, unit, input, dependencies };
        let listed = capture.listed();
        let mut reached = capture.follow_paths()?;
        let mut observation = capture.type_checking(&listed, &mut reached)?;
        for name in listed {
            reached.remove(name);
            capture.add_unread(&mut observation, name, || Ok(true))?;
        }
        for (name, module) in reached {
            capture.add_unread(&mut observation, &name, || (input.probe)(&name))?;
            observation.modules.extend(capture.code_generation(name, module));
        }
        Ok(observation)
    }
}

impl Capture<'_> {
    /// The interfaces that the type checker loaded.
    fn listed(&self) -> Vec<&str> {
        let (program, listed) = (self.plan.program, &self.input.uses.loaded);
        // The compiler opens the file's own namespace, but leaves it out of its list.
        let map = program.namespace_map(program[program[self.unit].module].package);
        let map = map.map(|map| &program[map].name).filter(|name| !listed.contains(name));
        listed.iter().chain(map).map(String::as_str).collect()
    }

    fn look_up(&self, name: &str) -> Lookup {
        let Self { plan, unit, .. } = *self;
        match plan.view(unit, name) {
            Some(view) if view.module == plan.program[unit].module => Lookup::Fixed,
            Some(view) if self.dependencies[plan.last_unit(view).0] => Lookup::Complete(view),
            Some(_) => Lookup::Unordered,
            None if plan.sources.setup(unit).standard_modules.contains(name) => Lookup::Fixed,
            None => Lookup::Missing,
        }
    }

    fn complete(&self, name: &str) -> Option<ModuleView> {
        if let Lookup::Complete(view) = self.look_up(name) { Some(view) } else { None }
    }

    fn follow_paths(&self) -> Result<BTreeMap<String, Reached>> {
        let CaptureInput { uses, own, .. } = self.input;
        let exported = own.exports.declarations.iter().flat_map(|it| &it.references);
        let load =
            |name: &str| self.complete(name).map(|view| self.plan.interface(view)).transpose();
        paths::follow(uses.references.iter().chain(exported), load)
    }

    /// The modules that the type checker loaded, in which any of the file's names can reach a
    /// declaration.
    fn type_checking(
        &self,
        listed: &[&str],
        reached: &mut BTreeMap<String, Reached>,
    ) -> Result<Observation> {
        let Self { plan, context, input, .. } = *self;
        let views: Vec<_> = listed.iter().filter_map(|name| self.complete(name)).collect();
        let load = |view: &ModuleView| {
            let (module, interface) = (&plan.program[view.module], plan.interface(*view)?);
            let is_whole = input.repeats_positions_of(&interface);
            let is_namespace_map = module.source.is_none();
            Ok(Loaded { name: module.name.clone(), interface, is_namespace_map, is_whole })
        };
        let mut loaded = views.iter().map(load).collect::<Result<Vec<_>>>()?;
        let mut closure = input.closure();
        closure.close(&mut loaded);
        let seen = |(view, module): (&ModuleView, Loaded)| {
            let by_path = reached.remove(&module.name).into_iter().flat_map(|it| it.names);
            let path_names: Vec<_> =
                by_path.filter(|name| closure.names.binary_search(name).is_err()).collect();
            let parts = || UsedDeclarations::of(&module.interface, &closure.names, &path_names);
            let (version, parts) = (plan.version(context, *view), (!module.is_whole).then(parts));
            UsedModule { name: module.name, version, is_listed: true, path_names, parts }
        };
        let modules = views.iter().zip(loaded).map(seen).collect();
        Ok(Observation { names: closure.names, modules, missing: Vec::new() })
    }

    /// A module that only paths lead to.
    fn code_generation(&self, name: String, reached: Reached) -> Option<UsedModule> {
        let path_names: Vec<_> = reached.names.into_iter().collect();
        Some(UsedModule {
            parts: Some(UsedDeclarations::of(&*reached.interface?, &[], &path_names)),
            version: self.plan.version(self.context, self.complete(&name)?),
            is_listed: false,
            path_names,
            name,
        })
    }

    /// Notes `name` if it is missing, or if the file loaded it without waiting for it.
    fn add_unread(
        &self,
        observation: &mut Observation,
        name: &str,
        is_loaded: impl FnOnce() -> Result<bool>,
    ) -> Result<()> {
        match self.look_up(name) {
            Lookup::Missing => observation.missing.push(name.to_owned()),
            Lookup::Unordered if is_loaded()? => observation.modules.push(UsedModule {
                name: name.to_owned(),
                version: None,
                is_listed: true,
                path_names: Vec::new(),
                parts: None,
            }),
            Lookup::Fixed | Lookup::Unordered | Lookup::Complete(_) => {}
        }
        Ok(())
    }
}

impl CaptureInput<'_> {
    fn closure(&self) -> NameClosure {
        let own = self.own.exports.declarations.iter();
        let mut names: Vec<_> = self.uses.names.iter().chain(&self.words).map(Name::of).collect();
        names.extend(own.flat_map(|decl| decl.names.iter().chain(&decl.refers_to)).map(Name::of));
        NameClosure { names, whole: self.uses.whole.iter().map(Name::of).collect() }
    }

    /// Whether this file's own `.cmi`, or one of its warnings, points into the other's sources.
    fn repeats_positions_of(&self, other: &Interface) -> bool {
        let is_quoted = |file: &str| {
            let mut rendered =
                self.diagnostics.iter().filter_map(|message| message.rendered.as_deref());
            rendered.any(|text| text.contains(file))
        };
        let is_repeated =
            |file: &String| self.own.exports.source_files.contains(file) || is_quoted(file);
        other.exports.source_files.iter().any(is_repeated)
    }
}
