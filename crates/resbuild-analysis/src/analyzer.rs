//! Runs the passes incrementally, by comparing each input with the previous one.

use std::any::Any;

use resbuild_engine::{Digest, Severity, Trace};
use resbuild_input::{Input, Key, Level, ModuleId};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use serde_bytes::{ByteBuf, Bytes};

use crate::finding::Finding;
use crate::names::name_key;
use crate::pass::{AnyPass, Pass};
use crate::program::{Loader, Program};
use crate::registry::Registry;
use crate::summary::Header;

/// The state of all passes. It can be updated to any input with the same options and packages.
pub struct Analyzer {
    registry: Registry,
    modules: FxHashMap<Key, KnownModule>,
    /// In the registry's order.
    passes: Vec<Box<dyn AnyPass>>,
}

#[derive(Serialize, Deserialize)]
struct KnownModule {
    fingerprint: Digest,
    bare_name: Key,
    header: Header,
}

/// Counts of what one update did, for `-v`.
#[derive(Debug, Clone, Copy)]
pub struct Work {
    pub modules: usize,
    pub summarised: usize,
    pub linked: usize,
    pub visited: usize,
    pub nodes: usize,
    /// A module was added or removed, or changed its aliases, so names may resolve differently.
    pub has_new_names: bool,
}

impl Analyzer {
    pub fn new(registry: &Registry) -> Self {
        let passes = registry.passes.iter().map(|pass| (pass.create)()).collect();
        Analyzer { registry: registry.clone(), modules: FxHashMap::default(), passes }
    }

    pub fn encode(&self) -> Vec<u8> {
        let passes: Vec<_> = self.passes.iter().map(|pass| ByteBuf::from(pass.encode())).collect();
        resbuild_engine::encode(&(&self.modules, passes))
    }

    pub fn decode(registry: &Registry, bytes: &[u8]) -> Option<Self> {
        let (modules, passes): (_, Vec<&Bytes>) = postcard::from_bytes(bytes).ok()?;
        let passes = registry.passes.iter().zip(passes).map(|(pass, bytes)| (pass.decode)(bytes));
        let passes = passes.collect::<Option<_>>()?;
        Some(Analyzer { registry: registry.clone(), modules, passes })
    }

    /// The modules that need a new summary, in order.
    pub fn outdated(&self, input: &Input) -> Vec<ModuleId> {
        let is_outdated = |&module: &ModuleId| {
            let known = self.modules.get(&input.key(module));
            known.is_none_or(|known| known.fingerprint != input[module].fingerprint())
        };
        input.module_ids().filter(is_outdated).collect()
    }

    /// Runs the passes, given the headers of the [outdated](Self::outdated) modules. The findings
    /// are sorted, and those that the user has turned off are left out.
    pub fn update(
        &mut self,
        input: &Input,
        loader: &dyn Loader,
        headers: Vec<(ModuleId, Header)>,
        trace: &Trace,
    ) -> (Vec<Finding>, Work) {
        let edited: Vec<_> = headers.iter().map(|(module, _)| *module).collect();
        let (removed, changed_names) = self.replace_headers(input, headers);
        let has_new_names = !changed_names.is_empty();
        let mut program = Program::new(input, loader, |key| &self.modules[&key].header);
        (program.changed, program.removed) = (affected(&program, &edited, changed_names), removed);
        let mut findings = Vec::new();
        for (pass, kind) in self.passes.iter_mut().zip(&self.registry.passes) {
            if input.packages.iter().any(|package| package.reports(kind.analysis)) {
                let run = || pass.run(&program, &self.registry.rules);
                findings.append(&mut trace.span("phase", kind.name, run));
            }
        }
        let work = Work {
            modules: input.modules.len(),
            summarised: edited.len(),
            has_new_names,
            linked: program.changed.len(),
            visited: program.note_visited(0),
            nodes: self.passes.iter().map(|pass| pass.node_count()).sum(),
        };
        drop_ignored(&program, &mut findings);
        (apply_settings(&self.registry, input, findings), work)
    }

