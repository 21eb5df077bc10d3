//! One run of simulated annealing: its schedule, and the moves on each gate that it visits.

use super::depth::Depth;
use super::moves::{Push, Rewrite};
use super::network::{Network, Role};
use super::params::{ANNEAL, POSITIONS, WINDOW};
use super::resubstitute::Resubstitution;
use super::table::Table;
use super::window::Window;
use crate::netlist::majority::Literal;
use crate::optimize::logic::Logic;
use crate::optimize::prices::Prices;
use crate::optimize::schedule::Schedule;
use crate::progress::Cancelled;
use crate::rng::Rng;

/// The end of a run.
#[derive(Clone, Debug)]
pub(in crate::optimize) struct Annealed {
    network: Network,
}

impl Annealed {
    pub fn logic(&self) -> Logic {
        self.network.logic()
    }

    pub fn rows(&self) -> i32 {
        self.network.bottom() - 1
    }

    /// Of its cells, wires and rows.
    pub fn price(&self) -> f32 {
        self.network.price() + self.network.prices.row * self.rows() as f32
    }
}

/// It is called after each sweep with a way to get the logic as it then is, and may end the run early.
type Report<'a> = dyn FnMut(&dyn Fn() -> Logic) -> Result<(), Cancelled> + 'a;

/// Anneals logic. If that is the end of an `earlier` run, its rows and positions are taken over.
pub(in crate::optimize) fn anneal(
    logic: &Logic,
    earlier: Option<&Annealed>,
    prices: &Prices,
    schedule: Schedule,
    mut rng: Rng,
    report: &mut Report<'_>,
) -> Annealed {
    let network = match earlier {
        Some(Annealed { network }) if network.prices == *prices => network.clone(),
        _ => first_state(logic, prices, &mut rng),
    };
    let network = match logic.inputs {
        ..=8 => Annealer::<4>::new(network, schedule, rng).run(report),
        _ => Annealer::<16>::new(network, schedule, rng).run(report),
    };
    Annealed { network }
}

/// Every gate is as early or as late as it can be, whichever is cheaper.
fn first_state(logic: &Logic, prices: &Prices, rng: &mut Rng) -> Network {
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
    if prices.wire > 0.0 {
        network.place(rng);
        network.reprice();
    }
    network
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
    fn new(network: Network, schedule: Schedule, mut rng: Rng) -> Self {
        let has_held = network.nodes.iter().any(|node| node.role == Role::Held);
        Annealer {
            is_small: network.inputs <= Table::<W>::VARIABLES && !has_held,
            network,
            schedule,
            depth: Depth::default(),
            window: Window::new(),
            search: Resubstitution::new(),
            variables: Table::variables(&mut rng),
            temperature: 0.0,
            rng,
        }
    }

    fn run(mut self, report: &mut Report<'_>) -> Network {
        let Schedule { sweeps, heat, spare_rows, .. } = self.schedule;
        let gate = self.network.prices.gate2.min(self.network.prices.majority);
        for sweep in 0..sweeps {
            let done = sweep as f32 / sweeps as f32;
            self.temperature = gate * (heat + (ANNEAL.cold - heat) * done);
            self.set_depth(if done < ANNEAL.tight_from { spare_rows } else { 0 });
            if self.network.prices.wire > 0.0 && sweep % POSITIONS.interval == 0 {
                self.network.improve_positions(1);
                self.network.reprice();
            }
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
        let stake = self.depth.stake(&self.network, target);
        if stake > ANNEAL.least_stake * gate && self.propose_look_ahead(slot).is_some() {
            let allowance = self.allowance();
            if self.try_proposal(target, allowance) {
                return;
            }
        }
        let prices = &self.network.prices;
        let hope =
            stake + ANNEAL.hoped_buffers * prices.buffer + gate * self.own_gates(target, 3) as f32;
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

    /// Proposes that the latest input of a gate's latest input skip that gate.
    fn propose_look_ahead(&mut self, slot: usize) -> Option<()> {
        let mut latest_last = |slot| {
            let mut inputs = self.window.fanin(&self.network, slot)?;
            let arrival = |input: Literal| self.depth.arrival(self.window.node(input.node()));
            let noisy = inputs.map(|input| arrival(input) + ANNEAL.arrival_noise * self.rng.unit());
            inputs.swap((0..3).max_by(|&a, &b| noisy[a].total_cmp(&noisy[b]))?, 2);
            Some(inputs)
        };
        let [x, y, inner] = latest_last(slot)?;
        let inner = latest_last(inner.node())?.map(|input| input.inverted_if(inner.is_inverted()));
        self.search.distribute(&self.window, [x, y], inner)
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
