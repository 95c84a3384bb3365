//! Places in source files.

/// A file named by a [`Span`]; [`TypedTree::file`](super::TypedTree::file) gives its path.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FileId(pub(crate) u32);

impl FileId {
    /// The file that the tree was compiled from.
    pub const SOURCE: FileId = FileId(0);
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Position {
    /// Counted from 1.
    pub line: u32,
    /// Counted from 0 in UTF-16 units, on both compilers. At the very end of a file that has no
    /// final newline, it is counted in bytes.
    pub column: u32,
    /// The offset of the line's first byte in the file.
    pub line_start: u32,
}

impl Position {
    /// The byte offset in the file's text, or `None` if the position cannot be from this text.
    pub fn offset(&self, source: &str) -> Option<usize> {
        let line_start = self.line_start as usize;
        let mut units = 0;
        for (offset, character) in source.get(line_start..)?.char_indices() {
            if units >= self.column as usize {
                return Some(line_start + offset);
            }
            units += character.len_utf16();
        }
        (line_start + self.column as usize <= source.len()).then_some(source.len())
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: FileId,
    pub start: Position,
    /// Just past the last character.
    pub end: Position,
    /// Marked as generated. A ppx may also copy a real span onto code that it generates.
    pub ghost: bool,
}

impl Span {
    /// Whether this claims to be text of the tree's own source file.
    pub fn is_written(&self) -> bool {
        self.file == FileId::SOURCE && !self.ghost
    }

    pub fn contains(&self, inner: &Span) -> bool {
        self.file == inner.file && self.start <= inner.start && inner.end <= self.end
    }
}
