//! Every place in the program that names each declaration.

use std::ops::ControlFlow;

use rayon::prelude::*;
use resbuild_analysis::Program;
use resbuild_analysis::names::{Definition, ItemPath, Space, Symbol};
use resbuild_input::{ModuleId, Side};
use rustc_hash::FxHashMap;

use super::Planner;
use super::outline::{Item, Outline};
use crate::repair::SourcePoint;

/// A definition, or an item of a signature by its path there.
type Named = (Space, ModuleId, ItemPath);

/// The modules that name each declaration, with the symbols that they use for it.
pub struct Mentions(FxHashMap<Named, Vec<(ModuleId, Symbol)>>);

impl Mentions {
    pub fn new(program: &Program, outlines: &[&Outline]) -> Mentions {
        let of_module = |from: ModuleId| {
            let mut found = Vec::new();
            for (space, symbol) in outlines[from.index()].mentions.keys() {
                let mut note = |module, path: &ItemPath| {
                    if program.input.package_of(module).is_reported {
                        found.push(((*space, module, path.clone()), (from, symbol.clone())));
                    }
                };
                let end =
                    program.resolver.resolve_through(from, *space, symbol, |module, path, _| {
                        note(module, path);
                        ControlFlow::Continue(())
                    });
                if let Some(Definition::Item(module, path)) = end {
                    note(module, &path);
                }
            }
            found
        };
        let modules: Vec<_> = program.input.module_ids().collect();
        let mut all = FxHashMap::<_, Vec<_>>::default();
        for (named, user) in modules.into_par_iter().flat_map_iter(of_module).collect::<Vec<_>>() {
            all.entry(named).or_default().push(user);
        }
        Mentions(all)
    }

    pub fn users(&self, space: Space, module: ModuleId, path: &ItemPath) -> &[(ModuleId, Symbol)] {
        self.0.get(&(space, module, path.clone())).map_or(&[], Vec::as_slice)
    }
}

impl Planner<'_> {
    /// For an item of a signature, only the uses from outside.
    pub(super) fn mentions_of(&self, module: ModuleId, item: &Item) -> Vec<SourcePoint> {
        let space = item.kind.space();
        let path = match (&item.symbol, item.side) {
            (Some(Symbol::Own(path)), Side::Interface) => &ItemPath::interface().join(path),
            (Some(Symbol::Own(path)), Side::Implementation) => path,
            _ => return item.uses.iter().map(|&at| self.point(module, item.side, at)).collect(),
        };
        let mut points = Vec::new();
        for (user, symbol) in self.mentions.users(space, module, path) {
            let places = &self.outline(*user).mentions[&(space, symbol.clone())];
            points.extend(places.iter().map(|&(side, offset)| self.point(*user, side, offset)));
        }
        points
    }
}
