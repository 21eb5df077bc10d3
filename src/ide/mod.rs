//! Diagnostics, hover, fixes and navigation, in plain types: byte ranges, and nothing of LSP.

mod cursor;
mod diagnostics;
mod figures;
mod fix;
mod hover;
pub(crate) mod navigation;
mod optimization;
mod owned_snapshot;
mod quick_fix;
mod runs;
mod simulation;
#[cfg(test)]
mod tests;

pub(crate) use cursor::cell_at;
pub(crate) use diagnostics::{
    Diagnostic, fault_range, of_problem, placement_diagnostics, source_diagnostics,
};
pub(crate) use figures::Figures;
pub(crate) use fix::{Fix, FixError, FixPlacement};
pub(crate) use hover::{Markup, hover};
pub(crate) use owned_snapshot::{FixAll, OwnedSnapshot};
pub(crate) use quick_fix::{
    QuickFix, is_legal, is_repaired, legalizable, needs_repair, quick_fixes,
};
pub(crate) use simulation::{
    Simulated, Simulation, SimulationError, SimulationOptions, statements,
};
