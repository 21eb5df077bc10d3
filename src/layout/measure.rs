//! The wires and channels of a layout.

use rayon::prelude::*;

use super::channel::{Channel, MeasuredWire, Span, Wiring, excess};
use super::model::Layout;
use crate::netlist::Sink;
use crate::tech::Um;

impl Layout {
    /// The wire, under a row of this height.
    pub fn span(&self, wire: Sink, row_height: Um) -> Span {
        Span::new(
            self.placed(self.driver(wire)),
            self.placed(wire.cell),
            self.pins(wire),
            row_height,
        )
    }

    /// The x of the driver's pin, and that of the sink's.
    pub fn ends(&self, wire: Sink) -> (Um, Um) {
        let span = self.span(wire, 0);
        (span.top, span.bottom)
    }

    /// How far sideways a wire may run between rows whose tops are `pitch` apart.
    pub fn reach(&self, wire: Sink, pitch: Um) -> Um {
        self.footprint(self.driver(wire)).reach(pitch)
    }

    /// By how much a wire is too long between rows whose tops are `pitch` apart, or zero.
    pub fn excess(&self, wire: Sink, pitch: Um) -> Um {
        let (top, bottom) = self.ends(wire);
        excess(top, bottom, self.reach(wire, pitch)).max(0)
    }

    /// The greatest sum of the wires' excess along a path, each wire at the pitch given for it.
    pub fn worst_path_excess(&self, pitch: impl Fn(Sink) -> Um) -> i64 {
        let mut paths = vec![0; self.instances.len()];
        for cell in self.cells() {
            let excess = |wire| i64::from(self.excess(wire, pitch(wire)));
            let through = |wire| paths[self.driver(wire).index()] + excess(wire);
            paths[cell.index()] = self.inputs(cell).map(through).max().unwrap_or(0);
        }
        paths.into_iter().max().unwrap_or(0)
    }

    /// The channel that leads into a row, as [`Channel::measure_if_legal`] finds it.
    pub fn channel_above(&self, row: usize, wiring: &dyn Wiring) -> Channel {
        self.unmeasured_channel(row).measure_if_legal(&self.tech, wiring)
    }

    /// Every channel, measured in full. Channel `r` lies under row `r`.
    pub fn channels(&self, wiring: &dyn Wiring) -> Vec<Channel> {
        let measure = |row| self.unmeasured_channel(row).measure(&self.tech, wiring);
        (1..self.rows.len()).into_par_iter().map(measure).collect()
    }

    /// The wires that are too long, from the top down. A feed-through counts as a buffer here, and
    /// [`Layout::runs`] has the rest.
    pub fn violations(&self, wiring: &dyn Wiring) -> Vec<MeasuredWire> {
        self.channels(wiring).iter().flat_map(Channel::violations).copied().collect()
    }

    /// A wire from any row but the one above exists only in a netlist with errors, and is left out.
    fn unmeasured_channel(&self, row: usize) -> Channel {
        let row_height = row.checked_sub(1).map_or(0, |above| self.row_height(above));
        let wire = |sink| {
            let (driver, span) = (self.driver(sink), || self.span(sink, row_height));
            let is_from_above = self[driver].row as usize + 1 == row;
            is_from_above.then(|| MeasuredWire { driver, sink, span: span(), length: 0 })
        };
        Channel { row_height, height: 0, wires: self.wires_into(row).filter_map(wire).collect() }
    }
}
