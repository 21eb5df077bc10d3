//! The messages that go to the client, and the requests that are open in either direction.

use std::time::Duration;

use crossbeam_channel::Sender;
use lsp_server::{Message, Notification, Request, RequestId, Response};
use lsp_types::notification::{Notification as _, Progress, PublishDiagnostics, ShowMessage};
use lsp_types::request::{
    ApplyWorkspaceEdit, CodeLensRefresh, InlayHintRefreshRequest, Request as _,
    WorkDoneProgressCreate,
};
use lsp_types::{self as lsp, MessageType};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;
use serde_json::{Value, json};

use super::capabilities::Capabilities;
use super::convert::Locator;
use super::daemon::{JobId, JobProgress};
use super::failure::Failure;
use super::report::Report;
use super::transport::{Incoming, LspError, Outgoing};
use super::uri::Address;
use crate::engine::guarded;

/// How often the client's process is looked for.
pub(super) const HEARTBEAT: Duration = Duration::from_secs(1);

/// A request of ours that the client has yet to answer.
enum Asked {
    /// With the job's title.
    Token(JobId, String),
    Edit,
    Refresh,
}

/// A job's progress. Nothing may be reported until the client has accepted the token.
enum Token {
    Requested,
    Shown,
}

pub(super) struct Client {
    pub capabilities: Capabilities,
    sender: Sender<Outgoing>,
    process: Option<i32>,
    /// Its requests. A cancelled one leaves at once, so that each gets exactly one response.
    unanswered: FxHashSet<RequestId>,
    requests: i32,
    asked: FxHashMap<RequestId, Asked>,
    tokens: FxHashMap<JobId, Token>,
}

impl Client {
    pub fn new(sender: Sender<Outgoing>) -> Client {
        let (unanswered, asked, tokens) = Default::default();
        Client {
            capabilities: Capabilities::of(&Value::Null),
            sender,
            process: None,
            unanswered,
            requests: 0,
            asked,
            tokens,
        }
    }

    /// Takes the parameters of `initialize`.
    pub fn initialize(&mut self, params: &Value) {
        self.capabilities = Capabilities::of(params);
        // A client in another container has an id that means nothing here.
        let process = params["processId"].as_i64().and_then(|id| i32::try_from(id).ok());
        self.process = process.filter(|&id| id > 0 && is_running(id));
    }

    pub fn is_alive(&self) -> bool {
        self.process.is_none_or(is_running)
    }

    /// Passes a message on, answers what is none, and fails at the end of the input.
    pub fn receive(&mut self, incoming: Option<Incoming>) -> Result<Option<Message>, LspError> {
        match incoming.ok_or(LspError::ClientGone)? {
            Incoming::Message(message) => {
                if let Message::Request(request) = &message {
                    self.unanswered.insert(request.id.clone());
                }
                Ok(Some(message))
            }
            Incoming::Invalid(response) => {
                let _ = self.sender.send(Outgoing::Raw(response));
                Ok(None)
            }
            Incoming::Broken(error) => Err(LspError::Transport(error)),
        }
    }

    pub fn awaits(&self, id: &RequestId) -> bool {
        self.unanswered.contains(id)
    }

    /// Does nothing if the request has its response already.
    pub fn respond(&mut self, id: RequestId, answer: Result<Value, Failure>) {
        if self.unanswered.remove(&id) {
            self.send(Response { id, response_result: answer.map_err(Failure::into_error) }.into());
        }
    }

    /// Cancels every other request, and then answers this one, which is `shutdown`.
    pub fn shut_down(&mut self, id: RequestId) {
        for other in self.unanswered.clone().into_iter().filter(|other| *other != id) {
            self.respond(other, Err(Failure::cancelled()));
        }
        self.respond(id, Ok(Value::Null));
    }

    pub fn notify(&self, method: &str, params: impl Serialize) {
        self.send(Notification::new(method.to_owned(), params).into());
    }

    pub fn warn(&self, message: String) {
        tracing::warn!("{message}");
        self.show(MessageType::WARNING, message);
    }

    pub fn inform(&self, message: String) {
        self.show(MessageType::INFO, message);
    }

    fn show(&self, typ: MessageType, message: String) {
        self.notify(ShowMessage::METHOD, lsp::ShowMessageParams { typ, message });
    }

    /// Runs work for a request on the main loop. A panic in it costs only that request.
    pub fn guard_request(&mut self, id: RequestId, work: impl FnOnce(&mut Client)) {
        if let Err(panic) = guarded(|| tracing::trace_span!("dispatch").in_scope(|| work(self))) {
            self.respond(id, Err(Failure::internal(panic)));
        }
    }

