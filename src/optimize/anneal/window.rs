//! A window: a cut of the network, and the gates that its leaves decide, with their truth tables.
//!
//! The cut is reconvergence-driven, and the care set of a gate is where flipping it shows outside
//! the window (Mishchenko and Brayton, "Scalable logic synthesis using a simple circuit structure",
//! IWLS 2006). A window serves many moves, and is kept up to date as they are made.

use super::moves::Rewrite;
use super::network::{Change, Network, Role};
use super::params::WINDOW;
use super::table::Table;
use crate::netlist::majority::Literal;
use crate::rng::Rng;

/// The slot of a node that is not in the window.
const OUTSIDE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub(super) struct Member {
    /// `None` once the node has been removed.
    pub node: Option<u32>,
    is_leaf: bool,
    /// Its place in `Window::cone`, if it has one.
    in_cone: Option<u32>,
}

/// Its literals name slots, of which the first is the constant.
#[derive(Debug)]
pub(super) struct Window<const W: usize> {
    pub slots: Vec<Member>,
    pub tables: Vec<Table<W>>,
    /// For each node.
    slot_of: Vec<u32>,
    /// The slots that moves may take as their targets.
    pub targets: Vec<u32>,
    /// The gate in focus and those that it feeds, by slot and each after its drivers.
    pub cone: Vec<u32>,
    /// Their tables when that gate is flipped.
    flipped: Vec<Table<W>>,
    /// Where the gate in focus matters.
    pub care: Table<W>,
    /// The slots that it may read.
    pub divisors: Vec<u32>,
}

impl<const W: usize> Window<W> {
    pub fn new() -> Self {
        Window {
            slots: Vec::new(),
            tables: Vec::new(),
            slot_of: Vec::new(),
            targets: Vec::new(),
            cone: Vec::new(),
            flipped: Vec::new(),
            care: Table::ZERO,
            divisors: Vec::new(),
        }
    }

    fn clear(&mut self, network: &Network) {
        for node in self.slots.drain(..).filter_map(|slot| slot.node) {
            self.slot_of[node as usize] = OUTSIDE;
        }
        self.slot_of.resize(network.nodes.len(), OUTSIDE);
        self.tables.clear();
        self.targets.clear();
        self.cone.clear();
        self.push(0, true, Table::ZERO);
    }

    #[inline]
    fn push(&mut self, node: usize, is_leaf: bool, table: Table<W>) {
        self.slot_of[node] = self.slots.len() as u32;
        self.slots.push(Member { node: Some(node as u32), is_leaf, in_cone: None });
        self.tables.push(table);
    }

    #[inline]
    fn push_gate(&mut self, node: usize, fanin: [Literal; 3]) {
        self.push(node, false, self.simulate(fanin.map(|input| self.literal_of(input))));
    }

    fn push_target(&mut self, node: usize, fanin: [Literal; 3]) {
        self.targets.push(self.slots.len() as u32);
        self.push_gate(node, fanin);
    }

    /// The table of a gate with these inputs.
    #[inline]
    pub fn simulate(&self, [a, b, c]: [Literal; 3]) -> Table<W> {
        let input = |input: Literal| (&self.tables[input.node()], input.is_inverted());
        Table::majority([input(a), input(b), input(c)])
    }

    fn has(&self, node: usize) -> bool {
        self.slot_of[node] != OUTSIDE
    }

    /// The window's literal for one of the network's.
    #[inline]
    pub fn literal_of(&self, signal: Literal) -> Literal {
        Literal::of(self.slot_of[signal.node()] as usize).inverted_if(signal.is_inverted())
    }

    /// The node of a slot in use.
    pub fn node(&self, slot: usize) -> usize {
        self.slots[slot].node.expect("the slot is in use") as usize
    }

    /// The inputs of a slot, unless it is a leaf.
    pub fn fanin(&self, network: &Network, slot: usize) -> Option<[Literal; 3]> {
        let fanin = || network.nodes[self.node(slot)].fanin.map(|input| self.literal_of(input));
        (!self.slots[slot].is_leaf).then(fanin)
    }

