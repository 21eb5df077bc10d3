//! Counts the source's instances of cells that we do not write, and its feed-throughs that have
//! gone, by what became of them.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::shapes::kind_name;
use crate::netlist::{CellId, Name, bare};
use crate::route::Design;
use crate::tech::Function;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct Replacement {
    /// The cell in the source.
    pub from: Name,
    /// The cell that the same instances are in the result. There is none if repair removed them.
    pub to: Option<&'static str>,
    pub count: usize,
}

/// `instances` has the name and the library cell of each instance in the source.
pub(crate) fn replacements(design: &Design, instances: &[(Name, Name)]) -> Vec<Replacement> {
    // Written form escapes the name of an array's element, so names are compared without escapes.
    let name = |cell: CellId| bare(&design.layout.netlist()[cell].name);
    let result: FxHashMap<_, _> =
        design.cells().map(|cell| (name(cell), kind_name(design, cell))).collect();
    let is_written =
        |cell: &str| Function::library_cells().any(|f| f.name() == cell && !design.tech.lacks(f));
    let mut counts = BTreeMap::new();
    for (instance, from) in instances.iter().filter(|(_, cell)| !is_written(cell)) {
        let to = result.get(&bare(instance)).copied();
        if to != Some(from.as_str()) || from != Function::Thru.name() {
            *counts.entry((from, to.is_none(), to)).or_default() += 1;
        }
    }
    let replacement = |((from, _, to), count)| Replacement { from: Name::clone(from), to, count };
    counts.into_iter().map(replacement).collect()
}
