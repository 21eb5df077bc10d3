//! Finds the chains of one associative operator that would be shallower as a tree.

use crate::verilog::parse::syntax::{Op, Term};

/// Three operands are as deep however they are grouped, and four take seven terms.
const FEWEST_TERMS: usize = 7;

/// A term, together with the terms of the same operator under it.
#[derive(Clone, Copy)]
struct Group {
    operands: u32,
    height: u32,
    /// The term of the same operator that it is an operand of.
    parent: Option<usize>,
    is_regrouped: bool,
}

/// Makes one [`Op::Chain`] of each such chain in the expression from `first` on. The others keep
/// their grouping, and so the names of their gates.
pub(super) fn join_chains(terms: &mut Vec<Term>, first: usize) {
    let expression = &mut terms[first..];
    if expression.len() < FEWEST_TERMS {
        return;
    }
    let mut groups = groups(expression);
    for (index, term) in expression.iter_mut().enumerate().rev() {
        let Group { operands, height, parent, .. } = groups[index];
        let is_too_deep = height > operands.next_power_of_two().ilog2();
        groups[index].is_regrouped =
            parent.map_or(is_too_deep, |parent| groups[parent].is_regrouped);
        if let (Op::Bitwise(logic), true) = (term.op, groups[index].is_regrouped) {
            term.op = Op::Chain(logic, operands);
        }
    }
    let is_inner = |group: &Group| group.is_regrouped && group.parent.is_some();
    let expression = terms.split_off(first).into_iter().zip(&groups);
    terms.extend(expression.filter(|(_, group)| !is_inner(group)).map(|(term, _)| term));
}

fn groups(expression: &[Term]) -> Vec<Group> {
    let (mut groups, mut stack) = (Vec::<Group>::new(), Vec::<usize>::new());
    for (index, term) in expression.iter().enumerate() {
        let mut group = Group { operands: 0, height: 0, parent: None, is_regrouped: false };
        for operand in stack.drain(stack.len() - term.op.arity()..) {
            let (operands, height) = match term.op {
                Op::Bitwise(_) if expression[operand].op == term.op => {
                    groups[operand].parent = Some(index);
                    (groups[operand].operands, groups[operand].height)
                }
                _ => (1, 0),
            };
            (group.operands, group.height) =
                (group.operands + operands, group.height.max(height + 1));
        }
        groups.push(group);
        stack.push(index);
    }
    groups
}
