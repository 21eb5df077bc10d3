//! A finished design: a layout with its die, its routes and its clock. The y axis points up from
//! the die's bottom edge, and x is the layout's, unless a floorplan has the die elsewhere.

use std::cell::LazyCell;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::channel::{Point, wiring};
use super::course::Leads;
use super::delay_line::DelayLine;
use super::measured::{Measured, as_drawn};
use super::timing::{Clock, Critical, Extent};
use super::turning;
use crate::geometry::{self, Orientation, Transform};
use crate::layout::{
    Broken, Channel, Course, DieSize, Layout, MeasuredWire, Run, Written, broken_constraints,
};
use crate::netlist::{CellId, Name};
use crate::tech::{ClockScheme, Edge, Fitted, Footprint, NM_PER_UM, Tech, Um, nm};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rect {
    pub left: Um,
    pub bottom: Um,
    pub right: Um,
    pub top: Um,
}

impl Rect {
    pub fn width(self) -> Um {
        self.right - self.left
    }

    pub fn height(self) -> Um {
        self.top - self.bottom
    }

    pub fn in_nm(self) -> geometry::Rect {
        geometry::Rect {
            low: (nm(self.left), nm(self.bottom)),
            high: (nm(self.right), nm(self.top)),
        }
    }
}

/// A wire with its name and its route.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Net<'a> {
    pub name: &'a Name,
    pub wire: &'a MeasuredWire,
    /// The corners from the driver's pin to the sink's; two at one spot are a via. It is empty in
    /// a design without routes.
    pub route: &'a [Point],
}

#[derive(Clone, Debug)]
pub(crate) struct Design {
    pub layout: Layout,
    pub tech: Tech,
    /// Channel `r` lies under row `r`, and has its wires in the order of their drivers. A wire of a
    /// run has the budget that the rest of the run leaves it, and so the run's slack.
    pub channels: Vec<Channel>,
    /// Those through feed-throughs.
    pub runs: Vec<Run>,
    /// The index of the run that needs the longest period, and that period.
    slowest_run: Option<(usize, f64)>,
    pub routed: bool,
    /// See [`die_extent`].
    pub die: Rect,
    /// The top edge of each row, the two rows of ports included.
    pub tops: Vec<Um>,
    pub clock: Clock,
    /// How far the layout has been moved to the right, to lie in a floorplan's die.
    pub origin: Um,
    /// For each wire of each channel.
    pub(super) routes: Vec<Vec<Vec<Point>>>,
    pub(super) leads: Leads,
}

impl Design {
    /// Wires are measured against their true budgets, whatever margin the layout was placed with.
    pub fn new(layout: Written, routed: bool) -> Design {
        Design::of_any(layout.into_inner(), routed)
    }

    /// Such a design can be measured, but not exported.
    fn of_any(layout: Layout, routed: bool) -> Design {
        let _span = tracing::debug_span!("routing").entered();
        let (margin, plan) = (layout.tech().margin, layout.tech().constraints.fixed_die().cloned());
        let (layout, origin) = as_drawn(layout);
        let tech = layout.tech().clone();
        let Measured { mut channels, extra, runs, clock, slowest_run } =
            Measured::new(&layout, wiring(routed), margin);
        share_slack(&mut channels, &runs);
        let bottom = plan.map_or(0, |plan| plan.bottom);
        let mut tops = vec![bottom + channels.iter().map(Channel::pitch).sum::<Um>()];
        for (row, channel) in channels.iter().enumerate() {
            tops.push(tops[row] - channel.pitch());
        }
        let route = |row: usize| match routed {
            true => routes(&channels[row], tops[row], extra[row], &layout),
            false => Vec::new(),
        };
        let routes = (0..channels.len()).into_par_iter().map(route).collect();
        let cells = layout.cells().map(|cell| layout.placed(cell));
        let heights = channels.iter().map(|channel| channel.height);
        let Extent { left, right } = die_extent(&tech, cells, &clock, heights, 0);
        let die = Rect { left, bottom, right, top: tops[0] };
        let leads = Leads::default();
        let mut design = Design {
            layout,
            tech,
            channels,
            runs,
            slowest_run,
            routed,
            die,
            tops,
            clock,
            origin,
            routes,
            leads,
        };
        design.meet_planned_layers(&extra);
        design.leads = design.find_leads();
        if let Some(led) = design.with_leads_timed() {
            Measured { clock: design.clock, slowest_run: design.slowest_run, .. } =
                Measured::new(&led, wiring(routed), margin);
        }
        design
    }

    pub fn wires(&self) -> impl Iterator<Item = &MeasuredWire> {
        self.channels.iter().flat_map(|channel| &channel.wires)
    }

