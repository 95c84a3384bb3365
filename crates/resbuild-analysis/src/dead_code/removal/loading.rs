//! Says what each module's output has reason to import, and whether loading it matters.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Imported, Loading, Planner};
use crate::dead_code::entry_points;
use crate::dead_code::facts::{Aspect, DeclarationKind};
use crate::dead_code::marks::{API, LIVE};
use crate::input::{ModuleId, Side};
use crate::names::{Definition, ItemPath, Space, Symbol};
use crate::reach::Key;

impl Planner<'_> {
    pub(super) fn describe_loading(&mut self, edited: &FxHashSet<ModuleId>) {
        let entries = entry_points::all(self.program, &self.pass.imports);
        let entered = entries.iter().flat_map(|it| &it.edges).map(|edge| edge.to).collect();
        for module in self.program.input.module_ids() {
            let (outline, is_edited) = (self.outline(module), edited.contains(&module));
            let mut loading = Loading {
                is_inert: self.purity.is_pure(module, &outline.on_load),
                is_idle: self.is_idle(module, &entered),
                raw_words: outline.raw_words.iter().cloned().collect(),
                uses: Default::default(),
            };
            for ((space, symbol), places) in outline.mentions.iter().filter(|_| is_edited) {
                if let Some(imported) = self.imported_for(module, *space, symbol) {
                    let in_code = places.iter().filter(|it| it.0 == Side::Implementation);
                    loading.uses.entry(imported).or_default().extend(in_code.map(|it| it.1));
                }
            }
            let source = self.file(module, Side::Implementation).to_path_buf();
            self.removals.loading.insert(source, loading);
        }
    }

    fn is_idle(&self, module: ModuleId, entered: &FxHashSet<Key>) -> bool {
        use DeclarationKind::{Case, External, Field, Local};
        let judge = self.judge(module);
        let itself = judge.linker.exported(&Aspect::Module, &ItemPath::default());
        // These leave nothing in the module's own output.
        let mut in_output = (judge.facts.declarations.iter())
            .filter(|it| !matches!(it.kind, Field(_) | Case(_) | Local { .. } | External));
        !itself.iter().any(|key| entered.contains(key))
            && in_output.all(|it| judge.marks(it.node) & (LIVE | API) == 0)
    }

    fn imported_for(&self, from: ModuleId, space: Space, symbol: &Symbol) -> Option<Imported> {
        let Definition::Item(module, path) = self.program.resolver.resolve(from, space, symbol)
        else {
            return None;
        };
        match (space, self.outline(module).externals.get(&path)) {
            (Space::Type, _) => None,
            (Space::Value, Some(specifier)) => specifier.clone().map(Imported::Specifier),
            _ => Some(Imported::Source(Arc::clone(self.file(module, Side::Implementation)))),
        }
    }
}
