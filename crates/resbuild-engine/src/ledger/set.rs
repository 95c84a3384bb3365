//! The ledgers of one build: locked together, and kept in memory between builds.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use camino::{Utf8Path, Utf8PathBuf};
use rayon::prelude::*;

use super::Ledger;
use crate::os::Folder;
use crate::{FileLock, Result};

/// How long to wait for the children of a killed build. One that takes longer is taken to hang.
const ORPHAN_TIMEOUT: Duration = Duration::from_secs(10);

pub struct Ledgers {
    /// Where a ledger lives, relative to its root.
    state_folder: &'static Utf8Path,
    by_root: BTreeMap<Utf8PathBuf, Ledger>,
    locks: Vec<FileLock>,
}

impl Ledgers {
    pub fn new(state_folder: &'static Utf8Path) -> Self {
        Self { state_folder, by_root: BTreeMap::new(), locks: Vec::new() }
    }

    /// Reads a ledger that is likely to be wanted, with no lock. [`Self::open`] reads it again if it
    /// has changed by then, or could not be read.
    pub fn read_ahead(&mut self, root: &Utf8Path) {
        if self.by_root.is_empty()
            && let Ok(ledger) = Ledger::load(root.to_owned(), root.join(self.state_folder))
        {
            self.by_root.insert(root.to_owned(), ledger);
        }
    }

    /// Locks the ledger of each root, then loads those that differ from what is in memory.
    /// `on_wait` is told of each root that another process holds. Returns whether there was one.
    pub fn open<'a>(
        &mut self,
        roots: impl IntoIterator<Item = &'a Utf8Path>,
        on_wait: impl Fn(&Utf8Path),
    ) -> Result<bool> {
        // Everybody locks in the same order, so builds that share packages cannot deadlock.
        let roots: BTreeSet<&Utf8Path> = roots.into_iter().collect();
        if !self.locks.is_empty()
            && self.by_root.keys().map(Utf8PathBuf::as_path).eq(roots.iter().copied())
        {
            return Ok(false);
        }
        self.close()?;
        let mut has_waited = false;
        let lock = |root: &&Utf8Path| {
            FileLock::acquire(&root.join(self.state_folder).join("lock"), || {
                has_waited = true;
                on_wait(root);
            })
        };
        let locks = roots.iter().map(lock).collect::<Result<_>>()?;
        self.by_root.retain(|root, ledger| {
            roots.contains(root.as_path()) && ledger.journal.get_mut().is_unchanged_since_close()
        });
        let missing: Vec<_> =
            roots.iter().filter(|root| !self.by_root.contains_key(**root)).collect();
        let load = |root: &Utf8Path| {
            let folder = root.join(self.state_folder);
            // So that nobody has to list the folder. A build is no worse for a failure here.
            if !folder.join(".gitignore").exists() {
                let _ = crate::files::write(&folder.join(".gitignore"), b"*\n");
            }
            Ledger::load(root.to_owned(), folder)
        };
        let loaded: Vec<_> = missing.par_iter().map(|root| load(root)).collect::<Result<_>>()?;
        self.by_root.extend(loaded.into_iter().map(|ledger| (ledger.root().to_owned(), ledger)));
        for ledger in self.by_root.values_mut() {
            ledger.root.folder = Folder::open(ledger.root()).ok();
            *ledger.children.get_mut() =
                wait_for_orphaned_children(&ledger.state_folder.join("children"))?;
        }
        self.locks = locks;
        Ok(has_waited)
    }

    /// Closes every ledger for good, and has `remove` delete its folder while it is still locked.
    pub fn discard(self, remove: impl Fn(&Utf8Path) -> Result<()>) -> Result<()> {
        let folders: Vec<_> = self.by_root.into_values().map(|it| it.state_folder).collect();
        folders.iter().try_for_each(|folder| remove(folder))
    }

    /// Saves and unlocks.
    pub fn close(&mut self) -> Result<()> {
        let locks = std::mem::take(&mut self.locks);
        if locks.is_empty() {
            return Ok(());
        }
        for ledger in self.by_root.values_mut() {
            (*ledger.children.get_mut(), ledger.root.folder) = (None, None);
        }
        self.by_root.values().try_for_each(Ledger::save)
    }
}

/// The ledger of a root that was given to [`Ledgers::open`].
impl std::ops::Index<&Utf8Path> for Ledgers {
    type Output = Ledger;

    fn index(&self, root: &Utf8Path) -> &Ledger {
        &self.by_root[root]
    }
}

fn wait_for_orphaned_children(path: &Utf8Path) -> Result<Option<FileLock>> {
    let start = Instant::now();
    while start.elapsed() < ORPHAN_TIMEOUT {
        if let Some(lock) = FileLock::try_acquire(path)? {
            return Ok(Some(lock));
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    // Replace the file, so that the hung process does not delay later builds too.
    crate::files::remove(path)?;
    FileLock::try_acquire(path)
}
