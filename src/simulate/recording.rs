//! What is kept of the waveforms of ngspice or JoSIM. Times are in ps, and signals, which are
//! currents, in µA.

use super::cells::Cells;
use super::outcome::{Outcome, Trace};
use super::testbench::{SAMPLES, Testbench};
use super::verdict::{Verdict, value};

pub(crate) struct Recording<'a> {
    bench: &'a Testbench<'a>,
    /// When each wire is read for the first vector.
    first_readings: Vec<f64>,
    /// For each wire, how many samples have been taken.
    taken: Vec<usize>,
    /// The last time point, and its signals.
    time: f64,
    last: Vec<f64>,
    /// For each wire, its signal for each vector.
    readings: Vec<Vec<f64>>,
    /// The wires whose whole waveforms are kept.
    traces: Vec<(usize, Trace)>,
}

impl<'a> Recording<'a> {
    pub fn new(bench: &'a Testbench, traced: &[usize]) -> Recording<'a> {
        let wires = bench.circuit.wires.len();
        Recording {
            bench,
            first_readings: (0..wires).map(|wire| bench.reading(wire)).collect(),
            taken: vec![0; wires],
            time: 0.0,
            last: vec![0.0; wires],
            readings: vec![vec![0.0; bench.vectors()]; wires],
            traces: traced.iter().map(|&wire| (wire, Trace::default())).collect(),
        }
    }

    pub(super) fn wires(&self) -> usize {
        self.last.len()
    }

    /// Takes the next time point, with the signal of each wire.
    pub(super) fn push(&mut self, time: f64, signals: Vec<f64>) {
        let before = self.time();
        if time <= before {
            return;
        }
        let (period, delays) = (self.bench.period(), self.bench.sample_delays());
        for (wire, taken) in self.taken.iter_mut().enumerate() {
            while *taken < self.bench.vectors() * SAMPLES {
                let (vector, delay) = (*taken / SAMPLES, delays[*taken % SAMPLES]);
                let due = self.first_readings[wire] + vector as f64 * period + delay;
                if due > time {
                    break;
                }
                let part = (due - before) / (time - before);
                let sample = self.last[wire] + part * (signals[wire] - self.last[wire]);
                self.readings[wire][vector] += sample / SAMPLES as f64;
                *taken += 1;
            }
        }
        for (wire, trace) in &mut self.traces {
            trace.points.push((time, signals[*wire]));
        }
        (self.time, self.last) = (time, signals);
    }

    /// How far the simulation has come.
    pub(super) fn time(&self) -> f64 {
        self.time
    }

    pub(super) fn stop(&self) -> f64 {
        self.bench.stop()
    }

    pub(super) fn is_complete(&self) -> bool {
        self.taken.iter().all(|&taken| taken == self.bench.vectors() * SAMPLES)
    }

    /// It must be complete.
    pub(super) fn into_outcome(self, cells: &Cells) -> Outcome {
        let bench = self.bench;
        let (mut verdict, dead) = (Verdict::default(), cells.dead_ancestors(bench.circuit));
        for vector in 0..bench.vectors() {
            let reading = |wire: usize| self.readings[wire][vector];
            let current = |output: usize| reading(bench.circuit.outputs[output].wire);
            verdict.judge(bench, &dead, vector, current, |wire| value(reading(wire)));
        }
        let traces = self.traces.into_iter().map(|(_, trace)| trace).collect();
        Outcome { verdict, traces, energy: None }
    }
}
