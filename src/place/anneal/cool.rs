//! Cooling: rounds at a falling temperature, while the die follows its widest row.

use super::annealer::Annealer;
use super::params::{COOLING, RoundParams, Sites};
use super::state::State;
use crate::place::params::between;
use crate::progress::Cancelled;

impl Annealer<'_> {
    /// Cools the whole state from hot to warm, with this many moves for each site that a cell covers.
    pub fn cool(&mut self, sweeps: usize) -> Result<(), Cancelled> {
        self.cool_from(0.0, sweeps, State::focus_on_all)
    }

    /// Repeats the later part of [`Annealer::cool`] around the violations that are left.
    pub fn reheat(&mut self, sweeps: usize) -> Result<(), Cancelled> {
        self.reheat_from(COOLING.reheat_phase, sweeps)
    }

    /// Likewise a cooler part.
    pub fn reheat_gently(&mut self, sweeps: usize) -> Result<(), Cancelled> {
        self.reheat_from(COOLING.gentle_phase, sweeps)
    }

    fn reheat_from(&mut self, phase: f32, sweeps: usize) -> Result<(), Cancelled> {
        let (mut spots, _) = self.state.violations(&self.tech);
        let window = COOLING.reheat_windows[usize::from(self.is_quenched())];
        // Spots that lie close together have the same surroundings.
        for spots in &mut spots {
            spots.sort_unstable();
            spots.dedup_by_key(|x| *x / (window.1 / 4));
        }
        let focus = |state: &mut State| state.focus_near(&spots, window);
        self.cool_from(phase, sweeps, focus)?;
        self.thawed = self.thawed.take().and(Some(spots));
        Ok(())
    }

    /// Repeats the end of [`Annealer::cool`] on the whole state.
    pub fn rewarm(&mut self, sweeps: usize) -> Result<(), Cancelled> {
        self.rewarm_to(COOLING.rewarm_phase, sweeps)
    }

    /// Likewise from any phase of the schedule, which runs from 0 to 1.
    pub fn rewarm_to(&mut self, phase: f32, sweeps: usize) -> Result<(), Cancelled> {
        self.cool_from(phase, sweeps, State::focus_on_all)
    }

    fn cool_from(
        &mut self,
        from: f32,
        sweeps: usize,
        focus: impl Fn(&mut State),
    ) -> Result<(), Cancelled> {
        let _span = tracing::debug_span!("cooling").entered();
        let each = (sweeps / COOLING.rounds).max(2);
        let rounds = sweeps / each;
        for round in (from * rounds as f32) as usize..rounds {
            let phase = round as f32 / rounds as f32;
            self.progress.step("annealing", phase.into())?;
            self.fit_die(between(COOLING.spare_width, phase));
            focus(&mut self.state);
            self.round(&RoundParams::cooling(phase, each));
        }
        Ok(())
    }

    /// Freezes a warm state, which shortens its wires and drops its needless buffers. A second
    /// quench covers only what has been reheated since.
    pub fn quench(&mut self, sweeps: usize) -> Result<(), Cancelled> {
        let _span = tracing::debug_span!("quench").entered();
        let rounds = (sweeps / 2).min(COOLING.rounds);
        match self.thawed.replace(Vec::new()) {
            Some(spots) => self.state.focus_near(&spots, COOLING.reheat_windows[1]),
            None => self.state.focus_on_all(),
        }
        for round in 0..rounds {
            let phase = round as f32 / rounds as f32;
            self.progress.step("quenching", phase.into())?;
            self.round(&RoundParams::quenching(phase, sweeps / rounds));
        }
        Ok(())
    }

    /// Moves the die's edges a little towards the widest row and some spare room.
    fn fit_die(&mut self, spare: f32) {
        let widest = self.state.fills().into_iter().max().unwrap_or(0);
        let spare = COOLING.spare_sites + (spare * widest as f32) as Sites;
        // Half the spare room is worth less than the frequency that it would cost.
        let wanted = self.fast_sites.clamp(widest + spare / 2, widest + spare);
        let wanted = wanted.min(self.max_sites).max(widest).max(1);
        let sites = self.state.sites();
        let step = 1 + sites / 100;
        // The widest row changes by a few sites in every round, and following that is no gain.
        let wanted = if (sites..=sites + spare / 4).contains(&wanted) { sites } else { wanted };
        let change = (wanted - sites).clamp(-step, step);
        if self.state.has_fixed_cells {
            self.state.regrid((sites + change).max(self.state.least_sites()), 0, &self.tech);
        } else if change != 0 {
            let left = (change + Sites::from(self.rng.coin())).div_euclid(2);
            self.state.regrid(sites + change, left, &self.tech);
        }
    }
}
