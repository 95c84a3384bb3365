//! Linux and macOS.

use std::borrow::Cow;
use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt as _;
use std::os::unix::process::CommandExt as _;
use std::process::Command;

use camino::Utf8Path;
use rustix::fs::AtFlags;
use rustix::process::{Pid, Signal, kill_process_group};

use super::Stamp;

pub const LINE_ENDING: &str = "\n";

impl From<&Metadata> for Stamp {
    fn from(metadata: &Metadata) -> Self {
        Self {
            size: metadata.size(),
            modified: nanoseconds(metadata.mtime(), metadata.mtime_nsec()),
            changed: nanoseconds(metadata.ctime(), metadata.ctime_nsec()),
            identity: metadata.ino(),
        }
    }
}

fn nanoseconds(seconds: i64, rest: i64) -> i64 {
    seconds.wrapping_mul(1_000_000_000).wrapping_add(rest)
}

/// An open folder, which saves the system from following the path to it for every file.
pub struct Folder(File);

impl Folder {
    pub fn open(path: &Utf8Path) -> io::Result<Self> {
        File::open(path).map(Self)
    }

    /// `path` is relative to the folder, or absolute.
    #[allow(clippy::unnecessary_cast, reason = "the widths differ between systems")]
    pub fn stamp(&self, path: &Utf8Path) -> Option<Stamp> {
        let found = rustix::fs::statat(&self.0, path.as_str(), AtFlags::empty()).ok()?;
        Some(Stamp {
            size: found.st_size as u64,
            modified: nanoseconds(found.st_mtime as i64, found.st_mtime_nsec as i64),
            changed: nanoseconds(found.st_ctime as i64, found.st_ctime_nsec as i64),
            identity: found.st_ino as u64,
        })
    }
}

/// Gives the process a group of its own, so that [`kill_tree`] reaches what it starts.
pub fn isolate(command: &mut Command) {
    command.process_group(0);
}

pub fn kill_tree(pid: u32) {
    if let Some(group) = Pid::from_raw(pid as i32) {
        // It may have ended by itself in the meantime.
        let _ = kill_process_group(group, Signal::KILL);
    }
}

/// A command that hands `line` to the system's shell.
pub fn shell(line: &str) -> Command {
    let mut command = Command::new("/bin/sh");
    command.arg("-c").arg(line);
    command
}

/// `word` as the system's shell must see it to take it literally.
pub fn quote(word: &str) -> Cow<'_, str> {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "/._-+@:,=".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        return word.into();
    }
    format!("'{}'", word.replace('\'', r"'\''")).into()
}

pub fn symlink(target: &std::path::Path, at: &std::path::Path) -> io::Result<()> {
    std::os::unix::fs::symlink(target, at)
}
