//! Records which uses cause each import of a module, and whether loading it has effects.

use std::sync::Arc;

use resbuild_analysis::names::{Definition, Space, Symbol};
use resbuild_input::{ModuleId, Side};
use rustc_hash::FxHashSet;

use super::Planner;
use crate::repair::{Imported, Loading};

impl Planner<'_> {
    pub(super) fn describe_loading(&mut self, edited: &FxHashSet<ModuleId>) {
        let is_unused = self.liveness.unused_outputs();
        for module in self.program.input.module_ids() {
            let file = self.file(module, Side::Implementation);
            let (outline, is_edited) = (self.outline(module), edited.contains(&module));
            let mut loading = Loading {
                has_no_effects: self.purity.is_pure(module, &outline.on_load),
                is_unused: is_unused(module, self.facts(module)),
                raw_words: outline.raw_words.iter().cloned().collect(),
                uses: Default::default(),
            };
            for ((space, symbol), places) in outline.mentions.iter().filter(|_| is_edited) {
                if let Some(imported) = self.imported_for(module, *space, symbol) {
                    let in_code = places.iter().filter(|place| place.0 == Side::Implementation);
                    let positions = in_code.map(|&(_, offset)| file.position(offset));
                    loading.uses.entry(imported).or_default().extend(positions);
                }
            }
            self.removals.loading.insert(file.path.to_path_buf(), loading);
        }
    }

    fn imported_for(&self, from: ModuleId, space: Space, symbol: &Symbol) -> Option<Imported> {
        let Definition::Item(module, path) = self.program.resolver.resolve(from, space, symbol)
        else {
            return None;
        };
        match (space, self.outline(module).externals.get(&path)) {
            (Space::Type, _) => None,
            (Space::Value, Some(specifier)) => specifier.clone().map(Imported::Specifier),
            _ => Some(Imported::Source(Arc::clone(&self.file(module, Side::Implementation).path))),
        }
    }
}
