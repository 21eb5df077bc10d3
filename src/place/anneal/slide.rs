//! The moves that leave the netlist alone: they shift cells along their row, and swap pins.

use super::band::Band;
use super::params::Sites;
use super::row::{HOLE, Shifts};
use super::slab::Id;
use crate::tech::is_mirrored;

impl Band<'_> {
    /// Moves a cell sideways, by shoving it, squeezing it in elsewhere, or exchanging it.
    pub fn slide(&mut self, r: usize, id: Id) -> Option<()> {
        let by = self.step(r, id);
        let way = self.rng.below(8);
        let row = &self.levels[r].row;
        let cell = Some(&row.cells[id]).filter(|cell| !cell.fixed)?;
        let mut shifts = Shifts::new();
        if way < 2 {
            // Shove it one site, with the cells that it touches.
            let from = if by < 0 { cell.end() } else { cell.x };
            row.push(from, by.signum(), HOLE, &mut shifts)?;
        } else if way < 4 || row.exchange(id, cell.x + by, &mut shifts).is_none() {
            // Lift it out, and squeeze it in elsewhere.
            shifts.clear();
            let x = row.open(cell.x + by, cell.width, id, &mut shifts)?;
            (x != cell.x).then(|| shifts.push((id, x)))?;
        }
        row.keeps_order(&shifts).then_some(())?;
        self.may_accept(self.shift_cost(r, &shifts) - self.run_refund(r, id))
            .then(|| self.shift(r, &shifts))
    }

    /// How far to move a cell: a few sites, or some of the way along one of its wires.
    fn step(&mut self, r: usize, id: Id) -> Sites {
        let cell = &self.levels[r].row.cells[id];
        let wires = cell.inputs.len() + cell.outputs.len();
        let pick = self.rng.below(2 * wires);
        let pull = if let Some(&wire) = cell.inputs.get(pick) {
            self.wire(r - 1, wire).top - self.wire(r - 1, wire).bottom
        } else if let Some(&wire) = cell.outputs.get(pick - cell.inputs.len()) {
            self.wire(r, wire).bottom - self.wire(r, wire).top
        } else {
            0
        };
        let (reach, sign) = match self.costs.per_site.of(pull.abs()) {
            0 => (cell.width + 2, if self.rng.coin() { 1 } else { -1 }),
            sites => (sites as Sites, pull.signum()),
        };
        sign * (1 + self.rng.below(reach as usize) as Sites)
    }

    /// Swaps two inputs of a gate, or two outputs of a splitter.
    pub fn swap_pins(&mut self, r: usize, id: Id) -> Option<()> {
        let mut cell = *self.cell(r, id);
        let pins: &mut [Id] =
            if cell.inputs.len() < 2 { &mut cell.outputs } else { &mut cell.inputs };
        let left = (pins.len() > 1).then(|| self.rng.below(pins.len() - 1))?;
        pins.swap(left, left + 1);
        let inputs = cell.inputs.iter().map(|&wire| self.wire(r - 1, wire).input);
        let is_allowed = cell.pin_rule.allows(inputs, is_mirrored(self.levels[r].number));
        is_allowed.then(|| self.replace(r, id, cell))
    }
}
