//! The room that keeps data wires at a distance from the clock lines that they run beside.
//!
//! A channel's tracks move away from both rows, and the clock's turns away from the cells, with
//! their delay lines. `route::conflicts` checks the result.

use super::technology::{Tech, TimingModel};
use super::units::{NM_PER_UM, Nm, Um, nm};

impl Tech {
    /// A spacing of 0 asks for nothing.
    pub(super) fn with_clock_spacing(mut self, clock_spacing: Um) -> Tech {
        self.library.clock_spacing = clock_spacing;
        // The outermost data pin lies a track inside its cell. A turn that is not set off at all may
        // be drawn a little inside the cells' edge.
        let turn_offset =
            if clock_spacing > 0 { self.lacking(nm(self.track)).max(self.track) } else { 0 };
        self.timing = TimingModel { turn_offset, ..self.timing };
        self
    }

    /// What a channel has over its first track and under its last, beyond a track's pitch.
    pub(crate) fn channel_padding(&self) -> Um {
        if self.clock_spacing == 0 {
            return 0;
        }
        // The way to a pin runs along the die's edge, inside the first or the last channel.
        let beyond = match self.constraints.held_lines(|_| false).any(|(_, pin)| !pin.is_movable) {
            true => -nm(self.wire_width) / 2,
            false => self.line_depth().min(self.least_height() - self.line_depth()),
        };
        self.lacking(nm(self.track) + beyond)
    }

    /// How far under a row's top edge the lines run: through the middle of the shortest cell, or level
    /// with the clock pins of a foundry's buffer if those are a track or more inside every cell.
    pub(crate) fn line_depth(&self) -> Nm {
        let (least, track) = (self.least_height(), nm(self.track));
        let of_buffer = self.macros().next().map(|buffer| buffer.size.1 - buffer.line_ends[0][0].1);
        of_buffer.filter(|depth| (track..=least - track).contains(depth)).unwrap_or(least / 2)
    }

    fn least_height(&self) -> Nm {
        nm(self
            .footprints()
            .map(|cell| cell.height)
            .filter(|&height| height > 0)
            .min()
            .unwrap_or(0))
    }

    /// By how much, in whole tracks, two centre lines this far apart are too near.
    fn lacking(&self, apart: Nm) -> Um {
        let (lacking, track) =
            ((nm(self.clock_spacing + self.wire_width) - apart).max(0), nm(self.track));
        ((lacking + track - 1) / track * track / NM_PER_UM) as Um
    }
}
