//! A store in a folder. Every write is a rename, so processes share it without locks.

use std::fs::{self, File};
use std::io::ErrorKind::{NotADirectory, NotFound};
use std::time::{Duration, SystemTime};

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::files::{self, TEMPORARY_ENDING};
use resbuild_engine::{Digest, Error, Result};

use crate::bundle::MAX_BYTES;

/// A temporary file this old was left by a process that died.
const ABANDONED_AFTER: Duration = Duration::from_secs(3600);

/// The folder may hold anybody's files, so ours keep to one inside it.
const ENTRIES: &str = "entries";

pub struct Folder {
    pub root: Utf8PathBuf,
}

#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub entries: usize,
    pub bytes: u64,
}

struct Stored {
    path: Utf8PathBuf,
    bytes: u64,
    last_used: SystemTime,
}

impl Folder {
    pub fn path(&self, key: Digest) -> Utf8PathBuf {
        let name = key.to_string();
        self.entries().join(&name[..2]).join(&name)
    }

    pub fn entries(&self) -> Utf8PathBuf {
        self.root.join(ENTRIES)
    }

    /// What cannot be an entry, such as a pipe, reads as an empty file.
    pub fn read(&self, key: Digest) -> Result<Option<Vec<u8>>> {
        let path = self.path(key);
        match fs::metadata(&path) {
            Ok(found) if found.is_file() && found.len() <= MAX_BYTES => {
                files::read_if_present(&path)
            }
            Ok(_) => Ok(Some(Vec::new())),
            Err(cause) if matches!(cause.kind(), NotFound | NotADirectory) => Ok(None),
            Err(cause) => Err(Error::io("read", &path, &cause)),
        }
    }

    pub fn write(&self, key: Digest, bytes: &[u8]) -> Result<()> {
        files::write(&self.path(key), bytes)
    }

    /// Puts off the entry's eviction. A folder that forbids this is still good to read.
    pub fn touch(&self, key: Digest) {
        let file = File::options().write(true).open(self.path(key));
        drop(file.and_then(|file| file.set_modified(SystemTime::now())));
    }

    pub fn usage(&self) -> Result<Usage> {
        let stored = self.list(is_entry)?;
        Ok(Usage { entries: stored.len(), bytes: stored.iter().map(|it| it.bytes).sum() })
    }

    /// Removes the least recently used entries beyond `bytes`. Returns what went and what stays.
    pub fn shrink_to(&self, bytes: u64) -> Result<(Usage, Usage)> {
        for temporary in self.list(|name| name.ends_with(TEMPORARY_ENDING))? {
            if temporary.last_used.elapsed().is_ok_and(|age| age > ABANDONED_AFTER) {
                files::remove(&temporary.path)?;
            }
        }
        let mut stored = self.list(is_entry)?;
        stored.sort_unstable_by_key(|entry| std::cmp::Reverse(entry.last_used));
        let (mut removed, mut kept) = (Usage::default(), Usage::default());
        for entry in stored {
            let stays = removed.entries == 0 && kept.bytes + entry.bytes.max(1) <= bytes;
            if !stays {
                files::remove(&entry.path)?;
            }
            let usage = if stays { &mut kept } else { &mut removed };
            *usage = Usage { entries: usage.entries + 1, bytes: usage.bytes + entry.bytes };
        }
        Ok((removed, kept))
    }

    fn list(&self, is_wanted: impl Fn(&str) -> bool) -> Result<Vec<Stored>> {
        let mut stored = Vec::new();
        for (shard, kind) in files::list(&self.entries())? {
            if kind.is_dir() && is_hex(&shard, 2) {
                let folder = self.entries().join(shard);
                let found = files::list(&folder)?.into_iter();
                let wanted = found.filter(|(name, kind)| !kind.is_dir() && is_wanted(name));
                stored.extend(wanted.filter_map(|(name, _)| describe(&folder.join(name))));
            }
        }
        Ok(stored)
    }
}

/// `None` if another process has just removed it.
fn describe(path: &Utf8Path) -> Option<Stored> {
    let metadata = fs::symlink_metadata(path).ok()?;
    let last_used = metadata.modified().ok()?;
    Some(Stored { path: path.to_owned(), bytes: metadata.len(), last_used })
}

fn is_entry(name: &str) -> bool {
    is_hex(name, 32)
}

fn is_hex(name: &str, length: usize) -> bool {
    name.len() == length && name.bytes().all(|byte| byte.is_ascii_hexdigit())
}
