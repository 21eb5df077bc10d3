//! Simulates a layout junction by junction, and compares it with its logic.
//!
//! ```text
//! layout  -> Schematic -> Testbench ─┬─> builtin::Model ─────────────────┬─> Outcome
//! Library -> Cells ──────────────────┴─> Deck -> Simulator -> Recording ─┘
//! ```

mod backend;
mod builtin;
mod cells;
mod characterize;
mod circuit;
mod deck;
mod dense;
mod extract;
pub(crate) mod limits;
mod margins;
mod outcome;
mod plot;
mod recording;
mod schematic;
mod simulator;
mod spice;
mod state;
mod stimulus;
mod switching;
mod testbench;
mod verdict;
mod waves;

pub(crate) use backend::Backend;
pub(crate) use builtin::{Conditions, Model, RunError, Unsupported};
pub(crate) use cells::{Cells, CellsError};
pub(crate) use characterize::{Budget, Characterization, Criterion, characterize, plot_currents};
pub(crate) use extract::extract;
pub(crate) use margins::{Edge, Margins, plot_region};
pub(crate) use outcome::Outcome;
pub(crate) use plot::plot;
pub(crate) use schematic::{Schematic, Statement};
pub(crate) use spice::{Library, LibraryError};
pub(crate) use stimulus::{Sampling, Stimulus};
pub(crate) use testbench::Testbench;
pub(crate) use verdict::WrongBit;
