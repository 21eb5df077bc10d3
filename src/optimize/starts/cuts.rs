//! Enumerates each node's cuts of up to three leaves, with their truth tables.

use arrayvec::ArrayVec;

use crate::netlist::majority::Literal;
use crate::optimize::logic::Logic;

/// The most cuts that are kept for a node.
const CUTS: usize = 24;
/// The truth tables of a cut's leaves.
const LEAVES: [u8; 3] = [0xaa, 0xcc, 0xf0];

pub(super) type Leaves = ArrayVec<usize, 3>;

#[derive(Clone, Debug)]
pub(super) struct Cut {
    /// In ascending order.
    pub leaves: Leaves,
    table: u8,
}

/// The cuts of each node, the last of which is the node itself.
pub(super) fn cuts(logic: &Logic) -> Vec<Vec<Cut>> {
    let own = |node| Cut { leaves: [node].into_iter().collect(), table: LEAVES[0] };
    let mut cuts = vec![vec![Cut { leaves: Leaves::new(), table: 0 }]];
    cuts.extend((1..=logic.inputs).map(|node| vec![own(node)]));
    for (node, fanin) in logic.gates() {
        let [of_a, of_b, of_c] = fanin.map(|input| &cuts[input.node()]);
        let mut found: Vec<Cut> = Vec::new();
        for (a, b) in of_a.iter().flat_map(|a| of_b.iter().map(move |b| (a, b))) {
            let Some(both) = union(&a.leaves, &b.leaves) else { continue };
            for c in of_c {
                let Some(leaves) = union(&both, &c.leaves) else { continue };
                if found.iter().all(|cut| cut.leaves != leaves) {
                    let table = |at: usize, cut: &Cut| {
                        cut.table_over(&leaves) ^ all(fanin[at].is_inverted())
                    };
                    let table = majority([table(0, a), table(1, b), table(2, c)]);
                    found.push(Cut { leaves, table });
                }
            }
        }
        found.sort_by_key(|cut| cut.leaves.len());
        found.truncate(CUTS);
        found.push(own(node));
        cuts.push(found);
    }
    cuts
}

fn union(a: &Leaves, b: &Leaves) -> Option<Leaves> {
    let mut leaves = a.clone();
    for &leaf in b.iter().filter(|leaf| !a.contains(leaf)) {
        leaves.try_push(leaf).ok()?;
    }
    leaves.sort_unstable();
    Some(leaves)
}

fn all(condition: bool) -> u8 {
    if condition { u8::MAX } else { 0 }
}

fn majority([a, b, c]: [u8; 3]) -> u8 {
    a & b | a & c | b & c
}

impl Cut {
    /// Its table over more leaves.
    fn table_over(&self, leaves: &Leaves) -> u8 {
        let value = |pattern: usize| {
            let own = leaves.iter().enumerate().filter(|(_, leaf)| self.leaves.contains(leaf));
            let index: usize =
                own.enumerate().map(|(bit, (at, _))| (pattern >> at & 1) << bit).sum();
            self.table >> index & 1
        };
        (0..8).map(|pattern| value(pattern) << pattern).sum()
    }

    /// The inputs of a gate that computes it.
    pub fn as_majority(&self) -> Option<[Literal; 3]> {
        let leaves: [usize; 3] = self.leaves[..].try_into().ok()?;
        let table =
            |signs: u8| majority([0, 1, 2].map(|at| LEAVES[at] ^ all(signs >> at & 1 == 1)));
        let signs = (0..8).find(|&signs| table(signs) == self.table)?;
        Some([0, 1, 2].map(|at| Literal::of(leaves[at]).inverted_if(signs >> at & 1 == 1)))
    }

    /// If it is the XOR of its leaves or the complement of that, whether it is the complement.
    pub fn as_parity(&self) -> Option<bool> {
        let parity = LEAVES[..self.leaves.len()].iter().fold(0, |parity, leaf| parity ^ leaf);
        [false, true].into_iter().find(|&is_inverted| parity ^ all(is_inverted) == self.table)
    }
}
