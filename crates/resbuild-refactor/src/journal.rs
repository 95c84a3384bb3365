//! Writes a round's edits so that they can be rolled back, even after a crash.

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Error, FileLock, Location, Result, files};
use resbuild_project::STATE_FOLDER;

use crate::patch::{FilePatch, Patch};

/// The version is in the name, so that no other release misreads it.
fn path(root: &Utf8Path) -> Utf8PathBuf {
    root.join(STATE_FOLDER).join("unverified-fixes-1.json")
}

/// Held while fixes are being tried, so that no other process rolls back a running round.
pub fn lock(root: &Utf8Path) -> Result<Option<FileLock>> {
    FileLock::try_acquire(&root.join(STATE_FOLDER).join("fix.lock"))
}

/// Until [`keep`] or [`undo`] is called, the next build will roll these edits back.
pub fn apply(root: &Utf8Path, patch: &Patch) -> Result<()> {
    for (file, change) in &patch.0 {
        if files::read(file)? != change.before.as_bytes() {
            return Err(Error::new("this file changed while it was being fixed")
                .at(Location::file(file))
                .with_help("run the command again"));
        }
    }
    files::write(&path(root), serde_json::json!(patch).to_string().as_bytes())?;
    patch.0.iter().try_for_each(|(file, change)| match &change.after {
        // Write to the target of a symbolic link, so that the link survives.
        Some(text) => {
            files::write(&files::real_path(file).unwrap_or(file.clone()), text.as_bytes())
        }
        None => files::remove(file).map(drop),
    })
}

pub fn keep(root: &Utf8Path) -> Result<()> {
    files::remove(&path(root)).map(drop)
}

/// A file that somebody has edited since stays as it is.
pub fn undo(root: &Utf8Path, patch: &Patch) -> Result<()> {
    for (file, FilePatch { before, after }) in
        patch.0.iter().filter(|(file, _)| file.starts_with(root))
    {
        if files::read_if_present(file)?.as_deref() == after.as_deref().map(str::as_bytes) {
            files::write(&files::real_path(file).unwrap_or(file.clone()), before.as_bytes())?;
        }
    }
    keep(root)
}

/// Rolls back the round that an earlier run was killed in. Returns whether there was one.
pub fn recover(root: &Utf8Path) -> Result<bool> {
    let lock = if path(root).exists() { lock(root)? } else { None };
    let Some(bytes) = lock.as_ref().map_or(Ok(None), |_| files::read_if_present(&path(root)))?
    else {
        return Ok(false);
    };
    undo(root, &serde_json::from_slice(&bytes).unwrap_or_default()).map(|()| true)
}
