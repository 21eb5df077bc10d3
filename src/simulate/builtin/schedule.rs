//! Lays a network out for the kernel at one clock frequency, and says at which step each thing
//! happens.
//!
//! A cell is integrated only while its vectors pass through it, from one trough of its clock to a
//! later one. The pairs stand in the order in which they fire, so those in motion are one range.

use std::f64::consts::TAU;

use super::kernel::{self, Constants, Coupling, GROUP, Lines, RANDOM_DEVIATION};
use super::master::RADIAN;
use super::network::{CoupledPair, Known, Network};
use super::sparse::Row;
use super::trial::Conditions;
use crate::simulate::circuit::BOLTZMANN;
use crate::simulate::outcome::Signal;
use crate::simulate::schematic::DrawnCell;
use crate::simulate::testbench::Testbench;

/// How many points of a trace there are in each cycle. A cycle has at least as many steps.
pub(super) const TRACE_POINTS: usize = 128;
/// How many standard deviations a critical current strays at most.
pub(super) const MOST_DEVIATIONS: f64 = 4.0;
/// In radians of the fastest oscillation. Leapfrog is stable up to 2.
const LONGEST_STEP: f64 = 1.5;
/// In periods. If a sink lags by more, the cell two rows above it has begun on the next vector by the
/// time it decides.
const OVERLAPPING_LAG: f64 = 0.4;
/// Further vectors add nothing to the disorder of a chip whose clock is far too fast.
const MOST_LEAD_OUT: usize = 2;

/// A current, as a sum.
pub(super) struct Form {
    pub terms: Vec<Coupling>,
    pub lines: Lines<f32>,
}

/// A current that is sampled once in each cycle.
#[derive(Clone, Copy)]
pub(super) struct Tap {
    /// Among the [`Schedule::forms`].
    pub form: usize,
    /// The step of the first cycle's sample.
    pub first: usize,
    pub purpose: Purpose,
}

#[derive(Clone, Copy)]
pub(super) enum Purpose {
    /// One sample is enough for the value of a wire, which only serves to trace a wrong bit.
    Value {
        wire: usize,
    },
    /// One of the samples of an output's reading.
    Reading {
        output: usize,
    },
    Trace {
        signal: usize,
        point: usize,
    },
}

pub(super) struct Schedule {
    pub constants: Constants,
    pub steps_per_cycle: usize,
    /// The time of step 0, and the length of a step.
    origin: f64,
    step: f64,
    /// For each of the kernel's pairs, the step at which its first cycle begins. They ascend.
    pub starts: Vec<usize>,
    /// For each of the network's pairs, its index in the kernel.
    pub places: Vec<usize>,
    /// For each input, the step at which it changes to its first vector.
    pub edges: Vec<usize>,
    /// How many cycles must follow a vector for it to meet what it would in a longer run.
    pub lead_out: usize,
    /// Those of the wires' values, and then those of the traced signals.
    pub forms: Vec<Form>,
    /// For each step of a cycle.
    pub taps: Vec<Vec<Tap>>,
    /// For each traced signal, the step of its first point.
    trace_starts: Vec<usize>,
}

