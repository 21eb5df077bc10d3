//! The wires that turn round in a channel, between two pins on one of its sides.
//!
//! They have tracks of their own along that side, which every other wire crosses straight. So the
//! wires across the channel are routed as if the turns were not there.

use crate::tech::{Tech, Um};

/// A wire that turns.
pub(super) struct Turning {
    /// 0 for the channel's upper side, and 1 for its lower.
    pub side: usize,
    /// The x of its pins.
    pub ends: [Um; 2],
    /// The shorter of the ways from them to the channel.
    pub stub: Um,
}

/// Where a turn runs sideways.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Turn {
    /// From its side of the channel. It is negative under cells that are shorter than their row.
    pub depth: Um,
    /// Whether it passes other pins, and so needs the other layer.
    pub crosses: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Turns {
    /// For each wire that turns, in their order.
    pub turns: Vec<Turn>,
    /// The height that they take at the channel's upper side, and at its lower side.
    pub heights: [Um; 2],
}

impl Turns {
    /// Shares out the tracks by the left-edge algorithm. `across` has the upper and the lower pin of
    /// each other wire.
    pub(super) fn new(
        turning: &[Turning],
        across: impl Iterator<Item = [Um; 2]>,
        tech: &Tech,
    ) -> Turns {
        if turning.is_empty() {
            return Turns::default();
        }
        let (track, padding) = (tech.track, tech.channel_padding());
        let (upper, lower): (Vec<_>, _) = across.map(|[upper, lower]| (upper, lower)).unzip();
        let mut pins = [upper, lower];
        turning.iter().for_each(|wire| pins[wire.side].extend(wire.ends));
        pins.iter_mut().for_each(|pins| pins.sort_unstable());

        let ends = |at: usize| {
            let [a, b] = turning[at].ends;
            (a.min(b), a.max(b))
        };
        let mut order: Vec<_> = (0..turning.len()).collect();
        order.sort_by_key(|&at| ends(at));
        let (mut turns, mut heights) = (vec![Turn::default(); order.len()], [0; 2]);
        // For each side and track, the right end of its last turn.
        let mut taken = [Vec::new(), Vec::new()];
        for at in order {
            let ((left, right), side) = (ends(at), turning[at].side);
            let next_pin = pins[side].get(pins[side].partition_point(|&x| x <= left));
            let crosses = next_pin.is_some_and(|&x| x < right);
            let depth = if crosses {
                let taken = &mut taken[side];
                let free = taken.iter().position(|&end| end < left).unwrap_or(taken.len());
                taken.resize(taken.len().max(free + 1), right);
                taken[free] = right;
                padding + track * (free as Um + 1)
            } else {
                padding + track - turning[at].stub
            };
            turns[at] = Turn { depth, crosses };
            // Another wire may change its layer right where the turns' tracks end.
            heights[side] = heights[side].max(depth + track * Um::from(crosses));
        }
        Turns { turns, heights }
    }
}
