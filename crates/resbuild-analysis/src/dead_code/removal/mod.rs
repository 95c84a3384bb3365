//! Works out the edits that remove dead code without changing what the program does.
//!
//! Only what nothing names is removed, so each [`Repair`] stands alone. What it leaves unused is
//! found once the result has been compiled.

mod extent;
mod leftovers;
mod members;
mod outline;
mod purity;
mod survey;
mod values;

use std::ops::Range;
use std::sync::Arc;

use camino::Utf8PathBuf;
use rayon::prelude::*;
use resbuild_engine::{Digest, Location};
use rustc_hash::{FxHashMap, FxHashSet};

use super::link::Linker;
use super::verdict::{Judge, Verdict};
use super::{DeadCode, Facts};
use crate::finding::{Finding, Kind};
use crate::input::{ModuleId, Side};
use crate::program::Program;
use crate::reach::Key;
use outline::{Item, Outline};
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

/// Changes that apply all together or not at all.
#[derive(Debug, Clone)]
pub struct Repair {
    pub subject: Subject,
    /// What it does, as an imperative.
    pub title: String,
    pub splices: Vec<Splice>,
    pub deleted_files: Vec<Utf8PathBuf>,
    /// The findings that it settles.
    pub findings: Vec<Finding>,
    /// Likely to compile only once all other dead code is gone.
    pub comes_last: bool,
}

/// What a repair is about. It stays the same from one round to the next, its location aside.
#[derive(Debug, Clone)]
pub struct Subject {
    pub package: String,
    pub rule: &'static str,
    pub name: String,
    pub location: Location,
}

/// Puts `text` in the place of `bytes`, in a file that holds `original`.
#[derive(Debug, Clone)]
pub struct Splice {
    pub file: Utf8PathBuf,
    pub original: Arc<str>,
    pub bytes: Range<usize>,
    pub text: String,
}

#[derive(Default)]
pub struct Removals {
    pub repairs: Vec<Repair>,
    /// Dead code that has to stay, with the reason.
    pub left: Vec<(Subject, &'static str)>,
    /// The sources whose own top level has no effects.
    pub inert_sources: FxHashSet<Utf8PathBuf>,
}

/// What was read of each module's typed trees, kept from round to round.
#[derive(Default)]
pub struct Outlines(FxHashMap<Key, (Digest, Arc<Outline>)>);

impl Subject {
    pub fn of(finding: &Finding) -> Subject {
        Subject {
            package: finding.package.clone(),
            rule: finding.kind.rule(),
            name: finding.name.clone(),
            location: Location::range(&finding.file, finding.name_range),
        }
    }
}

impl Repair {
    pub fn new(subject: Subject, title: String, splices: Vec<Splice>) -> Repair {
        Repair {
            subject,
            title,
            splices,
            deleted_files: Vec::new(),
            findings: Vec::new(),
            comes_last: false,
        }
    }
}

/// The edits, or why there can be none.
type Edits = Result<Vec<Splice>, &'static str>;

struct Planner<'p> {
    program: &'p Program<'p>,
    pass: &'p DeadCode,
    /// By module.
    outlines: &'p [Arc<Outline>],
    purity: Purity<'p>,
    removals: Removals,
}

impl DeadCode {
    /// `findings` must have been made without `transitive`.
    pub fn removals(
        &self,
        program: &Program,
        findings: &[Finding],
        known: &mut Outlines,
    ) -> Removals {
        let outlines = &known.refresh(program);
        let purity = Purity::new(program, outlines);
        let mut planner =
            Planner { program, pass: self, outlines, purity, removals: Removals::default() };
        let sides = program
            .input
            .module_ids()
            .flat_map(|it| [(it, Side::Interface), (it, Side::Implementation)]);
        let files: FxHashMap<_, _> =
            sides.map(|it| (program.input.source_file(it.0, it.1), it)).collect();
        let certain = findings.iter().filter(|finding| finding.uncertain.is_none());
        let mut members = Vec::new();
        for (finding, &(module, side)) in certain.filter_map(|it| Some((it, files.get(&it.file)?)))
        {
            match finding.kind {
                Kind::DeadValue | Kind::DeadValueWithSideEffects | Kind::DeadException => {
                    planner.remove_value(finding, module, side);
                }
                Kind::DeadField | Kind::DeadCase => members.push((finding, module, side)),
                _ => {}
            }
        }
        planner.remove_members(members);
        planner.remove_leftovers();
        for module in program.input.module_ids() {
            if planner.purity.is_pure(module, &outlines[module.index()].on_load) {
                planner
                    .removals
                    .inert_sources
                    .insert(program.input.source_file(module, Side::Implementation));
            }
        }
        planner.removals
    }
}

impl Outlines {
    fn refresh(&mut self, program: &Program) -> Vec<Arc<Outline>> {
        let outline = |module: ModuleId| {
            let (key, digest) = (program.key(module), Digest::of_value(&program.input[module]));
            let known = self.0.get(&key).filter(|(known, _)| *known == digest).cloned();
            let read = || {
                let mut outline = Outline::default();
                (program.read)(module, &mut |units| outline = survey::outline(units));
                (digest, Arc::new(outline))
            };
            (key, known.unwrap_or_else(read))
        };
        let all: Vec<_> =
            program.input.module_ids().collect::<Vec<_>>().into_par_iter().map(outline).collect();
        let outlines = all.iter().map(|(_, (_, outline))| Arc::clone(outline)).collect();
        self.0 = all.into_iter().collect();
        outlines
    }
}

impl Planner<'_> {
    fn splice(&self, module: ModuleId, side: Side, bytes: Range<usize>, text: &str) -> Splice {
        let original = Arc::clone(self.outlines[module.index()].text(side));
        Splice {
            file: self.program.input.source_file(module, side),
            original,
            bytes,
            text: text.to_owned(),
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

    fn judge<'j>(&'j self, module: ModuleId, facts: &'j Facts) -> Judge<'j> {
        Judge { linker: Linker { program: self.program, module }, facts, graph: &self.pass.graph }
    }

    /// Whether nothing runs an item and its author has not asked for it to stay.
    fn is_dead(&self, module: ModuleId, item: &Item) -> bool {
        let facts = &self.program.shared_summary(module).dead_code;
        let declared = facts.declarations.iter().filter(|it| !it.name.is_empty());
        let mut declared =
            declared.filter(|it| it.side == item.side && it.name_range == item.name_range);
        declared.any(|it| {
            it.annotation == Default::default()
                && matches!(self.judge(module, facts).verdict(it), Verdict::Dead { .. })
        })
    }
}
