//! Adders, multipliers and sorters: deep circuits, most of whose wires are local.

use super::logic::{Logic, Word};
use crate::netlist::majority::Literal;
use crate::rng::Rng;

pub(super) fn adder(logic: &mut Logic, bits: usize, rng: &mut Rng) -> Word {
    let (a, b) = (logic.input("a", bits), logic.input("b", bits));
    add(logic, &a, &b, rng)
}

/// The sum, with its carry.
fn add(logic: &mut Logic, a: &[Literal], b: &[Literal], rng: &mut Rng) -> Word {
    let graph = &mut logic.graph;
    let span = |(&a, &b)| Span { generates: graph.and(a, b), passes: graph.or(a, b) };
    let mut spans: Vec<_> = a.iter().zip(b).map(span).collect();
    prefixes(logic, &mut spans, rng);
    let (mut sum, mut carry) = (Word::new(), Literal::FALSE);
    for ((&a, &b), span) in a.iter().zip(b).zip(spans) {
        let half = logic.graph.xor(a, b);
        sum.push(logic.graph.xor(half, carry));
        carry = span.generates;
    }
    sum.push(carry);
    sum
}

/// What a run of bits does to a carry.
#[derive(Clone, Copy)]
struct Span {
    generates: Literal,
    passes: Literal,
}

/// Extends each span down to bit 0, by Sklansky's tree with the halves split a little unevenly.
/// The recursion is as deep as the logarithm of the width.
fn prefixes(logic: &mut Logic, spans: &mut [Span], rng: &mut Rng) {
    if spans.len() < 2 {
        return;
    }
    let (low, high) = spans.split_at_mut(spans.len() / 2 + rng.below(spans.len() / 4 + 1));
    prefixes(logic, low, rng);
    prefixes(logic, high, rng);
    let below = low[low.len() - 1];
    for span in high {
        let passed = logic.graph.and(span.passes, below.generates);
        span.generates = logic.graph.or(span.generates, passed);
        span.passes = logic.graph.and(span.passes, below.passes);
    }
}

/// Wallace's multiplier: full adders shrink the columns of partial products to two bits each.
pub(super) fn multiplier(logic: &mut Logic, bits: usize, rng: &mut Rng) -> Word {
    let (a, b) = (logic.input("a", bits), logic.input("b", bits));
    let mut columns = vec![Word::new(); 2 * bits];
    for (i, &a) in a.iter().enumerate() {
        for (j, &b) in b.iter().enumerate() {
            columns[i + j].push(logic.graph.and(a, b));
        }
    }
    while columns.iter().any(|column| column.len() > 2) {
        let mut carries = Word::new();
        for column in &mut columns {
            let mut next = std::mem::take(&mut carries);
            for group in column.chunks(3) {
                let (sum, carry) = match *group {
                    [a, b, c] => logic.graph.full_adder([a, b, c]),
                    // Without this half adder, carries would ripple on by one column a round.
                    [a, b] if !next.is_empty() => (logic.graph.xor(a, b), logic.graph.and(a, b)),
                    _ => {
                        next.extend(group);
                        continue;
                    }
                };
                next.push(sum);
                carries.push(carry);
            }
            *column = next;
        }
    }
    let row = |i: usize| -> Word {
        columns.iter().map(|column| column.get(i).copied().unwrap_or(Literal::FALSE)).collect()
    };
    let mut product = add(logic, &row(0), &row(1), rng);
    product.truncate(2 * bits);
    product
}

/// The carry-save array multiplier: one row of full adders for each bit of `b`. Unlike a tree's,
/// its wires stay about as long however large it is.
pub(super) fn array(logic: &mut Logic, bits: usize, rng: &mut Rng) -> Word {
    let (a, b) = (logic.input("a", bits), logic.input("b", bits));
    let (mut sums, mut carries) = (vec![Literal::FALSE; bits], vec![Literal::FALSE; bits]);
    let mut product = Word::new();
    for b in b {
        for (column, &a) in a.iter().enumerate() {
            let term = logic.graph.and(a, b);
            (sums[column], carries[column]) =
                logic.graph.full_adder([term, sums[column], carries[column]]);
        }
        product.push(sums.remove(0));
        sums.push(Literal::FALSE);
    }
    product.extend(&add(logic, &sums, &carries, rng)[..bits]);
    product
}

/// Batcher's odd-even merge sort. On single bits a comparator is an OR and an AND.
pub(super) fn sorter(logic: &mut Logic, bits: usize, rng: &mut Rng) -> Word {
    let mut word = logic.input("a", bits);
    rng.shuffle(&mut word);
    let mut run = 1;
    while run < bits {
        for stride in (0..=run.ilog2()).rev().map(|power| 1 << power) {
            let blocks = (stride % run..bits).step_by(2 * stride);
            for low in blocks.flat_map(|start| start..start + stride) {
                let high = low + stride;
                if high < bits && low / (2 * run) == high / (2 * run) {
                    let (a, b) = (word[low], word[high]);
                    (word[low], word[high]) = (logic.graph.or(a, b), logic.graph.and(a, b));
                }
            }
        }
        run *= 2;
    }
    word
}
