//! Failures of usage, configuration or tools. Errors in the user's code are diagnostics instead.

use std::{fmt, io};

use camino::Utf8Path;

use crate::{Diagnostic, Location};

const CANCELLED: &str = "cancelled";

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure that stops the command, with its location and advice.
#[derive(Clone, Debug)]
pub struct Error(Box<Diagnostic>);

impl Error {
    pub fn new(message: impl Into<String>) -> Self {
        Diagnostic::error(message).into()
    }

    /// The work was cancelled, or a newer edit superseded it.
    pub fn cancelled() -> Self {
        Diagnostic::error("the build was interrupted").with_code(CANCELLED).into()
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.code.as_deref() == Some(CANCELLED)
    }

    /// `action` completes "cannot ...", as in "read" or "create the folder".
    pub fn io(action: &str, path: &Utf8Path, cause: &io::Error) -> Self {
        let error = Self::new(format!("cannot {action} {path}: {cause}"));
        match cause.kind() {
            io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => error.with_help(
                "give this user access; a build writes to every package, installed ones too",
            ),
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
                error.with_help("free some disk space and run the command again")
            }
            _ => error,
        }
    }

    pub fn at(self, location: Location) -> Self {
        self.0.at(location).into()
    }

    pub fn with_help(self, help: impl Into<String>) -> Self {
        self.0.with_help(help).into()
    }

    pub fn diagnostic(&self) -> &Diagnostic {
        &self.0
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(Box::new(diagnostic))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}
