//! Minimum-cost retiming: the rows for gates and splitters at which the connections between them cost
//! least, where each one's cost is convex in its rows. It is solved as the dual of a flow.

use crate::layout::{Connection, Layout};
use crate::netlist::{CellId, FORBIDDEN, Fanout, FlowDual, Kind, Link};

/// The nodes of all inputs, and of all outputs.
const TOP: u32 = 0;
const BOTTOM: u32 = 1;

/// A part of a connection's cost: so much for each row more than `rows`, and for each row fewer.
#[derive(Clone, Copy)]
pub(crate) struct Kink {
    pub rows: i32,
    pub longer: i32,
    pub shorter: i32,
}

impl Kink {
    fn at_least(rows: i32, longer: i32) -> Kink {
        Kink { rows, longer, shorter: FORBIDDEN }
    }

    fn link(self, from: u32, to: u32) -> Link {
        Link { from, to, length: self.rows, longer_cost: self.longer, shorter_cost: self.shorter }
    }
}

/// A retiming problem. Its nodes are the ends of the connections, in topological order.
pub(crate) struct Levels {
    /// Indexed like the cells.
    nodes: Vec<Option<u32>>,
    rows: Vec<i32>,
    links: Vec<Link>,
    /// The least rows of each connection.
    bounds: Vec<Link>,
    is_held: bool,
}

impl Levels {
    /// For a compact layout, which may gain up to `spare` rows.
    pub fn new(layout: &Layout, spare: usize) -> Levels {
        let (netlist, last) = (layout.netlist(), layout.last_row());
        let scaled = |row: usize| (row * (last + spare) / last) as i32;
        let at_most = Kink { rows: scaled(last), longer: FORBIDDEN, shorter: 0 };
        let depth = [Kink::at_least(last as i32, 0), at_most];
        let mut links = depth.map(|kink| kink.link(TOP, BOTTOM)).to_vec();
        let (mut nodes, mut rows) = (vec![None; netlist.cells.len()], vec![0, scaled(last)]);
        for id in netlist.topological_order(&Fanout::new(netlist)) {
            nodes[id.index()] = match netlist[id].kind {
                Kind::Input => Some(TOP),
                Kind::Output => Some(BOTTOM),
                _ if layout.is_chained(id) => None,
                kind => {
                    let node = rows.len() as u32;
                    rows.push(scaled(layout[id].row as usize));
                    links
                        .extend((kind.inputs() == 0).then(|| Kink::at_least(1, 0).link(TOP, node)));
                    let is_last = kind.max_sinks() == 0;
                    links.extend(is_last.then(|| Kink::at_least(1, 0).link(node, BOTTOM)));
                    Some(node)
                }
            };
        }
        Levels { nodes, rows, links, bounds: Vec::new(), is_held: false }
    }

    /// Charges each gate and splitter for each row that it moves.
    pub fn hold(&mut self, price: impl Fn(CellId) -> i32) {
        self.is_held = true;
        for (index, node) in self.nodes.iter().enumerate() {
            if let Some(node) = node.filter(|&node| node > BOTTOM) {
                let (rows, price) = (self.rows[node as usize], price(CellId::new(index)));
                self.links.push(Kink { rows, longer: price, shorter: price }.link(TOP, node));
            }
        }
    }

    /// Gives a connection at least `least` rows. Each further one costs `price`, besides the kinks.
    pub fn connect(
        &mut self,
        connection: &Connection,
        (least, price): (i32, i32),
        kinks: impl IntoIterator<Item = Kink>,
    ) {
        let node = |end: CellId| self.nodes[end.index()].expect("a connection's end is a node");
        let (from, to) = (node(connection.driver), node(connection.sink.cell));
        self.bounds.push(Kink::at_least(least, price).link(from, to));
        self.links.extend(kinks.into_iter().map(|kink| kink.link(from, to)));
    }

    /// The best row for each cell that is in no chain, and the cost. Otherwise, how many rows the
    /// design lacks for any retiming.
    pub fn solve(mut self) -> Result<(Vec<Option<u32>>, i64), usize> {
        self.make_feasible()?;
        self.links.extend(self.bounds);
        let mut dual = FlowDual::new(self.rows, &self.links);
        // Shortest paths are quicker only where the answer lies near the start.
        if self.is_held {
            dual.solve(usize::MAX);
        } else {
            dual.solve_by_push_relabel();
        }
        let row = |node: u32| (dual.rows[node as usize] - dual.rows[TOP as usize]) as u32;
        let cost = self.links.iter().map(|link| link.cost(&dual.rows)).sum();
        Ok((self.nodes.into_iter().map(|node| node.map(row)).collect(), cost))
    }

    /// Pushes nodes down and then up until each connection has its least rows.
    fn make_feasible(&mut self) -> Result<(), usize> {
        self.bounds.sort_by_key(|bound| bound.from);
        let bounds = self.bounds.iter().map(|it| (it.from as usize, it.to as usize, it.length));
        let rows = &mut self.rows;
        for (from, to, least) in bounds.clone().filter(|bound| bound.1 != BOTTOM as usize) {
            rows[to] = rows[to].max(rows[from] + least);
        }
        for (from, to, least) in bounds.rev() {
            rows[from] = rows[from].min(rows[to] - least);
        }
        let lacking = rows[1..].iter().map(|&row| 1 - row).fold(-rows[TOP as usize], i32::max);
        if lacking > 0 { Err(lacking as usize) } else { Ok(()) }
    }
}
