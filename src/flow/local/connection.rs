//! Connections: the ways from one gate, splitter or port to the next, each a chain of buffers.

use std::iter::once;

use super::pitches::Pitches;
use crate::layout::Layout;
use crate::netlist::{CellId, Sink};
use crate::tech::Um;

pub(super) struct Connection {
    pub driver: CellId,
    /// Its buffers, from the top down.
    pub chain: Vec<CellId>,
    pub sink: Sink,
}

/// Whether a cell lies inside a connection, where it may come and go.
pub(super) fn is_chained(layout: &Layout, cell: CellId) -> bool {
    layout.function(cell).is_buffer() && layout.sinks(cell).len() == 1 && !layout[cell].fixed
}

impl Connection {
    pub fn ending_at(layout: &Layout, sink: Sink) -> Connection {
        let (mut driver, mut chain) = (layout.driver(sink), Vec::new());
        while is_chained(layout, driver) {
            chain.push(driver);
            driver = layout.driver(Sink { cell: driver, input: 0 });
        }
        chain.reverse();
        Connection { driver, chain, sink }
    }

    /// The one that a wire is part of.
    pub fn starting_at(layout: &Layout, mut wire: Sink) -> Connection {
        while is_chained(layout, wire.cell) {
            wire = layout.sinks(wire.cell)[0];
        }
        Connection::ending_at(layout, wire)
    }

    /// From the top of the die down.
    pub fn all(layout: &Layout) -> Vec<Connection> {
        let ends = layout.cells().filter(|&cell| !is_chained(layout, cell));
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

    /// Whether it has a buffer in each row between its ends, and is [within reach](Self::is_within_reach).
    pub fn is_legal(&self, layout: &Layout, pitches: &Pitches) -> bool {
        let joins_neighbours =
            |wire: Sink| layout[wire.cell].row == layout[layout.driver(wire)].row + 1;
        self.wires().all(joins_neighbours) && self.is_within_reach(layout, pitches)
    }

    /// Whether each of its wires would be within its budget if it went down one row.
    pub fn is_within_reach(&self, layout: &Layout, pitches: &Pitches) -> bool {
        let pitch = |wire| pitches.under(layout[layout.driver(wire)].row);
        self.wires().all(|wire| layout.excess(wire, pitch(wire)) == 0)
    }

    /// The rows that its sideways distance takes. One that gets there needs no more than it has.
    pub fn rows_needed(&self, layout: &Layout, pitches: &Pitches) -> i32 {
        let (cell, (top, bottom)) = (layout.footprint(self.driver), self.ends(layout));
        let needed = pitches.rows_needed(layout, cell, layout[self.driver].row, top - bottom);
        match self.is_within_reach(layout, pitches) {
            true => needed.min(self.chain.len() as i32 + 1),
            false => needed,
        }
    }
}
