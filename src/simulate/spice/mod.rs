//! Reads a cell library in the SPICE dialect of JSIM, JoSIM or ngspice, elaborates its cells into
//! flat circuits, and writes such circuits in the dialect of the simulator that will run them.

mod card;
mod dialect;
mod elaborate;
mod element;
mod expression;
mod formula;
mod instance;
mod junction;
mod library;
mod limits;
mod pins;
mod reader;
mod scope;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use card::LibraryError;
pub(super) use dialect::{DECK_FILE, Dialect};
pub(super) use elaborate::Elaborator;
pub(super) use formula::value as formula_value;
pub(super) use library::Drive;
pub(crate) use library::Library;
pub(super) use write::subcircuits;
