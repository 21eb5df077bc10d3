//! What the chip around a design asks of its layout, by name. The constraints travel with the
//! technology, as the margin does, so that every layout has them. `layout::constraints` applies them.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::clock_scheme::ClockScheme;
use super::floorplan::{Edge, Floorplan, LinePin};
use super::units::{Um, nm};

/// The `[constraints]` of `riverplace.toml`, and a floorplan. Every x is one of the written DEF.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Constraints {
    pub max_width_um: Option<Um>,
    pub max_height_um: Option<Um>,
    pub port_order: PortOrder,
    /// From the left. A vector's name stands for its bits.
    pub input_order: Vec<String>,
    pub output_order: Vec<String>,
    /// The x of a port's pin.
    pub ports: BTreeMap<String, Um>,
    /// The x of a gate's left edge.
    pub cells: BTreeMap<String, Um>,
    /// Where the clock and bias lines enter and leave.
    pub line_pins: BTreeMap<String, OnEdge>,
    #[serde(skip)]
    pub floorplan: Option<Floorplan>,
    /// Set while a flow searches, since a layout that is too large may yet lead to one that is not.
    #[serde(skip)]
    pub allows_any_die: bool,
}

/// Which ports keep the order in which the module lists them, a vector's bits from its left index.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum PortOrder {
    #[default]
    Free,
    /// The bits of each vector. Other ports may stand between them.
    Buses,
    /// All inputs, and all outputs.
    Declared,
}

/// A y on either side of the die, or an x on its top or bottom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum OnEdge {
    Left(Um),
    Right(Um),
    Top(Um),
    Bottom(Um),
}

impl OnEdge {
    pub fn parts(self) -> (Edge, Um) {
        match self {
            OnEdge::Left(y) => (Edge::Left, y),
            OnEdge::Right(y) => (Edge::Right, y),
            OnEdge::Top(x) => (Edge::Top, x),
            OnEdge::Bottom(x) => (Edge::Bottom, x),
        }
    }
}

impl Constraints {
    /// The largest size or coordinate. It keeps a die inside what DEF and GDSII hold.
    pub const MAX_LENGTH: Um = 1_000_000;

    pub fn port_positions(&self) -> impl Iterator<Item = (&str, Um)> {
        let pins = self.floorplan.iter().flat_map(|plan| &plan.pins);
        let listed = self.ports.iter().map(|(name, &x)| (name.as_str(), x));
        listed.chain(pins.filter(|pin| pin.is_reachable()).map(|pin| (pin.name.as_str(), pin.x)))
    }

    /// The ends of the lines that have a place. In `ports` they lie on the edges that data takes,
    /// unless the name `is_port`.
    pub fn held_lines(
        &self,
        is_port: impl Fn(&str) -> bool,
    ) -> impl Iterator<Item = (&str, LinePin)> {
        let as_ports = self
            .ports
            .iter()
            .filter(move |(name, _)| ClockScheme::is_line_pin(name) && !is_port(name));
        let as_ports = as_ports.map(|(name, &x)| {
            (name, (if name.ends_with("_in") { Edge::Top } else { Edge::Bottom }, x))
        });
        let listed = self.line_pins.iter().map(|(name, at)| (name, at.parts())).chain(as_ports);
        let listed = listed.map(|(name, (edge, at))| {
            (name.as_str(), LinePin { edge, at: nm(at), is_movable: false })
        });
        let planned = self.floorplan.iter().flat_map(|plan| &plan.line_pins);
        listed.chain(planned.map(|(name, pin)| (name.as_str(), *pin)))
    }

    pub fn has_line_pins(&self) -> bool {
        self.held_lines(|_| false).next().is_some()
    }

    /// Whether they ask for anything that only a design's metal can show.
    pub fn concerns_metal(&self) -> bool {
        let has_shapes = |plan: &Floorplan| {
            !plan.obstacles.is_empty() || plan.pins.iter().any(|pin| !pin.metal.is_empty())
        };
        self.has_line_pins() || self.floorplan.as_ref().is_some_and(has_shapes)
    }

    /// A gate's name as the reader of Verilog joins the levels of a hierarchy, with dots.
    pub fn dotted(&self, name: &str) -> String {
        name.replace(self.floorplan.as_ref().and_then(|plan| plan.divider).unwrap_or('/'), ".")
    }

    /// Whether a gate of this name has a position, in any spelling.
    pub fn holds_cell(&self, name: &str) -> bool {
        let bare = |name: &str| self.dotted(name).replace(['\\', ' '], "");
        self.cell_positions().any(|(held, _)| bare(held) == bare(name))
    }

    pub fn cell_positions(&self) -> impl Iterator<Item = (&str, Um)> {
        let cells = self.floorplan.iter().flat_map(|plan| &plan.cells);
        let listed = self.cells.iter().map(|(name, &x)| (name.as_str(), x));
        listed.chain(cells.map(|(name, x)| (name.as_str(), *x)))
    }

    pub fn has_positions(&self) -> bool {
        self.port_positions().chain(self.cell_positions()).next().is_some()
    }

    pub fn has_order(&self) -> bool {
        self.port_order != PortOrder::Free || self.input_order.len() + self.output_order.len() > 0
    }

    /// Whether they say anything of the die's size.
    pub fn limits_die(&self) -> bool {
        let limit = self.max_width_um.or(self.max_height_um);
        !self.allows_any_die && (limit.is_some() || self.floorplan.is_some())
    }

    /// The greatest width and height of the die.
    pub fn largest_die(&self) -> (Option<Um>, Option<Um>) {
        match &self.floorplan {
            Some(plan) => (Some(plan.right - plan.left), Some(plan.top - plan.bottom)),
            None => (self.max_width_um, self.max_height_um),
        }
    }

    /// The die that a finished design has to fill.
    pub fn fixed_die(&self) -> Option<&Floorplan> {
        self.floorplan.as_ref().filter(|_| !self.allows_any_die)
    }
}
