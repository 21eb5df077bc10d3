//! Turns look-ahead carries back into rippling ones. Annealing builds a far better adder of majority
//! gates from a ripple than from the generates and propagates that suit CMOS.
//!
//! Wherever a node is the XOR of three others, their majorities are added as guesses, and SAT sweeping
//! tells which nodes equal one. It finds all other equal nodes on the way.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::cuts::cuts;
use crate::netlist::majority::Literal;
use crate::optimize::logic::{Logic, image};
use crate::optimize::params::PROOF;
use crate::progress::{Cancelled, Progress};
use crate::prove::{Budget, Sweep};

/// The same logic with each carry as one gate of the carry before it, and equal nodes merged.
pub(super) fn with_rippling_carries(
    logic: &Logic,
    progress: &dyn Progress,
) -> Result<Logic, Cancelled> {
    let cuts = cuts(logic).into_iter().flatten().filter(|cut| cut.as_parity().is_some());
    let sums: BTreeSet<[usize; 3]> = cuts.filter_map(|cut| cut.leaves.into_inner().ok()).collect();
    let mut guessed = logic.clone();
    for [a, b, c] in sums.into_iter().map(|leaves| leaves.map(Literal::of)) {
        for inputs in [[a, b, c], [!a, b, c], [a, !b, c], [a, b, !c]] {
            guessed.push(inputs);
        }
    }
    let budget = Budget { conflicts: PROOF.conflicts_per_gate * guessed.len() as u64 };
    let sweep = Sweep::new(&guessed.graph, (1..guessed.len()).map(Literal::of), budget, progress)?;
    let class = |node| sweep.literal(Literal::of(node));

    // What each class is made of: a guess, and then its first node.
    let mut classes = FxHashMap::default();
    for (node, inputs) in guessed.gates().skip(logic.gate_count()) {
        let class_of_node = class(node);
        if inputs.iter().all(|input| class(input.node()).node() != class_of_node.node()) {
            let inputs = inputs.map(|input| input.inverted_if(class_of_node.is_inverted()));
            classes.entry(class_of_node.node()).or_insert(inputs);
        }
    }
    let mut others = Vec::with_capacity(logic.len());
    for node in 0..logic.len() {
        let is_inverted = class(node).is_inverted();
        let itself = [Literal::of(node).inverted_if(is_inverted); 3];
        let other = classes.get(&class(node).node()).copied();
        if other.is_none_or(|[a, b, _]| a != b) {
            classes.insert(class(node).node(), itself);
        }
        others.push(other.map(|inputs| inputs.map(|input| input.inverted_if(is_inverted))));
    }
    Ok(rewired(logic, others))
}

/// The logic with other inputs for some gates, except where those would close a loop.
fn rewired(logic: &Logic, mut others: Vec<Option<[Literal; 3]>>) -> Logic {
    let mut copy = Logic::new(logic.inputs);
    let mut images: Vec<_> = (0..logic.len()).map(Literal::of).collect();
    let mut is_built: Vec<_> = (0..logic.len()).map(|node| node <= logic.inputs).collect();
    let (mut path, mut is_on_path) = (Vec::new(), vec![false; logic.len()]);
    for output in &logic.outputs {
        path.extend(Some(output.node()).filter(|&node| !is_built[node]));
        while let Some(&node) = path.last() {
            is_on_path[node] = true;
            let inputs = others[node].unwrap_or_else(|| logic.fanin(node));
            match inputs.iter().map(|input| input.node()).find(|&driver| !is_built[driver]) {
                // The given gates have no loop, so one on this loop has other inputs to give up.
                Some(driver) if is_on_path[driver] => {
                    while let Some(&last) = path.last()
                        && others[last].take().is_none()
                    {
                        is_on_path[last] = false;
                        path.pop();
                    }
                }
                Some(driver) => path.push(driver),
                None => {
                    let [a, b, c] = inputs.map(|input| image(&images, input));
                    (images[node], is_built[node]) = (copy.graph.majority(a, b, c), true);
                    path.pop();
                }
            }
        }
    }
    copy.outputs = logic.outputs.iter().map(|&output| image(&images, output)).collect();
    copy.without_dead_gates()
}
