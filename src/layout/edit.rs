//! The edits to a layout. Each goes into the journal, so that a trial can be undone.

use std::iter::once;
use std::ops::Range;

use smallvec::smallvec;

use super::instance::{Instance, Pins, Sinks};
use super::journal::Undo;
use super::legalizer::{Die, Wanted};
use super::model::Layout;
use crate::netlist::{
    Cell, CellId, Fanin, Kind, Name, Namer, Netlist, Sink, polarity, retain_marked,
};
use crate::tech::{Function, Tech, Um};

impl Layout {
    /// Puts each cell in the given row, packed to the left in the netlist's order, as far as the
    /// constraints allow.
    pub fn packed(netlist: Netlist, rows: &[u32], tech: &Tech) -> Layout {
        let instances = rows.iter().map(|&row| Instance::at(row, 0)).collect();
        let mut layout = Layout::new(netlist, instances, tech);
        for row in 0..layout.rows.len() {
            let widths: Vec<_> = layout.rows[row].iter().map(|&cell| layout.width(cell)).collect();
            let edges = widths.iter().scan(0, |x, width| Some(std::mem::replace(x, *x + width)));
            layout.set_row(row, edges);
        }
        layout.impose_constraints_afresh();
        layout.uncross_all_pins();
        layout
    }

    /// Names the added cells, drops the removed ones and renumbers the rest, and shifts everything
    /// to the right if a cell stands left of zero.
    pub fn compact(&mut self) {
        self.shift(-self.extent().left.min(0));
        let rows = std::mem::take(&mut self.rows);
        self.rebuild(|netlist, instances| {
            let (mut namer, mut keep) = (Namer::new(netlist), vec![false; instances.len()]);
            for id in rows.into_iter().flatten() {
                keep[id.index()] = true;
                if netlist[id].name.is_empty() {
                    netlist[id].name = namer.buffer();
                }
            }
            netlist.retain(&keep);
            retain_marked(instances, &keep);
        });
    }

    /// Closes up the rows that have no cells. The layout must be compact.
    pub fn drop_empty_rows(&mut self) {
        if self.rows[1..].iter().any(Vec::is_empty) {
            let inputs = self.rows.remove(0);
            self.rows.retain(|row| !row.is_empty());
            self.rows.insert(0, inputs);
            self.renumber(1..self.rows.len());
        }
    }

    /// Makes some edits, and undoes them all unless `edit` returns a result.
    pub fn trial<T>(&mut self, edit: impl FnOnce(&mut Layout) -> Option<T>) -> Option<T> {
        let start = self.journal.entries.len();
        self.journal.open_trials += 1;
        let result = edit(self);
        self.journal.open_trials -= 1;
        if result.is_none() {
            self.journal.entries.split_off(start).into_iter().rev().for_each(|u| self.undo(u));
        } else if self.journal.open_trials == 0 {
            self.journal.entries.clear();
        }
        result
    }

    fn undo(&mut self, undo: Undo) {
        match undo {
            Undo::Instance(cell, old) => self.instances[cell.index()] = old,
            Undo::Fanin(wire, old) => self.netlist[wire] = old,
            Undo::Sinks(cell, old) => self.sinks[cell.index()] = old,
            Undo::Row(row, old) => self.rows[row] = old,
            Undo::InsertedRow(row) => _ = self.rows.remove(row),
            Undo::AddedCell => {
                _ = (self.netlist.cells.pop(), self.instances.pop(), self.sinks.pop())
            }
        }
    }

    fn instance_mut(&mut self, cell: CellId) -> &mut Instance {
        self.journal.record(|| Undo::Instance(cell, self.instances[cell.index()]));
        &mut self.instances[cell.index()]
    }

    pub(super) fn pins_mut(&mut self, wire: Sink) -> &mut Pins {
        &mut self.instance_mut(wire.cell).pins[usize::from(wire.input)]
    }

    /// After cells have changed rows, call [`Layout::renumber`].
    pub fn row_mut(&mut self, row: usize) -> &mut Vec<CellId> {
        self.journal.record(|| Undo::Row(row, self.rows[row].clone()));
        &mut self.rows[row]
    }

