//! The design rules of a netlist whose cells have rows in a stored placement.
//!
//! Cells stay in those rows unless others leave fewer wires to blame. So a missing buffer is blamed
//! where it went missing, and only the cells that do not suit their rows need to be looked at.

use rustc_hash::{FxHashMap, FxHashSet};

use super::fault::Fault;
use super::rebalance::Rebalancing;
use crate::netlist::edited::Edited;
use crate::netlist::graph::{CellId, Kind, Netlist, Sink};

/// With more cells than this out of step with the stored rows, those are no guide.
const MOST_UNSETTLED: usize = 128;

/// The cells of the inputs, and those of the outputs.
#[derive(Debug)]
pub(crate) struct Ports([Vec<CellId>; 2]);

impl Ports {
    pub fn of(netlist: &Netlist) -> Ports {
        let of = |kind| netlist.of_kind(kind).collect();
        Ports([Kind::Input, Kind::Output].map(of))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct StoredRows<'a> {
    pub netlist: Edited<'a>,
    pub ports: &'a Ports,
    /// For an input 0, for an output `last`, and for any other cell one between them, if any.
    pub row_of: &'a dyn Fn(CellId) -> Option<u32>,
    pub last: u32,
}

/// What differs from a legal netlist in the stored rows.
pub(crate) struct Deviations {
    /// Of at least the cells that are not in a stored row.
    pub rows: FxHashMap<CellId, u32>,
    /// Those of polarity aside.
    pub faults: Vec<Fault>,
}

impl StoredRows<'_> {
    /// Whether a cell breaks a rule in its stored row, or has none.
    pub fn is_suspect(&self, cell: CellId) -> bool {
        !self.is_settled(cell) || Fault::of_cell(self.netlist, cell).next().is_some()
    }

    /// Whether a cell has a stored row, and all its drivers the one above.
    fn is_settled(&self, cell: CellId) -> bool {
        let mut above = self.netlist[cell].fanin.iter().map(|fanin| (self.row_of)(fanin.driver));
        (self.row_of)(cell).is_some_and(|row| above.all(|up| up.is_some_and(|up| up + 1 == row)))
    }

    /// `suspects` has each cell that [`Self::is_suspect`] once. The answer depends on no order of
    /// cells or wires. There is none if the netlist has a loop, if a row of ports would have to
    /// move, or after looking at about `work` wires.
    pub fn check(&self, suspects: &[CellId], mut work: usize) -> Option<Deviations> {
        let netlist = self.netlist;
        let unsettled: Vec<_> = suspects.iter().copied().filter(|&c| !self.is_settled(c)).collect();
        if unsettled.len() > MOST_UNSETTLED || self.ports.0[1].is_empty() {
            return None;
        }
        let mut levels = self.levels_of_new_cells(&unsettled)?;
        let start = |cell| self.level(&levels, cell);
        let mut wires: Vec<_> = unsettled.iter().flat_map(|&c| netlist.wires_into(c)).collect();
        self.rule_out_loops(&levels, &wires, &mut work)?;
        let overloaded = suspects.iter().copied().filter(|&cell| netlist.is_overloaded(cell));
        let excused =
            self.below(overloaded, |cell| netlist[cell].kind == Kind::Buffer, &mut work)?;

        let blamed = |levels: &FxHashMap<CellId, i32>, wires: &[Sink]| -> Vec<_> {
            let judged = wires.iter().filter(|&&wire| !excused.contains(&netlist[wire].driver));
            judged
                .map(|&wire| (wire, self.gap(levels, wire)))
                .filter(|&(_, gap)| gap != 0)
                .collect()
        };
        let mut to_blame = blamed(&levels, &wires);
        let gaps = wires.iter().map(|&wire| (wire, self.gap(&levels, wire)));
        let raised = Rebalancing::new(netlist, &self.ports.0, &start, &excused, work)
            .solve(gaps.filter(|&(_, gap)| gap != 0))?;
        if !raised.is_empty() {
            for &cell in raised.keys() {
                wires.extend(netlist.wires_into(cell).chain(netlist.sinks(cell).iter().copied()));
            }
            wires.sort_unstable();
            wires.dedup();
            let best = levels.clone().into_iter().chain(raised).collect();
            let fewer = blamed(&best, &wires);
            if fewer.len() < to_blame.len() {
                (levels, to_blame) = (best, fewer);
            }
        }

        let own = suspects.iter().flat_map(|&cell| Fault::of_cell(netlist, cell));
        let gaps = to_blame.into_iter().map(|(wire, gap)| Fault::of_gap(netlist, wire, gap));
        let mut faults: Vec<_> = own.chain(gaps).collect();
        faults.sort_by_key(|fault| (fault.sink.map_or(fault.cell, |sink| sink.cell), fault.sink));
        let within_die =
            |(cell, level): (_, i32)| (cell, level.clamp(1, self.last as i32 - 1) as u32);
        Some(Deviations { rows: levels.into_iter().map(within_die).collect(), faults })
    }

