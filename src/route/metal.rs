//! The metal of a design's wires, lines and pins, as rectangles in nm.

use super::channel::{Layer, Point};
use super::design::Design;
use super::meander::Meander;
use crate::geometry::{self, Rect, Transform};
use crate::layout::Resolved;
use crate::netlist::{CellId, Kind};
use crate::tech::{Edge, Mask, Metal, Nm, nm};

impl From<Layer> for Mask {
    fn from(layer: Layer) -> Mask {
        match layer {
            Layer::Down => Mask::Down,
            Layer::Across => Mask::Across,
        }
    }
}

/// Where a port or a line meets the world.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct EdgePin {
    pub edge: Edge,
    /// On that edge of the DEF's die.
    pub at: geometry::Point,
    pub metal: Metal,
}

impl Design {
    /// The die as its parent sees it, with the rim that a floorplan off the grid leaves around it.
    pub fn boundary(&self) -> Rect {
        let [left, bottom, right, top] =
            self.tech.constraints.fixed_die().map_or([0; 4], |plan| plan.rim);
        let Rect { low, high } = self.die.in_nm();
        Rect { low: (low.0 - left, low.1 - bottom), high: (high.0 + right, high.1 + top) }
    }

    /// The die of the DEF. Its top and bottom stay on tracks, since the wires end there.
    pub fn die_area(&self) -> Rect {
        let (outer, inner) = (self.boundary(), self.die.in_nm());
        Rect { low: (outer.low.0, inner.low.1), high: (outer.high.0, inner.high.1) }
    }

    /// Each rectangle of the data wires and their vias, with the wire's driver.
    pub fn wire_metal(&self) -> impl Iterator<Item = (CellId, Metal)> {
        (0..self.channels.len()).flat_map(|row| self.metal_under(row))
    }

    fn metal_under(&self, row: usize) -> Vec<(CellId, Metal)> {
        let (width, die, via) = (nm(self.tech.wire_width), self.die.in_nm(), self.tech.via(0));
        let (at, mut all) = (|point: Point| (nm(point.x), nm(point.y)), Vec::new());
        for (wire, route) in self.channels[row].wires.iter().zip(&self.routes[row]) {
            for (&from, &to) in route.iter().zip(route.iter().skip(1)) {
                if from.layer == to.layer {
                    let rect = Rect::wire(at(from), at(to), width).overlap(die);
                    all.extend(
                        rect.map(|rect| (wire.driver, Metal { mask: from.layer.into(), rect })),
                    );
                } else {
                    all.extend(
                        via.iter()
                            .map(|shape| (wire.driver, shape.moved(Transform::shift(at(to))))),
                    );
                }
            }
        }
        all
    }

    /// The rectangles of a line, by its index among its scheme's nets, with its vias.
    pub fn line_metal(&self, line: usize) -> Vec<Metal> {
        let traces = Meander::of(self, line).traces;
        traces.iter().flat_map(|trace| trace.metal(self.line_mask(line), &self.tech)).collect()
    }

    pub fn line_mask(&self, line: usize) -> Mask {
        if line < self.tech.timing.scheme.lines() { Mask::Clock } else { Mask::Bias }
    }

    /// The pin at an end of a line, which lies half a wire's width inside the die.
    pub fn line_pin(&self, line: usize, (x, y): geometry::Point) -> EdgePin {
        let Rect { low, high } = self.die.in_nm();
        let sides = [
            (x - low.0, Edge::Left, y),
            (high.0 - x, Edge::Right, y),
            (high.1 - y, Edge::Top, x),
            (y - low.1, Edge::Bottom, x),
        ];
        let (_, edge, along) =
            sides.into_iter().fold(sides[0], |a, b| if b.0 < a.0 { b } else { a });
        self.edge_pin(edge, along, self.line_mask(line))
    }

    /// The pin of each of the [`Design::ports`], on the layer of its wire.
    pub fn port_pins(&self) -> Vec<(CellId, EdgePin)> {
        let netlist = self.layout.netlist();
        let (planned, mut routed) =
            (Resolved::new(netlist, &self.tech).layers, vec![None; netlist.cells.len()]);
        for row in [0, self.channels.len().saturating_sub(1)] {
            let wires = self
                .channels
                .get(row)
                .into_iter()
                .flat_map(|it| it.wires.iter().zip(&self.routes[row]));
            for (wire, route) in wires {
                routed[wire.driver.index()] = route.first().map(|point| Mask::from(point.layer));
                routed[wire.sink.cell.index()] = route.last().map(|point| Mask::from(point.layer));
            }
        }
        let below = if self.channels.is_empty() { Vec::new() } else { self.metal_under(0) };
        let pin = |port: CellId| {
            let edge = if netlist[port].kind == Kind::Input { Edge::Top } else { Edge::Bottom };
            let on = |mask| self.edge_pin(edge, nm(self.port_pin(port).0), mask);
            let pin = match (routed[port.index()], planned.get(&port)) {
                (Some(mask), _) => on(mask),
                (None, Some(&mask)) => self.unwired(&[on(mask)], &below),
                (None, None) => self.unwired(&[Mask::Down, Mask::Across].map(on), &below),
            };
            (port, pin)
        };
        self.ports().map(pin).collect()
    }

    /// Other wires may pass right under an input that has none. It takes the first of these pins that
    /// keeps its distance from them, or else lies half outside the die.
    fn unwired(&self, pins: &[EdgePin], below: &[(CellId, Metal)]) -> EdgePin {
        let spacing = nm(self.tech.track - self.tech.wire_width);
        let is_clear =
            |pin: &EdgePin| below.iter().all(|(_, it)| !it.touches(pin.metal.grown(spacing - 1)));
        pins.iter().copied().find(is_clear).unwrap_or_else(|| {
            let outwards = Transform::shift((0, nm(self.tech.wire_width) / 2));
            EdgePin { metal: pins[0].metal.moved(outwards), ..pins[0] }
        })
    }

    /// As wide as a wire, from the boundary to as far inside the die.
    fn edge_pin(&self, edge: Edge, along: Nm, mask: Mask) -> EdgePin {
        let (outer, inner, width) = (self.boundary(), self.die.in_nm(), nm(self.tech.wire_width));
        let (before, after) = (along - width / 2, along + width / 2);
        let (at, from, to) = match edge {
            Edge::Left => {
                ((outer.low.0, along), (outer.low.0, before), (inner.low.0 + width, after))
            }
            Edge::Right => {
                ((outer.high.0, along), (outer.high.0, before), (inner.high.0 - width, after))
            }
            Edge::Top => {
                ((along, inner.high.1), (before, outer.high.1), (after, inner.high.1 - width))
            }
            Edge::Bottom => {
                ((along, inner.low.1), (before, outer.low.1), (after, inner.low.1 + width))
            }
        };
        EdgePin { edge, at, metal: Metal { mask, rect: Rect::spanning(from, to) } }
    }
}
