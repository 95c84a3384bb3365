//! What the ledger keeps of a compilation.

use resbuild_engine::{Digest, Entry, FileState};
use serde::{Deserialize, Serialize};

use crate::plan::ExportDigests;

/// The step's ledger data. Other steps decode only its first fields, so their order matters.
#[derive(Serialize, Deserialize)]
pub struct Record<'a> {
    pub(super) exports: ExportDigests,
    /// See [`portable_id`].
    pub(super) portable_id: Option<Digest>,
    /// See [`Record::source_digest`].
    pub(super) source: Digest,
    /// The modules that it loaded though the scan did not find them.
    #[serde(borrow)]
    pub unscanned: Vec<&'a str>,
    /// The modules that it loaded and that no other of them leads to, so it must name them.
    #[serde(borrow)]
    pub direct: Vec<&'a str>,
    /// The versions of the loaded modules when the compiler ran.
    pub(super) compiled_against: Option<Digest>,
    /// Their versions at the last check that found the file fresh.
    pub(super) checked_against: Option<Digest>,
    #[serde(borrow)]
    pub loaded: Vec<&'a str>,
    #[serde(borrow)]
    pub(super) missing: Vec<&'a str>,
}

impl<'a> Record<'a> {
    /// Covers resbuild's own code, as some fields are read before the step's inputs are checked.
    pub(super) fn source_digest(state: Option<FileState>) -> Digest {
        Digest::of_value(&(*crate::FORMAT, state.map(|state| state.digest)))
    }

    /// The record in `compiled`, if it is that of the text with this `state`.
    pub fn of_text(compiled: &'a Entry, state: Option<FileState>) -> Option<Self> {
        compiled.data::<Self>().filter(|record| record.source == Self::source_digest(state))
    }
}

/// Equal for two compilations whose typed trees differ only in where their checkouts are. `None`
/// without a cache.
pub fn portable_id(compiled: &Entry) -> Option<Digest> {
    compiled.data::<(ExportDigests, Option<Digest>)>()?.1
}
