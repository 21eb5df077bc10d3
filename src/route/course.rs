//! The course of a clock or bias line: the rows that it runs along, and its way from each to the
//! next. It needs no cells, so the editor can show it without a finished design.

use super::delay_line::DelayLine;
use super::timing::{Clock, Extent, four_phase_ends};
use crate::geometry::{Rect, Transform, manhattan};
use crate::tech::{ClockScheme, LinePin, Mask, Metal, Nm, Tech, Um, nm};

/// A line through these corners, which goes on for half its width past either end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Trace {
    pub width: Nm,
    pub points: Vec<(Nm, Nm)>,
    /// Whether it ducks under another line. It then lies on the upper signal layer, and has a via
    /// at each end.
    pub is_underpass: bool,
}

impl Trace {
    pub fn length(&self) -> Nm {
        self.points.windows(2).map(|step| manhattan(step[0], step[1])).sum()
    }

    pub fn vias(&self) -> impl Iterator<Item = (Nm, Nm)> {
        self.points
            .first()
            .into_iter()
            .chain(self.points.last())
            .copied()
            .filter(|_| self.is_underpass)
    }

    /// Its rectangles and those of its vias, if its line lies on this layer.
    pub fn metal(&self, mask: Mask, tech: &Tech) -> Vec<Metal> {
        let mask = if self.is_underpass { Mask::Across } else { mask };
        let wires = self
            .points
            .windows(2)
            .map(|step| Metal { mask, rect: Rect::wire(step[0], step[1], self.width) });
        let via = |at| tech.via(1).into_iter().map(move |shape| shape.moved(Transform::shift(at)));
        wires.chain(self.vias().flat_map(via)).collect()
    }
}

/// The ways between the lines and their pins, where those have been placed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Leads {
    /// For each of the scheme's nets, the way to its first row and that from its last.
    pub ways: Vec<[Vec<Trace>; 2]>,
    /// The pins that have no way to their places, or without a place to any edge.
    pub blocked: Vec<(String, Option<LinePin>)>,
}

/// A line's run along one row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Leg {
    pub row: usize,
    /// The way to the row, from the one before or from the die's edge.
    pub before: Vec<Trace>,
    pub from: (Nm, Nm),
    pub to: (Nm, Nm),
    /// The way on to the die's edge, if the line ends here and `to` is not on that edge.
    pub after: Option<Trace>,
}

/// What the lines' courses depend on. The y axis points up.
pub(crate) struct Frame<'a> {
    pub tech: &'a Tech,
    pub clock: &'a Clock,
    pub die: Extent,
    /// The top edge of each row, the two rows of ports included.
    pub tops: &'a [Um],
    /// Channel `r` lies under row `r`.
    pub channel_heights: Vec<Um>,
    /// How far under a row's top edge the lines run.
    pub line_depth: Nm,
}

impl Frame<'_> {
    /// The course of one of the clock's lines, counted from 0.
    pub fn clock(&self, line: usize) -> Vec<Leg> {
        match self.tech.timing.scheme {
            ClockScheme::DelayLine => self.through_every_row(|row| {
                let (stage, height) = (&self.clock.stages[row], self.channel_heights[row]);
                let line = DelayLine::new(self.tech, row, stage, height);
                line.corners(self.inside_lanes(), nm(self.tops[row]), self.line_depth)
            }),
            ClockScheme::FourPhase => {
                (line + 1..=self.depth()).step_by(2).map(|row| self.four_phase_leg(row)).collect()
            }
        }
    }

    pub fn bias(&self) -> Vec<Leg> {
        let [left, right] = self.edges();
        self.through_every_row(|row| {
            let x = nm(self.clock.stages[row].turn).min(right).max(left);
            vec![(x, self.y(row)), (x, self.y(row + 1))]
        })
    }

    /// From the die's left edge through every row, and out to the nearer edge. `turn` gives the
    /// corners that lead from a row down to the next.
    fn through_every_row(&self, turn: impl Fn(usize) -> Vec<(Nm, Nm)>) -> Vec<Leg> {
        let [left, right] = self.edges();
        let (mut x, mut before) = (left, Vec::new());
        let leg = |row| {
            let corners = if row < self.depth() { turn(row) } else { Vec::new() };
            let exit = (if row % 2 == 1 { right } else { left }, self.y(row));
            let (from, to) = ((x, self.y(row)), *corners.first().unwrap_or(&exit));
            x = corners.last().unwrap_or(&exit).0;
            let before = std::mem::replace(&mut before, vec![self.trace(corners)]);
            Leg { row, before, from, to, after: None }
        };
        (1..=self.depth()).map(leg).collect()
    }

    /// Both lines come down from the die's top edge, so that they have gone equally far at any y.
    /// The turns of the two interlock, and one passes under the other where they meet.
    fn four_phase_leg(&self, row: usize) -> Leg {
        let [from, to] = self.four_phase_ends(row);
        let (y, top) = (self.y(row), nm(self.tops[0]) - nm(self.tech.wire_width) / 2);
        let start = if row > 2 { self.y(row - 2) } else { top };
        let is_crossed = row > 1 && {
            let [a, b] = self.four_phase_ends(row - 1);
            (a.min(b)..=a.max(b)).contains(&from)
        };
        let down = |ys: [Nm; 2]| self.trace(ys.map(|y| (from, y)).to_vec());
        let before = if is_crossed {
            let [over, under] = [1, -1].map(|side| self.y(row - 1) + side * nm(self.tech.track));
            let underpass = Trace { is_underpass: true, ..down([over, under]) };
            vec![down([start, over]), underpass, down([under, y])]
        } else {
            vec![down([start, y])]
        };
        let after = self.leaves_upwards(row).then(|| self.trace(vec![(to, y), (to, top)]));
        Leg { row, before, from: (from, y), to: (to, y), after }
    }

    /// The x at which a row's run starts and ends. A line's last run goes on to the die's edge.
    fn four_phase_ends(&self, row: usize) -> [Nm; 2] {
        let [from, to] = four_phase_ends(self.clock.cells, self.tech.track, row).map(nm);
        let goes_on = row + 2 <= self.depth() || self.leaves_upwards(row);
        [from, if goes_on { to } else { self.edges()[usize::from(to > from)] }]
    }

    /// Leaving row 1 sideways would cross the second line on its way in, too near the inputs' wires
    /// for an underpass.
    fn leaves_upwards(&self, row: usize) -> bool {
        row == 1 && self.depth() == 2
    }

    fn trace(&self, points: Vec<(Nm, Nm)>) -> Trace {
        Trace { width: nm(self.tech.wire_width), points, is_underpass: false }
    }

    fn depth(&self) -> usize {
        self.tops.len().saturating_sub(2)
    }

    /// The least and the greatest x of a line whose metal is inside the die.
    fn edges(&self) -> [Nm; 2] {
        let half_width = nm(self.tech.wire_width) / 2;
        let Extent { left, right } = self.inside_lanes();
        [nm(left) + half_width, nm(right) - half_width]
    }

    fn inside_lanes(&self) -> Extent {
        self.die.grown(-self.tech.room_for_leads())
    }

    fn y(&self, row: usize) -> Nm {
        nm(self.tops[row]) - self.line_depth
    }
}
