//! Removes what resbuild wrote. The ledgers say what that is, so no graph or compiler is needed.

use std::fs;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Error, Ledgers, Result, files};
use resbuild_project::STATE_FOLDER;

use crate::{editor, layout, stale};

/// Cleans those of the folders `roots` that resbuild has built in. Returns how many outputs went.
pub fn clean(roots: &[Utf8PathBuf], on_wait: impl Fn(&Utf8Path)) -> Result<usize> {
    let roots =
        roots.iter().map(Utf8PathBuf::as_path).filter(|root| root.join(STATE_FOLDER).is_dir());
    let roots: Vec<_> = roots.collect();
    let mut ledgers = Ledgers::new(STATE_FOLDER.into());
    ledgers.open(roots.iter().copied(), on_wait)?;
    let mut removed = 0;
    for root in &roots {
        let ledger = &ledgers[*root];
        for kind in ledger.kinds() {
            ledger.retain(&kind, |_| false)?;
        }
        removed += stale::sweep(ledger)?;
        editor::remove_all(root)?;
    }
    ledgers.discard(remove_state)?;
    for root in roots {
        remove_if_empty(&root.join(layout::BUILD))?;
        let _ = fs::remove_dir(root.join("lib"));
    }
    Ok(removed)
}

fn remove_state(folder: &Utf8Path) -> Result<()> {
    for (name, kind) in files::list(folder)? {
        let path = folder.join(&name);
        if !kind.is_dir() {
            files::remove(&path)?;
        } else if name != layout::REPLACED {
            fs::remove_dir_all(&path).map_err(|cause| Error::io("remove", &path, &cause))?;
        }
    }
    // It stays if it holds replaced files.
    let _ = fs::remove_dir(folder);
    Ok(())
}

/// Removes a folder that holds nothing but empty folders.
fn remove_if_empty(folder: &Utf8Path) -> Result<()> {
    for (name, _) in files::list(folder)?.iter().filter(|(_, kind)| kind.is_dir()) {
        remove_if_empty(&folder.join(name))?;
    }
    let _ = fs::remove_dir(folder);
    Ok(())
}
