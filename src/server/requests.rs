//! A request's way to its response: it waits until its document can answer, and its handler then runs
//! off the main loop.

use std::cell::RefCell;
use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender, unbounded};
use lsp_server::{ErrorCode, Request, RequestId};
use lsp_types::request::{Request as _, WillRenameFiles};
use serde_json::Value;

use super::client::Client;
use super::context::{Context, Reply, Target};
use super::daemon::{Daemon, JobId, Offer, spawn};
use super::failure::Failure;
use super::fix_all::{FixAllJobs, apply};
use super::handlers::Handler;
use super::simulation::Simulations;
use super::uri::{Address, Key};
use super::{protocol, renaming};
use crate::engine::{Engine, Inputs, Interrupted};

/// Where a request names its document: as LSP's do, as ours do, in a code action, or in a command.
const URI_AT: [&str; 4] = ["/textDocument/uri", "/uri", "/data/uri", "/arguments/0"];
/// A request that an edit has overtaken is answered from a copy of its own text. Above this size the
/// copy is not measured, which would take the processor from the edit.
const MOST_CELLS_MEASURED_AGAIN: usize = 4000;

/// A document as it was when a request came.
struct Revision {
    version: Option<i32>,
    generation: u64,
    inputs: Inputs,
}

/// A request that has no answer yet.
#[derive(Clone)]
pub(super) struct Pending {
    pub id: RequestId,
    method: String,
    key: Key,
    /// What its positions refer to. None if it has no positions.
    asked_of: Option<Arc<Revision>>,
    params: Value,
    handler: Handler,
}

pub(super) struct Handled {
    reply: Result<Reply, Failure>,
    target: Target,
    offers: Vec<Offer>,
}

/// What a handler's thread sends at its end.
pub(super) type Finished = (Pending, Result<Handled, Interrupted>);

pub(super) struct Requests {
    /// Those that wait for their document to be read.
    queue: Vec<Pending>,
    /// Those that wait for a new placement.
    placing: Vec<(JobId, RequestId)>,
    sender: Sender<Finished>,
    pub finished: Receiver<Finished>,
}

impl Requests {
    pub fn new() -> Requests {
        let (sender, finished) = unbounded();
        Requests { queue: Vec::new(), placing: Vec::new(), sender, finished }
    }

    pub fn take(&mut self, client: &mut Client, daemon: &Daemon, request: Request) {
        let Request { id, method, mut params } = request;
        if method == WillRenameFiles::METHOD {
            let answer = renaming::will_rename(client, params);
            return client.respond(id, answer);
        }
        let Some(handler) = Handler::of(&method) else {
            let failure = match method.as_str() {
                "initialize" => Failure::new(ErrorCode::InvalidRequest, "already initialised"),
                _ => Failure::new(ErrorCode::MethodNotFound, format!("unknown method {method}")),
            };
            return client.respond(id, Err(failure));
        };
        // Clients also resolve an action that has its command, and so nothing left to resolve.
        if method == "codeAction/resolve"
            && params["data"].is_null()
            && params["command"].is_object()
        {
            return client.respond(id, Ok(params));
        }
        let at = URI_AT.into_iter().find(|at| params.pointer(at).is_some_and(Value::is_string));
        let Some(Value::String(uri)) = at.and_then(|at| params.pointer_mut(at)) else {
            let failure = Failure::new(ErrorCode::InvalidParams, "the request names no document");
            return client.respond(id, Err(failure));
        };
        let key = Key::of_uri(uri);
        *uri = Address::new(uri).uri.as_str().to_owned();
        let has_positions = params.get("textDocument").is_some();
        let asked_of = daemon.document(&key).filter(|_| has_positions).map(|found| {
            let (version, generation, inputs) = (found.version, found.generation, found.inputs());
            Arc::new(Revision { version, generation, inputs })
        });
        self.queue.push(Pending { id, method, key, asked_of, params, handler });
    }

    /// Any other work for it stops when the main loop finds that nobody waits for it.
    pub fn cancel(&self, client: &mut Client, daemon: &mut Daemon, id: RequestId) {
        if let Some(&(job, _)) = self.placing.iter().find(|(_, waiting)| *waiting == id) {
            daemon.cancel_placing(job);
        }
        client.respond(id, Err(Failure::cancelled()));
    }

    pub fn placing_ended(
        &mut self,
        client: &mut Client,
        job: JobId,
        ending: Result<(), Interrupted>,
    ) {
        let answer = ending.map(|()| Value::Null).map_err(|why| match why {
            Interrupted::Outdated => Failure::cancelled(),
            panic => Failure::internal(panic),
        });
        if let Some(at) = self.placing.iter().position(|&(awaited, _)| awaited == job) {
            client.respond(self.placing.swap_remove(at).1, answer);
        }
    }

    /// Starts or answers each queued request that need wait no longer.
    pub fn advance(&mut self, client: &mut Client, daemon: &Daemon) {
        for request in std::mem::take(&mut self.queue) {
            if client.awaits(&request.id) {
                client.guard_request(request.id.clone(), |client| {
                    self.start(client, daemon, request)
                });
            }
        }
    }

