//! Finds a line's way to the die's edge, by Dijkstra's search on a Hanan grid. The way stays in a band
//! along the edges, and a four-phase line may duck under the other on the upper signal layer.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::course::Trace;
use crate::geometry::{Point, Rect, Transform, manhattan};
use crate::tech::{ClockScheme, Library, Mask, Metal, Nm, Tech, nm};

/// What a bend and a via cost in tracks, and how many times its length an underpass does.
const BEND: Nm = 1;
const VIA: Nm = 4;
const UNDERPASS: Nm = 3;

/// Where a way may run.
pub(super) struct Band<'a> {
    pub tech: &'a Tech,
    /// The die, and the part of it that is left alone.
    pub die: Rect,
    pub core: Rect,
    /// The grid's columns and rows, ascending.
    pub axes: [Vec<Nm>; 2],
    /// The centre lines of the data wires, which a clock keeps its distance from.
    pub data: Vec<Rect>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Node {
    /// A column and a row.
    at: [usize; 2],
    is_underpass: bool,
    /// The axis of the last step, unless that was through a via or there was none.
    heading: Option<usize>,
}

impl Band<'_> {
    /// From a point of the grid to another, or without a goal to the nearest edge.
    pub fn way(
        &self,
        mask: Mask,
        from: Point,
        goal: Option<Point>,
        obstacles: &[Metal],
    ) -> Option<Vec<Trace>> {
        let index = |axis: usize, at: Nm| self.axes[axis].binary_search(&at).ok();
        let start =
            Node { at: [index(0, from.0)?, index(1, from.1)?], is_underpass: false, heading: None };
        let is_on_edge = |at: [usize; 2]| {
            (0..2).any(|axis| at[axis] == 0 || at[axis] + 1 == self.axes[axis].len())
        };
        let (mut queue, mut parents) =
            (BinaryHeap::from([Reverse((0, start, start))]), FxHashMap::default());
        while let Some(Reverse((cost, node, parent))) = queue.pop() {
            if parents.contains_key(&node) {
                continue;
            }
            parents.insert(node, parent);
            // No via may lie on the pin.
            let may_end = !node.is_underpass && (node.heading.is_some() || node == start);
            if may_end && goal.map_or(is_on_edge(node.at), |goal| self.point(node) == goal) {
                let back = std::iter::successors(Some(node), |node| {
                    (*node != start).then(|| parents[node])
                });
                return Some(self.traces(back.collect()));
            }
            for (next, price) in self.steps(node, mask) {
                if !parents.contains_key(&next) && self.is_free(node, next, mask, obstacles) {
                    queue.push(Reverse((cost + price, next, node)));
                }
            }
        }
        None
    }

    fn point(&self, node: Node) -> Point {
        (self.axes[0][node.at[0]], self.axes[1][node.at[1]])
    }

    fn steps(&self, node: Node, mask: Mask) -> Vec<(Node, Nm)> {
        let (track, mut steps) = (nm(self.tech.track), Vec::new());
        for (axis, by) in [(0, -1), (0, 1), (1, -1), (1, 1)] {
            let mut next = Node { heading: Some(axis), ..node };
            next.at[axis] = node.at[axis].wrapping_add_signed(by);
            if next.at[axis] < self.axes[axis].len() {
                let length = manhattan(self.point(node), self.point(next));
                let bend = if node.heading == Some(1 - axis) { BEND * track } else { 0 };
                steps.push((next, length * if node.is_underpass { UNDERPASS } else { 1 } + bend));
            }
        }
        if mask == Mask::Clock
            && self.tech.timing.scheme == ClockScheme::FourPhase
            && node.heading.is_some()
        {
            steps.push((
                Node { is_underpass: !node.is_underpass, heading: None, ..node },
                VIA * track,
            ));
        }
        steps
    }

    fn is_free(&self, from: Node, to: Node, mask: Mask, obstacles: &[Metal]) -> bool {
        let Library { track, wire_width, clock_spacing, .. } = self.tech.library;
        let (a, b) = (self.point(from), self.point(to));
        let is_clear = |shape: Metal| {
            let near = shape.grown(nm(track - wire_width) - 1);
            self.die.contains(shape.rect) && !obstacles.iter().any(|other| other.touches(near))
        };
        if from.is_underpass != to.is_underpass {
            return self
                .tech
                .via(1)
                .into_iter()
                .all(|shape| is_clear(shape.moved(Transform::shift(a))));
        }
        let (rect, line) = (Rect::wire(a, b, nm(wire_width)), Rect::spanning(a, b));
        let is_beside = |&wire: &Rect| {
            runs_beside(line, wire).is_some_and(|apart| apart < nm(clock_spacing + wire_width))
        };
        rect.overlap(self.core).is_none()
            && is_clear(Metal { mask: if from.is_underpass { Mask::Across } else { mask }, rect })
            && !(mask == Mask::Clock && self.data.iter().any(is_beside))
    }

    /// Of the nodes from the last to the first, in the opposite order, and with corners only.
    fn traces(&self, mut nodes: Vec<Node>) -> Vec<Trace> {
        nodes.reverse();
        let trace = |run: &[Node]| {
            let is_corner = |&at: &usize| {
                at == 0 || run.get(at + 1).is_none_or(|next| next.heading != run[at].heading)
            };
            let points = (0..run.len()).filter(is_corner).map(|at| self.point(run[at])).collect();
            Trace { width: nm(self.tech.wire_width), points, is_underpass: run[0].is_underpass }
        };
        nodes
            .chunk_by(|a, b| a.is_underpass == b.is_underpass)
            .filter(|run| run.len() > 1)
            .map(trace)
            .collect()
    }
}

/// How far apart two centre lines are, if they run side by side for some way.
pub(super) fn runs_beside(a: Rect, b: Rect) -> Option<Nm> {
    let shared = (
        a.high.0.min(b.high.0) - a.low.0.max(b.low.0),
        a.high.1.min(b.high.1) - a.low.1.max(b.low.1),
    );
    match shared {
        (1.., _) => Some((a.low.1 - b.low.1).abs()),
        (_, 1..) => Some((a.low.0 - b.low.0).abs()),
        _ => None,
    }
}
