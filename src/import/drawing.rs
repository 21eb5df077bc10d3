//! Lays a macro's GDSII structures over it.

use super::lef::{Foreign, LefMacro};
use crate::gds::{File, GdsError, Library};
use crate::geometry::{Orientation, Point, Rect, Transform};
use crate::tech::{Macro, MappedLayer, Mask, Metal, Pin, in_um};

/// Where a structure's origin lies in the macro, given the macro's `ORIGIN` and the point of its
/// `FOREIGN`. The first is the reference's.
const READINGS: [fn(Point, Point) -> Point; 5] = [
    |_, (x, y)| (-x, -y),
    |(ox, oy), (x, y)| (ox - x, oy - y),
    |(ox, oy), (x, y)| (ox + x, oy + y),
    |_, corner| corner,
    |_, _| (0, 0),
];

/// Sets the macro's structures with their places, and its `metal`. Returns any doubts about them.
///
/// By the reference, `FOREIGN` gives the macro's lower left corner in the structure. Tools differ
/// on that, and on what `ORIGIN` adds, so another reading wins if it puts metal under more pins.
pub(super) fn overlay(
    cell: &mut Macro,
    source: &LefMacro,
    files: &[File],
    layers: &[MappedLayer],
) -> Result<Vec<String>, GdsError> {
    let (structures, mut doubts) = structures(source, files);
    let drawings = Library::gather(files, structures.iter().map(|it| it.structure.as_str()))?;
    let mut drawn = Vec::new();
    for foreign in &structures {
        for layer in layers.iter().filter(|layer| layer.mask != Mask::Die) {
            let rects = drawings.flatten(&foreign.structure, layer.gds)?;
            drawn.extend(rects.into_iter().map(|rect| (foreign, Metal { mask: layer.mask, rect })));
        }
    }
    let place = |foreign: &Foreign, reading: usize| Transform {
        orientation: foreign.orientation,
        offset: READINGS[reading](source.origin, foreign.corner),
    };
    let metal = |reading| -> Vec<_> {
        drawn.iter().map(|(foreign, shape)| shape.moved(place(foreign, reading))).collect()
    };
    let bare = |reading| -> Vec<_> {
        let metal = metal(reading);
        cell.pins.iter().filter(|pin| !is_drawn(pin, &metal)).map(|pin| pin.name.as_str()).collect()
    };
    // A pin or two may meet metal by chance.
    let found = (0..READINGS.len()).find(|&reading| bare(reading).is_empty());
    let (reading, first) = (found.unwrap_or(0), &structures[0]);
    let (name, placement, stated) = (&first.structure, place(first, reading), place(first, 0));
    if found.is_none() {
        doubts.push(format!(
            "{name} has no metal under {}; check ORIGIN, FOREIGN and the GDSII numbers of --layer",
            bare(0).join(", ")
        ));
    } else if reading > 0 {
        doubts.push(format!(
            "its pins have metal in {name} only with that structure's origin at {}, so it is put \
             there; ORIGIN and FOREIGN say {}",
            shown(placement.offset),
            shown(stated.offset)
        ));
    }
    let pins: Vec<_> = cell.pins.iter().flat_map(|pin| &pin.shapes).collect();
    let is_pin = |shape: &Metal| {
        pins.iter().any(|pin| pin.mask == shape.mask && pin.rect.contains(shape.rect))
    };
    cell.metal = metal(reading).into_iter().filter(|shape| !is_pin(shape)).collect();
    (cell.structure, cell.placement) = (name.to_string(), placement);
    let further = structures[1..].iter().map(|it| (it.structure.to_string(), place(it, reading)));
    cell.further = further.collect();
    Ok(doubts)
}

/// Those that draw a macro, of which there is at least one, and what is to be said of several.
fn structures(source: &LefMacro, files: &[File]) -> (Vec<Foreign>, Vec<String>) {
    let is_there = |foreign: &Foreign| files.iter().any(|file| file.has(&foreign.structure));
    let (there, absent): (Vec<_>, Vec<_>) = source.foreign.iter().cloned().partition(is_there);
    let names =
        |list: &[Foreign]| list.iter().map(|it| &*it.structure).collect::<Vec<_>>().join(", ");
    if source.foreign.is_empty() {
        let (structure, (x, y)) = (source.name.clone(), source.origin);
        let own = Foreign { structure, corner: (-x, -y), orientation: Orientation::default() };
        return (vec![own], Vec::new());
    } else if there.is_empty() {
        return (absent, Vec::new());
    }
    let several = (there.len() > 1).then(|| {
        format!(
            "all its FOREIGN structures are drawn, though some tools draw only one: {}",
            names(&there)
        )
    });
    let lacking = (!absent.is_empty())
        .then(|| format!("no GDSII file has its FOREIGN {}, so that is not drawn", names(&absent)));
    (there, several.into_iter().chain(lacking).collect())
}

/// Whether metal lies under the middle of the pin's first shape, and just inside its corners.
fn is_drawn(pin: &Pin, metal: &[Metal]) -> bool {
    let Metal { mask, rect } = pin.shapes[0];
    let Rect { low, high } =
        rect.grown(-(rect.high.0 - rect.low.0).min(rect.high.1 - rect.low.1) / 16);
    let probe = |at: Point| Metal { mask, rect: Rect::spanning(at, at) };
    let probes = [rect.centre(), low, high, (low.0, high.1), (high.0, low.1)].map(probe);
    probes.into_iter().all(|probe| metal.iter().any(|shape| shape.touches(probe)))
}

fn shown((x, y): Point) -> String {
    format!("({}, {})", in_um(x), in_um(y))
}
