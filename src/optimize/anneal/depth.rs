//! What a move does to the depth, which its own price does not show: a row goes only when every
//! longest path has become shorter, and then it takes a buffer of every signal with it.
//!
//! The depth is smoothed into the log-sum-exp of all paths' lengths, as in differentiable static
//! timing analysis. A move's effect on that sum follows from the sums above and below the gates that
//! it rewires. Those are brought up to date a few times in each sweep.

use std::sync::LazyLock;

use super::network::{Change, Network, Role};
use super::params::DEPTH;
use crate::netlist::majority::Literal;

/// The logarithm of a sum without terms.
const NO_PATH: f32 = -1e9;
const STEPS_PER_BIT: f32 = 64.0;

/// Each is the binary logarithm of a sum over paths, in which a row counts `DEPTH.sharpness` bits.
#[derive(Clone, Copy, Debug)]
struct Paths {
    /// From the inputs to a node.
    above: f32,
    /// Through its splitters.
    tree: f32,
    /// From there to the outputs.
    below: f32,
}

const UNUSED: Paths = Paths { above: NO_PATH, tree: 0.0, below: NO_PATH };

#[derive(Clone, Debug, Default)]
pub(super) struct Depth {
    paths: Vec<Paths>,
    total: f32,
    /// What it would save to lose a row, by where it is.
    row_prices: Vec<f32>,
}

/// log₂(2ᵃ + 2ᵇ).
#[inline]
fn log_add(a: f32, b: f32) -> f32 {
    static EXCESS: LazyLock<[f32; 512]> = LazyLock::new(|| {
        let excess = |step| libm::log2f(1.0 + libm::exp2f(-(step as f32) / STEPS_PER_BIT));
        std::array::from_fn(|step| if step == 511 { 0.0 } else { excess(step) })
    });
    a.max(b) + EXCESS[(((a - b).abs() * STEPS_PER_BIT) as usize).min(511)]
}

impl Depth {
    /// `weight` is the share of a row's buffers that a shorter path is taken to save.
    pub fn update(&mut self, network: &Network, weight: f32) {
        let order = network.order();
        self.paths.clear();
        self.paths.resize(network.nodes.len(), UNUSED);
        self.total = NO_PATH;
        let heights = network.heights(&order);
        network.outputs.iter().for_each(|&output| self.paths[output].below = 0.0);
        for &node in order.iter().rev() {
            // The sum over the sinks already stands for most of a tree's height, as in Kraft's
            // inequality. Only the rest is added, or paths with many splitters would seem too long.
            if network.nodes[node].sinks.len() > 1 {
                let exact = DEPTH.sharpness * heights[node] as f32 - self.paths[node].below;
                self.paths[node].tree = exact.max(f32::EPSILON);
            }
            let through = self.through(node);
            for driver in network.nodes[node].drivers() {
                self.paths[driver].below = log_add(self.paths[driver].below, through);
            }
        }
        for &node in &order {
            self.paths[node].above = match network.nodes[node].role {
                Role::Input => 0.0,
                _ => self.above(network.nodes[node].fanin, |driver| self.paths[driver].tree),
            };
        }
        for &output in &network.outputs {
            self.total = log_add(self.total, self.paths[output].above);
        }
        let prices = &network.prices;
        let price = |signals| weight * prices.buffer * signals as f32 + prices.row;
        self.row_prices = network.signals_by_row().into_iter().map(price).collect();
    }

    #[inline]
    fn above(&self, fanin: [Literal; 3], tree: impl Fn(usize) -> f32) -> f32 {
        let [a, b, c] = fanin.map(|input| self.paths[input.node()].above + tree(input.node()));
        log_add(log_add(a, b), c) + DEPTH.sharpness
    }

