//! Simulated annealing of positions, splitter trees and rows together. This goes beyond the paper.
//!
//! The [`Annealer`] keeps its own view of a layout in flat arrays: a `state` that has a `row` of
//! nodes and the `congestion` of a channel for each level. `cool` and `fix_violations` decide where
//! and how hot each `round` is. A round cuts the state into `band`s, one for a thread, which try the
//! moves of `slide` and `rewire` against the `costs`. Where rows are to be skipped, `runs` keeps the
//! feed-throughs up to date with each move, at the prices of `run_costs` and `turns`.

mod annealer;
mod band;
mod congestion;
mod convert;
mod cool;
mod costs;
mod fix_violations;
mod local;
mod params;
mod port_order;
mod rewire;
mod round;
mod row;
mod run_costs;
mod runs;
mod slab;
mod slide;
mod state;
#[cfg(test)]
mod tests;
mod turns;

pub(crate) use annealer::Annealer;
pub(crate) use local::{Home, anneal_locally};
