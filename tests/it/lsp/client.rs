//! An editor, as far as the tests need one: it drives the real binary over its standard streams.

use std::collections::{HashMap, VecDeque};
use std::io::{BufReader, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::Sandbox;

/// Only a test that fails waits this long.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// What a present-day editor announces.
pub fn capable() -> Value {
    json!({
        "textDocument": {
            "hover": { "contentFormat": ["markdown"] },
            "codeAction": {
                "codeActionLiteralSupport": { "codeActionKind": { "valueSet": [] } },
                "resolveSupport": { "properties": ["edit"] },
            },
        },
        "workspace": {
            "applyEdit": true,
            "workspaceEdit": { "documentChanges": true, "resourceOperations": ["rename"] },
        },
        "window": { "workDoneProgress": true },
    })
}

/// What Helix announces of code actions.
pub fn like_helix() -> Value {
    let mut capabilities = capable();
    capabilities["textDocument"]["codeAction"]["resolveSupport"]["properties"] =
        json!(["edit", "command"]);
    capabilities
}

/// While this file is in the sandbox, the server's long jobs wait at their start.
const HOLD: &str = ".hold";

/// Files go by their names in the sandbox. Positions count UTF-16 units.
pub struct Editor<'a> {
    sandbox: &'a Sandbox,
    pub server: Child,
    input: Option<ChildStdin>,
    output: Receiver<Value>,
    /// Received, and not yet asked for.
    pub backlog: VecDeque<Value>,
    /// Whether progress tokens are accepted as they come.
    pub accepts_tokens: bool,
    buffers: HashMap<String, (i32, String)>,
    /// The messages that [`Editor::at_once`] is collecting.
    batch: Option<Vec<u8>>,
    requests: i32,
}

