//! A level for every cell, chosen so that few wires are to blame.
//!
//! Putting each cell just below its latest driver is right for a legal netlist. But one buffer too
//! many would push down its whole cone, and blame every wire that enters the cone from the side.
//! So where that leaves any wire to blame, the levels are those of the least total imbalance.

use super::cycles::first_visits;
use crate::netlist::fanout::Fanout;
use crate::netlist::flow_dual::{FlowDual, Link};
use crate::netlist::graph::{CellId, Kind, Netlist, Sink};

/// The costs of a wire that is one row early and one row late. Of two readings with one wire to
/// blame, the missing buffer wins; but one extra buffer is likelier than two missing ones.
pub(super) const EARLY: i32 = 2;
pub(super) const LATE: i32 = 3;

/// The search gives up after this many looks at each wire, which keeps the check linear. It takes
/// dozens of faults to get there, and then they have no one root cause.
const LOOKS_PER_WIRE: usize = 500;

/// The nodes that stand for all inputs and for all outputs.
const INPUTS: u32 = 0;
const OUTPUTS: u32 = 1;

/// How many rows a wire skips; negative if its driver is not above its sink.
pub(super) fn gap(netlist: &Netlist, levels: &[i32], sink: Sink) -> i32 {
    levels[sink.cell.index()] - levels[netlist[sink].driver.index()] - netlist.rows_down(sink)
}

/// Inputs are at level 0 and the outputs share a level. Other cells may lie outside that range.
/// No wire of an `excused` driver is blamed.
pub(super) fn levels(
    netlist: &Netlist,
    fanout: &Fanout,
    order: &[CellId],
    excused: &[bool],
) -> Vec<i32> {
    let blamed = |levels: &[i32]| {
        let unbalanced = netlist.wires().filter(|&sink| gap(netlist, levels, sink) != 0);
        unbalanced.filter(|&sink| !excused[netlist[sink].driver.index()]).count()
    };
    let earliest = earliest(netlist, fanout, order);
    let to_beat = blamed(&earliest);
    // Logic without any buffer was never balanced, so it has no edit to find.
    if to_beat == 0 || netlist.cells.iter().all(|cell| cell.kind != Kind::Buffer) {
        return earliest;
    }
    let best = least_imbalance(netlist, fanout, order, excused, &earliest);
    best.filter(|levels| blamed(levels) < to_beat).unwrap_or(earliest)
}

/// Each cell just below its latest driver, or if it has none just above its first sink.
fn earliest(netlist: &Netlist, fanout: &Fanout, order: &[CellId]) -> Vec<i32> {
    let mut levels = vec![0; order.len()];
    let (mut outputs, mut sources) = (Vec::new(), Vec::new());
    // With feedback, no order has every cell after its drivers.
    let visits = netlist.has_upward_cells().then(|| first_visits(netlist, fanout));
    for &id in order {
        let latest = netlist[id].fanin.iter().map(|fanin| levels[fanin.driver.index()]).max();
        match netlist[id].kind {
            Kind::Input => continue,
            Kind::Output => outputs.push(id),
            _ if latest.is_none() => sources.push(id),
            _ => {}
        }
        let visit = visits.as_ref().and_then(|visits| visits[id.index()]);
        levels[id.index()] = visit.unwrap_or(latest.unwrap_or(0) + 1);
    }
    let last = outputs.iter().map(|id| levels[id.index()]).max().unwrap_or(0);
    for id in outputs {
        levels[id.index()] = last;
    }
    for id in sources {
        let first = fanout.of(id).iter().map(|sink| levels[sink.cell.index()]).min();
        levels[id.index()] = first.map_or(1, |first| first - 1);
    }
    levels
}

/// Solves for how far each cell moves from `start`. A chain of buffers moves with its driver, so
/// that the blame falls on the chain's last wire and the rows above an edit stay as they were.
fn least_imbalance(
    netlist: &Netlist,
    fanout: &Fanout,
    order: &[CellId],
    excused: &[bool],
    start: &[i32],
) -> Option<Vec<i32>> {
    let mut node_of = vec![u32::MAX; order.len()];
    let mut nodes = OUTPUTS + 1;
    for &id in order {
        let above = netlist[id].fanin.first().map_or(u32::MAX, |f| node_of[f.driver.index()]);
        node_of[id.index()] = match netlist[id].kind {
            Kind::Input => INPUTS,
            Kind::Output => OUTPUTS,
            Kind::Buffer
                if fanout.of(id).len() <= 1 && above != u32::MAX && !netlist[id].is_upward =>
            {
                above
            }
            _ => {
                nodes += 1;
                nodes - 1
            }
        };
    }
    let link = |sink: Sink| {
        let (from, to) = (node_of[netlist[sink].driver.index()], node_of[sink.cell.index()]);
        let length = -gap(netlist, start, sink);
        let longer_cost = if excused[netlist[sink].driver.index()] { 0 } else { EARLY };
        (from != to).then_some(Link { from, to, length, longer_cost, shorter_cost: LATE })
    };
    let links: Vec<_> = netlist.wires().filter_map(link).collect();
    let mut dual = FlowDual::new(vec![0; nodes as usize], &links);
    dual.solve(LOOKS_PER_WIRE * links.len()).then(|| {
        dual.earliest_under(INPUTS as usize);
        start.iter().zip(node_of).map(|(level, node)| level + dual.rows[node as usize]).collect()
    })
}

/// Moves the cells that lie level with the ports, or beyond them, into the nearest row.
pub(super) fn within_die(netlist: &Netlist, levels: &[i32]) -> Vec<u32> {
    let cells = || netlist.cells.iter().zip(levels);
    // Where inputs are missing, the outputs' level need not be tied to that of the other cells.
    let is_whole = netlist.is_whole();
    let outputs = cells().find(|(cell, _)| is_whole && cell.kind == Kind::Output);
    let below_all = || cells().map(|(cell, level)| level + i32::from(!cell.kind.is_port())).max();
    let last = outputs.map(|(_, &level)| level).or_else(below_all).unwrap_or(0).max(2);
    let row = |(kind, level): (Kind, i32)| match kind {
        Kind::Input => 0,
        Kind::Output => last as u32,
        _ => level.clamp(1, last - 1) as u32,
    };
    cells().map(|(cell, &level)| row((cell.kind, level))).collect()
}
