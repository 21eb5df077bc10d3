//! A floorplan: the die that a parent chip gives a block, and what has its place there.

use super::mask::{Mask, Metal};
use super::units::{Nm, Um, nm};
use crate::geometry::Rect;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Floorplan {
    /// The die, in whole µm and with its top and bottom on tracks.
    pub left: Um,
    pub bottom: Um,
    pub right: Um,
    pub top: Um,
    /// By how much the true die is larger on each of those sides.
    pub rim: [Nm; 4],
    /// All but those of the clock and the bias. A pin with several ports is here once for each.
    pub pins: Vec<PlannedPin>,
    pub line_pins: Vec<(String, LinePin)>,
    /// Each with the x of its left edge.
    pub cells: Vec<(String, Um)>,
    /// What stands between the levels of a component's name, if the file says.
    pub divider: Option<char>,
    pub obstacles: Vec<Obstacle>,
}

impl Floorplan {
    /// The true die.
    pub fn boundary(&self) -> Rect {
        let [left, bottom, right, top] = self.rim;
        Rect {
            low: (nm(self.left) - left, nm(self.bottom) - bottom),
            high: (nm(self.right) + right, nm(self.top) + top),
        }
    }

    /// Whether a pin on this edge asks for a layer.
    pub fn names_layers_on(&self, edge: Edge) -> bool {
        self.pins
            .iter()
            .any(|pin| pin.is_reachable() && pin.layer.is_some() && pin.edges.contains(&edge))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PlannedPin {
    pub name: String,
    /// The track nearest to the middle of its metal, and the y of that middle.
    pub x: Um,
    pub y: Nm,
    /// Those of the top and the bottom at which a wire would meet it.
    pub edges: Vec<Edge>,
    /// None if it has no shape.
    pub layer: Option<Mask>,
    /// Why no wire can meet it, such as "on M7, and it must be on SIG1 or SIG2".
    pub flaw: Option<String>,
    /// Whether the design need have no such port, as for a supply or a shield.
    pub is_optional: bool,
    /// On our layers. It is in the way unless the pin is a port.
    pub metal: Vec<Metal>,
}

impl PlannedPin {
    pub fn is_reachable(&self) -> bool {
        self.flaw.is_none() && !self.edges.is_empty()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Edge {
    Left,
    Right,
    Top,
    Bottom,
}

impl Edge {
    pub const ALL: [Edge; 4] = [Edge::Left, Edge::Right, Edge::Top, Edge::Bottom];

    pub fn name(self) -> &'static str {
        ["left", "right", "top", "bottom"][self as usize]
    }
}

/// Where a clock or bias line is to enter the die or leave it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LinePin {
    pub edge: Edge,
    /// The x on the top or the bottom, and the y on a side.
    pub at: Nm,
    /// Whether an earlier run chose the place. It is then given up if the line cannot get there.
    pub is_movable: bool,
}

/// The parent's metal, or a blockage. One of placement lies on [`Mask::Cell`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Obstacle {
    /// Such as "net VDD (line 12)".
    pub name: String,
    pub shapes: Vec<Metal>,
}