    /// Takes in the whole network, with these tables for its inputs. No gate may be held.
    pub fn cover(&mut self, network: &Network, inputs: &[Table<W>]) {
        self.clear(network);
        for (input, &table) in (1..=network.inputs).zip(inputs) {
            self.push(input, true, table);
        }
        for node in network.order().into_iter().filter(|&node| network.nodes[node].is_gate()) {
            self.push_target(node, network.nodes[node].fanin);
        }
    }

    /// Takes in a cut around a gate, with a leaf for each of the `variables` at most.
    pub fn surround(
        &mut self,
        network: &Network,
        gate: usize,
        variables: &[Table<W>],
        rng: &mut Rng,
    ) {
        self.clear(network);
        let (leaves, mut inner) = self.cut(network, gate, variables.len(), rng);
        for (&leaf, &table) in leaves.iter().zip(variables) {
            self.push(leaf, true, table);
        }
        inner.sort_unstable_by_key(|&node| (network.nodes[node].row, node));
        for node in inner {
            self.push_target(node, network.nodes[node].fanin);
        }
        let mut next = 1;
        while next < self.slots.len() && self.slots.len() < WINDOW.most_nodes {
            let sinks = &network.nodes[self.node(next)].sinks;
            let skipped = sinks.len().saturating_sub(WINDOW.most_sinks);
            let first = if skipped > 0 { rng.below(skipped + 1) } else { 0 };
            for &sink in sinks[first..].iter().take(WINDOW.most_sinks) {
                let node = &network.nodes[sink as usize];
                let is_decided =
                    node.fanin.iter().fold(true, |all, input| all & self.has(input.node()));
                if is_decided & !self.has(sink as usize) & (node.role == Role::Gate) {
                    self.push_gate(sink as usize, node.fanin);
                }
            }
            next += 1;
        }
    }

    /// The leaves and the gates of a cut. It marks them all as being inside.
    fn cut(
        &mut self,
        network: &Network,
        gate: usize,
        most: usize,
        rng: &mut Rng,
    ) -> (Vec<usize>, Vec<usize>) {
        let (mut leaves, mut inner) =
            (Vec::with_capacity(most + 3), Vec::with_capacity(WINDOW.most_inner));
        let (mut next, mut descents) = (gate, rng.below(WINDOW.descents + 1));
        self.slot_of[gate] = 0;
        loop {
            inner.push(next);
            for driver in network.nodes[next].drivers() {
                if !self.has(driver) {
                    self.slot_of[driver] = 0;
                    leaves.push(driver);
                }
            }
            if descents > 0 && leaves.len() + 2 <= most {
                descents -= 1;
                let sinks = &network.nodes[inner[rng.below(inner.len())]].sinks;
                next = sinks[rng.below(sinks.len())] as usize;
                if network.nodes[next].role == Role::Gate && !self.has(next) {
                    self.slot_of[next] = 0;
                    continue;
                }
            }
            // The leaf that adds the fewest others goes first, and then the one in the latest row.
            let (mut best, mut noise) = (None, rng.next());
            for (at, &leaf) in leaves.iter().enumerate() {
                let node = &network.nodes[leaf];
                let added = node.fanin.iter().filter(|input| !self.has(input.node())).count();
                if node.role == Role::Gate && leaves.len() + added <= most + 1 {
                    let growth = if added <= 1 {
                        added as i32 * 8 - 1000
                    } else {
                        added as i32 * WINDOW.growth
                    };
                    let rank = growth - node.row * WINDOW.lateness + (noise & 15) as i32;
                    noise >>= 4;
                    if best.is_none_or(|(least, _)| rank < least) {
                        best = Some((rank, at));
                    }
                }
            }
            match best {
                Some((_, at)) if inner.len() < WINDOW.most_inner => next = leaves.swap_remove(at),
                _ => return (leaves, inner),
            }
        }
    }

