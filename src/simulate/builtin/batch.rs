//! The time loop, for up to sixteen trials at once.
//!
//! A trial's first cycle is a lead-in, which carries the vector before its own. A cell forgets
//! everything in the trough of its clock, so a long run can be cut into such trials.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::ops::Range;

use super::kernel::{LANES, Lanes, Lines, State};
use super::master::RADIAN;
use super::schedule::{Form, MOST_DEVIATIONS, Purpose, Schedule, TRACE_POINTS};
use super::trial::{Conditions, RunError, Trial};
use crate::progress::Cancelled;
use crate::rng::Rng;
use crate::simulate::testbench::{EDGE, SAMPLES, Testbench};
use crate::simulate::verdict::value;

/// How many steps of a pair lie between two reports of progress: a few milliseconds' worth.
const REPORT_EVERY: usize = 1 << 19;

/// What was sampled after the lead-in. Each list has one stretch for each cycle.
pub(super) struct Samples {
    wires: usize,
    outputs: usize,
    signals: usize,
    /// For each wire, the lanes in which it was a 0, and those in which it was a 1.
    values: Vec<[u16; 2]>,
    /// For each output.
    currents: Vec<Lanes>,
    /// For each point of each traced signal.
    traces: Vec<Lanes>,
    /// The clock's mean work in a cycle, in J. All of it ends as heat.
    pub energy: [f64; LANES],
}

impl Samples {
    pub fn value(&self, cycle: usize, wire: usize, lane: usize) -> Option<bool> {
        let lanes = self.values[cycle * self.wires + wire];
        lanes.iter().position(|lanes| lanes >> lane & 1 == 1).map(|value| value == 1)
    }

    pub fn current(&self, cycle: usize, output: usize, lane: usize) -> f64 {
        self.currents[cycle * self.outputs + output].0[lane].into()
    }

    pub fn trace(&self, cycle: usize, signal: usize, point: usize, lane: usize) -> f64 {
        self.traces[self.trace_index(cycle, signal, point)].0[lane].into()
    }

    fn trace_index(&self, cycle: usize, signal: usize, point: usize) -> usize {
        (cycle * self.signals + signal) * TRACE_POINTS + point
    }
}

pub(super) struct Batch<'a> {
    schedule: &'a Schedule,
    bench: &'a Testbench<'a>,
    /// The last one fills the spare lanes.
    trials: [&'a Trial; LANES],
    /// How many vectors the longest has.
    vectors: usize,
}

