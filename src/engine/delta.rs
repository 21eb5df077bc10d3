//! A revision as a checkpoint and what differs from it. Working that out costs the statements that
//! have changed, the cells on their nets, and the rows of those cells.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::levelled::{Levelled, RowCell, Slot, Stored, row_order};
use super::totals::{Fingerprint, Totals};
use crate::layout::Baseline;
use crate::netlist::rules::{Fault, StoredRows};
use crate::netlist::{CellId, Edited, PinRule, Replacements, polarity};
use crate::tech::{ClockScheme, Tech};
use crate::verilog::{Patch, StatementIndex};

/// The looks at wires after which checking the whole netlist is about as quick.
const MOST_WORK: usize = 100_000;

/// An earlier revision that was read and checked whole. It changes no answer, only what one costs.
#[derive(Debug)]
pub(crate) struct Checkpoint {
    pub(super) index: StatementIndex,
    pub(super) levelled: Arc<Levelled>,
    pub(super) fingerprint: Fingerprint,
    pub(super) tech: Tech,
    pub(super) baseline: Arc<Baseline>,
}

impl Checkpoint {
    pub(super) fn netlist(&self) -> Edited<'_> {
        Edited::new(&self.index.reading.netlist, &self.levelled.fanout)
    }
}

/// Its ids are the checkpoint's, and so not those that a reading of the whole text gives.
#[derive(Debug)]
pub(super) struct Delta {
    pub checkpoint: Arc<Checkpoint>,
    pub patch: Patch,
    pub replacements: Replacements,
    pub faults: Vec<Fault>,
    pub totals: Totals,
    pub fingerprint: Fingerprint,
    /// All rows. Those that no edit has touched are the checkpoint's very own.
    pub rows: Vec<Arc<Vec<RowCell>>>,
    /// The cells of each row that has gained or lost one, and their slots.
    ids: FxHashMap<u32, Vec<CellId>>,
    slots: FxHashMap<CellId, Slot>,
}

impl Delta {
    /// None if the patch has effects that only a check of the whole netlist finds.
    pub fn new(checkpoint: &Arc<Checkpoint>, patch: Patch) -> Option<Delta> {
        let Checkpoint { index, levelled, tech, baseline, .. } = &**checkpoint;
        let stored = levelled.stored.as_ref()?;
        // Under four phases, only the whole netlist tells which way a feed-through leads.
        let has_thru = patch.cells.iter().flat_map(|(_, cell)| cell).any(|cell| cell.is_thru());
        if has_thru && tech.timing.scheme == ClockScheme::FourPhase {
            return None;
        }
        let replacements =
            Replacements::new(&index.reading.netlist, &levelled.fanout, &patch.cells);
        let (old, new) = (checkpoint.netlist(), checkpoint.netlist().with(&replacements));
        let exists = |&id: &CellId| new.get(id).is_some();
        if replacements.touched().any(|id| may_change_polarity(stored, new, id)) {
            return None;
        }

        let row_of = &|id: CellId| match stored.rows.get(id.index()) {
            Some(&row) => row,
            None => baseline.stored_row(&new[id], stored.last),
        };
        let rules = StoredRows { netlist: new, ports: &stored.ports, row_of, last: stored.last };
        let mut suspects = distinct(replacements.touched().chain(stored.suspects.iter().copied()));
        suspects.retain(|id| exists(id) && rules.is_suspect(*id));
        let found = rules.check(&suspects, MOST_WORK)?;

        let replaced = || patch.cells.iter().map(|&(id, _)| id);
        let displaced = found.rows.keys().chain(&stored.displaced).copied();
        let row_now = |id| new.get(id).and_then(|_| found.rows.get(&id).copied().or(row_of(id)));
        let moves: Vec<_> =
            distinct(replaced().chain(displaced)).into_iter().map(|id| (id, row_now(id))).collect();
        let ids = changed_rows(levelled, new, &moves);
        let slots = ids.iter().flat_map(|(&row, ids)| {
            (0..).zip(ids).map(move |(index, &id)| (id, Slot { row, index }))
        });

        let sinks = replaced().filter(exists).flat_map(|id| new.sinks(id)).map(|sink| sink.cell);
        let rewired = distinct(replaced().chain(sinks));
        let [before, after] = [old, new].map(|side| Totals::of(side, replacements.touched(), tech));
        let mut delta = Delta {
            checkpoint: Arc::clone(checkpoint),
            faults: found.faults,
            totals: levelled.totals.replacing(before, after),
            fingerprint: checkpoint.fingerprint.replacing(old, new, &rewired),
            rows: Vec::new(),
            slots: slots.collect(),
            ids,
            patch,
            replacements,
        };
        delta.rows = delta.rows();
        Some(delta)
    }

