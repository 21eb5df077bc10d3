//! The quick fix for some of a layout's violations.

use super::run::LocalRepair;
use crate::flow::error::FlowError;
use crate::flow::options::Options;
use crate::layout::{Baseline, Disturbance, Layout, WireSet, check_structure};
use crate::netlist::equivalent;
use crate::progress::Progress;

/// Mends every violation but the `excused` ones, if annealing can. An internal error panics, since
/// the queries that call this keep no errors.
pub(crate) fn repair_all_but(
    layout: &Layout,
    excused: WireSet,
    options: &Options,
    progress: &dyn Progress,
) -> Option<(Layout, Disturbance)> {
    // Unused cells are a fault of structure too, and not this repair's to remove.
    check_structure(layout).ok()?;
    let (source, baseline) = (layout.netlist(), Baseline::of(layout, options.route));
    let may_stay = excused.len();
    let local = LocalRepair::new(source, &baseline, layout.tech(), options, progress);
    let layout = match local.and_then(|local| local.run_but_for(excused)) {
        Err(internal @ FlowError::Internal(_)) => panic!("{internal}"),
        repaired => repaired.ok()?,
    };
    assert!(equivalent(source, layout.netlist()), "a quick fix changed the logic");
    let is_mended =
        check_structure(&layout).is_ok() && layout.violations(options.wiring()).len() <= may_stay;
    let disturbance = baseline.disturbance(&layout);
    is_mended.then_some((layout, disturbance))
}
