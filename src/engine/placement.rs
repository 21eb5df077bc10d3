//! The placement of one row, from the row above it, its own cells and the baseline.

use std::cell::LazyCell;
use std::sync::Arc;

use super::anchors::{Anchor, Onward, baseline_row, mode, saved_onward};
use super::db::Db;
use super::frontier;
use super::levelled::RowCell;
use super::outline::{Outline, PlacedCell, RowWire};
use super::row_context::{Misfit, RowContext};
use super::rows::{Row, row_below};

#[derive(Debug, PartialEq, Eq)]
pub(super) struct RowPlacement {
    pub outline: Arc<Outline>,
    /// The wires into the row.
    pub wires: Vec<RowWire>,
    pub misfit: Option<Misfit<usize>>,
}

/// A row that stands as in the baseline reads nothing below it. In a disturbed one, cells move only
/// if a wire has become too long.
#[salsa::tracked]
pub(super) fn row_placement<'db>(db: &'db dyn Db, row: Row<'db>) -> Arc<RowPlacement> {
    let _span = tracing::debug_span!("row placement").entered();
    db.monitor().recomputed_rows().push(row.index(db));
    let (design, nothing) = (row.design(db), Outline::default());
    let context = RowContext {
        tech: design.tech(db),
        row: row.index(db),
        above: row.above(db).map_or(&nothing, |above| outline(db, above)),
        cells: row.cells(db),
        anchors: baseline_row(db, row),
    };
    let onward = LazyCell::new(|| look_ahead(db, row));
    let (mut trial, misfit) = context.legalized(|cell| context.target(cell, &onward));
    if mode(db, design).wired && trial.is_kept.contains(&false) && !is_constrained(&context) {
        trial = frontier::re_place(&context, trial, || &onward);
    }
    Arc::new(RowPlacement { outline: Arc::new(trial.outline), wires: trial.wires, misfit })
}

/// Re-placing knows no names, so it leaves alone a row in which a constraint may hold a cell.
fn is_constrained(context: &RowContext) -> bool {
    let constraints = &context.tech.constraints;
    let holds_ports = constraints.has_order() || constraints.port_positions().next().is_some();
    let is_held = |cell: &RowCell| match cell.function.is_port() {
        true => holds_ports,
        false => constraints.holds_cell(&cell.name),
    };
    context.cells.iter().any(is_held)
}

/// Stops the ripple at a row whose wires changed and whose cells stayed where they were.
#[salsa::tracked(returns(deref))]
pub(super) fn outline<'db>(db: &'db dyn Db, row: Row<'db>) -> Arc<Outline> {
    Arc::clone(&row_placement(db, row).outline)
}

/// The wires that leave the row, by driver. They come from the baseline where it has them, and
/// otherwise from the text.
fn look_ahead<'db>(db: &'db dyn Db, row: Row<'db>) -> Vec<Onward> {
    let (mut onward, anchors) = (saved_onward(db, row).to_vec(), baseline_row(db, row));
    if anchors.contains(&None)
        && let Some(below) = row_below(db, row)
    {
        for (sink, anchor) in below.cells(db).iter().zip(baseline_row(db, below)) {
            let Some(Anchor { x, .. }) = *anchor else { continue };
            let unknown = sink.feeds.iter().filter(|feed| anchors[feed.driver as usize].is_none());
            onward.extend(unknown.map(|feed| Onward {
                driver: feed.driver,
                sink: PlacedCell { function: sink.function, x, row: below.index(db) },
                pin: feed.input,
            }));
        }
        onward.sort_by_key(|wire| wire.driver);
    }
    onward
}
