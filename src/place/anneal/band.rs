//! A run of rows that one thread anneals, and the journal that makes each of its moves undoable.
//!
//! Wires join neighbouring rows only, so bands are independent if each keeps its first row still.

use smallvec::SmallVec;

use super::congestion::Edge;
use super::costs::Costs;
use super::params::{MOVE, Sites};
use super::row::{HOLE, Node, Shifts};
use super::slab::Id;
use super::state::Level;
use crate::rng::Rng;
use crate::tech::{Function, Tech, Um, is_mirrored};

/// One change to a row, with what it replaced.
enum RowUndo {
    Added(Id),
    Removed(Node),
    Changed(Id, Node),
    Painted { x: Sites, width: Sites, was: Id },
}

/// One change to a wire. A side is `None` where the wire does not exist.
struct WireChange {
    row: usize,
    id: Id,
    old: Option<Edge>,
    /// Its top and bottom.
    new: Option<(Um, Um)>,
}

pub(super) struct Band<'a> {
    pub levels: &'a mut [Level],
    /// The first row whose cells may change: 0 at the top of the die, and 1 elsewhere.
    pub first: usize,
    pub tech: &'a Tech,
    pub costs: &'a Costs,
    pub rng: Rng,
    pub temperature: f32,
    /// The most that the move under way may cost.
    allowed: f32,
    /// What it has cost so far, congestion prices aside.
    spent: f32,
    row_journal: Vec<(usize, RowUndo)>,
    wire_journal: Vec<WireChange>,
}

