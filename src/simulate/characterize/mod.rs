//! Derives a technology's budgets and timing window from its cells' circuits, by simulating small
//! networks of them.

mod currents;
mod noise;
mod plot;
mod rig;
mod run;
#[cfg(test)]
mod tests;
mod window;

pub(crate) use plot::plot_currents;
pub(crate) use run::{Budget, Characterization, Criterion, characterize};
