//! The lists of globs in `resbuild.toml`.

use camino::{Utf8Path, Utf8PathBuf};
use globset::{GlobBuilder, GlobMatcher};
use resbuild_engine::{Error, Location, Result};
use walkdir::WalkDir;

use crate::config::normalise;
use crate::settings;

/// `*` stays within a folder, `**` crosses folders, and a leading `!` excludes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Globs {
    included: Vec<Glob>,
    excluded: Vec<Glob>,
}

#[derive(Clone, Debug)]
struct Glob {
    /// The absolute path up to the first wildcard.
    anchor: Utf8PathBuf,
    /// The rest, if there is any, and how many levels down it can match.
    below: Option<(GlobMatcher, usize)>,
}

impl PartialEq for Glob {
    fn eq(&self, other: &Self) -> bool {
        let [own, theirs] =
            [self, other].map(|glob| glob.below.as_ref().map(|(matcher, _)| matcher.glob()));
        self.anchor == other.anchor && own == theirs
    }
}

impl Globs {
    /// `folder` holds the `resbuild.toml` that lists `patterns`.
    pub fn new(folder: &Utf8Path, patterns: &[String]) -> Result<Self> {
        let mut globs = Self::default();
        for pattern in patterns {
            match pattern.strip_prefix('!') {
                Some(excluded) => globs.excluded.push(Glob::new(folder, excluded)?),
                None => globs.included.push(Glob::new(folder, pattern)?),
            }
        }
        Ok(globs)
    }

    pub fn matches(&self, path: &Utf8Path) -> bool {
        let matches = |glob: &Glob| glob.matches(path);
        self.included.iter().any(matches) && !self.excluded.iter().any(matches)
    }

    /// The absolute paths of the files that match, sorted.
    pub fn files(&self) -> Vec<Utf8PathBuf> {
        let mut found: Vec<_> = self.included.iter().flat_map(Glob::candidates).collect();
        found.retain(|path| self.matches(path) && path.is_file());
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The folders in which a match could appear without a new folder appearing first.
    pub fn folders(&self) -> impl Iterator<Item = Utf8PathBuf> {
        self.included.iter().flat_map(Glob::candidates).filter(|path| path.is_dir())
    }

    /// The file or folder below which all of each pattern's matches lie.
    pub fn anchors(&self) -> impl Iterator<Item = &Utf8Path> {
        self.included.iter().map(|glob| glob.anchor.as_path())
    }
}

/// Wildcards do not reach into installed packages, hidden folders or build output.
fn is_skipped(path: &Utf8Path) -> bool {
    let name = path.file_name().unwrap_or_default();
    let is_built = crate::BUILD_FOLDERS.iter().any(|folder| path.ends_with(folder));
    name == "node_modules" || name.starts_with('.') || is_built
}

impl Glob {
    fn new(folder: &Utf8Path, pattern: &str) -> Result<Self> {
        let steps: Vec<_> = Utf8Path::new(pattern).iter().collect();
        let wildcard = steps.iter().position(|step| step.contains(['*', '?', '[', '{']));
        let (literal, rest) = steps.split_at(wildcard.unwrap_or(steps.len()));
        let anchor = normalise(&folder.join(Utf8PathBuf::from_iter(literal)));
        if rest.is_empty() {
            return Ok(Self { anchor, below: None });
        }
        let glob = GlobBuilder::new(&rest.join("/")).literal_separator(true).build();
        let glob = glob.map_err(|cause| {
            Error::new(format!("`{pattern}` is not a valid glob: {}", cause.kind()))
                .at(Location::file(folder.join(settings::FILE_NAME)))
                .with_help("write it like \"src/**/*.graphql\"")
        })?;
        let depth = if rest.contains(&"**") { usize::MAX } else { rest.len() };
        Ok(Self { anchor, below: Some((glob.compile_matcher(), depth)) })
    }

    /// A pattern without wildcards that names a folder matches everything in it.
    fn matches(&self, path: &Utf8Path) -> bool {
        let Ok(rest) = path.strip_prefix(&self.anchor) else { return false };
        self.below.as_ref().is_none_or(|(matcher, _)| matcher.is_match(rest))
    }

    fn candidates(&self) -> impl Iterator<Item = Utf8PathBuf> + use<> {
        let depth = self.below.as_ref().map_or(usize::MAX, |(_, depth)| *depth);
        let may_enter = |entry: &walkdir::DirEntry| {
            let is_excluded = Utf8Path::from_path(entry.path()).is_none_or(is_skipped);
            entry.depth() == 0 || !entry.file_type().is_dir() || !is_excluded
        };
        let entries = WalkDir::new(&self.anchor).max_depth(depth).into_iter();
        let entries = entries.filter_entry(may_enter).flatten();
        entries.filter_map(|entry| entry.into_path().try_into().ok())
    }
}
