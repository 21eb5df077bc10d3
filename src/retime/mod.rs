//! Structural repair: net retiming, fan-out cone cuts, buffer cuts, row removal and level
//! reassignment.

mod closure;
mod cone;
mod cut;
mod engine;
mod level_reassignment;
mod levels;
mod net;
mod params;
mod raising;
mod repair;
#[cfg(test)]
mod tests;
mod trees;
mod weighted;

pub(crate) use cut::{CutGoal, buffer_cut};
pub(crate) use engine::RetimingEngine;
pub(crate) use level_reassignment::reassign_levels;
pub(crate) use levels::{Kink, Levels};
pub(crate) use net::retime_nets;
pub(crate) use raising::{merge_critical_splitters, raise, raising_retiming, remove_row};
pub(crate) use repair::Repair;
pub(crate) use trees::rebuild_trees;
pub(crate) use weighted::{RetimingGoal, weighted_retiming};
