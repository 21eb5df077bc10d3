//! Skipping rows: the last pass of a run, which puts feed-throughs in the place of buffers.
//!
//! It starts from the layout that the design would have had, whose frequency it keeps. Choosing the
//! links of that layout's chains is the first result. It then anneals again at the true price of
//! each buffer, and a result replaces the best if it is legal, fast enough, and has fewer junctions.

use super::anneal::Annealing;
use super::error::FlowError;
use super::options::{Flow, Options};
use super::outcome::{Outcome, Verdict, examine, realize};
use super::params::{PassParams, SKIPPING};
use super::target::shortfall;
use crate::layout::{Layout, PushedDown};
use crate::progress::Progress;
use crate::rng::Rng;
use crate::route::{Design, choose_links};
use crate::tech::{ClockScheme, Tech, Um};

/// Fails if rows are to be skipped under a clock that does not allow it.
pub(crate) fn refuse_skipped_phases(tech: &Tech, options: &Options) -> Result<(), FlowError> {
    match options.skip_rows && tech.timing.scheme == ClockScheme::FourPhase {
        true => Err(FlowError::SkipsPhases),
        false => Ok(()),
    }
}

/// The outcome with feed-throughs, if the options ask for them. It keeps its frequency, or else a
/// target that is lower.
pub(crate) fn skip_rows(
    plain: Outcome,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Outcome, FlowError> {
    if !options.skip_rows {
        return Ok(plain);
    }
    let _span = tracing::debug_span!("skipping rows").entered();
    let ghz = plain.design.clock.ghz.min(options.target_ghz.unwrap_or(f64::INFINITY));
    let skipping = Skipping { plain: &plain, ghz, options, progress };
    let best = skipping.linked(plain.layout.clone())?;
    let mut best = best.ok_or_else(|| FlowError::internal("feed-throughs broke a legal layout"))?;

    let (takes_best, mut rng) = (progress.takes_best_so_far(), Rng::new(options.seed));
    for attempt in SKIPPING.attempts.into_iter().filter(|_| options.flow == Flow::Anneal) {
        match skipping.annealed(attempt, rng.fork()) {
            Ok(Some(found)) if found.0.jj() < best.0.jj() => {
                best = found;
                break;
            }
            Ok(_) => {}
            Err(FlowError::Cancelled(_)) if takes_best => break,
            Err(error) => return Err(error),
        }
    }
    let (layout, design) = best;
    let miss = plain.miss.filter(|_| shortfall(design.clock.ghz, options.target_ghz) > 0.0);
    Ok(Outcome { layout, design, miss, ..plain })
}

struct Skipping<'a> {
    plain: &'a Outcome,
    /// The frequency to keep.
    ghz: f64,
    options: &'a Options,
    progress: &'a dyn Progress,
}

impl Skipping<'_> {
    /// A layout with its links chosen, if that is legal and fast enough.
    fn linked(&self, mut layout: Layout) -> Result<Option<(Layout, Design)>, FlowError> {
        choose_links(&mut layout, self.options.wiring(), Some(self.ghz), |_| true);
        let options = self.options.within(layout.tech());
        let Verdict::Legal(written) = examine(self.plain.layout.netlist(), &layout, &options)?
        else {
            return Ok(None);
        };
        let design = Design::new(*written, options.route);
        Ok((shortfall(design.clock.ghz, Some(self.ghz)) == 0.0).then_some((layout, design)))
    }

    fn annealed(
        &self,
        (phase, narrowing): (f32, f32),
        rng: Rng,
    ) -> Result<Option<(Layout, Design)>, FlowError> {
        let pass = PassParams::times(SKIPPING.work[usize::from(self.options.effort.level() - 1)]);
        let options = Options { max_width: Some(self.widest(narrowing)), ..self.options.clone() };
        let mut annealing = Annealing::new(pass, rng, options, self.progress);
        let (layout, _) = PushedDown::of(self.plain.layout.clone());
        let mut annealer = annealing.annealer(layout).skipping_rows(self.ghz);
        annealer.rewarm_to(phase, pass.sweeps)?;
        match annealing.finish(&mut annealer)? {
            0 => self.linked(realize(annealer.structure().0, |_| {})?),
            _ => Ok(None),
        }
    }

    /// The widest rows in which any direct wire is fast enough: the clock runs there and back in its
    /// window. A run needs another stage's time, of which `narrowing` is the part to make room for.
    /// A die that is limited gets no wider, which leaves its clock the same room.
    fn widest(&self, narrowing: f32) -> Um {
        let Outcome { layout, design, .. } = self.plain;
        let (tech, timing) = (layout.tech(), &layout.tech().timing);
        let stages = (1.0 + f64::from(narrowing)) * timing.min_stage;
        let window = timing.distance(timing.longest_lag(self.ghz) - stages);
        let drop = design.clock.stages.iter().map(|stage| stage.drop).max().unwrap_or(0);
        let limit = tech.constraints.limits_die().then(|| layout.extent().right);
        let limits = limit.into_iter().chain(self.options.max_width);
        limits.fold((window - drop) / 2 + tech.buffer().width, Um::min)
    }
}
