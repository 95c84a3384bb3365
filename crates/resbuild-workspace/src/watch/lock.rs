//! Keeps a second watcher out of a project.

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Error, FileLock, Result, files};
use resbuild_project::STATE_FOLDER;

pub struct WatchLock {
    root: Utf8PathBuf,
    lock: FileLock,
}

impl WatchLock {
    pub fn take(root: &Utf8Path) -> Result<Self> {
        let Some(lock) = FileLock::try_acquire(&lock_path(root))? else {
            let pid = files::read_if_present(&pid_path(root))?.unwrap_or_default();
            let pid = String::from_utf8_lossy(&pid)
                .parse()
                .map_or(String::new(), |pid: u32| format!(" (PID {pid})"));
            return Err(Error::new(format!("another resbuild is already watching {root}{pid}"))
                .with_help("stop it first; `resbuild build` works beside it"));
        };
        files::write(&pid_path(root), std::process::id().to_string().as_bytes())?;
        Ok(Self { root: root.to_owned(), lock })
    }

    /// Takes it again if its file was removed, as by `resbuild clean`.
    pub fn renew(&mut self) -> Result<()> {
        if !self.is_held() {
            *self = Self::take(&self.root)?;
        }
        Ok(())
    }

    fn is_held(&self) -> bool {
        self.lock.is_at(&lock_path(&self.root))
    }
}

impl Drop for WatchLock {
    fn drop(&mut self) {
        if self.is_held() {
            // Only the system's lock counts, so files that stay do no harm.
            let _ = [pid_path, lock_path].map(|path| files::remove(&path(&self.root)));
        }
    }
}

fn lock_path(root: &Utf8Path) -> Utf8PathBuf {
    root.join(STATE_FOLDER).join("watch.lock")
}

/// A file of its own, since on Windows a locked file cannot be read.
fn pid_path(root: &Utf8Path) -> Utf8PathBuf {
    root.join(STATE_FOLDER).join("watch.pid")
}
