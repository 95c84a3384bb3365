//! The editors' socket on Linux and macOS.

use std::fs::Permissions;
use std::os::unix::fs::{FileTypeExt as _, PermissionsExt as _, symlink};
use std::os::unix::net::{UnixListener, UnixStream};
use std::thread::JoinHandle;
use std::time::Duration;
use std::{fs, io, thread};

use camino::{Utf8Path, Utf8PathBuf};
use rustix::event::{PollFd, PollFlags, poll};

use super::{Connection, Stamp};
use crate::files::TEMPORARY_ENDING;

/// A listening socket that only its owner may connect to. Dropping it removes its file.
pub struct PrivateSocket {
    path: Utf8PathBuf,
    stamp: Stamp,
    /// The accepting thread, which ends once the stream is closed.
    acceptor: Option<(UnixStream, JoinHandle<()>)>,
}

impl PrivateSocket {
    /// Calls `serve`, on a thread of its own, for each client. `timeout` limits each read and
    /// write. A socket that is already at `path` is replaced.
    pub fn listen(
        path: &Utf8Path,
        timeout: Duration,
        serve: impl Fn(&mut dyn Connection) + Clone + Send + 'static,
    ) -> io::Result<Self> {
        if fs::symlink_metadata(path).is_ok_and(|metadata| !metadata.file_type().is_socket()) {
            return Err(io::ErrorKind::AddrInUse.into());
        }
        let listener = bind_privately(path)?;
        listener.set_nonblocking(true)?;
        let stamp = Stamp::from(&fs::symlink_metadata(path)?);
        let (stop, stopped) = UnixStream::pair()?;
        let thread = thread::Builder::new().spawn(move || {
            while wait_for_client(&listener, &stopped) {
                if let Ok(mut client) = accept(&listener, timeout) {
                    let serve = serve.clone();
                    // With no thread to spare, the client is dropped and does the work itself.
                    let _ = thread::Builder::new().spawn(move || serve(&mut client));
                }
            }
        })?;
        Ok(Self { path: path.to_owned(), stamp, acceptor: Some((stop, thread)) })
    }

    /// Whether nobody has removed or replaced its file.
    pub fn is_in_place(&self) -> bool {
        fs::symlink_metadata(&self.path)
            .is_ok_and(|file| Stamp::from(&file).is_same_file(&self.stamp))
    }
}

impl Drop for PrivateSocket {
    fn drop(&mut self) {
        if self.is_in_place() {
            let _ = fs::remove_file(&self.path);
        }
        if let Some((stop, thread)) = self.acceptor.take() {
            let _ = stop.shutdown(std::net::Shutdown::Both);
            let _ = thread.join();
        }
    }
}

/// Returns `false` once the other end of `stopped` is closed.
fn wait_for_client(listener: &UnixListener, stopped: &UnixStream) -> bool {
    let mut waited = [PollFd::new(listener, PollFlags::IN), PollFd::new(stopped, PollFlags::IN)];
    matches!(poll(&mut waited, None), Ok(_) | Err(rustix::io::Errno::INTR))
        && waited[1].revents().is_empty()
}

fn accept(listener: &UnixListener, timeout: Duration) -> io::Result<UnixStream> {
    let (client, _) = listener.accept()?;
    client.set_nonblocking(false)?;
    client.set_read_timeout(Some(timeout))?;
    client.set_write_timeout(Some(timeout))?;
    Ok(client)
}

/// Binds in a folder that nobody else can enter, and moves the socket out once it is private.
/// Changing the umask or the current folder instead would affect every thread of the process.
fn bind_privately(path: &Utf8Path) -> io::Result<UnixListener> {
    let mut folder = tempfile::Builder::new();
    folder.suffix(TEMPORARY_ENDING).permissions(Permissions::from_mode(0o700));
    let folder = folder.tempdir_in(path.parent().unwrap_or(path))?;
    let hidden = folder.path().join("s");
    let listener = UnixListener::bind(&hidden).or_else(|_| {
        // An address holds about a hundred bytes, so a deep folder is reached through a link.
        let short = tempfile::tempdir()?;
        symlink(folder.path(), short.path().join("l"))?;
        UnixListener::bind(short.path().join("l/s"))
    })?;
    fs::set_permissions(&hidden, Permissions::from_mode(0o600))?;
    fs::rename(&hidden, path).map(|()| listener)
}
