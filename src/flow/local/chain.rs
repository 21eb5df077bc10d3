//! Lays a connection's buffers through the gaps of the rows between its ends: a shortest path, row
//! by row, that pays for each cell that it moves, for excess, and for the tracks that it adds.

use super::gaps::Gaps;
use super::params::LOCAL;
use super::pitches::Pitches;
use crate::layout::{Connection, Layout, excess};
use crate::netlist::CellId;
use crate::tech::Um;

/// The buffers that a shortened connection has move only if they must.
pub(super) fn lay(layout: &mut Layout, connection: &Connection, pitches: &Pitches, gaps: Gaps) {
    // One that only lacks a buffer in a new row keeps its tracks, so its wires may stay as tight.
    let keeps_tracks = !connection.chain.is_empty() && pitches.is_within_reach(layout, connection);
    let track = if keeps_tracks { 0 } else { layout.tech().track };
    let path = |layout: &Layout, own: &[Option<CellId>]| {
        let search = Search { layout, connection, own, pitches, track, gaps };
        let (edges, excess) = search.best_path(false);
        if excess > 0 { search.best_path(true).0 } else { edges }
    };
    connection.lay(layout, path, |layout, buffer, row, x| gaps.insert(layout, buffer, row, x));
}

struct Search<'a> {
    layout: &'a Layout,
    connection: &'a Connection,
    /// For each row between the ends, the lifted buffer that stood in it.
    own: &'a [Option<CellId>],
    pitches: &'a Pitches,
    /// The height that it is taken to add to each channel.
    track: Um,
    gaps: Gaps,
}

/// The best path that ends with a cell at one place.
#[derive(Clone, Copy)]
struct Step {
    x: Um,
    /// The x of its output pin, and how far a wire may run from there.
    pin: Um,
    reach: Um,
    cost: f32,
    excess: Um,
    /// Among the steps of the row above.
    previous: usize,
}

impl Search<'_> {
    /// The left edge of the buffer in each row, and the excess that is left.
    fn best_path(&self, moves_own: bool) -> (Vec<Um>, Um) {
        let Search { layout, connection, pitches, .. } = *self;
        let (tech, (top, bottom)) = (layout.tech(), connection.ends(layout));
        let above = layout[connection.driver].row;
        let reach = layout.footprint(connection.driver).reach(pitches.under(above) + self.track);
        let start = Step { x: 0, pin: top, reach, cost: 0.0, excess: 0, previous: 0 };
        let mut steps = vec![vec![start]];
        for (row, &own) in (above + 1..).zip(self.own) {
            let buffer = own.map_or(tech.buffer_in(row as usize), |own| layout.footprint(own));
            let (home, margin) = (own.map(|own| layout.x(own)), LOCAL.search * tech.site / 2);
            let range = match home {
                Some(home) if !moves_own => (home, home),
                _ => {
                    let near = top.min(bottom) - buffer.budget..=top.max(bottom) + buffer.budget;
                    let all = || [top, bottom].into_iter().chain(home.filter(|x| near.contains(x)));
                    (all().fold(top, Um::min) - margin, all().fold(top, Um::max) + margin)
                }
            };
            let step = |(x, pushing): (Um, f32)| {
                let arrival = self.arrive(&steps, x + buffer.inputs[0]);
                let cost = arrival.cost + pushing + f32::from(home != Some(x));
                let reach = buffer.reach(pitches.under(row) + self.track);
                Step { x, pin: x + buffer.outputs[0], reach, cost, ..arrival }
            };
            let places = self.gaps.candidates(layout, row as usize, buffer.width, range);
            steps.push(places.into_iter().map(step).collect());
        }
        let end = self.arrive(&steps, bottom);
        let back =
            |at: &mut usize, row: &Vec<Step>| Some(row[std::mem::replace(at, row[*at].previous)].x);
        let mut edges: Vec<_> = steps[1..].iter().rev().scan(end.previous, back).collect();
        edges.reverse();
        (edges, end.excess)
    }

    /// The best of the paths that go on to a pin in the next row.
    fn arrive(&self, steps: &[Vec<Step>], pin: Um) -> Step {
        let above = &steps[steps.len() - 1];
        let row = self.layout[self.connection.driver].row + steps.len() as u32 - 1;
        let site = self.layout.tech().site as f32;
        let extend = |(previous, step): (usize, &Step)| {
            let over = excess(step.pin, pin, step.reach).max(0);
            let (over_sites, sites) = ((over as f32 / site).ceil(), (step.pin - pin) as f32 / site);
            let cost = step.cost + LOCAL.excess * over_sites + LOCAL.length * sites * sites;
            let cost = cost + self.pitches.toll(row, step.pin, pin);
            Step { cost, excess: step.excess + over, previous, ..*step }
        };
        let paths = above.iter().enumerate().map(extend);
        paths.min_by(|a, b| a.cost.total_cmp(&b.cost)).expect("every row has a candidate")
    }
}
