//! Works out the edits that remove dead code without changing what the program does.
//!
//! Each [`Repair`] lists the places that name what it removes. So a whole chain of dead code can go
//! in one round, and whatever has to stay holds on to just what it names.

mod effect;
mod leftovers;
mod library;
mod loading;
mod members;
mod mentions;
mod outline;
mod outliner;
mod parameters;
mod purity;
mod switches;
mod unimported;
mod values;

use std::ops::Range;
use std::sync::Arc;

use camino::Utf8Path;
use rayon::prelude::*;
use resbuild_analysis::dead_code::{Declaration, Facts, Liveness, Verdict};
use resbuild_analysis::rules::dead_code::*;
use resbuild_analysis::{Finding, Program, Rule};
use resbuild_engine::{Digest, Location};
use resbuild_input::{Key, Level, ModuleId, Side};
use resbuild_syntax::{SourceChange, TextEdit};
use rustc_hash::{FxHashMap, FxHashSet};

pub use unimported::{Unimported, unimported};

use crate::claim::Claim;
use crate::repair::{FollowUp, Removals, Repair, RepairTarget, SourcePoint};
use crate::texts::{FileText, Texts};
use mentions::Mentions;
use outline::{Item, Outline, Replacement};
use purity::Purity;

/// What was read of each module's typed trees, kept from round to round.
#[derive(Default)]
pub struct Outlines(FxHashMap<Key, (Digest, Arc<OutlinedModule>)>);

struct OutlinedModule {
    outline: Outline,
    facts: Facts,
    /// By side. Both are the implementation if there is no interface.
    files: [Arc<FileText>; 2],
    /// Indices into the outline's items and the facts' declarations, by where the name is.
    items: FxHashMap<Place, usize>,
    declarations: FxHashMap<Place, usize>,
}

type Place = (Side, resbuild_engine::Range);

type FileEdit = (Arc<Utf8Path>, TextEdit);

/// The edits, or why there can be none.
type Edits = Result<Vec<FileEdit>, &'static str>;

struct Planner<'p> {
    program: &'p Program<'p>,
    liveness: Liveness<'p>,
    /// By module.
    modules: &'p [Arc<OutlinedModule>],
    mentions: Mentions,
    purity: Purity<'p>,
    removals: Removals,
}

/// `findings` should have been made with `transitive`, or it takes many more rounds.
pub fn plan(liveness: Liveness, findings: &[Finding], known: &mut Outlines) -> Removals {
    let (program, modules) = (liveness.program, &known.refresh(liveness.program));
    let outlines: Vec<_> = modules.iter().map(|it| &it.outline).collect();
    let (mentions, purity) = (Mentions::new(program, &outlines), Purity::new(liveness, outlines));
    let texts = Texts::of(modules.iter().flat_map(|module| &module.files));
    let removals = Removals { texts, ..Removals::default() };
    let mut planner = Planner { program, liveness, modules, mentions, purity, removals };
    planner.remove_findings(findings);
    planner.remove_parameters(findings);
    planner.remove_leftovers();
    let edited = planner.edited_modules();
    for module in program.input.module_ids().filter(|it| edited.contains(it)) {
        planner.remove_newly_unused_values(module);
        planner.keep_uses_needed_by_raw(module);
        planner.keep_last_uses_of_reads(module);
        planner.add_follow_ups(module);
    }
    planner.describe_loading(&edited);
    planner.removals
}

/// What could go today, and no pass reports, as findings.
pub fn advice(liveness: Liveness) -> Vec<Finding> {
    let finding = |repair: Repair| {
        let (rule, message) = [
            (&DEAD_TYPE, "is a type that nothing uses"),
            (&DEAD_MODULE, "is an empty module"),
            (&DEAD_FILE, "is a file with no code"),
            (&UNREAD_ARGUMENT, "is passed and never read"),
        ]
        .into_iter()
        .find(|(rule, _)| repair.target.is(rule))?;
        repair.references.iter().all(|it| repair.cuts(&it.file, it.position)).then_some(())?;
        let RepairTarget { package, name, location, .. } = repair.target;
        let (range, message) = (location.range.unwrap_or_default(), format!("{name} {message}"));
        let blank = Finding::new(rule, &package, location.file, name);
        Some(Finding { range, name_range: range, message, is_advice: true, ..blank })
    };
    let is_suppressed = liveness.program.input.suppression();
    let all = plan(liveness, &[], &mut Outlines::default()).repairs.into_iter().filter_map(finding);
    all.filter(|it| !is_suppressed(&it.package, &it.file)).collect()
}

impl Outlines {
    fn refresh(&mut self, program: &Program) -> Vec<Arc<OutlinedModule>> {
        let outliner = |module: ModuleId| {
            let (key, digest) = (program.key(module), Digest::of_value(&program.input[module]));
            let known = self.0.get(&key).filter(|(known, _)| *known == digest).cloned();
            (
                key,
                known.unwrap_or_else(|| (digest, Arc::new(OutlinedModule::read(program, module)))),
            )
        };
        let all: Vec<_> =
            program.input.module_ids().collect::<Vec<_>>().into_par_iter().map(outliner).collect();
        let modules = all.iter().map(|(_, (_, outlined))| Arc::clone(outlined)).collect();
        self.0 = all.into_iter().collect();
        modules
    }
}

