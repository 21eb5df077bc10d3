//! GDSII: a structure for each kind of cell, ours or the foundry's, and a top structure with the same
//! instances and wires as the DEF.

use super::limits::{Cause, ExportError, check_range, reach};
use super::names::{Names, simplified};
use super::shapes::{self, unique};
use super::special::Special;
use super::stream::{MAX_NAME, Stream};
use crate::gds::{FM_PER_NM, Library};
use crate::geometry::Transform;
use crate::route::{Design, EdgePin, Point};
use crate::tech::{Footprint, Function, Macro, Mask, Metal, NM_PER_UM, Tech, VIA_NAMES, nm};

pub(crate) fn gds(design: &Design) -> Result<Vec<u8>, ExportError> {
    check_range(design)?;
    let (tech, library, none) = (&design.tech, shapes::library(design), Library::default());
    let drawings = tech.foundry.as_ref().map_or(Some(&none), |foundry| foundry.drawings.as_ref());
    let drawings = drawings.ok_or(ExportError(Cause::NoDrawings))?;
    let [top, via, clock_via] = own_structures(design);

    let mut stream = Stream::new(&top, tech, unit(design, drawings)?);
    for (name, &id) in library.iter().filter(|&(_, &id)| design.fitted(id).is_none()) {
        stream.structure(name, |stream| cell(stream, design.spec(id), tech));
    }
    let macros = library.values().filter_map(|&id| Some(&design.fitted(id)?.cell));
    let (ours, theirs): (Vec<_>, Vec<_>) = macros.partition(|cell| cell.function == Function::Thru);
    for cell in ours {
        let name = shapes::structure_name(cell, &cell.structure, tech);
        stream.structure(&name, |stream| own_macro(stream, cell));
    }
    for structure in drawings.under(theirs.into_iter().flat_map(Macro::structures)) {
        stream.copy(structure);
    }
    let specials = Special::all(design, &mut Names::new(design.layout.netlist()));
    let is_used = [
        design.nets().any(|net| net.route.iter().any(|point| point.layer != net.route[0].layer)),
        specials.iter().any(|special| special.meander.vias().next().is_some()),
    ];
    // An unused via would be a second top structure.
    for (index, name) in [&via, &clock_via].into_iter().enumerate().filter(|&(at, _)| is_used[at]) {
        let shapes = tech.via(index).into_iter();
        stream.structure(name, |stream| shapes.for_each(|shape| stream.rectangle(shape)));
    }
    stream.structure(&top, |stream| {
        placement(stream, design);
        for net in design.nets() {
            route(stream, design, net.route, &via);
        }
        for special in &specials {
            special.pins.iter().for_each(|(name, pin)| edge_pin(stream, name, pin));
            for trace in &special.meander.traces {
                stream.path(special.mask(trace), trace.width, &trace.points);
            }
            special
                .meander
                .vias()
                .for_each(|at| stream.reference(&clock_via, Transform::shift(at), None));
        }
    });
    Ok(stream.finish())
}

/// The names of the top structure and of the two vias, which the library has left free.
pub(super) fn own_structures(design: &Design) -> [String; 3] {
    let drawings = design.tech.foundry.as_ref().and_then(|foundry| foundry.drawings.as_ref());
    let (library, is_theirs) =
        (shapes::library(design), |name: &str| drawings.is_some_and(|it| it.has(name)));
    let [via, clock_via] = VIA_NAMES.map(|name| unique(name, "_rp", is_theirs));
    let top = unique(&simplified(&design.layout.netlist().name, MAX_NAME), "_top", |name| {
        ["", &via, &clock_via].contains(&name) || library.contains_key(name) || is_theirs(name)
    });
    [top, via, clock_via]
}

/// The database unit in fm: a nm, or less where the foundry's shapes would otherwise be rounded.
fn unit(design: &Design, drawings: &Library) -> Result<i64, ExportError> {
    let (unit, per_um) = (drawings.unit(), FM_PER_NM * NM_PER_UM);
    let offsets = design.tech.macros().flat_map(|it| it.cell.drawings()).map(|(_, at)| at.offset);
    let origins = nm(reach(design)) + offsets.map(|(x, y)| x.abs().max(y.abs())).max().unwrap_or(0);
    let reach = drawings.lengths().map(i64::abs).fold(origins * FM_PER_NM, i64::max);
    match unit * i64::from(i32::MAX) {
        limit if reach > limit => {
            Err(ExportError(Cause::TooFine { reach: reach / per_um, limit: limit / per_um }))
        }
        _ => Ok(unit),
    }
}

fn cell(stream: &mut Stream, spec: &Footprint, tech: &Tech) {
    let high = (nm(spec.width), nm(spec.height));
    stream.rectangle(Metal::new(Mask::Cell, (0, 0), high));
    for pin in shapes::pins(spec, tech) {
        shapes::pin_metal(&pin, spec, tech).into_iter().for_each(|shape| stream.rectangle(shape));
        stream.label(pin.shape.mask, pin.shape.rect.centre(), pin.name);
    }
}

/// A macro that is nothing but its pins.
fn own_macro(stream: &mut Stream, cell: &Macro) {
    for pin in &cell.pins {
        pin.shapes.iter().for_each(|&shape| stream.rectangle(shape));
        stream.label(pin.shapes[0].mask, pin.shapes[0].rect.centre(), &pin.name);
    }
}

/// The die, the cells with their stubs, and the ports, named as in the DEF.
fn placement(stream: &mut Stream, design: &Design) {
    let netlist = design.layout.netlist();
    if design.tech.gds_layer(Mask::Die).is_some() {
        stream.rectangle(Metal { mask: Mask::Die, rect: design.boundary() });
    }

    let names = Names::new(netlist);
    for cell in design.cells() {
        let (placement, name) = (design.placement(cell), names.of(&netlist[cell].name));
        let Some(fitted) = design.fitted(cell) else {
            stream.reference(shapes::kind_name(design, cell), placement, Some(&name));
            continue;
        };
        for (structure, within) in fitted.cell.drawings() {
            let structure = shapes::structure_name(&fitted.cell, structure, &design.tech);
            stream.reference(&structure, within.then(placement), Some(&name));
        }
        for shape in fitted.stubs.iter().flat_map(|stub| &stub.shapes) {
            stream.rectangle(shape.moved(placement));
        }
    }
    for (port, pin) in design.port_pins() {
        edge_pin(stream, &names.of(&netlist[port].name), &pin);
    }
}

fn edge_pin(stream: &mut Stream, name: &str, pin: &EdgePin) {
    stream.rectangle(pin.metal);
    stream.label(pin.metal.mask, pin.at, name);
}

fn route(stream: &mut Stream, design: &Design, route: &[Point], via: &str) {
    let width = nm(design.tech.wire_width);
    // A path goes on for half its width, so at a port it stops that short of the die's edge.
    let (bottom, top) = (nm(design.die.bottom) + width / 2, nm(design.die.top) - width / 2);
    let at = |point: &Point| (nm(point.x), nm(point.y).clamp(bottom, top));
    for (index, run) in route.chunk_by(|a, b| a.layer == b.layer).enumerate() {
        let points: Vec<_> = run.iter().map(at).collect();
        if index > 0 {
            stream.reference(via, Transform::shift(points[0]), None);
        }
        stream.path(run[0].layer.into(), width, &points);
    }
}
