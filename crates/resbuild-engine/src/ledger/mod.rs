//! The build record of one folder: what each step read and wrote.

mod entry;
mod hashes;
mod journal;
mod set;

use std::process::Stdio;
use std::sync::Arc;
use std::time::SystemTime;

use camino::{Utf8Path, Utf8PathBuf};
use parking_lot::{Mutex, RwLock};
use rustc_hash::{FxHashMap, FxHashSet};

pub use entry::{Entry, Output};
pub use hashes::FileState;
pub use set::Ledgers;

use crate::os::{Folder, Stamp};
use crate::{Digest, Error, FileLock, Hasher, Result, Step, files};
use hashes::Hashes;
use journal::{Change, Journal};

/// Paths given to a ledger are relative to its root, or absolute for inputs outside it.
pub struct Ledger {
    root: Root,
    state_folder: Utf8PathBuf,
    records: RwLock<Records>,
    hashes: Hashes,
    journal: Mutex<Journal>,
    /// The kind and subject of each step that has run since the ledger was locked.
    recorded: Mutex<Vec<(Box<str>, Box<str>)>>,
    /// Shared with child processes while the ledger is locked.
    children: Mutex<Option<FileLock>>,
}

struct Root {
    path: Utf8PathBuf,
    /// Open while the ledger is locked.
    folder: Option<Folder>,
}

impl Root {
    fn stamp(&self, path: &Utf8Path) -> Option<Stamp> {
        match &self.folder {
            Some(folder) => folder.stamp(path),
            None => Stamp::of(&self.path.join(path)),
        }
    }
}

#[derive(Default)]
struct Records {
    /// By kind, then subject.
    entries: FxHashMap<Box<str>, FxHashMap<Box<str>, Arc<Entry>>>,
    /// Files that a step once wrote and no longer does.
    orphans: FxHashMap<Utf8PathBuf, Digest>,
}

impl Ledger {
    fn load(root: Utf8PathBuf, state_folder: Utf8PathBuf) -> Result<Self> {
        let (journal, frames) = Journal::load(state_folder.join("ledger"))?;
        let (mut records, mut hashes) = (Records::default(), Hashes::default());
        let is_hash = |change: &&Change| matches!(change, Change::Hashed(..));
        hashes.reserve(frames.iter().flatten().filter(is_hash).count());
        for change in frames.into_iter().flatten() {
            match change {
                Change::Hashed(path, state) => hashes.restore(path, state),
                change => records.apply(change),
            }
        }
        let (records, journal) = (RwLock::new(records), Mutex::new(journal));
        let (root, (recorded, children)) = (Root { path: root, folder: None }, Default::default());
        Ok(Self { root, state_folder, records, hashes, journal, recorded, children })
    }

    pub fn root(&self) -> &Utf8Path {
        &self.root.path
    }

    /// The absolute folder that holds the ledger. Plugins may keep their own state there.
    pub fn state_folder(&self) -> &Utf8Path {
        &self.state_folder
    }

    /// The file's content hash, or `None` if it is missing. Unchanged files cost one `stat`.
    pub fn observe(&self, path: &Utf8Path) -> Result<Option<FileState>> {
        self.hashes.observe(&self.root, path)
    }

    /// What an output holds now, or `None` if it is missing.
    pub(crate) fn digest_of_output(&self, output: &Output) -> Result<Option<Digest>> {
        if output.stamp.is_some() && output.stamp == self.root.stamp(&output.path) {
            return Ok(Some(output.digest));
        }
        Ok(self.observe(&output.path)?.map(|state| state.digest))
    }

    /// One digest for the names and contents of `paths`, wherever their folders are.
    pub fn digest_of_files(&self, paths: &[Utf8PathBuf]) -> Result<Digest> {
        let mut hasher = Hasher::default();
        for path in paths {
            let content = self.observe(path)?.map(|state| state.digest).unwrap_or_default();
            hasher.add(path.file_name().unwrap_or_default()).add_digest(content);
        }
        Ok(hasher.finish())
    }

