//! The masters with which a return, the way of a register back up the die, is placed.
//!
//! Placers take every wire to lead one row down. So they see a return upside down, as a chain with one
//! stand-in in each of its rows. A stand-in is as wide as the buffer and the feed-throughs that will
//! take its place, side by side, so the wires that turn between those need no model.

use super::function::{Function, Part};
use super::master::Master;
use super::technology::Tech;
use super::units::{Nm, Um, nm};

impl Tech {
    /// The same technology with the stand-ins, in which every wire keeps so much more slack. A turn
    /// above a row takes a track of its own, so that is at least one.
    pub(crate) fn with_returns(&self, slack: Um) -> Tech {
        let buffer = self.buffer();
        let (width, a, q) = (buffer.width, buffer.inputs[0], buffer.outputs[0]);
        let stand_in = |part: Part| {
            let (buffers, inputs, outputs) = match part {
                Part::Top => (2, vec![], vec![q, width + q]),
                Part::Pass => (1, vec![q], vec![a]),
                Part::Relay => (3, vec![q], vec![2 * width + a]),
                Part::Bottom => (2, vec![a, width + a], vec![]),
            };
            let turns_under_it = matches!(part, Part::Relay | Part::Bottom);
            let in_nm = |pins: Vec<Um>| pins.into_iter().map(nm).collect::<Vec<Nm>>();
            Master {
                function: Function::Return(part),
                width: nm(buffers * width),
                height: nm(buffer.height + self.track * Um::from(turns_under_it)),
                inputs: in_nm(inputs),
                outputs: in_nm(outputs),
                budget: self.hop_wire_budget() + self.margin,
                stub_allowance: 0,
                jj: if part == Part::Pass { 0 } else { buffer.jj },
                is_available: true,
                fitted: None,
            }
        };
        self.with_more_masters(Part::ALL.map(stand_in), self.margin + slack)
    }

    /// What is left of a buffer's budget for each of the three wires between the four feed-throughs
    /// of a hop.
    pub(crate) fn hop_wire_budget(&self) -> Um {
        let buffer = self.buffer();
        let turn = buffer.width + 2 * self.track;
        // A stand-in with a turn under it is a track taller than its cells.
        (buffer.budget - 4 * self.feed_through_length() - 2 * turn - self.track) / 3
    }
}
