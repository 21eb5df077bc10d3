//! The search for the best legal layout, which is the one loop of every flow.
//!
//! Each turn takes one step. A start makes a draft, and buffers go into the draft until it is
//! finished. Starts are repeated for as long as the limits learn from them, and then come the steps
//! that the effort pays for. An effort takes all the steps of the effort below it, with the same
//! random numbers, and a result replaces the best layout only if it ranks better. So more effort is
//! never worse, and the search can stop at any time.

use std::mem::take;

use super::anneal::Annealing;
use super::candidate::Candidate;
use super::constrained::{fill_floorplan, refuse_the_impossible};
use super::draft::{Draft, Drafted};
use super::error::FlowError;
use super::feedback;
use super::limits::Limits;
use super::options::{Flow, Options};
use super::outcome::{Before, Miss, Outcome, Verdict, examine, realize, verify};
use super::params::{PassParams, REMOVAL, SEARCH, Step};
use super::sweep::{Stats, sweep};
use super::target::shortfall;
use crate::layout::{Layout, PushedDown};
use crate::netlist::feedback::{cut_for, pruned};
use crate::netlist::{Netlist, Prepared, prepare_for};
use crate::place::place_globally;
use crate::progress::Progress;
use crate::rng::Rng;
use crate::route::Design;
use crate::tech::{Constraints, Tech};

/// Places and repairs a netlist, and checks the result from scratch.
pub(crate) fn run(
    source: &Netlist,
    tech: &Tech,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Outcome, FlowError> {
    let _span = tracing::debug_span!("flow").entered();
    let source = cut_for(source, tech.timing.scheme)?;
    let pruned = source.has_registers().then(|| pruned(&source)).transpose()?;
    let source = pruned.as_ref().map_or(&*source, |(logic, _)| logic);
    refuse_the_impossible(source, tech, progress)?;
    let prepared = &mut prepare_for(source, tech.max_sinks, progress)?;
    pruned.iter().for_each(|(_, changes)| prepared.changes.clone_from(changes));
    let allows_any_die = tech.constraints.limits_die();
    let any_die = Constraints { allows_any_die, ..Constraints::clone(&tech.constraints) };
    let any_die = tech.with_constraints(any_die).with_room_for_vias();
    let search = Search { source, prepared, tech, any_die, progress };

    let (mut limits, mut starts) = (Limits::new(tech, options), SEARCH.most_starts);
    let mut steps = Step::of(options.effort).filter(|_| options.flow == Flow::Anneal);
    let mut rng = Rng::new(!options.seed);
    let (mut best, mut draft) = (None::<Candidate>, None);
    let (mut takes_best, mut step, mut pays, mut spent) = (None, None::<Step>, false, 0);
    loop {
        let found = match (draft.take(), &best) {
            (Some(draft), _) => search.insert_buffers(draft),
            (None, Some(best)) if starts == 0 => {
                let is_repeated = take(&mut pays) && matches!(step, Some(Step::RemoveRows(..)));
                step = if is_repeated { step } else { steps.next() };
                let Some(step) = step else { break };
                if let Step::RemoveRows(_, removal) = step {
                    if spent >= removal.budget {
                        continue;
                    }
                    spent += best.outcome.layout.instances().len();
                }
                if best.unmet.is_none() {
                    takes_best.get_or_insert_with(|| progress.takes_best_so_far());
                }
                search.improve(best, step, rng.fork())
            }
            (None, _) => search.start(&mut limits),
        };
        let latest = match found {
            Ok(Found::Draft(unfinished)) => {
                draft = Some(unfinished);
                continue;
            }
            Ok(Found::Nothing) => continue,
            Ok(Found::Layout(candidate)) => Ok(*candidate),
            Err(FlowError::Cancelled(_)) if takes_best == Some(true) => break,
            Err(error @ (FlowError::Cancelled(_) | FlowError::Internal(_))) => return Err(error),
            Err(error) => Err(error),
        };
        let better = latest.as_ref().ok();
        let better = better.filter(|new| best.as_ref().is_none_or(|old| new.is_better_than(old)));
        if starts > 0 {
            let usable = better.or(best.as_ref()).filter(|best| best.unmet.is_none());
            starts = if limits.learn(latest.as_ref(), usable)? { starts - 1 } else { 0 };
        }
        if let Some(new) = better {
            pays = best
                .as_ref()
                .is_some_and(|old| new.size() < old.size() * (1.0 - REMOVAL.least_gain));
            best = latest.ok();
        }
    }
    let Candidate { outcome, unmet, .. } = best.expect("the loop ends only with a layout");
    let is_missed = shortfall(outcome.design.clock.ghz, options.target_ghz) > 0.0;
    let miss = limits.miss.unwrap_or(Miss::GaveUp(outcome.layout.extent().width()));
    unmet.map_or(Ok(Outcome { miss: is_missed.then_some(miss), ..outcome }), Err)
}

/// What one step gives.
enum Found<'a> {
    Draft(Box<Draft<'a>>),
    Layout(Box<Candidate>),
    Nothing,
}

/// What is to be placed.
struct Search<'a> {
    source: &'a Netlist,
    prepared: &'a Prepared,
    tech: &'a Tech,
    /// The passes work in this, since a die that is too large may yet lead to one that is not.
    any_die: Tech,
    progress: &'a dyn Progress,
}

