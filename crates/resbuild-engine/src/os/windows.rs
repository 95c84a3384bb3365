//! Windows.

use std::borrow::Cow;
use std::fs::Metadata;
use std::os::windows::fs::MetadataExt as _;
use std::os::windows::process::CommandExt as _;
use std::process::{Command, Stdio};

use camino::{Utf8Path, Utf8PathBuf};

use super::{Stamp, nanoseconds};

pub const LINE_ENDING: &str = "\r\n";

impl From<&Metadata> for Stamp {
    fn from(metadata: &Metadata) -> Self {
        // Stable Rust exposes neither the change time nor the file index.
        let modified = metadata.modified().map_or(0, nanoseconds);
        let created = metadata.created().map_or(0, nanoseconds);
        Self {
            size: metadata.file_size(),
            modified,
            changed: modified.max(created),
            identity: metadata.creation_time(),
        }
    }
}

/// Only a path: the standard library cannot look at a file from an open folder.
pub struct Folder(Utf8PathBuf);

impl Folder {
    pub fn open(path: &Utf8Path) -> std::io::Result<Self> {
        Ok(Self(path.to_owned()))
    }

    /// `path` is relative to the folder, or absolute.
    pub fn stamp(&self, path: &Utf8Path) -> Option<Stamp> {
        Stamp::of(&self.0.join(path))
    }
}

/// [`kill_tree`] follows parent links, so there is nothing to prepare.
pub fn isolate(_command: &mut Command) {}

pub fn kill_tree(pid: u32) {
    // It may have ended by itself in the meantime.
    let _ = Command::new("taskkill")
        .args(["/T", "/F", "/PID", &pid.to_string()])
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .status();
}

/// A command that hands `line` to the system's shell.
pub fn shell(line: &str) -> Command {
    let mut command = Command::new("cmd");
    command.args(["/D", "/S", "/C"]).raw_arg(format!("\"{line}\""));
    command
}

/// `word` as the system's shell must see it to take it literally.
pub fn quote(word: &str) -> Cow<'_, str> {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || r"\._-+@:".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        return word.into();
    }
    // cmd expands %NAME% even between quotes.
    format!("\"{}\"", word.replace('"', "\"\"").replace('%', "\"^%\"")).into()
}

/// Needs Developer Mode, or an administrator.
pub fn symlink(target: &std::path::Path, at: &std::path::Path) -> std::io::Result<()> {
    use std::os::windows::fs::{symlink_dir, symlink_file};
    if target.is_file() { symlink_file(target, at) } else { symlink_dir(target, at) }
}
