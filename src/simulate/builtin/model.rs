//! Cuts trials to fill the lanes, runs the batches on threads, and puts the results together.
//!
//! The cuts do not depend on the number of threads, and so neither does any result.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::batch::{Batch, Samples};
use super::kernel::LANES;
use super::master::Unsupported;
use super::network::Network;
use super::schedule::{Schedule, TRACE_POINTS};
use super::trial::{Conditions, RunError, Trial};
use crate::progress::Progress;
use crate::simulate::cells::Cells;
use crate::simulate::outcome::{Outcome, Signal, Trace};
use crate::simulate::schematic::Schematic;
use crate::simulate::testbench::Testbench;
use crate::simulate::verdict::Verdict;

/// How many batches a run should have, for the threads to share.
const ENOUGH_BATCHES: usize = 16;
/// No trial is cut shorter than this for the threads' sake, since each piece costs a lead-in.
const SHORT_PIECE: usize = 4;
/// Longer pieces would save little more, and take more memory.
const LONGEST_PIECE: usize = 16;

/// A layout with its cells' circuits, ready to run at any frequency.
pub(crate) struct Model {
    network: Network,
    /// For each wire, the first cell above it that does not switch.
    dead: Vec<Option<usize>>,
}

impl Model {
    pub fn new(circuit: &Schematic, cells: &Cells) -> Result<Model, Unsupported> {
        Ok(Model { network: Network::new(circuit, cells)?, dead: cells.dead_ancestors(circuit) })
    }

    /// Runs all of the bench's vectors at the nominal clock and bias.
    pub fn simulate(
        &self,
        bench: &Testbench,
        conditions: &Conditions,
        traced: &[Signal],
        progress: &dyn Progress,
    ) -> Result<Outcome, RunError> {
        let trial = Trial::nominal(0..bench.vectors());
        Ok(self.run(bench, conditions, &[trial], traced, progress)?.swap_remove(0))
    }

    /// An outcome for each trial.
    pub fn run(
        &self,
        bench: &Testbench,
        conditions: &Conditions,
        trials: &[Trial],
        traced: &[Signal],
        progress: &dyn Progress,
    ) -> Result<Vec<Outcome>, RunError> {
        let _span = tracing::debug_span!("integrate").entered();
        let schedule = Schedule::new(&self.network, bench, conditions, traced);
        let (owners, pieces) = cut(trials, bench.circuit.has_feedback());
        let batch = |pieces| Batch::new(&schedule, bench, pieces);
        let total = pieces.chunks(LANES).map(|pieces| batch(pieces).cost()).sum::<usize>().max(1);
        let done = AtomicUsize::new(0);
        let report = |cost| {
            let done = done.fetch_add(cost, Ordering::Relaxed) + cost;
            progress.step("simulating", done as f64 / total as f64)
        };

        let mut outcomes: Vec<_> = trials.iter().map(|_| Outcome::empty(traced.len())).collect();
        let run = |(pieces, owners): (_, &[usize])| -> Result<Vec<Outcome>, RunError> {
            let samples = batch(pieces).run(conditions, traced.len(), report)?;
            let outcome = |(lane, piece): (usize, &Trial)| {
                let wanted = &trials[owners[lane]].vectors;
                let sampled = Lane { samples: &samples, lane, first: piece.vectors.start };
                let vectors = piece.vectors.clone().filter(|vector| wanted.contains(vector));
                self.outcome(bench, &schedule, sampled, vectors, traced.len())
            };
            Ok(pieces.iter().enumerate().map(outcome).collect())
        };
        let batches = pieces.par_chunks(LANES).zip(owners.par_chunks(LANES));
        let parts = batches.map(run).collect::<Result<Vec<_>, _>>()?;
        for ((part, piece), &owner) in parts.into_iter().flatten().zip(&pieces).zip(&owners) {
            let share = piece.vectors.len() as f64 / trials[owner].vectors.len() as f64;
            outcomes[owner].append(part, share.min(1.0));
        }
        Ok(outcomes)
    }

    fn outcome(
        &self,
        bench: &Testbench,
        schedule: &Schedule,
        Lane { samples, lane, first }: Lane,
        vectors: impl Iterator<Item = usize>,
        signals: usize,
    ) -> Outcome {
        let (mut verdict, mut traces) = (Verdict::default(), vec![Trace::default(); signals]);
        for vector in vectors {
            let cycle = vector - first;
            let current = |output| samples.current(cycle, output, lane);
            verdict
                .judge(bench, &self.dead, vector, current, |wire| samples.value(cycle, wire, lane));
            for (signal, trace) in traces.iter_mut().enumerate() {
                trace.points.extend((0..TRACE_POINTS).map(|point| {
                    let time = schedule.trace_time(signal, vector, point);
                    (time, samples.trace(cycle, signal, point, lane))
                }));
            }
        }
        Outcome { verdict, traces, energy: Some(samples.energy[lane]) }
    }
}

/// The samples of one piece.
struct Lane<'a> {
    samples: &'a Samples,
    lane: usize,
    /// The vector of its first cycle.
    first: usize,
}

/// The pieces, and for each the trial that it is of. A circuit with feedback remembers every
/// vector, so each of its trials is one piece that starts with the first.
fn cut(trials: &[Trial], has_feedback: bool) -> (Vec<usize>, Vec<Trial>) {
    let in_a_lane = trials.iter().map(|trial| trial.vectors.len()).sum::<usize>().div_ceil(LANES);
    let length = (in_a_lane / ENOUGH_BATCHES).clamp(SHORT_PIECE, LONGEST_PIECE);
    let length = in_a_lane.div_ceil(in_a_lane.div_ceil(length).max(1)).max(1);
    let pieces = |(owner, trial): (usize, &Trial)| -> Vec<_> {
        let (piece, end) = (|vectors| (owner, Trial { vectors, ..*trial }), trial.vectors.end);
        match has_feedback {
            true => vec![piece(0..end)],
            false => (trial.vectors.clone().step_by(length))
                .map(|start| piece(start..end.min(start + length)))
                .collect(),
        }
    };
    trials.iter().enumerate().flat_map(pieces).unzip()
}
