//! The vectors of a simulation, and when each cell and wire sees them. Times are in ps.
//!
//! Vector `k` travels down the rows with cycle `k` of each cell's clock.

use std::f64::consts::PI;

use super::schematic::{DrawnCell, Schematic};
use super::state::Sequential;
use crate::rng::Rng;

/// The bias has risen and settled by then.
pub(super) const SETTLED: f64 = 50.0;
/// The part of a period that an input takes to change.
pub(super) const EDGE: f64 = 0.1;
/// A reading is the mean of so many samples, a ps apart. A junction rings every 3 ps or so after it
/// has switched, and a single sample can be a tenth off.
pub(super) const SAMPLES: usize = 12;
/// The part of a period that they span at most.
const LONGEST_READING: f64 = 1.0 / 16.0;

#[derive(Clone)]
pub(crate) struct Testbench<'a> {
    pub circuit: &'a Schematic,
    pub ghz: f64,
    /// For each vector, the logic value on each wire.
    pub expected: Vec<Vec<bool>>,
    /// The vectors before this one find a circuit with feedback in no known state, and are not judged.
    pub first_known: usize,
}

impl<'a> Testbench<'a> {
    /// The vectors are random, and the same in every run. With feedback, those of a reset come first.
    pub fn new(circuit: &'a Schematic, ghz: f64, vectors: usize) -> Testbench<'a> {
        let mut rng = Rng::new(1);
        if circuit.has_feedback() && vectors > 0 {
            let vectors = Sequential::new(circuit).vectors(vectors, &mut rng);
            return Testbench::with_inputs(circuit, ghz, vectors);
        }
        let vector = |_| circuit.inputs.iter().map(|_| rng.coin()).collect();
        Testbench::with_inputs(circuit, ghz, (0..vectors).map(vector))
    }

    /// Each vector has a value for each of the circuit's inputs.
    pub fn with_inputs(
        circuit: &'a Schematic,
        ghz: f64,
        vectors: impl IntoIterator<Item = Vec<bool>>,
    ) -> Testbench<'a> {
        let (expected, first_known) = match circuit.has_feedback() {
            true => Sequential::new(circuit).run(vectors),
            false => (vectors.into_iter().map(|inputs| circuit.evaluate(inputs)).collect(), 0),
        };
        Testbench { circuit, ghz, expected, first_known }
    }

    pub fn vectors(&self) -> usize {
        self.expected.len()
    }

    pub(super) fn period(&self) -> f64 {
        1000.0 / self.ghz
    }

    /// When a cell's clock starts, with a negative half-wave that puts the cell at rest.
    pub(super) fn start(&self, cell: &DrawnCell) -> f64 {
        SETTLED + cell.arrival + cell.phase * self.period()
    }

    /// When a cell takes its inputs for the first vector: as the clock passes zero on its way to
    /// adding to the bias. A clock that runs against the bias does so half a period later.
    pub(super) fn firing(&self, cell: &DrawnCell) -> f64 {
        self.start(cell) + self.period() * if cell.clock == cell.bias { 0.5 } else { 1.0 }
    }

    /// The share of the clock's amplitude that reaches a cell. The line loses π tan δ of it in each
    /// period of its length, delay lines included.
    pub(super) fn amplitude(&self, cell: &DrawnCell) -> f64 {
        libm::exp(-PI * self.circuit.loss_tangent * cell.arrival / self.period())
    }

    /// In periods: how long after its driver a wire's sink fires. None at a port.
    pub fn lag(&self, wire: usize) -> Option<f64> {
        let cycles = f64::from(self.circuit.cycles_up(wire));
        let (wire, cells) = (&self.circuit.wires[wire], &self.circuit.cells);
        Some(
            cycles
                + (self.firing(&cells[wire.sink?]) - self.firing(&cells[wire.driver?]))
                    / self.period(),
        )
    }

    /// When a wire is read for the first vector: at the crest of its driver's clock, or at a
    /// primary input of its sink's.
    pub(super) fn reading(&self, wire: usize) -> f64 {
        let wire = &self.circuit.wires[wire];
        let cell = wire.driver.or(wire.sink).map(|cell| &self.circuit.cells[cell]);
        cell.map_or(SETTLED, |cell| self.firing(cell) + self.period() / 4.0)
    }

    /// How long after the time of a reading each of its samples is taken.
    pub(super) fn sample_delays(&self) -> [f64; SAMPLES] {
        let interval = (LONGEST_READING * self.period() / SAMPLES as f64).min(1.0);
        std::array::from_fn(|sample| (sample as f64 - (SAMPLES - 1) as f64 / 2.0) * interval)
    }

    /// When the last cell is at rest after the last vector.
    pub(super) fn stop(&self) -> f64 {
        let last = self.circuit.cells.iter().map(|cell| self.firing(cell)).fold(0.0, f64::max);
        last + (self.vectors() as f64 - 0.25) * self.period()
    }
}
