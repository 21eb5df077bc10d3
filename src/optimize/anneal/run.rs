//! One run of simulated annealing: its schedule, and the moves on each gate that it visits.

use super::depth::Depth;
use super::moves::{Push, Rewrite};
use super::network::{Network, Role};
use super::params::{ANNEAL, WINDOW};
use super::resubstitute::Resubstitution;
use super::table::Table;
use super::window::Window;
use crate::netlist::majority::Literal;
use crate::optimize::logic::Logic;
use crate::optimize::prices::Prices;
use crate::progress::Cancelled;
use crate::rng::Rng;

/// What sets one run apart from another.
#[derive(Clone, Copy, Debug)]
pub(in crate::optimize) struct Schedule {
    /// How often each gate is visited.
    pub sweeps: usize,
    /// The first temperature, as a share of a gate's price.
    pub heat: f32,
    /// The share of a row's buffers that a shorter path is taken to save.
    pub depth_weight: f32,
}

/// The end of a run.
#[derive(Clone, Debug)]
pub(in crate::optimize) struct Annealed {
    pub logic: Logic,
    /// Of its cells and rows.
    pub price: f32,
}

/// Anneals logic. `report` is called after each sweep with a way to get the logic as it then is, and
/// may end the run early.
pub(in crate::optimize) fn anneal(
    logic: &Logic,
    prices: &Prices,
    schedule: Schedule,
    rng: Rng,
    report: &mut dyn FnMut(&dyn Fn() -> Logic) -> Result<(), Cancelled>,
) -> Annealed {
    let network = match logic.inputs {
        ..=8 => Annealer::<4>::new(logic, prices, schedule, rng).run(report),
        _ => Annealer::<16>::new(logic, prices, schedule, rng).run(report),
    };
    let price = network.price() + prices.row * (network.bottom() - 1) as f32;
    Annealed { logic: network.logic(), price }
}

struct Annealer<const W: usize> {
    network: Network,
    schedule: Schedule,
    /// Whether one window holds all of the network.
    is_small: bool,
    depth: Depth,
    window: Window<W>,
    search: Resubstitution<W>,
    variables: Vec<Table<W>>,
    /// In junctions.
    temperature: f32,
    rng: Rng,
}

impl<const W: usize> Annealer<W> {
    fn new(logic: &Logic, prices: &Prices, schedule: Schedule, mut rng: Rng) -> Self {
        let mut network = Network::new(logic, prices.clone());
        let order: Vec<_> = (1..network.nodes.len()).collect();
        let heights = network.heights(&order);
        let bottom = least_bottom(&heights);
        network.fit_rows(&order, &heights, bottom, |_| bottom);
        let late = network.price();
        network.fit_rows(&order, &heights, bottom, |_| 0);
        if late < network.price() {
            network.fit_rows(&order, &heights, bottom, |_| bottom);
        }
        Annealer {
            network,
            schedule,
            is_small: logic.inputs <= Table::<W>::VARIABLES && logic.held.is_empty(),
            depth: Depth::default(),
            window: Window::new(),
            search: Resubstitution::new(),
            variables: Table::variables(&mut rng),
            temperature: 0.0,
            rng,
        }
    }

    fn run(
        mut self,
        report: &mut dyn FnMut(&dyn Fn() -> Logic) -> Result<(), Cancelled>,
    ) -> Network {
        let Schedule { sweeps, heat, .. } = self.schedule;
        let gate = self.network.prices.gate2.min(self.network.prices.majority);
        for sweep in 0..sweeps {
            let done = sweep as f32 / sweeps as f32;
            self.temperature = gate * (heat + (ANNEAL.cold - heat) * done);
            self.set_depth(if done < ANNEAL.tight_from { ANNEAL.spare_rows } else { 0 });
            self.sweep();
            if report(&|| self.network.logic()).is_err() {
                break;
            }
        }
        self.set_depth(0);
        #[cfg(test)]
        self.network.check();
        self.network
    }

    /// Adds or removes rows at a random place, so that there are `spare` more than the logic needs.
    fn set_depth(&mut self, spare: i32) {
        let order = self.network.order();
        let heights = self.network.heights(&order);
        let (old, new) = (self.network.bottom(), least_bottom(&heights) + spare);
        if new > old {
            let signals = self.network.signals_by_row();
            let cut = (1..=old).min_by_key(|&row| signals[row as usize]).unwrap_or(old);
            self.network.fit_rows(&order, &heights, new, |row| {
                if row < cut { row } else { row + new - old }
            });
        } else if new < old {
            let mut other = self.network.clone();
            other.fit_rows(&order, &heights, new, |row| row + new - old);
            self.network.fit_rows(&order, &heights, new, |row| row);
            if other.price() < self.network.price() {
                self.network = other;
            }
        }
    }

