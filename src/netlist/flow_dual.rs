//! Rows at the least cost, where each cost depends on the difference of two rows.
//!
//! This linear programme is the dual of a minimum-cost flow, and is solved as one, by successive
//! shortest paths or by push-relabel. The rows are the nodes' potentials, and they are optimal once no
//! node has an excess of flow.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

/// A cost that is never worth paying.
pub(crate) const FORBIDDEN: i32 = 1 << 29;

/// Wants `row[to] - row[from]` to be `length`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub from: u32,
    pub to: u32,
    pub length: i32,
    /// The cost of each row more than that.
    pub longer_cost: i32,
    /// The cost of each row fewer. A link that is [`FORBIDDEN`] must not start out too short.
    pub shorter_cost: i32,
}

impl Link {
    pub fn cost(&self, rows: &[i32]) -> i64 {
        let surplus = i64::from(rows[self.to as usize] - rows[self.from as usize] - self.length);
        (surplus * i64::from(self.longer_cost)).max(-surplus * i64::from(self.shorter_cost))
    }
}

/// One direction of a link, in the residual graph.
#[derive(Clone, Copy, Debug, Default)]
struct Arc {
    head: u32,
    twin: u32,
    /// While there is room, the head stays at least this far above the tail.
    length: i32,
    room: i32,
}

const UNSEEN: i32 = i32::MAX;

#[derive(Debug)]
pub(crate) struct FlowDual {
    pub rows: Vec<i32>,
    first_arc: Vec<u32>,
    arcs: Vec<Arc>,
    /// Each node's excess of flow.
    excess: Vec<i32>,
    /// No node before this one has an excess.
    next_source: usize,
    distance: Vec<i32>,
    arrived_by: Vec<u32>,
    seen: Vec<u32>,
    /// The nodes that the last search against the arcs reached, nearest first.
    settled: Vec<u32>,
    /// Nodes at the current distance. Most arcs are tight, so most nodes never enter `far`.
    near: VecDeque<u32>,
    far: BinaryHeap<Reverse<(i32, u32)>>,
    work: usize,
}

impl FlowDual {
    /// Starts from `rows`. The closer they are to the optimum, the less there is to do.
    pub fn new(rows: Vec<i32>, links: &[Link]) -> FlowDual {
        let nodes = rows.len();
        let mut first_arc = vec![0; nodes + 1];
        for end in links.iter().flat_map(|link| [link.from, link.to]) {
            first_arc[end as usize + 1] += 1;
        }
        for node in 0..nodes {
            first_arc[node + 1] += first_arc[node];
        }
        let mut next = first_arc.clone();
        let mut arcs = vec![Arc::default(); 2 * links.len()];
        let mut excess = vec![0; nodes];
        for link in links {
            let (from, to) = (link.from as usize, link.to as usize);
            let flow = match (rows[to] - rows[from] - link.length).signum() {
                1 => link.longer_cost,
                -1 => -link.shorter_cost,
                _ => 0,
            };
            excess[to] += flow;
            excess[from] -= flow;
            let [down, up] = [from, to].map(|end| {
                next[end] += 1;
                next[end] - 1
            });
            arcs[down as usize] = Arc {
                head: link.to,
                twin: up,
                length: -link.length,
                room: link.longer_cost - flow,
            };
            arcs[up as usize] = Arc {
                head: link.from,
                twin: down,
                length: link.length,
                room: link.shorter_cost + flow,
            };
        }
        FlowDual {
            rows,
            first_arc,
            arcs,
            excess,
            next_source: 0,
            distance: vec![UNSEEN; nodes],
            arrived_by: vec![0; nodes],
            seen: Vec::new(),
            settled: Vec::new(),
            near: VecDeque::new(),
            far: BinaryHeap::new(),
            work: 0,
        }
    }

