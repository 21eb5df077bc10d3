//! Joins the reduced cells by their wires, and eliminates the wires' currents too.
//!
//! Coupling falls about fifty-fold with each row. So once the small entries are dropped, each pair
//! of junctions feels only a few others, however large the chip is.

use rustc_hash::FxHashMap;

use super::master::{Master, Pair, Unsupported, inductance};
use super::sparse::{Equation, Row, Sum, Tolerance, solve};
use crate::simulate::cells::Cells;
use crate::simulate::circuit::Pin;
use crate::simulate::schematic::{Direction, DrawnCell, Schematic};
use crate::simulate::spice::Drive;

/// In µA for each radian of a mode. At 4.2 K, noise blurs a decision by a hundred times as much.
const LEAST_COUPLING: f64 = 0.004;
/// Finer than that, since many such errors add up in one coupling.
const ELIMINATION: Tolerance = Tolerance { unknown: 3e-5, known: 5e-4 };

/// What a current can depend on. All but the modes are shares of their nominal currents.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Known {
    /// Of a pair.
    Mode(usize),
    /// Among the circuit's inputs.
    Input(usize),
    /// In a cell, counted in the direction of its bias.
    Clock(usize),
    Bias,
}

/// Numbers the knowns, as the columns of a [`Row`].
#[derive(Clone, Copy)]
pub(super) struct Columns {
    modes: usize,
    inputs: usize,
    cells: usize,
}

impl Columns {
    fn count(self) -> usize {
        self.modes + self.inputs + self.cells + 1
    }

    fn of(self, known: Known) -> u32 {
        (match known {
            Known::Mode(pair) => pair,
            Known::Input(input) => self.modes + input,
            Known::Clock(cell) => self.modes + self.inputs + cell,
            Known::Bias => self.count() - 1,
        }) as u32
    }

    pub fn known(self, column: u32) -> Known {
        match column as usize {
            pair if pair < self.modes => Known::Mode(pair),
            at if at < self.modes + self.inputs => Known::Input(at - self.modes),
            at if at < self.count() - 1 => Known::Clock(at - self.modes - self.inputs),
            _ => Known::Bias,
        }
    }
}

pub(super) struct CoupledPair {
    pub cell: usize,
    /// Its junctions' `lines` are for the nominal clock and bias, the way that the cell faces.
    pub pair: Pair,
    /// The current from outside, which the junctions share by their weights.
    pub outside: Row,
}

pub(super) struct Network {
    pub columns: Columns,
    pub pairs: Vec<CoupledPair>,
    /// For each wire, its current from the driver to the sink.
    pub currents: Vec<Row>,
    /// For each wire, the current that shows its logic value, as a deck's probes measure it.
    pub values: Vec<Row>,
}

impl Network {
    pub fn new(circuit: &Schematic, cells: &Cells) -> Result<Network, Unsupported> {
        let _span = tracing::debug_span!("reduce the circuit").entered();
        let mut masters = FxHashMap::default();
        for cell in &circuit.cells {
            if !masters.contains_key(&cell.master) {
                masters.insert(&cell.master, Master::new(cells.get(&cell.master))?);
            }
        }
        let (mut instances, mut modes) = (Vec::new(), 0);
        for (index, cell) in circuit.cells.iter().enumerate() {
            let master = &masters[&cell.master];
            instances.push(Instance::new(index, cell, master, modes, cells.drive));
            modes += master.pairs.len();
        }
        let columns = Columns { modes, inputs: circuit.inputs.len(), cells: circuit.cells.len() };
        let equations = wire_equations(circuit, &instances, columns, cells.drive);
        let currents = solve(equations, columns.count(), ELIMINATION);

        let (mut pairs, mut values) = (Vec::new(), currents.clone());
        let mut sum = Sum::new(columns.count());
        for instance in &instances {
            let add_response = |sum: &mut Sum, row: usize, factor: f64| {
                instance.add_knowns(sum, columns, row, factor);
                for (wire, by) in instance.wire_terms(row) {
                    sum.add_row(&currents[wire], factor * by);
                }
            };
            for (row, &pair) in instance.master.pairs.iter().enumerate() {
                add_response(&mut sum, row, 1.0);
                let own = sum.remove(columns.of(Known::Mode(instance.first_mode + row)));
                let (pair, outside) = (instance.placed(pair, own), sum.take(1.0, LEAST_COUPLING));
                pairs.push(CoupledPair { cell: instance.cell, pair, outside });
            }
            for &Terminal { row, wire, sign } in &instance.terminals {
                if sign < 0.0 && circuit.wires[wire].sink.is_some() {
                    add_response(&mut sum, row, 1.0 / inductance(cells.drive.source));
                    sum.add_row(&currents[wire], 1.0);
                    values[wire] = sum.take(1.0, LEAST_COUPLING);
                }
            }
        }
        Ok(Network { columns, pairs, currents, values })
    }

