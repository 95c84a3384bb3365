//! The one message type behind compiler output, findings and lints.

use camino::Utf8PathBuf;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Severity {
    Error,
    Warning,
}

/// A place in a text, as editors count: from zero, with columns in UTF-16 units.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

/// From `start` up to, but not including, `end`.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Range {
    pub start: Position,
    pub end: Position,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Location {
    /// An absolute path.
    pub file: Utf8PathBuf,
    /// `None` means the whole file.
    pub range: Option<Range>,
}

impl Location {
    pub fn file(file: impl Into<Utf8PathBuf>) -> Self {
        Self { file: file.into(), range: None }
    }

    pub fn range(file: impl Into<Utf8PathBuf>, range: Range) -> Self {
        Self { file: file.into(), range: Some(range) }
    }

    pub fn point(file: impl Into<Utf8PathBuf>, position: Position) -> Self {
        Self::range(file, Range { start: position, end: position })
    }
}

/// A further line of explanation, such as one link of a call chain.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Note {
    pub location: Option<Location>,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Diagnostic {
    pub location: Option<Location>,
    pub severity: Severity,
    /// The kind of message: a rule, an analysis or a plugin.
    pub code: Option<String>,
    pub message: String,
    pub notes: Vec<Note>,
    /// How to fix it.
    pub help: Option<String>,
    /// A tool's own rendering, colours included, to be shown in place of ours.
    pub rendered: Option<String>,
}

impl Diagnostic {
    pub fn new(severity: Severity, message: impl Into<String>) -> Self {
        let (location, code, notes, help, rendered) = Default::default();
        Self { location, severity, code, message: message.into(), notes, help, rendered }
    }

    pub fn error(message: impl Into<String>) -> Self {
        Self::new(Severity::Error, message)
    }

    pub fn warning(message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, message)
    }

    pub fn at(self, location: Location) -> Self {
        Self { location: Some(location), ..self }
    }

    pub fn with_code(self, code: impl Into<String>) -> Self {
        Self { code: Some(code.into()), ..self }
    }

    pub fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub fn with_note(mut self, location: Option<Location>, message: impl Into<String>) -> Self {
        self.notes.push(Note { location, message: message.into() });
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}
