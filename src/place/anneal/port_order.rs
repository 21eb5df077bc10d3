//! Keeps the ports that have an order to keep from passing each other.

use super::params::Sites;
use super::row::{Shifts, SiteRow};
use super::slab::Id;
use super::state::State;
use crate::layout::{Layout, Resolved};

impl State {
    /// Takes the orders of the layout that it was imported from.
    pub fn hold_port_orders(&mut self, layout: &Layout) {
        if !layout.tech().constraints.has_order() {
            return;
        }
        let (resolved, mut ids) = (Resolved::new(layout.netlist(), layout.tech()), Vec::new());
        ids.resize(layout.instances().len(), 0);
        for row in [0, layout.last_row()] {
            let row = &mut self.levels[row].row;
            row.neighbours = vec![[None; 2]; row.cells.capacity()];
            for (id, port) in row.cells.iter().filter_map(|(id, cell)| Some((id, cell.origin?))) {
                ids[port.0.index()] = id;
            }
        }
        for pair in resolved.orders.iter().flat_map(|order| order.windows(2)) {
            let neighbours = &mut self.levels[layout[pair[0]].row as usize].row.neighbours;
            let [left, right] = [ids[pair[0].index()], ids[pair[1].index()]];
            (neighbours[left as usize][1], neighbours[right as usize][0]) =
                (Some(right), Some(left));
        }
        for port in resolved.anchored_ports() {
            self.levels[layout[port].row as usize].row.cells[ids[port.index()]].fixed = false;
        }
    }

    /// The narrowest die to which [`State::regrid`] can shrink from the right without moving a fixed
    /// cell. It holds every row.
    pub fn least_sites(&self) -> Sites {
        let of_row = |row: &SiteRow| {
            let last = row.cells.values().filter(|cell| cell.fixed).map(|cell| cell.x).max()?;
            let after = row.cells.values().filter(|cell| cell.x >= last);
            Some(last + after.map(|cell| cell.width).sum::<Sites>())
        };
        let rows = self.levels.iter().map(|level| &level.row);
        rows.map(|row| of_row(row).unwrap_or(row.fill)).max().unwrap_or(0)
    }
}

impl SiteRow {
    /// Whether each shifted port still stands between its neighbours in its order.
    #[inline]
    pub fn keeps_order(&self, shifts: &Shifts) -> bool {
        let shifted = |id: Id| shifts.iter().find(|shift| shift.0 == id).map(|shift| shift.1);
        let x = |id: Id| shifted(id).unwrap_or(self.cells[id].x);
        self.neighbours.is_empty()
            || shifts.iter().all(|&(id, own)| {
                let [left, right] = self.neighbours[id as usize];
                left.is_none_or(|left| x(left) < own) && right.is_none_or(|right| own < x(right))
            })
    }
}
