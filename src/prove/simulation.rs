//! Bit-parallel simulation of a majority graph.

use crate::netlist::majority::{Graph, Literal};
use crate::netlist::words::majority;
use crate::progress::Cancelled;

/// Words that exhaustive simulation takes at once, which the compiler turns into vector instructions.
const BLOCK: usize = 8;

/// The nodes that are variables.
pub(super) fn variables(graph: &Graph) -> Vec<usize> {
    (1..graph.nodes.len()).filter(|&node| graph.nodes[node].is_none()).collect()
}

pub(super) fn word<const N: usize>(values: &[[u64; N]], literal: Literal) -> [u64; N] {
    values[literal.node()].map(|word| word ^ literal.mask())
}

/// Computes the gates among `nodes`, which are in order, from the values of the variables.
pub(super) fn simulate<const N: usize>(graph: &Graph, nodes: &[usize], values: &mut [[u64; N]]) {
    for &node in nodes {
        if let Some([a, b, c]) = graph.nodes[node] {
            let (a, b, c) = (word(values, a), word(values, b), word(values, c));
            values[node] = std::array::from_fn(|i| majority([a[i], b[i], c[i]]));
        }
    }
}

/// Simulation of every vector of the variables that some pairs depend on.
pub(super) struct Exhaustive<'a> {
    graph: &'a Graph,
    pairs: &'a [[Literal; 2]],
    nodes: Vec<usize>,
    support: Vec<usize>,
}

impl<'a> Exhaustive<'a> {
    /// `None` if it takes more than `work` evaluations of a gate on a word.
    pub fn within(graph: &'a Graph, pairs: &'a [[Literal; 2]], work: u64) -> Option<Self> {
        let inside = graph.cone(pairs.iter().flatten().copied());
        let (support, nodes): (Vec<_>, Vec<_>) = (1..inside.len())
            .filter(|&node| inside[node])
            .partition(|&node| graph.nodes[node].is_none());
        let words = 1u64.checked_shl(support.len().saturating_sub(6) as u32)?;
        (words.checked_mul(nodes.len() as u64 + 1)? <= work).then_some(Exhaustive {
            graph,
            pairs,
            nodes,
            support,
        })
    }

    /// A pair that differs, with the variables that are 1 when it does.
    pub fn difference(
        &self,
        step: impl Fn(f64) -> Result<(), Cancelled>,
    ) -> Result<Option<(usize, Vec<usize>)>, Cancelled> {
        let mut values = vec![[0; BLOCK]; self.graph.nodes.len()];
        let words = 1u64 << self.support.len().saturating_sub(6);
        for first in (0..words).step_by(BLOCK) {
            if first % 4096 == 0 {
                step(first as f64 / words as f64)?;
            }
            for (index, &variable) in self.support.iter().enumerate() {
                values[variable] = std::array::from_fn(|i| counting(index, first + i as u64));
            }
            simulate(self.graph, &self.nodes, &mut values);
            for (pair, &[a, b]) in self.pairs.iter().enumerate() {
                let (a, b) = (word(&values, a), word(&values, b));
                if let Some(i) = (0..BLOCK).find(|&i| a[i] != b[i]) {
                    let bit = (a[i] ^ b[i]).trailing_zeros();
                    let ones = self.support.iter().filter(|&&v| values[v][i] >> bit & 1 == 1);
                    return Ok(Some((pair, ones.copied().collect())));
                }
            }
        }
        Ok(None)
    }
}

/// One word of a variable's column in a truth table.
fn counting(variable: usize, word: u64) -> u64 {
    match variable {
        ..6 => !(u64::MAX / ((1 << (1 << variable)) + 1)),
        _ => (word >> (variable - 6) & 1).wrapping_neg(),
    }
}
