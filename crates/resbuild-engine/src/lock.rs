//! Locks held by the operating system, which releases them however the process ends.

use std::fs::{self, File, TryLockError};

use camino::Utf8Path;

use crate::os::Stamp;
use crate::{Error, Result, files};

/// An exclusive lock, released on drop.
#[derive(Debug)]
pub struct FileLock(File);

impl FileLock {
    /// Takes the lock, or returns `None` if another process holds it.
    pub fn try_acquire(path: &Utf8Path) -> Result<Option<Self>> {
        loop {
            let file = open(path)?;
            match file.try_lock() {
                Ok(()) if is_still_at(&file, path) => return Ok(Some(Self(file))),
                Ok(()) => {}
                Err(TryLockError::WouldBlock) => return Ok(None),
                Err(TryLockError::Error(cause)) => return Err(Error::io("lock", path, &cause)),
            }
        }
    }

    /// Takes the lock, calling `on_wait` first if it has to wait.
    pub fn acquire(path: &Utf8Path, on_wait: impl FnOnce()) -> Result<Self> {
        if let Some(lock) = Self::try_acquire(path)? {
            return Ok(lock);
        }
        on_wait();
        loop {
            let file = open(path)?;
            file.lock().map_err(|cause| Error::io("lock", path, &cause))?;
            if is_still_at(&file, path) {
                return Ok(Self(file));
            }
        }
    }

    /// Whether the locked file is still the one at `path`.
    pub fn is_at(&self, path: &Utf8Path) -> bool {
        is_still_at(&self.0, path)
    }

    pub fn file(&self) -> &File {
        &self.0
    }
}

impl Drop for FileLock {
    fn drop(&mut self) {
        // Closing is not enough while a child process has the file open too.
        let _ = self.0.unlock();
    }
}

fn open(path: &Utf8Path) -> Result<File> {
    let open = || File::options().read(true).write(true).create(true).truncate(false).open(path);
    if let Ok(file) = open() {
        return Ok(file);
    }
    if let Some(folder) = path.parent() {
        files::create_folder(folder)?;
    }
    open().map_err(|cause| Error::io("open", path, &cause))
}

/// The last holder may have removed the file, and a lock on that excludes no one.
fn is_still_at(file: &File, path: &Utf8Path) -> bool {
    match (file.metadata(), fs::metadata(path)) {
        (Ok(held), Ok(named)) => Stamp::from(&held).is_same_file(&Stamp::from(&named)),
        _ => false,
    }
}
