//! Finds the cells that the constraints name, and the reasons why no layout could meet them.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::netlist::{CellId, Kind, Netlist, Port};
use crate::tech::{ClockScheme, Constraints, Edge, Mask, PortOrder, Tech, Um, in_um};
use crate::text::counted;
use crate::verilog::bit_name;

/// A constraint that is not met, with the cell to show it on if it concerns one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Broken {
    pub cell: Option<CellId>,
    pub message: String,
}

/// The constraints in terms of one netlist's cells and of a layout's x.
#[derive(Clone, Debug, Default)]
pub(crate) struct Resolved {
    /// The left edges of the cells and ports that have a position.
    pub positions: BTreeMap<CellId, Um>,
    /// Ports of one edge, from the left. No port is in two of them.
    pub orders: Vec<Vec<CellId>>,
    /// The layer that a floorplan has a port on.
    pub layers: BTreeMap<CellId, Mask>,
    /// The floorplan's pins that are no ports and need not be, by their indices.
    pub strays: Vec<usize>,
    /// What is impossible in any layout. A name or a position that is at fault is left out above.
    pub faults: Vec<Broken>,
}

impl Resolved {
    pub fn new(netlist: &Netlist, tech: &Tech) -> Resolved {
        let constraints = &*tech.constraints;
        let has_pins = constraints.floorplan.is_some() || !constraints.line_pins.is_empty();
        if !(has_pins
            || constraints.has_positions()
            || constraints.has_order()
            || constraints.limits_die())
        {
            return Resolved::default();
        }
        let mut resolver = Resolver {
            netlist,
            tech,
            constraints,
            ports: netlist
                .ids()
                .filter(|&id| netlist[id].kind.is_port())
                .map(|id| (netlist[id].name.as_str(), id))
                .collect(),
            origin: tech.origin(),
            max_right: tech.max_right(),
            resolved: Resolved::default(),
        };
        resolver.check_floorplan();
        resolver.check_line_pins();
        resolver.place_ports();
        resolver.place_gates();
        resolver.order(Kind::Input, "input", &constraints.input_order);
        resolver.order(Kind::Output, "output", &constraints.output_order);
        resolver.check_orders();
        resolver.resolved
    }

    /// The ports that have no position, and are in an order with one that has.
    pub fn anchored_ports(&self) -> impl Iterator<Item = CellId> {
        let has_position = |port: &CellId| self.positions.contains_key(port);
        let anchored = self.orders.iter().filter(move |order| order.iter().any(has_position));
        anchored.flatten().copied().filter(move |port| !has_position(port))
    }
}

struct Resolver<'a> {
    netlist: &'a Netlist,
    tech: &'a Tech,
    constraints: &'a Constraints,
    ports: FxHashMap<&'a str, CellId>,
    origin: Um,
    max_right: Option<Um>,
    resolved: Resolved,
}

impl<'a> Resolver<'a> {
    fn fault(&mut self, cell: Option<CellId>, message: String) {
        self.resolved.faults.push(Broken { cell, message });
    }

    fn check_floorplan(&mut self) {
        let Some(plan) = &self.constraints.floorplan else { return };
        for (index, pin) in plan.pins.iter().enumerate() {
            let name = &pin.name;
            let Some(port) = find(&self.ports, name) else {
                match pin.is_optional {
                    true => self.resolved.strays.push(index),
                    false => self.lacks_port(name),
                }
                continue;
            };
            let (ports, edge, edge_y) = match self.netlist[port].kind {
                Kind::Input => ("inputs", Edge::Top, plan.boundary().high.1),
                _ => ("outputs", Edge::Bottom, plan.boundary().low.1),
            };
            let off_edge = (!pin.edges.contains(&edge)).then(|| {
                let (y, edge, edge_y) = (in_um(pin.y), edge.name(), in_um(edge_y));
                format!(
                    "at y = {y} µm, and {ports} lie on the die's {edge} edge, at y = {edge_y} µm"
                )
            });
            let earlier = pin.layer.and_then(|layer| self.resolved.layers.insert(port, layer));
            let twice =
                earlier.filter(|&it| Some(it) != pin.layer).map(|_| "on two layers".to_owned());
            if let Some(flaw) = pin.flaw.clone().or(off_edge).or(twice) {
                self.fault(Some(port), format!("the floorplan has {name} {flaw}"));
            }
        }
    }

