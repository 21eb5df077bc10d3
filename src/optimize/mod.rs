//! Restructures logic for few junctions after buffers and splitters, and then for few rows.
//!
//! `search` anneals several forms of the logic, `proof` proves each result equal to its source, and
//! `choice` legalises or places those and the given logic, and takes the best.

mod anneal;
mod choice;
mod convert;
mod logic;
mod params;
mod prices;
mod proof;
mod search;
mod stage;
#[cfg(test)]
mod tests;

pub(crate) use choice::{Optimized, optimize, optimize_and_place};
