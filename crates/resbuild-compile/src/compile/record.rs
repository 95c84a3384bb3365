//! What the ledger keeps of a compilation.

use resbuild_engine::{Digest, Entry, FileState};
use serde::{Deserialize, Serialize};

use crate::stage::Offer;

/// The step's ledger data. Others read its first fields alone.
#[derive(Serialize, Deserialize)]
pub struct Record<'a> {
    pub(super) offer: Offer,
    /// See [`provenance`].
    pub(super) provenance: Option<Digest>,
    /// See [`Record::source_digest`].
    pub(super) source: Digest,
    /// The modules that it loaded though the scan did not find them.
    #[serde(borrow)]
    pub(super) unscanned: Vec<&'a str>,
    /// The versions of the loaded modules when the compiler ran.
    pub(super) compiled_against: Option<Digest>,
    /// Their versions when the observation last held.
    pub(super) checked_against: Option<Digest>,
    #[serde(borrow)]
    pub loaded: Vec<&'a str>,
    #[serde(borrow)]
    pub(super) missing: Vec<&'a str>,
}

type Start<'a> = (Offer, Option<Digest>, Digest, Vec<&'a str>);

impl Record<'_> {
    /// Covers resbuild's own code, as some fields are read before the step's inputs are checked.
    pub(super) fn source_digest(state: Option<FileState>) -> Digest {
        Digest::of_value(&(*crate::FORMAT, state.map(|state| state.digest)))
    }

    /// Whether `compiled` is the record of the text with this `state`.
    pub fn is_of(compiled: &Entry, state: Option<FileState>) -> bool {
        compiled.data::<Start>().is_some_and(|start| start.2 == Self::source_digest(state))
    }

    /// The compiled names of the modules that this very text was found to need, beyond its scan.
    pub fn unscanned(compiled: &Entry, state: Option<FileState>) -> Vec<String> {
        let names = compiled.data::<Start>().map(|start| start.3).unwrap_or_default();
        names.into_iter().filter(|_| Self::is_of(compiled, state)).map(str::to_owned).collect()
    }
}

/// Equal for two compilations whose typed trees differ only in where their checkouts are. `None`
/// without a cache.
pub fn provenance(compiled: &Entry) -> Option<Digest> {
    compiled.data::<(Offer, Option<Digest>)>()?.1
}
