//! Reads the layers, vias and macros of a kit's LEF files, by the LEF/DEF 5.8 Language Reference.
//!
//! It is our own because the `lef21` crate refuses statements that nearly every library has, such
//! as `LAYER`, `VIA` and `PROPERTY`.

mod library;
mod parser;
mod rules;
mod shapes;
mod vias;
mod words;

pub(super) use library::{Foreign, Lef, LefError, LefMacro, LefPin, LefRule, LefShape, Limit};
pub(super) use parser::parse;
