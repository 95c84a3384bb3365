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
    /// Counted from 0.
    pub column: u32,
    /// The offset of the line's first byte in the file.
    pub line_start: u32,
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
