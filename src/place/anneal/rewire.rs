//! The moves that change the netlist: they re-wire a signal's tree, or take a cell to another row.
//! Each keeps the netlist balanced and its logic the same.

use super::band::Band;
use super::congestion::Edge;
use super::params::{MOVE, Sites};
use super::row::{HOLE, Node, Signal, WireList};
use super::slab::Id;
use crate::netlist::PinRule;
use crate::tech::{Function, MAX_SINKS, MasterId, Um};

type Outputs = WireList<MAX_SINKS>;

impl Band<'_> {
    /// Gives one sink of a tree cell, or all of them, to another cell of its signal in its row, or
    /// exchanges a sink with that cell.
    pub fn reassign_sinks(&mut self, r: usize, id: Id) -> Option<()> {
        let cell = *self.cell(r, id);
        let wire = cell.outputs[self.rng.below(cell.outputs.len())];
        let other_id =
            self.nearest_tree_cell(r, cell.signal, self.wire(r, wire).bottom, |other, _| {
                other != id
            })?;
        let theirs = self.cell(r, other_id).outputs;
        let joined = |a: Outputs, b: &[Id]| a.iter().chain(b).copied().collect();
        let way = self.rng.below(3);
        let (kept, given) = if way == 0 && cell.outputs.len() + theirs.len() <= self.tech.max_sinks
        {
            (Outputs::EMPTY, joined(theirs, &cell.outputs))
        } else if way <= 1 && theirs.len() < self.tech.max_sinks {
            (cell.outputs.without(wire), joined(theirs, &[wire]))
        } else {
            let back = theirs[self.rng.below(theirs.len())];
            (joined(cell.outputs.without(wire), &[back]), joined(theirs.without(back), &[wire]))
        };
        // Both leave first: while two cells list one wire, pushing either would drag its end.
        let (cell, other) = (self.take(r, id)?, self.take(r, other_id)?);
        self.put_back(r, other, given)?;
        self.put_back(r, cell, kept)
    }

    /// Gives the outermost sinks of a splitter a new cell of their own.
    pub fn split_sinks(&mut self, r: usize, id: Id) -> Option<()> {
        let cell = *self.cell(r, id);
        let at = (cell.outputs.len() > 1).then(|| 1 + self.rng.below(cell.outputs.len() - 1))?;
        let (mut kept, mut given) = cell.outputs.split_at(at);
        if self.rng.coin() {
            (kept, given) = (given, kept);
        }
        let wire = *self.wire(r, given[0]);
        let x = self.somewhere(wire.top, wire.bottom);
        let parent = self.nearest_tree_cell(r - 1, cell.signal, x, |_, cell| {
            cell.takes_another_sink(self.tech.max_sinks)
        })?;
        self.set_outputs(r, id, kept.iter().copied().collect())?;
        let feed = self.add_wire(r - 1, Edge::loose(x, wire.history));
        self.put_tree_cell(r, x, cell.signal, feed, given.iter().copied().collect())?;
        self.add_sink(r - 1, parent, feed)
    }

    /// Moves a gate or splitter one row down, in place of the buffers that it drives.
    pub fn move_down(&mut self, r: usize, id: Id) -> Option<()> {
        let is_buffer = |&wire: &Id| {
            let below = self.cell(r + 1, self.wire(r, wire).sink);
            below.function.is_buffer() && !self.wire(r + 1, below.outputs[0]).needs_guard
        };
        (self.owns(r + 1) && self.cell(r, id).outputs.iter().all(is_buffer)).then_some(())?;
        let mut cell = self.take(r, id)?;
        let mut towards = 0;
        for output in cell.outputs.iter_mut() {
            let wire = self.remove_wire(r, *output);
            *output = self.take(r + 1, wire.sink)?.outputs[0];
            towards += wire.bottom - wire.top;
        }
        let upper = cell.inputs;
        for input in cell.inputs.iter_mut() {
            let wire = *self.wire(r - 1, *input);
            *input = self.add_wire(r, Edge { top: wire.bottom, ..wire });
        }
        cell.x += self.somewhere(0, towards / cell.outputs.len() as Um) / self.tech.site;
        self.put(r + 1, cell)?;
        upper.iter().zip(cell.inputs.iter()).try_for_each(|(&up, &down)| self.bridge(r, up, down))
    }

    /// Carries a signal across row `r`, from a wire that ends there to one that starts there:
    /// through a cell of that signal if one is near, or else through a new buffer.
    fn bridge(&mut self, r: usize, upper: Id, lower: Id) -> Option<()> {
        let wire = *self.wire(r - 1, upper);
        let &Node { signal, .. } = self.cell(r - 1, wire.driver);
        let x = self.wire(r, lower).bottom;
        let may_share = self.cell(r - 1, wire.driver).is_tree() && self.rng.coin();
        match may_share.then(|| {
            self.nearest_tree_cell(r, signal, x, |_, cell| {
                cell.takes_another_sink(self.tech.max_sinks)
            })
        }) {
            Some(Some(shared)) => {
                self.prune(r - 1, upper)?;
                self.add_sink(r, shared, lower)
            }
            _ => {
                self.change_wire(r - 1, upper, |wire| wire.input = 0);
                self.put_tree_cell(r, wire.bottom, signal, upper, WireList::from_iter([lower]))
            }
        }
    }

    /// Moves a gate or splitter one row up, and leaves a buffer for each of its sinks.
    pub fn move_up(&mut self, r: usize, id: Id) -> Option<()> {
        let can_pass = |&wire: &Id| {
            let above = self.cell(r - 1, self.wire(r - 1, wire).driver);
            let parent = || self.cell(r - 2, self.wire(r - 2, above.inputs[0]).driver);
            above.function.is_buffer()
                || above.is_tree() && parent().takes_another_sink(self.tech.max_sinks)
        };
        (self.owns(r - 1) && self.cell(r, id).inputs.iter().all(can_pass)).then_some(())?;
        let mut cell = self.take(r, id)?;
        let mut towards = 0;
        for input in cell.inputs.iter_mut() {
            let wire = self.remove_wire(r - 1, *input);
            towards += wire.top - wire.bottom;
            let above = *self.cell(r - 1, wire.driver);
            if above.function.is_buffer() {
                *input = self.take(r - 1, wire.driver)?.inputs[0];
                self.change_wire(r - 2, *input, |feed| feed.input = wire.input);
            } else {
                self.set_outputs(r - 1, wire.driver, above.outputs.without(*input))?;
                *input = self.add_wire(r - 2, Edge { top: wire.bottom, ..wire });
                self.add_sink(r - 2, self.wire(r - 2, above.inputs[0]).driver, *input)?;
            }
        }
        for output in cell.outputs.iter_mut() {
            let (lower, wire) = (*output, *self.wire(r, *output));
            *output = self.add_wire(r - 1, Edge::loose(wire.top, wire.history));
            self.put_tree_cell(r, wire.top, cell.signal, *output, WireList::from_iter([lower]))?;
        }
        cell.x += self.somewhere(0, towards / cell.inputs.len() as Um) / self.tech.site;
        self.put(r - 1, cell).map(drop)
    }

    /// The tree cell of a signal that is nearest to `x` in row `r`, among those that suit.
    fn nearest_tree_cell(
        &self,
        r: usize,
        signal: Signal,
        x: Um,
        suits: impl Fn(Id, &Node) -> bool,
    ) -> Option<Id> {
        let row = &self.levels[r].row;
        let site = x / self.tech.site;
        for step in 0..if signal.branches { MOVE.search } else { 0 } {
            for site in [site + step, site - step - 1] {
                let Some(&id) = row.grid.get(site as usize) else { continue };
                // Holes are unpredictable and the signal is rare, so it is asked for first.
                let cell = &row.cells[id.min(row.cells.capacity() as Id - 1)];
                if cell.signal.root == signal.root
                    && id != HOLE
                    && cell.is_tree()
                    && suits(id, cell)
                {
                    return Some(id);
                }
            }
        }
        None
    }

    fn somewhere(&mut self, from: Um, to: Um) -> Um {
        from + ((to - from) as f32 * self.rng.unit()) as Um
    }

    fn add_sink(&mut self, r: usize, id: Id, wire: Id) -> Option<()> {
        let cell = self.cell(r, id);
        let mut outputs = cell.takes_another_sink(self.tech.max_sinks).then_some(cell.outputs)?;
        outputs.push(wire);
        self.set_outputs(r, id, outputs)
    }

    /// Removes a wire, and the buffers above it that then drive nothing.
    fn prune(&mut self, mut r: usize, mut wire: Id) -> Option<()> {
        loop {
            let driver = self.remove_wire(r, wire).driver;
            let cell = self.cell(r, driver);
            if cell.is_tree().then_some(cell.outputs.len())? > 1 {
                return self.set_outputs(r, driver, cell.outputs.without(wire));
            }
            wire = self.take(r, driver)?.inputs[0];
            r -= 1;
        }
    }

    fn set_outputs(&mut self, r: usize, id: Id, outputs: Outputs) -> Option<()> {
        let old = self.take(r, id)?;
        self.put_back(r, old, outputs)
    }

    /// Puts a taken tree cell back with other sinks, and the size to match. With none, it goes.
    fn put_back(&mut self, r: usize, old: Node, outputs: Outputs) -> Option<()> {
        if outputs.is_empty() {
            return self.prune(r - 1, old.inputs[0]);
        }
        let mut cell = Node { outputs, ..old };
        self.resize(r, &mut cell)?;
        cell.x += (old.width - cell.width + Sites::from(self.rng.coin())).div_euclid(2);
        self.put(r, cell).map(drop)
    }

    fn put_tree_cell(
        &mut self,
        r: usize,
        x: Um,
        signal: Signal,
        input: Id,
        outputs: Outputs,
    ) -> Option<()> {
        let mut cell = Node {
            x: 0,
            width: 0,
            master: MasterId::default(),
            function: Function::Buffer,
            fixed: false,
            inputs: WireList::from_iter([input]),
            outputs,
            signal,
            pin_rule: PinRule::default(),
            surcharge: 0.0,
            origin: None,
        };
        self.resize(r, &mut cell)?;
        cell.x = x / self.tech.site - cell.width / 2;
        self.put(r, cell).map(drop)
    }

    /// Makes a tree cell the buffer or splitter that its sinks ask for. An alternate stays one for
    /// as long as it keeps its number of sinks.
    fn resize(&self, r: usize, cell: &mut Node) -> Option<()> {
        if cell.function.arity().1 != cell.outputs.len() {
            cell.function = Function::driving(cell.outputs.len());
        }
        cell.master = self.tech.master_for(cell.function);
        cell.width = self.tech.footprint(cell.function).width / self.tech.site;
        let must_invert = cell.outputs.iter().any(|&wire| self.wire(r, wire).needs_guard);
        (cell.function.is_buffer() || !must_invert).then_some(())
    }
}
