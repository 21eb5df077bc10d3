//! The channel router, the clock and timing.

mod channel;
mod course;
mod delay_line;
mod design;
mod fill;
mod joins;
mod links;
mod meander;
mod measured;
pub(crate) mod timing;
mod turning;

pub(crate) use channel::{Layer, Point, wiring};
pub(crate) use course::{Frame, Leg, Trace};
pub(crate) use design::{Design, Net, broken_in, die_extent};
pub(crate) use fill::{extra_heights, keep_runs_short, spare_height};
pub(crate) use links::{ChainCell, best_links, choose_links, top_ghz};
pub(crate) use meander::{Meander, line_depth};
pub(crate) use measured::Measured;
pub(crate) use turning::routes as channel_routes;