    /// Looks at about `work` arcs at most, and tells whether the rows are optimal. If they are not,
    /// it can be called again.
    pub fn solve(&mut self, work: usize) -> bool {
        self.work = 0;
        while self.next_source < self.rows.len() {
            if self.excess[self.next_source] <= 0 {
                self.next_source += 1;
            } else if self.work > work {
                return false;
            } else {
                self.augment(self.next_source);
            }
        }
        true
    }

    /// Solves by push-relabel with global relabelling: each round is one search from all deficits,
    /// after which every excess moves towards them. That is the faster way where flow has far to go,
    /// because [`Self::solve`] then searches most of the graph for each path.
    pub fn solve_by_push_relabel(&mut self) {
        let nodes = self.rows.len();
        let mut rank = vec![0; nodes];
        for _ in 0..nodes {
            let deficits: Vec<_> = (0..nodes).filter(|&node| self.excess[node] < 0).collect();
            if deficits.is_empty() {
                break;
            }
            let farthest = self.search::<true>(&deficits).expect("every excess can be sent back");
            let reach = self.distance[farthest];
            rank.fill(usize::MAX);
            for (index, &node) in self.settled.iter().enumerate() {
                rank[node as usize] = index;
                self.rows[node as usize] += reach - self.distance[node as usize];
            }
            for index in (0..self.settled.len()).rev() {
                self.discharge(self.settled[index] as usize, &rank);
            }
        }
        // Nothing is left as a rule, but only these steps are sure to end.
        self.next_source = 0;
        self.solve(usize::MAX);
    }

    /// Pushes a node's excess along its tight arcs to nodes of a lower rank.
    fn discharge(&mut self, node: usize, rank: &[usize]) {
        for index in self.first_arc[node]..self.first_arc[node + 1] {
            if self.excess[node] <= 0 {
                return;
            }
            let Arc { head, twin, length, room } = self.arcs[index as usize];
            let head = head as usize;
            if rank[head] < rank[node] && self.rows[node] - self.rows[head] == length {
                let amount = room.min(self.excess[node]);
                self.arcs[index as usize].room -= amount;
                self.arcs[twin as usize].room += amount;
                self.excess[node] -= amount;
                self.excess[head] += amount;
            }
        }
    }

    /// Of all optimal rows, takes the earliest with `ground` in row 0. They are unique, so they do
    /// not depend on how the nodes are numbered.
    pub fn earliest_under(&mut self, ground: usize) {
        self.search::<true>(&[ground]);
        let origin = self.rows[ground];
        for (row, &distance) in self.rows.iter_mut().zip(&self.distance) {
            *row -= origin + if distance == UNSEEN { 0 } else { distance };
        }
    }

    /// Sends some of a node's excess to the nearest node with a deficit, and raises the nodes
    /// that are nearer still, so that the path is tight.
    fn augment(&mut self, source: usize) {
        let target = self.search::<false>(&[source]).expect("the links' flow can be sent back");
        let reach = self.distance[target];
        for &node in &self.seen {
            self.rows[node as usize] -= (reach - self.distance[node as usize]).max(0);
        }
        let mut amount = self.excess[source].min(-self.excess[target]);
        let mut node = target;
        while node != source {
            let arc = self.arcs[self.arrived_by[node] as usize];
            amount = amount.min(arc.room);
            node = self.arcs[arc.twin as usize].head as usize;
        }
        node = target;
        while node != source {
            let arc = &mut self.arcs[self.arrived_by[node] as usize];
            arc.room -= amount;
            let twin = arc.twin as usize;
            self.arcs[twin].room += amount;
            node = self.arcs[twin].head as usize;
        }
        self.excess[source] -= amount;
        self.excess[target] += amount;
    }

