//! Combinational equivalence checking, by simulation and SAT sweeping.

mod classes;
mod cones;
mod miter;
mod params;
mod simulation;
mod solver;
mod sweep;
#[cfg(test)]
mod tests;

pub(crate) use miter::{Verdict, equal};
pub(crate) use params::Budget;
pub(crate) use sweep::{Proof, Sweep};
