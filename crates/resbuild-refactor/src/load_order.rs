//! Which modules with effects each output loads, and in what order, read from the JavaScript.
//!
//! The compiler imports only what a module still uses, so removing a last use can stop another
//! module's top level from running.

use camino::{Utf8Path, Utf8PathBuf};
use rayon::prelude::*;
use resbuild_engine::Position;
use rustc_hash::FxHashMap;

use crate::blame;
use crate::cuts::Cuts;
use crate::repair::{Imported, Loading, Repair};
use crate::verify::{Output, OutputFile, OutputKind, Outputs};

/// Importing these has no visible effect.
#[rustfmt::skip]
const PURE_PACKAGES: [&str; 12] = [
    "@rescript/runtime", "@rescript/std", "rescript", "react", "react-dom", "fs", "path", "os",
    "url", "util", "crypto", "child_process",
];

/// An index into [`LoadOrder::modules`].
type Id = usize;

#[derive(Default)]
pub struct LoadOrder {
    /// By the path of the output, or by the specifier for a module outside the build.
    ids: FxHashMap<String, Id>,
    modules: Vec<Module>,
}

#[derive(Default)]
struct Module {
    name: String,
    /// `None` for a module outside the build.
    source: Option<Utf8PathBuf>,
    has_no_effects: bool,
    is_unused: bool,
    imports: Vec<Id>,
    /// For each import, the positions in the source that cause it.
    uses: FxHashMap<Id, Vec<Position>>,
    /// The imports that its `%raw` may rely on.
    needed_by_raw: Vec<Id>,
}

/// A source whose output would no longer run what it did.
pub struct LostImports<'l> {
    pub source: &'l Utf8Path,
    /// For each import that must stay, the positions that use it.
    pub uses: Vec<&'l [Position]>,
}

impl LoadOrder {
    pub fn new(outputs: &Outputs, loading: &FxHashMap<Utf8PathBuf, Loading>) -> LoadOrder {
        let files = outputs.layout.files.iter().filter(|file| file.kind == OutputKind::Main);
        let unknown = Loading::default();
        let describe = |file: &OutputFile| {
            Some((outputs.get(&file.path)?, loading.get(&file.source).unwrap_or(&unknown)))
        };
        let ours: Vec<_> = files.filter_map(describe).collect();
        // The typed trees and the JavaScript must agree.
        let has_no_effects = |&(output, loading): &(&Output, &Loading)| {
            output.compiler_saw_no_effects()
                || loading.has_no_effects && outputs.has_pure_top_level(output)
        };
        let pure: Vec<_> = ours.par_iter().map(has_no_effects).collect();
        let mut loads = LoadOrder::default();
        let sources = ours.iter().map(|(it, _)| (it.file.source.as_str(), loads.id(&it.file.path)));
        let by_source: FxHashMap<_, _> = sources.collect();
        for (&(output, loading), has_no_effects) in ours.iter().zip(pure) {
            let mut module = Module { has_no_effects, ..loads.module(output, loading) };
            for (imported, positions) in &loading.uses {
                let id = match imported {
                    Imported::Source(source) => by_source.get(source.as_str()).copied(),
                    Imported::Specifier(specifier) => {
                        Some(loads.id(&outputs.layout.locate(&output.file.path, specifier)))
                    }
                };
                id.into_iter().for_each(|id| module.uses.entry(id).or_default().extend(positions));
            }
            let id = loads.id(&output.file.path);
            loads.modules[id] = module;
        }
        loads
    }

    fn module(&mut self, output: &Output, loading: &Loading) -> Module {
        let (name, source) = (output.file.path.to_string(), Some(output.file.source.clone()));
        let mut module = Module { name, source, is_unused: loading.is_unused, ..Module::default() };
        for (imported, bindings) in output.usage.iter().flat_map(|usage| &usage.imports) {
            let id = self.id(imported);
            let words = bindings.iter().flat_map(|binding| binding.split('$'));
            let mut words = words.filter(|word| word.starts_with(char::is_uppercase));
            let is_needed = words.any(|word| loading.raw_words.iter().any(|raw| raw == word));
            module.needed_by_raw.extend(is_needed.then_some(id));
            module.imports.push(id);
        }
        module
    }

    fn id(&mut self, name: &Utf8Path) -> Id {
        *self.ids.entry(name.to_string()).or_insert_with(|| {
            let has_no_effects = name.as_str().starts_with("node:")
                || PURE_PACKAGES.iter().any(|package| name.starts_with(package));
            let name = name.to_string();
            self.modules.push(Module { name, has_no_effects, ..Module::default() });
            self.modules.len() - 1
        })
    }

