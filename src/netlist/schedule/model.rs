//! The schedule, and what its cells cost.

use std::ops::Range;

use arrayvec::ArrayVec;
use smallvec::SmallVec;

use super::journal::Journal;
use super::tree::{Loads, Stage};
use crate::netlist::fanout::Fanout;
use crate::netlist::graph::{CellId, Fanin, Kind, Netlist};
use crate::netlist::polarity;

/// What the cells of a [`Schedule`] cost, by where they stand.
pub(crate) trait Price {
    /// The cells that one signal's tree has in a row: the fewest that drive so many wires.
    fn tree(&self, row: usize, wires: u32) -> i64;

    /// One buffer in each of these rows. Worth overriding, since most buffers are in long chains.
    fn chain(&self, rows: Range<usize>) -> i64 {
        rows.map(|row| self.tree(row, 1)).sum()
    }

    /// A gate or a constant.
    fn gate(&self, _row: usize, _kind: Kind) -> i64 {
        0
    }
}

/// Counts buffers and splitters, which have up to so many sinks.
#[derive(Clone, Copy, Debug)]
pub(in crate::netlist) struct Count(u32);

impl Price for Count {
    fn tree(&self, _: usize, wires: u32) -> i64 {
        wires.div_ceil(self.0).into()
    }

    fn chain(&self, rows: Range<usize>) -> i64 {
        rows.len() as i64
    }
}

/// Any cell but a buffer, together with the signal that it drives.
#[derive(Clone, Debug)]
pub(in crate::netlist) struct Node {
    pub cell: CellId,
    pub kind: Kind,
    /// For an output with a guard (see [`polarity`]), the row of the guard.
    pub row: i32,
    pub drivers: ArrayVec<u32, 3>,
    pub sinks: SmallVec<[u32; 4]>,
    pub(super) loads: Loads,
}

impl Node {
    /// The last row in which the node leaves room for its tree.
    pub fn latest(&self) -> i32 {
        self.loads.latest()
    }

    /// The price of the node and its tree, which must fit.
    #[inline]
    pub(super) fn cost(&self, price: &impl Price) -> i64 {
        let chain = |rows: Range<i32>| price.chain(rows.start as usize..rows.end as usize);
        let mut cost =
            if self.kind.is_port() { 0 } else { price.gate(self.row as usize, self.kind) };
        let latest = self.loads.climb(|stage| match stage {
            Stage::Split { row, wires } => cost += price.tree(row as usize, wires),
            Stage::Chain(rows) => cost += chain(rows),
        });
        cost + latest.map_or(0, |latest| chain(self.row + 1..latest + 1))
    }
}

/// The netlist must be whole and without loops. Its own buffers matter only to [`Schedule::build`].
#[derive(Clone, Debug)]
pub(crate) struct Schedule<'a> {
    pub(in crate::netlist) netlist: &'a Netlist,
    /// See [`polarity::sources`].
    pub(super) sources: Vec<Fanin>,
    /// For each cell, whether it is an output with a guard.
    pub(super) guarded: Vec<bool>,
    /// Each after its drivers.
    pub(in crate::netlist) nodes: Vec<Node>,
    pub(super) gates: Vec<u32>,
    /// For each register that has a return, the nodes at its top and its bottom. They move together.
    pub(in crate::netlist) returns: Vec<[u32; 2]>,
    pub(super) journal: Journal,
    /// Of one splitter.
    pub(in crate::netlist) max_sinks: usize,
}