impl OutlinedModule {
    fn read(program: &Program, module: ModuleId) -> OutlinedModule {
        let mut outline = Outline::default();
        program
            .loader
            .inspect(module, &mut |units| outline = outliner::outline(program, module, units));
        let facts: Facts = program.facts(module);
        let items = outline.items.iter().map(|it| (it.side, it.name_range));
        let declared = facts.declarations.iter().zip(0..).filter(|(it, _)| !it.name.is_empty());
        let file = |side| {
            Arc::new(FileText::new(
                &program.input.source_file(module, side),
                Arc::clone(outline.text(side)),
            ))
        };
        let implementation = file(Side::Implementation);
        let interface = program.input[module].interface.as_ref().map(|_| file(Side::Interface));
        let files = [Arc::clone(&implementation), interface.unwrap_or(implementation)];
        OutlinedModule {
            items: items.zip(0..).collect(),
            declarations: declared.map(|(it, index)| ((it.side, it.name_range), index)).collect(),
            outline,
            facts,
            files,
        }
    }
}

impl<'p> Planner<'p> {
    fn remove_findings(&mut self, findings: &[Finding]) {
        let files = self.sources();
        let certain = findings.iter().filter(|finding| finding.uncertain.is_none());
        let mut members = Vec::new();
        for finding in certain {
            let Some(&(module, side)) = files.get(finding.file.as_str()) else { continue };
            if finding.is(&DEAD_VALUE) || finding.is(&DEAD_EXCEPTION) {
                self.remove_value(finding, module, side);
            } else if finding.is(&DEAD_FIELD) || finding.is(&DEAD_CASE) {
                members.push((finding, module, side));
            }
        }
        self.remove_members(members);
    }

    fn sources(&self) -> FxHashMap<&'p str, (ModuleId, Side)> {
        let sides = |module| [(module, Side::Interface), (module, Side::Implementation)];
        let sides = self.program.input.module_ids().flat_map(sides);
        sides
            .map(|(module, side)| (self.file(module, side).path.as_str(), (module, side)))
            .collect()
    }

    fn edited_modules(&self) -> FxHashSet<ModuleId> {
        let files = self.sources();
        let edits = self.removals.repairs.iter().flat_map(Repair::edits);
        edits.map(|edit| files[edit.file.as_str()].0).collect()
    }

    fn add_follow_ups(&mut self, module: ModuleId) {
        for cleanup in &self.outline(module).cleanups {
            let points =
                cleanup.references.iter().map(|&offset| self.point(module, cleanup.side, offset));
            let edits = cleanup.edits.iter().map(|edit| self.replace(module, cleanup.side, edit));
            let (change, references) = (SourceChange::new("", edits.collect()), points.collect());
            self.removals.follow_ups.push(FollowUp { change, references });
        }
    }

    fn outline(&self, module: ModuleId) -> &'p Outline {
        &self.modules[module.index()].outline
    }

    fn file(&self, module: ModuleId, side: Side) -> &'p FileText {
        &self.modules[module.index()].files[side as usize]
    }

    fn point(&self, module: ModuleId, side: Side, offset: usize) -> SourcePoint {
        let file = self.file(module, side);
        SourcePoint { file: Arc::clone(&file.path), position: file.position(offset) }
    }

    fn cut(&self, module: ModuleId, side: Side, bytes: &Range<usize>) -> FileEdit {
        self.replace(module, side, &(bytes.clone(), String::new()))
    }

    fn replace(&self, module: ModuleId, side: Side, (bytes, text): &Replacement) -> FileEdit {
        self.file(module, side).edit(bytes.clone(), text)
    }

    fn propose(
        &mut self,
        target: RepairTarget,
        title: String,
        claim: Claim,
        edits: Edits,
    ) -> Option<&mut Repair> {
        match edits {
            Ok(edits) => {
                // The planner has the text of every file that it edits, so nothing is read.
                let repair = Repair::new(
                    target,
                    SourceChange::new(title, edits),
                    claim,
                    &self.removals.texts,
                )
                .ok()?;
                Some(self.removals.repairs.push_mut(Repair { removes_code: true, ..repair }))
            }
            Err(reason) => {
                self.removals.left.push((target, reason));
                None
            }
        }
    }

    /// For an item that no finding is about. `None` if the user has turned the rule off for it.
    fn target(&self, module: ModuleId, rule: &Rule, item: &Item) -> Option<RepairTarget> {
        let input = self.program.input;
        let is_ignored =
            self.program.ignores(module, item.side, rule.name, item.name_range.start.line);
        (self.is_on(module, rule) && !is_ignored).then(|| RepairTarget {
            package: input.package_of(module).name.clone(),
            rule: rule.name.to_owned(),
            name: format!("{}.{}", input[module].bare_name(), item.name),
            location: Location::range(&*self.file(module, item.side).path, item.name_range),
        })
    }

    fn is_on(&self, module: ModuleId, rule: &Rule) -> bool {
        rule.level_in(&self.program.input.package_of(module).settings) != Level::Off
    }

    fn facts(&self, module: ModuleId) -> &'p Facts {
        &self.modules[module.index()].facts
    }

    /// What the analysis knows of an item, unless its author has asked for it to stay.
    fn declaration(&self, module: ModuleId, item: &Item) -> Option<&'p Declaration> {
        let OutlinedModule { facts, declarations, .. } = &*self.modules[module.index()];
        let declaration = &facts.declarations[*declarations.get(&(item.side, item.name_range))?];
        (declaration.annotation == Default::default()).then_some(declaration)
    }

    fn verdict(&self, module: ModuleId, item: &Item) -> Verdict {
        self.declaration(module, item)
            .map_or(Verdict::Live, |it| self.liveness.verdict(module, self.facts(module), it))
    }

    /// The same item as signatures declare it.
    fn declared(&self, module: ModuleId, item: &'p Item) -> impl Iterator<Item = &'p Item> {
        self.outline(module).items.iter().filter(move |it| {
            it.is_in_signature && it.name == item.name && it.kind.space() == item.kind.space()
        })
    }
}
