//! The faults of a run through feed-throughs, and their fix: buffers in place of as few of the
//! feed-throughs as will do.

use super::fix::cost;
use crate::engine::Geometry;
use crate::layout::{Run, RunFault};
use crate::netlist::CellId;
use crate::route::timing::return_slack;
use crate::route::{ChainCell, best_links};
use crate::tech::Function;

/// The rule that a run breaks however short it is, with the feed-through that is to blame.
pub(super) fn fault(geometry: Geometry, run: &Run) -> Option<(CellId, RunFault)> {
    let view = geometry.view;
    run.fault(|cell| view.netlist()[cell].kind, view.tech.timing.scheme)
}

/// By how many ps a run is within its bounds at this frequency. It is negative for a miss.
pub(super) fn timing_slack(geometry: Geometry, run: &Run, ghz: f64) -> Option<f64> {
    let (model, lag) = (&geometry.view.tech.timing, geometry.lag(run)?);
    Some(match run.goes_up() {
        true => return_slack(model, lag, run.whole.length, ghz),
        false => model.longest_lag(ghz) - lag,
    })
}

/// The feed-throughs that have to become buffers for a run to keep the rules and the target.
pub(super) fn to_buffer(geometry: Geometry, run: &Run, target_ghz: Option<f64>) -> Vec<CellId> {
    if run.goes_up() {
        return Vec::new();
    }
    let (netlist, tech) = (geometry.view.netlist(), geometry.view.tech);
    let sinks = run.wires.iter().map(|wire| (wire.sink.cell, wire.length));
    let cells: Vec<_> = [(run.whole.driver, 0)].into_iter().chain(sinks).collect();
    let describe = |&(cell, length): &(CellId, _)| ChainCell {
        length,
        budget: tech.footprint(netlist.function(cell)).budget,
        arrival: geometry.clock_arrival(cell),
        is_thru: netlist.function(cell) == Function::Thru,
    };
    let links = best_links(&Vec::from_iter(cells.iter().map(describe)), target_ghz, tech);
    run.feed_throughs()
        .zip(&links[1..])
        .filter(|&(_, stays)| !stays)
        .map(|(cell, _)| cell)
        .collect()
}

/// The title of the fix that makes these feed-throughs buffers. There is none without any.
pub(super) fn fix_title(geometry: Geometry, cells: &[CellId]) -> Option<String> {
    let view = geometry.view;
    let action = match cells {
        [] => return None,
        [cell] => format!("Make {} a buffer", view.netlist()[*cell].name),
        _ => format!("Make {} feed-throughs buffers", cells.len()),
    };
    Some(format!("{action} ({})", cost(0, cells.len() as i64 * i64::from(view.tech.buffer().jj))))
}
