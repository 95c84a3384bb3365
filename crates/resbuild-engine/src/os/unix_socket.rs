//! The editors' socket on Linux and macOS.

use std::os::unix::fs::FileTypeExt as _;
use std::os::unix::net::UnixListener;
use std::sync::Arc;
use std::time::Duration;
use std::{env, fs, io, thread};

use camino::{Utf8Path, Utf8PathBuf};
use rustix::fs::Mode;
use rustix::process::umask;

use super::{Connection, Stamp};

/// A listening socket that only its owner may connect to. Its file goes when it is dropped.
pub struct PrivateSocket {
    path: Utf8PathBuf,
    stamp: Stamp,
    listener: Arc<UnixListener>,
}

impl PrivateSocket {
    /// Calls `serve`, on a thread of its own, for each client, who gets `patience` for each read
    /// and write. A socket that is already at `path` is replaced.
    ///
    /// The current folder and the umask change for a moment, so no other thread may be at work.
    pub fn listen(
        path: &Utf8Path,
        patience: Duration,
        serve: impl Fn(&mut dyn Connection) + Clone + Send + 'static,
    ) -> io::Result<Self> {
        if fs::symlink_metadata(path).is_ok_and(|metadata| metadata.file_type().is_socket()) {
            fs::remove_file(path)?;
        }
        let listener = Arc::new(bind_privately(path)?);
        let accepting = Arc::clone(&listener);
        thread::spawn(move || {
            for mut client in accepting.incoming().map_while(Result::ok) {
                let limits = [
                    client.set_read_timeout(Some(patience)),
                    client.set_write_timeout(Some(patience)),
                ];
                let serve = serve.clone();
                if limits.iter().all(Result::is_ok) {
                    // With no thread to spare, the client is dropped and does the work itself.
                    let _ = thread::Builder::new().spawn(move || serve(&mut client));
                }
            }
        });
        Ok(Self {
            path: path.to_owned(),
            stamp: Stamp::from(&fs::symlink_metadata(path)?),
            listener,
        })
    }

    /// Whether nobody has removed or replaced its file.
    pub fn is_in_place(&self) -> bool {
        fs::symlink_metadata(&self.path).is_ok_and(|it| Stamp::from(&it).is_same_file(&self.stamp))
    }
}

impl Drop for PrivateSocket {
    fn drop(&mut self) {
        // On Linux this ends the accepting thread. Elsewhere that idles until the process ends.
        let _ = rustix::net::shutdown(&*self.listener, rustix::net::Shutdown::Both);
        if self.is_in_place() {
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// A socket's address holds about a hundred bytes, so it is bound by its name alone.
fn bind_privately(path: &Utf8Path) -> io::Result<UnixListener> {
    let here = env::current_dir();
    env::set_current_dir(path.parent().unwrap_or(path))?;
    let mask = umask(Mode::from_raw_mode(0o177));
    let listener = UnixListener::bind(path.file_name().unwrap_or_default());
    umask(mask);
    if let Ok(here) = here {
        env::set_current_dir(here)?;
    }
    listener
}
