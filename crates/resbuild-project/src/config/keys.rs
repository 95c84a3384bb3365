//! Which top-level keys exist, and which builder heeds them.

use resbuild_engine::{Diagnostic, Result};

use crate::Generation::{self, V11, V12};
use crate::json::Field;
use crate::text;

/// Keys that both builders heed, or that belong to other tools.
const COMMON: &[&str] = &[
    "$schema",
    "name",
    "version",
    "sources",
    "namespace",
    "package-specs",
    "suffix",
    "warnings",
    "ppx-flags",
    "jsx",
    "gentypeconfig",
    "js-post-build",
    "reanalyze",
    "editor",
    "bs-dependencies",
    "bs-dev-dependencies",
    "bsc-flags",
];

const ONLY_11: &[&str] = &[
    "pinned-dependencies",
    "pp-flags",
    "reason",
    "uncurried",
    "ignored-dirs",
    "generators",
    "cut-generators",
    "bs-external-includes",
    "external-stdlib",
    "use-stdlib",
];

const ONLY_12: &[&str] = &[
    "dependencies",
    "dev-dependencies",
    "compiler-flags",
    "namespace-entry",
    "allowed-dependents",
    "experimental-features",
];

/// Keys that 12 renamed, with their old names, which it still reads.
const RENAMED: &[(&str, &str)] = &[
    ("dependencies", "bs-dependencies"),
    ("dev-dependencies", "bs-dev-dependencies"),
    ("compiler-flags", "bsc-flags"),
];

/// The top level of a configuration, showing only what one builder reads.
pub(super) struct Keys<'a> {
    pub root: Field<'a>,
    pub generation: Generation,
}

impl<'a> Keys<'a> {
    pub fn get(&self, key: &str) -> Result<Option<Field<'a>>> {
        let heeded = |key: &str| self.root.get(key).filter(|_| self.heeds(key));
        match (heeded(key), old_name(key).and_then(heeded)) {
            (Some(_), Some(old)) => Err(old
                .error(format!("`{}` and `{key}` are two names for one setting", old.name))
                .with_help(format!("keep only `{key}`"))),
            (new, old) => Ok(new.or(old)),
        }
    }

    pub fn read<T>(&self, key: &str, read: impl Fn(Field<'a>) -> Result<T>) -> Result<Option<T>> {
        self.get(key)?.map(read).transpose()
    }

    pub fn list<T>(&self, key: &str, read: impl Fn(Field<'a>) -> Result<T>) -> Result<Vec<T>> {
        self.get(key)?.into_iter().flat_map(Field::one_or_many).map(read).collect()
    }

    /// A warning for each key that has no effect.
    pub fn notices(&self) -> Vec<Diagnostic> {
        let unheeded = self.root.members().filter(|field| !self.heeds(field.name));
        unheeded.map(|field| self.notice(field.name).at(field.location())).collect()
    }

    fn notice(&self, key: &str) -> Diagnostic {
        if ONLY_11.contains(&key) || ONLY_12.contains(&key) {
            let version = if self.generation == V11 { 11 } else { 12 };
            let help = old_name(key).map_or("remove it".to_owned(), |old| format!("use `{old}`"));
            let message = format!("`{key}` has no effect with ReScript {version}");
            return Diagnostic::warning(message).with_help(help);
        }
        let nearest = text::nearest(key, self.known()).unwrap_or_default();
        Diagnostic::warning(format!("unknown key `{key}`"))
            .with_help(format!("did you mean `{nearest}`?"))
    }

    fn heeds(&self, key: &str) -> bool {
        self.known().any(|known| known == key)
    }

    fn known(&self) -> impl Iterator<Item = &'static str> {
        let own = match self.generation {
            V11 => ONLY_11,
            V12 => ONLY_12,
        };
        own.iter().chain(COMMON).copied()
    }
}

fn old_name(key: &str) -> Option<&'static str> {
    RENAMED.iter().find(|(new, _)| *new == key).map(|(_, old)| *old)
}