    /// The direct wires and the whole runs that are too long.
    pub fn violations(&self) -> impl Iterator<Item = &MeasuredWire> {
        self.layout.budgeted(&self.channels, &self.runs).filter(|wire| wire.slack() < 0)
    }

    /// The cell as the library draws it. Its pins are numbered as the written netlist's are.
    pub fn spec(&self, cell: CellId) -> &Footprint {
        self.tech.footprint_in(self.layout[cell].master, 1)
    }

    /// Whether a cell faces to the left.
    pub fn is_mirrored(&self, cell: CellId) -> bool {
        self.layout.is_mirrored(cell)
    }

    pub fn outline(&self, cell: CellId) -> Rect {
        let (place, spec) = (self.layout[cell], self.spec(cell));
        let top = self.tops[place.row as usize];
        Rect { left: place.x, bottom: top - spec.height, right: place.x + spec.width, top }
    }

    /// The foundry's macro for a cell.
    pub fn fitted(&self, cell: CellId) -> Option<&Fitted> {
        self.tech.master(self.layout[cell].master).fitted.as_deref()
    }

    /// From a cell's own coordinates to the die's, in nm.
    pub fn placement(&self, cell: CellId) -> Transform {
        let Rect { left, bottom, right, top } = self.outline(cell);
        let (orientation, x, y) =
            match (self.is_mirrored(cell), self.layout.netlist()[cell].is_upward) {
                (false, false) => (Orientation::N, left, bottom),
                (true, false) => (Orientation::FN, right, bottom),
                (false, true) => (Orientation::FS, left, top),
                (true, true) => (Orientation::S, right, top),
            };
        Transform { orientation, offset: (nm(x), nm(y)) }
    }

    /// Every cell but the ports, row by row and from the left.
    pub fn cells(&self) -> impl Iterator<Item = CellId> {
        self.layout.cells().filter(|&id| !self.layout.netlist()[id].kind.is_port())
    }

    /// The inputs and then the outputs, each from the left.
    pub fn ports(&self) -> impl Iterator<Item = CellId> {
        self.layout.cells().filter(|&id| self.layout.netlist()[id].kind.is_port())
    }

    /// Where a port meets the die's edge.
    pub fn port_pin(&self, port: CellId) -> (Um, Um) {
        let outline = self.outline(port);
        (outline.left + port_offset(self.spec(port)), outline.top)
    }

    /// The driver's pin and the sink's.
    pub fn ends(&self, wire: &MeasuredWire) -> [(Um, Um); 2] {
        let (driver, sink) = (self.outline(wire.driver), self.outline(wire.sink.cell));
        let (top, bottom) = (wire.span.top, wire.span.bottom);
        match wire.course {
            Course::Down => [(top, driver.bottom), (bottom, sink.top)],
            Course::Up => [(bottom, driver.top), (top, sink.bottom)],
            Course::Under { .. } => [(top, driver.bottom), (bottom, sink.bottom)],
            Course::Over => [(top, driver.top), (bottom, sink.top)],
        }
    }

    pub fn net_name(&self, wire: &MeasuredWire) -> &Name {
        self.layout.netlist().net_name(wire.sink)
    }

    /// Every wire, channel by channel.
    pub fn nets(&self) -> impl Iterator<Item = Net<'_>> {
        self.channels.iter().zip(&self.routes).flat_map(move |(channel, routes)| {
            channel.wires.iter().enumerate().map(move |(index, wire)| Net {
                name: self.net_name(wire),
                wire,
                route: routes.get(index).map_or(&[], Vec::as_slice),
            })
        })
    }

    /// The wire or the whole run that needs the longest clock period, and that period.
    pub fn critical_wire(&self) -> Option<(&MeasuredWire, f64)> {
        let Critical { row, hop, period } = self.clock.critical?;
        Some(match self.slowest_run {
            Some((run, needed)) if needed > period => (&self.runs[run].whole, needed),
            _ => (&self.channels[row].wires[hop], period),
        })
    }

    /// The direct wire or the whole run with the least slack.
    pub fn worst_wire(&self) -> Option<&MeasuredWire> {
        self.layout.budgeted(&self.channels, &self.runs).min_by_key(|wire| wire.slack())
    }

    pub fn area_mm2(&self) -> f64 {
        f64::from(self.die.width()) * f64::from(self.die.height()) / 1e6
    }

    pub fn wire_mm(&self) -> f64 {
        self.wires().map(|wire| f64::from(wire.length)).sum::<f64>() / 1e3
    }
}

