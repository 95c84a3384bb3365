//! Says which modules a specifier names, and remembers the answers.
//!
//! `exact` resolves it as Node, TypeScript and bundlers do. Aliases also come from configs that are
//! programs, so `guess` adds the modules that it may mean. A guess only ever keeps code alive.

mod exact;
mod file_system;
mod guess;
mod probes;
mod tsconfig;

use std::sync::{Arc, OnceLock};

use camino::{Utf8Path, Utf8PathBuf};
use parking_lot::Mutex;
use resbuild_engine::{Diagnostic, Digest};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

pub use probes::Probes;

use super::{Discovery, Import, Reach, bare_path};
use exact::Exact;
use file_system::Layout;
use guess::{Guesses, ModuleIndex};
use resbuild_input::Key;
use resbuild_input::{Input, ModuleId};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Target {
    Module(ModuleId),
    /// The file that genType writes for a module, which passes on only what is annotated.
    Bindings(ModuleId),
    /// A module that it may mean, or may not.
    Guess(ModuleId),
    Script(Utf8PathBuf),
}

impl Target {
    pub fn module(&self) -> Option<ModuleId> {
        match self {
            Target::Module(module) | Target::Bindings(module) | Target::Guess(module) => {
                Some(*module)
            }
            Target::Script(_) => None,
        }
    }
}

/// The answers so far, with all that they rest on.
#[derive(Default, Serialize, Deserialize)]
pub struct Remembered {
    /// Of the names of all modules, scripts and links, and the text of the configs among them.
    layout: Option<Digest>,
    pub probes: Probes,
    answers: FxHashMap<Key, Vec<Target>>,
}

pub struct Resolver<'r> {
    input: &'r Input,
    discovery: &'r Discovery,
    layout: Digest,
    probes: Arc<Mutex<Probes>>,
    answers: Mutex<FxHashMap<Key, Vec<Target>>>,
    /// Made for the first question that has no answer yet.
    methods: OnceLock<(Exact, ModuleIndex)>,
}

impl<'r> Resolver<'r> {
    pub fn new(
        input: &'r Input,
        discovery: &'r Discovery,
        layout: Digest,
        known: Remembered,
    ) -> Self {
        let holds = known.layout == Some(layout) && known.probes.still_hold();
        let Remembered { probes, answers, .. } = if holds { known } else { Remembered::default() };
        let (probes, answers) = (Arc::new(Mutex::new(probes)), Mutex::new(answers));
        Resolver { input, discovery, layout, probes, answers, methods: OnceLock::new() }
    }

    pub fn finish(self) -> Remembered {
        let probes = std::mem::take(&mut *self.probes.lock());
        Remembered { layout: Some(self.layout), probes, answers: self.answers.into_inner() }
    }

    /// `importer` is the file that holds the import.
    pub fn targets(&self, importer: &Utf8Path, import: &Import) -> Vec<Target> {
        let key = Key::of((importer.as_str(), &import.specifier, import.reach));
        let known = self.answers.lock().get(&key).cloned();
        known.unwrap_or_else(|| {
            let targets = self.resolve(importer, import);
            self.answers.lock().insert(key, targets.clone());
            targets
        })
    }

    /// Why some `paths` could not be read.
    pub fn faults(&self) -> Vec<Diagnostic> {
        self.methods().0.tsconfigs().faults.clone()
    }

    fn methods(&self) -> &(Exact, ModuleIndex) {
        self.methods.get_or_init(|| {
            let layout = Layout::new(self.input, self.discovery, Arc::clone(&self.probes));
            (Exact::new(self.input, layout), ModuleIndex::new(self.input))
        })
    }

    fn resolve(&self, importer: &Utf8Path, import: &Import) -> Vec<Target> {
        let (exact, index) = self.methods();
        let guesses = Guesses { input: self.input, index };
        let specifier = bare_path(&import.specifier).replace('\\', "/");
        let (reach, folders) = (import.reach, exact.folders_of(importer));
        if reach == Reach::Listed {
            return guesses.in_local_package(&specifier).map(Target::Module).collect();
        }
        let mut targets = Vec::new();
        for folder in &folders {
            let guessed = if specifier.contains('*') {
                guesses.matching(folder, &specifier, reach, &exact.aliased(folder, &specifier))
            } else if reach == Reach::Possible && !guesses.may_name_a_module(&specifier) {
                continue;
            } else {
                targets.extend(exact.resolve(folder, &specifier, reach));
                guesses.variants(folder, &specifier, reach)
            };
            targets.extend(guessed.into_iter().map(Target::Guess));
        }
        if !specifier.contains('*') && targets.iter().all(|it| it.module().is_none()) {
            let is_missing = targets.is_empty();
            let mut guessed = guesses.by_name(&specifier, reach, is_missing);
            if is_missing && reach != Reach::Possible {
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
