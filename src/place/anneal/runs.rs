//! Annealing with feed-throughs. After each move, a buffer beside the change becomes a feed-through
//! if its run would nearly keep the rules, and a feed-through whose run is far from that becomes a
//! buffer. So the move pays for the junctions that it really costs.
//!
//! A run that is a little too long or too late pays a part of what it saves, which draws it towards
//! the rules. That leeway closes as the state cools.

use super::band::Band;
use super::params::RUNS;
use super::run_costs::{NoRun, Run, RunCosts, is_thru};
use super::slab::Id;
use super::state::Level;
use crate::tech::Function;

impl Band<'_> {
    /// Brings the rows in focus up to the prices of a new round.
    pub fn reprice_runs(&mut self) {
        let Some(costs) = &self.costs.runs else { return };
        for r in self.first..self.levels.len() {
            let Level { row, focus, .. } = &self.levels[r];
            let cells = row.cells.iter().filter(|_| !focus.is_empty()).map(|(id, _)| id);
            for id in cells.collect::<Vec<_>>() {
                // A run that leaves the band keeps its price, since no move may change it.
                _ = self.review(costs, r, id);
            }
        }
        self.commit();
    }

    /// Ends a move: reviews the cells that it changed, and the links beside them. A move that
    /// changes a run which leaves the band is impossible.
    pub fn settle_runs(&mut self) -> Option<()> {
        let Some(costs) = &self.costs.runs else { return Some(()) };
        for (r, id) in self.changed_cells() {
            self.review(costs, r, id)?;
            let cell = *self.cell(r, id);
            for &wire in cell.inputs.iter() {
                self.review_link(costs, r - 1, self.wire(r - 1, wire).driver)?;
            }
            for &wire in cell.outputs.iter() {
                let (sink, below) = (self.wire(r, wire).sink, self.levels[r].number as usize + 1);
                match self.owns(r + 1) {
                    true => self.review_link(costs, r + 1, sink)?,
                    false => (!costs.was_thru[below][sink as usize]).then_some(())?,
                }
            }
        }
        Some(())
    }

    /// The most that shifting a cell is expected to save once the runs are settled.
    #[inline]
    pub fn run_refund(&self, r: usize, id: Id) -> f32 {
        if self.costs.runs.is_some() { RUNS.refund + self.cell(r, id).surcharge } else { 0.0 }
    }

    /// Whether the next move of this cell is to be [`Band::exchange_links`].
    #[inline]
    pub fn wants_exchange(&mut self, r: usize, id: Id) -> bool {
        self.costs.runs.is_some()
            && self.cell(r, id).function == Function::Buffer
            && self.rng.unit() < RUNS.exchanges
    }

    /// Lets a buffer and the feed-through above or below it change roles.
    pub fn exchange_links(&mut self, r: usize, id: Id) -> Option<()> {
        let cell = *self.cell(r, id);
        let (other_row, other) = match self.rng.coin() {
            true => (r - 1, self.wire(r - 1, cell.inputs[0]).driver),
            false => (r + 1, self.wire(r, cell.outputs[0]).sink),
        };
        (self.owns(other_row) && is_thru(self.cell(other_row, other))).then_some(())?;
        self.retype(r, id, Function::Thru, cell.surcharge);
        self.retype(other_row, other, Function::Buffer, self.cell(other_row, other).surcharge);
        Some(())
    }

    fn review_link(&mut self, costs: &RunCosts, r: usize, id: Id) -> Option<()> {
        match self.cell(r, id).function {
            Function::Thru => self.review(costs, r, id),
            Function::Buffer if self.owns(r) => self.review(costs, r, id),
            _ => Some(()),
        }
    }

    /// Gives a cell the role and the surcharge that it should have where it stands.
    fn review(&mut self, costs: &RunCosts, r: usize, id: Id) -> Option<()> {
        let cell = *self.cell(r, id);
        match cell.function.is_link().then(|| costs.run(self.levels, r, id)) {
            Some(Err(NoRun::OutOfBand)) if is_thru(&cell) => return None,
            Some(Ok(run)) => {
                if let Some(penalty) = costs.penalty(&run) {
                    self.charge_run(costs, &run, penalty);
                    return Some(());
                }
            }
            _ => {}
        }
        let function = if is_thru(&cell) { Function::Buffer } else { cell.function };
        self.retype(r, id, function, costs.toll(self.levels[r].number, &cell));
        if is_thru(&cell) {
            // Its run has fallen into two.
            let above = (r - 1, self.wire(r - 1, cell.inputs[0]).driver);
            for (r, id) in [above, (r + 1, self.wire(r, cell.outputs[0]).sink)] {
                if self.owns(r) && is_thru(self.cell(r, id)) {
                    self.review(costs, r, id)?;
                }
            }
        }
        Some(())
    }

    /// Makes a run's links feed-throughs, which share its penalty.
    fn charge_run(&mut self, costs: &RunCosts, run: &Run, penalty: f32) {
        let ((first, mut id), share) = (run.first, penalty / run.feed_throughs as f32);
        for r in first..first + run.feed_throughs {
            let toll = costs.toll(self.levels[r].number, self.cell(r, id));
            self.retype(r, id, Function::Thru, toll + share);
            id = self.wire(r, self.cell(r, id).outputs[0]).sink;
        }
    }
}
