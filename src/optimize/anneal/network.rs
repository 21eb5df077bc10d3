//! The annealer's state: a majority-inverter graph in which every gate has a row.
//!
//! The rows decide each signal's tree of buffers and splitters, as in `netlist::schedule`. So the
//! price of a change is that of the few nodes which it touches. Changes are journalled, and then
//! either committed or undone.

use smallvec::SmallVec;

use crate::netlist::majority::Literal;
use crate::netlist::{Loads, Stage};
use crate::optimize::logic::{Logic, image};
use crate::optimize::prices::Prices;

/// The inputs of a node that has none. No sinks are recorded for the constant.
pub(super) const UNWIRED: [Literal; 3] = [Literal::FALSE; 3];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// The constant, or an unused node.
    Free,
    Input,
    Gate,
    /// A gate that keeps its function and those of its inputs.
    Held,
    Output,
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub role: Role,
    pub fanin: [Literal; 3],
    pub row: i32,
    /// Its centre in µm, if wires have a price.
    pub x: f32,
    /// A node is listed once for each of its inputs that this one drives.
    pub sinks: SmallVec<[u32; 4]>,
    pub loads: Loads,
    /// Of the node and its tree, as last committed.
    price: f32,
    /// The same in the present trial, or `None` while that is still to be worked out.
    trial_price: Option<f32>,
    is_touched: bool,
}

impl Node {
    pub fn is_gate(&self) -> bool {
        matches!(self.role, Role::Gate | Role::Held)
    }

    pub fn drivers(&self) -> impl Iterator<Item = usize> + use<> {
        self.fanin.into_iter().map(Literal::node).filter(|&node| node != 0)
    }
}

/// What a node was before a change.
#[derive(Clone, Copy, Debug)]
pub(super) enum Change {
    Row(usize, i32),
    Wiring(usize, Role, [Literal; 3]),
}

#[derive(Clone, Debug)]
pub(super) struct Network {
    pub prices: Prices,
    /// The constant and the inputs have the numbers that they have in a [`Logic`].
    pub nodes: Vec<Node>,
    pub inputs: usize,
    pub outputs: Vec<usize>,
    held: Vec<usize>,
    /// The number of gates, as last committed.
    pub gates: usize,
    free: Vec<usize>,
    pub journal: Vec<Change>,
    /// The nodes whose price the present trial may have changed.
    pub touched: Vec<usize>,
    /// Those of them without a trial price.
    pending: Vec<usize>,
}

impl Network {
    /// Every node is in row 0, until [`Network::fit_rows`].
    pub fn new(logic: &Logic, prices: Prices) -> Network {
        let mut network = Network {
            prices,
            nodes: Vec::new(),
            inputs: logic.inputs,
            outputs: (logic.len()..logic.len() + logic.outputs.len()).collect(),
            held: logic.held.clone(),
            gates: logic.gate_count(),
            free: Vec::new(),
            journal: Vec::new(),
            touched: Vec::new(),
            pending: Vec::new(),
        };
        let ports = (0..=logic.inputs).map(|node| if node == 0 { Role::Free } else { Role::Input });
        let gates = logic.gates().map(|(_, fanin)| (Role::Gate, fanin));
        let output = |&signal| (Role::Output, [signal, Literal::FALSE, Literal::FALSE]);
        let all = ports.map(|role| (role, UNWIRED)).chain(gates);
        for (role, fanin) in all.chain(logic.outputs.iter().map(output)) {
            let node = network.allocate();
            network.write_wiring(node, role, fanin);
        }
        logic.held.iter().for_each(|&node| network.nodes[node].role = Role::Held);
        network
    }

    pub fn logic(&self) -> Logic {
        let mut logic = Logic::new(self.inputs);
        let mut images: Vec<_> = (0..self.nodes.len()).map(Literal::of).collect();
        for node in self.order().into_iter().filter(|&node| self.nodes[node].is_gate()) {
            images[node] = logic.push(self.nodes[node].fanin.map(|input| image(&images, input)));
        }
        let signal = |&output: &usize| image(&images, self.nodes[output].fanin[0]);
        logic.outputs = self.outputs.iter().map(signal).collect();
        logic.held = self.held.iter().map(|&node| images[node].node()).collect();
        logic.simplified(true)
    }

    /// The row of the outputs, which is one more than the number of rows of cells.
    pub fn bottom(&self) -> i32 {
        self.outputs.first().map_or(0, |&output| self.nodes[output].row)
    }

    /// The nodes in use, from the top row down.
    pub fn order(&self) -> Vec<usize> {
        let used = || self.nodes.iter().enumerate().filter(|(_, node)| node.role != Role::Free);
        let mut starts = vec![0; self.bottom() as usize + 2];
        used().for_each(|(_, node)| starts[node.row as usize + 1] += 1);
        (1..starts.len()).for_each(|row| starts[row] += starts[row - 1]);
        let mut order = vec![0; starts[starts.len() - 1]];
        for (index, node) in used() {
            order[starts[node.row as usize]] = index;
            starts[node.row as usize] += 1;
        }
        order
    }

    /// The price of all cells.
    pub fn price(&self) -> f32 {
        self.nodes.iter().map(|node| f64::from(node.price)).sum::<f64>() as f32
    }

    /// Prices every node afresh. Each tree must fit.
    pub fn reprice(&mut self) {
        for node in 0..self.nodes.len() {
            self.nodes[node].price = self.price_of(node).expect("the tree fits");
        }
    }

