//! A sum of weighted bits, such as a product or a chain of additions, and its one compressor tree.
//!
//! Full adders take the three earliest bits of a column, as in the three-dimensional method of
//! Oklobdzija, Villeger and Liu (IEEE Trans. Computers, 1996). An adder sums the last two rows.

use std::collections::BTreeMap;

use super::adders::{Carries, sum_bit};
use crate::netlist::majority::{Graph, Literal};

/// How a sum is built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Style {
    pub carries: Carries,
    /// Whether a column's bits are added in the order of the source, as in an array multiplier,
    /// whose wires are short. If not, the earliest are.
    pub is_array: bool,
    /// Whether a full adder's earliest input passes both gates of its sum, or its latest.
    pub holds_earliest: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Term {
    bit: Literal,
    column: usize,
    is_negative: bool,
}

/// It stands for a word that it equals modulo 2 to the power of the word's width.
#[derive(Clone, Debug, Default)]
pub(super) struct Sum(Vec<Term>);

impl Sum {
    /// A run of equal bits at the top, such as an extended sign, is one negative term.
    pub fn of_word(word: &[Literal]) -> Sum {
        let run = word.iter().rev().take_while(|&bit| Some(bit) == word.last()).count();
        let top = word.len() - run;
        let term = |(column, &bit)| Term { bit, column, is_negative: column == top && run > 1 };
        let terms = word.iter().take(top + 1).enumerate().map(term);
        let mut sum = Sum(terms.filter(|term| term.bit != Literal::FALSE).collect());
        if sum.0.iter().all(|term| term.bit == Literal::TRUE) {
            sum = Sum::of_constant(word);
        }
        sum
    }

    /// In the non-adjacent form, which has the fewest terms: 7 is 8 − 1.
    fn of_constant(word: &[Literal]) -> Sum {
        let is_set = |column: usize| word.get(column) == Some(&Literal::TRUE);
        let (mut terms, mut carry) = (Vec::new(), false);
        for column in 0..word.len() {
            if is_set(column) != carry {
                // A lone pair of ones gains nothing from a negative term.
                carry = is_set(column + 1) && (carry || is_set(column + 2));
                terms.push(Term { bit: Literal::TRUE, column, is_negative: carry });
            }
        }
        Sum(terms)
    }

    pub fn plus(mut self, other: Sum) -> Sum {
        self.0.extend(other.0);
        self
    }

    pub fn negated(mut self) -> Sum {
        self.0.iter_mut().for_each(|term| term.is_negative ^= true);
        self
    }

    pub fn shifted(mut self, columns: usize) -> Sum {
        self.0.iter_mut().for_each(|term| term.column += columns);
        self
    }

    /// The partial products of the lowest columns.
    pub fn times(&self, other: &Sum, width: usize, gates: &mut Graph) -> Sum {
        let mut terms = Vec::new();
        for b in &other.0 {
            for a in self.0.iter().filter(|a| a.column + b.column < width) {
                let (bit, column) = (gates.and(a.bit, b.bit), a.column + b.column);
                terms.push(Term { bit, column, is_negative: a.is_negative != b.is_negative });
            }
        }
        Sum(terms)
    }

    /// Whether every value that it can take is a number of so many bits.
    pub fn fits(&self, bits: usize, is_signed: bool) -> bool {
        const WIDEST: usize = 96;
        if bits > WIDEST || self.0.iter().any(|term| term.column > WIDEST) {
            return false;
        }
        let (mut least, mut most) = (0i128, 0i128);
        for term in &self.0 {
            let weight = if term.is_negative { -1 } else { 1 } << term.column;
            let is_certain = term.bit == Literal::TRUE;
            least += if is_certain { weight } else { weight.min(0) };
            most += if is_certain { weight } else { weight.max(0) };
        }
        let lowest = if is_signed { -(1 << (bits - 1)) } else { 0 };
        lowest <= least && most < lowest + (1 << bits)
    }