    /// Predicts which of `repairs` must be left out so that no module with effects loses its
    /// import. One remaining use is enough to keep an import.
    pub fn loaders_among<'r>(&self, repairs: &[&'r Repair], cuts: &Cuts) -> Vec<&'r Repair> {
        let remaining = |module: &Module| {
            let is_lost = |import: &Id| match (&module.source, module.uses.get(import)) {
                (Some(source), Some(uses)) if !uses.is_empty() => {
                    uses.iter().all(|&at| cuts.covers(source, at))
                }
                _ => false,
            };
            module.imports.iter().copied().filter(|import| !is_lost(import)).collect()
        };
        let pure: Vec<_> = self.modules.iter().map(|it| it.has_no_effects).collect();
        let mut loaders: Vec<&Repair> = Vec::new();
        for LostImports { source, uses } in
            self.compare(self.modules.iter().map(remaining).collect(), &pure)
        {
            let there: Vec<_> = repairs.iter().copied().filter(|it| it.touches(source)).collect();
            let cutting = |position: &Position| {
                blame::cutting(&there, source, std::slice::from_ref(position))
            };
            let loss = |all: &Vec<&Repair>| all.iter().map(|it| it.size).sum::<usize>();
            for uses in uses {
                if blame::cutting(&loaders, source, uses).is_empty() {
                    loaders.extend(uses.iter().map(cutting).min_by_key(loss).unwrap_or_default());
                }
            }
        }
        loaders
    }

    /// The imports with effects that a round really lost, going by the compiler's output.
    pub fn lost_imports(&self, after: &LoadOrder) -> Vec<LostImports<'_>> {
        let remaining = |module: &Module| {
            let now = after.ids.get(&module.name).map_or(&[][..], |&id| &after.modules[id].imports);
            now.iter().filter_map(|&id| self.ids.get(&after.modules[id].name).copied()).collect()
        };
        // Fixes keep all effects, so a module that has none now never had any.
        let has_no_effects = |module: &Module| {
            module.has_no_effects
                || after.ids.get(&module.name).is_some_and(|&id| after.modules[id].has_no_effects)
        };
        let pure: Vec<_> = self.modules.iter().map(has_no_effects).collect();
        self.compare(self.modules.iter().map(remaining).collect(), &pure)
    }

    /// `after` holds the imports of each module.
    fn compare(&self, after: Vec<Vec<Id>>, pure: &[bool]) -> Vec<LostImports<'_>> {
        let mut is_imported = vec![false; after.len()];
        after.iter().flatten().for_each(|&id| is_imported[id] = true);
        let lost_imports = |(id, (module, now)): (Id, (&'_ Module, &Vec<Id>))| {
            if *now == module.imports {
                return None;
            }
            // Nothing loads this module, so it matters only as the last importer of an effect.
            let is_unloaded = module.is_unused && pure[id] && !is_imported[id];
            let mut effects = self.effects(&module.imports, pure);
            let is_last_way = |id: &Id| self.modules[*id].source.is_some() && !is_imported[*id];
            let differs = match is_unloaded {
                true => {
                    effects.retain(is_last_way);
                    !effects.is_empty()
                }
                false => effects != self.effects(now, pure),
            };
            let matters = |import: &&Id| {
                differs && self.effects(&[**import], pure).iter().any(|id| effects.contains(id))
                    || !is_unloaded && module.needed_by_raw.contains(import)
            };
            let lost = module.imports.iter().filter(|id| !now.contains(id)).filter(matters);
            let uses = &self.modules[id].uses;
            let uses: Vec<_> = lost.map(|id| uses.get(id).map_or(&[][..], Vec::as_slice)).collect();
            let source = self.modules[id].source.as_deref()?;
            (differs || !uses.is_empty()).then_some(LostImports { source, uses })
        };
        self.modules.iter().zip(&after).enumerate().filter_map(lost_imports).collect()
    }

    /// The modules with effects that run when `imports` are loaded, in order.
    fn effects(&self, imports: &[Id], pure: &[bool]) -> Vec<Id> {
        let (mut order, mut seen) = (Vec::new(), vec![false; self.modules.len()]);
        let mut pending: Vec<_> = imports.iter().rev().map(|&id| (id, false)).collect();
        while let Some((id, has_its_imports)) = pending.pop() {
            let module = &self.modules[id];
            if has_its_imports {
                order.extend((!pure[id]).then_some(id));
            } else if !std::mem::replace(&mut seen[id], true) {
                pending.push((id, true));
                pending.extend(module.imports.iter().rev().map(|&id| (id, false)));
            }
        }
        order
    }
}
