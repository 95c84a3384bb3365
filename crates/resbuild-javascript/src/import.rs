//! An import of another file, and the heuristics that take a string for one.

use serde::{Deserialize, Serialize};

/// One use of another file, which may or may not turn out to be compiled ReScript.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Import {
    /// As written, with `*` for a part that is computed.
    pub specifier: String,
    /// The path of the member used: `["Sub", "f"]` for `M.Sub.f`. Empty for the whole module.
    pub members: Vec<String>,
    pub reach: ImportKind,
}

/// How a file refers to another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum ImportKind {
    /// By `import` or `require`, which may add the extension.
    Imported,
    /// By a string that spells the file out: a worker's URL, a bundler's alias, a package's `main`.
    Mentioned,
    /// For its effects alone, as by `import "x"`, a `<script src>` or a package's script.
    Loaded,
    /// By a string that may be no path at all. It counts only if it leads straight to a module.
    Possible,
    /// By the config of a ReScript project outside the build, which lists the package.
    Listed,
    /// By the conventions of the [`Framework`](crate::Framework) that the specifier names.
    Framework,
}

impl Import {
    /// The import of an `external`, given its source text and the string after its `=`.
    pub fn external(declaration: &str, name: &str) -> Option<Import> {
        let after = |attribute| {
            let spellings = [format!("@{attribute}"), format!("@bs.{attribute}")];
            spellings.iter().find_map(|spelling| Some(declaration.rsplit_once(spelling)?.1))
        };
        let strings = |rest| {
            let payload = str::strip_prefix(rest, '(').and_then(|rest| rest.split_once("\")"));
            payload.map_or(rest, |it| it.0).split('"').skip(1).step_by(2)
        };
        if let Some(path) = after("genType.import").and_then(|rest| strings(rest).next()) {
            return Some(Import::whole(path, ImportKind::Imported));
        }
        let module = after("module")?;
        if !module.starts_with('(') {
            return Some(Import::whole(name, ImportKind::Imported));
        }
        let members = after("scope").into_iter().flat_map(strings).chain([name]);
        let whole = Import::whole(strings(module).next()?, ImportKind::Imported);
        Some(Import { members: members.map(str::to_owned).collect(), ..whole })
    }

    /// The argument of an external that is `import` or `require`.
    pub fn loaded_by_call(specifier: &str) -> Import {
        Import::whole(specifier, ImportKind::Imported)
    }

    /// A relative path that is built at run time. One that is not relative is more likely a URL.
    pub fn computed_mention(pattern: &str) -> Option<Import> {
        (pattern.starts_with('.') && names_a_script(pattern))
            .then(|| Import::whole(pattern, ImportKind::Mentioned))
    }

    /// A symbolic link to a script counts as a possible import of its real path.
    pub fn of_link(real: &camino::Utf8Path) -> Option<Import> {
        names_a_script(real.as_str()).then(|| Import::whole(real.as_str(), ImportKind::Possible))
    }

    /// A string that names a script, or is a relative path.
    pub fn mention(text: &str) -> Option<Import> {
        Import::path_in(text)
            .filter(|import| import.reach == ImportKind::Mentioned || text.starts_with('.'))
    }

    /// What a string may name, if it has the form of a path.
    pub(crate) fn path_in(text: &str) -> Option<Import> {
        // Patterns are left out: Tailwind's or a linter's would keep every module alive.
        if text.len() > MAX_PATH_BYTES || text.contains(['*', '\n', '\0']) {
            None
        } else if names_a_script(text) {
            Some(Import::whole(text, ImportKind::Mentioned))
        } else {
            let is_path = text.contains(['/', '\\']) && !text.contains("://");
            is_path.then(|| Import::whole(text, ImportKind::Possible))
        }
    }

    pub(crate) fn whole(specifier: &str, reach: ImportKind) -> Import {
        Import { specifier: specifier.to_owned(), members: Vec::new(), reach }
    }
}

/// A longer string is data.
pub(crate) const MAX_PATH_BYTES: usize = 1024;

pub(crate) fn names_a_script(text: &str) -> bool {
    let extension = bare_path(text).rsplit_once('.').map_or("", |it| it.1);
    ["js", "mjs", "cjs", "jsx"].iter().any(|known| extension.eq_ignore_ascii_case(known))
}

/// Strips a bundler's syntax: `worker-loader!` before the path, `?worker` after it.
pub(crate) fn bare_path(specifier: &str) -> &str {
    let path = specifier.rsplit('!').next().unwrap_or(specifier);
    let path = path.split('?').next().unwrap_or(path);
    match path.rsplit_once('#') {
        Some((file, fragment)) if file.contains('.') && !fragment.contains(['/', '.']) => file,
        _ => path,
    }
}
