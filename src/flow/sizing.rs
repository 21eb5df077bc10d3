//! Gate sizing: a buffer or splitter whose wire is too long becomes the library's stronger one.

use crate::layout::{Layout, MeasuredWire, PushedDown, Wiring};

/// Upsizes each driver whose wire the stronger master would reach, and tells whether there was one.
/// The layout must be compact, and its cells may overlap afterwards.
pub(super) fn upsize(layout: &mut Layout, wiring: &dyn Wiring) -> bool {
    let tech = layout.tech().clone();
    if layout.cells().all(|cell| tech.stronger(layout.function(cell)).is_none()) {
        return false;
    }
    let stronger = |wire: &MeasuredWire| {
        let function = tech.stronger(layout.function(wire.driver))?;
        (wire.length <= tech.footprint(function).budget).then_some((wire.driver, function))
    };
    let drivers: Vec<_> = layout.violations(wiring).iter().filter_map(stronger).collect();
    layout.rebuild(|netlist, _| {
        drivers.iter().for_each(|&(cell, function)| netlist[cell].alternate = Some(function));
    });
    !drivers.is_empty()
}

/// The layout with stronger drivers, if that alone makes it legal.
pub(super) fn legal_by_upsizing(layout: &PushedDown, wiring: &dyn Wiring) -> Option<PushedDown> {
    layout.cells().find_map(|cell| layout.tech().stronger(layout.function(cell)))?;
    let mut sized = layout.clone();
    upsize(&mut sized, wiring).then_some(())?;
    sized.remove_overlaps();
    sized.violations(wiring).is_empty().then_some(sized)
}
