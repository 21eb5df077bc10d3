//! The two answers to the violations under one row: the retiming or buffer cut that the paper would
//! make (its section IV), which hover shows, and local repair of just those wires, which is the quick fix.

use std::iter::successors;

use super::anchors::mode;
use super::cut_out::CutOut;
use super::db::Db;
use super::geometry::Geometry;
use super::placement::row_placement;
use super::rows::{Row, row_below};
use super::source::whole_view;
use crate::flow::{Options, repair_all_but, repair_channel};
use crate::layout::{Layout, MeasuredWire, WireSet};
use crate::netlist::CellId;
use crate::route::broken_in;

/// The rows that a cut may depend on, its own included. A retiming reaches four rows below its
/// frontier, and the frontier moves down with the cells that it lowers.
pub(super) const WINDOW: usize = 12;
/// A cut lengthens the way down, so it may take more steps than its window has rows.
const STEPS: usize = 4 * WINDOW;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cut {
    /// The buffers that it moves up, the rows that it adds, and the junctions that it costs.
    pub retimed: u32,
    pub rows: u32,
    pub jj: i64,
}

#[derive(Debug)]
pub(crate) struct RowRepair {
    /// The whole design afterwards.
    pub layout: Layout,
    /// The cells that it moves, the rows that it adds, and the junctions that it costs.
    pub moved: usize,
    pub rows: i64,
    pub jj: i64,
}

/// What it takes to mend the channel under a row, and then whatever that broke within the row's
/// window. None if the technology allows no repair.
#[salsa::tracked(returns(copy))]
pub(super) fn cut<'db>(db: &'db dyn Db, row: Row<'db>) -> Option<Cut> {
    let _span = tracing::debug_span!("cut").entered();
    let ((mut layout, mut channel), options) = (window(db, row), options(db, row));
    let excused = elsewhere(&layout, layout.violations(options.wiring()).into_iter(), channel);
    let (depth, jj, mut retimed, mut cut) = (layout.depth(), layout.jj() as i64, 0, None);
    for _ in 0..STEPS {
        let repaired = repair_channel(&mut layout, channel, &options, db.monitor());
        // Being cancelled is no answer to remember.
        db.unwind_if_revision_cancelled();
        let Ok(stats) = repaired else { break };
        retimed += stats.retimed as u32;
        let rows = layout.depth().saturating_sub(depth) as u32;
        cut = Some(Cut { retimed, rows, jj: layout.jj() as i64 - jj });
        let left = layout.violations(options.wiring());
        let broken = left.iter().find(|wire| !excused.has(&layout, wire.sink));
        let Some(broken) = broken.filter(|_| left.len() > excused.len()) else { break };
        channel = layout[broken.driver].row as usize;
    }
    cut
}

/// The rows of a window, and the first of them.
fn window<'db>(db: &'db dyn Db, top: Row<'db>) -> (Layout, usize) {
    let mut cut_out = CutOut::new(top.design(db).tech(db), top.index(db));
    let mut above: Vec<CellId> = Vec::new();
    for row in successors(Some(top), |&row| row_below(db, row)).take(WINDOW) {
        let placement = row_placement(db, row);
        let mut wires = placement.wires.iter().filter(|_| row != top).peekable();
        let cells = (0..).zip(row.cells(db).iter().zip(&placement.outline.cells));
        let ids = cells.map(|(at, (cell, &placed))| {
            let own = std::iter::from_fn(|| wires.next_if(|wire| wire.sink == at));
            cut_out.add(
                cell.name.clone(),
                placed,
                own.map(|it| (above[it.driver as usize], it.pins)),
            )
        });
        above = ids.collect();
    }
    let first = cut_out.row(top.index(db));
    (cut_out.finish(), first)
}

/// None if local repair finds nothing, or breaks a constraint. Each holds a whole layout, so only
/// the last outlives an edit.
#[salsa::tracked(no_eq, lru = 1)]
pub(super) fn repair<'db>(db: &'db dyn Db, row: Row<'db>) -> Option<RowRepair> {
    let _span = tracing::debug_span!("repair").entered();
    let geometry = Geometry::new(db, row.design(db), whole_view(db, row.design(db)));
    let before = geometry.layout();
    let excused = elsewhere(&before, geometry.direct_violations(), row.index(db) as usize);
    let repaired = repair_all_but(&before, excused, &options(db, row), db.monitor());
    db.unwind_if_revision_cancelled();
    // A query keeps no errors. The panic costs the daemon this one request.
    let (layout, disturbance) = repaired.unwrap_or_else(|error| panic!("{error}"))?;
    let rows = layout.depth() as i64 - before.depth() as i64;
    let jj = layout.jj() as i64 - before.jj() as i64;
    let breaks = broken_in(&layout, geometry.routed).len() > geometry.broken_constraints().len();
    (!breaks).then_some(RowRepair { layout, moved: disturbance.moved, rows, jj })
}

fn options(db: &dyn Db, row: Row) -> Options {
    Options { route: mode(db, row.design(db)).routed, ..Options::default() }
}

/// The violations that are not under this row.
fn elsewhere(layout: &Layout, all: impl Iterator<Item = MeasuredWire>, row: usize) -> WireSet {
    let others = all.filter(|wire| layout[wire.driver].row as usize != row);
    WireSet::of(layout, others.map(|wire| wire.sink))
}
