//! Records what resolution reads from disk beyond the discovered files, to invalidate its cache.

use std::collections::BTreeMap;
use std::fs;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Digest, files};
use serde::{Deserialize, Serialize};

/// Each read with a digest of its result.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct DiskReads(BTreeMap<(ReadKind, Utf8PathBuf), Digest>);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum ReadKind {
    /// Where a package in `node_modules` leads.
    Link,
    /// Whether it is a file, a folder or a link, and where that leads.
    Kind,
    Content,
}

impl DiskReads {
    /// Call this before the real read, so that a change in between invalidates the cache.
    pub(super) fn record(&mut self, read: ReadKind, path: &Utf8Path) {
        self.0.entry((read, path.to_owned())).or_insert_with(|| digest_of(read, path));
    }

    pub fn are_unchanged(&self) -> bool {
        self.0.iter().all(|((read, path), known)| digest_of(*read, path) == *known)
    }
}

fn digest_of(read: ReadKind, path: &Utf8Path) -> Digest {
    match read {
        ReadKind::Link => Digest::of_value(&linked_package(path)),
        ReadKind::Kind => {
            let kind = fs::symlink_metadata(path).ok().map(|it| it.file_type());
            let real = kind.filter(|it| it.is_symlink()).and_then(|_| files::real_path(path).ok());
            Digest::of_value(&(kind.map(|it| it.is_dir()), real))
        }
        ReadKind::Content => Digest::of_value(&files::read(path).ok().map(Digest::of)),
    }
}

/// The real folder of a package that is linked in, and not installed.
pub fn linked_package(path: &Utf8Path) -> Option<Utf8PathBuf> {
    let target = fs::read_link(path).ok()?;
    let is_in_store = target.iter().any(|name| name == ".pnpm" || name == ".bun");
    (!is_in_store).then(|| files::real_path(path).ok())?
}
