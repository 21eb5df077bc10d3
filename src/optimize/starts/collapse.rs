//! Collapses outputs to decision diagrams, and builds them afresh: as factored sums of products, or
//! as multiplexers. This forgets a poor structure of control logic and of tables, which no window
//! is wide enough to see.

use rustc_hash::FxHashMap;

use super::bdd::{Bdd, Edge, Product};
use super::extract::factor;
use super::share::with_shared_products;
use crate::netlist::majority::Literal;
use crate::optimize::logic::Logic;
use crate::params::params;
use crate::rng::Rng;

params! {
    /// The limits that keep collapsing quick on logic that it does not suit.
    const COLLAPSE: CollapseParams {
        /// Steps of the decision diagrams, for each gate and for all.
        steps_per_gate: usize = 1_000,
        most_steps: usize = 4_000_000,
        /// Steps for one gate.
        steps_of_a_gate: usize = 30_000,
        /// The diagrams' operations recurse once for each input.
        most_inputs: usize = 1_000,
        /// The products of one output. Factoring looks at every pair of them.
        most_products: usize = 200,
        /// The literals of all products, for each gate and for all.
        literals_per_gate: usize = 12,
        most_literals: usize = 40_000,
    }
}

/// The outputs of some logic that have small decision diagrams.
pub(super) struct Diagrams<'a> {
    logic: &'a Logic,
    bdd: Bdd,
    /// The input's node for each variable.
    order: Vec<usize>,
    /// The index and the function of each of those outputs.
    outputs: Vec<(usize, Edge)>,
}

