//! One row of the state: its cells on a grid of sites, and how to make room among them.

use arrayvec::ArrayVec;

use super::params::{MOVE, Sites};
use super::slab::{Id, Slab};
use crate::netlist::{CellId, PinRule};
use crate::tech::{Function, MAX_SINKS, MasterId};

/// What the grid holds where no cell stands.
pub(super) const HOLE: Id = Id::MAX;

/// Cells of one row, each with its new left edge.
pub(super) type Shifts = ArrayVec<(Id, Sites), { MOVE.max_pushed + 1 }>;

/// A cell of the layout that a state was imported from. The exported layout numbers its cells anew.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct SourceId(pub CellId);

/// The value that a cell puts out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Signal {
    /// The input or gate that it comes from.
    pub root: SourceId,
    /// Whether it has several sinks. If not, its tree is one chain with nothing to re-wire.
    pub branches: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Node {
    pub x: Sites,
    pub width: Sites,
    pub master: MasterId,
    pub function: Function,
    pub fixed: bool,
    /// Wires of the channel above, from the left pin to the right.
    pub inputs: WireList<3>,
    /// Wires of the channel below, likewise.
    pub outputs: WireList<MAX_SINKS>,
    pub signal: Signal,
    pub pin_rule: PinRule,
    /// What it pays where it stands for its run and for the turns, if rows are being skipped.
    pub surcharge: f32,
    /// The cell of the imported layout that this is, unless annealing made it.
    pub origin: Option<SourceId>,
}

impl Node {
    /// Whether the cell is a buffer or a splitter: part of its signal's tree.
    pub fn is_tree(&self) -> bool {
        self.function.is_tree()
    }

    pub fn takes_another_sink(&self, max_sinks: usize) -> bool {
        self.is_tree() && self.outputs.len() < max_sinks
    }

    pub fn end(&self) -> Sites {
        self.x + self.width
    }
}

/// A short list of wires that is `Copy`, so that the journal saves a cell in one store.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct WireList<const N: usize> {
    ids: [Id; N],
    len: u8,
}

impl<const N: usize> WireList<N> {
    pub const EMPTY: Self = WireList { ids: [0; N], len: 0 };

    pub fn push(&mut self, id: Id) {
        self.ids[usize::from(self.len)] = id;
        self.len += 1;
    }

    pub fn without(self, id: Id) -> Self {
        self.iter().copied().filter(|&other| other != id).collect()
    }
}

impl<const N: usize> FromIterator<Id> for WireList<N> {
    fn from_iter<I: IntoIterator<Item = Id>>(ids: I) -> Self {
        let mut links = Self::EMPTY;
        ids.into_iter().for_each(|id| links.push(id));
        links
    }
}

impl<const N: usize> std::ops::Deref for WireList<N> {
    type Target = [Id];

    fn deref(&self) -> &[Id] {
        &self.ids[..usize::from(self.len)]
    }
}

