//! One leapfrog step of the junctions, for sixteen trials in the lanes of a vector.
//!
//! Each impulse of noise is shared between two steps, as in the Langevin integrator of Grønbech-Jensen
//! and Farago. A phase then has the variance of the temperature, however long the steps are.
//!
//! The vector instructions are chosen at run time. Each function is inlined into `dispatch!`, since
//! only there may the compiler use them.

use std::f32::consts::TAU;
use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16, i32x16, u32x16};

pub(super) const LANES: usize = 16;
/// A pair's couplings come in groups of this many, so that their loop has few lengths to predict.
pub(super) const GROUP: usize = 4;
/// The standard deviation of a random `i32`.
pub(super) const RANDOM_DEVIATION: f64 = 1.239_850_262e9;
/// The minimax polynomial in x² for sin(2πx) / x from -½ to ½. The sine is right to 6e-6.
const SINE: [f32; 5] = [6.283_056, -41.331_215, 81.366_82, -74.478_02, 32.781_4];

/// A number for each trial.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(64))]
pub(super) struct Lanes(pub [f32; LANES]);

impl Lanes {
    pub fn add(&mut self, other: &Lanes, factor: f32) {
        self.0.iter_mut().zip(other.0).for_each(|(sum, part)| *sum += factor * part);
    }
}

/// The clock's sine, its cosine and the bias, or what multiplies each.
pub(super) type Lines<T> = [T; 3];

#[derive(Clone, Copy)]
pub(super) struct Junction {
    pub lines: Lines<f32>,
    pub stiffness: f32,
    pub weight: f32,
    pub critical: f32,
    /// In turns, and added to the phase.
    pub offset: f32,
    /// The share of one step's change of phase that the damping leaves for the next.
    pub keep: f32,
    /// What a µA adds to that change.
    pub gain: f32,
    /// What each unit of a random `i32` adds to it, in each of two steps.
    pub noise: f32,
}

#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub junctions: [Junction; 2],
    pub mutual: f32,
    /// Its range of [`Constants::couplings`].
    pub couplings: [u32; 2],
}

#[derive(Clone, Copy)]
pub(super) struct Coupling {
    /// Among the modes, which the inputs follow.
    pub source: u32,
    pub factor: f32,
}

pub(super) struct Constants {
    pub pairs: Vec<Pair>,
    pub couplings: Vec<[Coupling; GROUP]>,
    pub is_noisy: bool,
}

#[derive(Clone, Copy, Default)]
struct Motion {
    phase: Lanes,
    /// The change in the next step, if no current flowed.
    momentum: Lanes,
}

pub(super) struct State {
    level: Level,
    motions: Vec<[Motion; 2]>,
    /// Each pair's mode, and then each input.
    pub modes: Vec<Lanes>,
    /// The same after the step that is being taken.
    pub next: Vec<Lanes>,
    /// For each pair. It is empty if every trial has the nominal ones.
    criticals: Vec<[Lanes; 2]>,
    /// Of Marsaglia's xorshift generator. None is 0.
    random: [u32; LANES],
}

impl State {
    pub fn new(
        pairs: usize,
        inputs: usize,
        criticals: Vec<[Lanes; 2]>,
        seeds: [u32; LANES],
    ) -> State {
        let modes = vec![Lanes::default(); pairs + inputs];
        State {
            level: Level::new(),
            motions: vec![Default::default(); pairs],
            next: modes.clone(),
            modes,
            criticals,
            random: seeds.map(|seed| seed.max(1)),
        }
    }

    /// Moves these pairs on. Returns the work that a unit of the clock's sine has done on them, and
    /// that of its cosine.
    pub fn advance(
        &mut self,
        with: &Constants,
        pairs: Range<usize>,
        lines: &Lines<Lanes>,
    ) -> [Lanes; 2] {
        dispatch!(self.level, simd => advance(simd, self, with, pairs, lines))
    }
}

