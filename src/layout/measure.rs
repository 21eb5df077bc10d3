//! The wires and channels of a layout.

use rayon::prelude::*;

use super::channel::{Channel, Course, MeasuredWire, Span, Wiring, excess};
use super::model::Layout;
use crate::netlist::{CellId, Sink};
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

    /// Whether a wire's sink stands in the row that its driver leads to.
    pub fn is_balanced(&self, wire: Sink) -> bool {
        let (from, to) = (self[self.driver(wire)].row, self[wire.cell].row);
        from.checked_add_signed(self.netlist.rows_down(wire)) == Some(to)
    }

    /// A wire that is not balanced exists only in a netlist with errors, and is left out.
    fn unmeasured_channel(&self, row: usize) -> Channel {
        let above = row.checked_sub(1).map_or(&[][..], |above| self.row(above));
        let row_height = row.checked_sub(1).map_or(0, |above| self.row_height(above));
        let is_upward = |cell: CellId| self.netlist[cell].is_upward;
        let wire = |sink: Sink| {
            let (driver, span) = (self.driver(sink), self.span(sink, row_height));
            let stub = || row_height - self.footprint(sink.cell).height;
            let (course, span) = match (is_upward(driver), is_upward(sink.cell)) {
                (false, false) => (Course::Down, span),
                (false, true) => (Course::Under { sink_stub: stub() }, span),
                (true, true) => {
                    (Course::Up, Span { top: span.bottom, bottom: span.top, stub: stub(), ..span })
                }
                (true, false) => (Course::Over, Span { stub: 0, ..span }),
            };
            MeasuredWire { driver, sink, span, course, length: 0 }
        };
        // An upward cell has its input on its bottom edge.
        let lower = self.row(row).iter().filter(|&&cell| !is_upward(cell));
        let sinks = lower.chain(above.iter().filter(|&&cell| is_upward(cell)));
        let wires =
            sinks.flat_map(|&cell| self.inputs(cell)).filter(|&sink| self.is_balanced(sink));
        Channel { row_height, height: 0, wires: wires.map(wire).collect() }
    }
}
