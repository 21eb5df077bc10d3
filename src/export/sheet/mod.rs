//! The data sheet: one HTML file that needs no network, and reads as well on paper as without scripts.

mod checks;
mod html;
mod page;
mod pins;
mod slack;

pub(crate) use checks::with_results;
pub(crate) use page::sheet;
