//! The paths, globs and module names that settings list.

use camino::Utf8PathBuf;
use resbuild_engine::{Diagnostic, Location};
use serde::Serialize;

/// A pattern from a config file, with the folder that it is relative to.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Pattern {
    pub base: Utf8PathBuf,
    pub text: String,
}

/// Computes the absolute path of a module's source. Lazy, as only a glob needs it.
type SourceOf<'s> = &'s dyn Fn() -> Utf8PathBuf;

impl Pattern {
    /// Reads the pattern as an entry point. Given a module's namespace, name and source, the result
    /// gives the path of the export that is meant: `["run"]` for `Main.run`, `[]` for `Main`.
    pub fn entry_point(&self) -> impl Fn(Option<&str>, &str, SourceOf) -> Option<Vec<String>> {
        let matches_file = self.matcher();
        let names: Vec<_> = self.text.split('.').map(str::to_owned).collect();
        let is_path = self.text.contains(['/', '*']) || self.text.ends_with(".res");
        move |namespace, module, source| {
            if is_path {
                return matches_file(&source()).then(Vec::new);
            }
            let inside = (namespace == Some(&names[0])).then(|| &names[1..]);
            let mut paths = inside.into_iter().chain([&names[..]]).filter_map(<[_]>::split_first);
            paths.find(|(first, _)| *first == module).map(|(_, members)| members.to_vec())
        }
    }

    pub fn unmatched_entry_point(&self) -> Diagnostic {
        Diagnostic::warning(format!("the entry point `{}` matches no module", self.text))
            .at(Location::file(self.base.join("resbuild.toml")))
            .with_help(
                "write `Module`, `Module.value`, or a glob of source files such as `src/pages/**`, \
                 in the same letter case",
            )
    }

    /// Reads the pattern as an entry of `suppress`. As in reanalyze it is also a plain prefix of
    /// the path, so `src/gen` covers `src/generated`.
    pub fn suppression(&self) -> impl Fn(&camino::Utf8Path) -> bool {
        let (prefix, matches) =
            (self.base.join(self.text.trim_start_matches("./")), self.matcher());
        move |file| file.as_str().starts_with(prefix.as_str()) || matches(file)
    }

    /// Whether `file` matches this as a glob, or lies in a folder that does.
    pub fn matcher(&self) -> impl Fn(&camino::Utf8Path) -> bool + Sync + use<'_> {
        let text = self.text.trim_start_matches("./");
        let glob =
            globset::GlobBuilder::new(text.trim_end_matches('/')).literal_separator(true).build();
        let glob = glob.ok().map(|glob| glob.compile_matcher());
        move |file| {
            let Ok(relative) = file.strip_prefix(&self.base) else { return false };
            // Folders such as `[id]` look like globs, so the plain text counts too.
            let is_match = |path| glob.as_ref().is_some_and(|glob| glob.is_match(path));
            relative.starts_with(text) || relative.ancestors().any(is_match)
        }
    }
}
