//! The clock and bias lines as special nets, named alike in the DEF and in the clocked netlist.

use super::names::Names;
use super::shapes::Line;
use crate::netlist::CellId;
use crate::route::{Design, EdgePin, Meander, Trace};
use crate::tech::Mask;

pub(super) struct Special {
    pub line: Line,
    pub name: String,
    pub meander: Meander,
    /// Where it enters and leaves the die.
    pub pins: [(String, EdgePin); 2],
}

impl Special {
    /// The clock's lines and then the bias. A design without cells has none.
    pub fn all(design: &Design, names: &mut Names) -> Vec<Special> {
        let nets = 0..design.tech.timing.scheme.nets().len();
        nets.filter_map(|index| Special::new(design, index, names)).collect()
    }

    /// The layer of one of its traces.
    pub fn mask(&self, trace: &Trace) -> Mask {
        if trace.is_underpass { Mask::Across } else { self.line.mask() }
    }

    /// The cells in the order of its current, each with the pins by which that enters and leaves.
    pub fn passages(&self, design: &Design) -> Vec<(CellId, [&'static str; 2])> {
        let [first, second] = self.line.pins();
        let mut passages = Vec::new();
        for &(row, rightwards) in &self.meander.rows {
            let (start, cells) = (passages.len(), design.layout.row(row).iter());
            passages.extend(cells.map(|&cell| match rightwards != design.is_mirrored(cell) {
                true => (cell, [first, second]),
                false => (cell, [second, first]),
            }));
            if !rightwards {
                passages[start..].reverse();
            }
        }
        passages
    }

    fn new(design: &Design, index: usize, names: &mut Names) -> Option<Special> {
        let (scheme, meander) = (design.tech.timing.scheme, Meander::of(design, index));
        let [start, end] = meander.ends()?.map(|end| design.line_pin(index, end));
        let mut name = |suffix| names.fresh(&format!("{}{suffix}", scheme.nets()[index]));
        let pins = [(name("_in"), start), (name("_out"), end)];
        let line = if index < scheme.lines() { Line::Clock } else { Line::Bias };
        Some(Special { line, name: name(""), meander, pins })
    }
}
