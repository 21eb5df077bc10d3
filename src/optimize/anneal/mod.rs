//! Simulated annealing of a majority-inverter graph by resubstitution, with the gates' rows as part
//! of the state. `run` has the schedule and the moves.

mod depth;
mod moves;
mod network;
mod params;
mod positions;
mod resubstitute;
mod rows;
mod run;
mod table;
mod window;

pub(super) use run::{Annealed, anneal};
