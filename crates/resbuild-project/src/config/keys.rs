//! Which keys exist, and warnings about those that have no effect.

use resbuild_engine::{Diagnostic, Result};

use crate::capabilities::{Capabilities, RELEASES, Release};
use crate::json::Field;
use crate::text;

/// Keys that every version reads, or that belong to other tools.
#[rustfmt::skip]
const COMMON: &[&str] = &[
    "$schema", "name", "version", "sources", "namespace", "package-specs", "suffix", "warnings",
    "ppx-flags", "jsx", "gentypeconfig", "js-post-build", "reanalyze", "editor",
];

/// Keys that 12 renamed, with their old names, which it still reads.
const RENAMED: &[(&str, &str)] = &[
    ("dependencies", "bs-dependencies"),
    ("dev-dependencies", "bs-dev-dependencies"),
    ("compiler-flags", "bsc-flags"),
];

const REANALYZE: &[&str] = &["analysis", "suppress", "unsuppress", "transitive"];

/// The keys of the objects under `key`, in any version. `None` if any name will do.
#[rustfmt::skip]
fn keys_under(key: &str) -> Option<&'static [&'static str]> {
    Some(match key {
        "reanalyze" => REANALYZE,
        "sources" | "subdirs" => &[
            "dir", "subdirs", "type", "files", "public", "generators", "resources", "group",
            "internal-depends",
        ],
        "files" => &["slow-re", "excludes"],
        "generators" => &["name", "command", "edge"],
        "package-specs" => &["module", "in-source", "suffix"],
        "warnings" => &["number", "error"],
        "jsx" => &["version", "module", "mode", "preserve", "v3-dependencies"],
        "reason" => &["react-jsx"],
        "js-post-build" => &["cmd"],
        "editor" => &["autocomplete"],
        "gentypeconfig" => &[
            "module", "moduleResolution", "generatedFileExtension", "exportInterfaces", "shims",
            "debug", "language", "path", "importPath", "suffix",
        ],
        _ => return None,
    })
}

/// The top level of a configuration, showing only what one builder reads.
pub(super) struct Keys<'a> {
    pub root: Field<'a>,
    pub release: &'static Release,
}

impl<'a> Keys<'a> {
    pub fn capabilities(&self) -> &'static Capabilities {
        &self.release.capabilities
    }

    pub fn get(&self, key: &str) -> Result<Option<Field<'a>>> {
        let read_key = |key: &str| self.root.get(key).filter(|_| self.reads(key));
        match (read_key(key), old_name(key).and_then(read_key)) {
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

    /// A warning for each key that has no effect, at any depth.
    pub fn key_warnings(&self) -> Vec<Diagnostic> {
        self.root.members().flat_map(|field| self.warnings_of(field)).collect()
    }

    /// The warnings about `reanalyze`, and about keys that may be meant for it.
    pub fn reanalyze_key_warnings(&self) -> Vec<Diagnostic> {
        let is_near = |key: &str, known: &str| strsim::damerau_levenshtein(key, known) <= 2;
        let is_near_reanalyze = |field: &Field| {
            REANALYZE.iter().chain(&["reanalyze"]).any(|known| is_near(field.name, known))
        };
        let suspects = self.root.members().filter(is_near_reanalyze);
        suspects.flat_map(|field| self.warnings_of(field)).collect()
    }

    fn warnings_of(&self, field: Field) -> Vec<Diagnostic> {
        match self.reads(field.name) {
            true => nested_warnings(field),
            false => vec![self.warning(field.name).at(field.location())],
        }
    }

    fn warning(&self, key: &str) -> Diagnostic {
        if RELEASES.iter().any(|release| release.capabilities.config_keys.contains(&key)) {
            let (version, _) = self.release.versions[0];
            let help = old_name(key).map_or("remove it".to_owned(), |old| format!("use `{old}`"));
            let message = format!("`{key}` has no effect with ReScript {version}");
            return Diagnostic::warning(message).with_help(help);
        }
        if REANALYZE.contains(&key) {
            return Diagnostic::warning(format!("unknown key `{key}`"))
                .with_help("move it into `reanalyze`");
        }
        let nearest = text::nearest(key, self.known()).unwrap_or_default();
        Diagnostic::warning(format!("unknown key `{key}`"))
            .with_help(format!("did you mean `{nearest}`?"))
    }

    pub fn reads(&self, key: &str) -> bool {
        self.known().any(|known| known == key)
    }

    fn known(&self) -> impl Iterator<Item = &'static str> {
        self.capabilities().config_keys.iter().chain(COMMON).copied()
    }
}

fn nested_warnings(block: Field) -> Vec<Diagnostic> {
    let Some(known) = keys_under(block.name) else { return Vec::new() };
    let key_warnings = |field: Field| {
        if known.contains(&field.name) {
            return nested_warnings(field);
        }
        let nearest = text::nearest(field.name, known.iter().copied()).unwrap_or_default();
        let warning =
            Diagnostic::warning(format!("unknown key `{}` in `{}`", field.name, block.name));
        vec![warning.at(field.location()).with_help(format!("did you mean `{nearest}`?"))]
    };
    block.one_or_many().flat_map(Field::members).flat_map(key_warnings).collect()
}

fn old_name(key: &str) -> Option<&'static str> {
    RENAMED.iter().find(|(new, _)| *new == key).map(|(_, old)| *old)
}
