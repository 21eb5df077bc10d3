//! The changes that the annealer tries on a [`Network`]. Each gives the change in price, or `None`
//! if it does not fit, and leaves the trial for the caller to commit or undo.
//!
//! Every wire of a change that fits goes down at least one row, so no change can close a loop.

use arrayvec::ArrayVec;

use super::network::{Network, Role, UNWIRED};
use super::params::ANNEAL;
use crate::netlist::majority::Literal;

/// The most gates that one move adds.
pub(super) const MAX_NEW: usize = 3;

/// Which way gates give way to a tree that does not fit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Push {
    Up,
    Down,
}

/// Gates with their inputs, each after its drivers. The last is the target, and the others are free.
pub(super) type Rewrite = ArrayVec<(usize, [Literal; 3]), { MAX_NEW + 1 }>;

impl Network {
    /// Moves a gate by one row.
    pub fn shift(&mut self, gate: usize, push: Push) -> Option<f32> {
        let row = self.nodes[gate].row + if push == Push::Up { -1 } else { 1 };
        if row < 1 || row >= self.bottom() {
            return None;
        }
        self.set_row(gate, row);
        self.settle(push, false)
    }

    /// Gives the sinks of a gate another signal.
    pub fn replace(&mut self, target: usize, signal: Literal, push: Push) -> Option<f32> {
        while let Some(&sink) = self.nodes[target].sinks.last() {
            let sink = sink as usize;
            let role = self.nodes[sink].role;
            if role == Role::Held {
                return None;
            }
            let rewire = |input: Literal| match input.node() == target {
                true => signal.inverted_if(input.is_inverted()),
                false => input,
            };
            self.set_wiring(sink, role, self.nodes[sink].fanin.map(rewire));
        }
        self.drop_unused(target, &Rewrite::new())?;
        self.settle(push, true)
    }

    /// Gives a gate other inputs, some of which may be new gates.
    pub fn rewrite(&mut self, gates: &Rewrite, push: Push) -> Option<f32> {
        let target = gates[gates.len() - 1].0;
        let (drivers, latest) = (self.nodes[target].drivers(), self.nodes[target].loads.latest());
        self.set_wiring(target, Role::Gate, UNWIRED);
        let mut is_possible = true;
        for driver in drivers {
            is_possible &= self.drop_unused(driver, gates).is_some();
        }
        for &(gate, fanin) in gates {
            let (earliest, cheapest) = self.rows_for(fanin);
            let row = match gate == target {
                true if push == Push::Up => cheapest.min(latest),
                true => cheapest.min(latest).max(earliest),
                false => cheapest.min(latest - 1).max(earliest),
            };
            self.nodes[gate].x = self.nodes[target].x;
            self.set_row(gate, row);
            self.set_wiring(gate, Role::Gate, fanin);
        }
        if is_possible { self.settle(push, true) } else { None }
    }

    /// The first row in which a gate could read these signals, and the row where that takes the
    /// fewest buffers: the last one in which at most one of their trees has to grow.
    fn rows_for(&self, fanin: [Literal; 3]) -> (i32, i32) {
        let mut earliest = 1;
        let [a, b, c] = fanin.map(|input| {
            let driver = &self.nodes[input.node()];
            if input.node() == 0 {
                return i32::MAX;
            }
            earliest = earliest.max(driver.row + 1 + i32::from(!driver.sinks.is_empty()));
            driver.loads.last().unwrap_or(driver.row + 1)
        });
        let median = a.min(b).max(a.max(b).min(c));
        (earliest, median.min(self.bottom()).max(earliest))
    }

    /// Removes a gate without sinks and all that only fed it, but nothing that `kept` reads.
    fn drop_unused(&mut self, node: usize, kept: &Rewrite) -> Option<()> {
        let is_kept = || kept.iter().flat_map(|gate| gate.1).any(|input| input.node() == node);
        if !self.nodes[node].is_gate() || !self.nodes[node].sinks.is_empty() || is_kept() {
            return Some(());
        }
        // The limit also bounds this recursion.
        if self.nodes[node].role == Role::Held || self.journal.len() > ANNEAL.most_changes {
            return None;
        }
        let mut drivers = self.nodes[node].drivers();
        self.set_wiring(node, Role::Free, UNWIRED);
        drivers.try_for_each(|driver| self.drop_unused(driver, kept))
    }

    /// Pushes gates until every tree fits. If `may_turn`, it goes on downwards once it meets the
    /// inputs.
    fn settle(&mut self, mut push: Push, may_turn: bool) -> Option<f32> {
        for _ in 0..ANNEAL.pushes {
            let Some(index) = self.next_cramped() else { return Some(self.price_change()) };
            let node = &self.nodes[index];
            if push == Push::Up {
                let latest = node.loads.latest();
                if node.is_gate() && latest >= 1 {
                    self.set_row(index, latest);
                    continue;
                }
                push = may_turn.then_some(Push::Down)?;
            }
            let sinks = node.sinks.iter().map(|&sink| sink as usize);
            let first = sinks.rev().min_by_key(|&sink| self.nodes[sink].row)?;
            let row = self.nodes[first].row.max(node.row) + 1;
            if row >= self.bottom() {
                return None;
            }
            self.set_row(first, row);
        }
        None
    }
}
