//! The quick fix for some of a layout's violations.

use super::run::LocalRepair;
use crate::flow::error::FlowError;
use crate::flow::options::Options;
use crate::layout::{Baseline, Disturbance, Layout, WireSet, check_structure};
use crate::netlist::equivalent;
use crate::progress::Progress;

/// Mends every violation but the `excused` ones, if annealing can. It fails only if it is cancelled,
/// or with an internal error.
pub(crate) fn repair_all_but(
    layout: &Layout,
    excused: WireSet,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Option<(Layout, Disturbance)>, FlowError> {
    // Unused cells are a fault of structure too, and not this repair's to remove.
    if check_structure(layout).is_err() {
        return Ok(None);
    }
    let (source, baseline) = (layout.netlist(), Baseline::of(layout, options.route));
    let may_stay = excused.len();
    let local = LocalRepair::new(source, &baseline, layout.tech(), options, progress);
    let layout = match local.and_then(|local| local.run_but_for(excused)) {
        Ok(layout) => layout,
        Err(error @ (FlowError::Internal(_) | FlowError::Cancelled(_))) => return Err(error),
        Err(_) => return Ok(None),
    };
    if !equivalent(source, layout.netlist()) {
        return Err(FlowError::internal("a quick fix changed the logic"));
    }
    let is_mended =
        check_structure(&layout).is_ok() && layout.violations(options.wiring()).len() <= may_stay;
    let disturbance = baseline.disturbance(&layout);
    Ok(is_mended.then_some((layout, disturbance)))
}
