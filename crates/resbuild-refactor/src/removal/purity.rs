//! Resolves an [`Effect`] to its impact, by following its calls across modules and packages.

use std::cell::RefCell;

use resbuild_analysis::Program;
use resbuild_analysis::dead_code::Liveness;
use resbuild_analysis::names::{Definition, ItemPath, Space, Symbol};
use resbuild_artifact::tree::descend;
use resbuild_input::ModuleId;
use rustc_hash::FxHashMap;

use super::effect::{Call, Effect, Impact};
use super::library;
use super::outline::Outline;

pub struct Purity<'p> {
    program: &'p Program<'p>,
    liveness: Liveness<'p>,
    outlines: Vec<&'p Outline>,
    /// The impact of calling each function, memoised.
    known: RefCell<FxHashMap<(ModuleId, ItemPath), Impact>>,
}

impl<'p> Purity<'p> {
    pub fn new(liveness: Liveness<'p>, outlines: Vec<&'p Outline>) -> Self {
        Purity { program: liveness.program, liveness, outlines, known: RefCell::default() }
    }

    pub fn is_pure(&self, module: ModuleId, effect: &Effect) -> bool {
        effect.impact == Impact::Pure && self.impact(module, effect) == Impact::Pure
    }

    pub fn impact(&self, module: ModuleId, effect: &Effect) -> Impact {
        if effect.records.iter().any(|record| self.may_have_getters(module, record)) {
            return Impact::ImpureRead;
        }
        let calls = effect.calls.iter().map(|call| descend(|| self.of_call(module, call)));
        calls.fold(effect.impact, Impact::max)
    }

    fn may_have_getters(&self, from: ModuleId, record: &Symbol) -> bool {
        match self.program.resolver.resolve(from, Space::Type, record) {
            Definition::Item(module, path) => self.liveness.may_come_from_javascript(module, &path),
            Definition::Library(path) => path.segments().next_back() != Some("ref"),
            Definition::Opaque => true,
        }
    }

    fn of_call(&self, from: ModuleId, call: &Call) -> Impact {
        let input = self.program.input;
        let of_standard = |path: &ItemPath| match library::is_pure_function(path) {
            true => self.impact(from, &call.callbacks),
            false => call.as_external,
        };
        match self.program.resolver.resolve(from, Space::Value, &call.function) {
            Definition::Item(module, path) => match input.package_of(module).name.as_str() {
                "@rescript/core" => {
                    of_standard(&ItemPath::default().child(&input[module].name).join(&path))
                }
                "@rescript/react" if library::is_pure_in_react(&input[module].name, &path) => {
                    Impact::Pure
                }
                _ => self.of_function(module, path, call),
            },
            Definition::Library(path) => of_standard(&path),
            Definition::Opaque => call.as_external,
        }
    }

    /// The compiler may inline a function, and then drop what it reads.
    fn of_function(&self, module: ModuleId, path: ItemPath, call: &Call) -> Impact {
        let Some((arity, effect)) = self.outlines[module.index()].functions.get(&path) else {
            return call.as_external;
        };
        let of_result = if call.arguments <= *arity { Impact::Pure } else { Impact::Effectful };
        let key = (module, path);
        if let Some(&impact) = self.known.borrow().get(&key) {
            return impact.max(of_result);
        }
        // While it is being resolved, a call of it is recursion, which may never return.
        self.known.borrow_mut().insert(key.clone(), Impact::Effectful);
        let impact = self.impact(module, effect);
        self.known.borrow_mut().insert(key, impact);
        impact.max(of_result)
    }
}
