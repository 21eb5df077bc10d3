//! Builds a small network of cells, each with a clock of its own.

use crate::netlist::{Kind, Name};
use crate::simulate::builtin::{RunError, Unsupported};
use crate::simulate::cells::CellsError;
use crate::simulate::schematic::{
    Direction, DrawnCell, DrawnWire, Input, Port, Schematic, Statement,
};
use crate::tech::Function;

/// In µm: a wire straight across the lowest channel.
pub(super) const SHORTEST: f64 = 10.0;

#[derive(Debug, thiserror::Error)]
pub(crate) enum CharacterizeError {
    #[error("{0} has no cell `bfr`, which every measurement needs")]
    NoBuffer(String),
    #[error("`{0}` does not switch: it keeps no output once its inputs end")]
    Dead(&'static str),
    #[error(
        "`{cell}` sends only {current:.1} µA into a wire of {SHORTEST} µm, and {least:.1} µA are \
         needed; ask for less, or list the cell under `lacks` in the technology"
    )]
    Weak { cell: &'static str, current: f64, least: f64 },
    #[error("`{0}` errs so often at any input current that no error rate can be promised")]
    Unreliable(&'static str),
    #[error(
        "with wires as long as these budgets, `{cell}` gives wrong bits at {ghz} GHz under any \
         timing; ask for more current, or lower `max_ghz` in the technology"
    )]
    NoWindow { cell: String, ghz: f64 },
    #[error(transparent)]
    Cells(#[from] CellsError),
    #[error("{0}; `characterize` needs the built-in simulator")]
    Unsupported(#[from] Unsupported),
    #[error(transparent)]
    Run(#[from] RunError),
}

/// Every cell must be added after its drivers.
#[derive(Default)]
pub(super) struct Rig(Schematic);

impl Rig {
    /// A wire from a new primary input.
    pub fn input(&mut self) -> usize {
        let wire = self.wire(None);
        self.0.inputs.push(Port { name: Name::default(), wire });
        wire
    }

    /// Adds a cell that fires at this time, in periods. Returns the wires on its outputs.
    pub fn cell(&mut self, function: Function, inputs: &[usize], phase: f64) -> Vec<usize> {
        let index = self.0.cells.len();
        let (kind, inverted) = Kind::of(function);
        inputs.iter().for_each(|&wire| self.0.wires[wire].sink = Some(index));
        let input = |(pin, &wire): (usize, &usize)| Input {
            wire,
            inverted: inverted >> (inputs.len() - 1 - pin) & 1 == 1,
        };
        let outputs: Vec<_> = (0..function.arity().1).map(|_| self.wire(Some(index))).collect();
        self.0.cells.push(DrawnCell {
            name: Name::default(),
            statement: Statement::default(),
            row: index as u32 + 1,
            master: function.name().to_owned(),
            kind,
            inputs: inputs.iter().enumerate().map(input).collect(),
            outputs: outputs.clone(),
            mirrored: false,
            bias: Direction::Forwards,
            clock: Direction::Forwards,
            arrival: 0.0,
            phase,
        });
        outputs
    }

    /// The same, with a primary input on each of its own.
    pub fn fed_cell(&mut self, function: Function, phase: f64) -> Vec<usize> {
        let inputs: Vec<_> = (0..function.arity().0).map(|_| self.input()).collect();
        self.cell(function, &inputs, phase)
    }

    pub fn set_length(&mut self, wire: usize, um: f64) {
        self.0.wires[wire].length_um = um;
    }

    /// Each wire without a sink becomes a primary output.
    pub fn finish(mut self) -> Schematic {
        let open = self.0.wires.iter().enumerate().filter(|(_, wire)| wire.sink.is_none());
        self.0.outputs = open.map(|(wire, _)| Port { name: Name::default(), wire }).collect();
        self.0
    }

    fn wire(&mut self, driver: Option<usize>) -> usize {
        self.0.wires.push(DrawnWire {
            name: Name::default(),
            driver,
            sink: None,
            length_um: SHORTEST,
        });
        self.0.wires.len() - 1
    }
}
