//! The rows of gates and splitters: the retiming that gives every connection the rows that it needs,
//! at the least change. It is a minimum-cost retiming, and is solved as the dual of a flow.

use super::connection::{Connection, is_chained};
use super::params::LOCAL;
use super::pitches::Pitches;
use crate::layout::Layout;
use crate::netlist::{CellId, FORBIDDEN, Fanout, FlowDual, Kind, Link};

/// The nodes of all inputs, and of all outputs.
const TOP: u32 = 0;
const BOTTOM: u32 = 1;

/// A connection between two nodes, with the rows that it asks for.
struct Demand {
    from: usize,
    to: usize,
    /// Without these it cannot be built, or lacks more than annealing can make up for.
    least: i32,
    /// Whether it is its distance that sets `least`.
    is_long: bool,
}

pub(super) struct Retiming {
    /// The cells that change rows, each with its new one.
    pub moves: Vec<(CellId, usize)>,
    pub cost: i64,
    /// Whether a long connection has only its least rows. The retiming has then paid whatever that
    /// took, and one more row in the design may cost less.
    pub is_forced: bool,
}

/// The best retiming, or else how many rows the design lacks for any. `guarded` marks the outputs
/// that need a buffer above them.
pub(super) fn retime(
    layout: &Layout,
    connections: &[Connection],
    pitches: &Pitches,
    guarded: &[bool],
) -> Result<Retiming, usize> {
    let _span = tracing::debug_span!("retiming").entered();
    let netlist = layout.netlist();
    let last = layout.last_row() as i32;
    let exactly =
        |to, length, cost| Link { from: TOP, to, length, longer_cost: cost, shorter_cost: cost };
    let at_least =
        |from, to, length, cost| Link { from, to, length, longer_cost: 0, shorter_cost: cost };

    // Nodes are numbered in topological order.
    let (mut node_of, mut cells) = (vec![TOP; netlist.cells.len()], Vec::new());
    let (mut rows, mut links) = (vec![0, last], vec![exactly(BOTTOM, last, FORBIDDEN)]);
    for id in netlist.topological_order(&Fanout::new(netlist)) {
        if netlist[id].kind == Kind::Output {
            node_of[id.index()] = BOTTOM;
        } else if netlist[id].kind != Kind::Input && !is_chained(layout, id) {
            let (node, row) = (rows.len() as u32, layout[id].row as i32);
            let cost = if layout[id].fixed { LOCAL.lacking_row.pow(3) } else { LOCAL.retimed_row };
            links.push(exactly(node, row, cost));
            links.extend(netlist[id].fanin.is_empty().then(|| at_least(TOP, node, 1, FORBIDDEN)));
            node_of[id.index()] = node;
            rows.push(row);
            cells.push(id);
        }
    }
    let mut demands = Vec::with_capacity(connections.len());
    for connection in connections {
        let [from, to] = [connection.driver, connection.sink.cell].map(|id| node_of[id.index()]);
        let (length, cost) = (connection.chain.len() as i32 + 1, LOCAL.buffer);
        let needed = connection.rows_needed(layout, pitches);
        let to_build = 1 + i32::from(guarded[connection.sink.cell.index()]);
        let least = to_build.max(needed - LOCAL.most_lacking_rows);
        links.push(Link { from, to, length, longer_cost: cost, shorter_cost: cost });
        links.push(at_least(from, to, least, FORBIDDEN));
        links.extend((needed > least).then(|| at_least(from, to, needed, LOCAL.lacking_row)));
        let (from, to) = (from as usize, to as usize);
        demands.push(Demand { from, to, least, is_long: least > to_build });
    }
    demands.sort_by_key(|demand| demand.from);
    make_feasible(&mut rows, &demands)?;
    let mut dual = FlowDual::new(rows, &links);
    dual.solve(usize::MAX);
    let row = |node: usize| dual.rows[node] - dual.rows[TOP as usize];
    let moves = cells.into_iter().zip(2..).map(|(cell, node)| (cell, row(node) as usize));
    Ok(Retiming {
        moves: moves.filter(|&(cell, row)| layout[cell].row as usize != row).collect(),
        cost: links.iter().map(|link| link.cost(&dual.rows)).sum(),
        is_forced: demands.iter().any(|it| it.is_long && row(it.to) - row(it.from) == it.least),
    })
}

/// Pushes nodes down and then up until each demand has its least rows, or tells how many rows the
/// design lacks for that. `demands` are in the topological order of their drivers.
fn make_feasible(rows: &mut [i32], demands: &[Demand]) -> Result<(), usize> {
    for demand in demands.iter().filter(|demand| demand.to != BOTTOM as usize) {
        rows[demand.to] = rows[demand.to].max(rows[demand.from] + demand.least);
    }
    for demand in demands.iter().rev() {
        rows[demand.from] = rows[demand.from].min(rows[demand.to] - demand.least);
    }
    let lacking = rows[1..].iter().map(|&row| 1 - row).fold(-rows[TOP as usize], i32::max);
    if lacking > 0 { Err(lacking as usize) } else { Ok(()) }
}