    /// In radians a ps: Gershgorin's bound on the fastest oscillation, with every critical current
    /// multiplied by this factor.
    pub fn fastest(&self, factor: f64) -> f64 {
        let of_pair = |CoupledPair { pair, outside, .. }: &CoupledPair| {
            let is_mode = |term: &&(u32, f64)| matches!(self.columns.known(term.0), Known::Mode(_));
            let others: f64 = outside.iter().filter(is_mode).map(|(_, by)| by.abs()).sum();
            pair.junctions.map(|junction| {
                let linear = junction.stiffness + pair.mutual.abs() + others;
                (linear + factor * junction.critical) / junction.capacitance
            })
        };
        self.pairs.iter().flat_map(of_pair).fold(0.0, f64::max).sqrt()
    }
}

/// A data pin that has a wire.
struct Terminal {
    /// In the master's response.
    row: usize,
    wire: usize,
    /// 1 if the wire's current flows into the pin, and -1 if it flows out.
    sign: f64,
}

struct Instance<'a> {
    cell: usize,
    master: &'a Master,
    first_mode: usize,
    terminals: Vec<Terminal>,
    /// The nominal clock and bias, from the pins at which they enter a cell that faces forwards.
    lines: [f64; 2],
}

impl<'a> Instance<'a> {
    fn new(
        index: usize,
        cell: &DrawnCell,
        master: &'a Master,
        first_mode: usize,
        drive: Drive,
    ) -> Instance<'a> {
        let terminal = |(&pin, row): (&Pin, usize)| match pin {
            Pin::Input(at) => Some(Terminal { row, wire: cell.inputs[at].wire, sign: 1.0 }),
            Pin::Output(at) => Some(Terminal { row, wire: *cell.outputs.get(at)?, sign: -1.0 }),
            _ => None,
        };
        let terminals = master.pins.iter().zip(master.pairs.len()..).filter_map(terminal).collect();
        let microamperes = if cell.bias == Direction::Forwards { 1e6 } else { -1e6 };
        let lines = [drive.clock * microamperes, drive.bias * microamperes];
        Instance { cell: index, master, first_mode, terminals, lines }
    }

    /// The wires' currents in a row of the master's response.
    fn wire_terms(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let response = &self.master.response[row];
        self.terminals.iter().map(|pin| (pin.wire, pin.sign * response[pin.row]))
    }

    /// Adds the rest of that row.
    fn add_knowns(&self, sum: &mut Sum, columns: Columns, row: usize, factor: f64) {
        let pairs = self.master.pairs.len();
        for (mode, by) in (self.first_mode..).zip(&self.master.response[row][..pairs]) {
            sum.add(columns.of(Known::Mode(mode)), factor * by);
        }
        if let Some(pin) = row.checked_sub(pairs) {
            for (line, known) in [Known::Clock(self.cell), Known::Bias].into_iter().enumerate() {
                let flux = self.master.pin_lines[pin][line] * self.lines[line];
                sum.add(columns.of(known), factor * flux);
            }
        }
    }

    /// One of its pairs, given the current that its own mode sends back through the wires.
    fn placed(&self, mut pair: Pair, own: f64) -> Pair {
        pair.mutual -= own * pair.junctions[0].weight * pair.junctions[1].weight;
        for junction in &mut pair.junctions {
            junction.stiffness -= own * junction.weight * junction.weight;
            junction.lines = [0, 1].map(|line| junction.lines[line] * self.lines[line]);
        }
        pair
    }
}

/// The flux in a wire is that at its driver's pin less that at its sink's, and an output ends in
/// ground. An input's current is given.
fn wire_equations(
    circuit: &Schematic,
    instances: &[Instance],
    columns: Columns,
    drive: Drive,
) -> Vec<Equation> {
    let (mut unknowns, mut knowns) = (Sum::new(circuit.wires.len()), Sum::new(columns.count()));
    let mut equations = Vec::new();
    for (wire, ends) in circuit.wires.iter().enumerate() {
        match ends.driver {
            None => _ = unknowns.add(wire as u32, 1.0),
            Some(_) => _ = unknowns.add(wire as u32, inductance(ends.length_um * drive.wire)),
        }
        let cells = [(ends.driver, -1.0), (ends.driver.and(ends.sink), 1.0)];
        for (cell, sign) in cells.into_iter().filter_map(|(cell, sign)| Some((cell?, sign))) {
            let instance = &instances[cell];
            for pin in instance.terminals.iter().filter(|pin| (pin.wire, pin.sign) == (wire, sign))
            {
                for (other, by) in instance.wire_terms(pin.row) {
                    unknowns.add(other as u32, sign * by);
                }
                instance.add_knowns(&mut knowns, columns, pin.row, -sign);
            }
        }
        equations
            .push(Equation { unknowns: unknowns.take(1.0, 0.0), knowns: knowns.take(1.0, 0.0) });
    }
    for (input, port) in circuit.inputs.iter().enumerate() {
        equations[port.wire].knowns = vec![(columns.of(Known::Input(input)), drive.input * 1e6)];
    }
    equations
}
