//! What the planner proposes: edits, and the conditions on which they may be applied.

use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_analysis::{Finding, Rule};
use resbuild_engine::{Digest, Location, Position, Result};
use resbuild_syntax::{SourceChange, TextEdit};
use rustc_hash::FxHashMap;

use crate::claim::Claim;
use crate::texts::Texts;

#[derive(Default)]
pub struct Removals {
    pub repairs: Vec<Repair>,
    pub follow_ups: Vec<FollowUp>,
    /// Dead code that has to stay, with the reason.
    pub left: Vec<(RepairTarget, &'static str)>,
    /// By source file.
    pub loading: FxHashMap<Utf8PathBuf, Loading>,
    pub texts: Texts,
}

/// A change, with the conditions on which it may be applied.
#[derive(Debug, Clone)]
pub struct Repair {
    pub target: RepairTarget,
    /// Identifies it across rounds.
    pub id: Digest,
    pub change: SourceChange,
    /// How many bytes it replaces.
    pub size: usize,
    /// Whether the code that it replaces is deleted, and not moved into the new text.
    pub removes_code: bool,
    /// The JavaScript may change by this, and by nothing else.
    pub claim: Claim,
    /// The findings that it resolves.
    pub findings: Vec<Finding>,
    /// The places that name what it removes. It applies only in a round that cuts all of them.
    pub references: Vec<SourcePoint>,
    /// It removes an emptied module, so only the cuts of other repairs count for `references`.
    pub is_container: bool,
    /// The compiler warns of what it removes, if that is left with no use.
    pub warns_if_unused: bool,
}

/// An edit that is needed once all `references` are cut, such as removing an unused `open`.
pub struct FollowUp {
    pub change: SourceChange,
    pub references: Vec<SourcePoint>,
}

/// What a repair is about. It stays the same from one round to the next, its location aside.
#[derive(Debug, Clone)]
pub struct RepairTarget {
    pub package: String,
    pub rule: String,
    pub name: String,
    pub location: Location,
}

/// One edit of a repair or a follow-up.
#[derive(Clone, Copy)]
pub struct EditRef<'r> {
    pub file: &'r Utf8Path,
    pub edit: &'r TextEdit,
    /// See [`Repair::removes_code`].
    pub is_cut: bool,
}

#[derive(Debug, Clone)]
pub struct SourcePoint {
    pub file: Arc<Utf8Path>,
    pub position: Position,
}

/// What decides which JavaScript modules one source's output loads.
#[derive(Default)]
pub struct Loading {
    /// Its own top level has no effects.
    pub has_no_effects: bool,
    /// No running code, script or entry point uses anything in it.
    pub is_unused: bool,
    /// Where it uses each thing that its output may import. Empty if no repair edits it.
    pub uses: FxHashMap<Imported, Vec<Position>>,
    /// The words of its `%raw`, which may rely on an import that other code causes.
    pub raw_words: Vec<String>,
}

#[derive(PartialEq, Eq, Hash)]
pub enum Imported {
    Source(Arc<Utf8Path>),
    Specifier(String),
}

impl RepairTarget {
    pub fn is(&self, rule: &Rule) -> bool {
        self.rule == rule.name
    }

    pub fn of(finding: &Finding) -> RepairTarget {
        RepairTarget {
            package: finding.package.clone(),
            rule: finding.rule.to_string(),
            name: finding.name.clone(),
            location: Location::range(&finding.file, finding.name_range),
        }
    }
}

impl Repair {
    pub fn new(
        target: RepairTarget,
        change: SourceChange,
        claim: Claim,
        texts: &Texts,
    ) -> Result<Repair> {
        let (mut size, mut first_edit) = (0, None);
        for (file, edit) in &change.edits {
            let file = texts.get(file)?;
            let bytes = file.lines.bytes(edit.range);
            size += bytes.len();
            first_edit.get_or_insert_with(|| Digest::of_value(&(&file.text[bytes], &edit.text)));
        }
        // Variables in several functions may have one name, so the text counts too.
        let id = Digest::of_value(&(&target.package, &target.rule, &target.name, first_edit));
        let (findings, references, removes_code, is_container, warns_if_unused) =
            Default::default();
        Ok(Repair {
            target,
            id,
            change,
            size,
            removes_code,
            claim,
            findings,
            references,
            is_container,
            warns_if_unused,
        })
    }

    pub fn edits(&self) -> impl Iterator<Item = EditRef<'_>> + Clone {
        let is_cut = self.removes_code;
        self.change.edits.iter().map(move |(file, edit)| EditRef { file, edit, is_cut })
    }

    pub fn touches(&self, file: &Utf8Path) -> bool {
        self.change.files().any(|own| own.as_str() == file.as_str())
    }

    pub fn cuts(&self, file: &Utf8Path, position: Position) -> bool {
        self.edits().any(|own| own.cuts(position) && own.file.as_str() == file.as_str())
    }
}

impl FollowUp {
    pub fn edits(&self) -> impl Iterator<Item = EditRef<'_>> + Clone {
        let edits = self.change.edits.iter();
        edits.map(|(file, edit)| EditRef { file, edit, is_cut: edit.text.is_empty() })
    }
}

impl EditRef<'_> {
    pub fn cuts(&self, position: Position) -> bool {
        self.is_cut && (self.edit.range.start..self.edit.range.end).contains(&position)
    }
}