    /// Inserts an empty row. Call [`Layout::renumber`] on the rows from there on.
    pub fn insert_row(&mut self, row: usize) {
        self.journal.record(|| Undo::InsertedRow(row));
        self.rows.insert(row, Vec::new());
    }

    /// Takes a cell out of its row. It is removed unless it is [`Layout::put`] down again.
    pub fn lift(&mut self, cell: CellId) {
        self.row_mut(self[cell].row as usize).retain(|&other| other != cell);
    }

    /// Puts a cell that is in no row into one, before the first cell that stands further right.
    pub fn put(&mut self, cell: CellId, row: usize, x: Um) {
        self.set_x(cell, x);
        let at = self.rows[row].partition_point(|&other| self.x(other) <= self.x(cell));
        self.row_mut(row).insert(at, cell);
        self.instance_mut(cell).row = row as u32;
        self.enforce_pin_rule(cell);
    }

    /// Tells the cells of these rows which row they are in now, which may mirror them.
    pub fn renumber(&mut self, rows: Range<usize>) {
        for row in rows {
            for at in 0..self.rows[row].len() {
                let cell = self.rows[row][at];
                self.instance_mut(cell).row = row as u32;
                self.enforce_pin_rule(cell);
            }
        }
    }

    /// A fixed cell stays where it is.
    pub fn set_x(&mut self, cell: CellId, x: Um) {
        if !self[cell].fixed {
            self.instance_mut(cell).x = x;
        }
    }

    /// Sets a row's left edges, given from left to right.
    pub fn set_row(&mut self, row: usize, edges: impl IntoIterator<Item = Um>) {
        for (at, x) in (0..self.rows[row].len()).zip(edges) {
            self.set_x(self.rows[row][at], x);
        }
    }

    /// Moves every cell to the right, unless one is fixed.
    pub fn shift(&mut self, by: Um) {
        if !self.has_fixed_cells() {
            self.netlist.ids().for_each(|cell| self.instance_mut(cell).x += by);
        }
    }

    /// Orders a row by its cells' centres. Ties keep their order, and so do ports that must.
    pub fn sort_row(&mut self, row: usize) {
        let mut cells = std::mem::take(self.row_mut(row));
        cells.sort_by_cached_key(|&cell| 2 * self.x(cell) + self.width(cell));
        self.rows[row] = cells;
        if self.is_ordered_row(row) {
            self.restore_port_order(row);
        }
    }

    /// What the row legaliser needs to know of a cell.
    pub fn wanted(&self, cell: CellId) -> Wanted {
        Wanted { x: self.x(cell).into(), width: self.width(cell), fixed: self[cell].fixed }
    }

    /// Removes a row's overlaps. See [`Die::legalize`].
    pub fn legalize_row(&mut self, row: usize, die: Die) {
        let wanted: Vec<_> = self.rows[row].iter().map(|&cell| self.wanted(cell)).collect();
        self.set_row(row, die.legalize(&wanted, self.tech.site));
        if wanted.iter().any(|cell| cell.fixed) {
            self.sort_row(row);
        }
    }

    /// The left edge nearest to `x` at which a cell fits into a row without moving another.
    pub fn nearest_gap(&self, row: usize, x: Um, width: Um) -> Um {
        let cells = self.rows[row].iter();
        let starts = once(0).chain(cells.clone().map(|&cell| self.right_edge(cell)));
        let gaps = starts.zip(cells.map(|&cell| self.x(cell)).chain(once(Um::MAX)));
        let fit =
            |(start, end): (Um, Um)| (end - start >= width).then(|| x.clamp(start, end - width));
        gaps.filter_map(fit).min_by_key(|at| at.abs_diff(x)).expect("the last gap has no end")
    }

    /// Legalises each row in which cells have grown into each other, or left of zero.
    pub fn remove_overlaps(&mut self) {
        let die = Die { left: 0, right: Um::MAX / 2 };
        for row in 0..self.rows.len() {
            if !self.stands_in(row, die) {
                self.legalize_row(row, die);
            }
        }
    }

