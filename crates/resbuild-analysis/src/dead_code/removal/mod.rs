//! Works out the edits that remove dead code without changing what the program does.
//!
//! Each [`Repair`] lists the places that name what it removes. So a whole chain of dead code can go
//! in one round, and whatever has to stay holds on to just what it names.

mod claim;
mod effect;
mod leftovers;
mod library;
mod loading;
mod members;
mod mentions;
mod outline;
mod purity;
mod repair;
mod survey;
mod switches;
mod unimported;
mod values;

use std::ops::Range;
use std::sync::Arc;

use camino::Utf8Path;
use rayon::prelude::*;
use resbuild_engine::{Digest, Location};
use rustc_hash::{FxHashMap, FxHashSet};

pub use claim::{CaseForm, Claim, Literal};
pub use repair::{Consequence, Imported, Loading, Removals, Repair, Splice, Spot, Subject};
pub use unimported::Unimported;

use super::facts::Declaration;
use super::link::Linker;
use super::verdict::{Judge, Verdict};
use super::{DeadCode, Facts};
use crate::finding::{Finding, Kind};
use crate::input::{ModuleId, Side};
use crate::program::Program;
use crate::reach::Key;
use mentions::Mentions;
use outline::{Item, Outline, Replacement};
use purity::Purity;

/// The rules that have repairs, lints aside.
pub const REMOVAL_RULES: [&str; 9] = [
    "dead-value",
    "dead-field",
    "dead-case",
    "dead-exception",
    "dead-type",
    "dead-module",
    "dead-file",
    "unused-dependency",
    "might-throw",
];

/// What was read of each module's typed trees, kept from round to round.
#[derive(Default)]
pub struct Outlines(FxHashMap<Key, (Digest, Arc<Surveyed>)>);

struct Surveyed {
    outline: Outline,
    facts: Facts,
    /// By side. Both are the implementation if there is no interface.
    files: [Arc<Utf8Path>; 2],
    /// Indices into the outline's items and the facts' declarations, by where the name is.
    items: FxHashMap<Place, usize>,
    declarations: FxHashMap<Place, usize>,
}

type Place = (Side, resbuild_engine::Range);

/// The edits, or why there can be none.
type Edits = Result<Vec<Splice>, &'static str>;

struct Planner<'p> {
    program: &'p Program<'p>,
    pass: &'p DeadCode,
    /// By module.
    modules: &'p [Arc<Surveyed>],
    mentions: Mentions,
    purity: Purity<'p>,
    removals: Removals,
}

impl DeadCode {
    /// `findings` should have been made with `transitive`, or it takes many more rounds.
    pub fn removals(
        &self,
        program: &Program,
        findings: &[Finding],
        known: &mut Outlines,
    ) -> Removals {
        let modules = &known.refresh(program);
        let outlines: Vec<_> = modules.iter().map(|it| &it.outline).collect();
        let (mentions, purity) =
            (Mentions::new(program, &outlines), Purity::new(program, &self.graph, outlines));
        let removals = Removals::default();
        let mut planner = Planner { program, pass: self, modules, mentions, purity, removals };
        planner.settle(findings);
        planner.remove_leftovers();
        let edited = planner.edited_modules();
        for module in program.input.module_ids().filter(|it| edited.contains(it)) {
            planner.remove_stranded_values(module);
            planner.spare_what_raw_needs(module);
            planner.spare_last_uses_of_reads(module);
            planner.tidy(module);
        }
        planner.describe_loading(&edited);
        planner.removals
    }
}

impl Outlines {
    fn refresh(&mut self, program: &Program) -> Vec<Arc<Surveyed>> {
        let survey = |module: ModuleId| {
            let (key, digest) = (program.key(module), Digest::of_value(&program.input[module]));
            let known = self.0.get(&key).filter(|(known, _)| *known == digest).cloned();
            (key, known.unwrap_or_else(|| (digest, Arc::new(Surveyed::read(program, module)))))
        };
        let all: Vec<_> =
            program.input.module_ids().collect::<Vec<_>>().into_par_iter().map(survey).collect();
        let modules = all.iter().map(|(_, (_, surveyed))| Arc::clone(surveyed)).collect();
        self.0 = all.into_iter().collect();
        modules
    }
}

impl Surveyed {
    fn read(program: &Program, module: ModuleId) -> Surveyed {
        let mut outline = Outline::default();
        program.inspect(module, &mut |units| outline = survey::outline(program, module, units));
        let facts = program.summary(module).dead_code;
        let items = outline.items.iter().map(|it| (it.side, it.name_range));
        let declared = facts.declarations.iter().zip(0..).filter(|(it, _)| !it.name.is_empty());
        let mut files = [(); 2].map(|()| Arc::from(Utf8Path::new("")));
        for side in [Side::Implementation, Side::Interface] {
            files[side as usize] = program.input.source_file(module, side).into();
        }
        Surveyed {
            items: items.zip(0..).collect(),
            declarations: declared.map(|(it, index)| ((it.side, it.name_range), index)).collect(),
            outline,
            facts,
            files,
        }
    }
}

