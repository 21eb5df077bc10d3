//! The stored netlist while it is being patched. Each edit goes to the netlist and to its network.

use super::network::{Network, Patterns};
use super::resubstitute::Form;
use super::stored::ZERO;
use crate::layout::Baseline;
use crate::netlist::majority::Literal;
use crate::netlist::{Cell, CellId, Fanin, Fanout, Kind, Namer, Netlist, polarity};
use crate::tech::Um;

pub(super) struct Patched {
    /// The gates of the patch come after all the stored cells.
    pub netlist: Netlist,
    pub network: Network,
    /// For each node.
    places: Vec<Place>,
    outputs: Vec<CellId>,
    namer: Namer,
    /// Whether a library without majority gates needs them built from others.
    lacks_majority: bool,
}

/// A node's cell, and where that was stored or may come to stand.
#[derive(Clone, Copy)]
struct Place {
    cell: CellId,
    row: u32,
    x: Um,
    /// The lowest row that its buffers carry it to.
    lowest: u32,
}

impl Patched {
    pub fn new(
        stored: &Netlist,
        baseline: &Baseline,
        patterns: &Patterns,
        lacks_majority: bool,
    ) -> Patched {
        let (network, cells) = Network::of(stored, patterns);
        let at = |cell| baseline.find(stored, cell).map_or((0, 0), |saved| (saved.row, saved.x));
        let mut lowest = vec![0; stored.cells.len()];
        let sources = polarity::sources(stored, &stored.topological_order(&Fanout::new(stored)));
        for (cell, source) in stored.ids().zip(sources) {
            lowest[source.driver.index()] = lowest[source.driver.index()].max(at(cell).0);
        }
        let place = |cell: CellId| {
            let (row, x) = at(cell);
            Place { cell, row, x, lowest: lowest[cell.index()] }
        };
        Patched {
            netlist: stored.clone(),
            network,
            places: [ZERO].into_iter().chain(cells).map(place).collect(),
            outputs: stored.of_kind(Kind::Output).collect(),
            namer: Namer::new(stored),
            lacks_majority,
        }
    }

    pub fn row(&self, node: usize) -> u32 {
        self.places[node].row
    }

    /// The rows through which a node would have to be carried to reach this one.
    pub fn rows_short(&self, node: usize, row: u32) -> u32 {
        if node == 0 { 0 } else { row.saturating_sub(self.places[node].lowest) }
    }

    /// The constant, and then all other nodes by their sideways distance from this one.
    pub fn nearest_first(&self, node: usize) -> Vec<usize> {
        let mut nodes = Vec::from_iter(0..self.network.len());
        nodes[1..].sort_by_key(|&other| self.places[other].x.abs_diff(self.places[node].x));
        nodes
    }

    /// A new gate, unless it would be trivial.
    pub fn majority(&mut self, mut inputs: [Literal; 3]) -> Literal {
        inputs.sort_unstable();
        let kind = match inputs {
            [a, b, c] if a == b || b == c => return b,
            [a, b, c] if a == !b => return c,
            [a, b, c] if b == !c => return a,
            [Literal::FALSE, ..] => Kind::And,
            [Literal::TRUE, ..] => Kind::Or,
            [a, b, c] if self.lacks_majority => {
                let (both, either) = (self.and(a, b), !self.and(!a, !b));
                let third = self.and(either, c);
                return !self.and(!both, !third);
            }
            _ => Kind::Maj,
        };
        let wired = &inputs[3 - kind.inputs()..];
        let fanin: Vec<_> = wired.iter().map(|&input| self.fanin(input)).collect();
        let latest = wired.iter().map(|input| self.places[input.node()]).max_by_key(|it| it.row);
        let (row, x) = latest.map_or((0, 0), |latest| (latest.row + 1, latest.x));
        let cell = self.netlist.push(Cell::new(self.namer.gate(), kind, fanin));
        for input in wired {
            let lowest = &mut self.places[input.node()].lowest;
            *lowest = row.saturating_sub(1).max(*lowest);
        }
        // It can stand as low as its latest input reaches.
        let lowest = wired.iter().map(|input| self.places[input.node()].lowest + 1).max();
        self.places.push(Place { cell, row, x, lowest: lowest.unwrap_or(row) });
        self.network.push(inputs)
    }

    /// `leaf` gives the signal of a divisor.
    pub fn build(
        &mut self,
        form: &Form,
        leaf: &mut dyn FnMut(&mut Patched, usize) -> Literal,
    ) -> Literal {
        let mut signal =
            |own: &mut Patched, of: Literal| leaf(own, of.node()).inverted_if(of.is_inverted());
        match form {
            Form::Leaf(literal) => signal(self, *literal),
            Form::Majority(literals) => {
                let inputs = literals.map(|literal| signal(self, literal));
                self.majority(inputs)
            }
            Form::Not(form) => !self.build(form, leaf),
            Form::Xor(literal, form) => {
                let (a, b) = (signal(self, *literal), self.build(form, leaf));
                let (both, neither) = (self.and(a, b), self.and(!a, !b));
                self.and(!both, !neither)
            }
            // The two earliest terms are joined first, so that the result comes early.
            Form::Any(forms) => {
                let mut terms: Vec<_> = forms.iter().map(|form| self.build(form, leaf)).collect();
                loop {
                    terms.sort_by_key(|term| std::cmp::Reverse(self.row(term.node())));
                    match [terms.pop(), terms.pop()] {
                        [Some(a), Some(b)] => terms.push(self.majority([a, b, Literal::TRUE])),
                        [last, _] => return last.unwrap_or(Literal::FALSE),
                    }
                }
            }
        }
    }

    /// Gives all the sinks of a node the signal of a form, whose divisors are these nodes.
    pub fn replace(&mut self, node: usize, form: &Form, divisors: &[usize]) {
        let (cells, nodes) = (self.netlist.cells.len(), self.network.len());
        let signal = self.build(form, &mut |_, divisor| Literal::of(divisors[divisor]));
        let (old, new) = (self.places[node].cell, self.fanin(signal));
        let fanins = self.netlist.cells[..cells].iter_mut().flat_map(|cell| &mut cell.fanin);
        for fanin in fanins.filter(|fanin| fanin.driver == old) {
            *fanin = Fanin::new(new.driver, fanin.inverted != new.inverted);
        }
        self.network.redirect(node, signal, nodes);
    }

    /// An output keeps its buffers if it keeps its gate.
    pub fn drive(&mut self, output: usize, signal: Literal) {
        let old = std::mem::replace(&mut self.network.outputs[output], signal);
        let new = self.fanin(signal);
        let fanin = &mut self.netlist[self.outputs[output]].fanin[0];
        match old.node() == signal.node() {
            true => fanin.inverted ^= old != signal,
            false => *fanin = new,
        }
    }

    fn and(&mut self, a: Literal, b: Literal) -> Literal {
        self.majority([a, b, Literal::FALSE])
    }

    fn fanin(&self, signal: Literal) -> Fanin {
        Fanin::new(self.places[signal.node()].cell, signal.is_inverted())
    }
}
