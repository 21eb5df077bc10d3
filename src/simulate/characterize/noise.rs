//! Finds how much current a cell needs for an error rate.
//!
//! A cell with the input current I errs with the probability Φ(−I/σ). So errors are counted at a
//! current small enough to make them common, and rates too small to count follow from σ.

use std::f64::consts::SQRT_2;

use super::rig::{CharacterizeError, Rig};
use crate::progress::Progress;
use crate::simulate::builtin::{Conditions, Model, Trial};
use crate::simulate::cells::Cells;
use crate::simulate::testbench::Testbench;
use crate::tech::Function;

/// Each instance of each copy gets a 0 and a 1. That gives σ to about 2%.
const INSTANCES: usize = 16;
const COPIES: u64 = 256;
/// The rate at which a count says the most of σ, and how far from it one is still used.
const AIM: f64 = 0.06;
const USABLE: std::ops::Range<f64> = 0.015..0.2;
/// In µA.
const FIRST_CURRENT: f64 = 1.0;
const MOST_TRIES: usize = 10;

/// In µA: the σ of a buffer or a splitter. A gate has such a cell at each input.
pub(super) fn deviation(
    function: Function,
    cells: &Cells,
    ghz: f64,
    conditions: &Conditions,
    progress: &dyn Progress,
) -> Result<f64, CharacterizeError> {
    let mut rig = Rig::default();
    (0..INSTANCES).for_each(|_| drop(rig.fed_cell(function, 0.0)));
    let circuit = rig.finish();
    let bench =
        Testbench::with_inputs(&circuit, ghz, [false, true].map(|value| vec![value; INSTANCES]));
    let trials: Vec<_> = (0..COPIES).map(|copy| Trial { copy, ..Trial::nominal(0..2) }).collect();

    let (mut cells, mut current, mut rate) = (cells.clone(), FIRST_CURRENT, 0.0);
    for _ in 0..MOST_TRIES {
        cells.drive.input = current * 1e-6;
        let outcomes =
            Model::new(&circuit, &cells)?.run(&bench, conditions, &trials, &[], progress)?;
        let shares =
            outcomes.iter().map(|it| it.verdict.wrong.len() as f64 / it.verdict.bits as f64);
        rate = shares.sum::<f64>() / outcomes.len() as f64;
        let deviation = current / deviations(rate.clamp(1e-6, 0.4));
        if USABLE.contains(&rate) {
            return Ok(deviation);
        }
        current = deviation * deviations(AIM);
    }
    // With next to no noise, the last current is far below any that matters.
    if rate < USABLE.start {
        Ok(current)
    } else {
        Err(CharacterizeError::Unreliable(function.name()))
    }
}

/// The x at which Φ(−x) is this probability, by bisection.
pub(super) fn deviations(probability: f64) -> f64 {
    let (mut low, mut high) = (0.0, 40.0);
    while high - low > 1e-9 {
        let middle = (low + high) / 2.0;
        *if libm::erfc(middle / SQRT_2) / 2.0 > probability { &mut low } else { &mut high } =
            middle;
    }
    high
}
