//! Takes the inputs that a patch reads around the chip.
//!
//! A finished chip has full rows and no slack, so one more wire through it can move hundreds of cells.
//! Instead, a few new rows under the inputs carry each such signal to the right edge, and a column of
//! buffers carries it down past the full rows. No stored channel gains a track.

use rustc_hash::FxHashMap;

use super::params::ECO;
use crate::layout::{Baseline, PlacedCell, PlacedRow, PlacementFile, SavedCell};
use crate::netlist::{Cell, CellId, Fanin, Fanout, Kind, Name, Namer, Netlist};
use crate::tech::{Function, Tech, Um};

/// The netlist with those buffers, and a placement that has them as if they had been stored. `None`
/// if the patch reads no input.
pub(super) fn with_bypasses(
    patched: &Netlist,
    baseline: &Baseline,
    tech: &Tech,
) -> Option<(Netlist, Baseline)> {
    let fanout = Fanout::new(patched);
    let is_new = |cell: CellId| baseline.find(patched, cell).is_none();
    let feeds_patch = |input: CellId| fanout.of(input).iter().any(|sink| is_new(sink.cell));
    let mut inputs: Vec<_> =
        patched.of_kind(Kind::Input).filter(|&id| !fanout.of(id).is_empty()).collect();
    let width = |saved: &SavedCell| saved.function.map_or(0, |it| tech.footprint(it).width);
    let edge = baseline.cells.iter().map(|saved| saved.x + width(saved)).max()?;
    let x_of = |input: CellId| baseline.find(patched, input).map(|saved| saved.x);
    inputs.sort_by_key(|&input| x_of(input).unwrap_or(edge));
    let farthest = inputs.iter().copied().find(|&input| feeds_patch(input))?;

    let buffer = tech.footprint(Function::Buffer);
    let stride = (buffer.budget as f32 * ECO.stride) as u32;
    let hops = x_of(farthest).map(|x| x.abs_diff(edge + buffer.width).div_ceil(stride.max(1)));
    // An even number of rows leaves every stored cell facing as it did.
    let top = hops.map_or(0, |hops| (hops as usize + 1).next_multiple_of(2));
    let mut plan = Plan::new(patched, baseline, top);
    let (bottom, mut column) = (plan.last_full_row(), edge);
    for input in inputs {
        let (mut old_end, mut new_end) = (input, input);
        let (new, old): (Vec<_>, Vec<_>) =
            fanout.of(input).iter().copied().partition(|sink| is_new(sink.cell));
        let x = x_of(input).unwrap_or(column);
        if x_of(input).is_none() {
            plan.place(input, 0, x, 0);
        }
        for row in 1..=top {
            if row == 1 || !old.is_empty() {
                old_end = plan.buffer(old_end, 0, row, x);
            }
            if row == 1 {
                new_end = old_end;
            } else if !new.is_empty() {
                let start = x + 2 * buffer.width;
                let way = (column - start) * (row as Um - 2) / (top as Um - 1);
                let pin = u8::from(row == 2 && !old.is_empty());
                new_end = plan.buffer(new_end, pin, row, (start + way) / tech.site * tech.site);
            }
        }
        if !new.is_empty() {
            (top + 1..=bottom).for_each(|row| new_end = plan.buffer(new_end, 0, row, column));
            column += buffer.width;
        }
        new.into_iter().for_each(|sink| plan.netlist[sink].driver = new_end);
        old.into_iter().for_each(|sink| plan.netlist[sink].driver = old_end);
        plan.feeders.insert(patched[input].name.clone(), plan.netlist[old_end].name.clone());
    }
    Some(plan.finish(baseline))
}

/// The netlist and the rows of its placement file, while buffers are added to both.
struct Plan {
    netlist: Netlist,
    rows: Vec<PlacedRow>,
    /// The number of new rows under the inputs.
    top: usize,
    /// For each input, the cell that now feeds its stored sinks.
    feeders: FxHashMap<Name, Name>,
    namer: Namer,
}

impl Plan {
    fn new(netlist: &Netlist, baseline: &Baseline, top: usize) -> Plan {
        let mut rows = baseline.rows();
        rows.splice(1..1, vec![PlacedRow { cells: Vec::new() }; top]);
        // Nor may a new buffer have the name of a stored cell that the patch has made needless.
        let mut namer = Namer::new(netlist);
        baseline.cells.iter().for_each(|saved| namer.reserve(saved.name.clone()));
        Plan { netlist: netlist.clone(), rows, top, feeders: FxHashMap::default(), namer }
    }

    /// The last row of cells that has at least half as many as the fullest.
    fn last_full_row(&self) -> usize {
        let sizes = self.rows[..self.rows.len() - 1].iter().map(|row| row.cells.len());
        let most = sizes.clone().max().unwrap_or(0);
        sizes.into_iter().rposition(|cells| 2 * cells >= most).unwrap_or(0)
    }

    /// A new buffer on an output pin of its driver.
    fn buffer(&mut self, driver: CellId, pin: u8, row: usize, x: Um) -> CellId {
        let buffer = Cell::new(self.namer.buffer(), Kind::Buffer, [Fanin::new(driver, false)]);
        let id = self.netlist.push(buffer);
        self.place(id, row, x, pin);
        id
    }

    fn place(&mut self, id: CellId, row: usize, x: Um, pin: u8) {
        let cell = &self.netlist[id];
        let wire = |fanin: &Fanin| (self.netlist[fanin.driver].name.clone(), pin);
        let from = (row > 0).then(|| cell.fanin.iter().map(wire).collect());
        let name = cell.name.clone();
        self.rows[row].cells.push(PlacedCell { name, x, from, gate: None, thru: false });
    }

    fn finish(mut self, baseline: &Baseline) -> (Netlist, Baseline) {
        let first_stored =
            self.rows.iter_mut().skip(self.top + 1).take(1).flat_map(|row| &mut row.cells);
        for (driver, _) in first_stored.flat_map(|cell| cell.from.iter_mut().flatten()) {
            *driver = self.feeders.get(driver).unwrap_or(driver).clone();
        }
        let (routed, draft) = (baseline.routed, baseline.is_draft);
        let file = PlacementFile { routed, draft, rows: self.rows, ..PlacementFile::default() };
        (self.netlist, Baseline::new(&file))
    }
}
