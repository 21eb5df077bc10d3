//! Holds a finished design to what only its metal can show: the layers of a floorplan's pins, the
//! parent's shapes in the die, the places of the lines' pins, and the clock's distance from the data.

use super::design::Design;
use super::lead_search::runs_beside;
use super::meander::Meander;
use crate::geometry::Rect;
use crate::layout::Resolved;
use crate::netlist::CellId;
use crate::tech::{Edge, LinePin, Mask, Metal, Obstacle, in_um, nm};

/// How many of the parent's shapes are named before the search stops.
const NAMED: usize = 6;

/// Whose a shape is.
#[derive(Clone, Copy)]
enum Owner {
    Cell(CellId),
    WireFrom(CellId),
    Port(CellId),
    Line(usize),
}

impl Design {
    /// What keeps it from being built as it was asked for.
    pub fn conflicts(&self) -> Vec<String> {
        let blocked =
            self.leads.blocked.iter().filter(|(_, pin)| pin.is_none_or(|pin| !pin.is_movable));
        let mut all: Vec<_> = blocked
            .map(|(name, pin)| format!("{name} has no free way to {}", place(*pin)))
            .collect();
        all.extend(self.misplaced_layers());
        all.extend(self.clashes());
        all.extend(self.crowded_wire());
        all
    }

    /// What its floorplan has and it does not, though it is legal.
    pub fn remarks(&self) -> Vec<String> {
        let moved =
            self.leads.blocked.iter().filter(|(_, pin)| pin.is_some_and(|pin| pin.is_movable));
        let moved = moved.map(|(name, pin)| {
            format!("{name} has moved, since it has no free way to {}; make it FIXED to keep room for that", place(*pin))
        });
        let strays = Resolved::new(self.layout.netlist(), &self.tech).strays;
        let pins = self
            .tech
            .constraints
            .floorplan
            .iter()
            .flat_map(|plan| strays.iter().map(|&at| &*plan.pins[at].name));
        let mut names: Vec<_> = pins.collect();
        names.dedup();
        let unwired = (!names.is_empty()).then(|| {
            format!("these pins of the floorplan are not in the block: {}", names.join(", "))
        });
        moved.chain(unwired).collect()
    }

    /// What a floorplan has in the die, with its pins that are no ports.
    pub(super) fn parents_shapes(&self) -> Vec<Obstacle> {
        let Some(plan) = self.tech.constraints.fixed_die() else { return Vec::new() };
        let strays = Resolved::new(self.layout.netlist(), &self.tech)
            .strays
            .into_iter()
            .map(|at| &plan.pins[at]);
        let strays = strays
            .map(|pin| Obstacle { name: format!("pin {}", pin.name), shapes: pin.metal.clone() });
        plan.obstacles.iter().cloned().chain(strays).collect()
    }

    fn misplaced_layers(&self) -> Vec<String> {
        let (netlist, layers) =
            (self.layout.netlist(), Resolved::new(self.layout.netlist(), &self.tech).layers);
        let pins = if layers.is_empty() { Vec::new() } else { self.port_pins() };
        let misplaced = pins.into_iter().filter_map(|(port, pin)| {
            let wanted = self.tech.layer_name(*layers.get(&port).filter(|&&it| it != pin.metal.mask)?);
            Some(format!(
                "the floorplan has {} on {wanted}, and the via to that needs a track more of slack and height",
                netlist[port].name
            ))
        });
        misplaced.collect()
    }

