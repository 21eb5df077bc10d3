//! Routes one channel on two layers.
//!
//! Every route is monotone: it only ever runs down and towards its sink. So no wire has a detour,
//! its length is its Manhattan length, and all that routing can cost is height. The router tries
//! the density first. A [`sweep`] in linear time usually routes everything; what it leaves
//! overlapping goes to a [`maze`] search with rip-up; and only if that gives up are tracks added.
//! The [`serial`] construction, which cannot fail, puts an end to that.

mod grid;
mod maze;
mod serial;
mod sweep;
#[cfg(test)]
mod tests;

pub(crate) use grid::Layer;
use grid::{Node, Problem, Routing};

use crate::layout::{Estimate, Span, Wiring, density};
use crate::tech::{Tech, Um};

/// A corner of a route.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Point {
    pub x: Um,
    pub y: Um,
    pub layer: Layer,
}

/// Measures a channel by routing it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Router;

impl Wiring for Router {
    /// Wires that share a pin, as they do in a netlist with errors, have no routes. Their channel
    /// gets the estimate.
    fn height(&self, tech: &Tech, spans: &[Span]) -> Um {
        let Some(problem) = Problem::new(tech.track, spans) else {
            return Estimate.height(tech, spans);
        };
        let tracks = search(&problem, spans).map_or(serial::tracks(&problem), |found| found.tracks);
        tech.channel_height(tracks as usize)
    }
}

/// How a result is measured: by its routes, or by the estimate before routing.
pub(crate) fn wiring(routed: bool) -> &'static dyn Wiring {
    if routed { &Router } else { &Estimate }
}

/// The route of each span, in the channel that [`Router`] measures, under a row whose floor is at
/// this y. Each starts and ends on [`Layer::Down`]. All are empty if two wires share a pin.
pub(crate) fn routes(tech: &Tech, spans: &[Span], floor: Um) -> Vec<Vec<Point>> {
    let Some(problem) = Problem::new(tech.track, spans) else {
        return vec![Vec::new(); spans.len()];
    };
    let routing = search(&problem, spans).unwrap_or_else(|| serial::route(&problem));
    routing.draw(&problem, spans, tech, floor)
}

impl Routing {
    /// In µm and in the order of the spans, each with its stub.
    fn draw(&self, problem: &Problem, spans: &[Span], tech: &Tech, floor: Um) -> Vec<Vec<Point>> {
        let padding = tech.channel_padding();
        let point = |node: &Node| Point {
            x: problem.columns[node.column as usize].x,
            y: floor
                - tech.track * node.row as Um
                - padding * (Um::from(node.row > 0) + Um::from(node.row > self.tracks)),
            layer: node.layer,
        };
        let mut routes = vec![Vec::new(); spans.len()];
        for (net, path) in problem.nets.iter().zip(&self.paths) {
            let mut route: Vec<_> = path.corners().iter().map(point).collect();
            let pin = Point { y: floor + spans[net.span].stub, ..route[0] };
            if route[1].layer == pin.layer {
                route[0] = pin;
            } else if route[0] != pin {
                route.insert(0, pin);
            }
            routes[net.span] = route;
        }
        routes
    }
}

/// Looks for a routing on fewer tracks than the serial construction takes.
fn search(problem: &Problem, spans: &[Span]) -> Option<Routing> {
    let (least, enough) = (density(spans) as u32, serial::tracks(problem));
    // One more track at a time at first, since each lengthens every wire.
    let extras = std::iter::successors(Some(0), |extra| Some(extra + 1 + extra / 3));
    extras.map(|extra| least + extra).take_while(|&tracks| tracks < enough).find_map(|tracks| {
        let (mut routing, overlaps) = sweep::route(problem, tracks);
        (!overlaps || maze::untangle(problem, &mut routing)).then_some(routing)
    })
}