    fn lacks_port(&mut self, name: &str) {
        self.fault(None, format!("a position is given for {name}, which is no port's bit"));
    }

    fn check_line_pins(&mut self) {
        let (scheme, mut places) = (self.tech.timing.scheme, FxHashMap::default());
        let held: Vec<_> =
            self.constraints.held_lines(|name| self.ports.contains_key(name)).collect();
        for (name, pin) in held.into_iter().filter(|(_, pin)| !pin.is_movable) {
            if scheme.line_of_pin(name).is_none() {
                let pins: Vec<_> =
                    scheme.nets().iter().map(|net| format!("{net}_in, {net}_out")).collect();
                let pins = pins.join(", ");
                self.fault(
                    None,
                    format!(
                        "a place is given for {name}, and {scheme} clocking has the pins {pins}"
                    ),
                );
            } else if places.insert(name, pin).is_some_and(|earlier| earlier != pin) {
                self.fault(None, format!("{name} is held in two places"));
            }
        }
    }

    fn place_ports(&mut self) {
        let mut taken = FxHashMap::default();
        for (name, x) in self.constraints.port_positions() {
            let Some(port) = find(&self.ports, name) else {
                if self.constraints.ports.contains_key(name) && !ClockScheme::is_line_pin(name) {
                    self.lacks_port(name);
                }
                continue;
            };
            let is_placed = self.place(port, x, self.tech.port_offset());
            let other = taken.insert((self.netlist[port].kind, x), port);
            if let Some(other) = other.filter(|&other| is_placed && other != port) {
                let other = &self.netlist[other].name;
                self.fault(Some(port), format!("{other} and {name} are both held at x = {x} µm"));
                self.resolved.positions.remove(&port);
            }
        }
    }

    /// A gate goes by its own name, or else by that of its net.
    fn place_gates(&mut self) {
        if self.constraints.cell_positions().next().is_none() {
            return;
        }
        let netlist = self.netlist;
        let cells = || netlist.ids().filter(|&id| !netlist[id].kind.is_port());
        let nets = cells().flat_map(|id| netlist[id].nets.iter().map(move |net| (net, id)));
        let names = nets.chain(cells().map(|id| (&netlist[id].name, id)));
        let names = names.map(|(name, id)| (name.as_str(), id)).collect();
        for (name, x) in self.constraints.cell_positions() {
            match find(&names, name).or_else(|| find(&names, &self.constraints.dotted(name))) {
                Some(cell) if netlist[cell].kind == Kind::Buffer => {
                    let why = "repair makes buffers, inverters and splitters anew";
                    self.fault(Some(cell), format!("{name} cannot be held in place, since {why}"));
                }
                Some(cell) => drop(self.place(cell, x, 0)),
                None => {
                    let lack = "which is no gate that an output depends on";
                    self.fault(None, format!("a position is given for {name}, {lack}"));
                }
            }
        }
    }

    /// Gives a cell the position at which the point `offset` from its left edge is at `x` in the
    /// DEF, and tells whether it can have that.
    fn place(&mut self, cell: CellId, x: Um, offset: Um) -> bool {
        let (site, track, left) = (self.tech.site, self.tech.track, x - offset - self.origin);
        let width = self.tech.footprint(self.netlist[cell].function(1)).width;
        let plan = self.constraints.floorplan.as_ref();
        let earlier = self.resolved.positions.get(&cell).filter(|&&earlier| earlier != left);
        let why = if let Some(earlier) = earlier {
            format!("and also at x = {} µm", earlier + x - left)
        } else if plan.is_some_and(|plan| !(plan.left..plan.right).contains(&x)) {
            "which is outside the floorplan's die".to_owned()
        } else if plan.is_some() && x % track != 0 {
            format!("which is off the {track} µm tracks")
        } else if left < 0 {
            format!("and the least is {offset} µm")
        } else if left % site != 0 {
            let below = x - left % site;
            format!("which is off the site grid; the nearest are {below} and {} µm", below + site)
        } else if let Some(right) = self.max_right.filter(|&right| left + width > right) {
            format!("and the die leaves room only up to x = {} µm", right + self.origin)
        } else {
            self.resolved.positions.insert(cell, left);
            return true;
        };
        self.fault(Some(cell), format!("{} is held at x = {x} µm, {why}", self.netlist[cell].name));
        false
    }