    pub fn entry(&self, kind: &str, subject: &Utf8Path) -> Option<Arc<Entry>> {
        self.records.read().entries.get(kind)?.get(subject.as_str()).cloned()
    }

    /// Whether a step wrote `path`. This looks at every entry.
    pub fn owns(&self, path: &Utf8Path) -> bool {
        let records = self.records.read();
        records.orphans.contains_key(path) || records.outputs().any(|output| output.path == path)
    }

    /// Forgets the steps of `kind` that `keep` rejects. Their outputs await [`Self::sweep`].
    pub fn retain(&self, kind: &str, keep: impl Fn(&Utf8Path) -> bool) -> Result<()> {
        let records = self.records.read();
        let subjects = records.entries.get(kind).into_iter().flat_map(FxHashMap::keys);
        let changes = subjects
            .filter(|subject| !keep(Utf8Path::new(subject)))
            .map(|subject| Change::Forget { kind: kind.into(), subject: subject.clone() })
            .collect();
        drop(records);
        self.commit(changes)
    }

    /// Like [`Self::retain`], but the outputs stay, and are the user's from now on.
    pub fn release(&self, kind: &str, keep: impl Fn(&Utf8Path) -> bool) -> Result<()> {
        let records = self.records.read();
        let entries = records.entries.get(kind).into_iter().flatten();
        let outputs = entries.filter(|(subject, _)| !keep(Utf8Path::new(subject)));
        let outputs = outputs.flat_map(|(_, entry)| &entry.outputs);
        let released = outputs.map(|output| Change::Swept(output.path.clone())).collect();
        drop(records);
        self.retain(kind, keep)?;
        self.commit(released)
    }

    /// The kinds of step that it holds.
    pub fn kinds(&self) -> Vec<Box<str>> {
        self.records.read().entries.keys().cloned().collect()
    }

    /// Deletes the files that no step writes any more, and returns them. A file that
    /// somebody has changed since is theirs, and stays.
    pub fn sweep(&self) -> Result<Vec<Utf8PathBuf>> {
        let (mut removed, mut changes) = (Vec::new(), Vec::new());
        let records = self.records.read();
        if records.orphans.is_empty() {
            return Ok(removed);
        }
        let owned: FxHashSet<&str> = records.outputs().map(|output| output.path.as_str()).collect();
        for (path, digest) in &records.orphans {
            if !owned.contains(path.as_str())
                && self.observe(path)?.is_some_and(|state| state.digest == *digest)
                && files::remove(&self.root().join(path))?
            {
                removed.push(path.clone());
            }
            changes.push(Change::Swept(path.clone()));
        }
        drop(records);
        self.commit(changes)?;
        Ok(removed)
    }

    /// An empty standard input for a child that writes into this folder. While the child holds
    /// it, the next build waits, even if this process is killed.
    pub fn child_input(&self) -> Result<Stdio> {
        let Some(lock) = &*self.children.lock() else { return Ok(Stdio::null()) };
        let shared = lock.file().try_clone();
        shared.map(Stdio::from).map_err(|cause| Error::io("share", &self.state_folder, &cause))
    }

    /// Hashes the files that a step has just written. Their stamps are too recent to be reliable,
    /// but nothing else writes them while the ledger is locked.
    pub(crate) fn observe_outputs(&self, paths: Vec<Utf8PathBuf>) -> Result<Vec<Output>> {
        let observe = |path: Utf8PathBuf| {
            let state = hashes::hash(&self.root().join(&path))?;
            let stamp = state.map(|state| state.stamp).filter(|stamp| !stamp.is_coarse());
            // A digest that no file has: an output that is already gone makes its step stale.
            Ok(Output { path, digest: state.map(|state| state.digest).unwrap_or_default(), stamp })
        };
        paths.into_iter().map(observe).collect()
    }

