//! The most profitable closed set of a directed graph, found exactly as a minimum cut.
//!
//! Each node with a profit starts with that much excess flow, each node with a loss can absorb that
//! much, and an implication is an arc of unlimited capacity. After a maximum preflow (push and
//! relabel), the nodes that can reach nothing that still absorbs are the best closure.
//! `FlowDual` finds the same set, but with it a wide design takes a third longer to place.

use std::collections::VecDeque;

const UNLIMITED: i64 = i64::MAX / 2;
const UNREACHED: u32 = u32::MAX;

/// Marks the set of nodes with the greatest total profit that, for each `(a, b)` of `implies`,
/// holds `b` if it holds `a`. Of equally good sets it is the largest.
pub(super) fn best_closure(profits: &[i64], implies: &[(u32, u32)]) -> Vec<bool> {
    let mut network = Network::new(profits, implies);
    while network.label() {
        network.push_for_a_while();
    }
    network.distance.iter().map(|&distance| distance == UNREACHED).collect()
}

#[derive(Clone, Copy, Default)]
struct Arc {
    head: u32,
    reverse: u32,
    room: i64,
}

struct Network {
    /// The arcs of node `n` are `first[n]..first[n + 1]`.
    first: Vec<usize>,
    arcs: Vec<Arc>,
    /// Negative at a node that can still absorb flow.
    excess: Vec<i64>,
    /// At most the number of arcs with room between a node and one that absorbs.
    distance: Vec<u32>,
    /// The nodes with excess that may still get rid of it.
    active: VecDeque<usize>,
}

impl Network {
    fn new(profits: &[i64], implies: &[(u32, u32)]) -> Network {
        let mut first = vec![0; profits.len() + 1];
        for &(a, b) in implies {
            first[a as usize + 1] += 1;
            first[b as usize + 1] += 1;
        }
        for node in 0..profits.len() {
            first[node + 1] += first[node];
        }
        let mut next = first.clone();
        let mut arcs = vec![Arc::default(); 2 * implies.len()];
        for &(a, b) in implies {
            let [forth, back] = [a, b].map(|node| {
                next[node as usize] += 1;
                next[node as usize] - 1
            });
            arcs[forth] = Arc { head: b, reverse: back as u32, room: UNLIMITED };
            arcs[back] = Arc { head: a, reverse: forth as u32, room: 0 };
        }
        let distance = vec![UNREACHED; profits.len()];
        Network { first, arcs, excess: profits.to_vec(), distance, active: VecDeque::new() }
    }

    /// Makes the distances exact, and tells whether any excess can still move.
    fn label(&mut self) -> bool {
        self.distance.fill(UNREACHED);
        let mut order: Vec<_> = (0..self.excess.len()).filter(|&n| self.excess[n] < 0).collect();
        for &node in &order {
            self.distance[node] = 0;
        }
        let mut next = 0;
        while let Some(&node) = order.get(next) {
            next += 1;
            for arc in &self.arcs[self.first[node]..self.first[node + 1]] {
                let tail = arc.head as usize;
                if self.distance[tail] == UNREACHED && self.arcs[arc.reverse as usize].room > 0 {
                    self.distance[tail] = self.distance[node] + 1;
                    order.push(tail);
                }
            }
        }
        // Farthest first, so that flow gathers on its way.
        self.active = order.into_iter().rev().filter(|&node| self.excess[node] > 0).collect();
        !self.active.is_empty()
    }

    /// Works for about as long as a labelling takes, by when the distances are stale.
    fn push_for_a_while(&mut self) {
        for _ in 0..self.excess.len() {
            let Some(node) = self.active.pop_front() else { return };
            self.discharge(node);
        }
    }

    /// Pushes a node's excess one step nearer, and relabels the node if some is left.
    fn discharge(&mut self, node: usize) {
        let mut nearest = UNREACHED;
        for index in self.first[node]..self.first[node + 1] {
            let Arc { head, reverse, room } = self.arcs[index];
            let head = head as usize;
            if room == 0 {
                continue;
            }
            if self.distance[head] >= self.distance[node] {
                nearest = nearest.min(self.distance[head]);
                continue;
            }
            let amount = room.min(self.excess[node]);
            self.arcs[index].room -= amount;
            self.arcs[reverse as usize].room += amount;
            self.excess[node] -= amount;
            self.excess[head] += amount;
            if (1..=amount).contains(&self.excess[head]) {
                self.active.push_back(head);
            }
            if self.excess[node] == 0 {
                return;
            }
        }
        self.distance[node] = nearest.saturating_add(1);
        if (self.distance[node] as usize) < self.excess.len() {
            self.active.push_back(node);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rng::Rng;

    #[test]
    fn the_closure_is_the_largest_of_the_best_found_by_brute_force() {
        let mut rng = Rng::new(1);
        for _ in 0..500 {
            let nodes = 1 + rng.below(9);
            let profits: Vec<_> = (0..nodes).map(|_| rng.below(15) as i64 - 7).collect();
            let implies: Vec<_> = (0..rng.below(2 * nodes))
                .map(|_| (rng.below(nodes) as u32, rng.below(nodes) as u32))
                .collect();
            let closed = |set: &u32| implies.iter().all(|(a, b)| set >> a & 1 <= set >> b & 1);
            let profit = |set: u32| (0..nodes).map(|n| profits[n] * i64::from(set >> n & 1)).sum();
            let best = (0..1 << nodes)
                .filter(closed)
                .max_by_key::<(i64, _), _>(|&set| (profit(set), set.count_ones()))
                .unwrap();
            let expected: Vec<_> = (0..nodes).map(|n| best >> n & 1 == 1).collect();
            assert_eq!(best_closure(&profits, &implies), expected, "{profits:?} {implies:?}");
        }
    }
}
