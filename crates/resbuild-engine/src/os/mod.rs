//! Everything that differs between operating systems.

use std::time::{Duration, SystemTime};

use camino::Utf8Path;
use serde::{Deserialize, Serialize};

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

#[cfg_attr(unix, path = "unix_socket.rs")]
#[cfg_attr(windows, path = "windows_socket.rs")]
mod socket;

pub use socket::PrivateSocket;
pub use system::{LINE_ENDING, quote, shell, symlink};

/// Whether one watch covers a whole tree at no extra cost. Linux needs one for each folder, and
/// would spend them all on `node_modules`.
pub const WATCHES_TREES: bool = cfg!(any(target_os = "macos", windows));

/// Whether a watch reports that a writer has closed its file.
pub const REPORTS_CLOSING: bool = cfg!(target_os = "linux");

/// One client of a [`PrivateSocket`].
pub trait Connection: std::io::Read + std::io::Write + Send {}

impl<T: std::io::Read + std::io::Write + Send> Connection for T {}
pub(crate) use system::{Folder, isolate, kill_tree};

/// File metadata that changes whenever the content does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stamp {
    size: u64,
    /// Nanoseconds since 1970.
    modified: i64,
    /// When the file last changed in any way. Unlike `modified`, programs cannot set it back.
    changed: i64,
    identity: u64,
}

impl Stamp {
    pub fn of(path: &Utf8Path) -> Option<Stamp> {
        path.metadata().ok().map(|metadata| Stamp::from(&metadata))
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    pub(crate) fn is_same_file(&self, other: &Stamp) -> bool {
        self.identity == other.identity
    }

    /// Whether its file system seems to count whole seconds.
    pub fn is_coarse(&self) -> bool {
        self.changed % 1_000_000_000 == 0
    }

    /// Whether a write at `moment` or later would have changed the stamp. File systems count
    /// time in ticks, and a second write within the same tick leaves no trace.
    pub(crate) fn is_reliable_at(&self, moment: SystemTime) -> bool {
        let tick = Duration::from_millis(if self.is_coarse() { 2_000 } else { 20 });
        self.changed < nanoseconds(moment - tick)
    }
}

fn nanoseconds(moment: SystemTime) -> i64 {
    moment.duration_since(SystemTime::UNIX_EPOCH).map_or(0, |since| since.as_nanos() as i64)
}

/// This machine as Node names it: `process.platform` and `process.arch`.
pub fn node_platform() -> (&'static str, &'static str) {
    let platform = match std::env::consts::OS {
        "macos" => "darwin",
        "windows" => "win32",
        other => other,
    };
    let arch = match std::env::consts::ARCH {
        "x86_64" => "x64",
        "aarch64" => "arm64",
        other => other,
    };
    (platform, arch)
}
