//! A network between a client and a server on loopback, with a delay and a breaking point.

use std::io::{self, Read as _, Write as _};
use std::net::{Ipv4Addr, Shutdown, TcpStream};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;
use std::time::Duration;

use super::Server;

/// Its threads last as long as the process.
pub struct Relay {
    port: u16,
}

#[derive(Default)]
struct Line {
    delay: Duration,
    /// How many more bytes of answers get through.
    bytes_left: AtomicUsize,
    /// The requests with these numbers wait until all of them have come.
    batch: Range<usize>,
    requests: AtomicUsize,
}

impl Relay {
    /// Holds each request back for `delay`.
    pub fn delaying(server: &Server, delay: Duration) -> Relay {
        Relay::start(server, Line { delay, bytes_left: usize::MAX.into(), ..Line::default() })
    }

    /// Cuts every connection once the server has sent `bytes`.
    pub fn breaking(server: &Server, bytes: usize) -> Relay {
        Relay::start(server, Line { bytes_left: bytes.into(), ..Line::default() })
    }

    pub fn url(&self, path: &str) -> String {
        format!("http://127.0.0.1:{}/{path}", self.port)
    }

    /// Holds the requests numbered `batch`, counted from zero, until the last of them has come. Only
    /// a client that makes them side by side gets any further.
    pub fn gathering(server: &Server, batch: Range<usize>) -> Relay {
        Relay::start(server, Line { batch, bytes_left: usize::MAX.into(), ..Line::default() })
    }

    fn start(server: &Server, line: Line) -> Relay {
        let (listener, target) = (super::listen(), server.port);
        let (relay, line) = (Relay { port: listener.local_addr().unwrap().port() }, Arc::new(line));
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let line = Arc::clone(&line);
                thread::spawn(move || line.connect(&client, target));
            }
        });
        relay
    }
}

impl Line {
    fn connect(&self, client: &TcpStream, port: u16) -> io::Result<()> {
        let server = &TcpStream::connect((Ipv4Addr::LOCALHOST, port))?;
        // What the client sends after an answer is a new request.
        let was_answered = AtomicBool::new(true);
        let request = |length| {
            if was_answered.swap(false, SeqCst) {
                if self.batch.contains(&self.requests.fetch_add(1, SeqCst)) {
                    let is_complete = || self.requests.load(SeqCst) >= self.batch.end;
                    crate::wait_until(is_complete, || "requests side by side".to_owned());
                }
                thread::sleep(self.delay);
            }
            length
        };
        let answer = |length: usize| {
            was_answered.store(true, SeqCst);
            let spend = |left: usize| Some(left.saturating_sub(length));
            self.bytes_left.fetch_update(SeqCst, SeqCst, spend).unwrap_or(0).min(length)
        };
        thread::scope(|scope| {
            scope.spawn(|| forward(client, server, request));
            forward(server, client, answer)
        })
    }
}

/// `admit` says how much of each piece gets through. Less than all ends the connection.
fn forward(
    mut from: &TcpStream,
    mut to: &TcpStream,
    admit: impl Fn(usize) -> usize,
) -> io::Result<()> {
    to.set_nodelay(true)?;
    let mut buffer = vec![0; 64 << 10];
    while let Ok(length @ 1..) = from.read(&mut buffer) {
        let admitted = admit(length);
        if to.write_all(&buffer[..admitted]).is_err() || admitted < length {
            break;
        }
    }
    to.shutdown(Shutdown::Both)
}