    /// No report clears the diagnostics.
    pub fn publish(&self, address: &Address, version: Option<i32>, report: Option<&Report>) {
        let diagnostics = report.map(|report| {
            let locator = Locator { address, lines: &report.text, unit: self.capabilities.unit };
            report.diagnostics.iter().map(|found| locator.diagnostic(found)).collect()
        });
        let params = lsp::PublishDiagnosticsParams::new(
            address.uri.clone(),
            diagnostics.unwrap_or_default(),
            version,
        );
        let mut note = Notification::new(PublishDiagnostics::METHOD.to_owned(), params);
        // Some clients compare URIs as strings, even those that they spelt wrongly themselves.
        note.params["uri"] = address.spelling.as_str().into();
        self.send(note.into());
    }

    pub fn apply(&mut self, label: String, edit: lsp::WorkspaceEdit) {
        let params = lsp::ApplyWorkspaceEditParams { label: Some(label), edit };
        self.ask(ApplyWorkspaceEdit::METHOD, params, Asked::Edit);
    }

    /// For hints and lenses that change without an edit, such as when a placement arrives.
    pub fn refresh_annotations(&mut self) {
        if self.capabilities.refreshes_hints {
            self.ask(InlayHintRefreshRequest::METHOD, (), Asked::Refresh);
        }
        if self.capabilities.refreshes_lenses {
            self.ask(CodeLensRefresh::METHOD, (), Asked::Refresh);
        }
    }

    pub fn show_progress(&mut self, job: JobId, progress: JobProgress) {
        match (progress, self.tokens.get(&job)) {
            (JobProgress::Began(title), _) if self.capabilities.progress => {
                self.tokens.insert(job, Token::Requested);
                self.ask(
                    WorkDoneProgressCreate::METHOD,
                    json!({ "token": token(job) }),
                    Asked::Token(job, title),
                );
            }
            (JobProgress::Reached { stage, done }, Some(Token::Shown)) => {
                let message = format!("{stage} {:.0}%", done.clamp(0.0, 1.0) * 100.0);
                self.report(job, &json!({ "kind": "report", "message": message }));
            }
            (JobProgress::Ended, _) => {
                if let Some(Token::Shown) = self.tokens.remove(&job) {
                    self.report(job, &json!({ "kind": "end" }));
                }
            }
            _ => {}
        }
    }

    /// The job whose progress goes by this token.
    pub fn job_of(&self, wanted: &Value) -> Option<JobId> {
        self.tokens.keys().copied().find(|&job| *wanted == token(job))
    }

    pub fn take_response(&mut self, response: Response) {
        match (self.asked.remove(&response.id), response.response_result) {
            (Some(Asked::Token(job, title)), Ok(_)) => {
                self.report(job, &json!({ "kind": "begin", "title": title, "cancellable": true }));
                match self.tokens.get_mut(&job) {
                    Some(state) => *state = Token::Shown,
                    // The job is over, but Helix spins from accepting a token until its end.
                    None => self.report(job, &json!({ "kind": "end" })),
                }
            }
            (Some(Asked::Edit), answer) if !answer.as_ref().is_ok_and(|a| a["applied"] == true) => {
                self.warn(
                    "The editor did not apply the fix. Has the file changed meanwhile?".into(),
                );
            }
            _ => {}
        }
    }

    fn report(&self, job: JobId, value: &Value) {
        self.notify(Progress::METHOD, json!({ "token": token(job), "value": value }));
    }

    fn ask(&mut self, method: &str, params: impl Serialize, asked: Asked) {
        self.requests = self.requests.wrapping_add(1);
        self.asked.insert(self.requests.into(), asked);
        self.send(Request::new(self.requests.into(), method.to_owned(), params).into());
    }

    /// If the writer has ended, it has logged why, and the end of the input follows.
    fn send(&self, message: Message) {
        let _ = self.sender.send(Outgoing::Message(message));
    }
}

fn token(job: JobId) -> String {
    format!("riverplace/job/{}", job.0)
}

#[cfg(unix)]
fn is_running(process: i32) -> bool {
    // SAFETY: signal 0 is never delivered. It only asks whether the process exists.
    let found = unsafe { libc::kill(process, 0) } == 0;
    found || std::io::Error::last_os_error().raw_os_error() != Some(libc::ESRCH)
}

/// Elsewhere the end of standard input alone tells that the client has died.
#[cfg(not(unix))]
fn is_running(_: i32) -> bool {
    true
}
