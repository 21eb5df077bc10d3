//! Tapping: a new connection starts from the cell of its signal's tree that serves it best.

use super::params::LOCAL;
use super::pitches::Pitches;
use crate::layout::{Baseline, Connection, Layout};
use crate::netlist::{CellId, Kind, Sink};
use crate::tech::Function;

#[derive(Clone, Copy)]
enum Tap {
    /// A buffer or splitter that takes one more sink.
    Cell(CellId),
    /// A new splitter on this wire, whose sink then has to go down a row.
    Wire(Sink),
}

/// Gives each new or unbalanced connection its best driver, after which no cell is overloaded.
/// `guarded` marks the outputs that need a buffer to themselves. No buffer may invert.
pub(super) fn tap_trees(
    layout: &mut Layout,
    baseline: &Baseline,
    pitches: &Pitches,
    guarded: &[bool],
) {
    let _span = tracing::debug_span!("tapping").entered();
    let is_new =
        |connection: &Connection| !baseline.has_wire(layout.netlist(), connection.first_wire());
    let is_unbalanced =
        |connection: &Connection| connection.rows(layout) != connection.chain.len() as i32 + 1;
    let mut loose = Vec::new();
    for connection in Connection::all(layout) {
        let is_overloaded = is_overloaded(layout, connection.driver);
        if is_overloaded || !pitches.is_legal(layout, &connection) {
            let (is_new, is_unbalanced) = (is_new(&connection), is_unbalanced(&connection));
            if is_overloaded || is_new || is_unbalanced {
                loose.push((!is_new, !is_unbalanced, connection.sink));
            }
        }
    }
    // The new sinks of an overloaded cell leave it first, and then the old ones can stay.
    loose.sort_by_key(|&(is_old, is_balanced, _)| (is_old, is_balanced));
    for (is_old, is_balanced, sink) in loose {
        let connection = Connection::ending_at(layout, sink);
        if is_old && is_balanced && !is_overloaded(layout, connection.driver) {
            continue;
        }
        tap(layout, &connection, pitches, guarded);
    }
    // A connection that another has joined is no longer its driver's own, and so could not leave
    // it. Each tap takes one sink off an overloaded cell and overloads no other.
    for cell in layout.netlist().ids() {
        while let Some(&wire) = layout.sinks(cell).last().filter(|_| is_overloaded(layout, cell)) {
            tap(layout, &Connection::starting_at(layout, wire), pitches, guarded);
        }
    }
}

fn tap(layout: &mut Layout, connection: &Connection, pitches: &Pitches, guarded: &[bool]) {
    let driver = match best_tap(layout, connection, pitches, guarded) {
        None => return,
        Some(Tap::Cell(cell)) => cell,
        Some(Tap::Wire(wire)) => {
            let above = layout[layout.driver(wire)];
            let splitter = layout.add_buffer(wire, above.x);
            layout.put(splitter, (above.row as usize + 1).min(layout.depth()), above.x);
            splitter
        }
    };
    layout.set_driver(connection.first_wire(), driver);
}

fn is_overloaded(layout: &Layout, cell: CellId) -> bool {
    layout.sinks(cell).len() > layout.netlist()[cell].kind.max_sinks().min(layout.tech().max_sinks)
}

/// `None` if the connection had best stay with its driver.
fn best_tap(
    layout: &Layout,
    connection: &Connection,
    pitches: &Pitches,
    guarded: &[bool],
) -> Option<Tap> {
    let (tech, own) = (layout.tech(), connection.first_wire());
    let (sink_row, sink_x) = (layout[connection.sink.cell].row, connection.ends(layout).1);
    let is_tree = |cell: CellId| layout.netlist()[cell].kind == Kind::Buffer;

    // What it costs to start from a cell that then has so many sinks, at this place.
    let cost = |sinks: usize, row: u32, x| {
        let (cell, rows) = (tech.footprint(Function::driving(sinks)), sink_row as i32 - row as i32);
        let needed = pitches.rows_needed(layout, cell, row, sink_x - x - cell.width / 2);
        let buffers = (rows - 1 - connection.chain.len() as i32).abs();
        (LOCAL.buffer * buffers + LOCAL.lacking_row * (needed - rows).max(0)) as f32
    };
    // A splitter reaches less far than the buffer that it replaces.
    let harm = |cell: CellId| {
        let splitter = tech.footprint(Function::driving(layout.sinks(cell).len() + 1));
        let reach = splitter.reach(pitches.under(layout[cell].row));
        let excess = |&wire: &Sink| (layout.span(wire, 0).dx() - reach).max(0) / tech.site;
        1.0 + LOCAL.excess * layout.sinks(cell).iter().map(excess).sum::<i32>() as f32
    };

    let present = layout[connection.driver];
    let stay = cost(layout.sinks(connection.driver).len(), present.row, present.x);
    let may_stay = !is_overloaded(layout, connection.driver);
    let mut best = (if may_stay { stay } else { f32::INFINITY }, None);
    let mut root = connection.driver;
    while is_tree(root) {
        root = layout.driver(Sink { cell: root, input: 0 });
    }
    let mut pending = vec![root];
    while let Some(cell) = pending.pop() {
        let (place, sinks) = (layout[cell], layout.sinks(cell));
        let is_guard = |wire: &Sink| guarded.get(wire.cell.index()) == Some(&true);
        let has_room = is_tree(cell) && sinks.len() < tech.max_sinks && !sinks.iter().any(is_guard);
        let mut offer = |cost: f32, tap| {
            if cost < best.0 {
                best = (cost, Some(tap));
            }
        };
        if has_room && cell != connection.driver && !place.fixed {
            offer(cost(sinks.len() + 1, place.row, place.x) + harm(cell), Tap::Cell(cell));
        }
        for &wire in sinks.iter().filter(|&&wire| wire != own) {
            let has_no_spare_row = layout[wire.cell].row <= place.row + 1;
            let lowering = (LOCAL.lacking_row * i32::from(has_no_spare_row)) as f32;
            offer(cost(2, place.row + 1, place.x) + 2.0 + lowering, Tap::Wire(wire));
            pending.extend(is_tree(wire.cell).then_some(wire.cell));
        }
    }
    best.1
}
