//! From RTL to majority gates. Yosys elaborates Verilog, SystemVerilog, BLIF or AIGER and leaves the
//! arithmetic as whole words, which we then build from majority gates in several ways.

mod adders;
mod cells;
mod error;
mod json;
mod language;
mod lower;
mod messages;
mod ports;
mod registers;
mod screening;
mod script;
mod staging;
mod starts;
mod sum;
#[cfg(test)]
mod tests;
mod tokens;
mod yosys;

pub(crate) use error::RtlError;
pub(crate) use language::Language;
pub(crate) use staging::Sources;
pub(crate) use starts::{Synthesis, synthesize};
