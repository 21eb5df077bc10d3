//! A netlist in rows: where its cells stand, and the wires and channels that follow from that.

mod baseline;
mod channel;
mod check;
mod connection;
mod constraints;
mod cut_baseline;
mod edit;
mod file;
mod forms;
mod instance;
mod journal;
mod legalizer;
mod matching;
mod measure;
mod model;
mod pins;
mod runs;
mod stored;
mod stored_trees;
#[cfg(test)]
pub(crate) mod testing;
mod turns;
mod wire_set;
mod written;

pub(crate) use baseline::{Baseline, SavedCell, Unmatched, kept_wires};
pub(crate) use channel::{
    Channel, Course, Estimate, MeasuredWire, Span, Wiring, density, density_profile, excess,
};
pub(crate) use check::{Illegal, check, check_structure};
pub(crate) use connection::Connection;
pub(crate) use constraints::{Broken, DieSize, Resolved, broken_constraints};
pub(crate) use file::{PlacedCell, PlacedRow, PlacementFile};
pub(crate) use forms::{PushedDown, Written};
pub(crate) use instance::{Instance, Pins};
pub(crate) use legalizer::{Die, Wanted};
pub(crate) use model::Layout;
pub(crate) use runs::{Run, RunFault};
pub(crate) use stored::Disturbance;
pub(crate) use turns::{Turn, Turns};
pub(crate) use wire_set::WireSet;
