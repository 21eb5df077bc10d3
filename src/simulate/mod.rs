//! Simulates a layout junction by junction, in ngspice or JoSIM, and compares it with its logic.
//!
//! ```text
//! layout -> Schematic -> Testbench -> Deck -> Simulator -> Recording -> Verdict
//! ```

mod cells;
mod circuit;
mod deck;
mod extract;
mod plot;
mod recording;
mod schematic;
mod simulator;
mod spice;
mod switching;
mod testbench;
mod verdict;
mod waves;

pub(crate) use cells::Cells;
pub(crate) use deck::Deck;
pub(crate) use extract::extract;
pub(crate) use plot::plot;
pub(crate) use recording::Recording;
pub(crate) use schematic::{Schematic, Statement};
pub(crate) use simulator::Simulator;
pub(crate) use spice::Library;
pub(crate) use testbench::Testbench;
pub(crate) use verdict::{Verdict, WrongBit};
