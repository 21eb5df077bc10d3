//! The flows: from a netlist to a legal layout. `run` lists the passes of each.

mod anneal;
mod bound;
mod buffer_insertion;
mod constrained;
mod error;
mod local;
mod options;
mod outcome;
mod params;
mod repair;
mod run;
mod search;
mod sizing;
mod skip_rows;
mod sweep;
mod target;
#[cfg(test)]
mod tests;
mod wide;

pub(crate) use anneal::first_placement;
pub(crate) use bound::least_depth;
pub(crate) use constrained::run;
pub use error::FlowError;
pub use options::{Effort, Flow, Options};
pub(crate) use outcome::{Before, Miss, Outcome};
pub(crate) use repair::{Repaired, repair};
pub(crate) use skip_rows::{refuse_skipped_phases, skip_rows};
pub(crate) use sweep::{Stats, repair_channel};
pub(crate) use target::shortfall;
