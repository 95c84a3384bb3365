//! A change in the JavaScript that the round's repairs do not explain.

use camino::Utf8PathBuf;
use resbuild_engine::{Diagnostic, Location};

use super::term::Origin;

/// How much code a message quotes.
const QUOTE_CHARACTERS: usize = 70;

pub struct Difference {
    pub source: Utf8PathBuf,
    pub output: Utf8PathBuf,
    pub message: String,
    pub cause: Cause,
    /// The variables, properties and functions that it is in, innermost first.
    pub names: Vec<String>,
}

/// Which kind of repair probably caused a difference.
#[derive(Clone, PartialEq)]
pub enum Cause {
    /// The removal of a value or a field of this name.
    Name(String),
    /// The removal of a case of the variant with this index among the claims.
    Variant(usize),
    DeletedFile,
    Unknown,
}

impl Difference {
    pub fn diagnostic(&self) -> Diagnostic {
        Diagnostic::warning(&self.message).at(Location::file(&self.output))
    }
}

/// The start of the code that a term comes from, on one line.
pub fn quote(origin: Origin) -> String {
    let code = origin.span.source_text(origin.text).split_whitespace();
    let mut letters = code.flat_map(|word| word.chars().chain([' ']));
    let start: String = letters.by_ref().take(QUOTE_CHARACTERS).collect();
    format!("`{}{}`", start.trim_end(), if letters.next().is_some() { ".." } else { "" })
}

pub fn names(origin: Origin) -> Vec<String> {
    let all = std::iter::successors(origin.names, |names| names.outer);
    all.filter(|it| !it.name.is_empty()).map(|it| it.name.to_owned()).collect()
}
