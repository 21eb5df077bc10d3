//! The runs through feed-throughs, put together from the channels that they cross.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::channel::TimedChannel;
use super::placement::RowPlacement;
use crate::route::timing::{Clock, Extent};
use crate::tech::{ClockScheme, Function, Tech};

/// A run, without the ids of its cells.
pub(super) struct RowRun {
    /// The driver's.
    pub row: usize,
    /// The index of its wire in each channel from there down. There are two or more.
    pub wires: SmallVec<[u32; 4]>,
}

/// Also slows the clock down for them. It costs only the wires at feed-throughs.
pub(super) fn runs(
    rows: &[Arc<RowPlacement>],
    channels: &[Arc<TimedChannel>],
    clock: &mut Clock,
    tech: &Tech,
) -> Vec<RowRun> {
    let mut runs: Vec<RowRun> = Vec::new();
    // For each cell of a row, the run that has come to it.
    let (mut above, mut below) = (Vec::new(), Vec::new());
    for (row, channel) in channels.iter().enumerate().filter(|(_, it)| !it.in_runs.is_empty()) {
        std::mem::swap(&mut above, &mut below);
        below.clear();
        below.resize(rows[row + 1].outline.cells.len(), None);
        for &at in &channel.in_runs {
            let wire = rows[row + 1].wires[at as usize];
            let is_onward =
                rows[row].outline.cells[wire.driver as usize].function == Function::Thru;
            let leads_here =
                |&run: &usize| is_onward && runs[run].row + runs[run].wires.len() == row;
            let run = above.get(wire.driver as usize).copied().flatten().filter(leads_here);
            match run {
                Some(run) => runs[run].wires.push(at),
                None => runs.push(RowRun { row, wires: smallvec![at] }),
            }
            below[wire.sink as usize] = run.or(Some(runs.len() - 1));
        }
    }
    // A feed-through lacks one of its wires only in a netlist with errors.
    runs.retain(|run| run.wires.len() > 1);

    let lag = |RowRun { row, wires }: &RowRun| {
        let wire = |step: usize| rows[row + step + 1].wires[wires[step] as usize];
        let clocked = |row: usize, slot: u32| {
            Some((row, Extent::clocked(rows[row].outline.cells[slot as usize].placed(tech))?))
        };
        let from = clocked(*row, wire(0).driver)?;
        Some(clock.lag(&tech.timing, from, clocked(row + wires.len(), wire(wires.len() - 1).sink)?))
    };
    let timed = runs.iter().filter(|_| tech.timing.scheme == ClockScheme::DelayLine);
    if let Some(longest) = timed.filter_map(lag).reduce(f64::max) {
        clock.admit_run(&tech.timing, longest);
    }
    runs
}
