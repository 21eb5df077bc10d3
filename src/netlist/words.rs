//! Logic on 64 patterns at once, one in each bit of a word.

use super::graph::Kind;
use crate::rng::Rng;

/// The same value in every pattern.
#[inline]
pub(crate) fn word_of(value: bool) -> u64 {
    u64::from(value).wrapping_neg()
}

#[inline]
pub(crate) fn majority([a, b, c]: [u64; 3]) -> u64 {
    a & b | c & (a | b)
}

/// The word of this index among an input's random ones. Half of them are mostly zeros or mostly
/// ones, which excites wide gates and long carries.
pub(crate) fn random_word(index: usize, rng: &mut Rng) -> u64 {
    let [a, b, c] = [(); 3].map(|()| rng.next());
    [a, a, a & b & c, a | b | c][index % 4]
}

impl Kind {
    /// What such a cell gives for the word on each of its pins. An input's word is the caller's.
    pub fn evaluate(self, pin: impl Fn(usize) -> u64) -> u64 {
        match self {
            Kind::Constant(value) => word_of(value),
            Kind::And => pin(0) & pin(1),
            Kind::Or => pin(0) | pin(1),
            Kind::Maj => majority([0, 1, 2].map(pin)),
            Kind::Input | Kind::Output | Kind::Buffer | Kind::Return(_) => pin(0),
        }
    }
}
