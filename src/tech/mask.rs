//! The layers that riverplace draws on, and what a foundry calls them.

use crate::gds::GdsLayer;
use crate::geometry::{Point, Rect, Transform};

/// A layer of the layout. Its value is its number in GDSII, unless the technology has another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mask {
    Down = 1,
    Cut = 2,
    Across = 3,
    Clock = 4,
    Bias = 5,
    /// Between the upper signal layer and the clock's.
    ClockCut = 6,
    /// The outline of a cell.
    Cell = 10,
    /// The outline of the die.
    Die = 11,
}

impl Mask {
    /// Those that are made on the chip.
    pub const PHYSICAL: [Mask; 6] =
        [Mask::Down, Mask::Cut, Mask::Across, Mask::ClockCut, Mask::Clock, Mask::Bias];

    /// Our name for it.
    pub fn name(self) -> &'static str {
        match self {
            Mask::Down => "SIG1",
            Mask::Cut => "CUT12",
            Mask::Across => "SIG2",
            Mask::Clock => "CLK",
            Mask::Bias => "BIAS",
            Mask::ClockCut => "CUT23",
            Mask::Cell => "CELL",
            Mask::Die => "DIE",
        }
    }

    /// Any that a foundry's layer can stand for.
    pub fn named(name: &str) -> Result<Mask, String> {
        let mut masks = Mask::PHYSICAL.into_iter().chain([Mask::Die]);
        let known = masks.clone().map(Mask::name).collect::<Vec<_>>().join(", ");
        masks
            .find(|mask| mask.name() == name)
            .ok_or(format!("{name} is none of the layers {known}"))
    }

    pub fn gds_layer(self) -> GdsLayer {
        [self as u16, 0]
    }
}

/// A foundry's layer that serves as one of ours.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct MappedLayer {
    pub mask: Mask,
    /// In LEF and DEF.
    pub name: String,
    pub gds: GdsLayer,
}

impl MappedLayer {
    pub fn unmapped(mask: Mask) -> MappedLayer {
        MappedLayer { mask, name: mask.name().to_owned(), gds: mask.gds_layer() }
    }

    /// The lines and the wires cross each other, so no two of them may share a layer.
    pub fn check_distinct(layers: &[MappedLayer]) -> Result<(), String> {
        for (index, layer) in layers.iter().enumerate() {
            let is_same = |other: &&MappedLayer| other.name == layer.name || other.gds == layer.gds;
            if let Some(other) = layers[..index].iter().find(is_same) {
                let [number, datatype] = layer.gds;
                let shared = match other.name == layer.name {
                    true => layer.name.clone(),
                    false => format!("{number}/{datatype}"),
                };
                let (first, second) = (other.mask.name(), layer.mask.name());
                return Err(format!(
                    "{first} and {second} are both {shared}, and each needs a layer of its own"
                ));
            }
        }
        Ok(())
    }
}

/// A rectangle on a layer, in nm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Metal {
    pub mask: Mask,
    pub rect: Rect,
}

impl Metal {
    pub fn new(mask: Mask, low: Point, high: Point) -> Metal {
        Metal { mask, rect: Rect { low, high } }
    }

    pub fn moved(self, by: Transform) -> Metal {
        Metal { rect: by.rect(self.rect), ..self }
    }

    pub fn touches(self, other: Metal) -> bool {
        self.mask == other.mask && self.rect.touches(other.rect)
    }

    pub fn grown(self, by: i64) -> Metal {
        Metal { rect: self.rect.grown(by), ..self }
    }
}