    pub(crate) fn record(&self, step: &dyn Step, entry: Entry) -> Result<Arc<Entry>> {
        let entry = Arc::new(entry);
        let (kind, subject) = (Box::from(step.kind()), Box::from(step.subject().as_str()));
        self.recorded.lock().push((Box::clone(&kind), Box::clone(&subject)));
        self.commit(vec![Change::Record { kind, subject, entry: Arc::clone(&entry) }])?;
        Ok(entry)
    }

    fn commit(&self, changes: Vec<Change>) -> Result<()> {
        if changes.is_empty() {
            return Ok(());
        }
        let mut journal = self.journal.lock();
        if journal.length.is_none() {
            journal.replace(&self.snapshot())?;
        }
        let written = journal.append(&changes);
        let mut records = self.records.write();
        changes.into_iter().for_each(|change| records.apply(change));
        written
    }

    /// Writes the new file hashes, and rewrites the file once a third of it is outdated.
    fn save(&self) -> Result<()> {
        self.commit(self.hashes.take_unsaved())?;
        self.commit(self.clear_racy_stamps())?;
        let mut journal = self.journal.lock();
        let entries: usize = self.records.read().entries.values().map(FxHashMap::len).sum();
        let current = entries + self.hashes.len();
        if journal.length.is_some_and(|length| length > 256 + current + current / 2) {
            journal.replace(&self.snapshot())?;
        }
        journal.close();
        Ok(())
    }

    /// Drops stamps of the current clock tick: after unlocking, another write would not change
    /// them.
    fn clear_racy_stamps(&self) -> Vec<Change> {
        let now = SystemTime::now();
        let is_racy =
            |output: &Output| output.stamp.is_some_and(|stamp| !stamp.is_reliable_at(now));
        let clear = |(kind, subject): (Box<str>, Box<str>)| {
            let recorded = self.entry(&kind, Utf8Path::new(&subject))?;
            let mut entry =
                recorded.outputs.iter().any(is_racy).then(|| Entry::clone(&recorded))?;
            let racy = entry.outputs.iter_mut().filter(|output| is_racy(output));
            racy.for_each(|output| output.stamp = None);
            Some(Change::Record { kind, subject, entry: Arc::new(entry) })
        };
        std::mem::take(&mut *self.recorded.lock()).into_iter().filter_map(clear).collect()
    }

    fn snapshot(&self) -> Vec<Change> {
        let records = self.records.read();
        let mut changes = self.hashes.snapshot(&self.root);
        for (kind, entries) in &records.entries {
            changes.extend(entries.iter().map(|(subject, entry)| Change::Record {
                kind: kind.clone(),
                subject: subject.clone(),
                entry: Arc::clone(entry),
            }));
        }
        let orphan = |(path, digest)| Change::Orphaned(Output { path, digest, stamp: None });
        changes.extend(records.orphans.clone().into_iter().map(orphan));
        changes
    }
}

impl Records {
    fn apply(&mut self, change: Change) {
        match change {
            Change::Record { kind, subject, entry } => {
                let entries = self.entries.entry(kind).or_default();
                let replaced = entries.insert(subject, Arc::clone(&entry));
                self.orphan(replaced, |output| entry.output(&output.path).is_none());
            }
            Change::Forget { kind, subject } => {
                let removed = self.entries.get_mut(&kind).and_then(|all| all.remove(&subject));
                self.orphan(removed, |_| true);
            }
            Change::Orphaned(output) => drop(self.orphans.insert(output.path, output.digest)),
            Change::Swept(path) => drop(self.orphans.remove(&path)),
            Change::Hashed(..) => {}
        }
    }

    fn orphan(&mut self, entry: Option<Arc<Entry>>, dropped: impl Fn(&&Output) -> bool) {
        let outputs = entry.iter().flat_map(|entry| &entry.outputs).filter(dropped);
        self.orphans.extend(outputs.map(|output| (output.path.clone(), output.digest)));
    }

    fn outputs(&self) -> impl Iterator<Item = &Output> {
        self.entries.values().flat_map(FxHashMap::values).flat_map(|entry| &entry.outputs)
    }
}
