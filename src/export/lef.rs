//! LEF 5.8: the layers, the vias, and a macro for each kind of cell in the design.

use std::fmt::{self, Write};

use super::shapes::{self, Line, Role};
use crate::geometry::{Rect, Transform};
use crate::netlist::CellId;
use crate::route::Design;
use crate::tech::{
    Fitted, Footprint, Function, Mask, Metal, NM_PER_UM, Tech, VIA_NAMES, in_um, nm,
};
use crate::text;

/// A pin's name, its role and its shapes.
type Pin = (&'static str, Role, Vec<Metal>);

pub(crate) fn lef(design: &Design) -> String {
    text::written(|out| {
        let tech = &design.tech;
        preamble(out)?;
        for mask in Mask::PHYSICAL {
            layer(out, mask, tech)?;
        }
        for (index, name) in VIA_NAMES.iter().enumerate() {
            writeln!(out, "\nVIA {name} DEFAULT")?;
            rectangles(out, "  ", tech.via(index), tech)?;
            writeln!(out, "END {name}")?;
        }
        for (name, id) in shapes::library(design) {
            cell(out, name, design, id)?;
        }
        writeln!(out, "\nEND LIBRARY")
    })
}

/// Whether a text has the marks of one that [`lef`] wrote: its preamble, and only blocks as macros.
pub(crate) fn is_own_lef(lef: &str) -> bool {
    let lef = lef.replace("\r\n", "\n");
    let is_block = |rest: &str| rest.lines().nth(1) == Some("  CLASS BLOCK ;");
    lef.starts_with(&text::written(preamble)) && lef.split("MACRO ").skip(1).all(is_block)
}

pub(super) fn preamble(out: &mut String) -> fmt::Result {
    writeln!(out, "VERSION 5.8 ;\nBUSBITCHARS \"[]\" ;\nDIVIDERCHAR \"/\" ;")?;
    writeln!(out, "\nUNITS\n  DATABASE MICRONS {NM_PER_UM} ;\nEND UNITS")?;
    writeln!(out, "\nMANUFACTURINGGRID {} ;", in_um(1))
}

fn layer(out: &mut String, mask: Mask, tech: &Tech) -> fmt::Result {
    let (name, pitch, width) = (tech.layer_name(mask), tech.track, tech.wire_width);
    if matches!(mask, Mask::Cut | Mask::ClockCut) {
        writeln!(out, "\nLAYER {name}\n  TYPE CUT ;")?;
    } else {
        let direction = if mask == Mask::Down { "VERTICAL" } else { "HORIZONTAL" };
        writeln!(out, "\nLAYER {name}\n  TYPE ROUTING ;\n  DIRECTION {direction} ;")?;
        writeln!(out, "  PITCH {pitch} ;\n  OFFSET 0 ;")?;
    }
    let vias = (0..VIA_NAMES.len()).flat_map(|index| tech.via(index));
    let sides =
        vias.filter(|shape| shape.mask == mask).map(|shape| shape.rect.high.0 - shape.rect.low.0);
    let least = in_um(sides.fold(nm(width), i64::min));
    writeln!(
        out,
        "  WIDTH {} ;",
        if matches!(mask, Mask::Cut | Mask::ClockCut) { least } else { width.into() }
    )?;
    writeln!(out, "  SPACING {} ;\nEND {name}", pitch - width)
}

/// Cells hang from their row's top edge and differ in height, which no `SITE` can express. So they
/// are blocks. `SYMMETRY Y` allows the `FN` of the even rows.
fn cell(out: &mut String, name: &str, design: &Design, id: CellId) -> fmt::Result {
    let (tech, spec) = (&design.tech, design.spec(id));
    writeln!(out, "\nMACRO {name}\n  CLASS BLOCK ;")?;
    let (pins, obstructions) = match design.fitted(id) {
        Some(fitted) => {
            foreign(out, fitted, tech)?;
            (foundry_pins(fitted), fitted.cell.obstructions.clone())
        }
        None => {
            let pins = shapes::pins(spec, tech).into_iter();
            (
                pins.map(|pin| (pin.name, pin.role, shapes::pin_metal(&pin, spec, tech))).collect(),
                obstructions(spec, tech),
            )
        }
    };
    writeln!(out, "  ORIGIN 0 0 ;\n  SIZE {} BY {} ;\n  SYMMETRY Y ;", spec.width, spec.height)?;
    for (name, role, shapes) in pins {
        pin(out, name, role, shapes, tech)?;
    }
    end_macro(out, name, obstructions, tech)
}

pub(super) fn pin(
    out: &mut String,
    name: &str,
    role: Role,
    shapes: Vec<Metal>,
    tech: &Tech,
) -> fmt::Result {
    let (direction, usage) = match role {
        Role::Input => ("INPUT", "SIGNAL"),
        Role::Output => ("OUTPUT", "SIGNAL"),
        Role::Line(line) => ("INOUT", line.usage()),
    };
    writeln!(out, "  PIN {name}\n    DIRECTION {direction} ;\n    USE {usage} ;\n    PORT")?;
    rectangles(out, "      ", shapes, tech)?;
    writeln!(out, "    END\n  END {name}")
}

pub(super) fn end_macro(
    out: &mut String,
    name: &str,
    obstructions: Vec<Metal>,
    tech: &Tech,
) -> fmt::Result {
    if !obstructions.is_empty() {
        writeln!(out, "  OBS")?;
        rectangles(out, "    ", obstructions, tech)?;
        writeln!(out, "  END")?;
    }
    writeln!(out, "END {name}")
}

/// Names the foundry's structures, and where the footprint's corner is in each.
fn foreign(out: &mut String, Fitted { cell, .. }: &Fitted, tech: &Tech) -> fmt::Result {
    cell.drawings().try_for_each(|(structure, Transform { orientation, offset: (x, y) })| {
        let name = shapes::structure_name(cell, structure, tech);
        writeln!(out, "  FOREIGN {name} {} {} {} ;", in_um(-x), in_um(-y), orientation.name())
    })
}

/// A pin takes in its stub, so that the DEF's wires end on the grid.
fn foundry_pins(Fitted { cell, stubs, .. }: &Fitted) -> Vec<Pin> {
    let pin = |(index, name): (usize, &'static str)| {
        let role = match index.checked_sub(stubs.len()) {
            Some(line_pin) => Role::Line(Line::BOTH[line_pin / 2]),
            None if index < cell.function.arity().0 => Role::Input,
            None => Role::Output,
        };
        let stub = stubs.get(index).into_iter().flat_map(|stub| &stub.shapes);
        (name, role, cell.pins[index].shapes.iter().chain(stub).copied().collect())
    };
    cell.function.pins().into_iter().enumerate().map(pin).collect()
}

/// No signal may cross a cell. The obstructions keep their spacing from a pin, and from a via on it.
fn obstructions(spec: &Footprint, tech: &Tech) -> Vec<Metal> {
    let (track, width) = (nm(tech.track), nm(tech.wire_width));
    let (right, top) = (nm(spec.width), nm(spec.height));
    let inside = |(mask, inset)| Metal::new(mask, (0, inset), (right, top - inset));
    let mut shapes = [(Mask::Down, track), (Mask::Across, track - width / 2)].map(inside).to_vec();
    shapes.retain(|shape| shape.rect.high.1 - shape.rect.low.1 >= width);
    // A feed-through's own pins cross it on the lower layer.
    shapes.retain(|shape| spec.function != Function::Thru || shape.mask != Mask::Down);
    shapes
}

fn rectangles(
    out: &mut String,
    indent: &str,
    shapes: impl IntoIterator<Item = Metal>,
    tech: &Tech,
) -> fmt::Result {
    shapes.into_iter().try_for_each(|Metal { mask, rect: Rect { low, high } }| {
        let [left, bottom, right, top] = [low.0, low.1, high.0, high.1].map(in_um);
        let layer = tech.layer_name(mask);
        writeln!(out, "{indent}LAYER {layer} ;\n{indent}  RECT {left} {bottom} {right} {top} ;")
    })
}