/// The die's extent, from each cell with its x, and each channel's height. It holds the cells,
/// the metal of the ports' pins, and the clock's turns, delay lines and leads. No route leaves that. It is at
/// least a floorplan's die, in which the given x = 0 lies at `origin`.
pub(crate) fn die_extent<'a>(
    tech: &Tech,
    cells: impl Iterator<Item = (&'a Footprint, Um)>,
    clock: &Clock,
    channel_heights: impl Iterator<Item = Um>,
    origin: Um,
) -> Extent {
    let half_wire = (tech.wire_width + 1) / 2;
    let needed = |(spec, x): (&Footprint, Um)| {
        if !spec.function.is_port() {
            return Extent::new(x, spec.width);
        }
        let pin = x + port_offset(spec);
        Extent { left: x.max(pin - half_wire), right: pin + half_wire }
    };
    let (plan, lanes) = (tech.constraints.fixed_die(), tech.room_for_leads());
    let plan = plan
        .map(|plan| Extent { left: plan.left - origin, right: plan.right - origin }.grown(-lanes));
    let pins =
        tech.constraints.held_lines(|_| false).filter(|_| tech.constraints.floorplan.is_none());
    let pins = pins.filter(|(_, pin)| matches!(pin.edge, Edge::Top | Edge::Bottom));
    let pins = pins.map(|(_, pin)| Extent::new((pin.at / NM_PER_UM) as Um, 0).grown(half_wire));
    let hull = Extent::hull(cells.map(needed).chain(plan).chain(pins))
        .unwrap_or(Extent::new(0, tech.site));
    if tech.timing.scheme == ClockScheme::FourPhase && clock.stages.len() > 1 {
        let turns = clock.cells.grown(tech.room_for_turns() - lanes - tech.timing.turn_offset);
        return Extent { left: hull.left.min(turns.left), right: hull.right.max(turns.right) }
            .grown(lanes);
    }
    // The first channel and the last lead to ports, and have no turn.
    let turns = clock.stages.iter().zip(channel_heights).enumerate();
    let turns = turns.take(clock.stages.len().saturating_sub(1)).skip(1);
    let widened =
        |die, (row, (stage, height))| DelayLine::new(tech, row, stage, height).widened(die);
    turns.fold(hull, widened).grown(lanes)
}

/// The constraints that a sound and compact layout breaks, with its die as a design would have it.
pub(crate) fn broken_in(layout: &Layout, routed: bool) -> Vec<Broken> {
    let (tech, design) = (layout.tech(), LazyCell::new(|| Design::of_any(layout.clone(), routed)));
    let die = || {
        let Design { die, origin, .. } = *design;
        let (left, right) = (die.left - origin, die.right - origin);
        DieSize { left, right, height: die.height() }
    };
    let broken = broken_constraints(layout.netlist(), tech, |cell| layout.x(cell), die);
    let may_conflict = tech.clock_spacing > 0 || tech.constraints.concerns_metal();
    if !broken.is_empty() || !may_conflict || tech.constraints.allows_any_die {
        return broken;
    }
    design.conflicts().into_iter().map(|message| Broken { cell: None, message }).collect()
}

/// Gives each wire of a run the run's slack.
fn share_slack(channels: &mut [Channel], runs: &[Run]) {
    let of_wires =
        runs.iter().flat_map(|run| run.wires.iter().map(|it| (it.sink, run.whole.slack())));
    let slacks: FxHashMap<_, _> = of_wires.collect();
    for wire in channels.iter_mut().flat_map(|channel| &mut channel.wires) {
        wire.span.budget =
            slacks.get(&wire.sink).map_or(wire.span.budget, |slack| wire.length + slack);
    }
}

fn port_offset(port: &Footprint) -> Um {
    port.inputs.iter().chain(&port.outputs).copied().next().unwrap_or(0)
}

/// The routes of the channel under the row with this top edge. The lowest `extra` of its height
/// is more than they need, and they run straight through it.
fn routes(channel: &Channel, top: Um, extra: Um, layout: &Layout) -> Vec<Vec<Point>> {
    let mut routes = turning::routes(layout.tech(), channel, top, extra);
    let is_port = |cell: CellId| layout.netlist()[cell].kind.is_port();
    let is_via = |a: Point, b: Point| a.layer != b.layer;
    for (route, wire) in routes.iter_mut().zip(&channel.wires) {
        // A port's pin lies on whichever layer its wire does, so that no via overhangs the die.
        if is_port(wire.driver) && matches!(route[..], [a, b, ..] if is_via(a, b)) {
            route.remove(0);
        }
        if is_port(wire.sink.cell) && matches!(route[..], [.., a, b] if is_via(a, b)) {
            route.pop();
        }
    }
    routes
}