    /// The program as of the last update, which must have had this input.
    pub fn program<'p>(&'p self, input: &'p Input, loader: &'p dyn Loader) -> Program<'p> {
        Program::new(input, loader, |key| &self.modules[&key].header)
    }

    /// `None` if it is not registered.
    pub fn pass<P: Pass>(&self) -> Option<&P> {
        self.passes.iter().find_map(|pass| (&**pass as &dyn Any).downcast_ref())
    }

    /// Returns the removed modules, and the module names that may now resolve differently.
    fn replace_headers(
        &mut self,
        input: &Input,
        headers: Vec<(ModuleId, Header)>,
    ) -> (Vec<Key>, FxHashSet<Key>) {
        let present: FxHashSet<_> = input.module_ids().map(|module| input.key(module)).collect();
        let gone = self.modules.extract_if(|key, _| !present.contains(key));
        let (removed, mut changed_names): (_, FxHashSet<_>) =
            gone.map(|(key, module)| (key, module.bare_name)).unzip();
        for (module, header) in headers {
            let (key, bare_name) = (input.key(module), name_key(input[module].bare_name()));
            let old = self.modules.get(&key);
            if old.is_none_or(|old| !header.names.resolves_like(&old.header.names)) {
                changed_names.insert(bare_name);
            }
            let fingerprint = input[module].fingerprint();
            self.modules.insert(key, KnownModule { fingerprint, bare_name, header });
        }
        (removed, changed_names)
    }
}

/// The edited modules, and those that mention one of `changed_names` or an alias of one.
fn affected(
    program: &Program,
    edited: &[ModuleId],
    mut changed_names: FxHashSet<Key>,
) -> Vec<ModuleId> {
    let Program { input, resolver, .. } = program;
    if changed_names.is_empty() || edited.len() == input.modules.len() {
        return edited.to_vec();
    }
    loop {
        let is_alias = |&module: &ModuleId| {
            resolver.names(module).leads_to(|name| changed_names.contains(&name))
        };
        let aliasing: Vec<_> = input.module_ids().filter(is_alias).collect();
        let count = changed_names.len();
        changed_names
            .extend(aliasing.into_iter().map(|module| name_key(input[module].bare_name())));
        if changed_names.len() == count {
            break;
        }
    }
    let is_affected = |module: &ModuleId| {
        edited.binary_search(module).is_ok()
            || resolver.names(*module).mentions().iter().any(|name| changed_names.contains(name))
    };
    input.module_ids().filter(is_affected).collect()
}

/// A comment in a `.res` also hides the same finding in its `.resi`, and the other way round.
fn drop_ignored(program: &Program, findings: &mut Vec<Finding>) {
    let path = |(module, side)| program.input.source_file(module, side).into_string();
    let files: FxHashMap<_, _> =
        program.files_with_ignores().map(|file| (path(file), file)).collect();
    let is_ignored = |finding: &mut Finding| {
        let lines = [finding.range.start.line, finding.name_range.start.line];
        files.get(finding.file.as_str()).is_some_and(|&(module, side)| {
            lines.iter().any(|&line| program.ignores(module, side, &finding.rule, line))
        })
    };
    let ignored: Vec<_> = findings.extract_if(.., is_ignored).collect();
    let ignored: FxHashMap<_, _> =
        ignored.iter().map(|finding| (finding.identity(), &finding.file)).collect();
    findings.retain(|finding| {
        ignored.get(&finding.identity()).is_none_or(|file| **file == finding.file)
    });
}

/// Applies `suppress` and the levels, and sorts by place and then in the order of the rules.
fn apply_settings(registry: &Registry, input: &Input, mut findings: Vec<Finding>) -> Vec<Finding> {
    let reported = input.packages.iter().filter(|package| package.is_reported);
    let settings: FxHashMap<_, _> =
        reported.map(|package| (package.name.as_str(), &package.settings)).collect();
    let is_suppressed = input.suppression();
    findings.retain_mut(|finding| {
        let level =
            settings.get(finding.package.as_str()).and_then(|it| it.levels.get(&*finding.rule));
        finding.level = level.copied().unwrap_or(finding.level);
        if finding.level == Level::Error {
            finding.severity = Severity::Error;
        }
        let inside = finding.file.strip_prefix(&input.options.root).unwrap_or(&finding.file);
        let is_generated = inside.as_str().contains("__generated__");
        finding.level != Level::Off
            && !is_generated
            && !is_suppressed(&finding.package, &finding.file)
    });
    let rank = |finding: &Finding| registry.rules.iter().position(|rule| rule.name == finding.rule);
    findings.sort_by(|a, b| {
        let by_place =
            (a.file.as_str(), a.range, a.name_range).cmp(&(b.file.as_str(), b.range, b.name_range));
        by_place.then_with(|| rank(a).cmp(&rank(b))).then_with(|| a.cmp(b))
    });
    findings
}
