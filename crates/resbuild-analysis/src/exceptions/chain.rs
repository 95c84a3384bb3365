//! Puts positions to the trails of calls, and works out where each throw finally escapes.

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::sync::Arc;

use resbuild_engine::{Location, Note};
use resbuild_input::{Key, ModuleId, Side};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Solved;
use super::evaluate::Export;
use super::exception::Exception;
use super::facts::{Check, Role};
use super::report::{Exit, Report, thrown};
use super::value::{Effect, How, SiteRef, Thrown, Trail};
use crate::dead_code::entered_modules;
use crate::finding::{Cause, EscapeKind, Finding};
use crate::program::Program;

/// Besides its own throws, how many of those below it a finding names.
const MAX_CAUSES: usize = 4;

/// One place that throws one exception.
type Origin<'e> = (SiteRef, &'e Exception);

pub struct Chains<'c> {
    program: &'c Program<'c>,
    modules: &'c FxHashMap<Key, Solved>,
    /// The modules that JavaScript loads, and the exports that other modules use.
    users: OnceCell<(FxHashSet<ModuleId>, FxHashSet<Export>)>,
}

impl<'c> Chains<'c> {
    pub fn findings(program: &'c Program<'c>, modules: &'c FxHashMap<Key, Solved>) -> Vec<Finding> {
        let chains = Chains { program, modules, users: OnceCell::new() };
        let all =
            || program.input.module_ids().map(|module| (module, &modules[&program.key(module)]));
        let reports = || {
            all().flat_map(|(module, solved)| {
                solved.reports.iter().map(move |report| (module, report))
            })
        };
        let mut counts = FxHashMap::<Origin, usize>::default();
        for (_, report) in reports() {
            let origins: FxHashSet<_> = report.throws.iter().filter_map(origin).collect();
            origins.into_iter().for_each(|origin| *counts.entry(origin).or_default() += 1);
        }
        let mut worst = FxHashMap::<Origin, (_, ModuleId, &Exit)>::default();
        for (module, exit) in
            all().flat_map(|(module, solved)| solved.exits.iter().map(move |exit| (module, exit)))
        {
            if let Some(origin) = origin(&exit.effect).filter(|origin| counts.contains_key(origin))
            {
                let candidate =
                    ((chains.escape(module, exit), exit.effect.trail.len()), module, exit);
                let best = worst.entry(origin).or_insert(candidate);
                *best = if candidate.0 < best.0 { candidate } else { *best };
            }
        }
        let cause = |(origin, ((escape, _), module, exit))| {
            Some((origin, chains.cause(origin, escape, module, exit, counts[&origin])?))
        };
        let causes: FxHashMap<Origin, Arc<Cause>> = worst.into_iter().filter_map(cause).collect();
        reports().map(|(module, report)| chains.finding(module, report, &causes)).collect()
    }

    /// An export is a way out only if JavaScript may call it: no other code does, or it is loaded.
    fn escape(&self, module: ModuleId, exit: &Exit) -> EscapeKind {
        let (Some(EscapeKind::Export), Some((item, is_used_here))) =
            (exit.effect.escape, exit.export)
        else {
            return exit.effect.escape.unwrap_or(EscapeKind::Caught);
        };
        let uses =
            || self.modules.values().flat_map(|solved| solved.uses.iter().copied()).collect();
        let (entered, used) = self.users.get_or_init(|| (entered_modules(self.program), uses()));
        let is_called = is_used_here || used.contains(&(self.program.key(module), item));
        if is_called && !entered.contains(&module) {
            EscapeKind::Caught
        } else {
            EscapeKind::Export
        }
    }

    fn cause(
        &self,
        (site, exception): Origin,
        escape: EscapeKind,
        module: ModuleId,
        exit: &Exit,
        functions: usize,
    ) -> Option<Arc<Cause>> {
        let (location, home) = (self.site(site)?.0, self.program.module(site.module)?);
        let file = self.program.input.source_file(module, Side::Implementation);
        Some(Arc::new(Cause {
            escape,
            functions: Reverse(functions),
            location,
            exception: self.spelling(exception, home).to_owned(),
            escapes_from: (Location::range(file, exit.range), exit.name.clone()),
            chain: self.notes(home, &exit.effect),
        }))
    }

