//! A whole netlist with its rules checked, cut into rows that each change only when one of their own
//! cells does.

use std::cmp::Ordering;
use std::sync::Arc;

use arrayvec::ArrayVec;

use super::totals::Totals;
use crate::layout::Baseline;
use crate::netlist::rules::{self, Checked, Ports, StoredRows};
use crate::netlist::{Cell, CellId, Edited, Fanout, Kind, Name, Netlist, PinRule, polarity};
use crate::tech::{Function, Tech};

/// A wire from the row above. One from any other row is a rule error, and has no geometry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Feed {
    /// An index into the sink's fanin.
    pub input: u8,
    /// An index into the row above.
    pub driver: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct RowCell {
    pub name: Name,
    pub function: Function,
    pub pin_rule: PinRule,
    pub feeds: ArrayVec<Feed, 3>,
}

impl RowCell {
    pub fn new(
        netlist: Edited,
        id: CellId,
        pin_rule: PinRule,
        slot_of: impl Fn(CellId) -> Slot,
    ) -> RowCell {
        let (cell, row) = (&netlist[id], slot_of(id).row);
        let drivers = (0..).zip(cell.fanin.iter().map(|fanin| slot_of(fanin.driver)));
        let leads_down = |input: u8| {
            !cell.is_upward && !netlist[cell.fanin[usize::from(input)].driver].is_upward
        };
        let feeds = drivers.filter(|&(input, driver)| driver.row + 1 == row && leads_down(input));
        RowCell {
            name: cell.name.clone(),
            function: netlist.function(id),
            pin_rule,
            feeds: feeds.map(|(input, driver)| Feed { input, driver: driver.index }).collect(),
        }
    }
}

/// Where a cell is among the rows' lists of cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Slot {
    pub row: u32,
    pub index: u32,
}

/// The order of a row's cells, which depends on their names alone. Names mostly differ at their
/// ends.
pub(super) fn row_order(a: &Cell, b: &Cell) -> Ordering {
    tail(a).cmp(&tail(b)).then_with(|| a.name.cmp(&b.name))
}

fn tail(cell: &Cell) -> u64 {
    cell.name.bytes().fold(0, |tail, byte| tail << 8 | u64::from(byte))
}

impl Baseline {
    /// The row of the outputs, if the rows can be trusted.
    fn output_row(&self) -> Option<u32> {
        let last = self.cells.last().filter(|cell| cell.function == Some(Function::Output))?;
        Some(last.row).filter(|&row| row >= 2)
    }

    pub(super) fn stored_row(&self, cell: &Cell, last: u32) -> Option<u32> {
        let by_name = || Some(self.cells[self.by_name.get(&cell.name)?[0] as usize].row);
        match cell.kind {
            Kind::Input => Some(0),
            Kind::Output => Some(last),
            _ => by_name().filter(|row| (1..last).contains(row)),
        }
    }
}

/// How a netlist stands to the baseline's rows, if it has been checked in them.
#[derive(Debug)]
pub(super) struct Stored {
    pub ports: Ports,
    pub rows: Vec<Option<u32>>,
    pub last: u32,
    pub suspects: Vec<CellId>,
    /// The cells that may be in another row.
    pub displaced: Vec<CellId>,
    /// See [`polarity::unrealized_trees`].
    pub is_unrealized: Vec<bool>,
}

impl Stored {
    fn check(netlist: &Netlist, fanout: &Fanout, baseline: &Baseline) -> Option<(Checked, Stored)> {
        let (ports, last) = (Ports::of(netlist), baseline.output_row()?);
        let rows: Vec<_> = netlist.cells.iter().map(|c| baseline.stored_row(c, last)).collect();
        let row_of = &|id: CellId| rows[id.index()];
        let rules =
            StoredRows { netlist: Edited::new(netlist, fanout), ports: &ports, row_of, last };
        let suspects: Vec<_> = netlist.ids().filter(|&id| rules.is_suspect(id)).collect();
        let found = rules.check(&suspects, usize::MAX)?;
        let order = netlist.topological_order(fanout);
        if !polarity::clashes(netlist, fanout, &order).is_empty() {
            return None;
        }
        let row = |id| found.rows.get(&id).copied().or(row_of(id)).unwrap_or(1);
        let checked = Checked { rows: netlist.ids().map(row).collect(), faults: found.faults };
        let displaced = found.rows.into_keys().collect();
        let is_unrealized = polarity::unrealized_trees(netlist, fanout, &order);
        Some((checked, Stored { ports, rows, last, suspects, displaced, is_unrealized }))
    }
}

/// What has no name here is indexed like the netlist's cells.
#[derive(Debug)]
pub(super) struct Levelled {
    pub fanout: Fanout,
    pub checked: Checked,
    pub stored: Option<Stored>,
    pub pin_rules: Vec<PinRule>,
    pub slots: Vec<Slot>,
    /// Both by row, and then in [`row_order`].
    pub ids: Vec<Vec<CellId>>,
    pub rows: Vec<Arc<Vec<RowCell>>>,
    pub totals: Totals,
}

impl Levelled {
    pub fn new(netlist: &Netlist, baseline: Option<&Baseline>, tech: &Tech) -> Levelled {
        let fanout = Fanout::new(netlist);
        // The check in stored rows takes every wire to lead down.
        let baseline = baseline.filter(|_| !netlist.has_upward_cells());
        let (checked, stored) =
            baseline.and_then(|baseline| Stored::check(netlist, &fanout, baseline)).unzip();
        let checked = checked.unwrap_or_else(|| rules::check(netlist));

        // The row of the outputs is there even while the text has none.
        let outputs =
            |(cell, &row): (&Cell, &u32)| row as usize + usize::from(!cell.kind.is_port());
        let last = netlist.cells.iter().zip(&checked.rows).map(outputs).max().unwrap_or(0);
        let mut keyed = vec![Vec::new(); last.max(1) + 1];
        for (id, &row) in netlist.ids().zip(&checked.rows) {
            keyed[row as usize].push((tail(&netlist[id]), id));
        }
        let (mut slots, mut ids) = (vec![Slot::default(); netlist.cells.len()], Vec::new());
        for (row, mut cells) in (0..).zip(keyed) {
            cells.sort_by(|a, b| {
                a.0.cmp(&b.0).then_with(|| row_order(&netlist[a.1], &netlist[b.1]))
            });
            for (index, (_, id)) in (0..).zip(&cells) {
                slots[id.index()] = Slot { row, index };
            }
            ids.push(cells.into_iter().map(|(_, id)| id).collect::<Vec<_>>());
        }

        let (edited, pin_rules) =
            (Edited::new(netlist, &fanout), PinRule::of_all(netlist, &fanout, tech));
        let slot_of = |id: CellId| slots[id.index()];
        let cell = |&id: &CellId| RowCell::new(edited, id, pin_rules[id.index()], slot_of);
        let rows = ids.iter().map(|ids| Arc::new(ids.iter().map(cell).collect())).collect();
        let totals = Totals::of(edited, netlist.ids(), tech);
        Levelled { fanout, checked, stored, pin_rules, slots, ids, rows, totals }
    }
}
