//! Leads: the ways between the ends of the clock and bias lines and the pins that constraints or a
//! floorplan have placed. They run in the first and the last channel, and in lanes beside the die.

use super::course::{Leads, Trace};
use super::design::Design;
use super::lead_search::Band;
use super::meander::Meander;
use super::timing::{Extent, ps_per_um};
use crate::geometry::{Point, Rect};
use crate::layout::Layout;
use crate::netlist::CellId;
use crate::tech::{ClockScheme, Edge, LinePin, Mask, Metal, Nm, in_um, nm};

/// How many tracks deep the band is, beyond the lanes.
const DEPTH: i32 = 3;

/// One end of a line.
#[derive(Clone, Copy)]
struct End {
    line: usize,
    /// 0 for its start.
    index: usize,
    at: Point,
    pin: Option<LinePin>,
}

impl Design {
    /// The design must have no leads yet. An end without a place, or with no way to it, is led to
    /// the nearest edge.
    pub(super) fn find_leads(&self) -> Leads {
        let (mut ends, mut leads) = (self.line_ends(), Leads::default());
        if ends.iter().all(|end| end.pin.is_none()) && self.tech.room_for_leads() == 0 {
            return leads;
        }
        let band = self.band(&ends);
        let (fixed, lines) = (self.obstacles_in(&band), self.lines_in(&band));
        ends.sort_by_key(|end| end.pin.is_none());
        // An end that finds no way goes first next time. When all have had their turn, it gives up.
        let mut turns = ends.len();
        loop {
            match self.lead_in_order(&ends, &band, &fixed, &lines) {
                Ok(ways) => return Leads { ways, ..leads },
                Err(blocked) if turns > 0 && blocked > 0 => {
                    ends[..=blocked].rotate_right(1);
                    turns -= 1;
                }
                Err(blocked) => {
                    let end @ End { line, index, pin, .. } = ends.remove(blocked);
                    let name = format!(
                        "{}_{}",
                        self.tech.timing.scheme.nets()[line],
                        ["in", "out"][index]
                    );
                    leads.blocked.push((name, pin));
                    ends.extend(pin.map(|_| End { pin: None, ..end }));
                    turns = ends.len();
                }
            }
        }
    }

    /// Its layout in a technology whose timing counts the clock's leads, if there are any.
    pub(super) fn with_leads_timed(&self) -> Option<Layout> {
        let mut tech = self.tech.clone();
        for (line, [before, _]) in
            self.leads.ways.iter().take(tech.timing.scheme.lines()).enumerate()
        {
            tech.timing.leads[line] = in_um(before.iter().map(Trace::length).sum());
        }
        (tech.timing != self.tech.timing).then(|| self.layout.clone().with_tech(&tech))
    }

    /// When a cell takes its inputs at the top frequency, in ps after the clock's current at its first
    /// pin rises through zero. An arrival counts a lead, but not the rest of the way to the first row.
    pub fn firing(&self, cell: CellId) -> f64 {
        let (model, row, outline) = (&self.tech.timing, self.layout[cell].row, self.outline(cell));
        let (entry, phases) = match model.scheme {
            ClockScheme::DelayLine => {
                (nm(self.clock.stages[0].turn - self.die.left - self.tech.room_for_leads()), 0.0)
            }
            ClockScheme::FourPhase => (
                nm(self.die.top - self.tops[1]) + self.tech.line_depth(),
                f64::from(row - 1) * ClockScheme::PHASE,
            ),
        };
        let arrival =
            self.clock.arrival(model, row as usize, Extent::new(outline.left, outline.width()));
        in_um(entry) * ps_per_um(model) + arrival + phases * 1000.0 / self.clock.ghz
    }

    fn line_ends(&self) -> Vec<End> {
        let (scheme, constraints) = (self.tech.timing.scheme, &self.tech.constraints);
        // While a flow searches, the die is not yet where its floorplan is.
        let is_in_place = constraints.floorplan.is_none() || constraints.fixed_die().is_some();
        let is_port =
            |name: &str| self.ports().any(|port| self.layout.netlist()[port].name == name);
        let held: Vec<_> = constraints.held_lines(is_port).collect();
        let mut ends = Vec::new();
        for line in (0..scheme.nets().len()).filter(|_| is_in_place && constraints.has_line_pins())
        {
            for (index, at) in Meander::of(self, line).ends().into_iter().flatten().enumerate() {
                let pin =
                    held.iter().find(|(name, _)| scheme.line_of_pin(name) == Some((line, index)));
                ends.push(End { line, index, at, pin: pin.map(|&(_, pin)| pin) });
            }
        }
        ends
    }

    /// The end of a lead's centre line.
    fn goal(&self, LinePin { edge, at, .. }: LinePin) -> Point {
        let Rect { low, high } = self.die.in_nm().grown(-nm(self.tech.wire_width) / 2);
        match edge {
            Edge::Left => (low.0, at),
            Edge::Right => (high.0, at),
            Edge::Top => (at, high.1),
            Edge::Bottom => (at, low.1),
        }
    }

