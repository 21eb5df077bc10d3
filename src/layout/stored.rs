//! The layout that a stored placement gives a netlist, which may have been edited since.

use serde::Serialize;

use super::baseline::Baseline;
use super::instance::Instance;
use super::model::Layout;
use crate::netlist::{CellId, Fanout, Kind, Netlist, rules};
use crate::tech::{Tech, Um};

/// What became of the cells and ports of a stored placement.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) struct Disturbance {
    pub kept: usize,
    pub moved: usize,
    pub added: usize,
    pub removed: usize,
}

impl Baseline {
    /// The row of the outputs.
    pub fn last_row(&self) -> u32 {
        self.cells.last().map_or(0, |cell| cell.row).max(2)
    }

    /// A cell that only goes down with all the rows under an added one has not moved.
    pub fn disturbance(&self, layout: &Layout) -> Disturbance {
        let same_depth = layout.last_row() as u32 == self.last_row();
        let mut counts = Disturbance::default();
        for id in layout.cells() {
            match self.find(layout.netlist(), id) {
                None => counts.added += 1,
                Some(saved) if saved.x != layout.x(id) => counts.moved += 1,
                Some(saved) if same_depth && saved.row != layout[id].row => counts.moved += 1,
                Some(_) => counts.kept += 1,
            }
        }
        counts.removed = self.cells.len().saturating_sub(counts.kept + counts.moved);
        counts
    }
}

impl Layout {
    /// Each stored cell where it was, and each new one near its neighbours. Cells may overlap, and
    /// wires may skip rows or go up. The netlist must have no loop.
    pub fn as_stored(netlist: Netlist, baseline: &Baseline, tech: &Tech) -> Layout {
        let rows = rows(&netlist, &netlist.topological_order(&Fanout::new(&netlist)), baseline);
        Layout::as_stored_in(netlist, rows, baseline, tech)
    }

    /// The same with each cell in the given row.
    pub fn as_stored_in(
        netlist: Netlist,
        rows: Vec<u32>,
        baseline: &Baseline,
        tech: &Tech,
    ) -> Layout {
        let fanout = Fanout::new(&netlist);
        let order = netlist.topological_order(&fanout);
        let edges = left_edges(&netlist, &fanout, &order, baseline);
        let instance = |(row, x): (u32, Um)| Instance::at(row, x / tech.site * tech.site);
        let instances = rows.into_iter().zip(edges).map(instance).collect();
        let pins: Vec<_> = netlist.ids().map(|id| baseline.pins_of(&netlist, id)).collect();
        let mut layout = Layout::new(netlist, instances, tech);
        layout.assign_pins(|it| pins[it.cell.index()][usize::from(it.input)], Layout::pin_rule);
        layout
    }
}

/// A balanced netlist has its own rows. In any other, a new cell goes under its drivers.
fn rows(netlist: &Netlist, order: &[CellId], baseline: &Baseline) -> Vec<u32> {
    let checked = rules::check(netlist);
    if checked.errors().next().is_none() {
        return checked.rows;
    }
    let (last, mut rows) = (baseline.last_row(), vec![0; order.len()]);
    for &id in order {
        let latest = netlist[id].fanin.iter().map(|fanin| rows[fanin.driver.index()]).max();
        let guess = latest.map_or(last, |latest| latest + 1);
        rows[id.index()] = match netlist[id].kind {
            Kind::Input => 0,
            Kind::Output => last,
            _ => baseline.find(netlist, id).map_or(guess, |saved| saved.row).clamp(1, last - 1),
        };
    }
    rows
}

/// A new cell stands at the mean of its neighbours that have a place, which spreads down the design
/// and then up.
fn left_edges(
    netlist: &Netlist,
    fanout: &Fanout,
    order: &[CellId],
    baseline: &Baseline,
) -> Vec<Um> {
    let mut edges: Vec<_> = netlist.ids().map(|id| Some(baseline.find(netlist, id)?.x)).collect();
    for &id in order.iter().chain(order.iter().rev()) {
        if edges[id.index()].is_none() {
            let drivers = netlist[id].fanin.iter().map(|fanin| fanin.driver);
            let neighbours = drivers.chain(fanout.of(id).iter().map(|sink| sink.cell));
            let known: Vec<_> = neighbours.filter_map(|other| edges[other.index()]).collect();
            let sum: i64 = known.iter().copied().map(i64::from).sum();
            edges[id.index()] = sum.checked_div(known.len() as i64).map(|mean| mean as Um);
        }
    }
    edges.into_iter().map(Option::unwrap_or_default).collect()
}
