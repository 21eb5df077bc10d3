//! The search for the best legal layout: a first one, and then the steps that the effort pays for.
//!
//! An effort takes all the steps of the effort below it, with the same random numbers, and then
//! some more. A step's result replaces the best layout only if it is better. So more effort is
//! never worse, and the search can stop at any time.

use rayon::prelude::*;

use super::anneal::Annealing;
use super::error::FlowError;
use super::options::{Flow, Options};
use super::outcome::{Before, Outcome, Verdict, examine, realize, verify};
use super::params::{PassParams, Step};
use super::sweep::{Stats, sweep};
use super::target::shortfall;
use crate::layout::Layout;
use crate::netlist::{Netlist, Prepared, polarity};
use crate::place::place_globally;
use crate::progress::Progress;
use crate::rng::Rng;
use crate::route::Design;
use crate::tech::Tech;

/// What is to be placed.
pub(super) struct Search<'a> {
    pub source: &'a Netlist,
    pub prepared: &'a Prepared,
    pub tech: &'a Tech,
    pub progress: &'a dyn Progress,
}

impl Search<'_> {
    /// A legal layout by `options.flow`, which does not depend on the effort.
    pub fn first_layout(&self, options: &Options) -> Result<Outcome, FlowError> {
        if options.flow == Flow::Anneal {
            return self.start(Annealing::new(options, self.progress), options);
        }
        let Prepared { netlist, rows, .. } = self.prepared;
        let mut layout = Layout::packed(netlist.clone(), rows, self.tech);
        place_globally(&mut layout, &mut Rng::new(options.seed), self.progress)?;
        self.finish(Before::of(self.prepared, &layout), layout, options)
    }

    /// Takes the steps of the effort, and returns the best layout.
    pub fn improve(&self, mut best: Outcome, options: &Options) -> Result<Outcome, FlowError> {
        let takes_best = self.progress.takes_best_so_far();
        let mut rng = Rng::new(!options.seed);
        for step in Step::of(options.effort) {
            match self.take(step, &mut best, options, &mut rng.fork()) {
                Err(FlowError::Cancelled(_)) if takes_best => break,
                done => done?,
            }
        }
        Ok(best)
    }

    fn take(
        &self,
        step: Step,
        best: &mut Outcome,
        options: &Options,
        rng: &mut Rng,
    ) -> Result<(), FlowError> {
        let annealing = |pass, rng: &mut Rng| self.annealing(pass, options, rng);
        match step {
            Step::RemoveRows { pass, trials } => {
                self.remove_rows(best, annealing(pass, rng), trials, options)?;
            }
            Step::Refine { pass } => {
                if let Some(layout) = annealing(pass, rng).refine(editable(best))? {
                    self.offer(best, layout, options)?;
                }
            }
            Step::Restart { pass, starts, trials } => {
                let restart = |mut rng: Rng| {
                    let mut outcome = self.start(annealing(pass, &mut rng), options)?;
                    self.remove_rows(&mut outcome, annealing(pass, &mut rng), trials, options)?;
                    Ok(outcome)
                };
                let rngs: Vec<_> = (0..starts).map(|_| rng.fork()).collect();
                for outcome in rngs.into_par_iter().map(restart).collect::<Vec<_>>() {
                    keep_better(best, outcome, options)?;
                }
            }
        }
        Ok(())
    }

    fn annealing<'a>(
        &'a self,
        pass: PassParams,
        options: &'a Options,
        rng: &mut Rng,
    ) -> Annealing<'a> {
        Annealing::with(pass, rng.fork(), options, self.progress)
    }

    /// The annealing flow, from the netlist to a legal layout.
    fn start(&self, mut annealing: Annealing, options: &Options) -> Result<Outcome, FlowError> {
        let mut layout = annealing.level_rows(self.prepared, self.tech)?;
        annealing.place_globally(&mut layout)?;
        let before = Before::of(self.prepared, &layout);
        annealing.anneal_and_insert_buffers(&mut layout)?;
        realize(&mut layout, |_| {})?;
        self.finish(before, layout, options)
    }

    /// Takes added rows out, until none is left or so many trials have failed.
    fn remove_rows(
        &self,
        best: &mut Outcome,
        mut annealing: Annealing,
        trials: usize,
        options: &Options,
    ) -> Result<(), FlowError> {
        let least = self.prepared.depth();
        if best.layout.depth() > least
            && let Some(layout) = annealing.remove_rows(editable(best), least, trials)?
        {
            self.offer(best, layout, options)?;
        }
        Ok(())
    }

    /// Finishes a layout that was annealed from the best one, and keeps the better of the two.
    fn offer(
        &self,
        best: &mut Outcome,
        mut layout: Layout,
        options: &Options,
    ) -> Result<(), FlowError> {
        realize(&mut layout, |_| {})?;
        let outcome = self.finish(best.before, layout, options);
        keep_better(best, outcome, options)
    }

    /// Checks a layout, after the sweep has made it legal if it is not.
    fn finish(
        &self,
        before: Before,
        mut layout: Layout,
        options: &Options,
    ) -> Result<Outcome, FlowError> {
        let mut stats = Stats { calls: vec![0; layout.depth()], ..Stats::default() };
        let is_annealed = options.flow == Flow::Anneal;
        let verdict = is_annealed.then(|| examine(self.source, &layout, options)).transpose()?;
        let written = match verdict {
            Some(Verdict::Legal(written)) => *written,
            Some(Verdict::Unfinished(_)) | None => {
                stats = sweep(&mut layout, options, self.progress)?;
                verify(self.source, &layout, options)?
            }
        };
        let (design, changes) =
            (Design::new(written, options.route), self.prepared.changes.clone());
        Ok(Outcome { layout, design, before, stats, changes, miss: None })
    }
}

/// The layout with its inversions pushed down, as annealing needs it.
fn editable(outcome: &Outcome) -> Layout {
    let mut layout = outcome.layout.clone();
    layout.rebuild(|netlist, _| polarity::push_down(netlist));
    layout
}

/// The better layout is nearer to the target frequency, or else has fewer rows, or else less area.
/// An attempt that found no legal layout is no error, since there is one already.
fn keep_better(
    best: &mut Outcome,
    other: Result<Outcome, FlowError>,
    options: &Options,
) -> Result<(), FlowError> {
    let other = match other {
        Err(error @ (FlowError::Cancelled(_) | FlowError::Internal(_))) => return Err(error),
        Err(_) => return Ok(()),
        Ok(other) => other,
    };
    let rank = |Outcome { design, .. }: &Outcome| {
        let shortfall = shortfall(design.clock.ghz, options.target_ghz);
        (shortfall, design.layout.depth(), design.area_mm2())
    };
    if rank(&other) < rank(best) {
        let miss = best.miss.take().filter(|_| rank(&other).0 > 0.0);
        *best = Outcome { miss, ..other };
    }
    Ok(())
}
