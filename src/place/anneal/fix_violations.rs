//! Fixing the last violations: rounds around them only, under the channels' true heights.

use rayon::prelude::*;

use super::annealer::Annealer;
use super::params::{FIXING, RoundParams, Sites};
use super::state::{Level, State};
use crate::layout::{Span, Wiring};
use crate::progress::Cancelled;
use crate::tech::{Tech, Um};

impl Level {
    /// Measures the channel, unless it is as it was when it last `passed`. If a wire is too long,
    /// sets aside the height that the estimate missed.
    fn passes(&mut self, tech: &Tech, wiring: &dyn Wiring, passed: &mut Vec<Span>) -> bool {
        let spans = self.spans(tech);
        if spans == *passed {
            return true;
        }
        let height = wiring.height(tech, &spans);
        let mut wires = spans.iter().zip(self.channel.wires.values());
        if wires.all(|(span, wire)| span.slack(height) >= 0 || wire.is_excused) {
            *passed = spans;
            return true;
        }
        let estimate = tech.channel_height(self.channel.peak());
        self.channel.margin = self.channel.margin.max(height - estimate);
        false
    }
}

impl State {
    /// Whether every channel is legal as `wiring` measures it. See [`Level::passes`].
    pub fn passes(&mut self, tech: &Tech, wiring: &dyn Wiring, passed: &mut [Vec<Span>]) -> bool {
        let passes = |(level, passed): (&mut Level, _)| level.passes(tech, wiring, passed);
        self.levels.par_iter_mut().zip(passed).map(passes).filter(|ok| !ok).count() == 0
    }

    /// Adds the densest columns to each channel that has a spot: lowering the peak of the density
    /// shortens every wire of the channel.
    pub fn add_peaks(&self, spots: &mut [Vec<Sites>]) {
        for (spots, level) in spots.iter_mut().zip(&self.levels) {
            if !spots.is_empty() {
                let (peak, columns) = (level.channel.peak(), (0..).zip(&level.channel.density));
                spots.extend(columns.filter(|&(_, &d)| usize::from(d) == peak).map(|(x, _)| x));
            }
        }
    }
}

impl Annealer<'_> {
    /// Works on the violations until none is left, or until `patience` sweeps of the whole state's
    /// worth of moves have brought no progress. Returns the least total excess that it reached.
    pub fn fix_violations(
        &mut self,
        wiring: &dyn Wiring,
        patience: usize,
    ) -> Result<i64, Cancelled> {
        let _span = tracing::debug_span!("fixing violations").entered();
        let tech = &self.tech.clone();
        let sites = self.state.fills().iter().sum::<Sites>() as usize;
        // The last violations of a large design lie far apart, and each deserves its own patience.
        let parts = self.thawed.as_ref().map_or(1, |_| sites.div_ceil(FIXING.most_sites).max(1));
        let sites = sites.min(parts * FIXING.most_sites) + FIXING.bonus_sites;
        let mut passed = vec![Vec::new(); self.state.levels.len()];
        let (mut least, mut waited, mut set_aside) = (i64::MAX, 0, 0);
        loop {
            let (mut spots, excess) = self.state.violations(tech);
            if excess == 0 {
                if self.state.passes(tech, wiring, &mut passed) {
                    return Ok(0);
                }
                // Routing needs more height than was set aside, and that is a new task. It ends, since
                // that height only grows.
                let margins: Um = self.state.levels.iter().map(|it| it.channel.margin).sum();
                if margins > std::mem::replace(&mut set_aside, margins) {
                    (least, waited) = (i64::MAX, 0);
                }
            } else if excess < least - least / 8 {
                (least, waited) = (excess, 0);
            }
            // The more there is to do, the less likely it is that waiting will do it.
            let halving = FIXING.halving_excess * tech.site as f32;
            let allowed =
                (patience * sites) as f32 * halving / (halving + least.min(excess.max(1)) as f32);
            if waited as f32 >= allowed {
                return Ok(least.min(excess.max(1)));
            }
            self.progress.step("fixing violations", (waited as f32 / allowed).into())?;
            self.state.add_peaks(&mut spots);
            self.state.focus_near(&spots, FIXING.window);
            let windows = self.state.levels.iter().flat_map(|level| &level.focus);
            // Setting a round's prices takes about as long as an eighth of a sweep.
            waited += RoundParams::FIXING.sweeps
                * windows.map(|window| window.len()).sum::<usize>()
                + sites / 8;
            self.round(&RoundParams::FIXING);
        }
    }
}
