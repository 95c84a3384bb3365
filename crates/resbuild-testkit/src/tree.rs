//! Walks, copies and removes folder trees without following links.

use std::io;
use std::path::Path;

use fs_err as fs;
use walkdir::{DirEntry, WalkDir};

/// Files above this size are tool binaries: a copy links to them.
const LARGE_FILE: u64 = 4 << 20;

/// Folders of `lib` in which builders keep their own state.
const STATE_DIRS: [&str; 3] = ["bs", "ocaml", "resbuild"];

fn is_builder_state(path: &Path) -> bool {
    let is_lock = path.extension().is_some_and(|extension| extension == "lock");
    path.parent().is_some_and(|parent| parent.ends_with("lib"))
        && (is_lock || STATE_DIRS.iter().any(|name| path.ends_with(name)))
}

/// Everything below `root` but the builders' state, in a stable order, parents first.
pub fn walk(root: &Path) -> impl Iterator<Item = io::Result<DirEntry>> + use<> {
    let entries = WalkDir::new(root).min_depth(1).sort_by_file_name().into_iter();
    entries.filter_entry(|entry| !is_builder_state(entry.path())).map(|entry| Ok(entry?))
}

/// `path` below `root`, with forward slashes.
pub fn relative(root: &Path, path: &Path) -> String {
    let relative = path.strip_prefix(root).expect("the path is below the root");
    relative.to_string_lossy().replace('\\', "/")
}

/// Copies the folders and links of a tree, and the files that `keep` accepts.
pub fn copy(from: &Path, to: &Path, keep: impl Fn(&Path) -> bool) -> io::Result<()> {
    fs::create_dir_all(to)?;
    for entry in walk(from) {
        let entry = entry?;
        let copy = to.join(relative(from, entry.path()));
        if entry.file_type().is_dir() {
            fs::create_dir_all(copy)?;
        } else if entry.file_type().is_symlink() {
            link(&fs::read_link(entry.path())?, &copy)?;
        } else if !entry.file_type().is_file() || !keep(entry.path()) {
            continue;
        } else if entry.metadata()?.len() > LARGE_FILE && !is_source(entry.path()) {
            link(entry.path(), &copy)?;
        } else {
            fs::copy(entry.path(), copy)?;
        }
    }
    Ok(())
}

/// Whether `path` is a `.res` or `.resi` file.
pub fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "res" || extension == "resi")
}

/// Removes a file, link or folder, if there is one.
pub fn remove(path: &Path) -> io::Result<()> {
    match fs::symlink_metadata(path) {
        Ok(found) if found.is_dir() => fs::remove_dir_all(path),
        // Windows keeps a link to a folder as a folder.
        Ok(_) => fs::remove_file(path).or_else(|_| fs::remove_dir(path)),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        Err(error) => Err(error),
    }
}

/// Makes `path` a symbolic link to `target`, with any folders that lead to it.
pub fn link(target: &Path, path: &Path) -> io::Result<()> {
    let parent = path.parent().expect("a link has a parent");
    fs::create_dir_all(parent)?;
    remove(path)?;
    #[cfg(unix)]
    return fs::os::unix::fs::symlink(target, path);
    #[cfg(windows)]
    if parent.join(target).is_file() {
        fs::os::windows::fs::symlink_file(target, path)
    } else {
        fs::os::windows::fs::symlink_dir(target, path)
    }
}

pub(crate) fn make_executable(path: &Path) -> io::Result<()> {
    let mut permissions = fs::metadata(path)?.permissions();
    #[cfg(unix)]
    std::os::unix::fs::PermissionsExt::set_mode(&mut permissions, 0o755);
    fs::set_permissions(path, permissions)
}