#[inline(always)]
fn advance<S: Simd>(
    simd: S,
    state: &mut State,
    constants: &Constants,
    pairs: Range<usize>,
    lines: &Lines<Lanes>,
) -> [Lanes; 2] {
    let [sine, cosine, bias] =
        [load(simd, &lines[0]), load(simd, &lines[1]), load(simd, &lines[2])];
    let zero = f32x16::splat(simd, 0.0);
    let mut random = u32x16::load_array(simd, state.random);
    let mut work = [zero; 2];
    let (modes, criticals) = (state.modes.as_slice(), state.criticals.as_slice());
    let (couplings, is_noisy) = (constants.couplings.as_slice(), constants.is_noisy);
    let moving = state.motions[pairs.clone()].iter_mut().zip(&mut state.next[pairs.clone()]);
    for ((index, pair), (motions, next)) in pairs.clone().zip(&constants.pairs[pairs]).zip(moving) {
        let mut halves = [zero; 2];
        for group in &couplings[pair.couplings[0] as usize..pair.couplings[1] as usize] {
            for (at, coupling) in group.iter().enumerate() {
                let mode = load(simd, &modes[coupling.source as usize]);
                halves[at % 2] = mode.mul_add(coupling.factor, halves[at % 2]);
            }
        }
        let outside = halves[0] + halves[1];
        // Uniform numbers will do, since a junction takes dozens of steps to forget one.
        let mut noise = [zero; 2];
        if is_noisy {
            random ^= random << 13;
            random ^= random >> 17;
            random ^= random << 5;
            noise = [signed(random), signed(random << 16)];
        }
        let critical = match criticals.get(index) {
            Some([first, second]) => [load(simd, first), load(simd, second)],
            None => [zero + pair.junctions[0].critical, zero + pair.junctions[1].critical],
        };
        let phases = [load(simd, &motions[0].phase), load(simd, &motions[1].phase)];
        let mut mode = zero;
        for side in 0..2 {
            let (junction, motion, phase) =
                (&pair.junctions[side], &mut motions[side], phases[side]);
            let clock = sine.mul_add(junction.lines[0], cosine * junction.lines[1]);
            let drive = bias.mul_add(junction.lines[2], clock);
            let linear = phase.mul_add(junction.stiffness, phases[1 - side] * pair.mutual);
            let supercurrent = sin_turns(phase.mul_add(1.0 / TAU, junction.offset));
            let taken = supercurrent.mul_add(critical[side], linear);
            let current = outside.mul_add(junction.weight, drive) - taken;
            let kick = noise[side] * junction.noise;
            let change = current.mul_add(junction.gain, load(simd, &motion.momentum) + kick);
            work[0] = change.mul_add(junction.lines[0], work[0]);
            work[1] = change.mul_add(junction.lines[1], work[1]);
            mode = (phase + change).mul_add(junction.weight, mode);
            (phase + change).store_array(&mut motion.phase.0);
            change.mul_add(junction.keep, kick).store_array(&mut motion.momentum.0);
        }
        mode.store_array(&mut next.0);
    }
    state.random = random.to_array();
    [Lanes(work[0].to_array()), Lanes(work[1].to_array())]
}

#[inline(always)]
fn load<S: Simd>(simd: S, lanes: &Lanes) -> f32x16<S> {
    f32x16::load_array_ref(simd, &lanes.0)
}

#[inline(always)]
fn signed<S: Simd>(bits: u32x16<S>) -> f32x16<S> {
    bits.bitcast::<i32x16<S>>().to_float()
}

/// sin(2π `turns`).
#[inline(always)]
fn sin_turns<S: Simd>(turns: f32x16<S>) -> f32x16<S> {
    let x = turns - turns.round_ties_even();
    let square = x * x;
    let high = square.mul_add(SINE[4], SINE[3]).mul_add(square, SINE[2]);
    x * high.mul_add(square, SINE[1]).mul_add(square, SINE[0])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sine_is_right_to_five_places() {
        for step in -300..300 {
            let turns = step as f32 * 0.0071;
            let sine =
                dispatch!(Level::new(), simd => sin_turns(f32x16::splat(simd, turns)).to_array());
            assert!((sine[0] - (TAU * turns).sin()).abs() < 1e-5, "{turns}");
        }
    }
}
