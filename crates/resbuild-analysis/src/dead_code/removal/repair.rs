//! Edits as data: what the planner proposes, and on what conditions.

use std::ops::Range;
use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::Location;
use rustc_hash::FxHashMap;

use super::Claim;
use crate::finding::Finding;

#[derive(Default)]
pub struct Removals {
    pub repairs: Vec<Repair>,
    pub consequences: Vec<Consequence>,
    /// Dead code that has to stay, with the reason.
    pub left: Vec<(Subject, &'static str)>,
    /// By source file.
    pub loading: FxHashMap<Utf8PathBuf, Loading>,
}

/// Changes that apply all together or not at all.
#[derive(Debug, Clone)]
pub struct Repair {
    pub subject: Subject,
    /// What it does, as an imperative.
    pub title: String,
    pub splices: Vec<Splice>,
    pub deleted_files: Vec<Utf8PathBuf>,
    /// The JavaScript may change by this, and by nothing else.
    pub claim: Claim,
    /// The findings that it settles.
    pub findings: Vec<Finding>,
    /// The places that name what it removes. It applies only along with cuts that hold them all.
    pub once_gone: Vec<Spot>,
    /// It removes a shell, so only the cuts of other repairs count for `once_gone`.
    pub comes_last: bool,
    /// The compiler warns of what it removes, if that is left with no use.
    pub warns_if_unused: bool,
}

/// An edit that other edits call for, such as of an `open` whose last use they cut.
pub struct Consequence {
    pub splices: Vec<Splice>,
    pub once_gone: Vec<Spot>,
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
    pub file: Arc<Utf8Path>,
    pub original: Arc<str>,
    pub bytes: Range<usize>,
    pub text: String,
    /// Whether the code in `bytes` is gone for good, and not moved into `text`.
    pub is_cut: bool,
}

#[derive(Debug, Clone)]
pub struct Spot {
    pub file: Arc<Utf8Path>,
    pub offset: usize,
}

/// What bears on the JavaScript modules that one source loads.
#[derive(Default)]
pub struct Loading {
    /// Its own top level has no effects.
    pub is_inert: bool,
    /// No running code, script or entry point uses anything in it.
    pub is_idle: bool,
    /// Where it uses each thing that its output may import. Empty if no repair edits it.
    pub uses: FxHashMap<Imported, Vec<usize>>,
    /// The words of its `%raw`, which may rely on an import that other code causes.
    pub raw_words: Vec<String>,
}

#[derive(PartialEq, Eq, Hash)]
pub enum Imported {
    Source(Arc<Utf8Path>),
    Specifier(String),
}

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
    pub fn cuts(&self, file: &Utf8Path, offset: usize) -> bool {
        let holds = |splice: &Splice| splice.is_cut && splice.bytes.contains(&offset);
        self.splices.iter().any(|it| holds(it) && it.file.as_str() == file.as_str())
    }

    pub fn new(subject: Subject, title: String, splices: Vec<Splice>) -> Repair {
        let (deleted_files, findings, once_gone) = Default::default();
        Repair {
            claim: Claim::of(&subject),
            subject,
            title,
            splices,
            deleted_files,
            findings,
            once_gone,
            comes_last: false,
            warns_if_unused: false,
        }
    }
}
