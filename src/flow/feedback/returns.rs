//! Lays the chain of stand-ins between the two ends of each return.

use smol_str::format_smolstr;

use crate::layout::{Instance, Layout};
use crate::netlist::feedback::HOP_ROWS;
use crate::netlist::{Cell, CellId, Fanin, Kind, Name, Sink, retain_marked};
use crate::retime::Repair;
use crate::tech::{Part, Um};

/// The input of a [`Part::Bottom`] that the chain ends at. The other has the register's next value.
pub(super) const CHAIN: u8 = 1;

/// The name of a return's feed-through, counted from 0 at the bottom.
pub(super) fn thru_name(register: &str, index: u32) -> Name {
    format_smolstr!("{register}_up{}", index + 1)
}

/// The name of what a return has so many rows above its bottom: a feed-through, or a relay's buffer.
fn link_name(register: &str, height: u32) -> Name {
    match (height / HOP_ROWS, height % HOP_ROWS) {
        (hop, 0) => format_smolstr!("{register}_hop{hop}"),
        (hop, _) => thru_name(register, height + hop),
    }
}

/// The cells between the ends of a return, from the bottom up.
pub(super) fn chain(layout: &Layout, bottom: CellId) -> Vec<CellId> {
    let netlist = layout.netlist();
    let first = netlist[bottom].fanin.get(usize::from(CHAIN)).map(|fanin| fanin.driver);
    let above = |&cell: &CellId| netlist[cell].fanin.first().map(|fanin| fanin.driver);
    let cells = std::iter::successors(first, above);
    cells.take_while(|&cell| netlist[cell].kind != Kind::Return(Part::Top)).collect()
}

/// The fewest cycles a step in which every return gets from its bottom to its top.
pub(super) fn cycles_needed(layout: &Layout) -> u32 {
    let netlist = layout.netlist();
    let ends = netlist.register_cells().into_iter().zip(&netlist.registers.list);
    let cycles = ends.map(|([top, bottom], register)| {
        (layout[bottom].row.saturating_sub(layout[top].row)).div_ceil(HOP_ROWS * register.steps)
    });
    cycles.fold(1, u32::max)
}

/// Gives every return the rows of so many cycles a step, which must be enough, and its chain. A chain
/// that is right already stays, and a new stand-in goes to the x that is `stored` for it, if any. The
/// layout must be compact, with its polarity pushed down.
pub(super) fn lay_returns(layout: &mut Layout, cycles: u32, stored: &dyn Fn(&Cell) -> Option<Um>) {
    let registers = layout.netlist().registers.list.clone();
    let ends = layout.netlist().register_cells();
    let tallest = registers.iter().map(|it| HOP_ROWS * cycles * it.steps).max().unwrap_or(0);
    while layout.depth() <= tallest as usize {
        Repair::buffer_row(layout, layout.last_row()).insert(layout, layout.extent());
    }
    let (mut broken, mut is_new) = (Vec::new(), Vec::new());
    for (register, [top, bottom]) in registers.iter().zip(ends) {
        let (span, old) = (HOP_ROWS * cycles * register.steps, chain(layout, bottom));
        let is_stand_in = |&cell: &CellId| matches!(layout.netlist()[cell].kind, Kind::Return(_));
        let is_whole = old.len() as u32 + 1 == span && old.iter().all(is_stand_in);
        is_new.push(!is_whole);
        if !is_whole {
            let course: Vec<_> =
                old.iter().map(|&cell| (layout[cell].row, layout.x(cell))).collect();
            old.iter().for_each(|&cell| layout.lift(cell));
            lengthen(layout, [top, bottom], span);
            broken.push(([top, bottom], course));
        }
    }
    let kept: Vec<_> = layout.cells().collect();
    let site = layout.tech().site;
    layout.rebuild(|netlist, instances| {
        let mut keep = vec![false; instances.len()];
        kept.iter().for_each(|cell| keep[cell.index()] = true);
        for ([top, bottom], course) in broken {
            let [from, to] = [top, bottom].map(|end| instances[end.index()]);
            let mut above = top;
            for row in from.row + 1..to.row {
                let part = if (to.row - row) % HOP_ROWS == 0 { Part::Relay } else { Part::Pass };
                let name = link_name(&netlist[top].name, to.row - row);
                let cell = Cell::new(name, Kind::Return(part), [Fanin::new(above, false)]);
                let x = stored(&cell).unwrap_or_else(|| x_in(row, &course, [from, to]));
                above = netlist.push(cell);
                instances.push(Instance::at(row, x / site * site));
            }
            netlist[bottom].fanin.truncate(usize::from(CHAIN));
            netlist[bottom].fanin.push(Fanin::new(above, false));
        }
        keep.resize(instances.len(), true);
        netlist.retain(&keep);
        retain_marked(instances, &keep);
    });
    layout.compact();
    let ends = layout.netlist().register_cells().into_iter().zip(is_new);
    for ([top, bottom], _) in ends.filter(|&(_, is_new)| is_new) {
        layout.uncross_outputs(top);
        layout.uncross_inputs(bottom);
    }
    layout.remove_overlaps();
}

/// Moves a return's ends apart, and leaves buffers in the rows that they have passed.
fn lengthen(layout: &mut Layout, [top, bottom]: [CellId; 2], span: u32) {
    while layout[bottom].row - layout[top].row < span {
        let goes_down = (layout[bottom].row as usize) < layout.depth();
        // The old chain has been lifted out of its rows.
        let in_row = |wire: &&Sink| layout.row(layout[wire.cell].row as usize).contains(&wire.cell);
        let (end, wire) = match layout.sinks(top).iter().find(in_row) {
            Some(&wire) if !goes_down => (top, wire),
            _ => (bottom, Sink { cell: bottom, input: 0 }),
        };
        let (row, x) = (layout[end].row as usize, layout.x(end));
        let buffer = layout.add_buffer(wire, x);
        layout.lift(end);
        layout.put(buffer, row, x);
        layout.put(end, if goes_down { row + 1 } else { row - 1 }, x);
    }
}

/// Where a chain passes a row: where it did before, or else on the line between its ends.
fn x_in(row: u32, course: &[(u32, Um)], [top, bottom]: [Instance; 2]) -> Um {
    let share = f64::from(row - top.row) / f64::from(bottom.row - top.row);
    let straight = top.x + (f64::from(bottom.x - top.x) * share) as Um;
    course.iter().find(|at| at.0 == row).map_or(straight, |at| at.1)
}
