//! What a technology knows of a foundry's library: its macros, layers, vias and drawings.

use super::function::Function;
use super::mask::{MappedLayer, Mask, Metal};
use super::units::{Nm, Um};
use crate::gds::Library;
use crate::geometry::{Rect, Transform};

/// The layers of the via between the signal layers, and of that from the upper one to the clock's.
pub(crate) const VIA_STACKS: [[Mask; 3]; 2] =
    [[Mask::Down, Mask::Cut, Mask::Across], [Mask::Across, Mask::ClockCut, Mask::Clock]];
/// Our names for them.
pub(crate) const VIA_NAMES: [&str; 2] = ["VIA12", "VIA23"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Foundry {
    /// The GDSII files, as the technology file names them.
    pub gds: Vec<String>,
    /// That of the drawings from which the macros' metal was taken.
    pub checksum: Option<String>,
    /// The cells that the file keeps out of use.
    pub lacks: Vec<Function>,
    /// One for each physical layer, and perhaps one for the die's outline.
    pub layers: Vec<MappedLayer>,
    /// In the order of [`VIA_STACKS`].
    pub vias: [Vec<Metal>; 2],
    /// Text alone does not give them.
    pub drawings: Option<Library>,
}

/// A cell as the foundry describes it, with the origin at its lower left corner.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Macro {
    pub name: String,
    pub function: Function,
    pub width: Nm,
    pub height: Nm,
    pub budget: Um,
    pub jj: u32,
    /// The GDSII structure that draws it, and where that lies in it.
    pub structure: String,
    pub placement: Transform,
    /// Any others that are drawn with it.
    pub further: Vec<(String, Transform)>,
    /// In the order of [`Function::pins`].
    pub pins: Vec<Pin>,
    /// Where the LEF forbids wires.
    pub obstructions: Vec<Metal>,
    /// What the structure draws on our layers.
    pub metal: Vec<Metal>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Pin {
    /// The foundry's.
    pub name: String,
    /// There is at least one.
    pub shapes: Vec<Metal>,
}

impl Pin {
    pub fn hull(&self) -> Rect {
        Rect::hull(self.shapes.iter().map(|shape| shape.rect)).expect("a pin has a shape")
    }
}

impl Macro {
    /// Moves all that it holds. Its size stays.
    pub fn moved(mut self, by: Transform) -> Macro {
        let pins = self.pins.iter_mut().flat_map(|pin| &mut pin.shapes);
        for shape in pins.chain(&mut self.obstructions).chain(&mut self.metal) {
            *shape = shape.moved(by);
        }
        self.further.iter_mut().for_each(|(_, placement)| *placement = placement.then(by));
        Macro { placement: self.placement.then(by), ..self }
    }

    /// Each structure that draws it, and where that lies in it.
    pub fn drawings(&self) -> impl Iterator<Item = (&str, Transform)> {
        let further = self.further.iter().map(|(name, placement)| (name.as_str(), *placement));
        [(self.structure.as_str(), self.placement)].into_iter().chain(further)
    }

    pub fn structures(&self) -> impl Iterator<Item = &str> {
        self.drawings().map(|(name, _)| name)
    }

    /// The number of its rectangles.
    pub fn shapes(&self) -> usize {
        let of_pins: usize = self.pins.iter().map(|pin| pin.shapes.len()).sum();
        of_pins + self.obstructions.len() + self.metal.len()
    }

    /// What a wire to one of its pins must not touch. Metal that is joined to the pin is part of it.
    pub(super) fn obstacles(&self, pin: usize) -> Vec<Metal> {
        let (mut joined, mut apart) = (self.pins[pin].shapes.clone(), self.metal.clone());
        while let Some(shape) = joined.pop() {
            joined.extend(apart.extract_if(.., |other| other.touches(shape)));
        }
        let others = self.pins.iter().enumerate().filter(|&(other, _)| other != pin);
        apart.extend(others.flat_map(|(_, pin)| &pin.shapes).chain(&self.obstructions));
        apart
    }
}

/// A via as wide as its wires on all three layers.
pub(crate) fn plain_via(stack: [Mask; 3], width: Nm) -> Vec<Metal> {
    stack.map(|mask| Metal { mask, rect: Rect::wire((0, 0), (0, 0), width) }).to_vec()
}
