//! Rust's standard library has no Unix sockets on Windows, so editors are not served there.

use std::io;
use std::time::Duration;

use camino::Utf8Path;

use super::Connection;

pub enum PrivateSocket {}

impl PrivateSocket {
    pub fn listen(
        _path: &Utf8Path,
        _timeout: Duration,
        _serve: impl Fn(&mut dyn Connection) + Clone + Send + 'static,
    ) -> io::Result<Self> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn is_in_place(&self) -> bool {
        match *self {}
    }
}
