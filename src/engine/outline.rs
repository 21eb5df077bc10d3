//! What salsa keeps of a placed row and of the wires into it: plain data, without ids or a y.

use crate::layout::{Pins, Span, Wiring};
use crate::tech::{Footprint, Function, Tech, Um};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct PlacedCell {
    pub function: Function,
    pub x: Um,
    pub row: u32,
}

impl PlacedCell {
    pub fn placed(self, tech: &Tech) -> (&Footprint, Um) {
        (tech.footprint_in(tech.master_for(self.function), self.row), self.x)
    }
}

/// All that the next row sees of a row.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Outline {
    /// In the order of the row's cells.
    pub cells: Vec<PlacedCell>,
    pub height: Um,
    pub right: Um,
    /// The leftmost cell and the rightmost, which settle how wide the die is.
    pub ends: Option<[PlacedCell; 2]>,
}

/// A wire between two places in neighbouring rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct RowWire {
    pub driver: u32,
    pub sink: u32,
    /// An index into the sink's fanin.
    pub input: u8,
    pub pins: Pins,
    pub span: Span,
}

/// The height of the channel that has these wires.
pub(super) fn height(wires: &[RowWire], tech: &Tech, wiring: &dyn Wiring) -> Um {
    wiring.height(tech, &wires.iter().map(|wire| wire.span).collect::<Vec<_>>())
}
