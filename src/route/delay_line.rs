//! Folds the delay line of one turn of the clock, at the technology's width and spacing.
//!
//! The line comes down a vertical *spine*, from which hairpins point into the die. They lie in the
//! channel, or beside the two rows if the channel is too low for one. Where they are not long
//! enough, the spine moves outwards, and past the die's edge that widens the die. No channel grows,
//! so no signal wire does.

use super::timing::{Extent, Stage, ps_per_um};
use crate::tech::{NM_PER_UM, Nm, Tech, Um, nm};

/// Longer delay lines are cut to this, so that no coordinate overflows. The die is then far beyond
/// what DEF and GDSII hold, and writing them is an error.
const LONGEST_UM: f64 = 1e8;

/// The clock's way from one row of cells to the next.
#[derive(Clone, Copy, Debug)]
pub(super) struct DelayLine {
    /// The outermost cell edge of the two rows.
    turn: Nm,
    /// 1 for a turn on the right, and -1 for one on the left.
    outwards: Nm,
    /// By how much it is longer than a way straight down at `turn`.
    length: Nm,
    pitch: Nm,
    half_width: Nm,
    /// From the cells' edge to the tip of a hairpin beside them. A foundry's have metal there.
    clearance: Nm,
    /// How far out the spine stands at least, to keep off the data. With that, no hairpin lies in the
    /// channel.
    set_off: Nm,
    /// From the line in the upper row to that in the lower.
    drop: Nm,
    /// From the upper row's top edge to its floor.
    row_height: Nm,
    channel_height: Nm,
}

impl DelayLine {
    /// The one under `row`, whose channel has this height.
    pub fn new(tech: &Tech, row: usize, stage: &Stage, channel_height: Um) -> DelayLine {
        let length = (stage.delay / ps_per_um(&tech.timing)).min(LONGEST_UM);
        DelayLine {
            turn: nm(stage.turn),
            outwards: if row % 2 == 1 { 1 } else { -1 },
            length: (length * NM_PER_UM as f64).round() as Nm,
            pitch: nm(tech.track),
            half_width: nm(tech.wire_width) / 2,
            clearance: nm(tech.timing.turn_offset).max(if tech.foundry.is_some() {
                nm(tech.track)
            } else {
                nm(tech.wire_width) / 2
            }),
            set_off: nm(tech.timing.turn_offset),
            drop: nm(stage.drop),
            row_height: nm(stage.drop - channel_height),
            channel_height: nm(channel_height),
        }
    }

    /// The die, wider by as few tracks as give the line room.
    pub fn widened(&self, die: Extent) -> Extent {
        let [_, outer] = self.room(die);
        let tracks = ceiling((self.offset(die) - outer).max(0), self.pitch);
        let growth = (tracks * self.pitch / NM_PER_UM) as Um;
        match self.outwards {
            1 => Extent { right: die.right.saturating_add(growth), ..die },
            _ => Extent { left: die.left.saturating_sub(growth), ..die },
        }
    }

    /// Its corners in a die that has room for it. `top` is the y of the upper row's top edge, and
    /// the lines run `depth` under such an edge.
    pub fn corners(&self, die: Extent, top: Nm, depth: Nm) -> Vec<(Nm, Nm)> {
        let offset = self.offset(die);
        let x = |from_turn: Nm| self.turn + self.outwards * from_turn;
        // The rows' own lines run out to the spine and back, which is part of the length.
        let mut rest = ceiling(self.length, 2) - offset;
        let mut corners = vec![(x(offset), top - depth)];
        let mut y = match self.is_in_channel() {
            true => top - self.row_height - self.pitch / 2,
            false => top - depth - self.pitch,
        };
        if self.length > 0 && rest > 0 {
            for left_to_draw in (1..=ceiling(rest, offset + self.inward_room(die))).rev() {
                let reach = rest / left_to_draw;
                let (spine, tip, back) = (x(offset), x(offset - reach), y - self.pitch);
                corners.extend([(spine, y), (tip, y), (tip, back), (spine, back)]);
                (rest, y) = (rest - reach, back - self.pitch);
            }
        }
        corners.push((x(offset), top - depth - self.drop));
        corners
    }

    fn is_in_channel(&self) -> bool {
        self.channel_height >= 2 * self.pitch && self.set_off == 0
    }

    /// How many hairpins have room, one under the other.
    fn slots(&self) -> Nm {
        let height =
            if self.is_in_channel() { self.channel_height } else { self.drop - self.pitch };
        height / (2 * self.pitch)
    }

    /// How far from the turn a centre line may lie inside the die: inwards, and outwards.
    fn room(&self, die: Extent) -> [Nm; 2] {
        let [left, right] = [self.turn - nm(die.left), nm(die.right) - self.turn];
        let sides = if self.outwards == 1 { [left, right] } else { [right, left] };
        sides.map(|side| side - self.half_width)
    }

    /// How far a hairpin may reach past the turn. Beside the rows it keeps clear of their cells.
    fn inward_room(&self, die: Extent) -> Nm {
        if self.is_in_channel() { self.room(die)[0] } else { -self.clearance }
    }

    /// How far out from the turn the spine stands. It is negative for a turn on the die's edge whose
    /// metal would otherwise overhang it.
    fn offset(&self, die: Extent) -> Nm {
        let (half, slots) = (ceiling(self.length, 2), self.slots());
        let [_, outer] = self.room(die);
        // Half the length is the offset, and for each hairpin the offset and the inward room.
        let with_hairpins = ceiling(half - slots * self.inward_room(die), slots + 1);
        with_hairpins.min(half).max(if self.set_off > 0 { self.set_off } else { outer.min(0) })
    }
}

/// The quotient, rounded up. The divisor is positive.
fn ceiling(dividend: Nm, divisor: Nm) -> Nm {
    (dividend + divisor - 1).div_euclid(divisor)
}
