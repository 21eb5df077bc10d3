//! The abstract of a design: LEF 5.8 with the whole block as one macro, for the chip around it.
//!
//! Each layer is obstructed from edge to edge, but for a notch around each pin that lets the parent's
//! wire keep its spacing. The block's own metal in a notch is part of the pin, so all of it is covered.

use std::fmt::{self, Write};

use super::gds::own_structures;
use super::lef;
use super::names::Names;
use super::shapes::Role;
use super::special::Special;
use crate::geometry::{Rect, Transform};
use crate::netlist::Kind;
use crate::route::Design;
use crate::tech::{Mask, Metal, in_um, nm};
use crate::text;

pub(crate) fn block_lef(design: &Design) -> String {
    text::written(|out| write(out, design))
}

fn write(out: &mut String, design: &Design) -> fmt::Result {
    let (tech, boundary @ Rect { low, high }) = (&design.tech, design.boundary());
    let [name, ..] = own_structures(design);
    lef::preamble(out)?;
    writeln!(out, "\nMACRO {name}\n  CLASS BLOCK ;")?;
    writeln!(out, "  FOREIGN {name} {} {} N ;\n  ORIGIN 0 0 ;", in_um(low.0), in_um(low.1))?;
    writeln!(out, "  SIZE {} BY {} ;", in_um(high.0 - low.0), in_um(high.1 - low.1))?;
    // A mirrored or turned block has its bias mirrored with it, so every cell still faces along that.
    writeln!(out, "  SYMMETRY X Y R90 ;")?;

    let to_corner = Transform::shift((-low.0, -low.1));
    let local = |shapes: Vec<Metal>| shapes.into_iter().map(|it| it.moved(to_corner)).collect();
    let (spacing, near_edge) = (nm(tech.track - tech.wire_width), metal_near_edge(design));
    let mut obstructions = Mask::PHYSICAL.map(|mask| Metal { mask, rect: boundary }).to_vec();
    for (pin, role, metal) in pins(design) {
        let (mask, notch) = (metal.mask, metal.rect.grown(spacing));
        let in_notch =
            near_edge.iter().filter(|it| it.mask == mask).filter_map(|it| it.rect.overlap(notch));
        let joined =
            in_notch.filter(|&rect| !metal.rect.contains(rect)).map(|rect| Metal { mask, rect });
        lef::pin(out, &pin, role, local([metal].into_iter().chain(joined).collect()), tech)?;
        let cut: Vec<_> =
            obstructions.extract_if(.., |it| it.touches(Metal { mask, rect: notch })).collect();
        obstructions.extend(
            cut.iter().flat_map(|it| it.rect.without(notch)).map(|rect| Metal { mask, rect }),
        );
    }
    obstructions.sort_by_key(|shape| (shape.mask as u16, shape.rect));
    lef::end_macro(out, &name, local(obstructions), tech)?;
    writeln!(out, "\nEND LIBRARY")
}

/// With the names that they have in the DEF.
fn pins(design: &Design) -> Vec<(String, Role, Metal)> {
    let netlist = design.layout.netlist();
    let mut names = Names::new(netlist);
    let specials = Special::all(design, &mut names);
    let ports = design.port_pins().into_iter().map(|(port, pin)| {
        let role = if netlist[port].kind == Kind::Input { Role::Input } else { Role::Output };
        (names.of(&netlist[port].name).into_owned(), role, pin.metal)
    });
    let of_lines = specials.into_iter().flat_map(|Special { line, pins, .. }| {
        pins.map(|(name, pin)| (name, Role::Line(line), pin.metal))
    });
    ports.chain(of_lines).collect()
}

/// That of the wires and the lines, where a notch may reach it.
fn metal_near_edge(design: &Design) -> Vec<Metal> {
    let inner = design.boundary().grown(-3 * nm(design.tech.track));
    let lines =
        (0..design.tech.timing.scheme.nets().len()).flat_map(|line| design.line_metal(line));
    let all = design.wire_metal().map(|(_, shape)| shape).chain(lines);
    all.filter(|shape| !(inner.has_area() && inner.contains(shape.rect))).collect()
}
