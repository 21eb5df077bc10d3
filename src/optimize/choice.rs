//! Chooses between the given logic and its best restructuring, by legalising or placing both.

use rayon::prelude::*;

use super::restructure::{Candidate, Draft, restructured};
use super::skip_rows::smaller_layout;
use super::stage::{Stage, Task};
use crate::export::{Equivalence, Origin};
use crate::flow::{self, Effort, FlowError, Options, Outcome};
use crate::netlist::feedback::{cycles_per_step, pruned};
use crate::netlist::{self, Changes, Netlist};
use crate::progress::{Cancelled, Progress};
use crate::tech::Tech;

/// The best that was found.
#[derive(Clone, Debug)]
pub(crate) struct Optimized<T> {
    pub result: T,
    /// The plain logic of the result, or the first source if that was best.
    pub logic: Netlist,
    /// How that logic was proved equal to the source that it came from.
    pub equivalence: Equivalence,
    /// What cleaning took out of the first source.
    pub changes: Changes,
}

/// The legal netlist of library cells with the fewest junctions, and then the fewest rows.
/// `sources` are forms of one design, of which the first is always a candidate as it is. Of the
/// `options`, only the effort and the seed count. With registers, the cycles of a step come first.
pub(crate) fn optimize(
    sources: &[Netlist],
    tech: &Tech,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Optimized<Netlist>, FlowError> {
    let (_, changes) = pruned(&sources[0])?;
    // It is an `Err` if the library lacks one of its cells.
    let legalize = |logic: &Netlist, progress: &dyn Progress| {
        if logic.has_registers() {
            return Ok(Ok(flow::legalize_with_returns(logic, tech, progress)?));
        }
        let legal = netlist::legalize(logic, tech.max_sinks, progress)?.netlist;
        Ok(netlist::with_available_phases(legal.clone(), tech).ok_or(legal))
    };
    let rank = |legal: &Result<Netlist, Netlist>| {
        let Origin { jj, depth, .. } = Origin::of(legal.as_ref().unwrap_or_else(|it| it), tech);
        (legal.is_err(), legal.as_ref().ok().and_then(cycles_per_step), jj, depth)
    };
    let draft = |logic: &Netlist, progress: &dyn Progress| {
        Ok(Draft { rank: rank(&legalize(logic, progress)?), overhead: 0.0 })
    };
    let candidates = restructured(sources, tech, options, false, &draft, progress)?;
    let results = finished(&candidates, "legalising", legalize, progress);
    let Optimized { result, logic, equivalence, changes } =
        best(candidates, results, changes, rank, progress)?;
    Ok(Optimized { result: result.unwrap_or_else(|it| it), logic, equivalence, changes })
}

/// Likewise the layout that meets its target frequency, and then has the fewest junctions, and then
/// the least area.
pub(crate) fn optimize_and_place(
    sources: &[Netlist],
    tech: &Tech,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Optimized<Outcome>, FlowError> {
    let (_, changes) = pruned(&sources[0])?;
    let place = |logic: &Netlist, effort, progress: &dyn Progress| {
        flow::run(logic, tech, &Options { effort, ..options.clone() }, progress)
    };
    let rank = |Outcome { design, miss, .. }: &Outcome| {
        let speed = if miss.is_some() { -design.clock.ghz } else { f64::NEG_INFINITY };
        (speed, cycles_per_step(design.layout.netlist()), design.layout.jj(), design.area_mm2())
    };
    let draft = |logic: &Netlist, progress: &dyn Progress| {
        let outcome = place(logic, Effort::LOWEST, progress)?;
        let overhead = outcome.design.layout.jj() as f32 / outcome.before.jj.max(1) as f32 - 1.0;
        Ok(Draft { rank: rank(&outcome), overhead })
    };
    let mut candidates = restructured(sources, tech, options, true, &draft, progress)?;
    let skipping = candidates.pop_if(|candidate| candidate.skips_rows);
    let place = |logic: &Netlist, progress: &dyn Progress| place(logic, options.effort, progress);
    let results = finished(&candidates, "placing", place, progress);
    let mut best = best(candidates, results, changes, rank, progress)?;
    best.result = flow::skip_rows(best.result, options, progress)?;
    if let Some(other) = skipping
        && let Some(result) = smaller_layout(&other, &best.result, tech, options, progress)?
    {
        (best.result, best.logic, best.equivalence) = (result, other.logic, other.equivalence);
    }
    Ok(best)
}

/// The result of each candidate, even if the search has been stopped.
fn finished<T: Send>(
    candidates: &[Candidate],
    name: &'static str,
    finish: impl Fn(&Netlist, &dyn Progress) -> Result<T, FlowError> + Sync,
    progress: &dyn Progress,
) -> Vec<Result<T, FlowError>> {
    let stage = Stage::new(progress, name, candidates.len());
    let finish = |candidate: &Candidate| {
        let task = Task::new(&stage);
        let result = finish(&candidate.logic, &task);
        task.end();
        result
    };
    candidates.par_iter().map(finish).collect()
}

/// The candidate with the lowest rank. One without a result is no error while another has one.
fn best<T, Rank: PartialOrd>(
    candidates: Vec<Candidate>,
    results: Vec<Result<T, FlowError>>,
    changes: Changes,
    rank: impl Fn(&T) -> Rank,
    progress: &dyn Progress,
) -> Result<Optimized<T>, FlowError> {
    let fallback = candidates.iter().find_map(|candidate| candidate.equivalence.fallback.clone());
    let (mut best, mut first_error) = (None, None);
    for (candidate, result) in candidates.into_iter().zip(results) {
        match result {
            Err(error @ FlowError::Internal(_)) => return Err(error),
            Err(FlowError::Cancelled(_)) if !progress.takes_best_so_far() => {
                return Err(Cancelled.into());
            }
            Err(error) => first_error = first_error.or(Some(error)),
            Ok(result) if best.as_ref().is_none_or(|(_, best)| rank(&result) < rank(best)) => {
                best = Some((candidate, result));
            }
            Ok(_) => {}
        }
    }
    let Some((Candidate { logic, equivalence, .. }, result)) = best else {
        return Err(first_error.expect("the given logic is a candidate"));
    };
    let equivalence = Equivalence { fallback: equivalence.fallback.or(fallback), ..equivalence };
    Ok(Optimized { result, logic, equivalence, changes })
}
