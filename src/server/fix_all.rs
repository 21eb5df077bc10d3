//! Fixes for a whole file. Each is made once for a generation of a document, on a worker, however
//! many requests ask for it and in whatever way.

use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender, unbounded};
use lsp_server::{ErrorCode, RequestId};
use lsp_types::{CodeAction, CodeActionOrCommand};
use serde_json::{Value, json};

use super::actions::{completed, marker};
use super::client::Client;
use super::commands::Task;
use super::context::{Delivery, Target};
use super::daemon::{Daemon, Job, JobId, Offer};
use super::failure::Failure;
use super::uri::Key;
use crate::engine::{Baseline, Interrupted};
use crate::ide::{Fix, FixAll, OwnedSnapshot};

/// A fix with its cost in words.
type Outcome = Result<(Fix, String), Failure>;

enum State {
    Running(Job),
    Done(Outcome),
    /// Cancelled, outdated, or ended by a panic.
    Stopped(Failure),
}

struct FixAllJob {
    target: Target,
    kind: FixAll,
    /// The placement that it started from.
    baseline: Option<Arc<Baseline>>,
    state: State,
    waiting: Vec<(RequestId, Delivery)>,
}

/// What a worker sends at its end.
pub(super) type Finished = (JobId, Result<Outcome, Interrupted>);

pub(super) struct FixAllJobs {
    jobs: Vec<FixAllJob>,
    sender: Sender<Finished>,
    pub finished: Receiver<Finished>,
}

impl FixAllJobs {
    pub fn new() -> FixAllJobs {
        let (sender, finished) = unbounded();
        FixAllJobs { jobs: Vec::new(), sender, finished }
    }

    pub fn is_running_for(&self, key: &Key) -> bool {
        self.jobs.iter().any(|job| job.target.key == *key && matches!(job.state, State::Running(_)))
    }

    /// Adds a request to the job that makes this fix, and starts that job if there is none.
    pub fn start(
        &mut self,
        daemon: &Daemon,
        target: Target,
        kind: FixAll,
        snapshot: OwnedSnapshot,
        request: (RequestId, Delivery),
    ) {
        let is_same =
            |job: &&mut FixAllJob| job.target.generation == target.generation && job.kind == kind;
        if let Some(job) = self.jobs.iter_mut().find(is_same) {
            return job.waiting.push(request);
        }
        let (sender, baseline) = (self.sender.clone(), snapshot.baseline().cloned());
        let state = State::Running(daemon.jobs.start(
            kind.title().to_owned(),
            false,
            move |progress| snapshot.fix_all(kind, progress).map_err(Failure::from),
            move |id, result| drop(sender.send((id, result))),
        ));
        self.jobs.push(FixAllJob { target, kind, baseline, state, waiting: vec![request] });
    }

    pub fn finish(&mut self, (id, result): Finished) {
        let stopped = |panic| State::Stopped(Failure::new(ErrorCode::InternalError, panic));
        self.end(id, result.map_or_else(stopped, State::Done));
    }

    pub fn cancel(&mut self, id: JobId) {
        self.end(id, State::Stopped(Failure::cancelled()));
    }

    fn end(&mut self, id: JobId, state: State) {
        let is_it =
            |job: &&mut FixAllJob| matches!(&job.state, State::Running(job) if job.id == id);
        if let Some(job) = self.jobs.iter_mut().find(is_it) {
            job.state = state;
        }
    }

    /// Answers whoever can be answered, and stops the work that is outdated or no longer wanted.
    pub fn advance(&mut self, client: &mut Client, daemon: &mut Daemon) {
        self.jobs.retain_mut(|job| {
            let document = daemon.document(&job.target.key);
            let is_reusable = document.is_some_and(|found| {
                found.baseline().map(Arc::as_ptr) == job.baseline.as_ref().map(Arc::as_ptr)
            });
            match document {
                Some(found) if found.generation == job.target.generation => {}
                Some(found) if found.version == job.target.version => {
                    job.state = State::Stopped(Failure::changed_on_disk());
                }
                _ => job.state = State::Stopped(Failure::outdated()),
            }
            job.waiting.retain(|(id, _)| client.awaits(id));
            if let State::Running(_) = job.state {
                return !job.waiting.is_empty();
            }
            for (id, delivery) in std::mem::take(&mut job.waiting) {
                let answer = job.deliver(client, daemon, delivery);
                client.respond(id, answer);
            }
            is_reusable && matches!(job.state, State::Done(_))
        });
    }
}

impl FixAllJob {
    fn deliver(
        &self,
        client: &mut Client,
        daemon: &mut Daemon,
        delivery: Delivery,
    ) -> Result<Value, Failure> {
        let FixAllJob { target, kind, state, .. } = self;
        let warn =
            |failure: &Failure| client.warn(format!("{}: {}", kind.title(), failure.message()));
        let (fix, cost) = match (state, &delivery) {
            (State::Done(Ok(done)), _) => done,
            // An error would cost the client the other actions.
            (State::Done(Err(failure)), Delivery::Listed(_, others)) => {
                warn(failure);
                return Ok(json!(others));
            }
            (_, Delivery::Listed(_, others)) => return Ok(json!(others)),
            (State::Done(Err(failure)) | State::Stopped(failure), delivery) => {
                let Delivery::Applied { shows_errors: true } = delivery else {
                    return Err(failure.clone());
                };
                warn(failure);
                return Ok(Value::Null);
            }
            (State::Running(_), _) => return Err(Failure::cancelled()),
        };
        let (title, task) = (format!("{} ({cost})", kind.title()), Task::FixAll(*kind));
        let answer = match delivery {
            Delivery::Applied { .. } => {
                let answer = apply(client, daemon, target, title, fix)?;
                if *kind == FixAll::Optimize {
                    client.inform(format!("Optimising {cost}."));
                }
                return Ok(answer);
            }
            Delivery::Resolved(action) => json!(completed(target, task, *action, fix)),
            Delivery::Listed(action, mut others) => {
                // Legalising keeps its place ahead of optimising.
                let is_later = |other: &_| match other {
                    CodeActionOrCommand::CodeAction(it) => it.title == FixAll::Optimize.title(),
                    CodeActionOrCommand::Command(_) => false,
                };
                let at = others.iter().position(is_later).filter(|_| *kind == FixAll::Legalize);
                let action = completed(target, task, CodeAction { title, ..*action }, fix);
                others.insert(at.unwrap_or(others.len()), action.into());
                json!(others)
            }
        };
        daemon.offer(&target.key, target.generation, Offer::of(fix, marker(target, task)));
        Ok(answer)
    }
}

/// Has the client apply any fix. One that cannot gets the edit as the command's result.
pub(super) fn apply(
    client: &mut Client,
    daemon: &mut Daemon,
    target: &Target,
    label: String,
    fix: &Fix,
) -> Result<Value, Failure> {
    let Target { key, generation, .. } = target;
    if daemon.document(key).is_none_or(|document| document.generation != *generation) {
        return Err(Failure::outdated());
    }
    daemon.offer(key, *generation, Offer::of(fix, None));
    if fix.edits.is_empty() {
        daemon.move_cells(key, None);
    } else if client.capabilities.applies_edits {
        client.apply(label, target.workspace_edit(&fix.edits));
    } else {
        return Ok(json!(target.workspace_edit(&fix.edits)));
    }
    Ok(Value::Null)
}
