//! What a layout's wires and runs measure in their final channels, and the clock that follows.

use super::fill::{extra_heights, share_slack, spare_height};
use super::timing::{Clock, Extent, Hop, Stage};
use crate::layout::{Channel, Course, Layout, MeasuredWire, Run, Wiring};
use crate::netlist::CellId;
use crate::tech::{ClockScheme, Um};

pub(crate) struct Measured {
    /// Each has its wires in the order of their drivers, those of feedback last.
    pub channels: Vec<Channel>,
    /// How much of each channel's height is only there to fill a floorplan.
    pub extra: Vec<Um>,
    pub runs: Vec<Run>,
    pub clock: Clock,
    /// The index of the run that needs the longest period, and that period.
    pub slowest_run: Option<(usize, f64)>,
}

impl Measured {
    /// The layout has its true budgets, and stands where it will be drawn. Filling a floorplan
    /// leaves each wire the `margin`.
    pub fn new(layout: &Layout, wiring: &dyn Wiring, margin: Um) -> Measured {
        let (tech, mut channels) = (layout.tech(), layout.channels(wiring));
        channels.iter_mut().for_each(|channel| {
            channel.wires.sort_by_key(|wire| (wire.course != Course::Down, wire.driver))
        });
        let (mut clock, mut runs) = (clock_of(layout, &channels), layout.runs(&channels));
        let mut extra = vec![0; channels.len()];
        if tech.constraints.fixed_die().is_some() {
            let spares = spare_heights(layout, &channels, margin);
            extra = extra_heights(tech, &clock, channels.iter().map(|c| c.height).zip(spares), 0);
            for (channel, extra) in channels.iter_mut().zip(&extra) {
                channel.height += extra;
                let across = channel.wires.iter_mut().filter(|wire| !wire.course.turns());
                across.for_each(|wire| wire.length += extra);
            }
            (clock, runs) = (clock_of(layout, &channels), layout.runs(&channels));
        }
        let model = &tech.timing;
        let period = |(index, Run { whole, .. }): (usize, &Run)| {
            let (from, to) = (clocked(layout, whole.driver)?, clocked(layout, whole.sink.cell)?);
            let lag = clock.lag(model, from, to);
            match (model.scheme, whole.course.turns()) {
                (ClockScheme::DelayLine, _) => Some((index, clock.admit_run(model, lag))),
                (_, true) => Some((index, clock.admit_return(model, lag, whole.length))),
                (_, false) => None,
            }
        };
        let slowest_run =
            runs.iter().enumerate().filter_map(period).max_by(|a, b| a.1.total_cmp(&b.1));
        Measured { channels, extra, runs, clock, slowest_run }
    }
}

/// By how much each channel could be taller while its wires and runs keep this much slack.
pub(crate) fn spare_heights(layout: &Layout, channels: &[Channel], keep: Um) -> Vec<Um> {
    let spare =
        |channel: &Channel| spare_height(layout.tech(), channel.wires.iter().copied(), keep);
    let mut spares: Vec<_> = channels.iter().map(spare).collect();
    let row = |cell: CellId| layout[cell].row as usize;
    share_slack(layout.tech(), &mut spares, layout.runs(channels), row, keep);
    spares
}

/// The layout as a design has it: under its true budgets, and moved into its floorplan's die, by
/// the distance that comes with it.
pub(super) fn as_drawn(layout: Layout) -> (Layout, Um) {
    let origin = layout.tech().constraints.fixed_die().map_or(0, |_| layout.tech().origin());
    (layout.without_margin().translated(origin), origin)
}

/// The row and the extent of a cell, unless it is a port.
pub(super) fn clocked(layout: &Layout, cell: CellId) -> Option<(usize, Extent)> {
    Some((layout[cell].row as usize, Extent::clocked(layout.placed(cell))?))
}

/// Delay lines are sized as if each feed-through were a cell.
fn clock_of(layout: &Layout, channels: &[Channel]) -> Clock {
    let (model, placed) = (&layout.tech().timing, |cell| layout.placed(cell));
    let stage = |(row, channel): (usize, &Channel)| {
        let cells = layout.rows()[row..row + 2].iter().flatten();
        let cells = cells.filter_map(|&cell| Extent::clocked(placed(cell)));
        let hop = |wire: &MeasuredWire| {
            Hop::new(placed(wire.driver), placed(wire.sink.cell), wire.length)
        };
        let hops: Vec<_> = channel
            .wires
            .iter()
            .filter(|wire| wire.course == Course::Down)
            .filter_map(hop)
            .collect();
        Stage::new(model, row, cells, channel.pitch(), &hops)
    };
    Clock::new(layout.tech(), channels.iter().enumerate().map(stage).collect())
}
