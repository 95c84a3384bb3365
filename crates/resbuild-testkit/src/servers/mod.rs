//! Real servers for the shared cache, installed on demand and bound to loopback.

mod relay;

use std::io::{Read as _, Write as _};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::Result;
use fs_err as fs;
use tempfile::TempDir;

pub use relay::Relay;

use crate::{npm, system};

const MOTO: [&str; 3] = ["moto[s3]==5.1.8", "flask", "flask-cors"];
const START_LIMIT: Duration = Duration::from_secs(120);

/// The bucket that [`Server::s3`] makes.
pub const BUCKET: &str = "team";

/// Stopped on drop.
pub struct Server {
    process: Child,
    pub port: u16,
    folder: TempDir,
}

impl Server {
    /// nginx, serving the folder `files`. `nginx.conf` says how each of its paths behaves.
    pub fn webdav(files: &Path) -> Server {
        let program = system::nginx().unwrap();
        fs::create_dir_all(files).unwrap();
        Server::start(|folder, port| {
            let config = include_str!("nginx.conf").replace("$PORT", &port.to_string());
            let config = config.replace("$FILES", files.to_str().unwrap());
            fs::write(folder.join("nginx.conf"), config).unwrap();
            fs::write(folder.join("users"), "builder:{PLAIN}hunter2\n").unwrap();
            let mut command = Command::new(&program);
            command.arg("-p").arg(folder).args(["-e", "stderr", "-c", "nginx.conf"]);
            command
        })
    }

    /// moto, with an empty [`BUCKET`]. It requires a signature, but does not check it.
    pub fn s3() -> Server {
        let python = moto().unwrap().join("bin/python");
        let server = Server::start(|_, port| {
            let mut command = Command::new(&python);
            command.args(["-m", "moto.server", "-H", "127.0.0.1", "-p", &port.to_string()]);
            command.env_clear().env("AWS_EC2_METADATA_DISABLED", "true");
            command
        });
        let mut stream = TcpStream::connect((Ipv4Addr::LOCALHOST, server.port)).unwrap();
        let host = format!("Host: 127.0.0.1:{}", server.port);
        write!(stream, "PUT /{BUCKET} HTTP/1.0\r\n{host}\r\nContent-Length: 0\r\n\r\n").unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        assert!(answer.contains(" 200 "), "{answer}");
        server
    }

    pub fn url(&self, path: &str) -> String {
        format!("http://127.0.0.1:{}/{path}", self.port)
    }

    pub fn process_id(&self) -> u32 {
        self.process.id()
    }

    /// Another process can take a free port before the server does, so it may take a few tries.
    fn start(command: impl Fn(&Path, u16) -> Command) -> Server {
        let mut log = String::new();
        for _ in 0..3 {
            let folder = tempfile::tempdir().unwrap();
            let port = listen().local_addr().unwrap().port();
            let output = std::fs::File::create(folder.path().join("log")).unwrap();
            let mut command = command(folder.path(), port);
            command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(output);
            let mut server = Server { process: command.spawn().unwrap(), port, folder };
            if server.comes_up() {
                return server;
            }
            log = fs::read_to_string(server.folder.path().join("log")).unwrap();
        }
        panic!("the server did not start:\n{log}");
    }

    fn comes_up(&mut self) -> bool {
        let start = Instant::now();
        while self.process.try_wait().unwrap().is_none() && start.elapsed() < START_LIMIT {
            if TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).is_ok() {
                return true;
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        false
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // A test may have killed it.
        drop(self.process.kill().and_then(|()| self.process.wait()));
    }
}

fn listen() -> TcpListener {
    TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap()
}

fn moto() -> Result<PathBuf> {
    npm::once("moto", |dir| {
        npm::run(Command::new("python3").args(["-m", "venv"]).arg(dir))?;
        npm::run(Command::new(dir.join("bin/pip")).args(["install", "--no-compile"]).args(MOTO))?;
        Ok(())
    })
}
