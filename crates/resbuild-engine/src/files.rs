//! File operations whose errors name the file, and whose writes are atomic.

use std::io::{self, Read as _, Write as _};
use std::{fs, path::Path};

use camino::{Utf8Component, Utf8Path, Utf8PathBuf};

use crate::{Error, Result};

/// Ends the name of every file on its way into place, so that leftovers can be recognised.
pub const TEMPORARY_ENDING: &str = ".resbuild-tmp";

/// Far above any source, artifact or tool. A larger file is refused before it costs time or memory.
const MAX_BYTES: u64 = 256 << 20;

pub fn read(path: &Utf8Path) -> Result<Vec<u8>> {
    read_bounded(path).map_err(|cause| Error::io("read", path, &cause))
}

pub fn read_if_present(path: &Utf8Path) -> Result<Option<Vec<u8>>> {
    if_present(read_bounded(path)).map_err(|cause| Error::io("read", path, &cause))
}

fn read_bounded(path: &Utf8Path) -> io::Result<Vec<u8>> {
    let file = fs::File::open(path)?;
    let size = file.metadata()?.len();
    check_size(size)?;
    let mut bytes = Vec::with_capacity(size as usize);
    file.take(MAX_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub(crate) fn check_size(size: u64) -> io::Result<()> {
    match size {
        0..=MAX_BYTES => Ok(()),
        _ => Err(io::Error::other(format!("it is larger than {} MiB", MAX_BYTES >> 20))),
    }
}

/// Replaces `path` in one step, keeping its permissions, and creates missing folders.
pub fn write(path: &Utf8Path, bytes: &[u8]) -> Result<()> {
    let folder = path.parent().unwrap_or(Utf8Path::new("."));
    let attempt = || -> io::Result<()> {
        let mut file = tempfile::Builder::new()
            .suffix(TEMPORARY_ENDING)
            .make_in(folder, |path: &Path| fs::File::create_new(path))?;
        file.as_file_mut().write_all(bytes)?;
        if let Ok(existing) = fs::metadata(path) {
            file.as_file().set_permissions(existing.permissions())?;
        }
        file.persist(path).map(drop).map_err(|failure| failure.error)
    };
    let result = match attempt() {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
            create_folder(folder)?;
            attempt()
        }
        result => result,
    };
    result.map_err(|cause| Error::io("write", path, &cause))
}

/// Leaves a file that already holds `bytes` alone. Returns whether it wrote.
pub fn write_if_changed(path: &Utf8Path, bytes: &[u8]) -> Result<bool> {
    let changed = read_if_present(path)?.as_deref() != Some(bytes);
    if changed {
        write(path, bytes)?;
    }
    Ok(changed)
}

/// Returns whether there was a file to remove.
pub fn remove(path: &Utf8Path) -> Result<bool> {
    let removed = if_present(fs::remove_file(path));
    Ok(removed.map_err(|cause| Error::io("remove", path, &cause))?.is_some())
}

pub fn create_folder(path: &Utf8Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|cause| Error::io("create the folder", path, &cause))
}

pub fn link(target: &Utf8Path, at: &Utf8Path) -> Result<()> {
    crate::os::symlink(target.as_std_path(), at.as_std_path())
        .map_err(|cause| Error::io("create the link", at, &cause))
}

/// The entries of a folder, or none if it is missing. Names that are not Unicode are left out.
pub fn list(folder: &Utf8Path) -> Result<Vec<(String, fs::FileType)>> {
    let entries = || -> io::Result<_> {
        let mut found = Vec::new();
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            if let (Ok(name), Ok(kind)) = (entry.file_name().into_string(), entry.file_type()) {
                found.push((name, kind));
            }
        }
        Ok(found)
    };
    let found = if_present(entries()).map_err(|cause| Error::io("list", folder, &cause))?;
    Ok(found.unwrap_or_default())
}

/// The real path, with links resolved: the one form in which paths are compared.
pub fn real_path(path: impl AsRef<Path>) -> io::Result<Utf8PathBuf> {
    Utf8PathBuf::try_from(dunce::canonicalize(path)?).map_err(|error| error.into_io_error())
}

/// Where `relative` leads from the folder of `file`, by its text alone.
pub fn beside(file: &Utf8Path, relative: &str) -> Utf8PathBuf {
    let mut folder = file.parent().unwrap_or(file).to_owned();
    for component in Utf8Path::new(relative).components() {
        match component {
            Utf8Component::ParentDir => drop(folder.pop()),
            Utf8Component::Normal(name) => folder.push(name),
            _ => {}
        }
    }
    folder
}

pub(crate) fn if_present<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    use io::ErrorKind::{NotADirectory, NotFound};
    match result {
        Ok(value) => Ok(Some(value)),
        Err(cause) if matches!(cause.kind(), NotFound | NotADirectory) => Ok(None),
        Err(cause) => Err(cause),
    }
}
