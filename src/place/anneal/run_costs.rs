//! The length and the lag of a run through feed-throughs, and what they cost in one round.

use super::params::{COST, RUNS, RoundParams};
use super::row::Node;
use super::slab::Id;
use super::state::{Level, State};
use super::turns::{Stakes, Turn};
use crate::tech::{Function, Tech, Um};

/// The prices of runs in one round. Times are given as the µm that the clock travels in them.
#[derive(Clone, Debug)]
pub(super) struct RunCosts {
    /// For each channel.
    pub turns: Vec<Turn>,
    /// For each cell of each row, whether it was a feed-through when the round began.
    pub was_thru: Vec<Vec<bool>>,
    longest_lag: Um,
    /// What a feed-through costs less than a buffer.
    saving: f32,
    /// For each µm by which a run is too long or too late.
    slope: f32,
    site: Um,
    /// How far sideways the metal of a feed-through runs.
    jog: Um,
}

/// The run that a link is part of, or would be as a feed-through.
#[derive(Clone, Copy)]
pub(super) struct Run {
    /// The row and the cell of its first feed-through.
    pub first: (usize, Id),
    pub feed_throughs: usize,
    /// By how much it is too long, and too late. Both are negative if it has slack.
    pub excess: Um,
    pub lateness: Um,
}

/// Why a link has no run.
pub(super) enum NoRun {
    /// It would touch a port, or start at a splitter that drives a gate.
    Barred,
    /// It would leave the rows that are in view.
    OutOfBand,
}

impl RunCosts {
    /// For runs that have to be fast enough for this frequency.
    pub fn new(state: &State, params: &RoundParams, ghz: f64, tech: &Tech) -> RunCosts {
        let saving = COST.buffer - RUNS.feed_through;
        let leeway = (RUNS.leeway * params.temperature).max(0.5) * tech.site as f32;
        let flags = |level: &Level| {
            let mut flags = vec![false; level.row.cells.capacity()];
            level.row.cells.iter().for_each(|(id, cell)| flags[id as usize] = is_thru(cell));
            flags
        };
        let mut costs = RunCosts {
            turns: Turn::of_all(state, tech),
            was_thru: state.levels.iter().map(flags).collect(),
            longest_lag: tech.timing.distance(tech.timing.longest_lag(ghz)),
            saving,
            slope: saving / leeway,
            site: tech.site,
            jog: tech.feed_through_length() - tech.buffer().height,
        };
        costs.price_turns(state, tech);
        costs
    }

    /// Sets the prices of the turns from the runs that there are, and those that only lack time.
    fn price_turns(&mut self, state: &State, tech: &Tech) {
        let (site, none) = (self.site, [0.0; RUNS.farthest]);
        let mut stakes = vec![Stakes { gains: none, losses: none }; self.turns.len()];
        for (r, level) in state.levels.iter().enumerate() {
            for (id, cell) in level.row.cells.iter().filter(|(_, cell)| cell.function.is_link()) {
                let Ok(run) = self.run(&state.levels, r, id) else { continue };
                let is_counted = is_thru(cell) && run.first != (r, id);
                if is_counted || run.excess > RUNS.nearly_short * site {
                    continue;
                }
                // Neighbouring buffers compete, so not all that could be feed-throughs will be.
                let worth = self.saving * if is_thru(cell) { 1.0 } else { RUNS.chance };
                let crossed = run.feed_throughs + 1;
                for channel in run.first.0 - 1..run.first.0 + run.feed_throughs {
                    let Stakes { gains, losses } = &mut stakes[channel];
                    // The turns of a late run share the work, and any one of them can make it late.
                    let (stakes, distance, worth) = match run.lateness {
                        late @ 1.. => (gains, (late - 1) / crossed as Um, worth / crossed as f32),
                        slack => (losses, -slack, if is_thru(cell) { worth } else { 0.0 }),
                    };
                    if let Some(stake) = stakes.get_mut((distance / (2 * site)) as usize) {
                        *stake += worth;
                    }
                    if is_thru(cell) && run.excess > -tech.track {
                        let penalty = (self.slope * tech.track as f32).min(self.saving);
                        self.turns[channel].track += RUNS.track * penalty;
                    }
                }
            }
        }
        for ((turn, stakes), rows) in
            self.turns.iter_mut().zip(&stakes).zip(state.levels.windows(2))
        {
            turn.set_prices(stakes, rows, site);
        }
    }

    pub fn run(&self, levels: &[Level], mut r: usize, link: Id) -> Result<Run, NoRun> {
        let (own_row, mut id) = (r, link);
        let (mut wire, mut above) = loop {
            let upper = levels.get(r.wrapping_sub(1)).ok_or(NoRun::OutOfBand)?;
            let wire = &upper.channel.wires[levels[r].row.cells[id].inputs[0]];
            match &upper.row.cells[wire.driver] {
                driver if is_thru(driver) => (r, id) = (r - 1, wire.driver),
                driver if driver.function.is_port() => return Err(NoRun::Barred),
                driver => break (wire, driver),
            }
        };
        let sink = |&wire: &Id| &levels[r].row.cells[levels[r - 1].channel.wires[wire].sink];
        if above.outputs.len() > 1 && above.outputs.iter().any(|wire| sink(wire).function.is_gate())
        {
            return Err(NoRun::Barred);
        }
        let mut run = Run {
            first: (r, id),
            feed_throughs: 0,
            excess: -wire.limit,
            lateness: -self.longest_lag,
        };
        loop {
            let (upper, lower) = (&levels[r - 1], levels.get(r).ok_or(NoRun::OutOfBand)?);
            let (below, pitch) = (&lower.row.cells[wire.sink], upper.channel.pitch);
            run.excess += (wire.top - wire.bottom).abs() + pitch;
            run.lateness += self.turns[upper.number as usize].lag(above, below, self.site) + pitch;
            if r > own_row && !is_thru(below) {
                return if below.function.is_port() { Err(NoRun::Barred) } else { Ok(run) };
            }
            (run.feed_throughs, run.excess) = (run.feed_throughs + 1, run.excess + self.jog);
            (wire, above, r) = (&lower.channel.wires[below.outputs[0]], below, r + 1);
        }
    }

    /// What a run pays for breaking the rules, unless a buffer would cost less.
    pub fn penalty(&self, run: &Run) -> Option<f32> {
        let over = run.excess.max(0).saturating_add(run.lateness.max(0));
        let penalty =
            if over > 0 { self.slope * (over as f32 + 0.5 * self.site as f32) } else { 0.0 };
        (penalty < self.saving).then_some(penalty)
    }

    /// What a cell of the row with this number pays to the turns on both its sides.
    pub fn toll(&self, row: u32, cell: &Node) -> f32 {
        let beside =
            row.checked_sub(1).and_then(|above| self.turns.get(above as usize..=row as usize));
        beside.into_iter().flatten().map(|turn| turn.toll(cell, self.site)).sum()
    }
}

pub(super) fn is_thru(cell: &Node) -> bool {
    cell.function == Function::Thru
}
