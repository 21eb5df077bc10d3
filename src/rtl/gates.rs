//! A majority graph under construction, which knows how late each signal is.

use crate::netlist::majority::{Graph, Literal};
use crate::netlist::{Cell, CellId, Fanin, Kind, Name, Namer, Netlist};

#[derive(Default)]
pub(super) struct Gates {
    graph: Graph,
    /// The gates on the longest path to each node. Nodes past its end are variables.
    levels: Vec<u32>,
}

impl Gates {
    pub fn variable(&mut self) -> Literal {
        self.graph.variable()
    }

    pub fn level(&self, signal: Literal) -> u32 {
        self.levels.get(signal.node()).copied().unwrap_or(0)
    }

    pub fn majority(&mut self, a: Literal, b: Literal, c: Literal) -> Literal {
        let known = self.graph.nodes.len();
        let gate = self.graph.majority(a, b, c);
        if gate.node() == known {
            self.levels.resize(known, 0);
            self.levels.push(1 + self.level(a).max(self.level(b)).max(self.level(c)));
        }
        gate
    }

    pub fn and(&mut self, a: Literal, b: Literal) -> Literal {
        self.majority(a, b, Literal::FALSE)
    }

    pub fn or(&mut self, a: Literal, b: Literal) -> Literal {
        self.majority(a, b, Literal::TRUE)
    }

    pub fn xor(&mut self, a: Literal, b: Literal) -> Literal {
        let (either, both) = (self.or(a, b), self.and(a, b));
        self.and(either, !both)
    }

    pub fn mux(&mut self, select: Literal, if_zero: Literal, if_one: Literal) -> Literal {
        match (if_zero, if_one) {
            _ if if_zero == if_one => if_zero,
            (Literal::TRUE, other) => self.or(!select, other),
            (other, Literal::TRUE) => self.or(select, other),
            _ => {
                let (zero, one) = (self.and(!select, if_zero), self.and(select, if_one));
                self.or(zero, one)
            }
        }
    }

    /// A balanced tree of AND gates.
    pub fn all(&mut self, terms: &[Literal]) -> Literal {
        match terms {
            [] => Literal::TRUE,
            [term] => *term,
            _ => {
                let (low, high) = terms.split_at(terms.len().next_power_of_two() / 2);
                let (low, high) = (self.all(low), self.all(high));
                self.and(low, high)
            }
        }
    }

    /// Adds the port bits to a netlist that has none, with the gates that the outputs depend on.
    pub fn fill(
        &self,
        netlist: &mut Netlist,
        inputs: &[(Name, Literal)],
        outputs: &[(Name, Literal)],
    ) {
        let nodes = &self.graph.nodes;
        let mut is_live = vec![false; nodes.len()];
        outputs.iter().for_each(|(_, output)| is_live[output.node()] = true);
        for node in (0..nodes.len()).rev() {
            for input in nodes[node].iter().flatten() {
                is_live[input.node()] |= is_live[node];
            }
        }
        let mut namer = Namer::new(netlist);
        let mut cells = vec![CellId(0); nodes.len()];
        let fanin = |cells: &[CellId], of: Literal| Fanin::new(cells[of.node()], of.is_inverted());
        for (name, variable) in inputs {
            cells[variable.node()] = netlist.push(Cell::new(name.clone(), Kind::Input, []));
        }
        for (node, inputs) in nodes.iter().enumerate().filter(|&(node, _)| is_live[node]) {
            let Some(inputs) = inputs else { continue };
            let kind = if inputs[0] == Literal::FALSE { Kind::And } else { Kind::Maj };
            let inputs = inputs[3 - kind.inputs()..].iter().map(|&input| fanin(&cells, input));
            let gate = Cell::new(namer.gate(), kind, inputs);
            cells[node] = netlist.push(gate);
        }
        for (name, output) in outputs {
            let driver = if output.node() == Literal::FALSE.node() {
                let kind = Kind::Constant(*output == Literal::TRUE);
                Fanin::new(netlist.push(Cell::new(namer.constant(), kind, [])), false)
            } else {
                fanin(&cells, *output)
            };
            netlist.push(Cell::new(name.clone(), Kind::Output, [driver]));
        }
    }
}
