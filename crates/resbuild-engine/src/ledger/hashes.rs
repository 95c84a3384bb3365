//! File hashes, cached by file metadata.

use std::fs::{self, File};
use std::io;
use std::time::SystemTime;

use camino::Utf8Path;
use parking_lot::{Mutex, RwLock};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Root;
use super::journal::Change;
use crate::os::Stamp;
use crate::{Digest, Error, Result, files};

/// A file at one moment. Two states are equal only if nothing wrote the file in between.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileState {
    pub digest: Digest,
    pub(super) stamp: Stamp,
}

impl FileState {
    pub fn size(&self) -> u64 {
        self.stamp.size()
    }
}

#[derive(Default)]
pub(super) struct Hashes {
    trusted: RwLock<FxHashMap<Box<str>, FileState>>,
    unsaved: Mutex<Vec<(Box<str>, FileState)>>,
}

impl Hashes {
    pub fn observe(&self, root: &Root, path: &Utf8Path) -> Result<Option<FileState>> {
        let known = self.trusted.read().get(path.as_str()).copied();
        if let Some(known) = known.filter(|known| root.stamp(path) == Some(known.stamp)) {
            return Ok(Some(known));
        }
        let start = SystemTime::now();
        let state = hash(&root.path.join(path))?;
        if let Some(state) = state.filter(|state| state.stamp.is_reliable_at(start)) {
            self.trusted.write().insert(path.as_str().into(), state);
            self.unsaved.lock().push((path.as_str().into(), state));
        }
        Ok(state)
    }

    pub fn take_unsaved(&self) -> Vec<Change> {
        let unsaved = std::mem::take(&mut *self.unsaved.lock());
        unsaved.into_iter().map(|(path, state)| Change::Hashed(path, state)).collect()
    }

    pub fn restore(&mut self, path: Box<str>, state: FileState) {
        self.trusted.get_mut().insert(path, state);
    }

    pub fn reserve(&mut self, additional: usize) {
        self.trusted.get_mut().reserve(additional);
    }

    pub fn len(&self) -> usize {
        self.trusted.read().len()
    }

    /// Every hash still worth keeping.
    pub fn snapshot(&self, root: &Root) -> Vec<Change> {
        let mut trusted = self.trusted.write();
        trusted.retain(|path, _| root.stamp(Utf8Path::new(path)).is_some());
        trusted.iter().map(|(path, state)| Change::Hashed(path.clone(), *state)).collect()
    }
}

pub(super) fn hash(path: &Utf8Path) -> Result<Option<FileState>> {
    let state = || -> io::Result<_> {
        // Opening a pipe would wait for a writer.
        let metadata = fs::metadata(path)?;
        if !metadata.is_file() {
            return Ok(None);
        }
        files::check_size(metadata.len())?;
        // The stamp was taken before the read, so a write in between shows next time.
        let digest = blake3::Hasher::new().update_reader(File::open(path)?)?.finalize().into();
        Ok(Some(FileState { digest, stamp: Stamp::from(&metadata) }))
    };
    Ok(files::if_present(state()).map_err(|cause| Error::io("read", path, &cause))?.flatten())
}
