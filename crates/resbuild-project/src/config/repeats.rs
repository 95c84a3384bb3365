//! Keys that a configuration has twice.

use resbuild_engine::{Diagnostic, Result};

use super::keys::Keys;
use crate::json::Field;

/// Even a builder that rejects repeated keys does not look inside these.
const UNCHECKED: [&str; 4] = ["gentypeconfig", "reanalyze", "editor", "experimental-features"];

const HELP: &str = "remove one of the two";

/// Returns a warning for each repeat that is no error.
pub(super) fn check(keys: &Keys) -> Result<Vec<Diagnostic>> {
    let is_refused = |repeat: Field| {
        keys.root.members().filter(|top| keys.reads(top.name)).any(|top| {
            let is_inside = || top.repeated_keys().iter().any(|inner| inner.is(repeat));
            top.is(repeat) || (!UNCHECKED.contains(&top.name) && is_inside())
        })
    };
    let mut warnings = Vec::new();
    // A key such as "//" is a comment.
    let repeats = keys.root.repeated_keys().into_iter();
    for repeat in repeats.filter(|key| key.name.starts_with(char::is_alphabetic)) {
        let message = format!("`{}` is given twice", repeat.name);
        if keys.capabilities().rejects_repeated_keys && is_refused(repeat) {
            return Err(repeat.error(message).with_help(HELP));
        }
        let warning = Diagnostic::warning(format!("{message}, and the last counts"));
        warnings.push(warning.at(repeat.location()).with_help(HELP));
    }
    Ok(warnings)
}
