//! Which modules with effects each output loads, and in what order, read from the JavaScript.
//!
//! The compiler imports only what a module still uses, so removing a last use can stop another
//! module's top level from running.

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_analysis::{Imported, Loading, Repair};
use resbuild_engine::{Result, files};
use resbuild_project::{Package, Project};
use rustc_hash::FxHashMap;

use crate::blame;
use crate::cuts::{self, Cuts};

/// Loading these does nothing that a program can see.
const INERT_PACKAGES: [&str; 12] = [
    "@rescript/runtime",
    "@rescript/std",
    "rescript",
    "react",
    "react-dom",
    "fs",
    "path",
    "os",
    "url",
    "util",
    "crypto",
    "child_process",
];

/// An index into [`Loads::modules`].
type Id = usize;

#[derive(Default)]
pub struct Loads {
    /// By the path of the output, or by the specifier if it is not ours.
    ids: FxHashMap<String, Id>,
    modules: Vec<Module>,
}

#[derive(Default)]
struct Module {
    name: String,
    /// `None` if it is not ours.
    source: Option<Utf8PathBuf>,
    is_inert: bool,
    is_idle: bool,
    imports: Vec<Id>,
    /// Where its source gives it reason for each import.
    uses: FxHashMap<Id, Vec<usize>>,
    /// The imports that its `%raw` may rely on.
    needed_by_raw: Vec<Id>,
}

/// A source whose output would no longer run what it did.
pub struct Disturbance<'l> {
    pub source: &'l Utf8Path,
    /// For each import that it must not lose, where it uses that.
    pub uses: Vec<&'l [usize]>,
}

impl Loads {
    pub fn read(project: &Project, mut loading: FxHashMap<Utf8PathBuf, Loading>) -> Result<Loads> {
        let outputs = project.packages.iter().flat_map(|package| {
            let output = |module| Some(package.javascript(module, package.profile.specs.first()?));
            package.modules().iter().filter_map(move |module| {
                Some((
                    package.root.join(&module.implementation),
                    package.root.join(output(module)?),
                ))
            })
        });
        let outputs: Vec<_> = outputs.collect();
        let mut loads = Loads::default();
        let by_source: FxHashMap<_, _> =
            outputs.iter().map(|(source, file)| (source.as_str(), loads.id(file))).collect();
        for (source, file) in &outputs {
            let Loading { is_inert, is_idle, uses, raw_words } =
                loading.remove(source).unwrap_or_default();
            let bytes = files::read_if_present(file)?.unwrap_or_default();
            let text = String::from_utf8_lossy(&bytes);
            let is_inert = is_inert || text.trim_end().ends_with("/* No side effect */");
            let (name, source) = (file.to_string(), Some(source.clone()));
            let mut module = Module { name, source, is_inert, is_idle, ..Module::default() };
            for (line, specifier) in text.lines().filter_map(|it| Some((it, specifier(it)?))) {
                let id = loads.id(&locate(project, file, specifier));
                let binding = line.split('"').next().unwrap_or(line).split([' ', '$']).skip(1);
                let mut binding = binding.filter(|it| it.starts_with(char::is_uppercase));
                module.needed_by_raw.extend(
                    binding.any(|it| raw_words.iter().any(|word| word == it)).then_some(id),
                );
                module.imports.push(id);
            }
            for (imported, offsets) in uses {
                let id = match imported {
                    Imported::Source(source) => by_source.get(source.as_str()).copied(),
                    Imported::Specifier(it) => Some(loads.id(&locate(project, file, &it))),
                };
                id.into_iter().for_each(|id| module.uses.entry(id).or_default().extend(&offsets));
            }
            let id = loads.id(file);
            loads.modules[id] = module;
        }
        Ok(loads)
    }

    fn id(&mut self, name: &Utf8Path) -> Id {
        *self.ids.entry(name.to_string()).or_insert_with(|| {
            let is_inert = name.as_str().starts_with("node:")
                || INERT_PACKAGES.iter().any(|package| name.starts_with(package));
            self.modules.push(Module { name: name.to_string(), is_inert, ..Module::default() });
            self.modules.len() - 1
        })
    }

