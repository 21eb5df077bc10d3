//! Connections: the ways from one gate, splitter or port to the next, each a chain of buffers.

use std::iter::once;

use super::model::Layout;
use crate::netlist::{CellId, Sink};
use crate::tech::Um;

pub(crate) struct Connection {
    pub driver: CellId,
    /// Its buffers, from the top down.
    pub chain: Vec<CellId>,
    pub sink: Sink,
}

impl Layout {
    /// Whether a cell lies inside a connection, where it may come and go.
    pub fn is_chained(&self, cell: CellId) -> bool {
        self.function(cell).is_buffer() && self.sinks(cell).len() == 1 && !self[cell].fixed
    }
}

impl Connection {
    pub fn ending_at(layout: &Layout, sink: Sink) -> Connection {
        let (mut driver, mut chain) = (layout.driver(sink), Vec::new());
        while layout.is_chained(driver) {
            chain.push(driver);
            driver = layout.driver(Sink { cell: driver, input: 0 });
        }
        chain.reverse();
        Connection { driver, chain, sink }
    }

    /// The one that a wire is part of.
    pub fn starting_at(layout: &Layout, mut wire: Sink) -> Connection {
        while layout.is_chained(wire.cell) {
            wire = layout.sinks(wire.cell)[0];
        }
        Connection::ending_at(layout, wire)
    }

    /// From the top of the die down.
    pub fn all(layout: &Layout) -> Vec<Connection> {
        let ends = layout.cells().filter(|&cell| !layout.is_chained(cell));
        let sinks = ends.flat_map(|cell| layout.inputs(cell));
        sinks.map(|sink| Connection::ending_at(layout, sink)).collect()
    }

    pub fn wires(&self) -> impl Iterator<Item = Sink> {
        self.chain.iter().map(|&cell| Sink { cell, input: 0 }).chain(once(self.sink))
    }

    /// The wire that leaves its driver.
    pub fn first_wire(&self) -> Sink {
        self.wires().next().unwrap_or(self.sink)
    }

    /// How many rows its sink is below its driver.
    pub fn rows(&self, layout: &Layout) -> i32 {
        layout[self.sink.cell].row as i32 - layout[self.driver].row as i32
    }

    /// The x of its driver's pin, and that of its sink's.
    pub fn ends(&self, layout: &Layout) -> (Um, Um) {
        (layout.ends(self.first_wire()).0, layout.ends(self.sink).1)
    }

    /// Whether it has a buffer in each row between its ends, and no other.
    pub fn is_balanced(&self, layout: &Layout) -> bool {
        self.wires().all(|wire| layout[wire.cell].row == layout[layout.driver(wire)].row + 1)
    }

    /// Removes the buffers for which it has no row. None of them may invert.
    pub fn shorten(&mut self, layout: &mut Layout) {
        let (mut above, below) = (layout[self.driver].row, layout[self.sink.cell].row);
        self.chain.retain(|&buffer| {
            let has_row = (above + 1..below).contains(&layout[buffer].row);
            if has_row {
                above = layout[buffer].row;
            } else {
                layout.lift(buffer);
                layout.bypass(buffer);
            }
            has_row
        });
    }

    /// Gives a shortened connection a buffer in each row. `path` learns which buffer stood in each,
    /// and gives their left edges. `put` then puts each down, as [`Layout::put`] does.
    pub fn lay(
        &self,
        layout: &mut Layout,
        path: impl FnOnce(&Layout, &[Option<CellId>]) -> Vec<Um>,
        put: impl Fn(&mut Layout, CellId, usize, Um),
    ) {
        let first = layout[self.driver].row as usize + 1;
        let mut own = vec![None; self.rows(layout) as usize - 1];
        for &buffer in &self.chain {
            own[layout[buffer].row as usize - first] = Some(buffer);
            layout.lift(buffer);
        }
        let (edges, mut wires) = (path(layout, &own), self.wires().peekable());
        for ((row, own), x) in (first..).zip(own).zip(edges) {
            let wire = wires.next_if(|_| own.is_some()).or(wires.peek().copied());
            let buffer = own.unwrap_or_else(|| layout.add_buffer(wire.unwrap_or(self.sink), x));
            put(layout, buffer, row, x);
        }
    }
}
