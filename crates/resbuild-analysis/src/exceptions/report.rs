//! Compares what each binding throws with what is annotated, in reanalyze's words.

use std::collections::{BTreeMap, BTreeSet};

use resbuild_engine::{Position, Range};
use resbuild_input::{Input, Key, Side};
use resbuild_syntax::{SourceChange, TextEdit};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::evaluate::{Charges, Solution, merged};
use super::exception::{Exception, Meaning};
use super::facts::{NamedBinding, Place, Role, Site, field};
use super::link::Linked;
use super::value::{Action, Effect, Thrown};
use crate::finding::{EscapeKind, Finding};
use crate::fix::{Fix, Safety};
use crate::rule::Rule;
use crate::rules::exceptions::*;

/// A finding without its call chains, which hold other files' positions.
#[derive(Serialize, Deserialize)]
pub struct Report {
    pub finding: Finding,
    /// The throws that it is about, shortest trail first.
    pub throws: Vec<Effect>,
}

/// A place where a throw leaves a function for good, or may.
#[derive(Serialize, Deserialize)]
pub struct Exit {
    pub effect: Effect,
    /// The binding that it leaves.
    pub name: String,
    pub range: Range,
    /// For [`EscapeKind::Export`]: the top-level item, and whether the module itself uses it.
    pub export: Option<(Key, bool)>,
}

pub struct Reporter<'r> {
    input: &'r Input,
    linked: &'r Linked,
    solution: &'r Solution,
    sites: FxHashMap<Key, &'r Site>,
}

impl<'r> Reporter<'r> {
    pub fn new(input: &'r Input, linked: &'r Linked, solution: &'r Solution) -> Self {
        let sites = solution.sites.iter().map(|&site| &linked.facts.sites[site]);
        Reporter { input, linked, solution, sites: sites.map(|site| (site.key, site)).collect() }
    }

    pub fn reports(&self) -> Vec<Report> {
        let (facts, mut reports) = (&self.linked.facts, self.callbacks());
        for (&id, charges) in &self.solution.bindings {
            if let binding @ &NamedBinding { place: Some(place), .. } = &facts.bindings[id] {
                let later = self.solution.escapes.iter().filter(|(owner, _)| *owner == Some(id));
                reports.extend(self.missing(binding, place, charges));
                reports.extend(self.redundant(
                    binding,
                    place,
                    charges,
                    later.filter_map(|(_, it)| thrown(it)),
                ));
            }
        }
        for (_, (name, range)) in
            facts.silenced.iter().enumerate().filter(|(id, _)| !self.solution.needed.contains(id))
        {
            let message =
                format!("{name} does not throw and is annotated with redundant @doesNotThrow");
            reports.push(self.report(&REDUNDANT_DOES_NOT_THROW, name, *range, message));
        }
        for (name, range) in &facts.indirect_throws {
            let message = format!("{name} can be analyzed only if called directly");
            reports.push(self.report(&INDIRECT_THROW, name, *range, message));
        }
        reports
    }

    pub fn exits(&self) -> Vec<Exit> {
        let (facts, module) = (&self.linked.facts, self.input[self.linked.module].bare_name());
        let exit = |binding: &NamedBinding, effect: Effect, export| {
            let name = match effect.escape {
                Some(EscapeKind::Load) => module.to_owned(),
                _ if binding.is_top_level && !binding.is_function && binding.path.is_none() => {
                    module.to_owned()
                }
                _ => format!("{module}.{}", path_of(binding)),
            };
            let range =
                self.first_site(&effect).map(|site| site.range).or(binding.place.map(|it| it.name));
            Some(Exit { range: range?, effect, name, export })
        };
        let escapes = self.solution.escapes.iter();
        let mut exits: Vec<_> = escapes
            .filter_map(|(owner, effect)| exit(&facts.bindings[(*owner)?], effect.clone(), None))
            .collect();
        let mut used = None;
        for (&id, charges) in self.solution.bindings.iter().filter(|(_, it)| !it.throws.is_empty())
        {
            let binding = &facts.bindings[id];
            let used = used.get_or_insert_with(|| self.linked.used_variables());
            let item = binding.path.as_ref().and_then(|path| path.segments().next());
            let export = item
                .map(|item| (field(item), binding.variable.is_some_and(|it| used.contains(&it))));
            let escape = match export {
                _ if !binding.is_function || binding.place.is_none() => continue,
                _ if binding.is_component => EscapeKind::Render,
                Some(_) => EscapeKind::Export,
                None => EscapeKind::Caught,
            };
            let effects = merged(charges.throws.clone())
                .into_iter()
                .map(|it| Effect { escape: Some(escape), ..it });
            exits.extend(effects.filter_map(|effect| exit(binding, effect, export)));
        }
        exits
    }