    fn finding(
        &self,
        module: ModuleId,
        report: &Report,
        causes: &FxHashMap<Origin, Arc<Cause>>,
    ) -> Finding {
        let mut finding = report.finding.clone();
        // One chain for each exception: the first, which is the shortest.
        let mut firsts = Vec::from_iter(
            report
                .throws
                .iter()
                .filter_map(|it| Some((self.spelling(&thrown(it)?.exception, module), it))),
        );
        firsts.sort_by_key(|(name, _)| *name);
        firsts.dedup_by_key(|(name, _)| *name);
        finding.notes = firsts.iter().flat_map(|(_, effect)| self.notes(module, effect)).collect();
        let is_named = |(index, effect): &(usize, &Effect)| {
            *index < MAX_CAUSES
                || origin(effect).is_some_and(|(site, _)| site.module == self.program.key(module))
        };
        let named = report.throws.iter().enumerate().filter(is_named);
        finding.causes =
            named.filter_map(|(_, effect)| causes.get(&origin(effect)?).cloned()).collect();
        finding.causes.sort();
        finding.causes.dedup();
        finding
    }

    fn notes(&self, module: ModuleId, effect: &Effect) -> Vec<Note> {
        let (Some(thrown), Trail { steps, hidden }) = (thrown(effect), &effect.trail) else {
            return Vec::new();
        };
        let mut notes = Vec::new();
        for (index, &step) in steps.iter().enumerate() {
            if index == Trail::GAP && *hidden > 0 {
                notes
                    .push(Note { location: None, message: format!("through {hidden} more calls") });
            }
            let Some((location, role, label)) = self.site(step) else { continue };
            let message = match role {
                _ if index + 1 == steps.len() => {
                    describe(thrown, label, self.spelling(&thrown.exception, module))
                }
                Role::Call => format!("calls {label}"),
                Role::Render => format!("renders {label}"),
                Role::Prop => format!("gives a function to {label}"),
                Role::Store => "stores a function".to_owned(),
                Role::Discard => "drops a promise".to_owned(),
                Role::Await | Role::Other => continue,
            };
            notes.push(Note { location: Some(location), message });
        }
        notes
    }

    fn site(&self, SiteRef { module, site }: SiteRef) -> Option<(Location, Role, &'c str)> {
        let (range, role, label) = self.modules.get(&module)?.sites.get(&site)?;
        let file =
            self.program.input.source_file(self.program.module(module)?, Side::Implementation);
        Some((Location::range(file, *range), *role, label))
    }

    fn spelling<'e>(&self, exception: &'e Exception, module: ModuleId) -> &'e str {
        exception.spelling(self.program.input[module].bare_name(), self.program.input.layout)
    }
}

fn origin(effect: &Effect) -> Option<Origin<'_>> {
    thrown(effect).and_then(|thrown| Some((thrown.origin?, &thrown.exception)))
}

/// The last step of a chain, at which `callee` may be called.
fn describe(thrown: &Thrown, callee: &str, exception: &str) -> String {
    match &thrown.how {
        How::Throw => format!("throws {exception}"),
        How::Library(name) if !name.is_empty() => format!("calls {name}, which throws {exception}"),
        How::Installed => format!("calls {callee}, which throws {exception}"),
        How::Library(_) | How::Declared => {
            format!("calls {callee}, which is annotated to throw {exception}")
        }
        How::Check(Check::Match) => format!("throws {exception} if no pattern matches"),
        How::Check(Check::Assert) => format!("throws {exception} if the assertion fails"),
        How::Check(Check::Divisor) => format!("throws {exception} if the divisor is zero"),
        How::Check(Check::Index) => format!("throws {exception} if the index is out of bounds"),
    }
}