    /// Foresees which of `repairs` must be left out. One use is enough to keep an import.
    pub fn loaders_among<'r>(&self, repairs: &[&'r Repair], cuts: &Cuts) -> Vec<&'r Repair> {
        let remaining = |module: &Module| {
            let is_lost = |import: &Id| match (&module.source, module.uses.get(import)) {
                (Some(source), Some(uses)) if !uses.is_empty() => {
                    uses.iter().all(|&it| cuts.hold(source, it))
                }
                _ => false,
            };
            module.imports.iter().copied().filter(|import| !is_lost(import)).collect()
        };
        let inert: Vec<_> = self.modules.iter().map(|it| it.is_inert).collect();
        let mut loaders: Vec<&Repair> = Vec::new();
        for Disturbance { source, uses } in
            self.compare(self.modules.iter().map(remaining).collect(), &inert)
        {
            let there: Vec<_> =
                repairs.iter().copied().filter(|it| blame::edits(it, source)).collect();
            let cutting =
                |offset: &usize| blame::cutting(&there, source, std::slice::from_ref(offset));
            let loss = |all: &Vec<&Repair>| all.iter().map(|it| cuts::size(it)).sum::<usize>();
            for uses in uses {
                if blame::cutting(&loaders, source, uses).is_empty() {
                    loaders.extend(uses.iter().map(cutting).min_by_key(loss).unwrap_or_default());
                }
            }
        }
        loaders
    }

    /// What the compiler's own output shows to have changed.
    pub fn disturbed(&self, after: &Loads) -> Vec<Disturbance<'_>> {
        let remaining = |module: &Module| {
            let now = after.ids.get(&module.name).map_or(&[][..], |&id| &after.modules[id].imports);
            now.iter().filter_map(|&id| self.ids.get(&after.modules[id].name).copied()).collect()
        };
        // Fixes keep all effects, so a module that has none now never had any.
        let is_inert = |module: &Module| {
            module.is_inert
                || after.ids.get(&module.name).is_some_and(|&id| after.modules[id].is_inert)
        };
        let inert: Vec<_> = self.modules.iter().map(is_inert).collect();
        self.compare(self.modules.iter().map(remaining).collect(), &inert)
    }

    /// `after` holds the imports of each module.
    fn compare(&self, after: Vec<Vec<Id>>, inert: &[bool]) -> Vec<Disturbance<'_>> {
        let mut is_imported = vec![false; after.len()];
        after.iter().flatten().for_each(|&id| is_imported[id] = true);
        let disturbance = |(id, (module, now)): (Id, (&'_ Module, &Vec<Id>))| {
            if *now == module.imports {
                return None;
            }
            // Nobody has a reason to load such a module, unless it is the only way to an effect.
            let is_unloaded = module.is_idle && inert[id] && !is_imported[id];
            let mut effects = self.effects(&module.imports, inert);
            let is_last_way = |it: &Id| self.modules[*it].source.is_some() && !is_imported[*it];
            let differs = match is_unloaded {
                true => {
                    effects.retain(is_last_way);
                    !effects.is_empty()
                }
                false => effects != self.effects(now, inert),
            };
            let matters = |import: &&Id| {
                differs && self.effects(&[**import], inert).iter().any(|it| effects.contains(it))
                    || !is_unloaded && module.needed_by_raw.contains(import)
            };
            let lost = module.imports.iter().filter(|it| !now.contains(it)).filter(matters);
            let uses = &self.modules[id].uses;
            let uses: Vec<_> = lost.map(|it| uses.get(it).map_or(&[][..], Vec::as_slice)).collect();
            let source = self.modules[id].source.as_deref()?;
            (differs || !uses.is_empty()).then_some(Disturbance { source, uses })
        };
        self.modules.iter().zip(&after).enumerate().filter_map(disturbance).collect()
    }

    /// The modules with effects that run when `imports` are loaded, in order.
    fn effects(&self, imports: &[Id], inert: &[bool]) -> Vec<Id> {
        let (mut order, mut seen) = (Vec::new(), vec![false; self.modules.len()]);
        let mut pending: Vec<_> = imports.iter().rev().map(|&id| (id, false)).collect();
        while let Some((id, has_its_imports)) = pending.pop() {
            let module = &self.modules[id];
            if has_its_imports {
                order.extend((!inert[id]).then_some(id));
            } else if !std::mem::replace(&mut seen[id], true) {
                pending.push((id, true));
                pending.extend(module.imports.iter().rev().map(|&it| (it, false)));
            }
        }
        order
    }
}

/// The compiler writes each import on a line of its own, at the margin.
fn specifier(line: &str) -> Option<&str> {
    let is_require =
        (line.starts_with("let ") || line.starts_with("var ")) && line.contains(" = require(\"");
    (line.starts_with("import ") || is_require).then(|| line.split('"').nth(1))?
}

/// The file that a specifier leads to, or the specifier itself if that is not a module of the build.
fn locate(project: &Project, importer: &Utf8Path, specifier: &str) -> Utf8PathBuf {
    let path = Utf8Path::new(specifier.rsplit("node_modules/").next().unwrap_or(specifier));
    if !path.as_str().starts_with('.') {
        let inside = |it: &Package| Some(it.root.join(path.strip_prefix(&it.name).ok()?));
        return project.packages.iter().find_map(inside).unwrap_or_else(|| path.to_owned());
    }
    files::beside(importer, path.as_str())
}
