//! The width that a search holds the cells to.
//!
//! A die's size and its frequency are known only once its clock is drawn. So the search works to a
//! width for the cells, and each first layout tells whether another width is worth a new start.

use super::candidate::Candidate;
use super::error::FlowError;
use super::options::Options;
use super::outcome::Miss;
use super::params::{SEARCH, TARGET};
use super::target::{narrower, shortfall, widest_row};
use crate::layout::Layout;
use crate::tech::{Tech, Um};

pub(super) struct Limits<'a> {
    tech: &'a Tech,
    /// The run's options, with the width that the die leaves for the cells, and the latest seed.
    given: Options,
    /// The target frequency, as far as the technology allows it.
    aim: Option<f64>,
    /// The width that is tried for the target.
    for_target: Option<Um>,
    /// The widest limit that the design is known not to fit, and the narrowest rows so far.
    bounds: (Um, Um),
    /// The narrowest of the dies that came out too wide.
    too_wide: Option<Um>,
    reseeds: usize,
    /// What stands in the way of the target.
    pub miss: Option<Miss>,
}

impl<'a> Limits<'a> {
    pub fn new(tech: &'a Tech, options: &Options) -> Limits<'a> {
        let aim = options.target_ghz.map(|target| target.min(tech.timing.max_ghz));
        Limits {
            tech,
            given: options.within(tech),
            aim,
            for_target: aim.and_then(|aim| widest_row(tech, aim)),
            bounds: (0, Um::MAX),
            too_wide: None,
            reseeds: 0,
            miss: aim.filter(|_| aim < options.target_ghz).map(Miss::Technology),
        }
    }

    /// Those of the next start.
    pub fn options(&self) -> Options {
        Options {
            max_width: self.width_for_target().or(self.given.max_width),
            ..self.given.clone()
        }
    }

    pub fn width_for_target(&self) -> Option<Um> {
        self.for_target.filter(|&width| self.given.max_width.is_none_or(|most| width < most))
    }

    /// Levelling has found no rows narrower than `floor`, which is too wide for the target. The first
    /// start goes on in the width that it has. A later one is refused, since there is a layout.
    pub fn give_up_target(&mut self, levelled: &Layout, floor: Um) -> Option<FlowError> {
        let (max_width, site) = (self.width_for_target()?, self.tech.site);
        let ports =
            [0, levelled.last_row()].into_iter().find(|&row| levelled.row_width(row) >= floor);
        let part = ports.map_or("its rows, however many are added,".to_owned(), |row| {
            FlowError::part_of(levelled, row)
        });
        let widest = (0..=levelled.last_row()).map(|row| levelled.row_width(row)).fold(0, Um::max);
        let roomy = ((widest as f32 * TARGET.room) as Um / site + 1) * site;
        if self.bounds.1 < Um::MAX || self.given.max_width.is_some_and(|most| most < roomy) {
            return Some(FlowError::TooNarrow { max_width, part, needed: floor });
        }
        (self.for_target, self.bounds.0) = (Some(roomy), roomy);
        self.miss.get_or_insert(Miss::Width { width: max_width, part, needed: floor });
        None
    }

    /// Learns from a first layout, or from the want of one, and tells whether to start again. `best`
    /// is the best of all that meet the constraints.
    pub fn learn(
        &mut self,
        latest: Result<&Candidate, &FlowError>,
        best: Option<&Candidate>,
    ) -> Result<bool, FlowError> {
        let error = match latest {
            Ok(candidate) if candidate.unmet.is_none() => {
                self.bounds.1 = self.bounds.1.min(candidate.outcome.layout.extent().width());
                None
            }
            Ok(candidate) if candidate.excess().0 > 0 || self.width_for_target().is_none() => {
                return Ok(self.shrink_die(candidate));
            }
            Ok(candidate) => candidate.unmet.as_ref(),
            Err(error) => Some(error),
        };
        match (error, self.width_for_target()) {
            (None, _) => {}
            (Some(FlowError::TooNarrow { part, needed, .. }), Some(width)) => {
                self.bounds.0 = width.max(needed - 1);
                self.miss.get_or_insert(Miss::Width { width, part: part.clone(), needed: *needed });
            }
            (Some(FlowError::OutOfReach { .. } | FlowError::Constraint(_)), Some(width)) => {
                self.bounds.0 = width;
            }
            (Some(error), _) => return Err(self.with_clock_counted(error.clone())),
        }
        self.for_target = best.and_then(|best| self.next_width(best));
        Ok(best.is_none() || self.for_target.is_some())
    }

    /// A width at which the target may be met, if the best layout misses it.
    fn next_width(&self, best: &Candidate) -> Option<Um> {
        let (ghz, (refused, narrowest)) = (best.outcome.design.clock.ghz, self.bounds);
        let aim = self.aim.filter(|_| shortfall(ghz, self.aim) > 0.0)?;
        let wanted = narrower(narrowest, ghz, aim, self.tech);
        // Past a refusal, the limit is bisected, for as long as that can gain much.
        let gains = narrowest as f32 > refused as f32 * TARGET.least_gain;
        if wanted > refused { Some(wanted) } else { gains.then(|| refused.midpoint(narrowest)) }
    }

    fn shrink_die(&mut self, candidate: &Candidate) -> bool {
        let ((excess, _), outcome) = (candidate.excess(), &candidate.outcome);
        let may_reseed = self.reseeds < SEARCH.reseeds;
        // Less room seldom helps where positions hold the cells apart, so other seeds come first.
        if excess > 0 && !(may_reseed && self.tech.constraints.has_positions()) {
            let width = outcome.design.die.width();
            self.too_wide = Some(self.too_wide.map_or(width, |least| width.min(least)));
            self.given.max_width = Some(outcome.layout.extent().right - excess);
            return true;
        }
        (self.reseeds, self.given.seed) = (self.reseeds + 1, self.given.seed.wrapping_add(1));
        may_reseed
    }

    /// A flow knows only the width left for the cells, and the user that of the die.
    fn with_clock_counted(&self, error: FlowError) -> FlowError {
        use FlowError::{Constraint, OutOfReach, TooNarrow};

        let Some(max_width) = self.tech.constraints.largest_die().0 else { return error };
        match (error, self.too_wide) {
            (TooNarrow { .. } | OutOfReach { .. } | Constraint(_), Some(needed)) => {
                let lines = if self.tech.room_for_turns() > 0 { "turns" } else { "delay lines" };
                TooNarrow { max_width, part: format!("its cells and the clock's {lines}"), needed }
            }
            (TooNarrow { max_width: for_cells, part, needed }, None) => {
                TooNarrow { max_width, part, needed: needed + (max_width - for_cells).max(0) }
            }
            (other, _) => other,
        }
    }
}