impl<const N: usize> std::ops::DerefMut for WireList<N> {
    fn deref_mut(&mut self) -> &mut [Id] {
        &mut self.ids[..usize::from(self.len)]
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct SiteRow {
    pub cells: Slab<Node>,
    /// The cell on each site.
    pub grid: Vec<Id>,
    /// The sites that cells cover.
    pub fill: Sites,
    /// In a row of ports with an order, those that each must stay between. Otherwise it is empty.
    pub neighbours: Vec<[Option<Id>; 2]>,
}

impl SiteRow {
    pub fn sites(&self) -> Sites {
        self.grid.len() as Sites
    }

    /// Adds a cell, but not to the grid.
    pub fn insert(&mut self, cell: Node) -> Id {
        self.fill += cell.width;
        self.cells.insert(cell)
    }

    pub fn remove(&mut self, id: Id) {
        self.fill -= self.cells[id].width;
        self.cells.remove(id);
    }

    /// Lays the row out on a new grid, each cell `by` sites further right, or as near to that as
    /// the edges and its neighbours allow.
    pub fn regrid(&mut self, sites: Sites, by: Sites) {
        let mut order: Vec<_> = self.cells.iter().map(|(id, cell)| (cell.x, id)).collect();
        order.sort_unstable();
        self.grid = vec![HOLE; sites as usize];
        let (mut edge, mut to_come) = (0, self.fill);
        for (x, id) in order {
            let (x, width) = ((x + by).clamp(edge, sites - to_come), self.cells[id].width);
            self.cells[id].x = x;
            self.paint(x, width, id);
            (edge, to_come) = (x + width, to_come - width);
        }
    }

    /// The cell on a site; none on a hole or off the row.
    pub fn at(&self, site: Sites) -> Option<Id> {
        self.grid.get(site as usize).copied().filter(|&id| id != HOLE)
    }

    pub fn paint(&mut self, x: Sites, width: Sites, id: Id) {
        for site in &mut self.grid[x as usize..(x + width) as usize] {
            *site = id;
        }
    }

    /// Makes room for `width` sites near `x` by pushing cells into the nearest holes, with the
    /// sites of `moving` counted as holes. Returns the left edge of the gap.
    pub fn open(&self, x: Sites, width: Sites, moving: Id, shifts: &mut Shifts) -> Option<Sites> {
        let mut middle = (x + width / 2).clamp(0, self.sites() - 1);
        if let Some(cell) = self.at(middle).filter(|&id| id != moving).map(|id| &self.cells[id]) {
            middle = if 2 * x + width < 2 * cell.x + cell.width { cell.x } else { cell.end() };
        }
        let is_hole = |site: Sites| [HOLE, moving].contains(&self.grid[site as usize]);
        // The search spreads from the middle, on the side that has come less far.
        let (mut left, mut right) = (middle, middle);
        let (mut holes_left, mut holes_right, mut passed) = (0, 0, 0);
        while holes_left + holes_right < width {
            let leftwards = left > 0 && (right == self.sites() || middle - left < right - middle);
            if !leftwards && right == self.sites() || passed > MOVE.max_pushed {
                return None;
            }
            match (leftwards, is_hole(if leftwards { left - 1 } else { right })) {
                (true, true) => (left, holes_left) = (left - 1, holes_left + 1),
                (false, true) => (right, holes_right) = (right + 1, holes_right + 1),
                (true, false) => {
                    (left, passed) = (self.cells[self.grid[left as usize - 1]].x, passed + 1)
                }
                (false, false) => {
                    (right, passed) = (self.cells[self.grid[right as usize]].end(), passed + 1)
                }
            }
        }
        self.push(middle, -holes_left, moving, shifts)?;
        self.push(middle, holes_right, moving, shifts)?;
        Some(middle - holes_left)
    }

    /// Clears `by` sites from the boundary `from`, rightwards or, if negative, leftwards.
    pub fn push(&self, from: Sites, by: Sites, moving: Id, shifts: &mut Shifts) -> Option<()> {
        let step = by.signum();
        let mut site = if by < 0 { from - 1 } else { from };
        let mut owed = by;
        while owed != 0 {
            let id = *self.grid.get(site as usize)?;
            if id == HOLE || id == moving {
                (site, owed) = (site + step, owed - step);
            } else if shifts.len() == MOVE.max_pushed || self.cells[id].fixed {
                return None;
            } else {
                let cell = &self.cells[id];
                shifts.push((id, cell.x + owed));
                site += step * cell.width;
            }
        }
        Some(())
    }

    /// Exchanges a cell with whatever lies on as many sites at `x`, if no cell is cut by that.
    pub fn exchange(&self, id: Id, x: Sites, shifts: &mut Shifts) -> Option<()> {
        let cell = &self.cells[id];
        if (x - cell.x).abs() < cell.width {
            return None;
        }
        let mut site = x;
        while site < x + cell.width {
            let other = *self.grid.get(site as usize)?;
            if other == HOLE {
                site += 1;
                continue;
            }
            let found = &self.cells[other];
            let is_cut = found.x != site || found.end() > x + cell.width;
            if is_cut || found.fixed || shifts.len() == MOVE.max_pushed {
                return None;
            }
            shifts.push((other, found.x + cell.x - x));
            site = found.end();
        }
        shifts.push((id, x));
        Some(())
    }
}
