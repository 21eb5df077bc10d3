//! Brings back the ports and cells that are stored far from all that they are wired to. Moving one
//! such cell costs less than any chain of buffers to it would.

use super::params::LOCAL;
use super::pitches::Pitches;
use crate::layout::{Baseline, Connection, Layout, WireSet};
use crate::netlist::{CellId, Sink};
use crate::tech::Um;

/// Ports go first, since a cell whose only neighbour is a far port would otherwise follow it.
pub(super) fn bring_back_strays(layout: &mut Layout, baseline: &Baseline, excused: &WireSet) {
    let pitches = Pitches::of(layout, excused.clone());
    let (ports, cells): (Vec<_>, Vec<_>) =
        layout.cells().partition(|&cell| layout.netlist()[cell].kind.is_port());
    let orders = layout.port_orders();
    for cell in ports.into_iter().chain(cells) {
        let x = match layout.netlist()[cell].kind.is_port() {
            true => place_for_port(layout, cell, baseline, &pitches),
            false => nearest_neighbour_if_far(layout, cell),
        };
        let is_excused = || wires(layout, cell).all(|wire| excused.has(layout, wire));
        if let Some(x) = x.filter(|_| !layout[cell].fixed && !is_excused()) {
            let x = in_order(layout, &orders, cell, x);
            layout.lift(cell);
            layout.put(cell, layout[cell].row as usize, x);
        }
    }
}

fn wires(layout: &Layout, cell: CellId) -> impl Iterator<Item = Sink> {
    layout.inputs(cell).chain(layout.sinks(cell).iter().copied())
}

/// The chip around the design may depend on a port's place. So a port with a new wire stays, unless
/// its connection lacks more rows than annealing can make up for.
fn place_for_port(
    layout: &Layout,
    port: CellId,
    baseline: &Baseline,
    pitches: &Pitches,
) -> Option<Um> {
    let [wire] = wires(layout, port).collect::<Vec<_>>()[..] else { return None };
    let near = nearest_neighbour_if_far(layout, port);
    near.filter(|_| baseline.has_wire(layout.netlist(), wire)).or_else(|| {
        let connection = Connection::starting_at(layout, wire);
        let lacking = pitches.rows_for(layout, &connection) - connection.rows(layout);
        let far_end = if wire.cell == port { connection.driver } else { connection.sink.cell };
        (lacking > LOCAL.most_lacking_rows).then(|| layout.x(far_end))
    })
}

/// That x, if all the cell's neighbours are on one side of it and none within a buffer's budget.
fn nearest_neighbour_if_far(layout: &Layout, cell: CellId) -> Option<Um> {
    let far_end = |wire: Sink| if wire.cell == cell { layout.driver(wire) } else { wire.cell };
    let xs = || wires(layout, cell).map(|wire| layout.x(far_end(wire)));
    let nearest = layout.x(cell).clamp(xs().min()?, xs().max()?);
    let is_too_long = |wire: Sink| layout.excess(wire, 0) > 0;
    let is_far = (nearest - layout.x(cell)).abs() > layout.tech().buffer().budget;
    (is_far && wires(layout, cell).all(is_too_long)).then_some(nearest)
}

/// The nearest x at which a port keeps its place in its order, if it is in one.
fn in_order(layout: &Layout, orders: &[Vec<CellId>], port: CellId, x: Um) -> Um {
    let site = layout.tech().site;
    orders.iter().flat_map(|order| order.windows(2)).fold(x, |x, pair| match *pair {
        [before, own] if own == port => x.max(layout.x(before) + site),
        [own, after] if own == port => x.min(layout.x(after) - site).max(0),
        _ => x,
    })
}
