//! Compares the simulated currents with the logic, and traces a wrong bit to its cause.

use super::cells::Cells;
use super::recording::Recording;
use super::switching::LEAST_CURRENT;
use super::testbench::Testbench;

#[derive(Clone, Copy, Debug)]
pub(crate) struct WrongBit {
    /// Among the circuit's outputs.
    pub output: usize,
    /// From 0.
    pub vector: usize,
    pub expected: bool,
    /// In µA.
    pub current: f64,
    /// Whether the current has come through a cell that does not switch.
    pub leaked: bool,
    /// The first cell in row order from which wrong values lead to this output.
    pub cell: Option<usize>,
}

impl WrongBit {
    pub fn seen(&self) -> Option<bool> {
        value(self.current).filter(|_| !self.leaked)
    }
}

pub(crate) struct Verdict {
    pub bits: usize,
    /// By vector, and then by output.
    pub wrong: Vec<WrongBit>,
    /// The least current of any output bit, in µA.
    pub weakest: f64,
}

impl Verdict {
    pub fn new(bench: &Testbench, cells: &Cells, recording: &Recording) -> Verdict {
        let dead = cells.dead_ancestors(bench.circuit);
        let mut verdict = Verdict { bits: 0, wrong: Vec::new(), weakest: f64::INFINITY };
        for (vector, values) in bench.expected.iter().enumerate() {
            for (output, port) in bench.circuit.outputs.iter().enumerate() {
                let (expected, current) =
                    (values[port.wire], recording.readings[port.wire][vector]);
                let (cell, leaked) = (dead[port.wire], dead[port.wire].is_some());
                let bit = WrongBit { output, vector, expected, current, leaked, cell };
                verdict.bits += 1;
                verdict.weakest = verdict.weakest.min(current.abs());
                if bit.seen() != Some(expected) {
                    let cell =
                        cell.or_else(|| first_wrong_cell(bench, recording, port.wire, vector));
                    verdict.wrong.push(WrongBit { cell, ..bit });
                }
            }
        }
        verdict
    }
}

fn value(current: f64) -> Option<bool> {
    (current.abs() >= LEAST_CURRENT).then_some(current > 0.0)
}

/// Walks up from a wrong wire along wrong wires. A wrong value that a later gate masks is no cause.
fn first_wrong_cell(
    bench: &Testbench,
    recording: &Recording,
    wire: usize,
    vector: usize,
) -> Option<usize> {
    let circuit = bench.circuit;
    let is_wrong = |&wire: &usize| {
        value(recording.readings[wire][vector]) != Some(bench.expected[vector][wire])
    };
    let mut reached = vec![false; circuit.cells.len()];
    let mut pending = vec![wire];
    while let Some(wire) = pending.pop() {
        if let Some(cell) = circuit.wires[wire].driver.filter(|&cell| !reached[cell]) {
            reached[cell] = true;
            pending.extend(circuit.cells[cell].inputs.iter().map(|pin| pin.wire).filter(is_wrong));
        }
    }
    reached.iter().position(|&reached| reached)
}
