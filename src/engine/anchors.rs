//! What the baseline says of the cells of each row.

use arrayvec::ArrayVec;

use super::db::{Db, Source};
use super::levelled::RowCell;
use super::outline::PlacedCell;
use super::rows::{Row, rows};
use crate::layout::{Baseline, Pins, SavedCell, kept_wires};
use crate::tech::{Function, Um};

/// Up to this many changed cells are placed row by row, however small the design.
const SMALL_CHANGE: usize = 64;

/// The baseline's first and last cell of some name. They differ for an output named as its gate.
type Named = Option<[u32; 2]>;

impl Baseline {
    fn counterpart(&self, cell: &RowCell, named: Named, above: &[Named]) -> Option<&SavedCell> {
        let shares_name = || cell.feeds.iter().any(|feed| above[feed.driver as usize] == named);
        Some(&self.cells[self.choose(named?, cell.function == Function::Output, shares_name)?])
    }

    fn anchor(&self, cell: &RowCell, named: Named, above: &[Named]) -> Option<Anchor> {
        let saved = self.counterpart(cell, named, above)?;
        let drivers = cell.feeds.iter().map(|feed| Some(above[feed.driver as usize]?[0]));
        let wires = kept_wires(Some(saved), drivers).map(|wire| {
            wire.map(|wire| KeptWire { pins: wire.pins, driver_x: self.cells[wire.far as usize].x })
        });
        let same_size =
            saved.function.is_none_or(|function| function.arity() == cell.function.arity());
        Some(Anchor {
            x: saved.x,
            saved_row: same_size.then_some(if self.wired { saved.row } else { 0 }),
            wires: wires.collect(),
        })
    }
}

/// A wire that the baseline has too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct KeptWire {
    pub pins: Pins,
    pub driver_x: Um,
}

/// What the baseline says of one cell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Anchor {
    pub x: Um,
    /// Cells that agree in this were saved side by side at their present size, so an overlap of
    /// theirs is the baseline's fault and not an edit's.
    pub saved_row: Option<u32>,
    /// For each of the cell's feeds.
    pub wires: ArrayVec<Option<KeptWire>, 3>,
}

/// A wire from a cell of some row to a cell of the next that has a place already.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Onward {
    pub driver: u32,
    pub sink: PlacedCell,
    /// Among the sink's inputs.
    pub pin: u8,
}

impl Onward {
    /// One cell's wires, from a list in the order of the drivers.
    pub fn of(all: &[Onward], cell: usize) -> &[Onward] {
        let rest = &all[all.partition_point(|wire| (wire.driver as usize) < cell)..];
        &rest[..rest.partition_point(|wire| wire.driver as usize == cell)]
    }
}

/// Apart from the baseline itself, so that a save does not invalidate the rows that it left alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Mode {
    pub routed: bool,
    pub wired: bool,
}

#[salsa::tracked(returns(copy))]
pub(super) fn mode(db: &dyn Db, design: Source) -> Mode {
    let of = |baseline: &Baseline| Mode { routed: baseline.routed, wired: baseline.wired };
    design.baseline(db).as_deref().map(of).unwrap_or_default()
}

/// For each cell of the row. It stays the same while an edit changes only gates and wires.
#[salsa::tracked(returns(deref))]
fn named<'db>(db: &'db dyn Db, row: Row<'db>) -> Vec<Named> {
    let baseline = row.design(db).baseline(db).as_deref();
    row.cells(db).iter().map(|cell| baseline?.by_name.get(&cell.name).copied()).collect()
}

fn named_above<'db>(db: &'db dyn Db, row: Row<'db>) -> &'db [Named] {
    row.above(db).map_or(&[], |above| named(db, above))
}

/// For each cell of the row.
#[salsa::tracked(returns(deref))]
pub(super) fn baseline_row<'db>(db: &'db dyn Db, row: Row<'db>) -> Vec<Option<Anchor>> {
    let (baseline, above) = (row.design(db).baseline(db).as_deref(), named_above(db, row));
    let cells = row.cells(db).iter().zip(named(db, row));
    cells.map(|(cell, &named)| baseline?.anchor(cell, named, above)).collect()
}

/// The look-ahead of a row: where the baseline's wires lead from its cells. Reading the baseline
/// and not the text is what keeps a later edit further down from moving this row.
#[salsa::tracked(returns(deref))]
pub(super) fn saved_onward<'db>(db: &'db dyn Db, row: Row<'db>) -> Vec<Onward> {
    let Some(baseline) = row.design(db).baseline(db) else { return Vec::new() };
    let (mut onward, above, below) = (Vec::new(), named_above(db, row), row.index(db) + 1);
    for (driver, (cell, &named)) in (0..).zip(row.cells(db).iter().zip(named(db, row))) {
        for wire in baseline.counterpart(cell, named, above).map_or(&[][..], |saved| &saved.sinks) {
            let sink = &baseline.cells[wire.far as usize];
            let to = |function| Onward {
                driver,
                sink: PlacedCell { function, x: sink.x, row: below },
                pin: wire.pins.to,
            };
            onward.extend(sink.function.map(to));
        }
    }
    onward
}

/// How many cells a row has, how many of them the baseline has, and how many with the same drivers.
#[salsa::tracked(returns(copy))]
fn anchored_cells<'db>(db: &'db dyn Db, row: Row<'db>) -> (usize, usize, usize) {
    let anchors = baseline_row(db, row);
    let known = || anchors.iter().flatten();
    (anchors.len(), known().count(), known().filter(|a| !a.wires.contains(&None)).count())
}

/// Whether the baseline is a placement of this design at all. After a new synthesis run it is not,
/// and a first placement does better than mending it row by row.
#[salsa::tracked(returns(copy))]
pub(super) fn baseline_fits(db: &dyn Db, design: Source) -> bool {
    let wired = mode(db, design).wired;
    let (mut cells, mut known, mut unchanged) = (0, 0, 0);
    for (all, anchored, same) in rows(db, design).iter().map(|&row| anchored_cells(db, row)) {
        (cells, known, unchanged) = (cells + all, known + anchored, unchanged + same);
    }
    known > 0 && (!wired || cells - unchanged <= SMALL_CHANGE.max(cells / 2))
}