impl<'a> Editor<'a> {
    /// A server that is not initialised yet.
    pub fn spawn(sandbox: &'a Sandbox) -> Editor<'a> {
        Editor::spawn_with(sandbox, &["lsp", "--stdio"])
    }

    pub fn spawn_with(sandbox: &'a Sandbox, args: &[&str]) -> Editor<'a> {
        Editor::run(sandbox, sandbox.command(args))
    }

    pub fn run(sandbox: &'a Sandbox, mut command: Command) -> Editor<'a> {
        command.env("RIVERPLACE_HOLD_JOBS", sandbox.path(HOLD));
        command.env("XDG_CACHE_HOME", sandbox.path(".cache"));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut server = command.spawn().unwrap();
        let (input, mut stdout) =
            (server.stdin.take(), BufReader::new(server.stdout.take().unwrap()));
        let (sender, output) = mpsc::channel();
        std::thread::spawn(move || {
            while let Some(message) = read_frame(&mut stdout) {
                let _ = sender.send(message);
            }
        });
        let (backlog, buffers, batch) = Default::default();
        Editor {
            sandbox,
            server,
            input,
            output,
            backlog,
            accepts_tokens: true,
            buffers,
            batch,
            requests: 0,
        }
    }

    /// With the sandbox as its workspace.
    pub fn start(sandbox: &'a Sandbox, capabilities: &Value) -> Editor<'a> {
        let mut editor = Editor::spawn(sandbox);
        editor.initialize(&json!({ "capabilities": capabilities, "rootUri": editor.uri("") }));
        editor
    }

    pub fn initialize(&mut self, params: &Value) -> Value {
        let result = self.request("initialize", params);
        self.notify("initialized", &json!({}));
        result
    }

    pub fn uri(&self, name: &str) -> String {
        url::Url::from_file_path(self.sandbox.path(name)).unwrap().into()
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        match &mut self.batch {
            Some(batch) => batch.extend(bytes),
            None => self.input.as_mut().unwrap().write_all(bytes).unwrap(),
        }
    }

    /// Sends some messages in one write, so that the later ones wait in the server's queue.
    pub fn at_once<T>(&mut self, send: impl FnOnce(&mut Self) -> T) -> T {
        self.batch = Some(Vec::new());
        let result = send(self);
        let batch = self.batch.take().unwrap();
        self.send_bytes(&batch);
        result
    }

    /// No placement or repair gets past its start until [`Editor::release_jobs`].
    pub fn hold_jobs(&self) {
        self.sandbox.write(HOLD, "");
    }

    pub fn release_jobs(&self) {
        std::fs::remove_file(self.sandbox.path(HOLD)).unwrap();
    }

    pub fn hang_up(&mut self) {
        self.input = None;
    }

    pub fn notify(&mut self, method: &str, params: &Value) {
        self.send(json!({ "method": method, "params": params }));
    }

    /// Sends a request, and gives its id.
    pub fn ask(&mut self, method: &str, params: &Value) -> i32 {
        self.requests += 1;
        self.send(json!({ "id": self.requests, "method": method, "params": params }));
        self.requests
    }

    pub fn response(&mut self, id: i32) -> Value {
        self.wait(|message| message["id"] == id && message.get("method").is_none())
    }

    #[track_caller]
    pub fn request(&mut self, method: &str, params: &Value) -> Value {
        let id = self.ask(method, params);
        let mut response = self.response(id);
        assert_eq!(response.get("error"), None, "{method}");
        response["result"].take()
    }

    /// The error that a request is answered with.
    #[track_caller]
    pub fn refusal(&mut self, method: &str, params: &Value) -> Value {
        let id = self.ask(method, params);
        self.response(id).get("error").expect("an error").clone()
    }

    /// The first message that is wanted. The others stay in the backlog.
    #[track_caller]
    pub fn wait(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(at) = self.backlog.iter().position(&wanted) {
                return self.backlog.remove(at).unwrap();
            }
            let Ok(message) = self.output.recv_timeout(PATIENCE) else {
                panic!(
                    "the message never came; these did: {:.3000}",
                    json!(self.backlog).to_string()
                );
            };
            if message["method"] == "window/workDoneProgress/create" && self.accepts_tokens {
                self.send(json!({ "id": message["id"], "result": null }));
            }
            self.backlog.push_back(message);
        }
    }

    pub fn open(&mut self, name: &str) {
        self.open_as(name, self.sandbox.read(name));
    }

    /// Opens a file that the editor has read as this text.
    pub fn open_as(&mut self, name: &str, text: String) {
        let document =
            json!({ "uri": self.uri(name), "languageId": "verilog", "version": 1, "text": text });
        self.buffers.insert(name.to_owned(), (1, text));
        self.notify("textDocument/didOpen", &json!({ "textDocument": document }));
    }

    pub fn text(&self, name: &str) -> String {
        self.buffers[name].1.clone()
    }

    pub fn document(&self, name: &str) -> Value {
        json!({ "textDocument": { "uri": self.uri(name) } })
    }

    /// The parameters of a request about the place where `word` first stands.
    pub fn at(&self, name: &str, word: &str) -> Value {
        let text = &self.buffers[name].1;
        json!({ "textDocument": { "uri": self.uri(name) }, "position": position(text, text.find(word).unwrap()) })
    }

    pub fn hover(&mut self, name: &str, word: &str) -> String {
        let hover = self.request("textDocument/hover", &self.at(name, word));
        hover["contents"]["value"].as_str().unwrap().to_owned()
    }

    /// Types over the first `old`.
    pub fn replace(&mut self, name: &str, old: &str, new: &str) {
        let text = &self.buffers[name].1;
        let start = text.find(old).unwrap();
        let range =
            json!({ "start": position(text, start), "end": position(text, start + old.len()) });
        self.edit(name, &json!([{ "range": range, "newText": new }]));
    }

    pub fn set_text(&mut self, name: &str, text: &str) {
        text.clone_into(&mut self.buffers.get_mut(name).unwrap().1);
        self.changed(name, &json!([{ "text": text }]));
    }

    /// Applies a workspace edit, in either of its forms.
    pub fn apply(&mut self, name: &str, edit: &Value) {
        if let Some(versioned) = edit.pointer("/documentChanges/0") {
            assert_eq!(versioned["textDocument"]["version"], self.buffers[name].0);
            return self.edit(name, &versioned["edits"]);
        }
        self.edit(name, &edit["changes"][self.uri(name)]);
    }

    /// Applies Repair All, and gives its title, which has its cost.
    pub fn repair_all(&mut self, name: &str) -> String {
        let (mut params, start) = (self.document(name), json!({ "line": 0, "character": 0 }));
        params["range"] = json!({ "start": start, "end": start });
        params["context"] = json!({ "diagnostics": [], "only": ["source.fixAll"] });
        let mut action = self.request("textDocument/codeAction", &params)[0].take();
        if action["edit"].is_null() {
            action = self.request("codeAction/resolve", &action);
        }
        if action["edit"].is_object() {
            self.apply(name, &action["edit"]);
        }
        if action["command"].is_object() {
            self.request("workspace/executeCommand", &action["command"]);
        }
        action["title"].as_str().unwrap().to_owned()
    }

    pub fn save(&mut self, name: &str) {
        self.sandbox.write(name, self.text(name));
        self.notify("textDocument/didSave", &self.document(name));
        self.status(name);
    }

    /// The parameters that run one of the server's commands on a file.
    pub fn command(&self, command: &str, name: &str, rest: &[Value]) -> Value {
        let arguments = [&[json!(self.uri(name))], rest].concat();
        json!({ "command": format!("riverplace.server.{command}"), "arguments": arguments })
    }

    pub fn status(&mut self, name: &str) -> Value {
        self.request("riverplace/status", &json!({ "uri": self.uri(name) }))
    }

    /// The next diagnostics that are published for a file.
    #[track_caller]
    pub fn published(&mut self, name: &str) -> Value {
        let uri = self.uri(name);
        self.wait(|message| is_publication(message, &uri))["params"].take()
    }

    /// The diagnostics of the buffer as it is now, once any placement is done.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        while self.status(name)["state"] == "placing" {
            self.wait(|message| message["method"] == "riverplace/statusChanged");
        }
        let uri = self.uri(name);
        let last =
            &self.backlog.iter().rfind(|message| is_publication(message, &uri)).unwrap()["params"];
        assert_eq!(last["version"], self.buffers[name].0);
        last["diagnostics"].as_array().unwrap().clone()
    }

    pub fn codes(&mut self, name: &str) -> Vec<String> {
        self.diagnostics(name)
            .iter()
            .map(|found| found["code"].as_str().unwrap().to_owned())
            .collect()
    }

    fn edit(&mut self, name: &str, edits: &Value) {
        let (text, mut changes) = (&mut self.buffers.get_mut(name).unwrap().1, Vec::new());
        let lines: Vec<_> =
            [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        for edit in edits.as_array().unwrap().iter().rev() {
            let [start, end] =
                ["start", "end"].map(|end| offset(text, &lines, &edit["range"][end]));
            text.replace_range(start..end, edit["newText"].as_str().unwrap());
            changes.push(json!({ "range": edit["range"], "text": edit["newText"] }));
        }
        self.changed(name, &changes.into());
    }

    pub fn changed(&mut self, name: &str, changes: &Value) {
        let (uri, version) = (self.uri(name), &mut self.buffers.get_mut(name).unwrap().0);
        *version += 1;
        let params = json!({ "textDocument": { "uri": uri, "version": version }, "contentChanges": changes });
        self.notify("textDocument/didChange", &params);
    }

    pub fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = json!("2.0");
        self.send_bytes(&frame(message.to_string()));
    }
}

impl Drop for Editor<'_> {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

pub fn frame(body: impl AsRef<[u8]>) -> Vec<u8> {
    let body = body.as_ref();
    [format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat()
}

fn read_frame(stream: &mut impl std::io::BufRead) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        stream.read_line(&mut header).ok().filter(|&read| read > 0)?;
    }
    let mut body = vec![0; header.strip_prefix("Content-Length:")?.trim().parse().ok()?];
    stream.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}

fn is_publication(message: &Value, uri: &str) -> bool {
    message["method"] == "textDocument/publishDiagnostics" && message["params"]["uri"] == uri
}

fn position(text: &str, offset: usize) -> Value {
    let line = text[..offset].rsplit('\n').next().unwrap();
    json!({ "line": text[..offset].matches('\n').count(), "character": line.encode_utf16().count() })
}

fn offset(text: &str, lines: &[usize], position: &Value) -> usize {
    let [line, mut units] =
        ["line", "character"].map(|key| position[key].as_u64().unwrap() as usize);
    let within = |c: &char| units.checked_sub(c.len_utf16()).map(|left| units = left).is_some();
    lines[line] + text[lines[line]..].chars().take_while(within).map(char::len_utf8).sum::<usize>()
}
