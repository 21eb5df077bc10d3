//! Builds wide ANDs, ORs and parities as trees in which late signals enter last, by Huffman's method.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::netlist::majority::{Graph, Literal};

/// The level of each node of a growing graph.
#[derive(Debug, Default)]
pub(super) struct Trees {
    levels: Vec<u32>,
}

impl Trees {
    fn level(&mut self, graph: &Graph, signal: Literal) -> u32 {
        for fanin in &graph.nodes[self.levels.len()..] {
            let above = fanin.iter().flatten().map(|input| self.levels[input.node()] + 1);
            self.levels.push(above.max().unwrap_or(0));
        }
        self.levels[signal.node()]
    }

    pub fn and(&mut self, graph: &mut Graph, signals: &[Literal]) -> Literal {
        let join = |graph: &mut Graph, pair: &[Literal]| graph.and(pair[0], pair[1]);
        self.tree(graph, signals, 2, join).unwrap_or(Literal::TRUE)
    }

    pub fn or(&mut self, graph: &mut Graph, signals: &[Literal]) -> Literal {
        !self.and(graph, &signals.iter().map(|&signal| !signal).collect::<Vec<_>>())
    }

    /// An XOR of three takes no more gates than one of two.
    pub fn parity(&mut self, graph: &mut Graph, signals: &[Literal]) -> Literal {
        let padding = signals.len().is_multiple_of(2).then_some(Literal::FALSE);
        let signals: Vec<_> = signals.iter().copied().chain(padding).collect();
        let join =
            |graph: &mut Graph, three: &[Literal]| sum(graph, [three[1], three[2], three[0]]);
        self.tree(graph, &signals, 3, join).unwrap_or(Literal::FALSE)
    }

    fn tree(
        &mut self,
        graph: &mut Graph,
        signals: &[Literal],
        arity: usize,
        join: impl Fn(&mut Graph, &[Literal]) -> Literal,
    ) -> Option<Literal> {
        let mut queue: BinaryHeap<_> =
            signals.iter().map(|&signal| Reverse((self.level(graph, signal), signal))).collect();
        while queue.len() >= arity {
            let first: Vec<_> = (0..arity).filter_map(|_| Some(queue.pop()?.0.1)).collect();
            let joined = join(graph, &first);
            queue.push(Reverse((self.level(graph, joined), joined)));
        }
        Some(queue.pop()?.0.1)
    }
}

/// The sum of a full adder, in three gates of which one is its carry.
pub(super) fn sum(graph: &mut Graph, [a, b, c]: [Literal; 3]) -> Literal {
    let (carry, other) = (graph.majority(a, b, c), graph.majority(a, b, !c));
    graph.majority(!carry, other, c)
}
