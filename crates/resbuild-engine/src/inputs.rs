//! What a step reads, as named digests.

use std::borrow::Cow;
use std::hash::BuildHasher as _;

use camino::Utf8Path;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

use crate::{Digest, FileState, Ledger, Result};

/// An input as the ledger keeps it. The name is only hashed, as the step can always supply it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct RecordedInput {
    name: u32,
    digest: Digest,
}

/// Each name completes the explanation "... changed".
#[derive(Default)]
pub struct Inputs<'a> {
    named: Vec<(Cow<'a, str>, Digest)>,
    files: Vec<(&'a Ledger, &'a Utf8Path, Option<FileState>)>,
}

impl<'a> Inputs<'a> {
    pub fn value(mut self, name: impl Into<Cow<'a, str>>, digest: Digest) -> Self {
        self.named.push((name.into(), digest));
        self
    }

    /// A file, which may be missing, relative to the ledger's root or absolute.
    pub fn file(self, name: &'a str, ledger: &'a Ledger, path: &'a Utf8Path) -> Result<Self> {
        Ok(self.observed_file(name, ledger, path, ledger.observe(path)?))
    }

    /// A file as an earlier step observed it.
    pub fn observed_file(
        mut self,
        name: &'a str,
        ledger: &'a Ledger,
        path: &'a Utf8Path,
        state: Option<FileState>,
    ) -> Self {
        self.files.push((ledger, path, state));
        self.value(name, state.map(|state| state.digest).unwrap_or_default())
    }

    /// Goes first, as new code explains every other difference.
    pub(crate) fn of_code(mut self, version: &str) -> Self {
        self.named.insert(0, ("resbuild".into(), Digest::of(version)));
        self
    }

    pub(crate) fn record(&self) -> Vec<RecordedInput> {
        self.named.iter().map(record).collect()
    }

    /// Why these inputs are not the `recorded` ones.
    pub(crate) fn difference(&self, recorded: &[RecordedInput]) -> Option<String> {
        if self.named.iter().map(record).eq(recorded.iter().copied()) {
            return None;
        }
        Some(match self.named.iter().find(|input| !recorded.contains(&record(input))) {
            Some((name, _)) => format!("{name} changed"),
            None => "its list of inputs changed".to_owned(),
        })
    }

    /// Whether no file was written since it was observed, even with the same content.
    pub(crate) fn files_are_untouched(&self) -> Result<bool> {
        for (ledger, path, before) in &self.files {
            if ledger.observe(path)? != *before {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

fn record((name, digest): &(Cow<'_, str>, Digest)) -> RecordedInput {
    RecordedInput { name: FxBuildHasher.hash_one(name) as u32, digest: *digest }
}
