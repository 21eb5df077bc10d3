//! The channel router, the clock and timing.

mod channel;
mod conflicts;
mod course;
mod delay_line;
mod design;
mod fill;
mod joins;
mod lead_search;
mod leads;
mod links;
mod meander;
mod measured;
mod metal;
mod port_layers;
pub(crate) mod timing;
mod turning;

pub(crate) use channel::{Layer, Point, wiring};
pub(crate) use course::{Frame, Leg, Trace};
pub(crate) use design::{Design, Net, broken_in, die_extent};
pub(crate) use fill::{extra_heights, share_slack, spare_height};
pub(crate) use links::{ChainCell, best_links, choose_links, top_ghz};
pub(crate) use meander::Meander;
pub(crate) use measured::{Measured, spare_heights};
pub(crate) use metal::EdgePin;
pub(crate) use turning::routes as channel_routes;
