//! Makes a technology file from a foundry's LEF and GDSII.

mod advice;
mod cell;
mod drawing;
mod lef;
mod mapping;
mod pins;
mod run;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use mapping::{Mapping, parse_budget, parse_cell, parse_layer, parse_pin};
pub(crate) use run::{Imported, Request, import};
