//! Proves that two netlists compute the same, by structural hashing of their majority graphs.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::fanout::Fanout;
use super::feedback;
use super::graph::{Kind, Name, Netlist, Registers};
use super::majority::{Graph, Literal};

/// Whether the two have the same ports and differ only in buffers, polarity, pin order, dead logic
/// and trivial gates. It never says yes wrongly, but does not see through a change of the logic.
///
/// Netlists with feedback are cut at their registers, which must have the same names and delays.
pub(crate) fn equivalent(a: &Netlist, b: &Netlist) -> bool {
    let has_state = |netlist: &Netlist| netlist.has_registers() || netlist.has_upward_cells();
    if !has_state(a) && !has_state(b) {
        return same_logic(a, b);
    }
    let cut = |netlist: &Netlist| Some(feedback::pruned(&feedback::cut(netlist).ok()?).ok()?.0);
    cut(a).zip(cut(b)).is_some_and(|(a, b)| same_delays(&a, &b) && same_logic(&a, &b))
}

/// Where one netlist leaves the cycles of a step open, it takes those of the other.
fn same_delays(a: &Netlist, b: &Netlist) -> bool {
    let delays = |own: &Registers, other: &Registers| -> BTreeMap<_, _> {
        let cycles = own.cycles_per_step.or(other.cycles_per_step).unwrap_or(1);
        let list = own.list.iter().cloned();
        list.map(|it| ((it.value, it.next), it.steps * cycles)).collect()
    };
    delays(&a.registers, &b.registers) == delays(&b.registers, &a.registers)
}

fn same_logic(a: &Netlist, b: &Netlist) -> bool {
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
    /// The function of each cell, unless the netlist has a loop or a return, or lacks a wire.
    pub fn cells(&mut self, netlist: &'a Netlist) -> Option<Vec<Literal>> {
        let order = netlist.topological_order(&Fanout::new(netlist));
        if order.len() < netlist.cells.len() || !netlist.is_whole() || netlist.has_upward_cells() {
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
                Kind::Return(_) => return None,
            };
        }
        Some(literals)
    }

    /// The function at each port, by whether it is an input and by its name. None too if a port is
    /// there twice, since one of the two would go unchecked.
    pub fn ports(&mut self, netlist: &'a Netlist) -> Option<BTreeMap<(bool, &'a Name), Literal>> {
        let mut ports = BTreeMap::new();
        for (cell, literal) in netlist.cells.iter().zip(self.cells(netlist)?) {
            let port = (cell.kind == Kind::Input, &cell.name);
            if cell.kind.is_port() && ports.insert(port, literal).is_some() {
                return None;
            }
        }
        Some(ports)
    }
}

#[cfg(test)]
mod tests;
