//! Makes a design as high as its floorplan's die, by raising the channels that have slack to spare.

use std::collections::BinaryHeap;

use super::delay_line::DelayLine;
use super::timing::{Clock, Extent};
use crate::layout::{MeasuredWire, Run};
use crate::netlist::CellId;
use crate::tech::{Edge, Tech, Um};

/// By how much, in whole tracks, a channel could be taller while its wires keep this much slack.
pub(crate) fn spare_height(
    tech: &Tech,
    wires: impl IntoIterator<Item = MeasuredWire>,
    keep: Um,
) -> Um {
    let least = wires.into_iter().map(|wire| wire.slack() - keep).min();
    least.unwrap_or(0).max(0) / tech.track * tech.track
}

/// Holds the channels of each run to equal parts of the slack that it need not `keep`.
pub(crate) fn share_slack(
    tech: &Tech,
    spares: &mut [Um],
    runs: impl IntoIterator<Item = Run>,
    row: impl Fn(CellId) -> usize,
    keep: Um,
) {
    for Run { whole, .. } in runs {
        let [from, to] = [whole.driver, whole.sink.cell].map(&row);
        let (channels, slack) = (from.min(to)..from.max(to), whole.slack() - keep);
        let part = slack.max(0) / channels.len().max(1) as Um / tech.track * tech.track;
        spares[channels].iter_mut().for_each(|spare| *spare = part.min(*spare));
    }
}

/// How much to raise each channel, given as its height and its [`spare_height`]. Without a floorplan
/// that is nothing. `origin` is the floorplan's x of the clock's x = 0.
///
/// Delay lines that would stick out of the die get room first, and then the vias to the layers of
/// the floorplan's pins. After that each track goes to the
/// channel with the most slack, which leaves the worst slack as large as it can be. A taller channel
/// delays clock and data alike, so the timing stays as it is.
pub(crate) fn extra_heights(
    tech: &Tech,
    clock: &Clock,
    channels: impl Iterator<Item = (Um, Um)>,
    origin: Um,
) -> Vec<Um> {
    let mut extra = vec![0; clock.stages.len()];
    let Some(plan) = tech.constraints.fixed_die() else { return extra };
    let die = Extent { left: plan.left - origin, right: plan.right - origin }
        .grown(-tech.room_for_leads());
    let height: Um = clock.stages.iter().map(|stage| stage.drop).sum();
    let (mut lacking, track) = (plan.top - plan.bottom - height, tech.track);
    let mut spares = Vec::new();
    for (row, (stage, (height, spare))) in clock.stages.iter().zip(channels).enumerate() {
        let fits = |by: &Um| {
            stage.delay == 0.0 || DelayLine::new(tech, row, stage, height + by).widened(die) == die
        };
        extra[row] = (0..=spare.min(lacking)).step_by(track as usize).find(fits).unwrap_or(0);
        lacking -= extra[row];
        spares.push(spare);
    }
    for (edge, row) in [(Edge::Top, 0), (Edge::Bottom, spares.len().saturating_sub(1))] {
        if plan.names_layers_on(edge)
            && spares.get(row).is_some_and(|spare| (spare - extra[row]).min(lacking) >= track)
        {
            (extra[row], lacking) = (extra[row] + track, lacking - track);
        }
    }
    let mut roomiest: BinaryHeap<_> =
        spares.iter().zip(&extra).map(|(spare, extra)| spare - extra).zip(0usize..).collect();
    for _ in 0..lacking / track {
        let Some(mut most) = roomiest.peek_mut().filter(|most| most.0 >= track) else { break };
        most.0 -= track;
        extra[most.1] += track;
    }
    extra
}