    /// See [`polarity::realize`]. The layout must be compact.
    pub fn realize_polarity(&mut self) -> Result<(), polarity::Unbuildable> {
        self.rebuild(|netlist, _| polarity::realize(netlist))?;
        self.netlist.ids().for_each(|cell| self.enforce_pin_rule(cell));
        Ok(())
    }

    /// Puts a buffer without a name on a wire, in no row yet. An inversion stays at the wire's sink.
    pub fn add_buffer(&mut self, wire: Sink, x: Um) -> CellId {
        let (fanin, from) = (self.netlist[wire], self.pins(wire).from);
        let cell = Cell::new(Name::default(), Kind::Buffer, [Fanin { inverted: false, ..fanin }]);
        let (master, pins) = (self.tech.master_for(Function::Buffer), [Pins { from, to: 0 }; 3]);
        self.journal.record(|| Undo::AddedCell);
        self.instances.push(Instance { master, pins, ..Instance::at(0, x) });
        self.sinks.push(smallvec![wire]);
        let buffer = self.netlist.push(cell);
        self.reconnect(wire, Fanin::new(buffer, fanin.inverted), 0);
        self.replace_sink(fanin.driver, wire, Sink { cell: buffer, input: 0 });
        buffer
    }

    /// Joins the one sink of a buffer that does not invert to the buffer's driver.
    pub fn bypass(&mut self, buffer: CellId) {
        let (input, wire) = (Sink { cell: buffer, input: 0 }, self.sinks(buffer)[0]);
        let (fanin, inverted) = (self.netlist[input], self.netlist[wire].inverted);
        self.reconnect(wire, Fanin { inverted, ..fanin }, self.pins(input).from);
        self.replace_sink(fanin.driver, input, wire);
    }

    /// Gives a wire another driver of the same polarity. Both drivers become the buffer or splitter
    /// that their sinks ask for, which may overlap its neighbours.
    pub fn set_driver(&mut self, wire: Sink, driver: CellId) {
        let old = self.driver(wire);
        self.reconnect(wire, Fanin::new(driver, self.netlist[wire].inverted), 0);
        self.sinks_mut(old).retain(|sink| *sink != wire);
        self.sinks_mut(driver).push(wire);
        for cell in [old, driver] {
            if self.netlist[cell].kind == Kind::Buffer {
                let function = self.netlist[cell].function(self.sinks(cell).len());
                self.instance_mut(cell).master = self.tech.master_for(function);
            }
            self.uncross_outputs(cell);
        }
    }

    fn sinks_mut(&mut self, driver: CellId) -> &mut Sinks {
        self.journal.record(|| Undo::Sinks(driver, self.sinks[driver.index()].clone()));
        &mut self.sinks[driver.index()]
    }

    fn reconnect(&mut self, wire: Sink, fanin: Fanin, from: u8) {
        self.journal.record(|| Undo::Fanin(wire, self.netlist[wire]));
        self.netlist[wire] = fanin;
        self.pins_mut(wire).from = from;
    }

    fn replace_sink(&mut self, driver: CellId, old: Sink, new: Sink) {
        for sink in self.sinks_mut(driver).iter_mut().filter(|sink| **sink == old) {
            *sink = new;
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::layout::testing::{ROOMY, random_layout};
    use crate::tech::Tech;

    #[test]
    fn a_failed_trial_leaves_no_trace_even_of_a_trial_kept_within_it() {
        let before = random_layout(1, 20, 500, &Tech::reference());
        let mut layout = before.clone();
        layout.trial(|layout| {
            layout.insert_row(1);
            for wire in layout.wires_into(2).collect::<Vec<_>>() {
                let buffer = layout.trial(|layout| Some(layout.add_buffer(wire, 0)))?;
                layout.row_mut(1).push(buffer);
            }
            layout.renumber(1..layout.rows.len());
            layout.legalize_row(1, ROOMY);
            assert_ne!(*layout, before);
            None::<()>
        });
        assert_eq!((&layout, &layout.rows, &layout.sinks), (&before, &before.rows, &before.sinks));
    }
}