    fn band(&self, ends: &[End]) -> Band<'_> {
        let (tech, die) = (&self.tech, self.die.in_nm());
        let centres = die.grown(-nm(tech.wire_width) / 2);
        let goals = ends.iter().filter_map(|end| end.pin).map(|pin| self.goal(pin));
        let points: Vec<_> =
            ends.iter().map(|end| end.at).chain(goals).chain([centres.low, centres.high]).collect();
        let axis = |of: fn(&Point) -> Nm| {
            let around = points
                .iter()
                .flat_map(|at| (-2..=2).map(move |tracks| of(at) + tracks * nm(tech.track)));
            let mut all: Vec<_> =
                around.filter(|at| (of(&centres.low)..=of(&centres.high)).contains(at)).collect();
            all.sort_unstable();
            all.dedup();
            all
        };
        let core = die.grown(-nm(tech.room_for_leads() + DEPTH * tech.track));
        let far = core.grown(-nm(tech.clock_spacing + tech.wire_width));
        let data = self
            .data_lines()
            .map(|(_, line)| line)
            .filter(|&line| tech.clock_spacing > 0 && !is_inside(line, far));
        Band { tech, die, core, axes: [axis(|at| at.0), axis(|at| at.1)], data: data.collect() }
    }

    /// The centre line of each straight piece of the data wires, with the wire's driver.
    pub(super) fn data_lines(&self) -> impl Iterator<Item = (CellId, Rect)> {
        let wires = self
            .channels
            .iter()
            .zip(&self.routes)
            .flat_map(|(it, routes)| it.wires.iter().zip(routes));
        wires.flat_map(|(wire, route)| {
            let pieces = route.windows(2).filter(|step| step[0].layer == step[1].layer);
            pieces.map(|step| {
                (
                    wire.driver,
                    Rect::spanning((nm(step[0].x), nm(step[0].y)), (nm(step[1].x), nm(step[1].y))),
                )
            })
        })
    }

    /// All but the lines. A line may run down a cell's side, as it does at a turn.
    fn obstacles_in(&self, band: &Band) -> Vec<Metal> {
        let of_cell = |cell| {
            let whole @ Rect { low, high } = self.outline(cell).in_nm();
            let inset = nm(self.tech.track).min((high.0 - low.0) / 2);
            let inner = Rect { low: (low.0 + inset, low.1), high: (high.0 - inset, high.1) };
            [(Mask::Clock, inner), (Mask::Bias, inner), (Mask::Across, whole)]
                .map(|(mask, rect)| Metal { mask, rect })
        };
        let ports = self.port_pins().into_iter().map(|(_, pin)| pin.metal);
        let own = self
            .cells()
            .flat_map(of_cell)
            .chain(self.wire_metal().map(|(_, shape)| shape))
            .chain(ports);
        let parents = self.parents_shapes().into_iter().flat_map(|obstacle| obstacle.shapes);
        own.chain(parents).filter(|shape| is_near(shape, band)).collect()
    }

    fn lines_in(&self, band: &Band) -> Vec<Vec<Metal>> {
        let near =
            |line| self.line_metal(line).into_iter().filter(|shape| is_near(shape, band)).collect();
        (0..self.tech.timing.scheme.nets().len()).map(near).collect()
    }

    /// For each line the ways to its start and from its end, or else the first end that has none.
    fn lead_in_order(
        &self,
        ends: &[End],
        band: &Band,
        fixed: &[Metal],
        lines: &[Vec<Metal>],
    ) -> Result<Vec<[Vec<Trace>; 2]>, usize> {
        let (width, track) = (nm(self.tech.wire_width), nm(self.tech.track));
        let (mut ways, mut drawn) = (vec![[Vec::new(), Vec::new()]; lines.len()], Vec::new());
        for (rank, end) in ends.iter().enumerate() {
            let mask = self.line_mask(end.line);
            let mut obstacles = [fixed, &drawn].concat();
            for (line, shapes) in lines.iter().enumerate() {
                // A lead may touch its own line where it leaves it.
                let gap = Rect::spanning(end.at, end.at).grown(if line == end.line {
                    track - width / 2
                } else {
                    0
                });
                let parts = shapes.iter().flat_map(|&it| {
                    it.rect.without(gap).into_iter().map(move |rect| Metal { rect, ..it })
                });
                obstacles.extend(parts);
            }
            obstacles.extend(ends[rank + 1..].iter().filter_map(|later| {
                let at = self.goal(later.pin?);
                Some(Metal { mask: self.line_mask(later.line), rect: Rect::wire(at, at, width) })
            }));
            let mut way = band
                .way(mask, end.at, end.pin.map(|pin| self.goal(pin)), &obstacles)
                .ok_or(rank)?;
            drawn.extend(way.iter().flat_map(|trace| trace.metal(mask, &self.tech)));
            if end.index == 0 {
                way.reverse();
                way.iter_mut().for_each(|trace| trace.points.reverse());
            }
            ways[end.line][end.index] = way;
        }
        Ok(ways)
    }
}

fn is_inside(rect: Rect, other: Rect) -> bool {
    other.has_area() && other.contains(rect)
}

fn is_near(shape: &Metal, band: &Band) -> bool {
    shape.mask != Mask::Down && !is_inside(shape.rect, band.core.grown(-nm(band.tech.track)))
}