    fn start(&mut self, client: &mut Client, daemon: &Daemon, request: Pending) {
        let Some(document) = daemon.document(&request.key).filter(|found| found.is_ours()) else {
            let refusal = Failure::refused("this is not an AQFP netlist that the server has open");
            let is_command =
                request.params.get("arguments").is_some() || request.params.get("data").is_some();
            let answer = if is_command { Err(refusal) } else { Ok(Value::Null) };
            return client.respond(request.id, answer);
        };
        // A client that has an answer after its save can rely on the placement file.
        if document.is_writing() {
            return self.queue.push(request);
        }
        let overtaken = request.asked_of.as_ref().filter(|old| old.inputs.text != document.text);
        let is_overtaken = overtaken.is_some();
        let (snapshot, version, generation) = match (overtaken, document.snapshot()) {
            (Some(old), _) => {
                (Engine::new(old.inputs.clone()).snapshot(), old.version, old.generation)
            }
            (None, Some(snapshot)) if document.is_settled() || !request.handler.waits_for_rows => {
                (snapshot, document.version, document.generation)
            }
            (None, _) => return self.queue.push(request),
        };

        let (key, address) = (request.key.clone(), document.address.clone());
        let unusable_config = document.setup.tech.as_ref().err().map(ToString::to_string);
        let (target_ghz, capabilities) = (document.setup.config.target_ghz, client.capabilities);
        let config = document.setup.config.clone();
        let recomputed_rows = document.stats.recomputed_rows.clone();
        let (run, params) = (Arc::clone(&request.handler.run), request.params.clone());
        let span = tracing::debug_span!("request", method = request.method, id = %request.id);
        let work = move || {
            let _span = span.entered();
            let is_large = || snapshot.netlist().cells.len() > MOST_CELLS_MEASURED_AGAIN;
            let snapshot = if is_overtaken && is_large() { snapshot.unplaced() } else { snapshot };
            let target = Target {
                key,
                address,
                version,
                generation,
                lines: Arc::clone(snapshot.lines()),
                capabilities,
            };
            let offers = RefCell::default();
            let context = Context {
                snapshot,
                target,
                unusable_config,
                target_ghz,
                config,
                recomputed_rows,
                offers,
            };
            let reply = run(&context, params);
            drop(context.snapshot);
            let reply = match reply {
                Ok(Reply::Detached(rest)) => rest().map(Reply::Value),
                reply => reply,
            };
            Handled { reply, target: context.target, offers: context.offers.into_inner() }
        };
        let sender = self.sender.clone();
        spawn(work, move |result| drop(sender.send((request, result))));
    }

    pub fn finish(
        &mut self,
        client: &mut Client,
        daemon: &mut Daemon,
        fix_all: &mut FixAllJobs,
        simulations: &mut Simulations,
        (request, result): Finished,
    ) {
        let Handled { reply, target, offers } = match result {
            Ok(handled) if client.awaits(&request.id) => handled,
            Ok(_) => return,
            Err(Interrupted::Outdated) => return self.queue.push(request),
            Err(panic) => return client.respond(request.id, Err(Failure::internal(panic))),
        };
        let key = &request.key;
        for offer in offers {
            daemon.offer(key, target.generation, Some(offer));
        }
        let answer = match reply {
            Err(failure) => Err(failure),
            Ok(Reply::Value(value)) => Ok(value),
            Ok(Reply::Detached(rest)) => rest(),
            Ok(Reply::Status) => {
                let is_repairing = fix_all.is_running_for(key);
                match daemon.document(key).and_then(|found| protocol::status(found, is_repairing)) {
                    Some(status) => Ok(status),
                    None => return self.queue.push(request),
                }
            }
            Ok(Reply::Apply(label, fix)) => apply(client, daemon, &target, label, &fix),
            Ok(Reply::MoveCells(marker)) => {
                daemon.move_cells(key, marker);
                Ok(Value::Null)
            }
            Ok(Reply::FixAll(kind, snapshot, delivery)) => {
                return fix_all.start(daemon, target, kind, *snapshot, (request.id, delivery));
            }
            Ok(Reply::Simulate(simulation, baseline)) => {
                return simulations.start(
                    client,
                    daemon,
                    (request.id, target),
                    *simulation,
                    baseline,
                );
            }
            Ok(Reply::NothingToRepair) => {
                let report = daemon.document(key).and_then(|found| found.report.as_ref());
                match report.and_then(|report| report.diagnostics.iter().find(|it| it.is_error())) {
                    Some(error) => {
                        client.warn(format!("Repair all cannot mend this: {}", error.message))
                    }
                    None => client.inform("There is nothing to repair.".to_owned()),
                }
                Ok(Value::Null)
            }
            Ok(Reply::UndoPlace) => match daemon.undo_placing(key) {
                true => Ok(Value::Null),
                false => Err(Failure::refused(
                    "there is no fresh placement to undo; earlier placement files are kept beside \
                     the netlist, with the ending .bak",
                )),
            },
            Ok(Reply::PlaceAfresh(snapshot)) => {
                match daemon.place_afresh(key, target.generation, *snapshot) {
                    Some(job) => return self.placing.push((job, request.id)),
                    None => Err(Failure::outdated()),
                }
            }
        };
        client.respond(request.id, answer);
    }
}
