//! One channel as a query of its own: routed, measured and timed from the two rows that it joins.

use std::sync::Arc;

use super::anchors::mode;
use super::db::Db;
use super::outline::{RowWire, height};
use super::placement::{outline, row_placement};
use super::rows::Row;
use crate::route::timing::{Extent, Hop, Stage};
use crate::route::wiring;
use crate::tech::{Function, Um};

#[derive(Debug, PartialEq)]
pub(super) struct TimedChannel {
    pub height: Um,
    pub stage: Stage,
    /// The indices of the wires to and from feed-throughs.
    pub in_runs: Vec<u32>,
    /// The indices of the other wires that are too long.
    pub violations: Vec<usize>,
    /// Among the other wires.
    pub worst_slack: Option<Um>,
}

/// The channel above a row. The inputs have none.
#[salsa::tracked]
pub(super) fn channel<'db>(db: &'db dyn Db, row: Row<'db>) -> Option<Arc<TimedChannel>> {
    let _span = tracing::debug_span!("channel").entered();
    let (design, upper) = (row.design(db), row.above(db)?);
    let (above, placement) = (outline(db, upper), row_placement(db, row));
    let (below, wires, tech) = (&placement.outline, &placement.wires, design.tech(db));
    let height = height(wires, tech, wiring(mode(db, design).routed));

    let cells = above.cells.iter().chain(&below.cells);
    let cells = cells.filter_map(|cell| Extent::clocked(cell.placed(tech)));
    let hop = |wire: &RowWire| {
        let (driver, sink) = (above.cells[wire.driver as usize], below.cells[wire.sink as usize]);
        Hop::new(driver.placed(tech), sink.placed(tech), wire.span.length(height))
    };
    let hops: Vec<_> = wires.iter().filter_map(hop).collect();
    let (row, pitch) = (upper.index(db) as usize, above.height + height);
    let stage = Stage::new(&tech.timing, row, cells, pitch, &hops);
    let is_in_run = |&at: &u32| {
        let RowWire { driver, sink, .. } = wires[at as usize];
        let ends = [above.cells[driver as usize], below.cells[sink as usize]];
        ends.iter().any(|cell| cell.function == Function::Thru)
    };
    let (in_runs, direct): (Vec<_>, Vec<_>) = (0..wires.len() as u32).partition(is_in_run);
    let slacks = direct.iter().map(|&at| (at as usize, wires[at as usize].span.slack(height)));
    let violations = slacks.clone().filter(|&(_, slack)| slack < 0).map(|(at, _)| at).collect();
    let worst_slack = slacks.map(|(_, slack)| slack).min();
    Some(Arc::new(TimedChannel { height, stage, in_runs, violations, worst_slack }))
}
