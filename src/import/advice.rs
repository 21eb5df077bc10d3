//! What a designer should know of a library that can be used.

use super::lef::{Lef, LefRule, Limit};
use super::mapping::{Mapping, find_named, metal};
use crate::gds::Library;
use crate::geometry::Rect;
use crate::tech::{Fitted, Function, MappedLayer, Mask, Metal, Nm, Tech, VIA_STACKS, in_um, nm};

/// Those that the LEF gives, in the order of [`VIA_STACKS`].
type Vias = [Option<Vec<Metal>>; 2];

/// Where a layer seems to have been overlooked.
pub(super) fn on_layers(
    lef: &Lef,
    layers: &[MappedLayer],
    mapping: &Mapping,
    drawings: &Library,
) -> Vec<String> {
    let mut warnings = Vec::new();
    let is_renamed = mapping.layers.iter().any(|layer| layer.name != layer.mask.name());
    let drawn = drawings.layers();
    for MappedLayer { mask, name, gds: [number, datatype] } in
        layers.iter().filter(|layer| layer.mask != Mask::Die)
    {
        let ours = mask.name();
        let is_mapped = mapping.layers.iter().any(|layer| layer.mask == *mask);
        if defines(lef, name) {
            continue;
        }
        let is_taken = !lef.layers.is_empty() && drawn.contains(&[*number, *datatype]);
        if !is_mapped && (is_renamed || is_taken) {
            let user = if *mask == Mask::ClockCut { "four-phase clocking" } else { "riverplace" };
            warnings.push(format!(
                "{ours} is not mapped, so {user} draws it on {number}/{datatype}; see --layer"
            ));
        } else if is_mapped && !lef.layers.is_empty() {
            warnings.push(format!("--layer maps {ours} to {name}, which the LEF does not define"));
        }
    }
    if lef.layers.is_empty() {
        let advice = "name the kit's technology LEF too";
        warnings.push(format!(
            "the LEF defines no layers, so no width or spacing is checked; {advice}"
        ));
    }
    warnings
}

fn defines(lef: &Lef, layer: &str) -> bool {
    find_named(lef.layers.iter(), layer, |layer| &layer.name).is_some()
}

/// Where a via has to be made up. That of the clock matters only in a process that has its cut.
pub(super) fn on_vias(lef: &Lef, layers: &[MappedLayer], vias: &Vias, base: &Tech) -> Vec<String> {
    let name = |mask| layers.iter().find(|it| it.mask == mask).map_or("", |it| it.name.as_str());
    let warning = |(stack, via): ([Mask; 3], &Option<_>)| {
        let [lower, cut, upper] = stack.map(name);
        if via.is_some() || (stack[1] == Mask::ClockCut && !defines(lef, cut)) {
            return None;
        }
        let has_cut = |shapes: &[_]| metal(shapes, layers).iter().any(|it| it.mask == stack[1]);
        let unfit = lef.vias.iter().find(|via| via.shapes.is_empty() || has_cut(&via.shapes));
        let unfit = unfit.map_or(String::new(), |via| format!(" ({} is not one)", via.name));
        Some(format!(
            "the LEF has no via on just {lower}, {cut} and {upper}{unfit}, so each such cut is drawn \
             {} µm wide, with no enclosure",
            base.wire_width
        ))
    };
    VIA_STACKS.into_iter().zip(vias).filter_map(warning).collect()
}

/// Where wires and vias on neighbouring tracks break the LEF's rules.
pub(super) fn on_rules(lef: &Lef, layers: &[MappedLayer], vias: &Vias, base: &Tech) -> Vec<String> {
    let (mut warnings, track, wire) = (Vec::new(), nm(base.track), nm(base.wire_width));
    for MappedLayer { mask, name, .. } in layers.iter().filter(|layer| layer.mask != Mask::Die) {
        let of_vias = vias.iter().flatten().flatten().filter(|shape| shape.mask == *mask);
        let of_vias: Vec<_> = of_vias.map(|shape| shape.rect).collect();
        let side = |Rect { low, high }: &Rect| (high.0 - low.0).min(high.1 - low.1);
        let is_cut = matches!(mask, Mask::Cut | Mask::ClockCut);
        let width = of_vias.iter().map(side).min().filter(|_| is_cut).unwrap_or(wire);
        let hull = Rect::hull(of_vias.into_iter().chain([Rect::wire((0, 0), (0, 0), width)]));
        let pad = hull.map_or(0, |Rect { low, high }| (high.0 - low.0).max(high.1 - low.1));
        let named = find_named(lef.layers.iter(), name, |layer| &layer.name).map(|it| &it.name);
        let rules = lef.layers.iter().filter(|it| Some(&it.name) == named).flat_map(|it| &it.rules);
        for rule in rules.filter(|rule| rule.widths.contains(&width) || rule.widths.contains(&pad))
        {
            let breach = breach(rule, width, track - pad, track);
            warnings
                .extend(breach.map(|it| format!("layer {name} ({}) {it}", lef.place(rule.line))));
        }
    }
    warnings.dedup();
    warnings
}

fn breach(
    LefRule { keyword, limit, .. }: &LefRule,
    width: Nm,
    gap: Nm,
    pitch: Nm,
) -> Option<String> {
    let (stated, drawn) = match *limit {
        None => return Some(format!("has a {keyword} that riverplace cannot read, or check")),
        Some(Limit::LeastWidth(least)) if width < least => (least, width),
        Some(Limit::MostWidth(most)) if width > most => (most, width),
        Some(Limit::Spacing(least)) if gap < least => (least, gap),
        Some(Limit::Pitch(least)) if pitch < least => (least, pitch),
        Some(_) => return None,
    };
    let (stated, drawn) = (in_um(stated), in_um(drawn));
    Some(format!("has a {keyword} of {stated} µm, and the grid of --tech gives {drawn} µm"))
}

pub(super) fn on_cells(cells: &[Fitted], mapping: &Mapping) -> Vec<String> {
    let mut warnings = Vec::new();
    let has = |function| cells.iter().any(|fitted| fitted.cell.function == function);
    if !has(Function::Splitter(2)) {
        warnings.push("there is no spl2, so no signal can have two sinks".to_owned());
    }
    let mut depths =
        cells.iter().flat_map(|fitted| fitted.line_ends[0].map(|end| fitted.size.1 - end.1));
    let first = depths.next();
    if depths.any(|depth| Some(depth) != first) {
        warnings.push(
            "the clock pins are not level, and timing leaves out the clock's jogs between them"
                .to_owned(),
        );
    }
    let pins = cells.iter().flat_map(|fitted| &fitted.cell.pins);
    for pin in mapping
        .pins
        .iter()
        .filter(|pin| find_named(pins.clone(), &pin.theirs, |pin| &pin.name).is_none())
    {
        warnings.push(format!("--pin {}={} matches no pin of any cell", pin.ours, pin.theirs));
    }
    warnings
}

/// Why repair never uses a cell that the technology lists.
pub(super) fn disuse(function: Function, tech: &Tech) -> Option<&'static str> {
    let is_excluded =
        tech.foundry.as_ref().is_some_and(|foundry| foundry.lacks.contains(&function));
    match function.standard() {
        _ if is_excluded => Some("unused: `lacks` lists it, as in the base"),
        _ if tech.lacks(function) => {
            Some("unused: it differs in shape from its kind with other pins inverted")
        }
        Function::Splitter(sinks) if usize::from(sinks) > tech.max_sinks => {
            Some("unused: a smaller splitter is lacking")
        }
        _ => None,
    }
}
