//! Answers `rescript-tools reanalyze -json`, which is how editors ask for findings.

use std::io::ErrorKind;
use std::sync::Arc;
use std::time::Duration;

use camino::{Utf8Path, Utf8PathBuf};
use parking_lot::Mutex;
use resbuild_analysis::Finding;
use resbuild_artifact::marshal::Writer;
use resbuild_engine::Diagnostic;
use resbuild_engine::os::{Connection, PrivateSocket};

use super::changes::Changes;
use crate::analysis::formats;
use crate::terminal::Terminal;

pub const FILE_NAME: &str = ".rescript-reanalyze.sock";

const CLIENT_PATIENCE: Duration = Duration::from_secs(5);
/// How long a request waits for the build in progress.
const BUILD_PATIENCE: Duration = Duration::from_secs(600);

pub struct Server {
    path: Utf8PathBuf,
    socket: Option<PrivateSocket>,
    has_failed: bool,
    changes: Arc<Changes>,
    findings: Arc<Mutex<Arc<[Finding]>>>,
}

impl Server {
    pub fn new(root: &Utf8Path, changes: Arc<Changes>) -> Self {
        Self {
            path: root.join(FILE_NAME),
            socket: None,
            has_failed: false,
            changes,
            findings: Arc::default(),
        }
    }

    /// A build that failed has no findings: the editor deletes by their ranges, and old ranges
    /// would be wrong.
    pub fn publish(&self, findings: Arc<[Finding]>) {
        *self.findings.lock() = findings;
    }

    /// Listens, again if the socket's file was removed. Call it between builds.
    pub fn listen(&mut self, terminal: &Terminal) {
        if self.has_failed || self.socket.as_ref().is_some_and(PrivateSocket::is_in_place) {
            return;
        }
        let (changes, findings) = (Arc::clone(&self.changes), Arc::clone(&self.findings));
        let serve = move |client: &mut dyn Connection| answer(client, &changes, &findings);
        self.socket = None;
        match PrivateSocket::listen(&self.path, CLIENT_PATIENCE, serve) {
            Ok(socket) => self.socket = Some(socket),
            Err(cause) => {
                self.has_failed = true;
                if cause.kind() != ErrorKind::Unsupported {
                    let message = format!(
                        "editors will not see findings: cannot listen on {}: {cause}",
                        self.path
                    );
                    terminal.diagnostic(&Diagnostic::warning(message));
                }
            }
        }
    }
}

/// Both directions are one marshalled value. A client that gets no answer does the work itself.
fn answer(client: &mut dyn Connection, changes: &Changes, findings: &Mutex<Arc<[Finding]>>) {
    let mut unit = Writer::default();
    unit.int(0);
    let expected = unit.finish();
    let mut request = vec![0; expected.len()];
    if client.read_exact(&mut request).is_err()
        || request != expected
        || !changes.wait_until_built(BUILD_PATIENCE)
    {
        return;
    }
    let findings = Arc::clone(&findings.lock());
    let certain: Vec<_> = findings.iter().filter(|finding| finding.uncertain.is_none()).collect();
    let (exit_code, stdout, stderr) = (0, formats::reanalyze_json(&certain), "");
    let mut response = Writer::default();
    response.block(0, 3).int(exit_code).string(stdout.as_bytes()).string(stderr.as_bytes());
    // The editor may have lost interest.
    let _ = client.write_all(&response.finish());
}
