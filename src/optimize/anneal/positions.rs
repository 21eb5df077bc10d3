//! A rough placement, from which a move learns how long its wires would be.
//!
//! It is the barycentre method for layered graphs (Sugiyama, Tagawa and Toda, 1981): each node goes
//! to the mean of its neighbours, and each row is then packed in that order, together with the
//! signals that pass it.

use super::network::Network;
use super::params::POSITIONS;
use crate::rng::Rng;

/// A cell of a row.
#[derive(Clone, Copy)]
struct Cell {
    /// Where its neighbours pull it.
    wish: f32,
    width: f32,
    /// `None` for a buffer or a splitter.
    node: Option<u32>,
}

impl Network {
    /// Places the nodes from scratch. [`Network::reprice`] must follow.
    pub fn place(&mut self, rng: &mut Rng) {
        let mut best = (f32::INFINITY, Vec::new());
        for _ in 0..POSITIONS.starts {
            self.nodes.iter_mut().for_each(|node| node.x = rng.unit());
            self.improve_positions(POSITIONS.first_rounds);
            let length = self.wire_length();
            if length < best.0 {
                best = (length, self.nodes.iter().map(|node| node.x).collect());
            }
        }
        self.nodes.iter_mut().zip(best.1).for_each(|(node, x)| node.x = x);
    }

    /// [`Network::reprice`] must follow.
    pub fn improve_positions(&mut self, rounds: usize) {
        let order = self.order();
        let mut rows = vec![Vec::new(); self.bottom() as usize + 1];
        for _ in 0..rounds {
            for &node in order.iter().chain(order.iter().rev()) {
                self.nodes[node].x = self.barycentre(node);
            }
            order.iter().for_each(|&node| self.add_cells(node, &mut rows));
            for row in &mut rows {
                row.sort_by(|a, b| a.wish.total_cmp(&b.wish));
                let mut left = -0.5 * row.iter().map(|cell| cell.width).sum::<f32>();
                for Cell { width, node, .. } in row.drain(..) {
                    if let Some(node) = node {
                        self.nodes[node as usize].x = left + 0.5 * width;
                    }
                    left += width;
                }
            }
        }
    }

    /// The sum of all signals' spans, in µm.
    fn wire_length(&self) -> f32 {
        (0..self.nodes.len()).map(|node| self.span(node)).sum()
    }

    /// From the leftmost of a node and its sinks to the rightmost.
    #[inline]
    pub fn span(&self, node: usize) -> f32 {
        let node = &self.nodes[node];
        let sinks = node.sinks.iter().map(|&sink| self.nodes[sink as usize].x);
        let (left, right) = sinks.fold((node.x, node.x), |(a, b), x| (a.min(x), b.max(x)));
        right - left
    }

    /// Each signal pulls as hard as any other, however many sinks share it.
    fn barycentre(&self, index: usize) -> f32 {
        let node = &self.nodes[index];
        let share = |driver: usize| 1.0 / self.nodes[driver].sinks.len() as f32;
        let drivers = node.drivers().map(|driver| (driver, share(driver)));
        let sinks = node.sinks.iter().map(|&sink| (sink as usize, share(index)));
        let (mut sum, mut weights) = (POSITIONS.inertia * node.x, POSITIONS.inertia);
        for (neighbour, weight) in drivers.chain(sinks) {
            sum += weight * self.nodes[neighbour].x;
            weights += weight;
        }
        sum / weights
    }

    /// Adds a node, and in each row of its tree a cell on the way to its last sink.
    fn add_cells(&self, index: usize, rows: &mut [Vec<Cell>]) {
        let (node, widths) = (&self.nodes[index], &self.prices.sizes);
        let width = if node.is_gate() { widths.gate } else { widths.buffer };
        rows[node.row as usize].push(Cell { wish: node.x, width, node: Some(index as u32) });
        let sinks = node.sinks.iter().map(|&sink| &self.nodes[sink as usize]);
        let Some(last) = sinks.clone().max_by_key(|sink| sink.row) else { return };
        for row in node.row + 1..last.row {
            let share = (row - node.row) as f32 / (last.row - node.row) as f32;
            let wish = node.x + share * (last.x - node.x);
            rows[row as usize].push(Cell { wish, width: widths.buffer, node: None });
        }
        // A splitter is about a buffer wider for each further sink.
        for sink in sinks.filter(|sink| !std::ptr::eq(*sink, last)) {
            let cell = Cell { wish: sink.x, width: widths.buffer, node: None };
            rows[sink.row as usize - 1].push(cell);
        }
    }
}
