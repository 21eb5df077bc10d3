//! The feed-through, which we draw ourselves under any library.

use std::sync::Arc;

use super::fitting::Fitted;
use super::foundry::{Macro, Pin};
use super::function::Function;
use super::mask::{Mask, Metal};
use super::master::Master;
use super::stubs::Stub;
use super::units::Nm;
use crate::geometry::{Point, Rect, Transform};

/// It keeps the buffer's budget, though a run has that of its driver. So a layout in which no
/// single wire is too long can always be made legal by putting buffers in place of feed-throughs.
pub(super) fn master(buffer: &Master, wire_width: Nm) -> Master {
    let fitted = buffer.fitted.as_deref().map(|buffer| Arc::new(drawn_like(buffer, wire_width)));
    Master { function: Function::Thru, jj: 0, is_available: true, fitted, ..buffer.clone() }
}

/// The metal between the pins on a feed-through's top and bottom edges. The upper half is its pin
/// `a`, and the lower half its pin `q`.
pub(crate) fn feed_through_metal(top: Point, bottom: Point, wire_width: Nm) -> [Vec<Metal>; 2] {
    let (half, middle) = (wire_width / 2, top.1.midpoint(bottom.1));
    let down = |(x, y): Point| Rect::spanning((x - half, y), (x + half, middle));
    let jog =
        (top.0 != bottom.0).then(|| Rect::wire((top.0, middle), (bottom.0, middle), wire_width));
    let metal = |rect| Metal { mask: Mask::Down, rect };
    [[down(top)].into_iter().chain(jog).map(metal).collect(), vec![metal(down(bottom))]]
}

/// A macro with its data pins where the buffer's wires end, which carries the clock and the bias
/// straight across, level with the buffer's pins.
fn drawn_like(buffer: &Fitted, wire_width: Nm) -> Fitted {
    let (size @ (width, height), half) = (buffer.size, wire_width / 2);
    let ends = [0, 1].map(|pin| buffer.stubs[pin].end);
    let levels = buffer.line_ends.map(|[(_, y), _]| y);
    let lines = [Mask::Clock, Mask::Bias].into_iter().zip(levels).flat_map(|(mask, y)| {
        let to_middle = |x| Rect::spanning((x, y - half), (width / 2, y + half));
        [0, width].map(|side| vec![Metal { mask, rect: to_middle(side) }])
    });
    let shapes = feed_through_metal(ends[0], ends[1], wire_width).into_iter().chain(lines);
    let pin = |(name, shapes): (&str, _)| Pin { name: name.to_owned(), shapes };
    let name = Function::Thru.name().to_owned();
    let cell = Macro {
        structure: name.clone(),
        name,
        function: Function::Thru,
        width,
        height,
        budget: buffer.cell.budget,
        jj: 0,
        placement: Transform::shift((0, 0)),
        pins: Function::Thru.pins().into_iter().zip(shapes).map(pin).collect(),
        obstructions: Vec::new(),
        metal: Vec::new(),
        further: Vec::new(),
    };
    Fitted {
        cell,
        size,
        stubs: ends.map(|end| Stub { end, shapes: Vec::new(), length: 0 }).to_vec(),
        line_ends: levels.map(|y| [(half, y), (width - half, y)]),
        keeps_spacing: true,
    }
}
