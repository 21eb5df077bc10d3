//! A majority graph with structural hashing: equal gates are shared, and trivial ones left out.

use std::ops::Not;

use rustc_hash::FxHashMap;

use super::fanout::Fanout;
use super::graph::{Cell, CellId, Fanin, Kind, Name, Netlist};
use super::name::Namer;
use super::words::word_of;

/// A node of a [`Graph`], or its complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Literal(u32);

impl Literal {
    pub const FALSE: Literal = Literal(0);
    pub const TRUE: Literal = Literal(1);

    /// A node as it is, not complemented.
    pub fn of(node: usize) -> Literal {
        Literal(2 * node as u32)
    }

    /// An index into [`Graph::nodes`].
    pub fn node(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_inverted(self) -> bool {
        self.0 % 2 == 1
    }

    /// All ones if it is inverted.
    #[inline]
    pub fn mask(self) -> u64 {
        word_of(self.is_inverted())
    }

    pub fn inverted_if(self, condition: bool) -> Literal {
        Literal(self.0 ^ u32::from(condition))
    }
}

impl Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        self.inverted_if(true)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Graph {
    /// The sorted inputs of each gate, all of them earlier nodes. The constant, which is node 0,
    /// and the variables have none.
    pub nodes: Vec<Option<[Literal; 3]>>,
    /// The gates on the longest path to each node.
    levels: Vec<u32>,
    known: FxHashMap<[Literal; 3], Literal>,
}

impl Default for Graph {
    fn default() -> Graph {
        Graph { nodes: vec![None], levels: vec![0], known: FxHashMap::default() }
    }
}

impl Graph {
    pub fn variable(&mut self) -> Literal {
        self.push(None)
    }

    /// A variable, or a gate that is neither sorted, shared with its like nor simplified.
    pub fn push(&mut self, inputs: Option<[Literal; 3]>) -> Literal {
        let above = inputs.iter().flatten().map(|&input| self.level(input) + 1);
        self.levels.push(above.max().unwrap_or(0));
        self.nodes.push(inputs);
        Literal::of(self.nodes.len() - 1)
    }

    pub fn level(&self, signal: Literal) -> u32 {
        self.levels[signal.node()]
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

    /// The sum and the carry, in three gates.
    pub fn full_adder(&mut self, [a, b, c]: [Literal; 3]) -> (Literal, Literal) {
        let (carry, other) = (self.majority(a, b, c), self.majority(a, b, !c));
        (self.majority(!carry, other, c), carry)
    }

    pub fn majority(&mut self, a: Literal, b: Literal, c: Literal) -> Literal {
        let mut inputs = [a, b, c];
        inputs.sort_unstable();
        match inputs {
            [a, b, c] if a == b || b == c => b,
            [a, b, c] if a == !b => c,
            [a, b, c] if b == !c => a,
            // Majority is self-dual, so a gate and its complement can share a node.
            [a, ..] => {
                let inputs = inputs.map(|input| input.inverted_if(a.is_inverted()));
                let new = Literal::of(self.nodes.len());
                let gate = *self.known.entry(inputs).or_insert(new);
                if gate == new {
                    self.push(Some(inputs));
                }
                gate.inverted_if(a.is_inverted())
            }
        }
    }

    /// For each node, whether one of the roots depends on it.
    pub fn cone(&self, roots: impl IntoIterator<Item = Literal>) -> Vec<bool> {
        let mut inside = vec![false; self.nodes.len()];
        roots.into_iter().for_each(|root| inside[root.node()] = true);
        for node in (0..inside.len()).rev() {
            if inside[node] {
                self.nodes[node].iter().flatten().for_each(|input| inside[input.node()] = true);
            }
        }
        inside
    }

    /// Adds the port bits to a netlist that has none, with the gates that the outputs depend on.
    pub fn fill(
        &self,
        netlist: &mut Netlist,
        inputs: &[(Name, Literal)],
        outputs: &[(Name, Literal)],
    ) {
        let is_live = self.cone(outputs.iter().map(|&(_, output)| output));
        let mut namer = Namer::new(netlist);
        let mut cells = vec![CellId(0); self.nodes.len()];
        let fanin = |cells: &[CellId], of: Literal| Fanin::new(cells[of.node()], of.is_inverted());
        for (name, variable) in inputs {
            cells[variable.node()] = netlist.push(Cell::new(name.clone(), Kind::Input, []));
        }
        for (node, inputs) in self.nodes.iter().enumerate().filter(|&(node, _)| is_live[node]) {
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

impl Netlist {
    /// The signal of each cell of a whole netlist without loops. The inputs are the nodes from 1 on,
    /// buffers are mere wires, and `gate` makes each gate after its drivers.
    pub fn signals(&self, mut gate: impl FnMut(CellId, [Literal; 3]) -> Literal) -> Vec<Literal> {
        let mut signals = vec![Literal::FALSE; self.cells.len()];
        for (node, id) in (1..).zip(self.of_kind(Kind::Input)) {
            signals[id.index()] = Literal::of(node);
        }
        for id in self.topological_order(&Fanout::new(self)) {
            let cell = &self[id];
            let input = |at: usize| match cell.fanin.get(at) {
                Some(fanin) => signals[fanin.driver.index()].inverted_if(fanin.inverted),
                None => Literal::FALSE.inverted_if(cell.kind == Kind::Or),
            };
            signals[id.index()] = match cell.kind {
                Kind::Input => continue,
                Kind::Output | Kind::Buffer | Kind::Return(_) => input(0),
                Kind::Constant(value) => Literal::FALSE.inverted_if(value),
                Kind::And | Kind::Or | Kind::Maj => gate(id, [0, 1, 2].map(input)),
            };
        }
        signals
    }
}