    /// A list wins over `port_order`: on its whole edge, or for the vectors that it touches.
    fn order(&mut self, kind: Kind, noun: &str, list: &[String]) {
        let declared = self.netlist.ports.iter().map(|port| (port.name.as_str(), self.bits(port)));
        let is_here = |port: CellId| self.netlist[port].kind == kind;
        let declared: Vec<_> =
            declared.filter(|(_, bits)| bits.first().is_some_and(|&bit| is_here(bit))).collect();
        let vectors = declared.iter().map(|(name, bits)| (*name, bits)).collect();
        let (mut listed, mut seen, mut faults) = (Vec::new(), FxHashSet::default(), Vec::new());
        for name in list {
            let bit = || find(&self.ports, name).filter(|&bit| is_here(bit)).map(|bit| vec![bit]);
            match find(&vectors, name).cloned().or_else(bit) {
                Some(bits) if bits.iter().all(|&bit| seen.insert(bit)) => listed.extend(bits),
                Some(_) => faults.push(format!("`{noun}_order` has {name} twice")),
                None => faults.push(format!("`{noun}_order` has {name}, which is no {noun}")),
            }
        }
        let buses = declared.into_iter().map(|(_, bits)| bits);
        let mut orders = match self.constraints.port_order {
            PortOrder::Declared if list.is_empty() => vec![buses.flatten().collect()],
            PortOrder::Buses => buses.filter(|bus| !bus.iter().any(|b| seen.contains(b))).collect(),
            _ => Vec::new(),
        };
        orders.push(listed);
        self.resolved.orders.extend(orders.into_iter().filter(|order| order.len() > 1));
        faults.into_iter().for_each(|message| self.fault(None, message));
    }

    /// From the left index to the right one.
    fn bits(&self, port: &Port) -> Vec<CellId> {
        let names = match port.range {
            None => vec![port.name.clone()],
            Some((left, right)) if left <= right => {
                (left..=right).map(|index| bit_name(&port.name, index)).collect()
            }
            Some((left, right)) => {
                (right..=left).rev().map(|index| bit_name(&port.name, index)).collect()
            }
        };
        names.iter().filter_map(|name| self.ports.get(name.as_str()).copied()).collect()
    }

    /// Between two ports that have positions, those that come between them must find room.
    fn check_orders(&mut self) {
        let (site, netlist) = (self.tech.site, self.netlist);
        let mut faults = Vec::new();
        for order in &self.resolved.orders {
            let stop = |(rank, port): (Um, &CellId)| {
                Some((rank, *self.resolved.positions.get(port)?, Some(*port)))
            };
            let mut stops = vec![(-1, -site, None)];
            stops.extend((0..).zip(order).filter_map(stop));
            stops.extend(
                self.max_right.filter(|_| stops.len() > 1).map(|x| (order.len() as Um, x, None)),
            );
            for (&(rank, x, left), &(next_rank, next_x, right)) in stops.iter().zip(&stops[1..]) {
                let name = |port: Option<CellId>, edge| port.map_or(edge, |id| &*netlist[id].name);
                let names =
                    [name(left, "the die's left edge"), name(right, "the die's right edge")];
                let message = if next_x < x {
                    format!(
                        "{} is held right of {}, and comes before it in order",
                        names[0], names[1]
                    )
                } else if (next_x - x) / site < next_rank - rank {
                    let (ports, room) =
                        (counted(next_rank - rank - 1, "port"), (next_x - x) / site - 1);
                    let between = names.join(" and ");
                    format!(
                        "the order puts {ports} between {between}, where there is room for {room}"
                    )
                } else {
                    continue;
                };
                faults.push(Broken { cell: right.or(left), message });
            }
        }
        self.resolved.faults.extend(faults);
    }
}

/// Looks a name up as it is, and then as an escaped name, which Verilog and DEF spell differently.
fn find<T: Copy>(names: &FxHashMap<&str, T>, name: &str) -> Option<T> {
    let bare = name.trim_end().replace('\\', "");
    let escaped_vector = bare.rfind('[').map(|at| format!("\\{} {}", &bare[..at], &bare[at..]));
    let spellings = [name.to_owned(), format!("\\{bare}"), bare].into_iter().chain(escaped_vector);
    spellings.into_iter().find_map(|name| names.get(name.as_str()).copied())
}
