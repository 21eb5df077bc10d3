//! A SPICE library: its subcircuits, models and parameters, not yet evaluated.

use std::path::PathBuf;

use rustc_hash::{FxHashMap, FxHashSet};

use super::card::Card;
use super::scope::Parameters;
use crate::simulate::circuit::Place;
use crate::tech::MappedPin;

/// What may stand in a subcircuit, and at the top of the file.
#[derive(Debug, Default)]
pub(super) struct Definitions {
    pub parameters: Parameters,
    pub models: FxHashMap<String, Card>,
    /// As indices into [`Library::subcircuits`].
    pub subcircuits: FxHashMap<String, usize>,
}

#[derive(Debug)]
pub(super) struct Subcircuit {
    pub name: String,
    pub place: Place,
    /// The subcircuit that it is defined in.
    pub parent: Option<usize>,
    pub nodes: Vec<String>,
    /// Its ports, and every name that stands in it where only a node can.
    pub sure_nodes: FxHashSet<String>,
    /// The comment lines just under its header, and then those just above.
    pub comments: Vec<String>,
    pub definitions: Definitions,
    pub elements: Vec<Card>,
    /// The length of its cards.
    pub bytes: usize,
    /// A hash of them, to tell whether a second definition is the same.
    pub digest: u64,
}

/// How a library's cells are driven.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Drive {
    /// The amplitude of the AC clock, in A.
    pub clock: f64,
    pub bias: f64,
    pub input: f64,
    /// In H for each µm.
    pub wire: f64,
    /// In H: roughly, the inductance behind a cell's output pin.
    pub source: f64,
}

#[derive(Debug, Default)]
pub(crate) struct Library {
    /// For messages.
    pub name: String,
    /// Its file, and those that it includes.
    pub files: Vec<PathBuf>,
    /// What its pins are called, where the user says so.
    pub pins: Vec<MappedPin>,
    /// What it says that has no effect here, or that simulators read differently.
    pub(super) notes: Vec<String>,
    pub(super) definitions: Definitions,
    pub(super) subcircuits: Vec<Subcircuit>,
    /// Those that are defined in another, by name. None stands for several that differ.
    pub(super) nested: FxHashMap<String, Option<usize>>,
    /// Whether it has junctions as elements. ngspice has none, so JoSIM's reading of it prevails.
    pub(super) is_for_josim: bool,
}

impl Library {
    pub fn has(&self, cell: &str) -> bool {
        self.subcircuit(None, &cell.to_lowercase()).is_some()
    }

    /// The definitions that hold within a subcircuit, from its own to the global ones.
    pub(super) fn visible<'a>(
        &'a self,
        within: Option<&'a Subcircuit>,
    ) -> impl Iterator<Item = &'a Definitions> {
        let enclosing =
            std::iter::successors(within, |inner| Some(&self.subcircuits[inner.parent?]));
        enclosing.map(|subcircuit| &subcircuit.definitions).chain([&self.definitions])
    }

    /// The nearest definition counts. JoSIM knows no nesting, so one in any other subcircuit will do.
    pub(super) fn subcircuit(
        &self,
        within: Option<&Subcircuit>,
        name: &str,
    ) -> Option<&Subcircuit> {
        let nearest = self.visible(within).find_map(|scope| scope.subcircuits.get(name).copied());
        Some(&self.subcircuits[nearest.or_else(|| *self.nested.get(name)?)?])
    }
}
