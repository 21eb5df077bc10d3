//! Structural Verilog: reading it with tolerance for errors, writing it, and editing it.
//!
//! Reading goes from the text through [`parse`] to [`elaborate`]. It gives a netlist that knows
//! nothing of the text, and a [`SourceMap`] that leads back to it.

mod edit;
mod elaborate;
mod lookup;
mod parse;
mod reparse;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use edit::{Refusal, edits, flatten, needs_flattening};
#[cfg(test)]
pub(crate) use elaborate::reading::read;
pub(crate) use elaborate::reading::{Reading, read_with};
pub(crate) use elaborate::source::SourceMap;
pub(crate) use lookup::detect::instantiates_cells;
pub(crate) use lookup::typing::{Expected, expected_at};
pub(crate) use parse::library::{is_library_cell, output_letterings};
pub use parse::options::ReadOptions;
pub(crate) use parse::options::parse_define;
pub(crate) use parse::problem::Problem;
pub(crate) use parse::syntax::Mention;
pub(crate) use parse::words::{bit_name, canonical, identifier, spell};
pub(crate) use reparse::{Patch, StatementIndex};
pub(crate) use write::{Chain, is_chained, write, write_chained};