    fn level(&self, levels: &FxHashMap<CellId, i32>, cell: CellId) -> i32 {
        levels.get(&cell).copied().unwrap_or_else(|| (self.row_of)(cell).unwrap_or(0) as i32)
    }

    fn gap(&self, levels: &FxHashMap<CellId, i32>, wire: Sink) -> i32 {
        self.level(levels, wire.cell) - self.level(levels, self.netlist[wire].driver) - 1
    }

    /// Each just below its latest driver, or if it has none just above its first stored sink. None
    /// if they form a loop.
    fn levels_of_new_cells(&self, unsettled: &[CellId]) -> Option<FxHashMap<CellId, i32>> {
        let stored = |cell| (self.row_of)(cell).map(|row| row as i32);
        let mut waiting: Vec<_> = unsettled.iter().filter(|&&c| stored(c).is_none()).collect();
        let mut levels = FxHashMap::default();
        while !waiting.is_empty() {
            let before = waiting.len();
            waiting.retain(|&&cell| {
                let known = |cell| stored(cell).or_else(|| levels.get(&cell).copied());
                let drivers = self.netlist[cell].fanin.iter().map(|fanin| known(fanin.driver));
                let Some(drivers) = drivers.collect::<Option<Vec<i32>>>() else { return true };
                let sinks = self.netlist.sinks(cell).iter().filter_map(|sink| stored(sink.cell));
                let below_drivers = drivers.into_iter().max().map(|latest| latest + 1);
                levels.insert(cell, below_drivers.unwrap_or_else(|| sinks.min().unwrap_or(2) - 1));
                false
            });
            if waiting.len() == before {
                return None;
            }
        }
        Some(levels)
    }

    /// A loop has a wire that does not lead down, and reaches no lower than the driver of one.
    fn rule_out_loops(
        &self,
        levels: &FxHashMap<CellId, i32>,
        wires: &[Sink],
        work: &mut usize,
    ) -> Option<()> {
        let late = || wires.iter().filter(|&&wire| self.gap(levels, wire) < 0);
        let lowest = late().map(|&wire| self.level(levels, self.netlist[wire].driver)).max();
        for &wire in late() {
            let is_high = |cell| Some(self.level(levels, cell)) <= lowest;
            if self.below([wire.cell], is_high, work)?.contains(&self.netlist[wire].driver) {
                return None;
            }
        }
        Some(())
    }

    /// These cells, and all that they reach through cells that pass a test.
    fn below(
        &self,
        cells: impl IntoIterator<Item = CellId>,
        passes: impl Fn(CellId) -> bool,
        work: &mut usize,
    ) -> Option<FxHashSet<CellId>> {
        let mut stack: Vec<_> = cells.into_iter().collect();
        let mut seen: FxHashSet<_> = stack.iter().copied().collect();
        while let Some(cell) = stack.pop() {
            let sinks = self.netlist.sinks(cell);
            *work = work.checked_sub(sinks.len())?;
            stack.extend(sinks.iter().map(|s| s.cell).filter(|&c| passes(c) && seen.insert(c)));
        }
        Some(seen)
    }
}
