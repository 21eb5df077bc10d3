//! Where in a constrained die the cells may stand.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::clock_scheme::ClockScheme;
use super::constraints::Constraints;
use super::floorplan::{Edge, LinePin};
use super::function::Function;
use super::mask::Mask;
use super::technology::Tech;
use super::units::Um;

impl Tech {
    pub(crate) fn with_constraints(&self, constraints: Constraints) -> Tech {
        let mut tech = self.clone();
        tech.constraints = Arc::new(constraints);
        tech
    }

    /// A floorplan's pin on the upper signal layer needs a via, and that a track more of height. So
    /// the wires keep a track more of slack, if their budgets allow it.
    pub(crate) fn with_room_for_vias(&self) -> Tech {
        let mut pins = self.constraints.floorplan.iter().flat_map(|plan| &plan.pins);
        let needs_via = pins.any(|pin| pin.is_reachable() && pin.layer == Some(Mask::Across));
        needs_via
            .then(|| self.with_margin(self.margin + self.track).ok())
            .flatten()
            .unwrap_or(self.clone())
    }

    /// What the clock needs on either side of the cells, whatever their wires. Delay lines may need
    /// more.
    pub(crate) fn room_for_turns(&self) -> Um {
        let turns = match self.timing.scheme {
            ClockScheme::DelayLine => 0,
            // A track for each line, and one up to the die's edge.
            ClockScheme::FourPhase => 3 * self.track,
        };
        turns + self.timing.turn_offset + self.room_for_leads()
    }

    /// What is kept free along either side of the die for the lines' ways to their pins: a track for
    /// each AC line. A single line among plain cells needs none to start on the top edge and end on
    /// the bottom one.
    pub(crate) fn room_for_leads(&self) -> Um {
        let scheme = self.timing.scheme;
        let is_simple = scheme.lines() == 1 && self.foundry.is_none() && self.clock_spacing == 0;
        let is_near = |name: &str, pin: LinePin| {
            is_simple && pin.edge == if name.ends_with("_in") { Edge::Top } else { Edge::Bottom }
        };
        let mut held = self.constraints.held_lines(|_| false);
        match held.any(|(name, pin)| !pin.is_movable && !is_near(name, pin)) {
            true => scheme.lines() as Um * self.track,
            false => 0,
        }
    }

    /// From the left edge of a port's site to its pin.
    pub(crate) fn port_offset(&self) -> Um {
        self.footprint(Function::Input).outputs[0]
    }

    /// The x in the written DEF of a layout's x = 0. In a floorplan that is the first site which
    /// lines up with what has its place there, and otherwise 0.
    pub(crate) fn origin(&self) -> Um {
        let Some(plan) = &self.constraints.floorplan else { return 0 };
        let least = plan.left + self.room_for_turns();
        match self.fixed_edges().into_iter().min() {
            Some(first) => first.min(least + (first - least).rem_euclid(self.site)),
            None => least + (-least).rem_euclid(self.track),
        }
    }

    /// The x of a layout at which the constraints make its cells end.
    pub(crate) fn max_right(&self) -> Option<Um> {
        let (room, origin) = (self.room_for_turns(), self.origin());
        // A pin may stand so near the die's edge that its site overhangs it.
        let last_site = self.fixed_edges().into_iter().max().map_or(Um::MIN, |x| x + self.site);
        let in_plan = self.constraints.floorplan.as_ref().map(|plan| plan.right - room);
        let in_plan = in_plan.map(|right| right.max(last_site) - origin);
        let in_limit = self.constraints.max_width_um.map(|width| width - 2 * room);
        in_plan.into_iter().chain(in_limit).min()
    }

    /// The left edges, in the written DEF, of what has a position in a floorplan. Most of them decide
    /// where the sites lie, and the rest are left out, so that a stray pin gets the blame itself.
    fn fixed_edges(&self) -> Vec<Um> {
        let (constraints, offset) = (&self.constraints, self.port_offset());
        let Some(plan) = &constraints.floorplan else { return Vec::new() };
        let ports = constraints.ports.iter().filter(|(name, _)| !ClockScheme::is_line_pin(name));
        let pins = plan.pins.iter().filter(|pin| pin.is_reachable());
        let ports = ports.map(|(_, &x)| (x, false)).chain(pins.map(|pin| (pin.x, pin.is_optional)));
        let cells = constraints.cell_positions().map(|(_, x)| (x, false, 0));
        let all = ports.map(|(x, is_optional)| (x, is_optional, offset)).chain(cells);
        let (room, mut phases) = (self.room_for_turns(), BTreeMap::<Um, (usize, Vec<Um>)>::new());
        for (x, is_optional, offset) in all {
            let inset = if is_optional { room + offset } else { 0 };
            if (plan.left + inset..plan.right - inset + Um::from(is_optional)).contains(&x) {
                let (required, edges) =
                    phases.entry((x - offset).rem_euclid(self.site)).or_default();
                *required += usize::from(!is_optional);
                edges.push(x - offset);
            }
        }
        let votes = |(required, edges): &(usize, Vec<Um>)| {
            (*required, edges.len(), Reverse(edges.iter().copied().min()))
        };
        phases.into_values().max_by_key(votes).map(|(_, edges)| edges).unwrap_or_default()
    }
}
