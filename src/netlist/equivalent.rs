//! Proves that two netlists compute the same, by structural hashing of their majority graphs.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::fanout::Fanout;
use super::graph::{Kind, Name, Netlist};
use super::majority::{Graph, Literal};

/// Whether the two have the same ports and differ only in buffers, polarity, pin order, dead logic
/// and trivial gates. It never says yes wrongly, but does not see through a change of the logic.
pub(crate) fn equivalent(a: &Netlist, b: &Netlist) -> bool {
    let mut hasher = Hasher::default();
    let (of_a, of_b) = (hasher.ports(a), hasher.ports(b));
    a.ports == b.ports && of_a.is_some() && of_a == of_b
}

/// Puts netlists into one majority graph, in which inputs of the same name are one variable.
#[derive(Default)]
pub(crate) struct Hasher<'a> {
    pub graph: Graph,
    pub inputs: FxHashMap<&'a Name, Literal>,
}

impl<'a> Hasher<'a> {
    /// The function of each cell, unless the netlist has a loop or lacks a wire.
    pub fn cells(&mut self, netlist: &'a Netlist) -> Option<Vec<Literal>> {
        let order = netlist.topological_order(&Fanout::new(netlist));
        if order.len() < netlist.cells.len() || !netlist.is_whole() {
            return None;
        }
        let mut literals = vec![Literal::FALSE; order.len()];
        for id in order {
            let (cell, graph) = (&netlist[id], &mut self.graph);
            let input = |i: usize| {
                literals[cell.fanin[i].driver.index()].inverted_if(cell.fanin[i].inverted)
            };
            literals[id.index()] = match cell.kind {
                Kind::Input => *self.inputs.entry(&cell.name).or_insert_with(|| graph.variable()),
                Kind::Output | Kind::Buffer => input(0),
                Kind::Constant(value) => Literal::FALSE.inverted_if(value),
                Kind::And => graph.and(input(0), input(1)),
                Kind::Or => graph.or(input(0), input(1)),
                Kind::Maj => graph.majority(input(0), input(1), input(2)),
            };
        }
        Some(literals)
    }

    /// The function at each port, by whether it is an input and by its name.
    pub fn ports(&mut self, netlist: &'a Netlist) -> Option<BTreeMap<(bool, &'a Name), Literal>> {
        let cells = netlist.cells.iter().zip(self.cells(netlist)?);
        let ports = cells.filter(|(cell, _)| cell.kind.is_port());
        Some(
            ports
                .map(|(cell, literal)| ((cell.kind == Kind::Input, &cell.name), literal))
                .collect(),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::netlist::testing::{random_balanced, random_logic};

    #[test]
    fn any_one_inversion_is_a_difference() {
        let (logic, balanced) = (random_logic(1, 20), random_balanced(1, 20));
        assert!(equivalent(&logic, &balanced));
        for sink in balanced.wires() {
            let mut changed = balanced.clone();
            changed[sink].inverted ^= true;
            assert!(!equivalent(&logic, &changed), "{sink:?}");
        }
    }
}
