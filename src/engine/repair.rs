//! The retiming or buffer cut that fixes the violations under one row (the paper's section IV).

use std::iter::successors;

use rustc_hash::FxHashSet;

use super::anchors::mode;
use super::db::Db;
use super::geometry::Geometry;
use super::placement::row_placement;
use super::rows::{Row, row_below};
use super::source::whole_view;
use crate::flow::{Options, repair_channel};
use crate::layout::{Instance, Layout, MeasuredWire, check_structure};
use crate::netlist::{Cell, CellId, Fanin, Kind, Name, Netlist};
use crate::route::{broken_in, choose_links, wiring};
use crate::tech::Function;

/// The rows that a cut may depend on, its own included. A retiming reaches four rows below its
/// frontier, and the frontier moves down with the cells that it lowers.
pub(super) const WINDOW: usize = 12;
/// A cut lengthens the way down, so a repair may take more steps than the design had rows.
const STEPS_PER_ROW: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RepairCost {
    /// The buffers that it moves up, the rows that it adds, and the junctions that it costs.
    pub retimed: u32,
    pub rows: u32,
    pub jj: i64,
}

#[derive(Debug)]
pub(crate) struct RowRepair {
    /// The whole design afterwards.
    pub layout: Layout,
    pub cost: RepairCost,
}

impl RowRepair {
    /// With buffers in the runs that it has made too long, or slower than the design was.
    fn with_runs_mended(mut self, before: Geometry) -> RowRepair {
        let (jj, open) = (self.layout.jj(), FxHashSet::from_iter(self.layout.feed_throughs()));
        if !open.is_empty() {
            let (wiring, ghz) = (wiring(before.routed), Some(before.clock().ghz));
            choose_links(&mut self.layout, wiring, ghz, |cell| open.contains(&cell));
            self.cost.jj += (self.layout.jj() - jj) as i64;
        }
        self
    }
}

/// What it takes to mend the channel under a row within that row's window. None if the technology
/// allows no repair.
#[salsa::tracked(returns(copy))]
pub(super) fn cut<'db>(db: &'db dyn Db, row: Row<'db>) -> Option<RepairCost> {
    let _span = tracing::debug_span!("cut").entered();
    // Rows keep their parity, and so their orientation. Only inputs belong in row 0.
    let top = match row.index(db) {
        0 => 0,
        index => 2 - index % 2,
    };
    let (mut netlist, mut instances, mut above) = (Netlist::default(), Vec::new(), 0);
    for (at, row) in (top..).zip(successors(Some(row), |&row| row_below(db, row)).take(WINDOW)) {
        let (first, placement) = (instances.len(), row_placement(db, row));
        for (cell, placed) in row.cells(db).iter().zip(&placement.outline.cells) {
            let (kind, inverted) = logic_of(cell.function);
            let fanin = cell.feeds.iter().filter(|_| at > top).map(|feed| {
                let bit = kind.inputs() - 1 - usize::from(feed.input);
                Fanin::new(CellId::new(above + feed.driver as usize), inverted >> bit & 1 == 1)
            });
            let alternate = Some(cell.function).filter(|function| *function != function.standard());
            netlist.push(Cell { alternate, ..Cell::new(cell.name.clone(), kind, fanin) });
            instances.push(Instance::at(at, placed.x));
        }
        for link in &placement.links {
            instances[first + link.sink as usize].pins[usize::from(link.input)] = link.pins;
        }
        above = first;
    }
    let window = Layout::new(netlist, instances, row.design(db).tech(db));
    let violations = window.violations(options(db, row).wiring());
    repair_from(db, row, window, top, violations.into_iter()).map(|repair| repair.cost)
}

/// The cut carried through the whole design. A new row mirrors all those below it, which may
/// stretch wires anywhere there. None if it breaks a constraint. Each holds a whole layout, so only
/// the last outlives an edit.
#[salsa::tracked(no_eq, lru = 1)]
pub(super) fn repair<'db>(db: &'db dyn Db, row: Row<'db>) -> Option<RowRepair> {
    let _span = tracing::debug_span!("repair").entered();
    let geometry = Geometry::new(db, row.design(db), whole_view(db, row.design(db)));
    repair_from(db, row, geometry.layout(), row.index(db), geometry.direct_violations())
        .filter(|repair| check_structure(&repair.layout).is_ok())
        .map(|repair| repair.with_runs_mended(geometry))
        .filter(|repair| {
            broken_in(&repair.layout, geometry.routed).len() <= geometry.broken_constraints().len()
        })
}

fn options(db: &dyn Db, row: Row) -> Options {
    Options { route: mode(db, row.design(db)).routed, ..Options::default() }
}

/// Repairs a channel and then whatever that broke, until no more violations are left than the
/// other channels had. Failing that, it gives the step that left the fewest.
fn repair_from(
    db: &dyn Db,
    row: Row,
    mut layout: Layout,
    mut channel: u32,
    violations: impl Iterator<Item = MeasuredWire>,
) -> Option<RowRepair> {
    let elsewhere = violations.filter(|wire| layout[wire.driver].row != channel);
    let tolerated: FxHashSet<_> = elsewhere.map(|wire| end_of(&layout, &wire)).collect();
    let (options, depth, jj) = (options(db, row), layout.depth(), layout.jj() as i64);
    let (mut retimed, mut fewest, mut best) = (0, usize::MAX, None);
    for _ in 0..STEPS_PER_ROW * layout.rows().len() {
        let repaired = repair_channel(&mut layout, channel as usize, &options, db.monitor());
        // Being cancelled is no answer to remember.
        db.unwind_if_revision_cancelled();
        let Ok(stats) = repaired else { break };
        retimed += stats.retimed as u32;
        let rows = layout.depth().saturating_sub(depth) as u32;
        let cost = RepairCost { retimed, rows, jj: layout.jj() as i64 - jj };
        let left = layout.violations(options.wiring());
        let broken = left.iter().find(|wire| !tolerated.contains(&end_of(&layout, wire)));
        let Some(broken) = broken.filter(|_| left.len() > tolerated.len()) else {
            return Some(RowRepair { layout, cost });
        };
        if left.len() < fewest {
            (fewest, best) = (left.len(), Some(RowRepair { layout: layout.clone(), cost }));
        }
        channel = layout[broken.driver].row;
    }
    best
}

/// Names a wire in a way that outlasts a repair.
fn end_of(layout: &Layout, wire: &MeasuredWire) -> (Name, u8) {
    (layout.netlist()[wire.sink.cell].name.clone(), wire.sink.input)
}

/// The reverse of [`Kind::function`].
fn logic_of(function: Function) -> (Kind, u8) {
    match function.standard() {
        Function::Input => (Kind::Input, 0),
        Function::Output => (Kind::Output, 0),
        Function::Inverter => (Kind::Buffer, 1),
        Function::Constant(value) => (Kind::Constant(value), 0),
        Function::And(inverted) => (Kind::And, inverted),
        Function::Or(inverted) => (Kind::Or, inverted),
        Function::Maj(inverted) => (Kind::Maj, inverted),
        _ => (Kind::Buffer, 0),
    }
}
