//! An order of the cells that exists even where there are loops, and those loops.

use crate::netlist::fanout::Fanout;
use crate::netlist::graph::{CellId, Kind, Netlist, Sink};

pub(super) struct Order {
    /// Every cell, after its drivers except across some wires on loops.
    pub cells: Vec<CellId>,
    /// An upper bound on the indices that [`Order::loop_of`] gives, or 0 if there is no loop.
    pub loops: usize,
    /// The strongly connected component of each cell, if there is a loop.
    component: Vec<usize>,
}

impl Order {
    pub fn new(netlist: &Netlist, fanout: &Fanout) -> Order {
        let cells = netlist.topological_order(fanout);
        if cells.len() == netlist.cells.len() {
            return Order { cells, loops: 0, component: Vec::new() };
        }
        // Kosaraju's algorithm.
        let cells = postorder(netlist);
        let mut component = vec![usize::MAX; cells.len()];
        for &start in cells.iter().rev() {
            let mut stack = vec![start];
            while let Some(cell) = stack.pop() {
                if component[cell.index()] == usize::MAX {
                    component[cell.index()] = start.index();
                    stack.extend(fanout.of(cell).iter().map(|sink| sink.cell));
                }
            }
        }
        Order { loops: cells.len(), cells, component }
    }

    /// Which loop a wire lies on. Loops that share a cell count as one.
    pub fn loop_of(&self, netlist: &Netlist, sink: Sink) -> Option<usize> {
        let component = *self.component.get(sink.cell.index())?;
        (component == self.component[netlist[sink].driver.index()]).then_some(component)
    }
}

/// The order in which a depth-first search against the wires finishes the cells. It starts at the
/// outputs, so that the wires which it finds to go back are those that lead away from them.
fn postorder(netlist: &Netlist) -> Vec<CellId> {
    let mut seen = vec![false; netlist.cells.len()];
    let mut order = Vec::with_capacity(seen.len());
    let mut stack = Vec::new();
    let outputs = netlist.of_kind(Kind::Output);
    for start in outputs.chain(netlist.ids()) {
        if !std::mem::replace(&mut seen[start.index()], true) {
            stack.push((start, netlist[start].fanin.iter()));
        }
        while let Some((cell, fanins)) = stack.last_mut() {
            if let Some(fanin) = fanins.find(|fanin| !seen[fanin.driver.index()]) {
                seen[fanin.driver.index()] = true;
                stack.push((fanin.driver, netlist[fanin.driver].fanin.iter()));
            } else {
                order.push(*cell);
                stack.pop();
            }
        }
    }
    order
}