    /// What a node's splitters add in the present trial.
    fn tree_of(&self, network: &Network, node: usize) -> f32 {
        match network.nodes[node].sinks.len() {
            0 | 1 => 0.0,
            _ if self.paths[node].tree > 0.0 => self.paths[node].tree,
            _ => DEPTH.sharpness * DEPTH.splitter,
        }
    }

    /// The paths from one of a node's inputs to the outputs.
    fn through(&self, node: usize) -> f32 {
        DEPTH.sharpness + self.paths[node].tree + self.paths[node].below
    }

    fn below(&self, sinks: impl Iterator<Item = usize>) -> f32 {
        sinks.fold(NO_PATH, |sum, sink| log_add(sum, self.through(sink)))
    }

    fn share(&self, paths: f32) -> f32 {
        let bits = paths - self.total;
        if bits < -12.0 { 0.0 } else { libm::exp2f(bits.min(20.0)) }
    }

    fn price(&self, network: &Network, node: usize, share: f32) -> f32 {
        let row = (network.nodes[node].row as usize).min(self.row_prices.len() - 1);
        // The logarithm of the new sum, to first order.
        self.row_prices[row] * share.min(DEPTH.most_share) * std::f32::consts::LOG2_E
            / DEPTH.sharpness
    }

    /// In rows.
    pub fn arrival(&self, node: usize) -> f32 {
        (self.paths[node].above + self.paths[node].tree) / DEPTH.sharpness
    }

    /// The most that a move on this gate can gain.
    pub fn stake(&self, network: &Network, gate: usize) -> f32 {
        let Paths { above, tree, below } = self.paths[gate];
        self.price(network, gate, self.share(above + tree + below).min(1.0))
    }

    /// The price of the present trial, which is a move on `target`.
    pub fn price_change(&mut self, network: &Network, target: usize) -> f32 {
        self.paths.resize(network.nodes.len(), UNUSED);
        let mut change = 0.0;
        let mut rewired = smallvec::SmallVec::<[usize; 8]>::new();
        for &entry in &network.journal {
            if let Change::Wiring(node, Role::Free, _) = entry {
                let above = self.above(network.nodes[node].fanin, |at| self.tree_of(network, at));
                self.paths[node] =
                    Paths { above, tree: self.tree_of(network, node), below: NO_PATH };
                rewired.push(node);
            }
        }
        for &entry in &network.journal {
            let Change::Wiring(node, _, old) = entry else { continue };
            if network.nodes[node].role != Role::Free && !rewired.contains(&node) {
                let rest = self.paths[node].tree + self.paths[node].below;
                change += self.share(
                    self.above(network.nodes[node].fanin, |at| self.tree_of(network, at)) + rest,
                );
                change -= self.share(self.above(old, |driver| self.paths[driver].tree) + rest);
                rewired.push(node);
            }
        }
        for &node in &network.touched {
            let Paths { above, tree, .. } = self.paths[node];
            if tree != self.tree_of(network, node) {
                let sinks = network.nodes[node].sinks.iter().map(|&sink| sink as usize);
                let rest = above + self.below(sinks.filter(|sink| !rewired.contains(sink)));
                change += self.share(rest + self.tree_of(network, node)) - self.share(rest + tree);
            }
        }
        self.price(network, target, change.max(-1.0))
    }

    /// Takes in the present trial, as far as the nodes that it touches.
    pub fn commit(&mut self, network: &Network) {
        for &node in &network.touched {
            self.paths[node].tree = self.tree_of(network, node);
        }
        for &entry in network.journal.iter().rev() {
            if let Change::Wiring(node, ..) = entry {
                self.refresh(network, node);
            }
        }
    }

    /// Recomputes a gate's sums from those of its neighbours.
    pub fn refresh(&mut self, network: &Network, gate: usize) {
        let node = &network.nodes[gate];
        if node.is_gate() {
            self.paths[gate].above = self.above(node.fanin, |driver| self.paths[driver].tree);
            self.paths[gate].below = self.below(node.sinks.iter().map(|&sink| sink as usize));
        }
    }
}
