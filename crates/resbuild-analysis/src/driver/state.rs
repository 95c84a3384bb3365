//! What the passes have seen so far, and how a new input differs from it.

use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;

use rayon::prelude::*;
use resbuild_engine::{Digest, Plan, Result};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::passes::Passes;
use super::scripts::Scripts;
use super::summaries::{self, Summarise};
use super::{Host, Work};
use crate::finding::Finding;
use crate::input::{Input, ModuleId};
use crate::javascript::{self, Remembered};
use crate::names::{ModuleNames, Resolver, name_key};
use crate::program::Program;
use crate::reach::Key;
use crate::summary::{Summary, Units};

/// Consistent in itself: whatever input it last saw, it can be brought to any other.
#[derive(Serialize, Deserialize)]
pub struct State {
    /// Of the options and packages, which everything depends on.
    pub settings: Digest,
    modules: FxHashMap<Key, Seen>,
    passes: Passes,
    pub specifiers: Remembered,
}

#[derive(Serialize, Deserialize)]
struct Seen {
    fingerprint: Digest,
    bare_name: Key,
    names: ModuleNames,
}

#[derive(Default)]
struct Difference {
    edited: Vec<ModuleId>,
    removed: Vec<Key>,
    /// The names of modules through which symbols may now resolve otherwise.
    unsettled: FxHashSet<Key>,
}

impl State {
    pub fn new(settings: Digest) -> State {
        let (modules, passes, specifiers) = Default::default();
        State { settings, modules, passes, specifiers }
    }

    /// After an error the state is half updated, and must be dropped.
    pub fn update(
        &mut self,
        host: Host,
        input: &Input,
        scripts: &Scripts,
    ) -> Result<(Vec<Finding>, Work)> {
        let difference = self.summarise(host, input)?;
        let summarised = difference.edited.len();
        self.with_program(host, input, scripts, difference, |passes, program| {
            let run = |pass: &mut dyn resbuild_engine::Pass<_, _>| {
                host.engine.phase(pass.name(), || pass.run(program))
            };
            let findings = passes.wanted(program).flat_map(run).collect();
            let visited = program.visited.load(std::sync::atomic::Ordering::Relaxed);
            let (modules, linked) = (input.modules.len(), program.changed.len());
            (findings, Work { modules, summarised, linked, visited, nodes: passes.node_count() })
        })
    }

    /// Lets `ask` look at the program that the state was last updated to.
    pub fn query<T>(
        &mut self,
        host: Host,
        input: &Input,
        scripts: &Scripts,
        ask: impl FnOnce(&mut Passes, &Program) -> T,
    ) -> Result<T> {
        self.with_program(host, input, scripts, Difference::default(), ask)
    }

    fn summarise(&mut self, host: Host, input: &Input) -> Result<Difference> {
        let keys = keys(input);
        let mut difference = Difference::default();
        let present: FxHashSet<_> = keys.iter().collect();
        for (key, gone) in self.modules.extract_if(|key, _| !present.contains(key)) {
            difference.removed.push(key);
            difference.unsettled.insert(gone.bare_name);
        }
        let is_edited = |&module: &ModuleId| {
            self.modules
                .get(&keys[module.index()])
                .is_none_or(|it| it.fingerprint != summaries::fingerprint(input, module))
        };
        difference.edited = input.module_ids().filter(is_edited).collect();

        let steps: Vec<_> =
            difference.edited.iter().map(|&it| Summarise::new(host, input, it)).collect();
        host.engine.run(&Plan::of(&steps))?;
        let names =
            || steps.par_iter().map(|step| Ok(step.load()?.names)).collect::<Result<Vec<_>>>();
        for (&module, names) in difference.edited.iter().zip(host.engine.phase("names", names)?) {
            let (key, bare_name) = (keys[module.index()], name_key(input[module].bare_name()));
            if self.modules.get(&key).is_none_or(|old| !names.resolves_like(&old.names)) {
                difference.unsettled.insert(bare_name);
            }
            self.modules.insert(
                key,
                Seen { fingerprint: summaries::fingerprint(input, module), bare_name, names },
            );
        }
        if !difference.unsettled.is_empty() && !input.options.production {
            summaries::forget_others(host, input)?;
        }
        Ok(difference)
    }

    fn with_program<T>(
        &mut self,
        host: Host,
        input: &Input,
        scripts: &Scripts,
        difference: Difference,
        work: impl FnOnce(&mut Passes, &Program) -> T,
    ) -> Result<T> {
        let keys = keys(input);
        let seen: Vec<_> = keys.iter().map(|key| &self.modules[key]).collect();
        let failure = OnceLock::new();
        let load = |module| {
            Summarise::new(host, input, module).load().unwrap_or_else(|error| {
                failure.get_or_init(|| error);
                Summary::default()
            })
        };
        let read = |module, look: &mut dyn FnMut(&Units)| {
            if let Err(error) = Summarise::new(host, input, module).with_units(|units| look(&units))
            {
                failure.get_or_init(|| error);
            }
        };
        let known = std::mem::take(&mut self.specifiers);
        let specifiers = javascript::Resolver::new(input, scripts.discovery, scripts.layout, known);
        let program = Program {
            input,
            resolver: Resolver::new(input, seen.iter().map(|it| &it.names).collect()),
            changed: affected(input, &seen, difference.edited, difference.unsettled),
            removed: difference.removed,
            scripts: &scripts.imports,
            specifiers: &specifiers,
            keys: &keys,
            ids: keys.iter().copied().zip(input.module_ids()).collect(),
            load: &load,
            read: &read,
            shared: Default::default(),
            visited: AtomicUsize::new(0),
        };
        let result = work(&mut self.passes, &program);
        drop(program);
        self.specifiers = specifiers.finish();
        failure.get().cloned().map_or(Ok(result), Err)
    }
}

fn keys(input: &Input) -> Vec<Key> {
    input.module_ids().map(|it| Key::of((&input.package_of(it).name, &input[it].name))).collect()
}

/// The edited modules, and those that mention an unsettled one or an alias that leads to it.
fn affected(
    input: &Input,
    seen: &[&Seen],
    edited: Vec<ModuleId>,
    mut unsettled: FxHashSet<Key>,
) -> Vec<ModuleId> {
    if unsettled.is_empty() || edited.len() == seen.len() {
        return edited;
    }
    loop {
        let leads_there = |it: &&&Seen| {
            !unsettled.contains(&it.bare_name)
                && it.names.leads_to(|name| unsettled.contains(&name))
        };
        let more: Vec<_> = seen.iter().filter(leads_there).map(|it| it.bare_name).collect();
        if more.is_empty() {
            break;
        }
        unsettled.extend(more);
    }
    let is_affected = |module: &ModuleId| {
        edited.binary_search(module).is_ok()
            || seen[module.index()].names.mentions().iter().any(|name| unsettled.contains(name))
    };
    input.module_ids().filter(is_affected).collect()
}
