//! A set of wires that outlasts edits which renumber the cells.

use rustc_hash::FxHashSet;

use super::model::Layout;
use crate::netlist::{Name, Sink};

/// Each wire goes by its sink's name. An output may have the name of its gate.
#[derive(Clone, Debug, Default)]
pub(crate) struct WireSet(FxHashSet<(Name, bool, u8)>);

impl WireSet {
    pub fn of(layout: &Layout, wires: impl Iterator<Item = Sink>) -> WireSet {
        WireSet(wires.map(|wire| key(layout, wire)).collect())
    }

    pub fn has(&self, layout: &Layout, wire: Sink) -> bool {
        !self.0.is_empty() && self.0.contains(&key(layout, wire))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }
}

fn key(layout: &Layout, wire: Sink) -> (Name, bool, u8) {
    let cell = &layout.netlist()[wire.cell];
    (cell.name.clone(), cell.kind.is_port(), wire.input)
}
