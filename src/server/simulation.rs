//! The simulate command. It runs on a worker, until its document or that one's placement changes.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender, unbounded};
use lsp_server::{ErrorCode, RequestId};
use serde::Deserialize;
use serde_json::{Value, json};

use super::client::Client;
use super::context::{Context, Reply, Target};
use super::daemon::{Daemon, Findings, Job, JobId};
use super::failure::Failure;
use crate::engine::{Baseline, Interrupted};
use crate::ide::{Simulated, Simulation, SimulationError, SimulationOptions};
use crate::simulate::{Conditions, limits};
use crate::{files, import};

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Options {
    /// From the netlist's folder.
    spice: Option<PathBuf>,
    pins: Vec<String>,
    ghz: Option<f64>,
    vectors: u32,
    kelvin: f64,
    spread: f64,
    seed: u64,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            spice: None,
            pins: Vec::new(),
            ghz: None,
            vectors: 128,
            kelvin: 0.0,
            spread: 0.0,
            seed: 1,
        }
    }
}

pub(super) fn prepare(context: &Context, options: Value) -> Result<Reply, Failure> {
    let Options { spice, pins, ghz, vectors, kelvin, spread, seed } =
        serde_json::from_value::<Option<_>>(options)?.unwrap_or_default();
    let invalid = |cause: String| Failure::new(ErrorCode::InvalidParams, cause);
    let check = |name: &str, value: f64, range: RangeInclusive<f64>| match range.contains(&value) {
        true => Ok(value),
        false => Err(invalid(format!(
            "`{name}` is {value}, and must be from {} to {}",
            range.start(),
            range.end()
        ))),
    };
    let folder = context.target.key.path().map(files::folder_of);
    let options = SimulationOptions {
        spice: spice.map(|path| folder.map_or(path.clone(), |folder| folder.join(&path))),
        pins: pins
            .iter()
            .map(|pin| import::parse_pin(pin).map_err(invalid))
            .collect::<Result<_, _>>()?,
        ghz: ghz.map(|ghz| check("ghz", ghz, limits::GHZ)).transpose()?,
        vectors: check("vectors", vectors.into(), 1.0..=limits::MAX_VECTORS as f64)? as usize,
        conditions: Conditions {
            kelvin: check("kelvin", kelvin, limits::KELVIN)?,
            spread: check("spread", spread, limits::SPREAD)?,
            seed,
        },
    };
    if let Some(cause) = &context.unusable_config {
        return Err(Failure::refused(cause));
    }
    let simulation = Simulation::new(&context.snapshot, options).map_err(Failure::refused)?;
    Ok(Reply::Simulate(Box::new(simulation), context.snapshot.inputs().baseline))
}

struct Running {
    job: Job,
    request: RequestId,
    target: Target,
    /// Still without diagnostics.
    findings: Findings,
}

/// What a worker sends at its end.
pub(super) type Finished = (JobId, Result<Result<Simulated, SimulationError>, Interrupted>);

pub(super) struct Simulations {
    running: Vec<Running>,
    sender: Sender<Finished>,
    pub finished: Receiver<Finished>,
}

impl Simulations {
    pub fn new() -> Simulations {
        let (sender, finished) = unbounded();
        Simulations { running: Vec::new(), sender, finished }
    }

    /// It takes the place of one that is running for the same document.
    pub fn start(
        &mut self,
        client: &mut Client,
        daemon: &Daemon,
        (request, target): (RequestId, Target),
        simulation: Simulation,
        baseline: Option<Arc<Baseline>>,
    ) {
        self.stop(client, |running| running.target.key == target.key, Failure::cancelled());
        let (sender, name) =
            (self.sender.clone(), daemon.document(&target.key).map(|it| it.name()));
        let job = daemon.jobs.start(
            format!("Simulating {}", name.unwrap_or_default()),
            false,
            move |progress| simulation.run(progress),
            move |id, result| drop(sender.send((id, result))),
        );
        let findings =
            Findings { generation: target.generation, baseline, diagnostics: Vec::new() };
        self.running.push(Running { job, request, target, findings });
    }

    pub fn cancel(&mut self, client: &mut Client, id: JobId) {
        self.stop(client, |running| running.job.id == id, Failure::cancelled());
    }

    /// Stops those that are outdated or no longer wanted.
    pub fn advance(&mut self, client: &mut Client, daemon: &Daemon) {
        self.running.retain(|running| client.awaits(&running.request));
        let is_outdated = |Running { target, findings, .. }: &Running| {
            daemon.document(&target.key).is_none_or(|document| !document.is_as_for(findings))
        };
        self.stop(client, is_outdated, Failure::outdated());
    }

    pub fn finish(&mut self, client: &mut Client, daemon: &mut Daemon, (id, result): Finished) {
        self.advance(client, daemon);
        let Some(at) = self.running.iter().position(|running| running.job.id == id) else { return };
        let Running { request, target, findings, .. } = self.running.swap_remove(at);
        let result =
            result.map_err(Failure::internal).and_then(|run| run.map_err(Failure::refused));
        let answer = result.map(|Simulated { ghz, bits, wrong_bits, weakest, summary, notes, diagnostics }| {
            daemon.show_findings(&target.key, Findings { diagnostics, ..findings });
            let message = [std::slice::from_ref(&summary), &notes[..]].concat().join(" Note: ");
            if wrong_bits == 0 { client.inform(message) } else { client.warn(message) }
            json!({ "ghz": ghz, "bits": bits, "wrongBits": wrong_bits, "weakestOutputUa": weakest, "notes": notes })
        });
        client.respond(request, answer);
    }

    fn stop(&mut self, client: &mut Client, is_it: impl Fn(&Running) -> bool, why: Failure) {
        for stopped in self.running.extract_if(.., |running| is_it(running)) {
            client.respond(stopped.request, Err(why.clone()));
        }
    }
}
