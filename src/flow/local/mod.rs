//! Local repair, which is what the field calls an engineering change order: it makes an edited
//! netlist legal in its stored placement, and pays for every cell that it moves, adds or removes.
//! This goes beyond the paper.
//!
//! `strays` are brought back to their neighbours, and a new connection takes a `tap` on its signal's
//! tree. To `balance` the layout, `levels` retimes gates, and each `chain` of buffers is laid through
//! the `gaps` of its rows. Annealing in a window then fixes the wires that are too long. If any of
//! that fails, `run` adds a row and starts over.

mod balance;
mod chain;
mod feed_throughs;
mod gaps;
mod levels;
mod params;
mod pitches;
mod quick;
mod run;
mod strays;
mod tap;
#[cfg(test)]
mod tests;

pub(crate) use quick::repair_all_but;
pub(super) use run::LocalRepair;
