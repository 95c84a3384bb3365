//! What a pass sees: the modules, their facts on demand, and what changed since it last ran.

use std::any::{Any, TypeId};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use camino::Utf8Path;
use parking_lot::Mutex;
use resbuild_input::{Input, Key, ModuleId, Side};
use resbuild_javascript::{Import, Script, Target};
use rustc_hash::FxHashMap;

use crate::names::Resolver;
use crate::summary::{Facts, Header, Summary};
use crate::unit::Units;

/// Loads what is too large to keep in memory. It reports its own errors, so no method fails.
pub trait Loader: Sync {
    fn summary(&self, module: ModuleId) -> Summary;

    /// Calls `look` with the module's typed trees and sources.
    fn inspect(&self, module: ModuleId, look: &mut dyn FnMut(&Units));

    /// The files outside ReScript that may import it.
    fn scripts(&self) -> &[Script];

    /// Where an import that stands in the file `importer` leads.
    fn targets(&self, importer: &Utf8Path, import: &Import) -> Vec<Target>;
}

pub struct Program<'p> {
    pub input: &'p Input,
    pub resolver: Resolver<'p>,
    pub loader: &'p dyn Loader,
    /// The modules with a new summary, and those whose symbols may now resolve differently.
    pub changed: Vec<ModuleId>,
    /// The keys of the modules that are gone.
    pub removed: Vec<Key>,
    keys: Vec<Key>,
    ids: FxHashMap<Key, ModuleId>,
    headers: Vec<&'p Header>,
    shared: Mutex<FxHashMap<(ModuleId, TypeId), SharedFacts>>,
    visited: AtomicUsize,
}

type SharedFacts = Arc<dyn Any + Send + Sync>;

impl<'p> Program<'p> {
    /// A program in which nothing has changed.
    pub(crate) fn new(
        input: &'p Input,
        loader: &'p dyn Loader,
        header_of: impl Fn(Key) -> &'p Header,
    ) -> Self {
        let keys: Vec<_> = input.module_ids().map(|module| input.key(module)).collect();
        let headers: Vec<_> = keys.iter().copied().map(header_of).collect();
        let resolver = Resolver::new(input, headers.iter().map(|it| &it.names).collect());
        let ids = keys.iter().copied().zip(input.module_ids()).collect();
        let (changed, removed, shared, visited) = Default::default();
        Program { input, resolver, loader, changed, removed, keys, ids, headers, shared, visited }
    }

    /// As [`Input::key`], without hashing again.
    pub fn key(&self, module: ModuleId) -> Key {
        self.keys[module.index()]
    }

    pub fn module(&self, key: Key) -> Option<ModuleId> {
        self.ids.get(&key).copied()
    }

    /// Decoded anew each time, so that memory does not grow with the project.
    pub fn facts<F: Facts>(&self, module: ModuleId) -> F {
        self.loader.summary(module).facts()
    }

    /// For facts that many modules look into: kept until the end of this run.
    pub fn shared_facts<F: Facts>(&self, module: ModuleId) -> Arc<F> {
        let key = (module, TypeId::of::<F>());
        let known = self.shared.lock().get(&key).and_then(|facts| facts.clone().downcast().ok());
        known.unwrap_or_else(|| {
            let facts = Arc::new(self.facts::<F>(module));
            self.shared.lock().insert(key, facts.clone());
            facts
        })
    }

    /// Whether a `resbuild-ignore` comment names `rule` for this line.
    pub fn ignores(&self, module: ModuleId, side: Side, rule: &str, line: u32) -> bool {
        self.headers[module.index()].ignores[side as usize].iter().any(|it| it.covers(rule, line))
    }

    /// The files that have such comments.
    pub(crate) fn files_with_ignores(&self) -> impl Iterator<Item = (ModuleId, Side)> {
        let sides = |module| [(module, Side::Implementation), (module, Side::Interface)];
        let all = self.input.module_ids().flat_map(sides);
        all.filter(|&(module, side)| {
            !self.headers[module.index()].ignores[side as usize].is_empty()
        })
    }

    /// Adds to the count of graph nodes that `-v` shows, and returns the sum.
    pub fn note_visited(&self, nodes: usize) -> usize {
        self.visited.fetch_add(nodes, Ordering::Relaxed) + nodes
    }
}