impl<'a> Band<'a> {
    pub fn new(
        levels: &'a mut [Level],
        at_top: bool,
        (tech, costs): (&'a Tech, &'a Costs),
        temperature: f32,
        rng: Rng,
    ) -> Band<'a> {
        let (row_journal, wire_journal) = (Vec::new(), Vec::new());
        let first = usize::from(!at_top);
        let (allowed, spent) = (0.0, 0.0);
        Band {
            levels,
            first,
            tech,
            costs,
            rng,
            temperature,
            allowed,
            spent,
            row_journal,
            wire_journal,
        }
    }

    /// Tries one move by the Metropolis rule. A move that returns `None` is impossible.
    pub fn attempt(&mut self, make: impl FnOnce(&mut Self) -> Option<()>) {
        self.allowed = self.temperature * self.rng.exponential();
        self.spent = 0.0;
        let kept = make(self).is_some()
            && self.may_accept(self.spent)
            && (!self.costs.counts_tracks || self.pay_for_congestion());
        if !kept {
            self.undo();
        }
        self.commit();
    }

    /// Keeps the changes so far, whatever they cost.
    pub fn commit(&mut self) {
        self.row_journal.clear();
        self.wire_journal.clear();
    }

    /// The cells that the move under way has put down or changed, each with its row.
    pub fn changed_cells(&self) -> SmallVec<[(usize, Id); 16]> {
        let changed = |&(r, ref undo): &(usize, RowUndo)| {
            let (RowUndo::Added(id) | RowUndo::Changed(id, _)) = *undo else { return None };
            (self.levels[r].row.at(self.cell(r, id).x) == Some(id)).then_some((r, id))
        };
        self.row_journal.iter().filter_map(changed).collect()
    }

    /// Gives a cell another surcharge, and perhaps another function with the same footprint.
    pub fn retype(&mut self, r: usize, id: Id, function: Function, surcharge: f32) {
        let cell = &mut self.levels[r].row.cells[id];
        if (cell.function, cell.surcharge) != (function, surcharge) {
            self.row_journal.push((r, RowUndo::Changed(id, *cell)));
            self.spent -= self.costs.cell(cell.master) + cell.surcharge;
            (cell.function, cell.surcharge) = (function, surcharge);
            cell.master = self.tech.master_for(function);
            self.spent += self.costs.cell(cell.master) + surcharge;
        }
    }

    /// Whether a move that costs this before congestion prices may still be accepted.
    pub fn may_accept(&self, cost: f32) -> bool {
        cost <= self.allowed + if self.costs.counts_tracks { MOVE.congestion_refund } else { 0.0 }
    }

    /// Charges the move under way for what it did to the `price` of each cell, given with its row's
    /// number, and `rewiring` besides unless it only shifted cells.
    pub fn charge_changed_cells(&mut self, price: impl Fn(u32, &Node) -> f32, rewiring: f32) {
        let (mut before, mut after) = (SmallVec::<[_; 16]>::new(), SmallVec::<[_; 16]>::new());
        let mut rewires = false;
        for (r, undo) in &self.row_journal {
            let Level { number, row, .. } = &self.levels[*r];
            if let RowUndo::Removed(old) | RowUndo::Changed(_, old) = undo
                && let Some(origin) = old.origin.filter(|origin| !before.contains(origin))
            {
                before.push(origin);
                self.spent -= price(*number, old);
            }
            if let RowUndo::Added(id) | RowUndo::Changed(id, _) = *undo
                && let new = &row.cells[id]
                && row.at(new.x) == Some(id)
                && let Some(origin) = new.origin.filter(|origin| !after.contains(origin))
            {
                after.push(origin);
                self.spent += price(*number, new);
            }
            rewires |= match undo {
                RowUndo::Changed(id, old) => old.x == row.cells[*id].x,
                other => matches!(other, RowUndo::Removed(_)),
            };
        }
        self.spent += rewiring * f32::from(rewires);
    }

    fn pay_for_congestion(&mut self) -> bool {
        let per_site = self.costs.per_site;
        let columns = |change: &WireChange| {
            let of = |ends: Option<_>| ends.map_or(0..0, |ends| per_site.columns(ends));
            (of(change.old.as_ref().map(Edge::ends)), of(change.new))
        };
        let mut cost = self.spent;
        for change in &self.wire_journal {
            let (old, new) = columns(change);
            cost += self.levels[change.row].channel.retrack(old, new);
        }
        if cost > self.allowed {
            for change in self.wire_journal.iter().rev() {
                let (old, new) = columns(change);
                self.levels[change.row].channel.retrack(new, old);
            }
        }
        cost <= self.allowed
    }

    fn undo(&mut self) {
        for change in self.wire_journal.iter().rev() {
            let wires = &mut self.levels[change.row].channel.wires;
            match (change.old, change.new) {
                (Some(old), Some(_)) => wires[change.id] = old,
                (Some(old), None) => _ = wires.insert(old),
                (None, _) => wires.remove(change.id),
            }
        }
        for (r, undo) in self.row_journal.iter().rev() {
            let row = &mut self.levels[*r].row;
            match *undo {
                RowUndo::Added(id) => row.remove(id),
                RowUndo::Removed(cell) => _ = row.insert(cell),
                RowUndo::Changed(id, cell) => row.cells[id] = cell,
                RowUndo::Painted { x, width, was } => row.paint(x, width, was),
            }
        }
    }

    pub fn cell(&self, r: usize, id: Id) -> &Node {
        &self.levels[r].row.cells[id]
    }

    /// A wire of the channel under row `r`.
    pub fn wire(&self, r: usize, id: Id) -> &Edge {
        &self.levels[r].channel.wires[id]
    }

    /// Whether the cells of row `r` may change.
    pub fn owns(&self, r: usize) -> bool {
        (self.first..self.levels.len()).contains(&r)
    }

    pub fn add_wire(&mut self, row: usize, wire: Edge) -> Id {
        let wire = Edge { bottom: wire.top, cost: 0.0, ..wire };
        let id = self.levels[row].channel.wires.insert(wire);
        self.wire_journal.push(WireChange { row, id, old: None, new: Some(wire.ends()) });
        id
    }

    pub fn remove_wire(&mut self, row: usize, id: Id) -> Edge {
        let old = *self.wire(row, id);
        self.levels[row].channel.wires.remove(id);
        self.spent -= old.cost;
        self.wire_journal.push(WireChange { row, id, old: Some(old), new: None });
        old
    }

    #[inline]
    pub fn change_wire(&mut self, row: usize, id: Id, change: impl FnOnce(&mut Edge)) {
        // The wire changes in place: a copy of one that was just written would wait for the write.
        let channel = &mut self.levels[row].channel;
        let old = channel.wires[id];
        change(&mut channel.wires[id]);
        let wire = &channel.wires[id];
        let (cost, new) = (self.costs.wire(wire, channel), Some(wire.ends()));
        channel.wires[id].cost = cost;
        self.spent += cost - old.cost;
        self.wire_journal.push(WireChange { row, id, old: Some(old), new });
    }

    fn paint(&mut self, r: usize, x: Sites, width: Sites, was: Id, id: Id) {
        self.levels[r].row.paint(x, width, id);
        self.row_journal.push((r, RowUndo::Painted { x, width, was }));
    }

    /// What a cell that is now in row `r` adds to the cost.
    fn price(&self, r: usize, cell: &Node) -> f32 {
        let (fill, crowding) = (self.levels[r].row.fill as usize, &self.costs.crowding);
        self.costs.cell(cell.master) + crowding[fill] - crowding[fill - cell.width as usize]
            + cell.surcharge
    }

    /// Takes a cell off the state. Its wires stay, until they are removed or another cell has them.
    pub fn take(&mut self, r: usize, id: Id) -> Option<Node> {
        let cell = *self.owns(r).then(|| self.cell(r, id)).filter(|cell| !cell.fixed)?;
        self.paint(r, cell.x, cell.width, id, HOLE);
        self.spent -= self.price(r, &cell);
        self.levels[r].row.remove(id);
        self.row_journal.push((r, RowUndo::Removed(cell)));
        Some(cell)
    }

    /// Puts a cell down as near to its `x` as there is room, with no wires crossed at its pins.
    pub fn put(&mut self, r: usize, mut cell: Node) -> Option<Id> {
        let mut shifts = Shifts::new();
        cell.x = self.owns(r).then(|| &self.levels[r].row)?.open(
            cell.x,
            cell.width,
            HOLE,
            &mut shifts,
        )?;
        self.shift(r, &shifts);
        let (wire, mirrored) = (|id| self.wire(r - 1, id), is_mirrored(self.levels[r].number));
        cell.pin_rule.order(&mut cell.inputs, |id| wire(id).top, |id| wire(id).input, mirrored);
        cell.outputs.sort_unstable_by_key(|&wire| self.wire(r, wire).bottom);
        let id = self.levels[r].row.insert(cell);
        self.row_journal.push((r, RowUndo::Added(id)));
        self.paint(r, cell.x, cell.width, HOLE, id);
        self.spent += self.price(r, &cell);
        self.connect(r, id, &cell);
        Some(id)
    }

    /// Replaces a cell by one with the same footprint.
    pub fn replace(&mut self, r: usize, id: Id, cell: Node) {
        let old = std::mem::replace(&mut self.levels[r].row.cells[id], cell);
        self.row_journal.push((r, RowUndo::Changed(id, old)));
        self.connect(r, id, &cell);
    }

    /// Brings the ends of a cell's wires to its pins.
    fn connect(&mut self, r: usize, id: Id, cell: &Node) {
        let spec = self.tech.footprint_in(cell.master, self.levels[r].number);
        let left = cell.x * self.tech.site;
        for (&wire, pin) in cell.inputs.iter().zip(&spec.inputs) {
            self.change_wire(r - 1, wire, |wire| (wire.bottom, wire.sink) = (left + pin, id));
        }
        for (&wire, pin) in cell.outputs.iter().zip(&spec.outputs) {
            self.change_wire(r, wire, |wire| wire.start_at(left + pin, id, spec));
        }
    }

    /// Moves cells sideways, all at once.
    pub fn shift(&mut self, r: usize, shifts: &Shifts) {
        for &(id, _) in shifts {
            let &Node { x, width, .. } = self.cell(r, id);
            self.paint(r, x, width, id, HOLE);
        }
        for &(id, x) in shifts {
            let old = *self.cell(r, id);
            self.paint(r, x, old.width, HOLE, id);
            self.levels[r].row.cells[id].x = x;
            self.row_journal.push((r, RowUndo::Changed(id, old)));
            let by = (x - old.x) * self.tech.site;
            for &wire in old.inputs.iter() {
                self.change_wire(r - 1, wire, |wire| wire.bottom += by);
            }
            for &wire in old.outputs.iter() {
                self.change_wire(r, wire, |wire| wire.top += by);
            }
        }
    }

    /// What [`Band::shift`] would cost before congestion prices. Most moves end here, with nothing to undo.
    pub fn shift_cost(&self, r: usize, shifts: &Shifts) -> f32 {
        let moved = |r: usize, wire: Id, (top, bottom): (Um, Um)| {
            let channel = &self.levels[r].channel;
            let wire = &channel.wires[wire];
            self.costs
                .wire(&Edge { top: wire.top + top, bottom: wire.bottom + bottom, ..*wire }, channel)
                - wire.cost
        };
        let mut cost = 0.0;
        for &(id, x) in shifts {
            let cell = self.cell(r, id);
            let by = (x - cell.x) * self.tech.site;
            for &wire in cell.inputs.iter() {
                cost += moved(r - 1, wire, (0, by));
            }
            for &wire in cell.outputs.iter() {
                cost += moved(r, wire, (by, 0));
            }
        }
        cost
    }
}
