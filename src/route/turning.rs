//! The routes of a channel in which wires also go up, and turn round.

use super::channel::{self, Layer, Point};
use crate::layout::{Channel, Course, MeasuredWire, Span, Turn, Turns};
use crate::tech::{Tech, Um};

/// The route of each wire, from its driver to its sink, under a row whose top edge is at this y. Of
/// the channel's height, `extra` is more than they need, and they run straight through it.
pub(crate) fn routes(tech: &Tech, channel: &Channel, top: Um, extra: Um) -> Vec<Vec<Point>> {
    let Turns { turns, heights: [under, over] } = channel.turns(tech);
    let (upper, lower) = (top - channel.row_height, top - channel.pitch());
    let lowered = |span: Span| Span { stub: span.stub + under, ..span };
    let spans: Vec<_> = channel.spans().into_iter().map(lowered).collect();
    let mut across = channel::routes(tech, &spans, upper - under).into_iter();
    let mut turns = turns.into_iter();
    let route = |wire: &MeasuredWire| match wire.course {
        Course::Under { .. } => turned(wire, turns.next().unwrap_or_default(), upper, -1),
        Course::Over => turned(wire, turns.next().unwrap_or_default(), lower, 1),
        Course::Down | Course::Up => {
            let mut route = across.next().unwrap_or_default();
            let end = lower + over;
            route.iter_mut().filter(|at| at.y == end + extra).for_each(|at| at.y = end);
            match route[..] {
                [.., before, ref mut last] if before.layer == last.layer => last.y = lower,
                [.., last] if over > 0 => route.push(Point { y: lower, ..last }),
                _ => {}
            }
            if wire.course == Course::Up {
                route.reverse();
            }
            route
        }
    };
    channel.wires.iter().map(route).collect()
}

/// A turn at the side of a channel that lies at this y, from which `inwards` leads into it.
fn turned(wire: &MeasuredWire, turn: Turn, side: Um, inwards: Um) -> Vec<Point> {
    let (Span { top: from, bottom: to, .. }, stubs) = (wire.span, wire.stubs());
    let y = side + inwards * turn.depth;
    let layer = if turn.crosses { Layer::Across } else { Layer::Down };
    let leg = |x, stub: Um| {
        let pin = Point { x, y: side - inwards * stub, layer: Layer::Down };
        [pin, Point { y, ..pin }, Point { x, y, layer }]
    };
    let mut route = leg(from, stubs[0]).to_vec();
    route.extend(leg(to, stubs[1]).into_iter().rev());
    route.dedup();
    route
}