impl Diagrams<'_> {
    /// `None` if there are too many inputs.
    pub fn new(logic: &Logic) -> Option<Diagrams<'_>> {
        if logic.inputs > COLLAPSE.most_inputs {
            return None;
        }
        let (order, mut bdd, mut work) = (input_order(logic), Bdd::new(), work_for(logic));
        let mut functions = vec![Some(Edge::ZERO); logic.len()];
        for (variable, &input) in (0..).zip(&order) {
            functions[input] = Some(bdd.variable(variable));
        }
        let function_of = |functions: &[Option<Edge>], signal: Literal| {
            Some(functions[signal.node()]?.inverted_if(signal.is_inverted()))
        };
        for (node, fanin) in logic.gates() {
            let [a, b, c] = fanin.map(|input| function_of(&functions, input));
            functions[node] = within(&mut bdd, &mut work, |bdd| bdd.majority([a?, b?, c?]));
        }
        let output = |(index, &signal)| Some((index, function_of(&functions, signal)?));
        let outputs = logic.outputs.iter().enumerate().filter_map(output).collect();
        Some(Diagrams { logic, bdd, order, outputs })
    }

    /// Forms of the logic with every output that has a small sum of products factored from that: from
    /// sums of primes, and from sums that share products. With `may_invert`, an output is the
    /// complement of a sum where that is smaller.
    pub fn factored(&mut self, may_invert: bool, rng: &mut Rng) -> Vec<Logic> {
        let mut work = work_for(self.logic);
        let mut literals =
            (COLLAPSE.literals_per_gate * self.logic.gate_count()).min(COLLAPSE.most_literals);
        let size = |sum: &[Product]| sum.iter().map(Vec::len).sum::<usize>();
        let (mut outputs, mut functions, mut sums) = (Vec::new(), Vec::new(), Vec::new());
        for &(output, function) in &self.outputs {
            let mut sum = |is_inverted: bool| {
                let function = function.inverted_if(is_inverted);
                let cover = |bdd: &mut Bdd| bdd.sum_of_products(function, COLLAPSE.most_products);
                Some((within(&mut self.bdd, &mut work, cover)?, is_inverted))
            };
            let plain = sum(false);
            let inverted = if may_invert || plain.is_none() { sum(true) } else { None };
            let smaller = plain.into_iter().chain(inverted).min_by_key(|(sum, _)| size(sum));
            if let Some((sum, is_inverted)) = smaller.filter(|(sum, _)| size(sum) <= literals) {
                literals -= size(&sum);
                outputs.push((output, is_inverted));
                functions.push(function.inverted_if(is_inverted));
                sums.push(sum);
            }
        }
        if sums.is_empty() {
            return Vec::new();
        }
        self.bdd.work = work_for(self.logic);
        let shared = with_shared_products(&mut self.bdd, &functions, &sums);
        [sums].into_iter().chain(shared).map(|sums| self.with_sums(&outputs, &sums, rng)).collect()
    }

    /// The logic with a sum for each of these outputs, or with its complement.
    fn with_sums(&self, outputs: &[(usize, bool)], sums: &[Vec<Product>], rng: &mut Rng) -> Logic {
        let literal = |&(variable, value): &(u32, bool)| {
            Literal::of(self.order[variable as usize]).inverted_if(!value)
        };
        let cube = |product: &Product| product.iter().map(literal).collect();
        let mut logic = self.logic.clone();
        let sums = sums.iter().map(|sum| sum.iter().map(cube).collect()).collect();
        for (&(output, is_inverted), signal) in outputs.iter().zip(factor(&mut logic, sums, rng)) {
            logic.outputs[output] = signal.inverted_if(is_inverted);
        }
        logic.simplified(false)
    }

    /// The logic with a multiplexer for each node of the diagrams, unless those are too many.
    pub fn multiplexed(&mut self) -> Option<Logic> {
        let mut logic = self.logic.clone();
        let mut signals = FxHashMap::from_iter([(Edge::ZERO, Literal::FALSE)]);
        self.bdd.work = work_for(self.logic);
        for (output, function) in self.outputs.clone() {
            logic.outputs[output] = self.multiplexer(function, &mut logic, &mut signals)?;
        }
        Some(logic.simplified(false))
    }

    fn multiplexer(
        &mut self,
        function: Edge,
        logic: &mut Logic,
        signals: &mut FxHashMap<Edge, Literal>,
    ) -> Option<Literal> {
        let known = signals.get(&function).copied().or_else(|| Some(!*signals.get(&!function)?));
        if known.is_some() || signals.len() > self.logic.gate_count() {
            return known;
        }
        let (variable, [[if_0, if_1], _]) = self.bdd.split([function; 2]);
        let select = Literal::of(self.order[variable as usize]);
        let low = self.multiplexer(if_0, logic, signals)?;
        let high = self.multiplexer(if_1, logic, signals)?;
        // Where one cofactor implies the other, a majority is the multiplexer.
        let signal = if self.bdd.and(if_0, !if_1)? == Edge::ZERO {
            logic.graph.majority(select, low, high)
        } else if self.bdd.and(if_1, !if_0)? == Edge::ZERO {
            logic.graph.majority(!select, low, high)
        } else {
            let (low, high) = (logic.graph.and(!select, low), logic.graph.and(select, high));
            logic.graph.or(low, high)
        };
        signals.insert(function, signal);
        Some(signal)
    }
}

fn work_for(logic: &Logic) -> usize {
    (COLLAPSE.steps_per_gate * logic.gate_count()).min(COLLAPSE.most_steps)
}

/// Runs one operation on its share of the work that is left.
fn within<T>(
    bdd: &mut Bdd,
    work: &mut usize,
    run: impl FnOnce(&mut Bdd) -> Option<T>,
) -> Option<T> {
    let share = COLLAPSE.steps_of_a_gate.min(*work);
    bdd.work = share;
    let result = run(bdd);
    *work -= share - bdd.work;
    result
}

/// The inputs' nodes, those first that bear most on the outputs (Minato's weight assignment).
fn input_order(logic: &Logic) -> Vec<usize> {
    let mut weights = vec![0.0f32; logic.len()];
    logic.outputs.iter().for_each(|output| weights[output.node()] += 1.0);
    for (node, fanin) in logic.gates().rev() {
        let share = weights[node] / fanin.iter().filter(|input| input.node() > 0).count() as f32;
        fanin.iter().for_each(|input| weights[input.node()] += share);
    }
    let mut order: Vec<_> = (1..=logic.inputs).collect();
    order.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
    order
}
