//! Finds where a chip stops working: its margins of clock and bias, its top frequency and its yield.

mod measure;
mod plot;
mod search;

pub(crate) use measure::{Edge, Margins};
pub(crate) use plot::plot_region;
