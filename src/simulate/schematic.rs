//! What a simulation needs to know of a layout, in plain data.

use crate::netlist::words::word_of;
use crate::netlist::{Kind, Name};

/// Which way a line's current runs through a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    /// From `xin` to `xout`, or from `din` to `dout`.
    Forwards,
    Backwards,
}

/// How the source writes a cell.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Statement {
    /// From 1.
    pub line: u32,
    /// The library cell that it names, if any. The layout has another if it exchanged pins.
    pub master: Option<&'static str>,
}

#[derive(Clone, Debug)]
pub(crate) struct DrawnCell {
    /// As the source has it.
    pub name: Name,
    pub statement: Statement,
    pub row: u32,
    /// The library's name for it.
    pub master: String,
    pub kind: Kind,
    /// By input pin.
    pub inputs: Vec<Input>,
    /// The wire on each output pin.
    pub outputs: Vec<usize>,
    pub mirrored: bool,
    pub bias: Direction,
    pub clock: Direction,
    /// When the clock reaches it, in ps after entering the die.
    pub arrival: f64,
    /// In periods: the phase of its clock line, and the whole cycles before the first vector comes.
    pub phase: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Input {
    pub wire: usize,
    pub inverted: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct DrawnWire {
    /// Its net's.
    pub name: Name,
    /// None at a primary input.
    pub driver: Option<usize>,
    /// None at a primary output.
    pub sink: Option<usize>,
    pub length_um: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Port {
    pub name: Name,
    pub wire: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Schematic {
    pub name: Name,
    /// Row by row, and from the left.
    pub cells: Vec<DrawnCell>,
    pub wires: Vec<DrawnWire>,
    /// The names of each run's feed-throughs and later nets, with the wire that stands for the run.
    pub aliases: Vec<(Name, usize)>,
    /// Those that drive a wire. Like the outputs, they are in the order of the source.
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
    /// The highest frequency at which the timing model is met.
    pub top_ghz: f64,
    /// Of the clock line.
    pub loss_tangent: f64,
}

impl Schematic {
    /// Whether a wire leads back up, so that an output can depend on earlier vectors.
    pub fn has_feedback(&self) -> bool {
        let mut between_cells = self.wires.iter().filter_map(|wire| wire.driver.zip(wire.sink));
        between_cells.any(|(driver, sink)| self.cells[driver].row >= self.cells[sink].row)
    }

    /// The clock cycles by which a wire that goes up delays its signal against the rows.
    pub fn cycles_up(&self, wire: usize) -> u32 {
        let ends = self.wires[wire].driver.zip(self.wires[wire].sink);
        ends.map_or(0, |(from, to)| {
            (self.cells[from].row + 1).saturating_sub(self.cells[to].row) / 4
        })
    }

    /// The wire of a port or a net, or else the first that a cell of this name drives.
    pub fn wire_named(&self, name: &str) -> Option<usize> {
        let is_it =
            |own: &Name| own.trim_start_matches('\\') == name.trim().trim_start_matches('\\');
        let port = self.inputs.iter().chain(&self.outputs).find(|port| is_it(&port.name));
        (port.map(|port| port.wire))
            .or_else(|| self.wires.iter().position(|wire| is_it(&wire.name)))
            .or_else(|| Some(self.aliases.iter().find(|(alias, _)| is_it(alias))?.1))
            .or_else(|| self.cells.iter().find(|cell| is_it(&cell.name))?.outputs.first().copied())
    }

    /// The logic value on each wire, given one for each input.
    pub fn evaluate(&self, inputs: impl IntoIterator<Item = bool>) -> Vec<bool> {
        let mut values = vec![false; self.wires.len()];
        for (port, value) in self.inputs.iter().zip(inputs) {
            values[port.wire] = value;
        }
        for cell in &self.cells {
            let pin = |at: usize| word_of(values[cell.inputs[at].wire] != cell.inputs[at].inverted);
            let value = cell.kind.evaluate(pin) != 0;
            for &wire in &cell.outputs {
                values[wire] = value;
            }
        }
        values
    }
}
