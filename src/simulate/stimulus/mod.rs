//! Reads the user's input vectors, from a table or a value change dump (VCD).

mod ports;
mod read;
mod table;
#[cfg(test)]
mod tests;
mod vcd;
mod vectors;

pub(crate) use read::Sampling;
pub(crate) use vectors::Stimulus;
