//! What an import needs of a kit's LEF files. Lengths are in nm.

use std::ops::RangeInclusive;

use smol_str::SmolStr;

use crate::geometry::{Orientation, Point, Rect};
use crate::tech::Nm;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Line {
    /// An index into [`Lef::files`].
    pub file: usize,
    /// From 1.
    pub number: u32,
}

/// A fault, or a doubt, at a line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct LefError {
    pub line: Line,
    pub cause: String,
}

#[derive(Debug, Default)]
pub(crate) struct Lef {
    /// What messages call them.
    pub files: Vec<String>,
    /// Several files may each define a layer of one name.
    pub layers: Vec<LefLayer>,
    /// In the order of their ranks.
    pub vias: Vec<LefVia>,
    pub macros: Vec<LefMacro>,
}

impl Lef {
    pub fn place(&self, line: Line) -> String {
        format!("{}, line {}", self.files[line.file], line.number)
    }

    pub fn located(&self, LefError { line, cause }: LefError) -> String {
        format!("{}: {cause}", self.place(line))
    }
}

#[derive(Debug)]
pub(crate) struct LefLayer {
    pub name: SmolStr,
    pub rules: Vec<LefRule>,
}

/// A rule of width or spacing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct LefRule {
    pub keyword: String,
    pub line: Line,
    /// None if the statement has a form that LEF does not.
    pub limit: Option<Limit>,
    /// Of the shapes that it applies to.
    pub widths: RangeInclusive<Nm>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Limit {
    LeastWidth(Nm),
    MostWidth(Nm),
    /// From edge to edge.
    Spacing(Nm),
    /// From centre to centre.
    Pitch(Nm),
}

#[derive(Debug)]
pub(crate) struct LefVia {
    pub name: SmolStr,
    pub rank: ViaRank,
    pub shapes: Vec<LefShape>,
}

/// Of the vias between two layers, the first in this order is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ViaRank {
    Default,
    Other,
    /// The smallest that a `VIARULE GENERATE` allows.
    OfRule,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct LefShape {
    pub layer: SmolStr,
    pub rect: Rect,
}

/// A GDSII structure that draws a macro.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Foreign {
    pub structure: SmolStr,
    /// The macro's lower left corner in it.
    pub corner: Point,
    pub orientation: Orientation,
}

#[derive(Debug, Default)]
pub(crate) struct LefMacro {
    pub name: SmolStr,
    pub line: Line,
    pub size: Option<Point>,
    /// Where the origin of its shapes lies, from its lower left corner.
    pub origin: Point,
    pub foreign: Vec<Foreign>,
    pub pins: Vec<LefPin>,
    pub obstructions: Vec<LefShape>,
    /// Its first shape that needs a via or a width which no file defines.
    pub undefined: Option<LefError>,
}

#[derive(Debug, Default)]
pub(crate) struct LefPin {
    pub name: SmolStr,
    pub line: Line,
    /// Its `DIRECTION` and its `USE`, in capitals.
    pub direction: Option<String>,
    pub usage: Option<String>,
    pub shapes: Vec<LefShape>,
}
