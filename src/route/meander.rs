//! Draws the clock and bias lines along their [courses](super::course). The clock has a layer to
//! itself, and so has the bias, on which they meander through the middle of the cells.

use super::course::{Frame, Leg, Trace};
use super::design::Design;
use super::joins;
use super::timing::Extent;
use crate::tech::{Nm, nm};

/// A line from the die's edge through its rows, and out to an edge again.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Meander {
    /// Each starts where the one before ends, or else on the far side of a foundry's cell. A line
    /// without a row has none.
    pub traces: Vec<Trace>,
    /// The rows that it runs along, each with whether it does so from left to right.
    pub rows: Vec<(usize, bool)>,
}

impl Meander {
    /// Each of the clock's lines that has a row.
    pub fn clocks(design: &Design) -> Vec<Meander> {
        let lines = (0..design.tech.timing.scheme.lines()).map(|line| Meander::of(design, line));
        lines.filter(|line| !line.rows.is_empty()).collect()
    }

    pub fn bias(design: &Design) -> Meander {
        Meander::of(design, design.tech.timing.scheme.lines())
    }

    /// The line of this index among its scheme's nets, from pin to pin.
    pub fn of(design: &Design, line: usize) -> Meander {
        let mut meander = match line < design.tech.timing.scheme.lines() {
            true => Meander::new(design, frame(design).clock(line), 0),
            false => Meander::new(design, frame(design).bias(), 1),
        };
        if let Some([before, after]) = design.leads.ways.get(line) {
            meander.traces = [&before[..], &meander.traces, after].concat();
        }
        meander
    }

    /// Where the line enters the die and where it leaves.
    pub fn ends(&self) -> Option<[(Nm, Nm); 2]> {
        Some([*self.traces.first()?.points.first()?, *self.traces.last()?.points.last()?])
    }

    /// The ends of its underpasses.
    pub fn vias(&self) -> impl Iterator<Item = (Nm, Nm)> {
        self.traces.iter().flat_map(Trace::vias)
    }

    /// The `line` is 0 for the clock and 1 for the bias.
    fn new(design: &Design, legs: Vec<Leg>, line: usize) -> Meander {
        let (mut meander, width) = (Meander::default(), nm(design.tech.wire_width));
        for leg in legs {
            let pieces = joins::pieces(design, &leg, line);
            let Leg { row, before, from, to, after } = leg;
            meander.rows.push((row, to.0 > from.0));
            meander.traces.extend(before);
            meander.traces.extend(pieces.into_iter().map(|points| Trace {
                width,
                points,
                is_underpass: false,
            }));
            meander.traces.extend(after);
        }
        if design.tech.foundry.is_some() {
            joins::trim_spurs(&mut meander.traces);
        }
        meander
    }
}

fn frame(design: &Design) -> Frame<'_> {
    let Design { tech, clock, die, tops, channels, .. } = design;
    Frame {
        tech,
        clock,
        die: Extent { left: die.left, right: die.right },
        tops,
        channel_heights: channels.iter().map(|channel| channel.height).collect(),
        line_depth: tech.line_depth(),
    }
}