    /// Whether a slot's node drives anything but the window's gates.
    pub fn is_root(&self, network: &Network, slot: usize) -> bool {
        network.nodes[self.node(slot)].sinks.iter().any(|&sink| self.inner_slot(sink).is_none())
    }

    fn inner_slot(&self, node: u32) -> Option<u32> {
        let slot = self.slot_of[node as usize];
        (slot != OUTSIDE && !self.slots[slot as usize].is_leaf).then_some(slot)
    }

    /// Finds the care set and the divisors of a gate.
    pub fn focus(&mut self, network: &Network, target: usize) {
        self.slot_of.resize(network.nodes.len(), OUTSIDE);
        self.find_cone(network, target);
        self.flipped.clear();
        self.flipped.push(self.tables[target].inverted_if(true));
        self.care = Table::ZERO;
        for at in 0..self.cone.len() {
            let slot = self.cone[at] as usize;
            if at > 0 {
                let input = |signal: Literal| {
                    let slot = self.slot_of[signal.node()] as usize;
                    let flipped = self.slots[slot].in_cone.map(|at| &self.flipped[at as usize]);
                    (flipped.unwrap_or(&self.tables[slot]), signal.is_inverted())
                };
                let [a, b, c] = network.nodes[self.node(slot)].fanin;
                self.flipped.push(Table::majority([input(a), input(b), input(c)]));
            }
            if self.is_root(network, slot) {
                self.care = &self.care | &(&self.flipped[at] ^ &self.tables[slot]);
            }
        }
        let last_row = network.nodes[self.node(target)].row + WINDOW.later_rows;
        self.divisors.resize(self.slots.len(), 0);
        let mut count = 0;
        for (index, slot) in self.slots.iter().enumerate() {
            let is_early =
                slot.node.is_some_and(|node| network.nodes[node as usize].row <= last_row);
            self.divisors[count] = index as u32;
            count += usize::from(is_early & slot.in_cone.is_none());
        }
        self.divisors.truncate(count);
    }

    fn find_cone(&mut self, network: &Network, target: usize) {
        for slot in self.cone.drain(..) {
            self.slots[slot as usize].in_cone = None;
        }
        self.cone.push(target as u32);
        let mut next = 0;
        while let Some(&slot) = self.cone.get(next) {
            for &sink in &network.nodes[self.node(slot as usize)].sinks {
                if let Some(slot) = self.inner_slot(sink)
                    && self.slots[slot as usize].in_cone.replace(0).is_none()
                {
                    self.cone.push(slot);
                }
            }
            next += 1;
        }
        let row =
            |slot: u32| self.slots[slot as usize].node.map(|node| network.nodes[node as usize].row);
        self.cone.sort_unstable_by_key(|&slot| (row(slot), slot));
        for (at, &slot) in self.cone.iter().enumerate() {
            self.slots[slot as usize].in_cone = Some(at as u32);
        }
    }

    /// Takes in the network's trial, which has given the gate in focus this table with these gates.
    pub fn commit(&mut self, network: &Network, table: &Table<W>, gates: &Rewrite) {
        self.slot_of.resize(network.nodes.len(), OUTSIDE);
        let changed = table ^ &self.tables[self.cone[0] as usize];
        if !changed.is_zero() {
            for (&slot, flipped) in self.cone.iter().zip(&self.flipped) {
                let table = &mut self.tables[slot as usize];
                *table = &*table ^ &(&(&*table ^ flipped) & &changed);
            }
        }
        for &(gate, fanin) in gates.iter().rev().skip(1).rev() {
            self.push_target(gate, fanin);
        }
        for &change in &network.journal {
            if let Change::Wiring(node, ..) = change
                && network.nodes[node].role == Role::Free
                && self.has(node)
            {
                let slot = std::mem::replace(&mut self.slot_of[node], OUTSIDE);
                self.slots[slot as usize].node = None;
            }
        }
    }
}
