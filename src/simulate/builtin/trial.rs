//! What the built-in simulator is asked to run, and how a run can fail.

use std::ops::Range;

use crate::progress::Cancelled;

/// What holds for every trial of a run. The default is a nominal chip without noise.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Conditions {
    /// The temperature of the junctions' Johnson noise.
    pub kelvin: f64,
    /// The standard deviation of each junction's critical current, as a share of it.
    pub spread: f64,
    /// Of the noise and the spread.
    pub seed: u64,
}

impl Conditions {
    /// Whether two copies of a chip can differ.
    pub fn are_random(&self) -> bool {
        self.kelvin > 0.0 || self.spread > 0.0
    }
}

/// Some vectors on one copy of the chip, at one operating point.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Trial {
    /// As a share of the nominal amplitude.
    pub clock: f64,
    /// As a share of the nominal current.
    pub bias: f64,
    /// Each copy has its own spread and noise.
    pub copy: u64,
    pub vectors: Range<usize>,
}

impl Trial {
    pub fn nominal(vectors: Range<usize>) -> Trial {
        Trial { clock: 1.0, bias: 1.0, copy: 0, vectors }
    }
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum RunError {
    #[error(
        "the currents grew without bound; a cell of the library has a negative inductance or \
         resistance, or couplings that no real inductors can have"
    )]
    Diverged,
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}