impl<'a> Batch<'a> {
    pub fn new(schedule: &'a Schedule, bench: &'a Testbench<'a>, trials: &'a [Trial]) -> Batch<'a> {
        let vectors = trials.iter().map(|trial| trial.vectors.len()).max().unwrap_or(0);
        Batch { schedule, bench, trials: from_fn(|at| &trials[at.min(trials.len() - 1)]), vectors }
    }

    fn cycles(&self) -> usize {
        1 + self.vectors + self.schedule.lead_out
    }

    /// In steps of a pair.
    pub fn cost(&self) -> usize {
        self.schedule.starts.len() * self.cycles() * self.schedule.steps_per_cycle
    }

    /// `report` is told of each part of the cost as it is done.
    pub fn run(
        &self,
        conditions: &Conditions,
        signals: usize,
        report: impl Fn(usize) -> Result<(), Cancelled>,
    ) -> Result<Samples, RunError> {
        let Schedule { constants, starts, steps_per_cycle: per_cycle, taps, .. } = self.schedule;
        let circuit = self.bench.circuit;
        let (wires, outputs) = (circuit.wires.len(), circuit.outputs.len());
        let mut samples = Samples {
            wires,
            outputs,
            signals,
            values: vec![[0; 2]; self.vectors * wires],
            currents: vec![Lanes::default(); self.vectors * outputs],
            traces: vec![Lanes::default(); self.vectors * signals * TRACE_POINTS],
            energy: [0.0; LANES],
        };
        let mut state = self.initial_state(conditions);
        let levels = self.input_levels();
        let (mut resting, mut unreported) = (0, 0);

        let last_tap = taps.iter().flatten().map(|tap| tap.first).max();
        let last_start = last_tap.max(starts.last().copied()).unwrap_or(0);
        for step in 0..last_start + self.cycles() * per_cycle {
            let lines = self.lines(step as f64);
            self.set_inputs(&mut state, &levels, step);
            for tap in &taps[step % per_cycle] {
                let cycle = step.checked_sub(tap.first + per_cycle).map(|steps| steps / per_cycle);
                let Some(cycle) = cycle.filter(|&cycle| cycle < self.vectors) else { continue };
                let currents = evaluate(&self.schedule.forms[tap.form], &state.modes, &lines);
                match tap.purpose {
                    Purpose::Value { wire } => {
                        samples.values[cycle * wires + wire] = lanes_by_value(&currents)?;
                    }
                    Purpose::Reading { output } => {
                        samples.currents[cycle * outputs + output]
                            .add(&currents, 1.0 / SAMPLES as f32);
                    }
                    Purpose::Trace { signal, point } => {
                        let index = samples.trace_index(cycle, signal, point);
                        samples.traces[index] = currents;
                    }
                }
            }

            // The pairs before each of these have been through so many cycles.
            let [finished, measured, led_in, started] = [self.cycles(), 1 + self.vectors, 1, 0]
                .map(|cycles| starts.partition_point(|start| start + cycles * per_cycle <= step));
            let mut advance = |pairs: Range<usize>| match pairs.is_empty() {
                true => Default::default(),
                false => state.advance(constants, pairs, &lines),
            };
            advance(finished..measured);
            let work = advance(measured..led_in);
            advance(led_in..started);
            for (work, clock) in work.iter().zip(self.lines(step as f64 + 0.5)) {
                for (lane, sum) in samples.energy.iter_mut().enumerate() {
                    *sum += f64::from(work.0[lane] * clock.0[lane]);
                }
            }
            state.next[resting..finished].copy_from_slice(&state.modes[resting..finished]);
            std::mem::swap(&mut state.modes, &mut state.next);
            resting = finished;

            unreported += started - finished;
            if unreported >= REPORT_EVERY {
                report(std::mem::take(&mut unreported))?;
            }
        }
        report(unreported)?;
        let joules = 1e-6 * RADIAN / self.vectors as f64;
        samples.energy = samples.energy.map(|work| work * joules);
        Ok(samples)
    }

    fn initial_state(&self, conditions: &Conditions) -> State {
        let Schedule { constants, places, edges, .. } = self.schedule;
        let generator =
            |trial: &Trial| Rng::new(Rng::new(conditions.seed).next() ^ trial.copy).fork();
        let mut criticals = Vec::new();
        if conditions.spread > 0.0 {
            criticals.resize(places.len(), [Lanes::default(); 2]);
            let mut copies = self.trials.map(generator);
            for &place in places {
                for (lanes, junction) in
                    criticals[place].iter_mut().zip(constants.pairs[place].junctions)
                {
                    lanes.0 = copies.each_mut().map(|rng| {
                        let deviations = rng.normal().clamp(-MOST_DEVIATIONS, MOST_DEVIATIONS);
                        junction.critical * (1.0 + conditions.spread * deviations).max(0.0) as f32
                    });
                }
            }
        }
        let seed =
            |trial: &Trial| Rng::new(!generator(trial).next() ^ trial.vectors.start as u64).next();
        State::new(
            places.len(),
            edges.len(),
            criticals,
            self.trials.map(|trial| seed(trial) as u32),
        )
    }

    /// For each cycle and each input, 1 or -1. The first vector leads itself in, and the last one out.
    fn input_levels(&self) -> Vec<Vec<Lanes>> {
        let level = |cycle: usize, wire: usize, trial: &Trial| {
            let vector = (trial.vectors.start + cycle).clamp(1, self.bench.vectors()) - 1;
            if self.bench.expected[vector][wire] { 1.0 } else { -1.0 }
        };
        let inputs = self.bench.circuit.inputs.iter();
        let of_cycle = |cycle| {
            let lanes = |wire| Lanes(self.trials.map(|trial| level(cycle, wire, trial)));
            inputs.clone().map(|port| lanes(port.wire)).collect()
        };
        (0..=self.cycles()).map(of_cycle).collect()
    }

    /// An input changes along a ramp, whose middle is in the trough of its sink's clock.
    fn set_inputs(&self, state: &mut State, levels: &[Vec<Lanes>], step: usize) {
        let Schedule { edges, starts, steps_per_cycle: per_cycle, .. } = self.schedule;
        let ramp = (EDGE * *per_cycle as f64) as usize;
        for (input, edge) in edges.iter().enumerate() {
            let since = (step + ramp / 2).checked_sub(*edge);
            let Some(since) = since.filter(|&since| since < levels.len() * per_cycle) else {
                continue;
            };
            let (cycle, within) = (since / per_cycle, since % per_cycle);
            if within <= ramp {
                let (old, new) = (levels[cycle.max(1) - 1][input].0, levels[cycle][input].0);
                let part = within as f32 / ramp as f32;
                let lanes = Lanes(from_fn(|lane| old[lane] + part * (new[lane] - old[lane])));
                (state.modes[starts.len() + input], state.next[starts.len() + input]) =
                    (lanes, lanes);
            }
        }
    }

    fn lines(&self, step: f64) -> Lines<Lanes> {
        let (sine, cosine) =
            libm::sincos(TAU * (step / self.schedule.steps_per_cycle as f64).fract());
        let clock = |part: f64| Lanes(self.trials.map(|trial| (trial.clock * part) as f32));
        [clock(sine), clock(cosine), Lanes(self.trials.map(|trial| trial.bias as f32))]
    }
}

fn evaluate(form: &Form, modes: &[Lanes], lines: &Lines<Lanes>) -> Lanes {
    let terms = form.terms.iter().map(|term| (&modes[term.source as usize], term.factor));
    let mut sum = Lanes::default();
    for (lanes, factor) in terms.chain(lines.iter().zip(form.lines)) {
        sum.add(lanes, factor);
    }
    sum
}

fn lanes_by_value(currents: &Lanes) -> Result<[u16; 2], RunError> {
    let mut lanes = [0; 2];
    for (lane, &current) in currents.0.iter().enumerate() {
        if !current.is_finite() {
            return Err(RunError::Diverged);
        }
        let value = value(current.into());
        lanes[0] |= u16::from(value == Some(false)) << lane;
        lanes[1] |= u16::from(value == Some(true)) << lane;
    }
    Ok(lanes)
}
