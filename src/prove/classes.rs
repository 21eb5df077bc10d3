//! Candidate equivalence classes: the nodes that no pattern so far tells apart, up to complement.

use rustc_hash::FxHashMap;

use super::params::SWEEP;
use super::simulation::{simulate, variables};
use crate::netlist::majority::{Graph, Literal};
use crate::netlist::words::{random_word, word_of};
use crate::rng::Rng;

pub(super) struct Classes<'a> {
    graph: &'a Graph,
    /// Those that are classified, in order.
    nodes: Vec<usize>,
    variables: Vec<usize>,
    /// The first node of each node's class.
    leader: Vec<usize>,
    /// Each node's value when every variable is 0.
    phase: Vec<bool>,
    values: Vec<[u64; 1]>,
    rng: Rng,
}

impl<'a> Classes<'a> {
    /// Classifies some nodes, which include all that they depend on, by random simulation.
    pub fn new(graph: &'a Graph, nodes: Vec<usize>) -> Classes<'a> {
        let mut values = vec![[0]; graph.nodes.len()];
        simulate(graph, &nodes, &mut values);
        let mut classes = Classes {
            graph,
            nodes,
            variables: variables(graph),
            leader: vec![0; values.len()],
            phase: values.iter().map(|&[word]| word != 0).collect(),
            values,
            rng: Rng::new(0),
        };
        for round in 0..SWEEP.random_words {
            for &variable in &classes.variables {
                classes.values[variable] = [random_word(round, &mut classes.rng)];
            }
            classes.refine();
        }
        classes
    }

    /// The earlier node that this one may equal.
    pub fn candidate(&self, node: usize) -> Option<Literal> {
        let leader = self.leader[node];
        (leader != node)
            .then(|| Literal::of(leader).inverted_if(self.phase[leader] != self.phase[node]))
    }

    /// Splits classes by the vector in which these variables are 1, and by 63 of its neighbours.
    pub fn add_counterexample(&mut self, ones: &[usize]) {
        self.variables.iter().for_each(|&variable| self.values[variable] = [0]);
        ones.iter().for_each(|&variable| self.values[variable] = [u64::MAX]);
        for bit in 1..64 {
            let variable = self.variables[self.rng.below(self.variables.len())];
            self.values[variable][0] ^= 1 << bit;
        }
        self.refine();
    }

    fn refine(&mut self) {
        simulate(self.graph, &self.nodes, &mut self.values);
        let word = |node: usize| self.values[node][0] ^ word_of(self.phase[node]);
        let mut new_leaders = FxHashMap::default();
        for &node in &self.nodes {
            let leader = self.leader[node];
            if word(node) != word(leader) {
                self.leader[node] = *new_leaders.entry((leader, word(node))).or_insert(node);
            }
        }
    }
}
