//! Finds full adders, majorities and parities by enumerating cuts of three leaves, and builds them
//! of majority gates. A full adder is an XOR and a majority of the same cut.

use rustc_hash::FxHashMap;

use super::cuts::{Cut, cuts};
use super::trees;
use crate::netlist::majority::Literal;
use crate::optimize::logic::{Logic, image};

/// How a node is built.
#[derive(Clone, Debug)]
enum Form {
    Majority([Literal; 3]),
    /// With the inputs of its carry, and whether it is their sum's complement.
    Sum([Literal; 3], bool),
    Xor([Literal; 2]),
}

/// The same logic with its adders in three gates each, and its parities in XORs of three.
pub(super) fn with_adders(logic: &Logic) -> Logic {
    let forms = forms(logic);
    // How often each node is used, and whether an XOR uses it.
    let mut uses = vec![(0, false); logic.len()];
    logic.outputs.iter().for_each(|output| uses[output.node()].0 += 1);
    for (node, _) in logic.gates().rev() {
        if uses[node].0 > 0 {
            let (inputs, is_xor): (&[Literal], _) = match &forms[&node] {
                Form::Majority(inputs) | Form::Sum(inputs, _) => (inputs, false),
                Form::Xor(inputs) => (inputs, true),
            };
            inputs.iter().for_each(|input| uses[input.node()] = (uses[input.node()].0 + 1, is_xor));
        }
    }
    let is_inside_parity =
        |node| uses[node] == (1, true) && matches!(forms.get(&node), Some(Form::Xor(_)));
    logic.rebuilt(|copy, node, images| match forms[&node] {
        _ if uses[node].0 == 0 || is_inside_parity(node) => Literal::FALSE,
        Form::Majority(inputs) => {
            let [a, b, c] = inputs.map(|input| image(images, input));
            copy.graph.majority(a, b, c)
        }
        Form::Sum([a, b, c], is_inverted) => {
            let (sum, _) = copy.graph.full_adder([b, c, a].map(|input| image(images, input)));
            sum.inverted_if(is_inverted)
        }
        Form::Xor(inputs) => {
            let (mut pending, mut terms, mut is_inverted) = (inputs.to_vec(), Vec::new(), false);
            while let Some(term) = pending.pop() {
                is_inverted ^= term.is_inverted();
                match forms.get(&term.node()) {
                    Some(Form::Xor(inputs)) if is_inside_parity(term.node()) => {
                        pending.extend(inputs)
                    }
                    _ => terms.push(images[term.node()]),
                }
            }
            trees::parity(&mut copy.graph, &terms).inverted_if(is_inverted)
        }
    })
}

fn forms(logic: &Logic) -> FxHashMap<usize, Form> {
    let cuts = cuts(logic);
    let carries: FxHashMap<_, _> =
        cuts.iter().flatten().filter_map(|cut| Some((&cut.leaves, cut.as_majority()?))).collect();
    let form = |node: usize, fanin| {
        let as_sum = |cut: &Cut| {
            let (is_inverted, inputs) = (cut.as_parity()?, *carries.get(&cut.leaves)?);
            Some(Form::Sum(
                inputs,
                inputs.iter().fold(is_inverted, |odd, it| odd != it.is_inverted()),
            ))
        };
        let as_xor = |cut: &Cut| match cut.leaves[..] {
            [a, b] => {
                Some(Form::Xor([Literal::of(a), Literal::of(b).inverted_if(cut.as_parity()?)]))
            }
            _ => None,
        };
        let cuts = || cuts[node].iter();
        (cuts().find_map(as_sum))
            .or_else(|| cuts().find_map(Cut::as_majority).map(Form::Majority))
            .or_else(|| cuts().find_map(as_xor))
            .unwrap_or(Form::Majority(fanin))
    };
    logic.gates().map(|(node, fanin)| (node, form(node, fanin))).collect()
}
