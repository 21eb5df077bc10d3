//! Compares the simulated currents with the logic, and traces a wrong bit to its cause.

use super::schematic::Schematic;
use super::switching::LEAST_CURRENT;
use super::testbench::Testbench;

#[derive(Clone, Copy, Debug, PartialEq)]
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

    /// Such as "is 1".
    pub fn seen_in_words(&self) -> String {
        self.seen().map_or("has no value".to_owned(), |seen| format!("is {}", u8::from(seen)))
    }
}

#[derive(Debug, PartialEq)]
pub(crate) struct Verdict {
    pub bits: usize,
    /// By vector, and then by output.
    pub wrong: Vec<WrongBit>,
    /// The least current of any output bit, in µA.
    pub weakest: f64,
}

impl Default for Verdict {
    fn default() -> Verdict {
        Verdict { bits: 0, wrong: Vec::new(), weakest: f64::INFINITY }
    }
}

impl Verdict {
    /// Takes the next vector, with each output's `current` and what was `seen` on each wire. `dead`
    /// has for each wire the first cell above it that does not switch.
    pub(super) fn judge(
        &mut self,
        bench: &Testbench,
        dead: &[Option<usize>],
        vector: usize,
        current: impl Fn(usize) -> f64,
        seen: impl Fn(usize) -> Option<bool>,
    ) {
        if vector < bench.first_known {
            return;
        }
        let values = &bench.expected[vector];
        let is_wrong = |wire: usize| seen(wire) != Some(values[wire]);
        for (output, port) in bench.circuit.outputs.iter().enumerate() {
            let (expected, current) = (values[port.wire], current(output));
            let (cell, leaked) = (dead[port.wire], dead[port.wire].is_some());
            let bit = WrongBit { output, vector, expected, current, leaked, cell };
            self.bits += 1;
            self.weakest = self.weakest.min(current.abs());
            if bit.seen() != Some(expected) {
                let cell = cell.or_else(|| first_wrong_cell(bench.circuit, port.wire, is_wrong));
                self.wrong.push(WrongBit { cell, ..bit });
            }
        }
    }

    pub(super) fn append(&mut self, later: Verdict) {
        self.bits += later.bits;
        self.wrong.extend(later.wrong);
        self.weakest = self.weakest.min(later.weakest);
    }
}

/// Of a current in µA.
pub(super) fn value(current: f64) -> Option<bool> {
    (current.abs() >= LEAST_CURRENT).then_some(current > 0.0)
}

/// Walks up from a wrong wire along wrong wires. A wrong value that a later gate masks is no cause.
fn first_wrong_cell(
    circuit: &Schematic,
    wire: usize,
    is_wrong: impl Fn(usize) -> bool,
) -> Option<usize> {
    let mut reached = vec![false; circuit.cells.len()];
    let mut pending = vec![wire];
    while let Some(wire) = pending.pop() {
        if let Some(cell) = circuit.wires[wire].driver.filter(|&cell| !reached[cell]) {
            reached[cell] = true;
            let inputs = circuit.cells[cell].inputs.iter().map(|pin| pin.wire);
            pending.extend(inputs.filter(|&wire| is_wrong(wire)));
        }
    }
    reached.iter().position(|&reached| reached)
}