    /// Dijkstra's search by slack, along the arcs that have room or else `AGAINST` them. Along them,
    /// it stops at the first node with a deficit, and against them at the last with an excess.
    fn search<const AGAINST: bool>(&mut self, sources: &[usize]) -> Option<usize> {
        for node in self.seen.drain(..) {
            self.distance[node as usize] = UNSEEN;
        }
        self.near.clear();
        self.far.clear();
        self.settled.clear();
        for &source in sources {
            self.distance[source] = 0;
            self.seen.push(source as u32);
            self.near.push_back(source as u32);
        }
        let mut excesses = if AGAINST { self.excess.iter().filter(|&&e| e > 0).count() } else { 0 };
        while let Some(node) = self.nearest() {
            if AGAINST {
                self.settled.push(node as u32);
                if self.excess[node] > 0 && excesses == 1 {
                    return Some(node);
                }
                excesses -= usize::from(self.excess[node] > 0);
            } else if self.excess[node] < 0 {
                return Some(node);
            }
            let arcs = self.first_arc[node]..self.first_arc[node + 1];
            self.work += arcs.len();
            for index in arcs {
                let arc = self.arcs[index as usize];
                let head = arc.head as usize;
                let slack = self.rows[node] - self.rows[head] - arc.length;
                let (room, slack) = if AGAINST {
                    (self.arcs[arc.twin as usize].room, -slack)
                } else {
                    (arc.room, slack)
                };
                if room == 0 || self.distance[node] + slack >= self.distance[head] {
                    continue;
                }
                if self.distance[head] == UNSEEN {
                    self.seen.push(arc.head);
                }
                self.distance[head] = self.distance[node] + slack;
                self.arrived_by[head] = index;
                if slack > 0 {
                    self.far.push(Reverse((self.distance[head], arc.head)));
                } else if !AGAINST && self.excess[head] < 0 {
                    return Some(head);
                } else {
                    self.near.push_back(arc.head);
                }
            }
        }
        None
    }

    fn nearest(&mut self) -> Option<usize> {
        if let Some(node) = self.near.pop_front() {
            return Some(node as usize);
        }
        while let Some(Reverse((distance, node))) = self.far.pop() {
            if distance == self.distance[node as usize] {
                return Some(node as usize);
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rng::Rng;

    fn cost(rows: &[i32], links: &[Link]) -> i64 {
        links.iter().map(|link| link.cost(rows)).sum()
    }

    #[test]
    fn finds_the_earliest_of_the_optima_that_brute_force_finds() {
        let mut rng = Rng::new(1);
        for _ in 0..200 {
            let link = |i: usize| Link {
                from: rng.below(i.min(3)) as u32,
                to: if i < 4 { i as u32 } else { 3 },
                length: rng.below(3) as i32,
                longer_cost: 1 + rng.below(3) as i32,
                shorter_cost: 1 + rng.below(3) as i32,
            };
            let links: Vec<_> = (1..8).map(link).collect();
            let all = (0..13 * 13 * 13).map(|i| vec![0, i % 13 - 6, i / 13 % 13 - 6, i / 169 - 6]);
            let best = all.min_by_key(|rows| (cost(rows, &links), rows.iter().sum::<i32>()));
            let mut dual = FlowDual::new((0..4).map(|_| rng.below(9) as i32).collect(), &links);
            assert!(dual.solve(usize::MAX));
            dual.earliest_under(0);
            assert_eq!(Some(dual.rows), best);
        }
    }

    #[test]
    fn push_relabel_finds_the_same_optimum_from_any_unfinished_state() {
        let mut rng = Rng::new(2);
        for case in 0..100 {
            let link = |i: usize| Link {
                from: rng.below(1 + i / 3) as u32,
                to: 1 + i as u32 / 3,
                length: rng.below(5) as i32,
                longer_cost: 1 + rng.below(9) as i32,
                shorter_cost: 1 + rng.below(40) as i32,
            };
            let links: Vec<_> = (0..3 * 79).map(link).collect();
            let start: Vec<_> = (0..80).map(|_| rng.below(20) as i32).collect();
            let [mut paths, mut pushes] = [(); 2].map(|()| FlowDual::new(start.clone(), &links));
            assert!(paths.solve(usize::MAX));
            assert!(!pushes.solve(case));
            pushes.solve_by_push_relabel();
            paths.earliest_under(0);
            pushes.earliest_under(0);
            assert_eq!(pushes.rows, paths.rows, "case {case}");
        }
    }
}
