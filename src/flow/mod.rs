//! The flows: from a netlist to a legal layout. `search` is the loop that runs their passes.

mod anneal;
mod bound;
mod buffer_insertion;
mod candidate;
mod constrained;
mod draft;
mod error;
mod feedback;
mod limits;
mod local;
mod options;
mod outcome;
mod params;
mod repair;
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
pub use error::FlowError;
pub(crate) use feedback::legalize_with_returns;
pub(crate) use local::repair_all_but;
pub use options::{Effort, Flow, Options};
pub(crate) use outcome::{Before, Miss, Outcome, Repaired};
pub(crate) use repair::repair;
pub(crate) use search::run;
pub(crate) use skip_rows::{refuse_skipped_phases, skip_rows};
pub(crate) use sweep::{Stats, repair_channel};
pub(crate) use target::shortfall;
