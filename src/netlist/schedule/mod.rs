//! A row for every gate, with the buffer trees left implicit.
//!
//! Once the gates have rows, each signal has one smallest tree. So legalising, mending and levelling
//! the rows all come down to choosing the gates' rows, and the buffers are made only at the end.

mod build;
mod journal;
mod model;
mod moves;
mod tree;

pub(super) use model::Node;
pub(crate) use model::{Price, Schedule};
pub(crate) use tree::{Loads, Stage};
