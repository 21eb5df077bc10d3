//! The forms that a layout's polarity takes. A plain [`Layout`] may have its inversions anywhere.

use std::ops::{Deref, DerefMut};

use rustc_hash::FxHashSet;

use super::model::Layout;
use crate::netlist::{Cell, Kind, Name, polarity};

/// A layout in which no buffer or splitter inverts, since gates and outputs do that for them. So a
/// pass may add, remove and re-wire the cells of a signal's tree at will.
#[derive(Clone, Debug)]
pub(crate) struct PushedDown(Layout);

impl PushedDown {
    /// For a layout that is in this form already.
    pub fn new(layout: Layout) -> PushedDown {
        let inverts = |cell: &Cell| cell.fanin.iter().any(|fanin| fanin.inverted);
        let mut buffers = layout.netlist.cells.iter().filter(|cell| cell.kind == Kind::Buffer);
        assert!(!buffers.any(inverts), "a buffer of a pushed-down layout inverts");
        PushedDown(layout)
    }

    /// Also returns the buffers that carried their signal's complement.
    pub fn of(mut layout: Layout) -> (PushedDown, FxHashSet<Name>) {
        let complements = layout.rebuild(|netlist, _| polarity::push_down(netlist));
        (PushedDown(layout), complements)
    }

    pub fn into_inner(self) -> Layout {
        self.0
    }
}

impl Deref for PushedDown {
    type Target = Layout;

    fn deref(&self) -> &Layout {
        &self.0
    }
}

impl DerefMut for PushedDown {
    fn deref_mut(&mut self) -> &mut Layout {
        &mut self.0
    }
}

/// A layout that [`Layout::into_written`] has made: each inversion is in a cell that can be built,
/// and cells and pins are in the order of the output files. It cannot be edited.
#[derive(Clone, Debug)]
pub(crate) struct Written(pub(super) Layout);

impl Written {
    pub fn into_inner(self) -> Layout {
        self.0
    }
}

impl Deref for Written {
    type Target = Layout;

    fn deref(&self) -> &Layout {
        &self.0
    }
}
