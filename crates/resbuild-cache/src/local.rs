//! This machine's store, held to a size.
//!
//! A small file keeps a running total, so the folder is scanned only when that passes the limit.

use std::fs::{File, TryLockError};
use std::io::{self, Read as _, Seek as _, Write as _};
use std::time::Duration;

use camino::Utf8Path;
use parking_lot::Mutex;
use resbuild_engine::{Diagnostic, Digest, Error, Result};

use crate::bundle::{self, Candidate, Match};
use crate::folder::{Folder, Usage};
use crate::{Existing, FirstWarning};

/// How many results of one source are kept, each for other dependencies.
const CANDIDATES: usize = 8;

/// The size file is updated this often, which bounds what a killed build leaves uncounted.
const COUNT_EVERY_BYTES: u64 = 32 << 20;

const LOCK_ATTEMPTS: usize = 50;
const LOCK_PAUSE: Duration = Duration::from_millis(4);

const HELP: &str = "the build is not affected; RESBUILD_CACHE_DIR names another folder, \
                    and --no-cache does without";

pub struct Local {
    folder: Folder,
    max_bytes: u64,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    uncounted_bytes: u64,
    refuses_writes: bool,
    warning: FirstWarning,
}

impl Local {
    pub fn new(folder: &Utf8Path, max_bytes: u64) -> Self {
        Self { folder: Folder { root: folder.to_owned() }, max_bytes, state: Mutex::default() }
    }

    pub fn find(
        &self,
        key: Digest,
        check_match: impl FnMut(&Candidate) -> Result<Match>,
    ) -> Result<Option<Candidate>> {
        Ok(bundle::best(self.read(key).0, check_match)?.inspect(|_| self.folder.touch(key)))
    }

    pub fn keep(&self, key: Digest, candidate: Candidate) {
        self.store(key, candidate, Existing::Keep);
    }

    pub(crate) fn store(&self, key: Digest, candidate: Candidate, existing: Existing) {
        if self.state.lock().refuses_writes {
            return;
        }
        let (old, old_bytes) = self.read(key);
        let limit = if existing == Existing::Keep { CANDIDATES } else { 1 };
        let Some(file) = bundle::pack(key, candidate, old, limit) else { return };
        if let Err(error) = self.folder.write(key, &file) {
            self.state.lock().refuses_writes = true;
            return self.note(&error);
        }
        self.state.lock().uncounted_bytes += file.len().saturating_sub(old_bytes) as u64;
        self.flush_total_above(COUNT_EVERY_BYTES);
    }

    pub fn usage(&self) -> Result<Usage> {
        self.folder.usage()
    }

    /// Removes the least recently used entries beyond `bytes`. Returns what went and what stays.
    pub fn prune(&self, bytes: u64) -> Result<(Usage, Usage)> {
        let (removed, kept) = self.folder.shrink_to(bytes)?;
        if self.folder.entries().is_dir() {
            self.update_total(|_| Ok(kept.bytes))?;
        }
        Ok((removed, kept))
    }

    pub(crate) fn holds(&self, key: Digest) -> bool {
        self.folder.path(key).exists()
    }

    pub(crate) fn flush(&self) -> Option<Diagnostic> {
        self.flush_total_above(0);
        let mut state = self.state.lock();
        state.refuses_writes = false;
        state.warning.unreported.take()
    }

    /// The candidates, and the size of their file.
    pub(crate) fn read(&self, key: Digest) -> (Vec<Candidate>, usize) {
        let file = self.folder.read(key).inspect_err(|error| self.note(error));
        let Ok(Some(file)) = file else { return Default::default() };
        let candidates = bundle::unpack(key, &file).unwrap_or_else(|| {
            let message = format!("the cache entry {} is damaged", self.folder.path(key));
            let help = "damaged entries are built again; `resbuild cache clear` removes them all";
            self.state.lock().warning.note(message, help);
            Vec::new()
        });
        (candidates, file.len())
    }

    fn flush_total_above(&self, threshold: u64) {
        let added = match &mut self.state.lock().uncounted_bytes {
            bytes if *bytes > threshold => std::mem::take(bytes),
            _ => return,
        };
        let counted = self.update_total(|total| {
            let total = match total {
                Some(total) => total.saturating_add(added),
                None => self.folder.usage()?.bytes,
            };
            if total <= self.max_bytes {
                return Ok(total);
            }
            // Evicting down to 80% puts off the next scan.
            Ok(self.folder.shrink_to(self.max_bytes / 5 * 4)?.1.bytes)
        });
        match counted {
            Ok(true) => {}
            Ok(false) => self.state.lock().uncounted_bytes += added,
            Err(error) => self.note(&error),
        }
    }

    /// Returns `false` if another process holds the total, which means that it is scanning.
    fn update_total(&self, update: impl FnOnce(Option<u64>) -> Result<u64>) -> Result<bool> {
        let path = self.folder.entries().join("size");
        let io_error = |cause| Error::io("update", &path, &cause);
        let Some(mut file) = open_locked(&path).map_err(io_error)? else { return Ok(false) };
        let mut text = String::new();
        let known = (&file).take(32).read_to_string(&mut text).ok();
        let line = format!("{:20}\n", update(known.and_then(|_| text.trim().parse().ok()))?);
        let written = file.rewind().and_then(|()| file.write_all(line.as_bytes()));
        written.and_then(|()| file.set_len(line.len() as u64)).map_err(io_error)?;
        Ok(true)
    }

    fn note(&self, error: &Error) {
        self.state.lock().warning.note(format!("the cache is not working: {error}"), HELP);
    }
}

fn open_locked(path: &Utf8Path) -> io::Result<Option<File>> {
    let file = File::options().read(true).write(true).create(true).truncate(false).open(path)?;
    for _ in 0..LOCK_ATTEMPTS {
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => std::thread::sleep(LOCK_PAUSE),
            // Without locks the total can only drift, until the next scan.
            Ok(()) | Err(TryLockError::Error(_)) => return Ok(Some(file)),
        }
    }
    Ok(None)
}
