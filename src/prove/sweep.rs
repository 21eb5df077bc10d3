//! SAT sweeping (Kuehlmann, ICCAD 2004; Mishchenko et al., ICCAD 2006): the graph is built again
//! from the inputs on, and each node that is proved equal to an earlier one is merged with it. So
//! the cones of a later pair differ only near their tops, which keeps every SAT call small.

use std::ops::AddAssign;

use rustc_hash::FxHashMap;

use super::classes::Classes;
use super::cones::Cones;
use super::params::{Budget, SWEEP};
use super::solver::Answer;
use crate::netlist::majority::{Graph, Literal};
use crate::progress::{Cancelled, Progress};

pub(super) const STAGE: &str = "proving";

/// What a proof took. With all counts zero, structural hashing was enough.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Proof {
    /// Outputs that were compared on every vector of their inputs.
    pub simulated_outputs: usize,
    /// Pairs of signals that SAT proved equal.
    pub merged: usize,
    pub sat_calls: usize,
    pub conflicts: u64,
}

impl AddAssign for Proof {
    fn add_assign(&mut self, step: Proof) {
        self.simulated_outputs += step.simulated_outputs;
        self.merged += step.merged;
        self.sat_calls += step.sat_calls;
        self.conflicts += step.conflicts;
    }
}

pub(super) enum Comparison {
    Equal,
    /// They differ when these variables of the given graph are 1, and the others 0.
    Differ(Vec<usize>),
    Unknown,
}

/// A graph with its equal nodes merged.
pub(crate) struct Sweep {
    reduced: Graph,
    /// What each node of the given graph has become.
    literals: Vec<Literal>,
    /// The given graph's node for each variable of the reduced one.
    variables: FxHashMap<usize, usize>,
    /// What a node of the reduced graph was proved equal to.
    replaced: FxHashMap<usize, Literal>,
    cones: Cones,
    calls_of_cones: usize,
    pub proof: Proof,
}

impl Sweep {
    /// Merges the equal nodes that the roots depend on, as far as the budget goes.
    pub fn new(
        graph: &Graph,
        roots: impl IntoIterator<Item = Literal>,
        budget: Budget,
        progress: &dyn Progress,
    ) -> Result<Sweep, Cancelled> {
        let _span = tracing::debug_span!("sweep equal nodes").entered();
        let inside = graph.cone(roots);
        let nodes: Vec<_> = (1..inside.len()).filter(|&node| inside[node]).collect();
        let mut classes = Classes::new(graph, nodes.clone());
        let mut sweep = Sweep {
            reduced: Graph::default(),
            literals: vec![Literal::FALSE; inside.len()],
            variables: FxHashMap::default(),
            replaced: FxHashMap::default(),
            cones: Cones::new(),
            calls_of_cones: 0,
            proof: Proof::default(),
        };
        for (done, &node) in nodes.iter().enumerate() {
            sweep.copy(graph, node);
            while let Some(candidate) = classes.candidate(node) {
                let pair = [Literal::of(node), candidate];
                if sweep.literal(pair[0]) == sweep.literal(pair[1]) {
                    break;
                }
                progress.step(STAGE, done as f64 / nodes.len() as f64)?;
                let left = budget.conflicts.saturating_sub(sweep.proof.conflicts);
                match sweep.compare(pair, left.min(SWEEP.pair_conflicts)) {
                    Comparison::Differ(ones) => classes.add_counterexample(&ones),
                    Comparison::Equal | Comparison::Unknown => break,
                }
            }
        }
        Ok(sweep)
    }

    /// Two literals under the roots get the same result if they were proved equal.
    pub fn literal(&self, given: Literal) -> Literal {
        let mut literal = self.literals[given.node()].inverted_if(given.is_inverted());
        while let Some(equal) = self.replaced.get(&literal.node()) {
            literal = equal.inverted_if(literal.is_inverted());
        }
        literal
    }

    fn copy(&mut self, graph: &Graph, node: usize) {
        self.literals[node] = match graph.nodes[node] {
            Some(inputs) => {
                let [a, b, c] = inputs.map(|input| self.literal(input));
                self.reduced.majority(a, b, c)
            }
            None => {
                let variable = self.reduced.variable();
                self.variables.insert(variable.node(), node);
                variable
            }
        };
    }

    /// Compares two literals of the given graph, and merges them if they are equal.
    pub(super) fn compare(&mut self, pair: [Literal; 2], conflicts: u64) -> Comparison {
        let pair = pair.map(|literal| self.literal(literal));
        if pair[0] == pair[1] {
            return Comparison::Equal;
        }
        if conflicts == 0 {
            return Comparison::Unknown;
        }
        let answer = match self.equal_in_a_window(pair) {
            true => Answer::Unsatisfiable,
            false => self.differ_in_whole_cones(pair, conflicts),
        };
        match answer {
            Answer::Unsatisfiable => {
                let (earlier, later) = (pair[0].min(pair[1]), pair[0].max(pair[1]));
                self.replaced.insert(later.node(), earlier.inverted_if(later.is_inverted()));
                self.proof.merged += 1;
                Comparison::Equal
            }
            Answer::Satisfiable => {
                Comparison::Differ(self.cones.ones().map(|leaf| self.variables[&leaf]).collect())
            }
            Answer::Unknown => Comparison::Unknown,
        }
    }

    /// Keeps what the solver has learnt of a hard pair, for a further [`Sweep::compare`] of it.
    pub(super) fn keep_solver(&mut self) {
        self.calls_of_cones = 0;
    }

    fn equal_in_a_window(&mut self, pair: [Literal; 2]) -> bool {
        for gates in SWEEP.windows {
            let Some(mut window) = Cones::window(&self.reduced, pair, gates) else { break };
            let answer = window.differ(&self.reduced, pair, SWEEP.window_conflicts);
            self.proof.sat_calls += 1;
            self.proof.conflicts += window.conflicts();
            if answer == Answer::Unsatisfiable {
                return true;
            }
        }
        false
    }

    fn differ_in_whole_cones(&mut self, pair: [Literal; 2], conflicts: u64) -> Answer {
        if self.calls_of_cones == SWEEP.calls_per_solver {
            (self.cones, self.calls_of_cones) = (Cones::new(), 0);
        }
        let before = self.cones.conflicts();
        let answer = self.cones.differ(&self.reduced, pair, conflicts);
        self.calls_of_cones += 1;
        self.proof.sat_calls += 1;
        self.proof.conflicts += self.cones.conflicts() - before;
        answer
    }
}
