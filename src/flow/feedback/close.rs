//! From an open layout to the real one: each stand-in gives way to its buffer and feed-throughs.

use super::returns::{CHAIN, chain, thru_name};
use crate::layout::{Instance, Layout, Pins};
use crate::netlist::{
    Cell, CellId, Fanin, Kind, Name, Namer, Netlist, Registers, Sink, retain_marked,
};
use crate::tech::{Part, Tech, Um};

/// The layout must be compact, and its polarity realised.
pub(super) fn closed(open: &Layout, tech: &Tech) -> Layout {
    let (source, width) = (open.netlist(), tech.buffer().width);
    let is_link = |id: CellId| matches!(source[id].kind, Kind::Return(Part::Pass | Part::Relay));
    let mut netlist = Netlist { registers: Registers::default(), ..source.clone() };
    source.ids().filter(|&id| is_link(id)).for_each(|id| netlist[id].name = Name::default());
    let mut cells =
        Cells { namer: Namer::new(&netlist), netlist, instances: open.instances().to_vec() };

    for [top, bottom] in source.register_cells() {
        let (links, end) = (chain(open, bottom), Sink { cell: bottom, input: CHAIN });
        let mut names = (0..).map(|index| thru_name(&source[top].name, index));
        let mut thru = |cells: &mut Cells, driver, at: CellId, buffers: Um| {
            let name = cells.namer.like(&names.next().unwrap_or_default());
            let mut cell = Cell::new(name, Kind::Buffer, [Fanin::new(driver, false)]);
            cell.set_thru(true);
            cell.is_upward = true;
            cells.push(cell, open[at].row, open.x(at) + buffers * width)
        };
        // The feed-through stands on the side of the stand-in's pin that the chain is on.
        let side = Um::from(open.pins(end).to);
        cells.make_buffer(bottom, source[bottom].fanin[0], (1 - side) * width);
        let mut last = thru(&mut cells, bottom, bottom, side);
        for &link in &links {
            if source[link].kind == Kind::Return(Part::Relay) {
                let below = 2 * Um::from(!open.is_mirrored(link));
                let fanin = Fanin::new(thru(&mut cells, last, link, below), false);
                let relay = Cell::new(cells.namer.like(&source[link].name), Kind::Buffer, [fanin]);
                let relay = cells.push(relay, open[link].row, open.x(link) + width);
                last = thru(&mut cells, relay, link, 2 - below);
            } else {
                last = thru(&mut cells, last, link, 0);
            }
        }
        let start = Sink { cell: links[links.len() - 1], input: 0 };
        let side = Um::from(open.pins(start).from);
        // A top that computes its complement shows that on both of its wires.
        let fanin = Fanin::new(thru(&mut cells, last, top, side), source[start].inverted);
        cells.make_buffer(top, fanin, (1 - side) * width);
        cells.instances[top.index()].pins[0] = Pins::default();
        for wire in open.sinks(top) {
            cells.instances[wire.cell.index()].pins[usize::from(wire.input)].from = 0;
        }
    }
    let Cells { mut netlist, mut instances, .. } = cells;
    let keep: Vec<_> =
        netlist.ids().map(|id| id.index() >= source.cells.len() || !is_link(id)).collect();
    netlist.retain(&keep);
    retain_marked(&mut instances, &keep);
    Layout::new(netlist, instances, tech)
}

struct Cells {
    netlist: Netlist,
    instances: Vec<Instance>,
    namer: Namer,
}

impl Cells {
    fn push(&mut self, cell: Cell, row: u32, x: Um) -> CellId {
        self.instances.push(Instance::at(row, x));
        self.netlist.push(cell)
    }

    /// Makes an end of a return the buffer that stands so far from its left edge.
    fn make_buffer(&mut self, end: CellId, fanin: Fanin, offset: Um) {
        let (cell, instance) = (&mut self.netlist[end], &mut self.instances[end.index()]);
        (cell.kind, cell.fanin) = (Kind::Buffer, [fanin].into_iter().collect());
        (instance.x, instance.pins[0].to) = (instance.x + offset, 0);
    }
}
