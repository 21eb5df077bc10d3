//! A few rows cut out of a design as a [`Layout`] of their own, so that all geometry is `layout`'s.
//! The ids of a cut-out never leave the query that made it.

use super::outline::PlacedCell;
use crate::layout::{Instance, Layout, Pins};
use crate::netlist::{Cell, CellId, Fanin, Kind, Name, Netlist};
use crate::tech::Tech;

pub(super) struct CutOut<'a> {
    tech: &'a Tech,
    first_row: u32,
    netlist: Netlist,
    instances: Vec<Instance>,
}

impl<'a> CutOut<'a> {
    pub fn new(tech: &'a Tech, first_row: u32) -> CutOut<'a> {
        CutOut { tech, first_row, netlist: Netlist::default(), instances: Vec::new() }
    }

    /// What a row of the design is here. Rows keep their parity, and so their orientation, and only
    /// inputs are in row 0.
    pub fn row(&self, row: u32) -> usize {
        (row - self.first_row.saturating_sub(1) / 2 * 2) as usize
    }

    /// Adds a cell, with the driver and the pins of each of its wires. Ids count up from zero.
    pub fn add(
        &mut self,
        name: Name,
        cell: PlacedCell,
        wires: impl IntoIterator<Item = (CellId, Pins)>,
    ) -> CellId {
        let (kind, inverted) = Kind::of(cell.function);
        let master = self.tech.master_for(cell.function);
        let mut instance = Instance { master, ..Instance::at(self.row(cell.row) as u32, cell.x) };
        let fanin = wires.into_iter().enumerate().map(|(input, (driver, pins))| {
            instance.pins[input] = pins;
            Fanin::new(driver, inverted >> kind.inputs().saturating_sub(input + 1) & 1 == 1)
        });
        let alternate = Some(cell.function).filter(|function| *function != function.standard());
        let id = self.netlist.push(Cell { alternate, ..Cell::new(name, kind, fanin) });
        self.instances.push(instance);
        id
    }

    pub fn finish(self) -> Layout {
        Layout::with_masters(self.netlist, self.instances, self.tech)
    }
}
