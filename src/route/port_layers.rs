//! Brings the ports' wires to the layers that a floorplan has their pins on.
//!
//! A via on the die's edge would overhang it, and one on a track would be in other wires' way. So it
//! lies one track inside the edge, in height that the floorplan has added to the channel.

use std::collections::BTreeMap;

use super::channel::Point;
use super::design::Design;
use crate::layout::Resolved;
use crate::netlist::CellId;
use crate::tech::{Edge, Mask, Um};

impl Design {
    /// `extra` is what each channel has been raised by, which lies under its tracks. Where that is too
    /// little the wires stay as they are, and [`Design::conflicts`] names them.
    pub(super) fn meet_planned_layers(&mut self, extra: &[Um]) {
        let Some(plan) = self.tech.constraints.fixed_die().filter(|_| self.routed) else { return };
        let (track, last) = (self.tech.track, self.channels.len() - 1);
        let layers = Resolved::new(self.layout.netlist(), &self.tech).layers;
        let above = if plan.names_layers_on(Edge::Top) { extra[0].min(track) } else { 0 };
        if above == track {
            // The turns of feedback lie under the added height, and stay.
            let [_, turns] = self.channels[0].turns(&self.tech).heights;
            let tracks = self.tops[1] + turns + 1..self.tops[0];
            for (wire, route) in self.channels[0].wires.iter().zip(&mut self.routes[0]) {
                route.iter_mut().filter(|at| tracks.contains(&at.y)).for_each(|at| at.y -= track);
                start_on(route, wire.driver, &layers, -track);
            }
        }
        if extra[last] - if last == 0 { above } else { 0 } >= track {
            for (wire, route) in self.channels[last].wires.iter().zip(&mut self.routes[last]) {
                route.reverse();
                start_on(route, wire.sink.cell, &layers, track);
                route.reverse();
            }
        }
    }
}

fn start_on(route: &mut Vec<Point>, port: CellId, layers: &BTreeMap<CellId, Mask>, inwards: Um) {
    if let (Some(&start), Some(&wanted)) = (route.first(), layers.get(&port))
        && Mask::from(start.layer) != wanted
    {
        let (layer, via) = (start.layer.other(), Point { y: start.y + inwards, ..start });
        route.splice(..1, [Point { layer, ..start }, Point { layer, ..via }, via]);
    }
}
