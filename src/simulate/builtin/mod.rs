//! The built-in simulator, for circuits of inductors and junctions that ideal currents drive.
//!
//! Only the junctions' phases have inertia, and every other quantity follows from them linearly. So
//! all other nodes are eliminated once (Kron reduction), and the time loop solves no equations.
//!
//! ```text
//! Circuit -> Master -> Network -> Schedule -> Batch -> Outcome
//!            a cell    the chip   at one      sixteen
//!            reduced   reduced    frequency   trials
//! ```
//!
//! Currents are in µA, times in ps, and fluxes are phases in radians.

mod batch;
mod kernel;
mod master;
mod model;
mod network;
mod schedule;
mod sparse;
#[cfg(test)]
mod tests;
mod trial;

pub(crate) use master::Unsupported;
pub(crate) use model::Model;
pub(crate) use trial::{Conditions, RunError, Trial};
