//! Measures the current that each driver sends to a buffer, against the length of the wire.

use std::ops::Range;

use super::rig::{CharacterizeError, Rig, SHORTEST};
use crate::progress::Progress;
use crate::simulate::builtin::{Conditions, Model};
use crate::simulate::cells::Cells;
use crate::simulate::outcome::Signal;
use crate::simulate::testbench::Testbench;
use crate::tech::{Function, Um};

/// How many lengths are tried, each twice the one before.
const LENGTHS: i32 = 12;
/// In periods. The sink decides while its driver's clock is at its crest.
const LAG: f64 = 0.25;
/// In periods: how long before that the current is read, since a sink that fires pushes back.
const EARLY: f64 = 0.06;
/// Each combination of a majority gate's inputs.
const VECTORS: usize = 8;

/// The current at the sink as it decides, in µA, for the worst inputs and the worst output pin.
#[derive(Clone, Debug)]
pub(crate) struct Curve {
    /// With the wire's length in µm before each.
    pub points: Vec<(f64, f64)>,
}

impl Curve {
    /// The greatest length that gets this current. A wire and its driver divide a flux between
    /// their inductances, so the reciprocal of the current is linear in the length.
    pub fn reach(&self, least: f64) -> Option<Um> {
        let enough = self.points.iter().take_while(|&&(_, current)| current >= least).count();
        let (near, strong) = self.points[enough.checked_sub(1)?];
        let length = match self.points.get(enough).filter(|point| point.1 > 0.0) {
            Some((far, weak)) => {
                near + (far - near) * (strong / least - 1.0) / (strong / weak - 1.0)
            }
            None => near,
        };
        Some(((length / SHORTEST).floor() * SHORTEST) as Um)
    }

    pub fn at(&self, length: f64) -> f64 {
        let after =
            self.points.partition_point(|point| point.0 < length).clamp(1, self.points.len() - 1);
        let ((near, strong), (far, weak)) = (self.points[after - 1], self.points[after]);
        let part = ((length - near) / (far - near)).min(1.0);
        if weak > 0.0 { strong / (1.0 + part * (strong / weak - 1.0)) } else { weak }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Driver {
    pub function: Function,
    /// With all of its wires equally long.
    pub even: Curve,
    /// Of a splitter, with one wire long and the others short. Those then take most of the current.
    pub uneven: Option<Curve>,
}

impl Driver {
    pub fn curve(&self, is_worst_case: bool) -> &Curve {
        self.uneven.as_ref().filter(|_| is_worst_case).unwrap_or(&self.even)
    }
}

pub(super) fn measure(
    functions: &[Function],
    cells: &Cells,
    ghz: f64,
    progress: &dyn Progress,
) -> Result<Vec<Driver>, CharacterizeError> {
    let (mut rig, mut traced) = (Rig::default(), Vec::new());
    // For each length, the traces of which the weakest counts.
    let mut sweep = |function: Function, is_even: bool| -> Vec<(f64, Range<usize>)> {
        let pins = function.arity().1;
        let at_length = |length: f64| {
            let first = traced.len();
            for long in 0..if is_even { 1 } else { pins } {
                for (pin, wire) in rig.fed_cell(function, 0.0).into_iter().enumerate() {
                    rig.cell(Function::Buffer, &[wire], LAG);
                    if is_even || pin == long {
                        rig.set_length(wire, length);
                        traced.push(Signal::Current(wire));
                    }
                }
            }
            (length, first..traced.len())
        };
        (0..LENGTHS).map(|step| SHORTEST * 2_f64.powi(step)).map(at_length).collect()
    };
    let both = |&function: &Function| {
        (sweep(function, true), (function.arity().1 > 1).then(|| sweep(function, false)))
    };
    let sweeps: Vec<_> = functions.iter().map(both).collect();

    let circuit = rig.finish();
    // A cell's inputs are neighbours among the circuit's, so they count through all combinations.
    let vector =
        |vector: usize| (0..circuit.inputs.len()).map(|at| vector >> (at % 3) & 1 == 1).collect();
    let bench = Testbench::with_inputs(&circuit, ghz, (0..VECTORS).map(vector));
    let outcome =
        Model::new(&circuit, cells)?.simulate(&bench, &Conditions::default(), &traced, progress)?;
    let weakest = |signal: usize| {
        let wire = traced[signal].wire();
        let sink =
            circuit.wires[wire].sink.map(|sink| &circuit.cells[sink]).expect("it has a buffer");
        let current = |(vector, values): (usize, &Vec<bool>)| {
            let time = bench.firing(sink) + (vector as f64 - EARLY) * bench.period();
            let samples =
                bench.sample_delays().map(|delay| outcome.traces[signal].at(time + delay));
            let current = samples.iter().sum::<f64>() / samples.len() as f64;
            if values[wire] { current } else { -current }
        };
        bench.expected.iter().enumerate().map(current).fold(f64::INFINITY, f64::min)
    };
    let curve = |sweep: Vec<(f64, Range<usize>)>| {
        let point = |(length, signals): (f64, Range<usize>)| {
            (length, signals.map(weakest).fold(f64::INFINITY, f64::min))
        };
        Curve { points: sweep.into_iter().map(point).collect() }
    };
    let driver = |(&function, (even, uneven)): (_, (_, Option<_>))| Driver {
        function,
        even: curve(even),
        uneven: uneven.map(curve),
    };
    Ok(functions.iter().zip(sweeps).map(driver).collect())
}