    fn missing(&self, binding: &NamedBinding, place: Place, charges: &Charges) -> Option<Report> {
        let throws = self.undeclared(binding, &charges.throws)?;
        let names: BTreeSet<_> =
            throws.iter().filter_map(thrown).map(|it| self.spelling(&it.exception)).collect();
        let (missing, all) = (listed(names), self.with_positions(&charges.throws, place));
        let message = format!(
            "{} might throw {all} and is not annotated with @throws({missing})",
            binding.name
        );
        let mut finding = self.report(&MIGHT_THROW, &path_of(binding), place.name, message).finding;
        let edit = TextEdit::insert(place.start, format!("@throws({missing})\n"));
        let change = SourceChange::in_file("Add @throws annotation", &finding.file, [edit]);
        finding.fix = Some(Fix { change, safety: Safety::Annotation });
        Some(Report { finding, throws })
    }

    /// One finding for each place that hands over code which throws later, and has no other finding.
    fn callbacks(&self) -> Vec<Report> {
        let mut by_site = BTreeMap::<_, (_, Vec<Effect>)>::new();
        for (owner, effect) in &self.solution.escapes {
            let is_new = match effect.escape {
                Some(EscapeKind::Load) => false,
                Some(EscapeKind::Callback) => true,
                _ => thrown(effect).is_some_and(|it| !it.is_reported),
            };
            if let (true, Some(owner), Some(site)) = (is_new, owner, self.first_site(effect)) {
                by_site
                    .entry((site.range, *owner))
                    .or_insert((site, Vec::new()))
                    .1
                    .push(effect.clone());
            }
        }
        let report = |((range, owner), (site, effects)): ((Range, usize), (&Site, Vec<Effect>))| {
            let (binding, label) =
                (&self.linked.facts.bindings[owner], &self.linked.facts.labels[site.label]);
            let throws = self.undeclared(binding, &effects)?;
            let names: BTreeSet<_> =
                throws.iter().filter_map(thrown).map(|it| self.spelling(&it.exception)).collect();
            let subject = match site.role {
                Role::Call | Role::Render | Role::Prop => {
                    format!("a function that is given to {label}")
                }
                Role::Store => "a function that is stored here".to_owned(),
                Role::Discard | Role::Await | Role::Other => {
                    "a promise that nothing handles".to_owned()
                }
            };
            let message =
                format!("{subject} might throw {}, which no caller can catch", listed(names));
            Some(Report { throws, ..self.report(&MIGHT_THROW, &path_of(binding), range, message) })
        };
        by_site.into_iter().filter_map(report).collect()
    }

    /// `None` if the binding's `@throws` lists them all.
    fn undeclared(&self, binding: &NamedBinding, effects: &[Effect]) -> Option<Vec<Effect>> {
        let is_declared = |thrown: &Exception| {
            let mut declared = binding.declared.iter().map(|&id| &self.linked.exceptions[id]);
            declared.any(|it| it.covers(thrown) || it.exception.is_unknown() || thrown.is_unknown())
        };
        let undeclared = effects
            .iter()
            .filter(|effect| thrown(effect).is_some_and(|it| !is_declared(&it.exception)));
        let mut undeclared = merged(undeclared.cloned().collect());
        undeclared.sort_by_key(|effect| effect.trail.len());
        (!undeclared.is_empty()).then_some(undeclared)
    }

