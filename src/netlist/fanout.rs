//! The sinks of every cell.

use super::graph::{Cell, CellId, Netlist, Sink};
use crate::tech::{Function, Tech};

/// A snapshot: build it again after a change to the netlist.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fanout {
    start: Vec<u32>,
    sinks: Vec<Sink>,
}

impl Fanout {
    pub fn new(netlist: &Netlist) -> Fanout {
        let mut start = vec![0u32; netlist.cells.len() + 1];
        for fanin in netlist.cells.iter().flat_map(|cell| &cell.fanin) {
            start[fanin.driver.index() + 1] += 1;
        }
        for i in 1..start.len() {
            start[i] += start[i - 1];
        }
        let mut next = start.clone();
        let mut sinks = vec![Sink { cell: CellId(0), input: 0 }; start[start.len() - 1] as usize];
        for cell in netlist.ids() {
            for (input, fanin) in (0..).zip(&netlist[cell].fanin) {
                let at = &mut next[fanin.driver.index()];
                sinks[*at as usize] = Sink { cell, input };
                *at += 1;
            }
        }
        Fanout { start, sinks }
    }

    /// Whether a cell has more sinks than it can drive.
    pub fn is_overloaded(&self, netlist: &Netlist, cell: CellId) -> bool {
        self.of(cell).len() > netlist[cell].kind.max_sinks()
    }

    pub fn of(&self, cell: CellId) -> &[Sink] {
        &self.sinks[self.start[cell.index()] as usize..self.start[cell.index() + 1] as usize]
    }
}

impl Netlist {
    /// Each cell's function, or its alternate.
    pub fn functions(&self) -> Vec<Function> {
        let fanout = Fanout::new(self);
        self.ids().map(|id| self[id].function_or_alternate(fanout.of(id).len())).collect()
    }

    /// How many more junctions it has than another netlist.
    pub fn added_jj(&self, before: &Netlist, tech: &Tech) -> i64 {
        tech.jj(&self.functions()) as i64 - tech.jj(&before.functions()) as i64
    }

    /// Every cell after its drivers. Cells on or below a loop are left out. An upward cell waits
    /// for no driver, so a loop that goes back up the die is none.
    pub fn topological_order(&self, fanout: &Fanout) -> Vec<CellId> {
        let inputs = |cell: &Cell| if cell.is_upward { 0 } else { cell.fanin.len() };
        let mut waiting: Vec<_> = self.cells.iter().map(inputs).collect();
        let mut order: Vec<_> = self.ids().filter(|id| waiting[id.index()] == 0).collect();
        let mut next = 0;
        while let Some(&id) = order.get(next) {
            next += 1;
            for sink in fanout.of(id).iter().filter(|sink| !self[sink.cell].is_upward) {
                waiting[sink.cell.index()] -= 1;
                if waiting[sink.cell.index()] == 0 {
                    order.push(sink.cell);
                }
            }
        }
        order
    }
}
