//! The one check of the constraints. Every flow's result passes it, and the editor shows what it finds.

use super::resolve::{Broken, Resolved};
use crate::netlist::{CellId, Netlist};
use crate::tech::{Tech, Um};

/// A die with its clock, in a layout's x.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DieSize {
    pub left: Um,
    pub right: Um,
    /// With what its channels can add to fill a floorplan.
    pub height: Um,
}

/// The constraints that no layout could meet, and those that this one breaks. `x` gives a cell's
/// left edge. The die is asked for only if its size matters.
pub(crate) fn broken_constraints(
    netlist: &Netlist,
    tech: &Tech,
    x: impl Fn(CellId) -> Um,
    die: impl FnOnce() -> DieSize,
) -> Vec<Broken> {
    let Resolved { positions, orders, faults: mut broken, .. } = Resolved::new(netlist, tech);
    let origin = tech.origin();
    let width = |cell: CellId| tech.footprint(netlist[cell].function(1)).width;
    let is_gate = |cell: CellId| !netlist[cell].kind.is_port();
    for (&cell, &wanted) in positions.iter().filter(|&(&cell, &wanted)| x(cell) != wanted) {
        let offset = origin + if is_gate(cell) { 0 } else { tech.port_offset() };
        let (name, found, at) = (&netlist[cell].name, x(cell) + offset, wanted + offset);
        let mut message = format!("{name} is at x = {found} µm, and must be at x = {at} µm");
        let is_in_the_way = |&(&other, &left): &(&CellId, &Um)| {
            let overlaps = left < wanted + width(cell) && wanted < left + width(other);
            other != cell && is_gate(cell) && is_gate(other) && overlaps
        };
        if let Some((&other, _)) = positions.iter().find(is_in_the_way) {
            message += &format!(", where it cannot share a row with {}", netlist[other].name);
        }
        broken.push(Broken { cell: Some(cell), message });
    }
    for pair in orders.iter().flat_map(|order| order.windows(2)) {
        if x(pair[0]) >= x(pair[1]) {
            let [left, right] = [pair[0], pair[1]].map(|port| &netlist[port].name);
            let message = format!("{right} is left of {left}, and must be right of it");
            broken.push(Broken { cell: Some(pair[1]), message });
        }
    }
    if tech.constraints.limits_die() {
        let misfits = misfits(tech, die()).into_iter();
        broken.extend(misfits.map(|message| Broken { cell: None, message }));
    }
    broken
}

fn misfits(tech: &Tech, DieSize { left, right, height }: DieSize) -> Vec<String> {
    let (constraints, width, mut all) = (&tech.constraints, right - left, Vec::new());
    if let Some(plan) = constraints.fixed_die() {
        let (left, right, wanted) =
            (left + tech.origin(), right + tech.origin(), plan.top - plan.bottom);
        if left < plan.left || right > plan.right {
            all.push(format!(
                "the cells and the clock reach from x = {left} to {right} µm, and the floorplan's die \
                 from {} to {} µm",
                plan.left, plan.right
            ));
        }
        if height > wanted {
            all.push(format!("the die is {height} µm high, and the floorplan's is {wanted} µm"));
        } else if height < wanted {
            all.push(format!(
                "the wires span a die {height} µm high, and the floorplan's is {wanted} µm"
            ));
        }
    }
    if let Some(most) = constraints.max_width_um.filter(|&most| width > most) {
        all.push(format!("the die is {width} µm wide, and `max_width_um` is {most}"));
    }
    if let Some(most) = constraints.max_height_um.filter(|&most| height > most) {
        all.push(format!("the die is {height} µm high, and `max_height_um` is {most}"));
    }
    all
}
