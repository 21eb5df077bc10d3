//! Builds wide ANDs, ORs and parities as trees in which late signals enter last, by Huffman's method.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::netlist::majority::{Graph, Literal};

pub(super) fn and(graph: &mut Graph, signals: &[Literal]) -> Literal {
    let join = |graph: &mut Graph, pair: &[Literal]| graph.and(pair[0], pair[1]);
    tree(graph, signals, 2, join).unwrap_or(Literal::TRUE)
}

pub(super) fn or(graph: &mut Graph, signals: &[Literal]) -> Literal {
    !and(graph, &signals.iter().map(|&signal| !signal).collect::<Vec<_>>())
}

/// An XOR of three takes no more gates than one of two.
pub(super) fn parity(graph: &mut Graph, signals: &[Literal]) -> Literal {
    let padding = signals.len().is_multiple_of(2).then_some(Literal::FALSE);
    let signals: Vec<_> = signals.iter().copied().chain(padding).collect();
    let join =
        |graph: &mut Graph, three: &[Literal]| graph.full_adder([three[1], three[2], three[0]]).0;
    tree(graph, &signals, 3, join).unwrap_or(Literal::FALSE)
}

fn tree(
    graph: &mut Graph,
    signals: &[Literal],
    arity: usize,
    join: impl Fn(&mut Graph, &[Literal]) -> Literal,
) -> Option<Literal> {
    let mut queue: BinaryHeap<_> =
        signals.iter().map(|&signal| Reverse((graph.level(signal), signal))).collect();
    while queue.len() >= arity {
        let first: Vec<_> = (0..arity).filter_map(|_| Some(queue.pop()?.0.1)).collect();
        let joined = join(graph, &first);
        queue.push(Reverse((graph.level(joined), joined)));
    }
    Some(queue.pop()?.0.1)
}
