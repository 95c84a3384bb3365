//! Swaps the absolute paths of one checkout for placeholders, and back.
//!
//! Only what the build itself could have put there is swapped: the compiler's own paths, a
//! package's `lib`, and sources. A user's string such as "/app/login" stays as it is.

use std::sync::OnceLock;

use aho_corasick::{AhoCorasick, Match, MatchKind};
use memchr::memmem;
use resbuild_engine::Digest;
use resbuild_project::config::ModuleSystem;
use resbuild_project::{Package, Project};

/// A placeholder is this, a label and a zero byte.
const PLACEHOLDER_START: &[u8] = b"\0resbuild:";

pub struct PathRemapper<'a> {
    project: &'a Project,
    /// Built on first use, so that a no-op build does not pay for it.
    index: OnceLock<Index>,
}

struct Index {
    prefixes: Vec<Prefix>,
    finder: AhoCorasick,
    checkout_digest: Option<Digest>,
}

#[derive(PartialEq)]
struct Prefix {
    /// Ends with a separator for a package.
    path: String,
    /// Its name in any checkout.
    label: String,
    is_package: bool,
}

impl<'a> PathRemapper<'a> {
    pub fn new(project: &'a Project) -> Self {
        Self { project, index: OnceLock::new() }
    }

    /// Goes into cache keys if outputs depend on the checkout in a way that cannot be remapped.
    pub fn checkout_digest(&self) -> Option<Digest> {
        self.index().checkout_digest
    }

    /// For one string of an artifact: its portable form, if it is a path of the build.
    pub fn to_portable(&self, string: &[u8]) -> Option<Vec<u8>> {
        // Most strings are names, which unlike `/a` and `C:\a` have no separator this early.
        memchr::memchr2(b'/', b'\\', string.get(..3)?)?;
        let found = self.build_paths(string).next().filter(|found| found.start() == 0)?;
        Some([&self.placeholder(found), &string[found.end()..]].concat())
    }

    /// The portable form of a message.
    pub fn text_to_portable(&self, text: &str) -> String {
        let (mut portable, mut copied) = (String::new(), 0);
        for found in self.build_paths(text.as_bytes()) {
            portable += &text[copied..found.start()];
            portable += &String::from_utf8_lossy(&self.placeholder(found));
            copied = found.end();
        }
        portable + &text[copied..]
    }

    /// Replaces placeholders by local paths. `None` if this project lacks one of them.
    pub fn to_local(&self, mut portable: &[u8]) -> Option<Vec<u8>> {
        let mut text = Vec::new();
        while let Some(start) = memmem::find(portable, PLACEHOLDER_START) {
            let rest = &portable[start + PLACEHOLDER_START.len()..];
            let label = &rest[..memchr::memchr(0, rest)?];
            let prefix =
                self.index().prefixes.iter().find(|prefix| prefix.label.as_bytes() == label)?;
            text.extend([&portable[..start], prefix.path.as_bytes()].concat());
            portable = &rest[label.len() + 1..];
        }
        text.extend_from_slice(portable);
        Some(text)
    }

    pub fn is_placeholder(string: &[u8]) -> bool {
        string.starts_with(PLACEHOLDER_START)
    }

    /// Whether user text holds something that remapping would take for a path or a placeholder.
    pub fn is_ambiguous(&self, text: &[u8]) -> bool {
        self.build_paths(text).next().is_some() || memmem::find(text, PLACEHOLDER_START).is_some()
    }

    /// Whether `text` names any path in this checkout, as a ppx may.
    pub fn is_named_in(&self, text: &[u8]) -> bool {
        self.paths(text).next().is_some()
    }

    fn paths(&self, text: &[u8]) -> impl Iterator<Item = Match> {
        self.index().finder.find_iter(text).filter(|found| {
            // A colour code ends with `m`.
            let continues =
                |byte: &u8| *byte == b'.' || (byte.is_ascii_alphanumeric() && *byte != b'm');
            !text[..found.start()].last().is_some_and(continues)
        })
    }

    fn build_paths(&self, text: &[u8]) -> impl Iterator<Item = Match> {
        self.paths(text).filter(|found| {
            let line = text[found.end()..].split(|byte| *byte == b'\n').next().unwrap_or_default();
            !self.index().prefixes[found.pattern()].is_package
                || line.starts_with(b"lib/")
                || line.starts_with(b"lib\\")
                || [&b".res"[..], b".ml"].iter().any(|ending| memmem::find(line, ending).is_some())
        })
    }

    fn placeholder(&self, found: Match) -> Vec<u8> {
        [PLACEHOLDER_START, self.index().prefixes[found.pattern()].label.as_bytes(), b"\0"].concat()
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let prefixes = list_prefixes(self.project);
            let paths: Vec<_> = prefixes.iter().map(|prefix| &prefix.path).collect();
            let finder =
                AhoCorasick::builder().match_kind(MatchKind::LeftmostLongest).build(&paths);
            let finder = finder.expect("a project's paths are far below the searcher's limits");
            let is_pinned = self.project.packages.iter().any(depends_on_location);
            let checkout_digest = is_pinned.then(|| Digest::of_value(&paths));
            Index { prefixes, finder, checkout_digest }
        })
    }
}

fn list_prefixes(project: &Project) -> Vec<Prefix> {
    let mut prefixes: Vec<Prefix> = Vec::new();
    let mut add = |path: String, mut label: String, is_package| {
        if prefixes.iter().all(|prefix| prefix.path != path) {
            // Two copies of a package are told apart by their order.
            while prefixes.iter().any(|prefix| prefix.label == label) {
                label.push('+');
            }
            prefixes.push(Prefix { path, label, is_package });
        }
    };
    for package in &project.packages {
        let (profile, version) = (&package.profile, &package.profile.compiler.version);
        add(package.root.join("").into(), format!("package {}", package.name), true);
        add(profile.compiler.bsc.to_string(), format!("compiler {version}"), false);
        add(profile.compiler.runtime.to_string(), format!("runtime {version}"), false);
        if let Some(library) = &profile.external_stdlib {
            add(library.to_string(), "standard library".to_owned(), false);
        }
    }
    prefixes
}

/// `es6-global` imports other packages by relative path, and a source outside its package has a
/// path that no placeholder covers.
fn depends_on_location(package: &Package) -> bool {
    package.profile.specs.iter().any(|spec| spec.system == ModuleSystem::EsModuleGlobal)
        || package.modules().iter().any(|module| {
            let path = &module.implementation;
            path.is_absolute() || path.iter().any(|part| part == "..")
        })
}
