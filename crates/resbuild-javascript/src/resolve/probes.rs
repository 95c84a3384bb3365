//! What resolution asked of the disk beyond the files that the search for scripts finds.

use std::collections::BTreeMap;
use std::fs;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Digest, files};
use serde::{Deserialize, Serialize};

/// Each question with a digest of its answer.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Probes(BTreeMap<(Question, Utf8PathBuf), Digest>);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Question {
    /// Where a package in `node_modules` leads.
    Link,
    /// Whether it is a file, a folder or a link, and where that leads.
    Kind,
    Content,
}

impl Probes {
    /// Call this before looking, so that a change in between shows next time.
    pub(super) fn note(&mut self, question: Question, path: &Utf8Path) {
        self.0.entry((question, path.to_owned())).or_insert_with(|| answer(question, path));
    }

    pub fn still_hold(&self) -> bool {
        self.0.iter().all(|((question, path), known)| answer(*question, path) == *known)
    }
}

fn answer(question: Question, path: &Utf8Path) -> Digest {
    match question {
        Question::Link => Digest::of_value(&linked_package(path)),
        Question::Kind => {
            let kind = fs::symlink_metadata(path).ok().map(|it| it.file_type());
            let real = kind.filter(|it| it.is_symlink()).and_then(|_| files::real_path(path).ok());
            Digest::of_value(&(kind.map(|it| it.is_dir()), real))
        }
        Question::Content => Digest::of_value(&files::read(path).ok().map(Digest::of)),
    }
}

/// The real folder of a package that is linked in, and not installed.
pub fn linked_package(path: &Utf8Path) -> Option<Utf8PathBuf> {
    let target = fs::read_link(path).ok()?;
    let is_in_store = target.iter().any(|name| name == ".pnpm" || name == ".bun");
    (!is_in_store).then(|| files::real_path(path).ok())?
}
