//! Changes to files, as data. Every fix and refactoring is a [`SourceChange`].

use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Position, Range};
use serde::{Deserialize, Serialize};

/// Puts `text` in the place of `range`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct TextEdit {
    pub range: Range,
    pub text: String,
}

/// Edits that apply all together or not at all. They do not overlap.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct SourceChange {
    /// What it does, as an imperative: "remove this open".
    pub title: String,
    pub edits: Vec<(Arc<Utf8Path>, TextEdit)>,
    pub deleted_files: Vec<Utf8PathBuf>,
}

impl TextEdit {
    pub fn insert(at: Position, text: impl Into<String>) -> Self {
        Self { range: Range { start: at, end: at }, text: text.into() }
    }
}

impl SourceChange {
    pub fn new(title: impl Into<String>, edits: Vec<(Arc<Utf8Path>, TextEdit)>) -> Self {
        Self { title: title.into(), edits, deleted_files: Vec::new() }
    }

    pub fn in_file(
        title: impl Into<String>,
        file: &Utf8Path,
        edits: impl IntoIterator<Item = TextEdit>,
    ) -> Self {
        Self::new(title, edits.into_iter().map(|edit| (file.into(), edit)).collect())
    }

    /// The files that it edits or deletes, with repeats.
    pub fn files(&self) -> impl Iterator<Item = &Utf8Path> {
        let edited = self.edits.iter().map(|(file, _)| &**file);
        edited.chain(self.deleted_files.iter().map(Utf8PathBuf::as_path))
    }
}
