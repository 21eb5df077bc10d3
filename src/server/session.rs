//! The main loop between `initialize` and `shutdown`. It routes messages, keeps the documents' texts,
//! and reads and writes the files around them. Parsing, measuring and placing run on other threads.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Select, TryRecvError};
use lsp_server::{Message, Notification, Request, RequestId};
use serde::Deserialize;
use serde_json::{Value, json};

use super::client::{Client, HEARTBEAT};
use super::daemon::{Daemon, Event, Notice, Options};
use super::fix_all::FixAllJobs;
use super::protocol::{self, STATUS_CHANGED};
use super::requests::Requests;
use super::simulation::Simulations;
use super::sync::synchronize;
use super::transport::{Incoming, LspError};
use super::uri::Key;
use super::workspace::Workspace;
use crate::config::Overrides;
use crate::engine::{Interrupted, guarded};

/// A turn of the loop that takes longer is logged, since every request waits for it.
const SLOW_TURN: Duration = Duration::from_millis(200);

pub(super) struct Session {
    client: Client,
    daemon: Daemon,
    workspace: Workspace,
    requests: Requests,
    fix_all: FixAllJobs,
    simulations: Simulations,
    events: Receiver<Event>,
    /// What the client was last told of each document that has a report.
    statuses: BTreeMap<Key, Value>,
    last_panic: Option<Interrupted>,
}

impl Session {
    /// Answers `initialize` with `result`, once no change on disk can be missed any more.
    pub fn new(
        mut client: Client,
        initialize: Request,
        result: Value,
        overrides: Overrides,
    ) -> Session {
        let mut workspace = Workspace::new(&initialize.params);
        let roots = workspace.folders.clone();
        let (mut daemon, events) = Daemon::new(Options { roots, overrides, ..Options::default() });
        client.respond(initialize.id, Ok(result));
        let options = &initialize.params["initializationOptions"];
        workspace.configure(&client, &mut daemon, options.get("riverplace").unwrap_or(options));
        let (requests, fix_all, simulations) =
            (Requests::new(), FixAllJobs::new(), Simulations::new());
        let (statuses, last_panic) = Default::default();
        Session {
            client,
            daemon,
            workspace,
            requests,
            fix_all,
            simulations,
            events,
            statuses,
            last_panic,
        }
    }

    /// Serves until `shutdown` is answered, and hands the client back.
    pub fn run(mut self, incoming: &Receiver<Incoming>) -> Result<Client, LspError> {
        let mut turn = Instant::now();
        loop {
            self.guard(Session::advance);
            if turn.elapsed() > SLOW_TURN {
                tracing::info!("the main loop was busy for {:.0?}", turn.elapsed());
            }
            self.wait(incoming);
            turn = Instant::now();
            if !self.client.is_alive() {
                return Err(LspError::ClientGone);
            }
            self.take_results();
            // A burst of messages is taken whole, so that only its last edit is worked on.
            while let Some(next) = self.queued(incoming) {
                match self.client.receive(next)? {
                    Some(Message::Request(request)) if request.method == "shutdown" => {
                        self.client.shut_down(request.id);
                        return Ok(self.client);
                    }
                    Some(Message::Notification(note)) if note.method == "exit" => {
                        return Err(LspError::NoShutdown);
                    }
                    Some(Message::Request(request)) => {
                        let Session { client, daemon, requests, .. } = &mut self;
                        let id = request.id.clone();
                        client.guard_request(id, |client| requests.take(client, daemon, request));
                    }
                    Some(Message::Notification(note)) => {
                        self.guard(|it| it.take_notification(note))
                    }
                    Some(Message::Response(response)) => self.client.take_response(response),
                    None => {}
                }
            }
        }
    }

    /// A panic on the main loop costs the one thing that it was doing. The user is told, once.
    fn guard(&mut self, work: impl FnOnce(&mut Session)) {
        let failure = guarded(|| work(self)).err();
        if let Some(failure) = failure.filter(|new| self.last_panic.as_ref() != Some(new)) {
            self.client
                .warn(format!("{failure}. If what is shown looks wrong, restart the server."));
            self.last_panic = Some(failure);
        }
    }

    fn wait(&self, incoming: &Receiver<Incoming>) {
        let mut select = Select::new();
        select.recv(&self.events);
        select.recv(&self.requests.finished);
        select.recv(&self.fix_all.finished);
        select.recv(&self.simulations.finished);
        if !self.daemon.is_saving() {
            select.recv(incoming);
        }
        let _ = select.ready_deadline(self.daemon.deadline().unwrap_or(Instant::now() + HEARTBEAT));
    }

