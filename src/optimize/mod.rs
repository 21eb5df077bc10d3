//! Restructures logic for few junctions after buffers and splitters, and then for few rows.
//!
//! `restructure` lists the steps: `starts` gives other forms of the logic, `search` anneals them, and
//! `proof` proves the best result equal to its source. `choice` legalises or places that and the given
//! logic, and takes the better.

mod anneal;
mod choice;
mod convert;
mod logic;
mod params;
mod prices;
mod proof;
mod restructure;
mod schedule;
mod search;
mod skip_rows;
mod stage;
mod starts;
#[cfg(test)]
mod tests;

pub(crate) use choice::{Optimized, optimize, optimize_and_place};
