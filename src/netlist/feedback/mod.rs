//! Circuits with state.
//!
//! Such a circuit has two forms. *Cut* at its [`Registers`](super::Registers), it is combinational
//! logic, which every pass can work on. As it is built and written, each register is a *return*: a way
//! back up the die through upward feed-throughs, in hops of one clock cycle with a buffer between them.

mod cut;
mod machine;
mod pipeline;
mod prune;
mod rows;
#[cfg(test)]
mod tests;

pub(crate) use cut::{cut, cut_for, cycles_per_step, oriented};
pub(crate) use machine::{Machine, Reset};
pub(crate) use pipeline::without_pipeline;
pub(crate) use prune::pruned;
pub(crate) use rows::{HOP_ROWS, Scheduled, least_cycles, schedule, schedule_near};