    /// `later` is what its callbacks throw, which an annotation may be there to say.
    fn redundant<'t>(
        &self,
        binding: &NamedBinding,
        place: Place,
        charges: &'t Charges,
        later: impl Iterator<Item = &'t Thrown>,
    ) -> Option<Report> {
        binding.declared.first()?;
        let all: Vec<_> = charges
            .throws
            .iter()
            .filter_map(thrown)
            .chain(&charges.indirect)
            .chain(later)
            .collect();
        let is_needed = |meaning: &Meaning| {
            let is_unknown = meaning.exception.is_unknown();
            charges.is_open
                || is_unknown && !all.is_empty()
                || (meaning.exception.is_javascript() || is_unknown) && binding.calls_javascript
                || all.iter().any(|it| meaning.covers(&it.exception) || it.exception.is_unknown())
        };
        let needless =
            binding.declared.iter().filter(|&&id| !is_needed(&self.linked.exceptions[id]));
        let needless: BTreeSet<_> =
            needless.map(|&id| &*self.linked.facts.exceptions[id].spelling).collect();
        needless.first()?;
        let throws = match charges.throws.is_empty() {
            true => "throws nothing".into(),
            false => format!("might throw {}", self.with_positions(&charges.throws, place)),
        };
        let message = format!(
            "{} {throws} and is annotated with redundant @throws({})",
            binding.name,
            listed(needless)
        );
        Some(self.report(&REDUNDANT_THROWS, &path_of(binding), place.name, message))
    }

    fn spelling<'e>(&self, exception: &'e Exception) -> &'e str {
        exception.spelling(self.input[self.linked.module].bare_name(), self.input.layout)
    }

    /// The outermost place of a trail that is in this module.
    fn first_site(&self, effect: &Effect) -> Option<&'r Site> {
        effect.trail.steps.iter().find_map(|step| self.sites.get(&step.site).copied())
    }

    /// `[Exit (A.res:3:4), Not_found (A.res:1:2 A.res:5:6)]`.
    fn with_positions(&self, throws: &[Effect], place: Place) -> String {
        let file =
            self.input[self.linked.module].implementation.source.file_name().unwrap_or_default();
        let mut positions = BTreeMap::<&str, BTreeSet<Position>>::new();
        for (effect, thrown) in throws.iter().filter_map(|effect| Some((effect, thrown(effect)?))) {
            let range = self.first_site(effect).map_or(place.name, |site| site.range);
            positions.entry(self.spelling(&thrown.exception)).or_default().insert(range.start);
        }
        listed(positions.iter().map(|(name, positions)| {
            let each = positions.iter().map(|it| format!("{file}:{}:{}", it.line + 1, it.column));
            format!("{name} ({})", each.collect::<Vec<_>>().join(" "))
        }))
    }

    fn report(&self, rule: &Rule, path: &str, range: Range, message: String) -> Report {
        let blank =
            Finding::in_module(self.input, self.linked.module, Side::Implementation, rule, path);
        Report {
            finding: Finding { range, name_range: range, message, ..blank },
            throws: Vec::new(),
        }
    }
}

/// What an effect throws, now or later.
pub fn thrown(effect: &Effect) -> Option<&Thrown> {
    if let Action::Throw(thrown) = &effect.action { Some(thrown) } else { None }
}

fn path_of(binding: &NamedBinding) -> String {
    binding.path.as_ref().map_or_else(|| binding.name.clone(), ToString::to_string)
}

/// One item as it is, and several in square brackets.
fn listed(items: impl IntoIterator<Item = impl Into<String>>) -> String {
    match &items.into_iter().map(Into::into).collect::<Vec<String>>()[..] {
        [only] => only.clone(),
        several => format!("[{}]", several.join(", ")),
    }
}