    /// The price of a node and its tree, if that fits below it.
    #[inline]
    fn price_of(&self, index: usize) -> Option<f32> {
        let (node, prices) = (&self.nodes[index], &self.prices);
        let mut price = match node.is_gate() {
            true if node.fanin.iter().any(|input| input.node() == 0) => prices.gate2,
            true => prices.majority,
            false => 0.0,
        };
        if prices.wire > 0.0 {
            price += prices.wire * self.span(index);
        }
        let mut buffers = 0;
        let latest = node.loads.climb(|stage| match stage {
            Stage::Split { wires, .. } => price += prices.split(wires),
            Stage::Chain(rows) => buffers += rows.end - rows.start,
        });
        let spare = latest.map_or(0, |latest| latest - node.row);
        (spare >= 0).then(|| price + prices.buffer * (buffers + spare) as f32)
    }

    /// A free node. It goes back to the others unless it is wired when the trial ends.
    pub fn allocate(&mut self) -> usize {
        self.free.pop().unwrap_or_else(|| {
            self.nodes.push(Node {
                role: Role::Free,
                fanin: UNWIRED,
                row: 0,
                x: 0.0,
                sinks: SmallVec::new(),
                loads: Loads::new([], self.prices.max_sinks()),
                price: 0.0,
                trial_price: Some(0.0),
                is_touched: false,
            });
            self.nodes.len() - 1
        })
    }

    pub fn set_row(&mut self, node: usize, row: i32) {
        self.journal.push(Change::Row(node, self.nodes[node].row));
        self.touch_around(node);
        self.write_row(node, row);
    }

    pub fn set_wiring(&mut self, node: usize, role: Role, fanin: [Literal; 3]) {
        self.journal.push(Change::Wiring(node, self.nodes[node].role, self.nodes[node].fanin));
        self.touch_around(node);
        self.write_wiring(node, role, fanin);
        self.touch_around(node);
    }

    /// Moves a node outside any trial. [`Network::reprice`] must follow.
    pub fn write_row(&mut self, node: usize, row: i32) {
        let old = std::mem::replace(&mut self.nodes[node].row, row);
        for driver in self.nodes[node].drivers() {
            self.nodes[driver].loads.remove(old);
            self.nodes[driver].loads.add(row);
        }
    }

    fn write_wiring(&mut self, node: usize, role: Role, fanin: [Literal; 3]) {
        let row = self.nodes[node].row;
        for driver in self.nodes[node].drivers() {
            let Node { sinks, loads, .. } = &mut self.nodes[driver];
            let at = sinks.iter().rposition(|&sink| sink as usize == node);
            sinks.swap_remove(at.expect("a driver lists its sink"));
            loads.remove(row);
        }
        (self.nodes[node].role, self.nodes[node].fanin) = (role, fanin);
        for driver in self.nodes[node].drivers() {
            self.nodes[driver].sinks.push(node as u32);
            self.nodes[driver].loads.add(row);
        }
    }

    #[inline]
    fn touch_around(&mut self, node: usize) {
        self.touch(node);
        self.nodes[node].drivers().for_each(|driver| self.touch(driver));
    }

    #[inline]
    fn touch(&mut self, index: usize) {
        let node = &mut self.nodes[index];
        if node.trial_price.take().is_some() {
            self.pending.push(index);
        }
        if !std::mem::replace(&mut node.is_touched, true) {
            self.touched.push(index);
        }
    }

    /// Prices the touched nodes, until it meets one whose tree does not fit.
    pub fn next_cramped(&mut self) -> Option<usize> {
        while let Some(&node) = self.pending.last() {
            let Some(price) = self.price_of(node) else { return Some(node) };
            self.nodes[node].trial_price = Some(price);
            self.pending.pop();
        }
        None
    }

    /// What the trial adds to the price, once no node is cramped.
    pub fn price_change(&self) -> f32 {
        let change = |node: &Node| node.trial_price.map_or(0.0, |price| price - node.price);
        self.touched.iter().map(|&node| change(&self.nodes[node])).sum()
    }

    pub fn commit(&mut self) {
        for &index in &self.touched {
            let node = &mut self.nodes[index];
            node.price = node.trial_price.expect("no node is cramped");
        }
        for change in &self.journal {
            if let &Change::Wiring(node, was, _) = change {
                self.gates += usize::from(was == Role::Free);
                self.gates -= usize::from(self.nodes[node].role == Role::Free);
            }
        }
        self.journal.clear();
        self.end_trial();
    }

    pub fn undo(&mut self) {
        while let Some(change) = self.journal.pop() {
            match change {
                Change::Row(node, row) => self.write_row(node, row),
                Change::Wiring(node, role, fanin) => self.write_wiring(node, role, fanin),
            }
        }
        self.end_trial();
    }

    fn end_trial(&mut self) {
        self.pending.clear();
        while let Some(index) = self.touched.pop() {
            let node = &mut self.nodes[index];
            (node.trial_price, node.is_touched) = (Some(node.price), false);
            if node.role == Role::Free {
                self.free.push(index);
            }
        }
    }

    /// Panics unless all that is kept up incrementally agrees with a recount.
    #[cfg(test)]
    pub fn check(&self) {
        let mut sinks = vec![Vec::new(); self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate() {
            node.drivers().for_each(|driver| sinks[driver].push(index as u32));
        }
        for (index, node) in self.nodes.iter().enumerate() {
            let mut listed = node.sinks.to_vec();
            listed.sort_unstable();
            assert_eq!(listed, sinks[index]);
            assert!(!node.is_gate() || !listed.is_empty());
            let rows = listed.iter().map(|&sink| self.nodes[sink as usize].row);
            let loads = Loads::new(rows, self.prices.max_sinks());
            assert_eq!(format!("{loads:?}"), format!("{:?}", node.loads));
            assert_eq!(self.price_of(index), Some(node.price));
        }
        assert_eq!(self.gates, self.nodes.iter().filter(|node| node.is_gate()).count());
    }
}
