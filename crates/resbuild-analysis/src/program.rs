//! What a pass sees: the modules, their summaries on demand, and what changed since it last ran.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use camino::Utf8PathBuf;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use crate::input::{Input, ModuleId};
use crate::javascript::{self, Import};
use crate::names::Resolver;
use crate::reach::Key;
use crate::summary::{Summary, Units};

/// A JavaScript file, and what it takes from others.
pub type Script = (Utf8PathBuf, Vec<Import>);

pub struct Program<'p> {
    pub input: &'p Input,
    pub resolver: Resolver<'p>,
    /// The modules with a new summary, and those whose symbols may now resolve otherwise.
    pub changed: Vec<ModuleId>,
    /// The keys of the modules that are gone.
    pub removed: Vec<Key>,
    pub scripts: &'p [Script],
    pub specifiers: &'p javascript::Resolver<'p>,
    pub(crate) keys: &'p [Key],
    pub(crate) ids: FxHashMap<Key, ModuleId>,
    pub(crate) load: &'p (dyn Fn(ModuleId) -> Summary + Sync),
    pub(crate) read: &'p TreeReader<'p>,
    pub(crate) shared: Mutex<FxHashMap<ModuleId, Arc<Summary>>>,
    pub(crate) visited: AtomicUsize,
}

impl Program<'_> {
    /// Names a module in a pass's state. A [`ModuleId`] holds for this run only.
    pub fn key(&self, module: ModuleId) -> Key {
        self.keys[module.index()]
    }

    pub fn module(&self, key: Key) -> Option<ModuleId> {
        self.ids.get(&key).copied()
    }

    /// Decoded anew each time, so that memory does not grow with the project.
    pub fn summary(&self, module: ModuleId) -> Summary {
        (self.load)(module)
    }

    /// Shows `look` the module's typed trees and sources, read anew.
    pub fn inspect(&self, module: ModuleId, look: &mut dyn FnMut(&Units)) {
        (self.read)(module, look);
    }

    /// For a summary that many modules look into: kept until the end of this run.
    pub fn shared_summary(&self, module: ModuleId) -> Arc<Summary> {
        let known = self.shared.lock().get(&module).cloned();
        known.unwrap_or_else(|| {
            let summary = Arc::new(self.summary(module));
            Arc::clone(self.shared.lock().entry(module).or_insert(summary))
        })
    }

    /// Adds to the count of graph nodes that `-v` shows.
    pub fn note_visited(&self, nodes: usize) {
        self.visited.fetch_add(nodes, Ordering::Relaxed);
    }
}

/// Calls its second argument with a module's typed trees.
type TreeReader<'p> = dyn Fn(ModuleId, &mut dyn FnMut(&Units)) + Sync + 'p;
