//! Resolves specifiers to modules, and caches the results.
//!
//! `exact` resolves as Node, TypeScript and bundlers do. Aliases also come from configs that are
//! programs, so `guess` adds the modules that may be meant. A guess only ever keeps code alive.

mod disk_reads;
mod exact;
mod file_system;
mod guess;
mod tsconfig;

use std::sync::{Arc, OnceLock};

use camino::{Utf8Path, Utf8PathBuf};
use parking_lot::Mutex;
use resbuild_engine::{Diagnostic, Digest};
use resbuild_input::{Input, Key, ModuleId};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

pub use disk_reads::DiskReads;

use super::{Discovery, Import, ImportKind, bare_path};
use exact::ExactResolver;
use file_system::FileTable;
use guess::{Guesser, ModuleIndex};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Target {
    Module(ModuleId),
    /// The file that genType writes for a module, which re-exports only what has `@genType`.
    Bindings(ModuleId),
    /// A module that the specifier may mean.
    Guess(ModuleId),
    Script(Utf8PathBuf),
}

impl Target {
    pub fn module(&self) -> Option<ModuleId> {
        match self {
            Target::Module(id) | Target::Bindings(id) | Target::Guess(id) => Some(*id),
            Target::Script(_) => None,
        }
    }
}

/// The resolved specifiers, with what is needed to tell whether they are still valid.
#[derive(Default, Serialize, Deserialize)]
pub struct ResolutionCache {
    /// A digest of the names of all modules, scripts and links, and of the configs' contents.
    layout: Option<Digest>,
    pub disk_reads: DiskReads,
    resolved: FxHashMap<Key, Vec<Target>>,
}

pub struct Resolver<'r> {
    input: &'r Input,
    discovery: &'r Discovery,
    layout: Digest,
    disk_reads: Arc<Mutex<DiskReads>>,
    resolved: Mutex<FxHashMap<Key, Vec<Target>>>,
    /// Built on the first cache miss.
    resolvers: OnceLock<(ExactResolver, ModuleIndex)>,
}

impl<'r> Resolver<'r> {
    pub fn new(
        input: &'r Input,
        discovery: &'r Discovery,
        layout: Digest,
        known: ResolutionCache,
    ) -> Self {
        let is_valid = known.layout == Some(layout) && known.disk_reads.are_unchanged();
        let ResolutionCache { disk_reads, resolved, .. } =
            if is_valid { known } else { ResolutionCache::default() };
        let (disk_reads, resolved) = (Arc::new(Mutex::new(disk_reads)), Mutex::new(resolved));
        Resolver { input, discovery, layout, disk_reads, resolved, resolvers: OnceLock::new() }
    }

    pub fn finish(self) -> ResolutionCache {
        let disk_reads = std::mem::take(&mut *self.disk_reads.lock());
        let resolved = self.resolved.into_inner();
        ResolutionCache { layout: Some(self.layout), disk_reads, resolved }
    }

    /// `importer` is the file that holds the import.
    pub fn targets(&self, importer: &Utf8Path, import: &Import) -> Vec<Target> {
        let key = Key::of((importer.as_str(), &import.specifier, import.reach));
        let known = self.resolved.lock().get(&key).cloned();
        known.unwrap_or_else(|| {
            let targets = self.resolve(importer, import);
            self.resolved.lock().insert(key, targets.clone());
            targets
        })
    }

    /// Errors for the tsconfig files that could not be read.
    pub fn faults(&self) -> Vec<Diagnostic> {
        self.resolvers().0.tsconfigs().faults.clone()
    }

    fn resolvers(&self) -> &(ExactResolver, ModuleIndex) {
        self.resolvers.get_or_init(|| {
            let layout = FileTable::new(self.input, self.discovery, Arc::clone(&self.disk_reads));
            (ExactResolver::new(self.input, layout), ModuleIndex::new(self.input))
        })
    }

    fn resolve(&self, importer: &Utf8Path, import: &Import) -> Vec<Target> {
        let (exact, index) = self.resolvers();
        let guesser = Guesser { input: self.input, index };
        let specifier = bare_path(&import.specifier).replace('\\', "/");
        let (reach, folders) = (import.reach, exact.folders_of(importer));
        if reach == ImportKind::Framework {
            return Vec::new();
        } else if reach == ImportKind::Listed {
            return guesser.in_local_package(&specifier).map(Target::Module).collect();
        }
        let mut targets = Vec::new();
        for folder in &folders {
            let guessed = if specifier.contains('*') {
                guesser.matching(folder, &specifier, reach, &exact.aliased(folder, &specifier))
            } else if reach == ImportKind::Possible && !guesser.may_name_a_module(&specifier) {
                continue;
            } else {
                targets.extend(exact.resolve(folder, &specifier, reach));
                guesser.variants(folder, &specifier, reach)
            };
            targets.extend(guessed.into_iter().map(Target::Guess));
        }
        if !specifier.contains('*') && targets.iter().all(|target| target.module().is_none()) {
            let is_missing = targets.is_empty();
            let mut guessed = guesser.by_name(&specifier, reach, is_missing);
            if is_missing && reach != ImportKind::Possible {
                guessed
                    .extend(exact.through_any_alias(&specifier).iter().filter_map(Target::module));
            }
            targets.extend(guessed.into_iter().map(Target::Guess));
        }
        targets.sort();
        targets.dedup();
        targets
    }
}

fn is_relative(specifier: &str) -> bool {
    matches!(specifier.split('/').next(), Some("." | ".."))
}

/// Where `relative` leads from `folder`, by its text alone.
fn join(folder: &Utf8Path, relative: &str) -> Utf8PathBuf {
    resbuild_engine::files::beside(&folder.join("_"), relative)
}
