//! What a run does for the technology's constraints before it places, and afterwards. In between,
//! positions and orders travel with the layout, and every pass keeps them.

use super::error::FlowError;
use super::options::Options;
use super::sweep::sweep;
use crate::layout::{Channel, Layout, Resolved};
use crate::netlist::{Netlist, prepare};
use crate::progress::Progress;
use crate::retime::Repair;
use crate::route::spare_heights;
use crate::tech::{Constraints, Tech, Um};

/// Fails for constraints that no layout of this netlist could meet.
pub(super) fn refuse_the_impossible(
    netlist: &Netlist,
    tech: &Tech,
    progress: &dyn Progress,
) -> Result<(), FlowError> {
    let faults = Resolved::new(netlist, tech).faults.into_iter();
    let mut reasons: Vec<_> = faults.map(|fault| fault.message).collect();
    let Constraints { max_width_um, max_height_um, floorplan, .. } = &*tech.constraints;
    let plan = floorplan.as_ref().map(|plan| (plan.right - plan.left, plan.top - plan.bottom));
    if let Some((width, height)) = plan {
        for (size, limit, way) in [(width, max_width_um, "wide"), (height, max_height_um, "high")] {
            if let Some(most) = limit.filter(|&most| size > most) {
                reasons
                    .push(format!("the floorplan is {size} µm {way}, and the limit is {most} µm"));
            }
        }
    }
    if let Some(most) = tech.constraints.largest_die().1 {
        let rows = prepare(netlist, progress)?.depth() as i64;
        let cells = tech.footprints().filter(|cell| !cell.function.is_port());
        let pitch = cells.map(|cell| cell.height).min().unwrap_or(0) + tech.track;
        let least = rows * i64::from(pitch) + i64::from(tech.track);
        if least > most.into() {
            reasons.push(format!(
                "{rows} rows take at least {least} µm, and the die may be {most} µm high"
            ));
        }
    }
    FlowError::unless_empty("the constraints are impossible", reasons)
}

/// Adds rows of buffers above the outputs until the wires can span the floorplan's height.
pub(super) fn fill_floorplan(
    layout: &mut Layout,
    options: &Options,
    progress: &dyn Progress,
) -> Result<(), FlowError> {
    let tech = layout.tech().clone();
    let Some(plan) = tech.constraints.fixed_die() else { return Ok(()) };
    loop {
        let channels = layout.channels(options.wiring());
        let spans = channels.iter().map(Channel::pitch).chain(spare_heights(layout, &channels, 0));
        let lacking = plan.top - plan.bottom - spans.fold(0, Um::saturating_add);
        if lacking <= 0 {
            return Ok(());
        }
        for _ in 0..(lacking / (tech.buffer().budget + tech.buffer().height)).max(1) {
            let row = layout.last_row();
            Repair::buffer_row(layout, row).apply(layout);
            for wire in layout.wires_into(row + 1).collect::<Vec<_>>() {
                layout.set_x(layout.driver(wire), layout.x(wire.cell));
            }
            layout.sort_row(row);
            layout.legalize_row(row, layout.extent());
        }
        if layout.netlist().has_upward_cells() {
            layout.compact();
        } else {
            sweep(layout, options, progress)?;
        }
    }
}
