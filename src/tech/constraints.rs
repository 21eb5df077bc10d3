//! What the chip around a design asks of its layout, by name. The constraints travel with the
//! technology, as the margin does, so that every layout has them. `layout::constraints` applies them.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::units::Um;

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

/// A die, and what has its place in it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Floorplan {
    pub left: Um,
    pub bottom: Um,
    pub right: Um,
    pub top: Um,
    /// Each with its x and y.
    pub pins: Vec<(String, Um, Um)>,
    /// Each with the x of its left edge.
    pub cells: Vec<(String, Um)>,
}

impl Constraints {
    /// The largest size or coordinate. It keeps a die inside what DEF and GDSII hold.
    pub const MAX_LENGTH: Um = 1_000_000;

    pub fn port_positions(&self) -> impl Iterator<Item = (&str, Um)> {
        let pins = self.floorplan.iter().flat_map(|plan| &plan.pins);
        let listed = self.ports.iter().map(|(name, &x)| (name.as_str(), x));
        listed.chain(pins.map(|(name, x, _)| (name.as_str(), *x)))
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