    /// Visits about as many gates as there are.
    fn sweep(&mut self) {
        if self.is_small {
            self.window.cover(&self.network, &self.variables);
        }
        for _ in 0..ANNEAL.updates {
            self.depth.update(&self.network, self.schedule.depth_weight);
            let mut left = self.network.gates.div_ceil(ANNEAL.updates);
            while left > 0 {
                let mut visits = left;
                if !self.is_small {
                    let Some(gate) = self.random_gate() else { return };
                    if self.network.nodes[gate].role == Role::Held {
                        self.shift(gate);
                        left -= 1;
                        continue;
                    }
                    self.window.surround(&self.network, gate, &self.variables, &mut self.rng);
                    visits = 1 + (self.window.targets.len() as f32 * WINDOW.visits) as usize;
                }
                for _ in 0..visits {
                    let slot = self.window.targets[self.rng.below(self.window.targets.len())];
                    if self.window.slots[slot as usize].node.is_some() {
                        self.visit(slot as usize);
                    }
                }
                left = left.saturating_sub(visits);
            }
        }
    }

    fn random_gate(&mut self) -> Option<usize> {
        let nodes = &self.network.nodes;
        let mut draws = std::iter::repeat_with(|| self.rng.below(nodes.len()));
        if self.network.gates == 0 { None } else { draws.find(|&node| nodes[node].is_gate()) }
    }

    fn push(&mut self) -> Push {
        if self.rng.coin() { Push::Up } else { Push::Down }
    }

    /// The most that the next move may cost, by the Metropolis rule.
    fn allowance(&mut self) -> f32 {
        self.temperature * self.rng.exponential()
    }

    fn shift(&mut self, gate: usize) {
        let (push, allowance) = (self.push(), self.allowance());
        match self.network.shift(gate, push) {
            Some(change) if change <= allowance => self.network.commit(),
            _ => self.network.undo(),
        }
    }

    /// Tries moves on one gate of the window, until one changes the logic.
    fn visit(&mut self, slot: usize) {
        let target = self.window.node(slot);
        for _ in 0..ANNEAL.shifts {
            self.shift(target);
        }
        self.window.focus(&self.network, slot);
        self.search.focus(&self.network, &self.window, slot);
        self.depth.refresh(&self.network, target);
        if let Some(equal) = self.search.equal(&self.window, &mut self.rng) {
            let signal =
                Literal::of(self.window.node(equal.node())).inverted_if(equal.is_inverted());
            let table = self.window.tables[equal.node()].inverted_if(equal.is_inverted());
            let (push, allowance) = (self.push(), self.allowance());
            let change = self.network.replace(target, signal, push);
            if self.decide(target, change, allowance, &table, &Rewrite::new()) {
                return;
            }
        }
        let prices = &self.network.prices;
        let gate = prices.gate2.min(prices.majority);
        let hope = self.depth.stake(&self.network, target)
            + ANNEAL.hoped_buffers * prices.buffer
            + gate * self.own_gates(target, 3) as f32;
        for _ in 0..ANNEAL.proposals {
            let (allowance, choice) = (self.allowance(), self.rng.unit());
            let odds = [ANNEAL.none_new, ANNEAL.one_new, ANNEAL.two_new];
            let new = odds.iter().filter(|&&odds| choice >= odds).count();
            if new as f32 * gate <= hope + allowance
                && self.search.propose(&self.window, new, &mut self.rng).is_some()
                && self.try_proposal(target, allowance)
            {
                return;
            }
        }
    }

    /// How many gates within so many levels above this one feed nothing else.
    fn own_gates(&self, gate: usize, levels: usize) -> usize {
        let nodes = &self.network.nodes;
        let is_own = |&driver: &usize| {
            levels > 0 && nodes[driver].is_gate() && nodes[driver].sinks.len() == 1
        };
        nodes[gate]
            .drivers()
            .filter(is_own)
            .map(|driver| 1 + self.own_gates(driver, levels - 1))
            .sum()
    }

    fn try_proposal(&mut self, target: usize, allowance: f32) -> bool {
        let (mut gates, slots) = (Rewrite::new(), self.window.slots.len());
        for (at, fanin) in self.search.gates.iter().enumerate() {
            let signal = |input: Literal| {
                let node = match input.node().checked_sub(slots) {
                    Some(new) => gates[new].0,
                    None => self.window.node(input.node()),
                };
                Literal::of(node).inverted_if(input.is_inverted())
            };
            let fanin = fanin.map(signal);
            let is_new = at + 1 < self.search.gates.len();
            gates.push((if is_new { self.network.allocate() } else { target }, fanin));
        }
        let push = self.push();
        let change = self.network.rewrite(&gates, push);
        let table = self.search.tables[gates.len() - 1];
        self.decide(target, change, allowance, &table, &gates)
    }

    /// Commits the trial if it fits and its price is within the allowance, or else undoes it.
    fn decide(
        &mut self,
        target: usize,
        change: Option<f32>,
        allowance: f32,
        table: &Table<W>,
        gates: &Rewrite,
    ) -> bool {
        let is_accepted = change.is_some_and(|change| {
            change + self.depth.price_change(&self.network, target) <= allowance
        });
        if is_accepted {
            self.depth.commit(&self.network);
            self.window.commit(&self.network, table, gates);
            self.network.commit();
        } else {
            self.network.undo();
        }
        is_accepted
    }
}

/// The first row that the outputs can have. There is always a row of cells.
fn least_bottom(heights: &[i32]) -> i32 {
    heights.iter().copied().fold(2, i32::max)
}