    /// Takes what our own threads have sent, one of each sort.
    fn take_results(&mut self) {
        if let Ok(event) = self.events.try_recv() {
            self.guard(|it| it.daemon.handle(event));
        }
        if let Ok(finished) = self.requests.finished.try_recv() {
            let Session { client, daemon, requests, fix_all, simulations, .. } = self;
            let id = finished.0.id.clone();
            client.guard_request(id, |client| {
                requests.finish(client, daemon, fix_all, simulations, finished)
            });
        }
        if let Ok(finished) = self.fix_all.finished.try_recv() {
            self.fix_all.finish(finished);
        }
        if let Ok(finished) = self.simulations.finished.try_recv() {
            self.guard(|it| it.simulations.finish(&mut it.client, &mut it.daemon, finished));
        }
    }

    /// The client's next message, unless a save must come first. `Some(None)` ends its messages.
    fn queued(&self, incoming: &Receiver<Incoming>) -> Option<Option<Incoming>> {
        match (!self.daemon.is_saving()).then(|| incoming.try_recv())? {
            Err(TryRecvError::Empty) => None,
            next => Some(next.ok()),
        }
    }

    fn take_notification(&mut self, Notification { method, params }: Notification) {
        let Session { client, daemon, workspace, .. } = self;
        let mut taken = Ok(());
        match method.as_str() {
            "$/cancelRequest" => {
                taken = RequestId::deserialize(&params["id"])
                    .map(|id| self.requests.cancel(client, daemon, id));
            }
            "window/workDoneProgress/cancel" => {
                if let Some(job) = client.job_of(&params["token"]) {
                    daemon.cancel_placing(job);
                    self.fix_all.cancel(job);
                    self.simulations.cancel(client, job);
                }
            }
            "workspace/didChangeConfiguration" => {
                workspace.configure(client, daemon, &params["settings"]["riverplace"]);
            }
            "workspace/didChangeWorkspaceFolders" => {
                workspace.change_folders(&params["event"]);
                workspace.configure(client, daemon, &Value::Null);
            }
            _ => {
                if let Some(what) = method.strip_prefix("textDocument/") {
                    taken = synchronize(daemon, what, params, client.capabilities.unit);
                }
            }
        }
        match taken {
            Err(error) if method == "textDocument/didChange" => client.warn(format!(
                "An edit could not be read ({error}), so the diagnostics may be wrong. Close the \
                 file and open it again."
            )),
            Err(error) => tracing::warn!("ignored a malformed {method}: {error}"),
            Ok(()) => {}
        }
    }

    fn advance(&mut self) {
        // A fix may move cells, which the daemon then has to work on.
        self.fix_all.advance(&mut self.client, &mut self.daemon);
        for notice in self.daemon.advance() {
            self.tell(notice);
        }
        self.requests.advance(&mut self.client, &self.daemon);
        self.simulations.advance(&mut self.client, &self.daemon);
        for (key, told) in &mut self.statuses {
            let is_repairing = self.fix_all.is_running_for(key);
            let status =
                self.daemon.document(key).and_then(|found| protocol::status(found, is_repairing));
            if let Some(status) = status.filter(|status| status != told) {
                self.client.notify(STATUS_CHANGED, &status);
                *told = status;
            }
        }
    }

    fn tell(&mut self, notice: Notice) {
        match notice {
            Notice::Reported { key, version, report, .. } => {
                if let Some(document) = self.daemon.document(&key) {
                    self.client.publish(&document.address, version, Some(&report));
                    self.statuses.entry(key).or_default();
                }
            }
            // After an edit of its own, a client asks again by itself.
            Notice::ChangedWithoutEdit => self.client.refresh_annotations(),
            Notice::Gone { key, address, version } => {
                self.statuses.remove(&key);
                self.client.publish(&address, version, None);
                self.client
                    .notify(STATUS_CHANGED, json!({ "uri": address.spelling, "state": "gone" }));
            }
            Notice::PlacingEnded(job, ending) => {
                self.requests.placing_ended(&mut self.client, job, ending)
            }
            Notice::Saved(path) => tracing::info!("wrote {}", path.display()),
            Notice::Progress(job, progress) => self.client.show_progress(job, progress),
            Notice::Trouble(message) => self.client.warn(message),
        }
    }
}
