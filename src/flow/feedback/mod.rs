//! The flow for logic with registers.
//!
//! It anneals an *open* layout, in which every return is a downward chain of stand-ins (see
//! [`Part`](crate::tech::Part)), so that the placers need not know of feedback. `returns` keeps each
//! chain as long as a step asks for, and `close` puts the real cells in.

mod close;
mod repair;
mod returns;
mod run;
#[cfg(test)]
mod tests;

pub(super) use repair::repair;
pub(crate) use run::legalize_with_returns;
pub(super) use run::place;
