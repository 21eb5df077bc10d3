//! The shapes of the cells, ports and vias, on which LEF, DEF and GDSII must agree.

use std::collections::BTreeMap;

use crate::netlist::CellId;
use crate::netlist::library::{INPUT_PINS, output_pins};
use crate::route::Design;
use crate::tech::{
    Footprint, Function, Macro, Mask, Metal, Nm, Tech, VIA_NAMES, feed_through_metal, nm,
};

/// A pin's metal: as wide as a wire, and this deep under the edge at `(x, y)` or over it.
fn tab((x, y): (Nm, Nm), under: bool, depth: Nm, tech: &Tech) -> Metal {
    let half = nm(tech.wire_width) / 2;
    let bottom = if under { y - depth } else { y };
    Metal::new(Mask::Down, (x - half, bottom), (x + half, bottom + depth))
}

/// The via between the signal layers.
pub(super) const VIA: &str = VIA_NAMES[0];
/// The via at either end of a clock line's underpass.
pub(super) const CLOCK_VIA: &str = VIA_NAMES[1];

/// One of the two lines that pass through every cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Line {
    Clock,
    Bias,
}

impl Line {
    pub const BOTH: [Line; 2] = [Line::Clock, Line::Bias];

    /// The pins by which it enters a cell and leaves it: left and right, in orientation `N`.
    pub fn pins(self) -> [&'static str; 2] {
        if self == Line::Clock { ["xin", "xout"] } else { ["din", "dout"] }
    }

    /// Its `USE` in LEF and DEF.
    pub fn usage(self) -> &'static str {
        if self == Line::Clock { "CLOCK" } else { "POWER" }
    }

    pub fn mask(self) -> Mask {
        if self == Line::Clock { Mask::Clock } else { Mask::Bias }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Input,
    Output,
    Line(Line),
}

/// A pin of a cell, placed from the cell's lower left corner.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pin {
    pub name: &'static str,
    pub role: Role,
    pub shape: Metal,
}

pub(super) fn pins(spec: &Footprint, tech: &Tech) -> Vec<Pin> {
    let top = nm(spec.height);
    // Square, unless that would bring a flat cell's inputs too near its outputs.
    let depth = nm(tech.wire_width).min((top - nm(tech.track - tech.wire_width)) / 2);
    let inputs = spec.inputs.iter().zip(INPUT_PINS).map(|(&x, name)| Pin {
        name,
        role: Role::Input,
        shape: tab((nm(x), top), true, depth, tech),
    });
    let outputs = spec.outputs.iter().zip(output_pins(spec.outputs.len())).map(|(&x, name)| Pin {
        name,
        role: Role::Output,
        shape: tab((nm(x), 0), false, depth, tech),
    });
    let (y, half) = (top - tech.line_depth(), nm(tech.wire_width) / 2);
    let right = nm(spec.width);
    // Likewise for the two pins of a line in a narrow cell.
    let depth = nm(tech.wire_width).min((right - nm(tech.track - tech.wire_width)) / 2);
    let lines = Line::BOTH.into_iter().flat_map(|line| {
        line.pins().into_iter().zip([0, right - depth]).map(move |(name, x)| Pin {
            name,
            role: Role::Line(line),
            shape: Metal::new(line.mask(), (x, y - half), (x + depth, y + half)),
        })
    });
    inputs.chain(outputs).chain(lines).collect()
}

/// All the metal of a pin. The two data pins of a feed-through reach to its middle, where they meet.
pub(super) fn pin_metal(pin: &Pin, spec: &Footprint, tech: &Tech) -> Vec<Metal> {
    if spec.function != Function::Thru || matches!(pin.role, Role::Line(_)) {
        return vec![pin.shape];
    }
    let (top, bottom) = ((nm(spec.inputs[0]), nm(spec.height)), (nm(spec.outputs[0]), 0));
    let [upper, lower] = feed_through_metal(top, bottom, nm(tech.wire_width));
    if pin.role == Role::Input { upper } else { lower }
}

/// What our GDSII calls a structure of a macro. Our feed-through takes a name that the foundry has left free.
pub(super) fn structure_name(cell: &Macro, structure: &str, tech: &Tech) -> String {
    match tech.foundry.as_ref().and_then(|foundry| foundry.drawings.as_ref()) {
        None => structure.to_owned(),
        Some(drawings) if cell.function == Function::Thru => {
            unique(structure, "_rp", |name| drawings.has(name))
        }
        Some(drawings) => drawings.name_of(structure).to_owned(),
    }
}

pub(super) fn unique(name: &str, suffix: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut name = name.to_owned();
    while is_taken(&name) {
        name.push_str(suffix);
    }
    name
}

/// The cell's name in the library, such as `and_bi`.
pub(super) fn kind_name(design: &Design, cell: CellId) -> &'static str {
    design.layout.function(cell).name()
}

/// The kinds of cell that the design uses, by name, each with one of its instances.
pub(super) fn library(design: &Design) -> BTreeMap<&'static str, CellId> {
    design.cells().map(|cell| (kind_name(design, cell), cell)).collect()
}