impl<'a> Search<'a> {
    /// The first passes of the flow, which do not depend on the effort.
    fn start(&self, limits: &mut Limits) -> Result<Found<'a>, FlowError> {
        let options = limits.options();
        let mut rng = Rng::new(options.seed);
        if self.source.has_registers() {
            return self.with_feedback(PassParams::times(1), rng, options);
        } else if options.flow != Flow::Anneal {
            let Prepared { netlist, rows, .. } = self.prepared;
            let mut layout = Layout::packed(netlist.clone(), rows, &self.any_die);
            place_globally(&mut layout, &mut rng, self.progress)?;
            return self.finish(Before::of(self.prepared, &layout), layout, options);
        }
        let mut annealing = Annealing::new(PassParams::times(1), rng, options, self.progress);
        let may_miss = limits.width_for_target().is_some();
        let (levelled, floor) = annealing.level_rows(self.prepared, &self.any_die, may_miss)?;
        if let Some(refusal) = floor.and_then(|floor| limits.give_up_target(&levelled, floor)) {
            return Err(refusal);
        }
        annealing.options = limits.options();
        self.carry_on(Draft::start(annealing, levelled, self.prepared)?)
    }

    fn insert_buffers(&self, draft: Box<Draft<'a>>) -> Result<Found<'a>, FlowError> {
        self.carry_on(draft.insert_buffers()?)
    }

    fn improve(&self, best: &Candidate, step: Step, rng: Rng) -> Result<Found<'a>, FlowError> {
        if self.source.has_registers() {
            return self.with_feedback(step.pass(), rng, best.options.clone());
        }
        let mut annealing = Annealing::new(step.pass(), rng, best.options.clone(), self.progress);
        let editable = || PushedDown::of(best.outcome.layout.clone().with_tech(&self.any_die)).0;
        let before = best.outcome.before;
        let drafted = match step {
            Step::Restart(_) => {
                let (levelled, _) = annealing.level_rows(self.prepared, &self.any_die, false)?;
                Draft::start(annealing, levelled, self.prepared)?
            }
            Step::RemoveRows(_, removal) => {
                Draft::without_rows(annealing, editable(), before, removal.least_share)?
            }
            Step::Refine(_) => (annealing.refine(editable())?).map_or(Drafted::Nothing, |layout| {
                Drafted::Finished(Box::new(layout), before, annealing.options)
            }),
        };
        self.carry_on(drafted)
    }

    /// With feedback, every step is a whole start.
    fn with_feedback(
        &self,
        pass: PassParams,
        rng: Rng,
        options: Options,
    ) -> Result<Found<'a>, FlowError> {
        let annealing = Annealing::new(pass, rng, options.clone(), self.progress);
        let (layout, before) = feedback::place(self.source, &self.any_die, annealing)?;
        self.finish(before, layout, options)
    }

    fn carry_on(&self, drafted: Drafted<'a>) -> Result<Found<'a>, FlowError> {
        match drafted {
            Drafted::Nothing => Ok(Found::Nothing),
            Drafted::Unfinished(draft) => Ok(Found::Draft(draft)),
            Drafted::Finished(layout, before, options) => {
                self.finish(before, realize(*layout, |_| {})?, options)
            }
        }
    }

    /// Checks and routes a layout, after the sweep has made it legal if it is not.
    fn finish(
        &self,
        before: Before,
        mut layout: Layout,
        options: Options,
    ) -> Result<Found<'a>, FlowError> {
        let mut stats = Stats { calls: vec![0; layout.depth()], ..Stats::default() };
        let is_annealed = options.flow == Flow::Anneal;
        let verdict = is_annealed.then(|| examine(self.source, &layout, &options)).transpose()?;
        let mut written = match verdict {
            Some(Verdict::Legal(written)) => *written,
            Some(Verdict::Unfinished(_)) | None => {
                stats = sweep(&mut layout, &options, self.progress)?;
                verify(self.source, &layout, &options)?
            }
        };
        let mut unmet = None;
        if self.tech.constraints.limits_die() {
            layout = layout.with_tech(self.tech);
            fill_floorplan(&mut layout, &options, self.progress)?;
            written = match verify(self.source, &layout, &options) {
                Err(error @ FlowError::Constraint(_)) => {
                    unmet = Some(error);
                    layout.clone().into_written().map_err(FlowError::internal)?
                }
                written => written?,
            };
        }
        let (design, changes) =
            (Design::new(written, options.route), self.prepared.changes.clone());
        let outcome = Outcome { layout, design, before, stats, changes, miss: None };
        Ok(Found::Layout(Box::new(Candidate { outcome, options, unmet })))
    }
}
