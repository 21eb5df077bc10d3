//! What users may ask of a simulation.

use std::ops::RangeInclusive;

pub(crate) const GHZ: RangeInclusive<f64> = 0.01..=1000.0;
pub(crate) const KELVIN: RangeInclusive<f64> = 0.0..=1000.0;
pub(crate) const SPREAD: RangeInclusive<f64> = 0.0..=0.5;
pub(crate) const MAX_VECTORS: usize = 10_000;
