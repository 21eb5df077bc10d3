//! The logic of a circuit with feedback, cycle by cycle, and vectors that reset it first.
//!
//! The chip starts in no known state, so its bits are compared only from the cycle in which every
//! value that is on its way up is known.

use smol_str::format_smolstr;

use super::schematic::{DrawnWire, Port, Schematic};
use crate::netlist::feedback::{Machine, Reset};
use crate::netlist::{Cell, CellId, Fanin, Kind, Namer, Netlist};
use crate::rng::Rng;

/// The most cycles of random inputs that may follow a reset before the state is known.
const LONGEST_START: usize = 2000;
/// After that, the reset comes in one of so many cycles.
const RESET_ODDS: usize = 32;

/// A schematic's logic, cut at the wires that go up. Its first cells are those of the schematic, and
/// the inputs follow them.
pub(super) struct Sequential<'a> {
    circuit: &'a Schematic,
    netlist: Netlist,
    /// For each wire, the cell that drives it.
    drivers: Vec<CellId>,
}

impl<'a> Sequential<'a> {
    pub fn new(circuit: &'a Schematic) -> Sequential<'a> {
        let driver = |wire: &DrawnWire| CellId::new(wire.driver.unwrap_or(0));
        let mut drivers: Vec<_> = circuit.wires.iter().map(driver).collect();
        let mut netlist = Netlist::default();
        for (index, cell) in circuit.cells.iter().enumerate() {
            netlist.push(Cell::new(format_smolstr!("c{index}"), cell.kind, []));
        }
        for port in &circuit.inputs {
            let name = format_smolstr!("i{}", port.wire);
            drivers[port.wire] = netlist.push(Cell::new(name, Kind::Input, []));
        }
        let mut namer = Namer::new(&netlist);
        for (index, cell) in circuit.cells.iter().enumerate() {
            for pin in &cell.inputs {
                let from = Fanin::new(drivers[pin.wire], false);
                let driver = match circuit.cycles_up(pin.wire) {
                    0 => from.driver,
                    cycles => netlist.add_register("up", from, cycles, &mut namer),
                };
                netlist.cells[index].fanin.push(Fanin::new(driver, pin.inverted));
            }
        }
        Sequential { circuit, netlist, drivers }
    }

    /// Random vectors that bring the circuit into a known state if they can, and then so many more.
    pub fn vectors(&self, count: usize, rng: &mut Rng) -> Vec<Vec<bool>> {
        let Reset { input: reset, steps, .. } = Reset::of(&self.netlist);
        let (mut machine, mut vectors, mut left) = (self.machine(), Vec::new(), count);
        while left > 0 && vectors.len() < LONGEST_START + count {
            left -= usize::from(machine.unknown_registers().next().is_none());
            let resets = vectors.len() < steps || rng.below(RESET_ODDS) == 0;
            let value = |port: &Port| match reset {
                Some((input, level)) if input == self.drivers[port.wire] => level == resets,
                _ => rng.coin(),
            };
            let vector: Vec<_> = self.circuit.inputs.iter().map(value).collect();
            self.advance(&mut machine, &vector);
            vectors.push(vector);
        }
        vectors
    }

    /// For each vector, the value that each wire's driver gives it; and the first vector from which
    /// those are known.
    pub fn run(&self, vectors: impl IntoIterator<Item = Vec<bool>>) -> (Vec<Vec<bool>>, usize) {
        let (mut machine, mut first_known) = (self.machine(), 0);
        let cycle = |vector: Vec<bool>| {
            first_known += usize::from(machine.unknown_registers().next().is_some());
            self.advance(&mut machine, &vector);
            self.drivers.iter().map(|&cell| machine.value(cell).unwrap_or(false)).collect()
        };
        (vectors.into_iter().map(cycle).collect(), first_known)
    }

    fn machine(&self) -> Machine<'_> {
        Machine::new(&self.netlist, &mut Rng::new(0))
    }

    fn advance(&self, machine: &mut Machine, vector: &[bool]) {
        machine.advance(|input| vector[input.index() - self.circuit.cells.len()]);
    }
}