    /// The parent's metal keeps the grid's spacing from ours, and off the cells. A blockage of
    /// placement may touch a cell.
    fn clashes(&self) -> Vec<String> {
        let (obstacles, spacing) =
            (self.parents_shapes(), nm(self.tech.track - self.tech.wire_width));
        let own = if obstacles.is_empty() { Vec::new() } else { self.own_shapes() };
        let clash = |theirs: &Metal| {
            let near = if theirs.mask == Mask::Cell {
                theirs.grown(-1)
            } else {
                theirs.grown(spacing - 1)
            };
            let hits = |shape: &Metal| match shape.mask {
                Mask::Cell => shape.rect.overlap(theirs.rect).is_some(),
                _ => shape.touches(near),
            };
            let (owner, shape) = own.iter().find(|(_, shape)| hits(shape))?;
            let (x, y) = theirs.rect.nearest(shape.rect.centre(), 0);
            let layer = if theirs.mask == Mask::Cell {
                String::new()
            } else {
                format!(" on {}", self.tech.layer_name(theirs.mask))
            };
            Some(format!(
                "{layer} is in the way of {} at ({}, {}) µm",
                self.described(*owner),
                in_um(x),
                in_um(y)
            ))
        };
        let reach = self.boundary().grown(nm(self.tech.track));
        let of = |Obstacle { name, shapes }: &Obstacle| {
            let found = shapes.iter().filter(|shape| shape.rect.touches(reach)).find_map(clash)?;
            Some(format!("the floorplan's {name}{found}"))
        };
        obstacles.iter().filter_map(of).take(NAMED).collect()
    }

    fn own_shapes(&self) -> Vec<(Owner, Metal)> {
        let cells = self.cells().map(|cell| {
            (Owner::Cell(cell), Metal { mask: Mask::Cell, rect: self.outline(cell).in_nm() })
        });
        let mut all: Vec<_> = cells
            .chain(self.wire_metal().map(|(driver, it)| (Owner::WireFrom(driver), it)))
            .collect();
        all.extend(self.port_pins().into_iter().map(|(port, pin)| (Owner::Port(port), pin.metal)));
        for line in 0..self.tech.timing.scheme.nets().len() {
            let pins = Meander::of(self, line)
                .ends()
                .into_iter()
                .flatten()
                .map(|end| self.line_pin(line, end).metal);
            all.extend(
                self.line_metal(line)
                    .into_iter()
                    .chain(pins)
                    .map(|shape| (Owner::Line(line), shape)),
            );
        }
        all
    }

    fn described(&self, owner: Owner) -> String {
        let name = |cell: CellId| &self.layout.netlist()[cell].name;
        match owner {
            Owner::Cell(cell) => format!("the cell {}", name(cell)),
            Owner::WireFrom(cell) => format!("the wire from {}", name(cell)),
            Owner::Port(port) => format!("the pin {}", name(port)),
            Owner::Line(line) => format!("the line {}", self.tech.timing.scheme.nets()[line]),
        }
    }

    /// The first data wire that runs nearer beside a clock line than the technology allows.
    fn crowded_wire(&self) -> Option<String> {
        let (spacing, width) =
            (Some(self.tech.clock_spacing).filter(|&it| it > 0)?, nm(self.tech.wire_width));
        // Pieces of one direction, by their distance from the axis that they run along.
        let key =
            |line: Rect| if line.low.1 == line.high.1 { (0, line.low.1) } else { (1, line.low.0) };
        let mut data: Vec<_> = self.data_lines().collect();
        data.sort_by_key(|&(_, line)| key(line));
        let clocks = Meander::clocks(self);
        let steps =
            clocks.iter().flat_map(|line| &line.traces).flat_map(|trace| trace.points.windows(2));
        steps.map(|step| Rect::spanning(step[0], step[1])).find_map(|clock| {
            let ((axis, at), least) = (key(clock), nm(spacing) + width);
            let first = data.partition_point(|&(_, line)| key(line) <= (axis, at - least));
            let mut near =
                data[first..].iter().take_while(|&&(_, line)| key(line) < (axis, at + least));
            let (driver, apart) =
                near.find_map(|&(driver, line)| Some((driver, runs_beside(clock, line)?)))?;
            Some(format!(
                "{} runs {} µm beside the clock, and `grid.clock_spacing` is {spacing}",
                self.described(Owner::WireFrom(driver)),
                in_um((apart - width).max(0))
            ))
        })
    }
}

fn place(pin: Option<LinePin>) -> String {
    pin.map_or("the die's edge".to_owned(), |LinePin { edge, at, .. }| {
        let axis = if matches!(edge, Edge::Top | Edge::Bottom) { 'x' } else { 'y' };
        format!("{axis} = {} µm on the die's {} edge", in_um(at), edge.name())
    })
}
