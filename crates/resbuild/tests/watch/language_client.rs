//! As much of an editor as it takes to talk to the language server over stdio.

use std::collections::HashMap;
use std::io::{BufRead as _, BufReader, Read as _, Write as _};
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::{Arc, Mutex};

use resbuild_testkit::{Project, wait_until};
use serde_json::{Value, json};

pub struct Editor<'a> {
    project: &'a Project,
    server: Child,
    input: Arc<Mutex<ChildStdin>>,
    heard: Arc<Mutex<Heard>>,
    last_id: u64,
}

#[derive(Debug, Default)]
struct Heard {
    results: HashMap<u64, Value>,
    /// The messages now on show, by file URI.
    diagnostics: HashMap<String, Vec<String>>,
    pop_ups: Vec<Value>,
}

impl<'a> Editor<'a> {
    pub fn start(project: &'a Project, server: &Path, settings: Value) -> Self {
        let mut command = Command::new("node");
        command.arg(server).arg("--stdio").stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = command.current_dir(project.root()).spawn().unwrap();
        let input = Arc::new(Mutex::new(server.stdin.take().unwrap()));
        let (output, heard) = (server.stdout.take().unwrap(), Arc::default());
        let shared = (Arc::clone(&input), Arc::clone(&heard), settings.clone());
        std::thread::spawn(move || listen(output, &shared.0, &shared.1, &shared.2));
        let mut editor = Self { project, server, input, heard, last_id: 0 };
        let options = json!({ "extensionConfiguration": settings });
        let root = editor.uri("");
        editor.request(
            "initialize",
            json!({"rootUri": root, "capabilities": {}, "initializationOptions": options}),
        );
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn open(&self, path: &str) {
        let document = json!({"uri": self.uri(path), "languageId": "rescript", "version": 1, "text": self.project.read(path)});
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    /// Changes the buffer, and not the file.
    pub fn type_into(&self, path: &str, text: &str) {
        let document = json!({"uri": self.uri(path), "version": 2});
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": [{"text": text}]}),
        );
    }

    /// Asks until the answer, as JSON, holds `expected`: the server learns of a build in its own time.
    #[track_caller]
    pub fn await_answer(
        &mut self,
        feature: &str,
        path: &str,
        (line, character): (u32, u32),
        expected: &str,
    ) {
        let params = json!({"textDocument": {"uri": self.uri(path)}, "position": {"line": line, "character": character}});
        let (method, heard) = (format!("textDocument/{feature}"), Arc::clone(&self.heard));
        let holds = || self.request(&method, params.clone()).to_string().contains(expected);
        wait_until(holds, || format!("`{expected}` in {feature}: {:#?}", heard.lock().unwrap()));
    }

    /// Waits until the file has one diagnostic for each of `expected`, which holds that text.
    #[track_caller]
    pub fn await_diagnostics(&self, path: &str, expected: &[&str]) {
        let are_shown = || {
            let shown = self
                .heard
                .lock()
                .unwrap()
                .diagnostics
                .get(&self.uri(path))
                .cloned()
                .unwrap_or_default();
            shown.len() == expected.len()
                && shown.iter().zip(expected).all(|(it, text)| it.contains(text))
        };
        wait_until(are_shown, || {
            format!("{expected:?} in {path}: {:#?}", self.heard.lock().unwrap())
        });
        assert_eq!(self.heard.lock().unwrap().pop_ups, [] as [Value; 0]);
    }

    fn uri(&self, path: &str) -> String {
        format!("file://{}", self.project.path(path).display())
    }

    fn notify(&self, method: &str, params: Value) {
        send(&self.input, json!({"method": method, "params": params}));
    }

    fn request(&mut self, method: &str, params: Value) -> Value {
        self.last_id += 1;
        send(&self.input, json!({"id": self.last_id, "method": method, "params": params}));
        let result = || self.heard.lock().unwrap().results.get(&self.last_id).cloned();
        wait_until(|| result().is_some(), || format!("an answer to {method}"));
        result().unwrap()
    }
}

impl Drop for Editor<'_> {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

fn send(input: &Mutex<ChildStdin>, mut message: Value) {
    message["jsonrpc"] = "2.0".into();
    let body = message.to_string();
    // The server is gone once the test is over.
    let _ = write!(input.lock().unwrap(), "Content-Length: {}\r\n\r\n{body}", body.len());
}

fn listen(output: ChildStdout, input: &Mutex<ChildStdin>, heard: &Mutex<Heard>, settings: &Value) {
    let mut output = BufReader::new(output);
    while let Some(message) = receive(&mut output) {
        let (mut heard, params) = (heard.lock().unwrap(), &message["params"]);
        match message["method"].as_str() {
            None => drop(
                heard.results.insert(message["id"].as_u64().unwrap(), message["result"].clone()),
            ),
            Some("textDocument/publishDiagnostics") => {
                let texts = params["diagnostics"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(|it| it["message"].to_string());
                heard
                    .diagnostics
                    .insert(params["uri"].as_str().unwrap().to_owned(), texts.collect());
            }
            Some("window/showMessage") => heard.pop_ups.push(params.clone()),
            Some("workspace/configuration") => {
                send(input, json!({"id": message["id"], "result": [settings]}))
            }
            Some(_) => {}
        }
    }
}

fn receive(output: &mut BufReader<ChildStdout>) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        output.read_line(&mut header).ok().filter(|length| *length > 0)?;
    }
    let length = header.split("Content-Length: ").nth(1)?.lines().next()?.parse().ok()?;
    let mut body = vec![0; length];
    output.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}