impl<'p> Planner<'p> {
    fn settle(&mut self, findings: &[Finding]) {
        let files = self.sources();
        let certain = findings.iter().filter(|finding| finding.uncertain.is_none());
        let mut members = Vec::new();
        for finding in certain {
            let Some(&(module, side)) = files.get(finding.file.as_str()) else { continue };
            match finding.kind {
                Kind::DeadValue | Kind::DeadValueWithSideEffects | Kind::DeadException => {
                    self.remove_value(finding, module, side);
                }
                Kind::DeadField | Kind::DeadCase => members.push((finding, module, side)),
                _ => {}
            }
        }
        self.remove_members(members);
    }

    fn sources(&self) -> FxHashMap<&'p str, (ModuleId, Side)> {
        let sides = |module| [(module, Side::Interface), (module, Side::Implementation)];
        let sides = self.program.input.module_ids().flat_map(sides);
        sides.map(|(module, side)| (self.file(module, side).as_str(), (module, side))).collect()
    }

    fn edited_modules(&self) -> FxHashSet<ModuleId> {
        let files = self.sources();
        let splices = self.removals.repairs.iter().flat_map(|repair| &repair.splices);
        splices.map(|splice| files[splice.file.as_str()].0).collect()
    }

    fn tidy(&mut self, module: ModuleId) {
        for tidying in &self.outline(module).tidyings {
            let spots = tidying.once_gone.iter().map(|&it| self.spot(module, tidying.side, it));
            let splices = tidying.edits.iter().map(|edit| Splice {
                is_cut: edit.1.is_empty(),
                ..self.replace(module, tidying.side, edit)
            });
            let (splices, once_gone) = (splices.collect(), spots.collect());
            self.removals.consequences.push(Consequence { splices, once_gone });
        }
    }

    fn outline(&self, module: ModuleId) -> &'p Outline {
        &self.modules[module.index()].outline
    }

    fn file(&self, module: ModuleId, side: Side) -> &'p Arc<Utf8Path> {
        &self.modules[module.index()].files[side as usize]
    }

    fn spot(&self, module: ModuleId, side: Side, offset: usize) -> Spot {
        Spot { file: Arc::clone(self.file(module, side)), offset }
    }

    fn cut(&self, module: ModuleId, side: Side, bytes: &Range<usize>) -> Splice {
        self.replace(module, side, &(bytes.clone(), String::new()))
    }

    fn replace(&self, module: ModuleId, side: Side, (bytes, text): &Replacement) -> Splice {
        Splice {
            file: Arc::clone(self.file(module, side)),
            original: Arc::clone(self.outline(module).text(side)),
            bytes: bytes.clone(),
            text: text.clone(),
            is_cut: true,
        }
    }

    fn propose(&mut self, subject: Subject, title: String, edits: Edits) -> Option<&mut Repair> {
        match edits {
            Ok(splices) => {
                Some(self.removals.repairs.push_mut(Repair::new(subject, title, splices)))
            }
            Err(reason) => {
                self.removals.left.push((subject, reason));
                None
            }
        }
    }

    /// For an item that no finding is about.
    fn subject(&self, module: ModuleId, rule: &'static str, item: &Item) -> Subject {
        let input = self.program.input;
        Subject {
            package: input.package_of(module).name.clone(),
            rule,
            name: format!("{}.{}", input[module].bare_name(), item.name),
            location: Location::range(&**self.file(module, item.side), item.name_range),
        }
    }

    fn judge(&self, module: ModuleId) -> Judge<'p> {
        let facts = &self.modules[module.index()].facts;
        Judge { linker: Linker { program: self.program, module }, facts, graph: &self.pass.graph }
    }

    /// What the analysis knows of an item, unless its author has asked for it to stay.
    fn declaration(&self, module: ModuleId, item: &Item) -> Option<&'p Declaration> {
        let Surveyed { facts, declarations, .. } = &*self.modules[module.index()];
        let declaration = &facts.declarations[*declarations.get(&(item.side, item.name_range))?];
        (declaration.annotation == Default::default()).then_some(declaration)
    }

    fn verdict(&self, module: ModuleId, item: &Item) -> Verdict {
        self.declaration(module, item).map_or(Verdict::Live, |it| self.judge(module).verdict(it))
    }

    /// The same item as signatures declare it.
    fn declared(&self, module: ModuleId, item: &'p Item) -> impl Iterator<Item = &'p Item> {
        self.outline(module).items.iter().filter(move |it| {
            it.is_in_signature && it.name == item.name && it.kind.space() == item.kind.space()
        })
    }
}
