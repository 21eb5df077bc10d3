//! Parts of a majority graph in a SAT solver: whole cones, or a window at the top of two of them.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::solver::{Answer, Signal, Solver};
use crate::netlist::majority::{Graph, Literal};

pub(super) struct Cones {
    solver: Solver,
    signals: FxHashMap<usize, Signal>,
    /// The nodes that are free variables in the solver.
    leaves: Vec<usize>,
}

impl Cones {
    pub fn new() -> Cones {
        let solver = Solver::new();
        let signals = FxHashMap::from_iter([(Literal::FALSE.node(), solver.constant(false))]);
        Cones { solver, signals, leaves: Vec::new() }
    }

    /// Holds the gates nearest to a pair, whose other inputs are free. What is equal here is equal
    /// in the graph, but not the reverse. `None` if the whole cones are no larger.
    pub fn window(graph: &Graph, pair: [Literal; 2], gates: usize) -> Option<Cones> {
        let mut queue = VecDeque::from(pair.map(Literal::node));
        let mut inside = FxHashSet::default();
        while inside.len() < gates {
            let node = queue.pop_front()?;
            if let Some(inputs) = graph.nodes[node]
                && inside.insert(node)
            {
                queue.extend(inputs.map(Literal::node));
            }
        }
        let mut cones = Cones::new();
        cones.load(pair, |node| graph.nodes[node].filter(|_| inside.contains(&node)));
        Some(cones)
    }

    /// Whether the two can differ. Equality, once proved, helps later calls.
    pub fn differ(&mut self, graph: &Graph, pair: [Literal; 2], conflicts: u64) -> Answer {
        self.load(pair, |node| graph.nodes[node]);
        let [a, b] = pair.map(|literal| self.signal(literal));
        let end = self.conflicts() + conflicts;
        for [one, zero] in [[a, b], [b, a]] {
            match self.solver.solve(&[one, !zero], end.saturating_sub(self.conflicts())) {
                Answer::Unsatisfiable => self.solver.require_any(&[!one, zero]),
                answer => return answer,
            }
        }
        Answer::Unsatisfiable
    }

    /// The leaves that were 1 when a pair last differed.
    pub fn ones(&self) -> impl Iterator<Item = usize> {
        self.leaves.iter().copied().filter(|leaf| self.solver.value(self.signals[leaf]))
    }

    pub fn conflicts(&self) -> u64 {
        self.solver.conflicts()
    }

    fn signal(&self, literal: Literal) -> Signal {
        self.signals[&literal.node()] ^ literal.is_inverted()
    }

    fn load(&mut self, roots: [Literal; 2], inputs: impl Fn(usize) -> Option<[Literal; 3]>) {
        let mut stack = roots.map(Literal::node).to_vec();
        while let Some(&node) = stack.last() {
            if self.signals.contains_key(&node) {
                stack.pop();
            } else if let Some(inputs) = inputs(node) {
                let waiting = stack.len();
                let nodes = inputs.iter().map(|input| input.node());
                stack.extend(nodes.filter(|node| !self.signals.contains_key(node)));
                if stack.len() == waiting {
                    let gate = self.solver.majority(inputs.map(|input| self.signal(input)));
                    self.signals.insert(node, gate);
                }
            } else {
                self.signals.insert(node, self.solver.variable());
                self.leaves.push(node);
            }
        }
    }
}