impl<'a> Schedule<'a> {
    /// Takes the row of each cell from `rows`, which for a legal netlist always fit.
    pub fn new(netlist: &'a Netlist, rows: &[u32], max_sinks: usize) -> Schedule<'a> {
        let order = netlist.topological_order(&Fanout::new(netlist));
        let sources = polarity::sources(netlist, &order);
        let guarded = polarity::needs_guard(netlist, &sources);
        let mut node_of = vec![0; netlist.cells.len()];
        let mut nodes: Vec<Node> = Vec::new();
        for cell in order.into_iter().filter(|&id| netlist[id].kind != Kind::Buffer) {
            let index = nodes.len() as u32;
            let row = rows[cell.index()] as i32 - i32::from(guarded[cell.index()]);
            let driver = |fanin: &Fanin| node_of[sources[fanin.driver.index()].driver.index()];
            let drivers: ArrayVec<u32, 3> = netlist[cell].fanin.iter().map(driver).collect();
            for &driver in &drivers {
                nodes[driver as usize].sinks.push(index);
            }
            let (kind, sinks, loads) =
                (netlist[cell].kind, SmallVec::new(), Loads::new([], max_sinks));
            nodes.push(Node { cell, kind, row, drivers, sinks, loads });
            node_of[cell.index()] = index;
        }
        let gates = (0..nodes.len() as u32).filter(|&n| nodes[n as usize].kind.is_gate()).collect();
        let mut returns = netlist.register_cells();
        returns.retain(|&[value, _]| !netlist[value].kind.is_port());
        let returns = returns.iter().map(|ends| ends.map(|end| node_of[end.index()])).collect();
        let journal = Journal::new(nodes.len());
        let mut schedule =
            Schedule { netlist, sources, guarded, nodes, gates, returns, journal, max_sinks };
        schedule.set_rows(&schedule.rows());
        schedule
    }

    /// Every gate as low as it can stand, in the fewest rows that the logic allows.
    pub(in crate::netlist) fn shallowest(netlist: &'a Netlist, max_sinks: usize) -> Schedule<'a> {
        let rows = netlist.cells.iter().map(|cell| match cell.kind {
            Kind::Input => 0,
            Kind::Output => 2,
            _ => 1,
        });
        let mut schedule = Schedule::new(netlist, &rows.collect::<Vec<_>>(), max_sinks);
        schedule.make_room();
        schedule
    }

    /// Raises each gate as far as its tree needs, and adds rows at the top if there are too few.
    pub(in crate::netlist) fn make_room(&mut self) {
        let mut rows = self.rows();
        let mut added = 0;
        for (index, node) in self.nodes.iter().enumerate().rev() {
            let loads =
                Loads::new(node.sinks.iter().map(|&sink| rows[sink as usize]), self.max_sinks);
            rows[index] = rows[index].min(loads.latest());
            added = added.max(i32::from(!node.kind.is_port()) - rows[index]);
        }
        for (row, node) in rows.iter_mut().zip(&self.nodes) {
            *row = if node.kind == Kind::Input { 0 } else { *row + added };
        }
        self.set_rows(&rows);
    }

    /// The row of each node, for [`Schedule::set_rows`] to go back to.
    pub fn rows(&self) -> Vec<i32> {
        self.nodes.iter().map(|node| node.row).collect()
    }

    pub fn set_rows(&mut self, rows: &[i32]) {
        for (node, &row) in self.nodes.iter_mut().zip(rows) {
            node.row = row;
            node.loads =
                Loads::new(node.sinks.iter().map(|&sink| rows[sink as usize]), self.max_sinks);
        }
    }

    /// The row of the outputs.
    pub(in crate::netlist) fn last_row(&self) -> i32 {
        let row = |node: &Node| node.row + i32::from(self.guarded[node.cell.index()]);
        self.nodes.iter().map(row).max().unwrap_or(0)
    }

    /// The number of gates that [`Schedule::shift`] can move.
    pub fn gates(&self) -> usize {
        self.gates.len()
    }

    /// What shifting each gate once takes, counted in shifts among small trees. A shift goes over
    /// its drivers' trees, and those of a deep circuit's control signals are long.
    pub fn work_per_sweep(&self) -> usize {
        const ROWS_PER_SHIFT: usize = 32;
        let rows: usize = self.nodes.iter().map(|node| node.sinks.len() * node.loads.rows()).sum();
        1 + self.gates() + rows / ROWS_PER_SHIFT
    }

    /// The price that counts its buffers and splitters.
    pub(in crate::netlist) fn count(&self) -> Count {
        Count(self.max_sinks as u32)
    }

    /// The number of cells that [`Schedule::build`] would give.
    pub(in crate::netlist) fn cells(&self) -> usize {
        self.nodes.len() + self.cost(&self.count()) as usize
    }

    /// The price of every cell. Each is priced once, so a `price` can also take a census of the rows.
    pub fn cost(&self, price: &impl Price) -> i64 {
        let guard =
            |node: &Node| self.guarded[node.cell.index()].then(|| price.tree(node.row as usize, 1));
        self.nodes.iter().map(|node| node.cost(price) + guard(node).unwrap_or(0)).sum()
    }
}