    pub fn netlist(&self) -> Edited<'_> {
        self.checkpoint.netlist().with(&self.replacements)
    }

    pub fn slot(&self, id: CellId) -> Slot {
        self.slots.get(&id).copied().unwrap_or_else(|| self.checkpoint.levelled.slots[id.index()])
    }

    pub fn ids(&self, row: usize) -> &[CellId] {
        self.ids.get(&(row as u32)).unwrap_or(&self.checkpoint.levelled.ids[row])
    }

    fn rows(&self) -> Vec<Arc<Vec<RowCell>>> {
        let (levelled, netlist) = (&self.checkpoint.levelled, self.netlist());
        let cell = |id: CellId| {
            let pin_rule = match self.replacements.is_replaced(id) {
                true => PinRule::of(&netlist[id], &self.checkpoint.tech),
                false => levelled.pin_rules[id.index()],
            };
            RowCell::new(netlist, id, pin_rule, |id| self.slot(id))
        };
        let mut rows = levelled.rows.clone();
        // Feeds are indices into the row above, which a cell more or less there shifts.
        let shifted: BTreeSet<_> = self.ids.keys().flat_map(|&row| [row, row + 1]).collect();
        for row in
            shifted.into_iter().map(|row| row as usize).filter(|&row| row < levelled.ids.len())
        {
            rows[row] = Arc::new(self.ids(row).iter().map(|&id| cell(id)).collect());
        }
        for id in self.replacements.touched().filter(|&id| netlist.get(id).is_some()) {
            let (Slot { row, index }, cell) = (self.slot(id), cell(id));
            if rows[row as usize][index as usize] != cell {
                Arc::make_mut(&mut rows[row as usize])[index as usize] = cell;
            }
        }
        rows
    }
}

fn distinct(cells: impl Iterator<Item = CellId>) -> Vec<CellId> {
    BTreeSet::from_iter(cells).into_iter().collect()
}

/// Whether a touched cell is next to an inversion that has to be moved before it can be built.
fn may_change_polarity(stored: &Stored, new: Edited, id: CellId) -> bool {
    let was_unrealized = |id: CellId| stored.is_unrealized.get(id.index()) == Some(&true);
    was_unrealized(id)
        || new.get(id).is_some_and(|cell| {
            polarity::is_unrealized(cell, new.sinks(id).len())
                || cell.fanin.iter().any(|fanin| was_unrealized(fanin.driver))
        })
}

/// The cells of each row that one enters or leaves. `moves` has their rows now, if they exist.
fn changed_rows(
    levelled: &Levelled,
    netlist: Edited,
    moves: &[(CellId, Option<u32>)],
) -> FxHashMap<u32, Vec<CellId>> {
    let before = |id: CellId| levelled.slots.get(id.index()).map(|slot| slot.row);
    let moves = || moves.iter().copied().filter(|&(id, row)| before(id) != row);
    let copy = |&row: &u32| levelled.ids[row as usize].clone();
    let mut rows = FxHashMap::default();
    for (id, row) in moves().filter_map(|(id, _)| Some((id, before(id)?))) {
        rows.entry(row).or_insert_with_key(copy).retain(|&other| other != id);
    }
    for (id, row) in moves().filter_map(|(id, row)| Some((id, row?))) {
        let ids = rows.entry(row).or_insert_with_key(copy);
        let at = ids.partition_point(|&other| row_order(&netlist[other], &netlist[id]).is_lt());
        ids.insert(at, id);
    }
    rows
}