impl Schedule {
    pub fn new(
        network: &Network,
        bench: &Testbench,
        conditions: &Conditions,
        traced: &[Signal],
    ) -> Schedule {
        let (circuit, period) = (bench.circuit, bench.period());
        let fastest = network.fastest(1.0 + MOST_DEVIATIONS * conditions.spread);
        let steps_per_cycle = ((period * fastest / LONGEST_STEP).ceil() as usize).max(TRACE_POINTS);
        let step = period / steps_per_cycle as f64;
        let firings: Vec<_> = circuit.cells.iter().map(|cell| bench.firing(cell)).collect();
        let origin = firings.iter().copied().fold(f64::INFINITY, f64::min) - period / 2.0;
        let step_at = |time: f64| ((time - origin) / step).round() as usize;
        let trough = |wire: usize| step_at(bench.reading(wire) - period / 2.0);

        let start = |pair: usize| step_at(firings[network.pairs[pair].cell] - period / 4.0);
        let mut order: Vec<_> = (0..network.pairs.len()).collect();
        order.sort_by_cached_key(|&pair| start(pair));
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &pair)| places[pair] = place);
        let clock = |(cell, firing): (&DrawnCell, &f64)| {
            let (sine, cosine) = libm::sincos(TAU * (firing - origin) / period);
            [cosine, -sine].map(|part| part * bench.amplitude(cell))
        };
        let clocks = circuit.cells.iter().zip(&firings).map(clock).collect();
        let layout = Layout { network, places: &places, clocks };

        let (mut forms, mut taps) = (Vec::new(), vec![Vec::new(); steps_per_cycle]);
        let mut tap = |form, first: usize, purpose| {
            taps[first % steps_per_cycle].push(Tap { form, first, purpose });
        };
        for (wire, value) in network.values.iter().enumerate() {
            tap(forms.len(), step_at(bench.reading(wire)), Purpose::Value { wire });
            forms.push(layout.form(value));
        }
        for (output, port) in circuit.outputs.iter().enumerate() {
            for delay in bench.sample_delays() {
                tap(
                    port.wire,
                    step_at(bench.reading(port.wire) + delay),
                    Purpose::Reading { output },
                );
            }
        }
        let trace_starts: Vec<_> = traced.iter().map(|signal| trough(signal.wire())).collect();
        for (signal, start) in trace_starts.iter().enumerate() {
            for point in 0..TRACE_POINTS {
                let first = start + point * steps_per_cycle / TRACE_POINTS;
                tap(forms.len(), first, Purpose::Trace { signal, point });
            }
            forms.push(layout.form(match traced[signal] {
                Signal::Value(wire) => &network.values[wire],
                Signal::Current(wire) => &network.currents[wire],
            }));
        }

        let lags = (0..circuit.wires.len()).filter_map(|wire| bench.lag(wire));
        let lead_out = (lags.fold(0.0, f64::max) / OVERLAPPING_LAG) as usize;
        Schedule {
            constants: layout.constants(&order, step, conditions.kelvin),
            steps_per_cycle,
            origin,
            step,
            starts: order.iter().map(|&pair| start(pair)).collect(),
            edges: circuit.inputs.iter().map(|port| trough(port.wire)).collect(),
            lead_out: lead_out.min(MOST_LEAD_OUT),
            places,
            forms,
            taps,
            trace_starts,
        }
    }

    /// The time of a point of a trace, as the test bench counts it.
    pub fn trace_time(&self, signal: usize, vector: usize, point: usize) -> f64 {
        let steps = (vector * TRACE_POINTS + point) * self.steps_per_cycle / TRACE_POINTS;
        self.origin + (self.trace_starts[signal] + steps) as f64 * self.step
    }
}

/// Turns the network's knowns into the kernel's.
struct Layout<'a> {
    network: &'a Network,
    places: &'a [usize],
    /// For each cell, its clock as a sum of the kernel's sine and cosine.
    clocks: Vec<[f64; 2]>,
}

impl Layout<'_> {
    fn form(&self, row: &Row) -> Form {
        let (mut terms, mut lines) = (Vec::with_capacity(row.len()), [0.0; 3]);
        for &(column, by) in row {
            let term = |source: usize| Coupling { source: source as u32, factor: by as f32 };
            match self.network.columns.known(column) {
                Known::Mode(pair) => terms.push(term(self.places[pair])),
                Known::Input(input) => terms.push(term(self.places.len() + input)),
                Known::Clock(cell) => (0..2).for_each(|at| lines[at] += by * self.clocks[cell][at]),
                Known::Bias => lines[2] += by,
            }
        }
        Form { terms, lines: lines.map(|part| part as f32) }
    }

    /// Leapfrog, with the damping taken at the mean of two steps' speeds.
    fn constants(&self, order: &[usize], step: f64, kelvin: f64) -> Constants {
        // Johnson noise has the variance 2kT / (R Δt). This is kT in µA times radians.
        let thermal = BOLTZMANN * kelvin * 1e6 / RADIAN;
        let (mut pairs, mut couplings) = (Vec::with_capacity(order.len()), Vec::new());
        for (place, &pair) in order.iter().enumerate() {
            let CoupledPair { cell, pair, outside } = &self.network.pairs[pair];
            let (Form { mut terms, lines }, [sine, cosine]) =
                (self.form(outside), self.clocks[*cell]);
            let padding = Coupling { source: place as u32, factor: 0.0 };
            terms.resize(terms.len().next_multiple_of(GROUP), padding);
            let first = couplings.len() as u32;
            couplings.extend(terms.as_chunks::<GROUP>().0);
            let junctions = pair.junctions.map(|junction| {
                let [clock, bias] = junction.lines;
                let own = [clock * sine, clock * cosine, bias];
                let line = |at: usize| own[at] + junction.weight * f64::from(lines[at]);
                let (capacitance, damping) =
                    (junction.capacitance, junction.conductance * step / 2.0);
                let gain = step * step / (capacitance + damping);
                let noise = (2.0 * thermal * junction.conductance / step).sqrt();
                kernel::Junction {
                    lines: [0, 1, 2].map(|at| line(at) as f32),
                    stiffness: junction.stiffness as f32,
                    weight: junction.weight as f32,
                    critical: junction.critical as f32,
                    offset: (-junction.offset / TAU) as f32,
                    keep: ((capacitance - damping) / (capacitance + damping)) as f32,
                    gain: gain as f32,
                    noise: (gain * noise / 2.0 / RANDOM_DEVIATION) as f32,
                }
            });
            let couplings = [first, couplings.len() as u32];
            pairs.push(kernel::Pair { junctions, mutual: pair.mutual as f32, couplings });
        }
        Constants { pairs, couplings, is_noisy: kelvin > 0.0 }
    }
}
