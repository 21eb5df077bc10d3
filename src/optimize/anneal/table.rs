//! Truth tables of a fixed number of words, which the compiler turns into vector instructions.

use std::array::from_fn;
use std::ops::{BitAnd, BitOr, BitXor};

use crate::netlist::words::{majority, word_of};
use crate::rng::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(align(32))]
pub(super) struct Table<const W: usize>(pub [u64; W]);

impl<const W: usize> Table<W> {
    pub const ZERO: Self = Table([0; W]);
    /// How many variables a table has room for.
    pub const VARIABLES: usize = 6 + W.ilog2() as usize;

    /// The table of each variable. The patterns are shuffled, so that any word is a fair sample.
    pub fn variables(rng: &mut Rng) -> Vec<Self> {
        let mut patterns: Vec<usize> = (0..64 * W).collect();
        rng.shuffle(&mut patterns);
        let word = |patterns: &[usize], variable: usize| {
            patterns.iter().fold(0, |word, pattern| 2 * word + (pattern >> variable & 1) as u64)
        };
        let table = |variable| Table(from_fn(|w| word(&patterns[64 * w..][..64], variable)));
        (0..Self::VARIABLES).map(table).collect()
    }

    /// Of three tables, each inverted if it says so.
    #[inline]
    pub fn majority([a, b, c]: [(&Self, bool); 3]) -> Self {
        let (x, y, z) = (word_of(a.1), word_of(b.1), word_of(c.1));
        Table(from_fn(|w| majority([a.0.0[w] ^ x, b.0.0[w] ^ y, c.0.0[w] ^ z])))
    }

    #[inline]
    pub fn inverted_if(&self, condition: bool) -> Self {
        Table(from_fn(|w| self.0[w] ^ word_of(condition)))
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }
}

macro_rules! bitwise {
    ($($name:ident $method:ident),*) => {$(
        impl<const W: usize> $name for &Table<W> {
            type Output = Table<W>;

            #[inline]
            fn $method(self, other: Self) -> Table<W> {
                Table(from_fn(|w| self.0[w].$method(other.0[w])))
            }
        }
    )*};
}

bitwise!(BitAnd bitand, BitOr bitor, BitXor bitxor);
