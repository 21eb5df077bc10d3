//! Gives all gates their rows at once, at the start and whenever the depth changes.

use super::network::{Network, Role};
use crate::netlist::Loads;

impl Network {
    /// For each node, the fewest rows from it down to the outputs. `order` is topological.
    pub fn heights(&self, order: &[usize]) -> Vec<i32> {
        let mut heights = vec![0; self.nodes.len()];
        for &index in order.iter().rev() {
            let rows = self.nodes[index].sinks.iter().map(|&sink| -heights[sink as usize]);
            heights[index] = -Loads::new(rows, self.prices.max_sinks()).latest().min(0);
        }
        heights
    }

    /// Puts the outputs in row `bottom`, which must be at least the greatest of the `heights`, and
    /// each gate as near to the row that `wish` gives for its present one as the trees allow.
    pub fn fit_rows(
        &mut self,
        order: &[usize],
        heights: &[i32],
        bottom: i32,
        wish: impl Fn(i32) -> i32,
    ) {
        let latest = |node: usize| bottom - heights[node];
        for &node in order {
            match self.nodes[node].role {
                Role::Output => self.write_row(node, bottom),
                Role::Gate | Role::Held => {
                    self.write_row(node, wish(self.nodes[node].row).clamp(1, latest(node)));
                }
                Role::Input | Role::Free => {}
            }
        }
        for &node in order {
            let mut floor = self.nodes[node].row;
            while self.nodes[node].loads.latest() < self.nodes[node].row {
                floor += 1;
                for sink in self.nodes[node].sinks.clone().into_iter().map(|sink| sink as usize) {
                    self.write_row(sink, self.nodes[sink].row.max(floor.min(latest(sink))));
                }
            }
        }
        self.reprice();
    }

    /// For each row, the number of signals that pass it or end in it.
    pub fn signals_by_row(&self) -> Vec<i32> {
        let mut signals = vec![0; self.bottom() as usize + 2];
        for node in &self.nodes {
            if let Some(last) = node.loads.last() {
                signals[node.row as usize + 1] += 1;
                signals[last as usize + 1] -= 1;
            }
        }
        (1..signals.len()).for_each(|row| signals[row] += signals[row - 1]);
        signals
    }
}
