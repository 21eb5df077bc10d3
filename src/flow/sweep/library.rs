//! Before the sweep, gives every cell a master that the library has, and room for it.

use super::state::Sweep;
use crate::flow::error::FlowError;
use crate::flow::sizing::upsize;
use crate::layout::Layout;
use crate::netlist::{Unassigned, assign_phases};
use crate::place::legalize;
use crate::retime::Repair;

/// A layout whose cells the library has, and which has no overlap or violation, stays as it is.
pub(super) fn fit_to_library(sweep: &mut Sweep) -> Result<(), FlowError> {
    if lacks_a_polarity(sweep.layout) {
        use_available_polarities(sweep)?;
    }
    upsize(sweep.layout, sweep.options.wiring());
    // A cell that has become another may be wider than it was.
    for row in 0..sweep.layout.rows().len() {
        let layout = &*sweep.layout;
        if layout.row(row).windows(2).any(|pair| layout.right_edge(pair[0]) > layout.x(pair[1])) {
            sweep.widen(sweep.layout.row_width(row));
            legalize(sweep.layout, row, sweep.die);
        }
    }
    Ok(())
}

fn lacks_a_polarity(layout: &Layout) -> bool {
    let mut functions = layout.cells().map(|cell| layout.function(cell));
    functions.any(|function| function.arity().1 == 1 && !layout.tech().serves(function))
}

/// Each row of buffers gives the gate or output that failed an inverter at every input, and such a
/// one either holds or is lacking. So this ends after at most one row for each that there is.
fn use_available_polarities(sweep: &mut Sweep) -> Result<(), FlowError> {
    let tech = sweep.layout.tech().clone();
    loop {
        sweep.report()?;
        let rows: Vec<_> = sweep.layout.instances().iter().map(|instance| instance.row).collect();
        match sweep.layout.rebuild(|netlist, _| assign_phases(netlist, &rows, &tech)) {
            Ok(()) => return sweep.layout.realize_polarity().map_err(FlowError::internal),
            Err(Unassigned::Row(row)) => {
                sweep.apply(&Repair::buffer_row(sweep.layout, row as usize))
            }
            Err(Unassigned::Lacking(cell, function)) => {
                let instance = sweep.layout.netlist()[cell].name.to_string();
                return Err(FlowError::LackingCell { instance, cell: function.name() });
            }
        }
    }
}
