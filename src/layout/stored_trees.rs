//! A stored placement's buffers and splitters, for a netlist that has other ones or none.
//!
//! Placing re-wires the trees, and a new synthesis run knows nothing of that. So only the gates of
//! its netlist can be matched, and the stored trees take the place of its own.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::baseline::{Baseline, SavedCell};
use crate::netlist::{Cell, Fanin, Kind, Name, Namer, Netlist, cleaned, polarity, rules};
use crate::tech::Function;

/// So many wires that the stored placement lacks are an edit in a design of any size.
const FEW_WIRES: usize = 10;
/// With fewer cells than this for each such wire, the netlist's buffer trees are its own.
const CELLS_FOR_A_LOST_WIRE: usize = 10;

impl Baseline {
    /// The netlist and the placement under the same names. If the netlist's buffer trees are not the
    /// stored ones, it gets those. The netlist must have no loop.
    pub fn matched(&self, netlist: Netlist) -> (Netlist, Cow<'_, Baseline>) {
        let rematched = self.rematched(&netlist).map_or(Cow::Borrowed(self), Cow::Owned);
        let lost = rematched.lost_wires(&netlist);
        let trees = self.cells.iter().filter(|saved| is_tree(saved)).count();
        let is_foreign = lost > FEW_WIRES.max(netlist.cells.len() / CELLS_FOR_A_LOST_WIRE)
            || 2 * netlist.buffers() < trees && rules::check(&netlist).errors().next().is_some();
        let regrown =
            (is_foreign && self.wired).then(|| self.with_stored_trees(&netlist)).flatten();
        // A designer's own trees give way only to a much better match.
        let gain = if 2 * netlist.buffers() < trees { 1 } else { 2 };
        match regrown.filter(|(netlist, baseline)| gain * baseline.lost_wires(netlist) <= lost) {
            Some((netlist, baseline)) => (netlist, Cow::Owned(baseline)),
            None => (netlist, rematched),
        }
    }

    /// The netlist's logic on the stored trees, with its polarity pushed down, and the placement under
    /// its names. A wire that no stored tree serves comes straight from its gate. The netlist must
    /// have no loop.
    fn with_stored_trees(&self, netlist: &Netlist) -> Option<(Netlist, Baseline)> {
        let mut grown = polarity::without_buffers(netlist);
        let roots = self.roots();
        let matched = self.without_trees(&roots).matched_to(&grown);
        let renamed = self.named_after(&matched, &grown);

        let gates: Vec<_> =
            grown.ids().filter_map(|id| Some((id, matched.index_of(&grown, id)?))).collect();
        let mut cell_of = vec![None; self.cells.len()];
        gates.iter().for_each(|&(id, index)| cell_of[index] = Some(id));
        for (index, saved) in renamed.cells.iter().enumerate().filter(|(_, saved)| is_tree(saved)) {
            let driver = saved.drivers.first().and_then(|wire| cell_of[wire.far as usize]);
            let buffer = |from| Cell {
                alternate: saved.function.filter(|&function| function == Function::Thru),
                ..Cell::new(saved.name.clone(), Kind::Buffer, [Fanin::new(from, false)])
            };
            cell_of[index] = driver.map(|driver| grown.push(buffer(driver)));
        }
        for (id, index) in gates {
            let mut unclaimed = self.cells[index].drivers.clone();
            for fanin in &mut grown[id].fanin {
                let root_of = |far: u32| cell_of[roots[far as usize] as usize];
                let same =
                    unclaimed.iter().position(|wire| root_of(wire.far) == Some(fanin.driver));
                let stored = same.and_then(|at| cell_of[unclaimed.remove(at).far as usize]);
                fanin.driver = stored.unwrap_or(fanin.driver);
            }
        }
        Some((cleaned(&grown).ok()?.0, renamed))
    }

    /// For each cell, the gate or input at the root of its tree.
    fn roots(&self) -> Vec<u32> {
        let mut roots: Vec<_> = (0..self.cells.len() as u32).collect();
        for (index, saved) in self.cells.iter().enumerate().filter(|(_, saved)| is_tree(saved)) {
            roots[index] =
                saved.drivers.first().map_or(index as u32, |wire| roots[wire.far as usize]);
        }
        roots
    }

    /// The gates wired straight to each other. The other cells stay, without names or wires. What a
    /// gate computes is left out, since the inversions in the trees are not known.
    fn without_trees(&self, roots: &[u32]) -> Baseline {
        let mut gates = Baseline { has_gates: false, ..self.clone() };
        for saved in &mut gates.cells {
            if is_tree(saved) {
                (saved.name, saved.drivers) = Default::default();
            }
            saved.drivers.iter_mut().for_each(|wire| wire.far = roots[wire.far as usize]);
        }
        gates.index_names();
        gates
    }

    /// With its gates under their matched names, and its buffers under names that `gates` lacks.
    fn named_after(&self, matched: &Baseline, gates: &Netlist) -> Baseline {
        let names = gates.cells.iter().flat_map(|cell| cell.nets.iter().chain([&cell.name]));
        let names = names.chain(matched.cells.iter().map(|cell| &cell.name));
        let mut taken: FxHashSet<Name> = names.cloned().collect();
        let (mut renamed, mut namer) = (self.clone(), Namer::new(gates));
        for (saved, matched) in renamed.cells.iter_mut().zip(&matched.cells) {
            if !is_tree(saved) {
                saved.name = matched.name.clone();
            }
            while is_tree(saved) && !taken.insert(saved.name.clone()) {
                saved.name = namer.buffer();
            }
        }
        renamed.index_names();
        renamed
    }
}

fn is_tree(saved: &SavedCell) -> bool {
    saved.function.is_some_and(Function::is_tree)
}