    /// Its lowest bits.
    pub fn word(&self, width: usize, style: Style, gates: &mut Graph) -> Vec<Literal> {
        let mut carries = Vec::new();
        let mut rows = Vec::new();
        for column in self.columns(width) {
            // The lowest column of the last adder has room for a carry in.
            let room = if rows.iter().all(|bits: &Vec<_>| bits.len() < 2) { 3 } else { 2 };
            let (left, out) = compress(column, carries, room, style, gates);
            rows.push(left);
            carries = out;
        }
        let lone = rows.iter().take_while(|bits| bits.len() < 2).count();
        let at = |bits: &Vec<Literal>, row: usize| bits.get(row).copied().unwrap_or(Literal::FALSE);
        let spans: Vec<_> = rows[lone..].iter().map(|bits| [at(bits, 0), at(bits, 1)]).collect();
        let mut carry = rows.get(lone).map_or(Literal::FALSE, |bits| at(bits, 2));
        let mut word: Vec<_> = rows[..lone].iter().map(|bits| at(bits, 0)).collect();
        for (&[a, b], out) in spans.iter().zip(style.carries.of(gates, &spans, carry)) {
            word.push(sum_bit(gates, style.arranged([a, b, carry], gates), out));
            carry = out;
        }
        word
    }

    /// The bits to add in each column. −x is ¬x − 1, the constants make one word, and a bit that is
    /// in a column twice, as in a square, moves up.
    fn columns(&self, width: usize) -> Vec<Vec<Literal>> {
        let mut columns = vec![Vec::new(); width + 1];
        let mut constant = vec![0i64; width + 1];
        for term in self.0.iter().filter(|term| term.column < width) {
            columns[term.column].push(term.bit.inverted_if(term.is_negative));
            constant[term.column] -= i64::from(term.is_negative);
        }
        for column in 0..width {
            let (mut bits, mut seen) = (std::mem::take(&mut columns[column]), BTreeMap::new());
            for at in 0..bits.len() {
                if bits[at].node() == Literal::FALSE.node() {
                    constant[column] += i64::from(bits[at] == Literal::TRUE);
                    bits[at] = Literal::FALSE;
                } else if let Some(twin) = seen.remove(&bits[at].node()) {
                    match bits[twin] == bits[at] {
                        true => columns[column + 1].push(bits[at]),
                        false => constant[column] += 1,
                    }
                    (bits[twin], bits[at]) = (Literal::FALSE, Literal::FALSE);
                } else {
                    seen.insert(bits[at].node(), at);
                }
            }
            bits.push(Literal::FALSE.inverted_if(constant[column] & 1 == 1));
            bits.retain(|&bit| bit != Literal::FALSE);
            constant[column + 1] += constant[column] >> 1;
            columns[column] = bits;
        }
        columns.truncate(width);
        columns
    }
}

impl Style {
    /// A full adder's inputs in the order of [`sum_bit`].
    pub fn arranged(self, mut bits: [Literal; 3], gates: &Graph) -> [Literal; 3] {
        bits.sort_by_key(|&bit| gates.level(bit));
        bits.rotate_left(usize::from(self.holds_earliest));
        bits
    }
}

/// Reduces a column to at most `room` bits. Gives those, and the carries into the next column.
fn compress(
    own: Vec<Literal>,
    carries_in: Vec<Literal>,
    room: usize,
    style: Style,
    gates: &mut Graph,
) -> (Vec<Literal>, Vec<Literal>) {
    // In an array, each row adds one bit of the column and one carry to the sum so far.
    let rank = |index: usize, bit, gates: &Graph| match style.is_array {
        true => index,
        false => gates.level(bit) as usize,
    };
    let ranked = own.iter().enumerate().chain((2..).zip(&carries_in));
    let mut waiting: BTreeMap<_, _> = ranked
        .enumerate()
        .map(|(age, (index, &bit))| ((rank(index, bit, gates), age), bit))
        .collect();
    let (mut carries, mut age) = (Vec::new(), waiting.len());
    // Without a half adder, an odd column ends in one bit, which waits for its latest carry.
    let mut needs_half_adder =
        room == 2 && waiting.len() % 2 == 1 && style.carries != Carries::RIPPLE;
    while waiting.len() > room {
        let mut next = || waiting.pop_first().map_or(Literal::FALSE, |(_, bit)| bit);
        let [a, b] = [next(), next()];
        let c = if std::mem::take(&mut needs_half_adder) { Literal::FALSE } else { next() };
        let carry = gates.majority(a, b, c);
        let sum = sum_bit(gates, style.arranged([a, b, c], gates), carry);
        carries.push(carry);
        waiting.insert((rank(0, sum, gates), age), sum);
        age += 1;
    }
    (waiting.into_values().collect(), carries)
}
