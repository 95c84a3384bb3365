//! What the ledger keeps of one step.

use camino::{Utf8Path, Utf8PathBuf};
use serde::{Deserialize, Serialize};

use crate::inputs::RecordedInput;
use crate::os::Stamp;
use crate::{Diagnostic, Digest};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Entry {
    pub(crate) inputs: Vec<RecordedInput>,
    pub outputs: Vec<Output>,
    pub diagnostics: Vec<Diagnostic>,
    #[serde(with = "serde_bytes")]
    pub(crate) data: Vec<u8>,
    pub(crate) succeeded: bool,
}

/// A file that a step wrote.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Output {
    /// Relative to the ledger's root, so that a copied project never touches the original.
    pub path: Utf8PathBuf,
    pub digest: Digest,
    /// While the file has this stamp, it has that digest.
    pub(crate) stamp: Option<Stamp>,
}

impl Entry {
    /// The value given to [`Outcome::with_data`](crate::Outcome::with_data).
    pub fn data<'a, T: Deserialize<'a>>(&'a self) -> Option<T> {
        postcard::from_bytes(&self.data).ok()
    }

    pub fn output(&self, path: &Utf8Path) -> Option<Digest> {
        let found = self.outputs.iter().find(|output| output.path.as_str() == path.as_str());
        found.map(|output| output.digest)
    }

    /// The outputs that only one of the two has, or that they have with different content.
    pub fn differing_outputs(&self, other: &Self) -> Vec<Utf8PathBuf> {
        let changed = self.outputs.iter().filter(|own| other.output(&own.path) != Some(own.digest));
        let added = other.outputs.iter().filter(|new| self.output(&new.path).is_none());
        changed.chain(added).map(|output| output.path.clone()).collect()
    }

    pub fn succeeded(&self) -> bool {
        self.succeeded
    }
}
