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
const MARK: &[u8] = b"\0resbuild:";

pub struct Places<'a> {
    project: &'a Project,
    /// A build with nothing to do never needs it.
    index: OnceLock<Index>,
}

struct Index {
    places: Vec<Place>,
    finder: AhoCorasick,
    anchor: Option<Digest>,
}

#[derive(PartialEq)]
struct Place {
    /// A package's ends with a separator.
    path: String,
    /// What it is in any checkout.
    label: String,
    is_package: bool,
}

impl<'a> Places<'a> {
    pub fn new(project: &'a Project) -> Self {
        Self { project, index: OnceLock::new() }
    }

    /// Ties results to this checkout, where they depend on it in ways that cannot be swapped.
    pub fn anchor(&self) -> Option<Digest> {
        self.index().anchor
    }

    /// For one string of an artifact: its portable form, if it is a path of the build.
    pub fn hide(&self, string: &[u8]) -> Option<Vec<u8>> {
        // Most strings are names, which unlike `/a` and `C:\a` have no separator this early.
        memchr::memchr2(b'/', b'\\', string.get(..3)?)?;
        let found = self.build_paths(string).next().filter(|found| found.start() == 0)?;
        Some([&self.placeholder(found), &string[found.end()..]].concat())
    }

    /// The portable form of a message.
    pub fn hide_in_text(&self, text: &str) -> String {
        let (mut hidden, mut copied) = (String::new(), 0);
        for found in self.build_paths(text.as_bytes()) {
            hidden += &text[copied..found.start()];
            hidden += &String::from_utf8_lossy(&self.placeholder(found));
            copied = found.end();
        }
        hidden + &text[copied..]
    }

    /// Undoes either. `None` if a placeholder stands for nothing in this project.
    pub fn reveal(&self, mut hidden: &[u8]) -> Option<Vec<u8>> {
        let mut text = Vec::new();
        while let Some(start) = memmem::find(hidden, MARK) {
            let rest = &hidden[start + MARK.len()..];
            let label = &rest[..memchr::memchr(0, rest)?];
            let place = self.index().places.iter().find(|it| it.label.as_bytes() == label)?;
            text.extend([&hidden[..start], place.path.as_bytes()].concat());
            hidden = &rest[label.len() + 1..];
        }
        text.extend_from_slice(hidden);
        Some(text)
    }

    pub fn is_hidden(string: &[u8]) -> bool {
        string.starts_with(MARK)
    }

    /// Whether some of a source or of JavaScript would be mistaken for the build's own doing.
    pub fn is_ambiguous(&self, text: &[u8]) -> bool {
        self.build_paths(text).next().is_some() || memmem::find(text, MARK).is_some()
    }

    /// Whether `text` names any path in this checkout, as a ppx may.
    pub fn is_named_in(&self, text: &[u8]) -> bool {
        self.paths(text).next().is_some()
    }

    fn paths(&self, text: &[u8]) -> impl Iterator<Item = Match> {
        self.index().finder.find_iter(text).filter(|found| {
            // A colour code ends with `m`.
            let continues = |it: &u8| *it == b'.' || (it.is_ascii_alphanumeric() && *it != b'm');
            !text[..found.start()].last().is_some_and(continues)
        })
    }

    fn build_paths(&self, text: &[u8]) -> impl Iterator<Item = Match> {
        self.paths(text).filter(|found| {
            let line = text[found.end()..].split(|byte| *byte == b'\n').next().unwrap_or_default();
            !self.index().places[found.pattern()].is_package
                || line.starts_with(b"lib/")
                || line.starts_with(b"lib\\")
                || [&b".res"[..], b".ml"].iter().any(|ending| memmem::find(line, ending).is_some())
        })
    }

    fn placeholder(&self, found: Match) -> Vec<u8> {
        [MARK, self.index().places[found.pattern()].label.as_bytes(), b"\0"].concat()
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let places = list(self.project);
            let paths: Vec<_> = places.iter().map(|place| &place.path).collect();
            let finder =
                AhoCorasick::builder().match_kind(MatchKind::LeftmostLongest).build(&paths);
            let finder = finder.expect("a project's paths are far below the searcher's limits");
            let anchor =
                self.project.packages.iter().any(is_tied).then(|| Digest::of_value(&paths));
            Index { places, finder, anchor }
        })
    }
}

fn list(project: &Project) -> Vec<Place> {
    let mut places: Vec<Place> = Vec::new();
    let mut add = |path: String, mut label: String, is_package| {
        if places.iter().all(|place| place.path != path) {
            // Two copies of a package are told apart by their order.
            while places.iter().any(|place| place.label == label) {
                label.push('+');
            }
            places.push(Place { path, label, is_package });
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
    places
}

/// Global modules import by the way from one package to another, and a source outside its package
/// has a path that no placeholder covers.
fn is_tied(package: &Package) -> bool {
    package.profile.specs.iter().any(|spec| spec.system == ModuleSystem::EsModuleGlobal)
        || package.modules().iter().any(|module| {
            let path = &module.implementation;
            path.is_absolute() || path.iter().any(|part| part == "..")
        })
}
