//! Answers `rescript-tools reanalyze -json`, which is how editors ask for findings.

use std::io::ErrorKind;
use std::time::Duration;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_artifact::marshal::Writer;
use resbuild_engine::Diagnostic;
use resbuild_engine::os::{Connection, PrivateSocket};
use resbuild_workspace::WatchHandle;

use crate::reanalyze;

pub const SOCKET_NAME: &str = ".rescript-reanalyze.sock";

const CLIENT_TIMEOUT: Duration = Duration::from_secs(5);
/// How long a request waits for the build in progress.
const BUILD_TIMEOUT: Duration = Duration::from_secs(600);

pub struct SocketServer {
    path: Utf8PathBuf,
    socket: Option<PrivateSocket>,
    has_failed: bool,
    watcher: WatchHandle,
}

impl SocketServer {
    pub fn new(root: &Utf8Path, watcher: WatchHandle) -> Self {
        Self { path: root.join(SOCKET_NAME), socket: None, has_failed: false, watcher }
    }

    /// Listens, again if the socket's file was removed. Returns a warning the first time it cannot.
    pub fn listen(&mut self) -> Option<Diagnostic> {
        if self.has_failed || self.socket.as_ref().is_some_and(PrivateSocket::is_in_place) {
            return None;
        }
        let watcher = self.watcher.clone();
        self.socket = None;
        let socket = PrivateSocket::listen(&self.path, CLIENT_TIMEOUT, move |client| {
            answer(client, &watcher)
        });
        let cause = socket.map(|socket| self.socket = Some(socket)).err()?;
        self.has_failed = true;
        let message =
            format!("editors will not see findings: cannot listen on {}: {cause}", self.path);
        (cause.kind() != ErrorKind::Unsupported).then(|| Diagnostic::warning(message))
    }
}

/// Both directions are one marshalled value. A client that gets no answer does the work itself.
fn answer(client: &mut dyn Connection, watcher: &WatchHandle) {
    let mut unit = Writer::default();
    unit.int(0);
    let expected = unit.finish();
    let mut request = vec![0; expected.len()];
    if client.read_exact(&mut request).is_err() || request != expected {
        return;
    }
    let Some(findings) = watcher.current_findings(BUILD_TIMEOUT) else { return };
    let certain: Vec<_> = findings.iter().filter(|finding| finding.uncertain.is_none()).collect();
    let (exit_code, stdout, stderr) = (0, reanalyze::to_json(&certain), "");
    let mut response = Writer::default();
    response.block(0, 3).int(exit_code).string(stdout.as_bytes()).string(stderr.as_bytes());
    // The editor may have hung up.
    let _ = client.write_all(&response.finish());
}
