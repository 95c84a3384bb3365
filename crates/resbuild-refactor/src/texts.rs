//! The text of each file as it was when the edits were planned.

use std::ops::Range;
use std::sync::Arc;

use camino::Utf8Path;
use parking_lot::Mutex;
use resbuild_engine::{Position, Result, files};
use resbuild_syntax::{LineIndex, TextEdit};
use rustc_hash::FxHashMap;

/// The offset of a use with no known position. No cut covers it.
pub const NOWHERE: usize = usize::MAX;

#[derive(Default)]
pub struct Texts(Mutex<FxHashMap<String, Arc<FileText>>>);

pub struct FileText {
    pub path: Arc<Utf8Path>,
    pub text: Arc<str>,
    pub lines: LineIndex,
}

impl Texts {
    pub(crate) fn of<'f>(files: impl Iterator<Item = &'f Arc<FileText>>) -> Self {
        Self(Mutex::new(files.map(|file| (file.path.to_string(), Arc::clone(file))).collect()))
    }

    /// Reads a file that no plan has looked at yet.
    pub fn get(&self, path: &Utf8Path) -> Result<Arc<FileText>> {
        let mut known = self.0.lock();
        if !known.contains_key(path.as_str()) {
            let text = String::from_utf8_lossy(&files::read(path)?).into();
            known.insert(path.to_string(), Arc::new(FileText::new(path, text)));
        }
        Ok(Arc::clone(&known[path.as_str()]))
    }
}

impl FileText {
    pub fn new(path: &Utf8Path, text: Arc<str>) -> Self {
        Self { path: path.into(), lines: LineIndex::new(&text), text }
    }

    pub fn edit(&self, bytes: Range<usize>, text: &str) -> (Arc<Utf8Path>, TextEdit) {
        (Arc::clone(&self.path), TextEdit { range: self.lines.range(bytes), text: text.to_owned() })
    }

    pub fn position(&self, offset: usize) -> Position {
        match offset {
            NOWHERE => Position { line: u32::MAX, column: 0 },
            _ => self.lines.position(offset),
        }
    }
}
