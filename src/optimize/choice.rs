//! Chooses among the given logic and its proved restructurings, by legalising or placing each.

use rayon::prelude::*;

use super::convert::{self, Interface};
use super::proof::last_proved;
use super::search::{Lineage, search};
use super::stage::Stage;
use crate::export::{Equivalence, Origin};
use crate::flow::{self, Effort, FlowError, Options, Outcome};
use crate::layout::Resolved;
use crate::netlist::{self, Changes, Netlist};
use crate::progress::Progress;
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

/// Logic that is proved equal to a source.
struct Candidate {
    logic: Netlist,
    equivalence: Equivalence,
}

/// The legal netlist of library cells with the fewest junctions, and then the fewest rows.
/// `sources` are forms of one design, of which the first is always a candidate as it is. Of the
/// `options`, only the effort and the seed count.
pub(crate) fn optimize(
    sources: &[Netlist],
    tech: &Tech,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Optimized<Netlist>, FlowError> {
    let (_, changes) = netlist::cleaned(&sources[0])?;
    let mut candidates = vec![Candidate::given(sources)];
    candidates.extend(restructured(sources, tech, options, progress)?);
    let stage = Stage::new(progress, "legalising", candidates.len()).finishing();
    let legalize = |candidate: &Candidate| {
        let legal = netlist::legalize(&candidate.logic, tech.max_sinks, &stage)?.netlist;
        stage.advance(1)?;
        Ok(netlist::with_available_phases(legal.clone(), tech).ok_or(legal))
    };
    let results = candidates.par_iter().map(legalize).collect();
    let rank = |legal: &Result<Netlist, Netlist>| {
        let Origin { jj, depth, .. } = Origin::of(legal.as_ref().unwrap_or_else(|it| it), tech);
        (legal.is_err(), jj, depth)
    };
    let Optimized { result, logic, equivalence, changes } =
        best(candidates, results, changes, rank)?;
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
    let (_, changes) = netlist::cleaned(&sources[0])?;
    let mut candidates = vec![Candidate::given(sources)];
    candidates.extend(restructured(sources, tech, options, progress)?);
    let is_stopped = progress.step("placing", 0.0).is_err();
    if is_stopped {
        candidates.truncate(2);
    }
    let effort = if is_stopped { Effort::LOWEST } else { options.effort };
    let options = Options { effort, ..options.clone() };
    let stages = candidates.len();
    let stage = Stage::new(progress, "placing", stages).finishing();
    let place = |candidate: &Candidate| {
        let outcome = flow::run(&candidate.logic, tech, &options, &stage);
        stage.advance(1)?;
        outcome
    };
    let results = candidates.par_iter().map(place).collect();
    let rank = |Outcome { design, miss, .. }: &Outcome| {
        let speed = if miss.is_some() { -design.clock.ghz } else { f64::NEG_INFINITY };
        (speed, design.layout.jj(), design.area_mm2())
    };
    best(candidates, results, changes, rank)
}

impl Candidate {
    fn given(sources: &[Netlist]) -> Candidate {
        Candidate { logic: sources[0].clone(), equivalence: Equivalence::default() }
    }
}

/// The best results of the search, as far as they can be proved.
fn restructured(
    sources: &[Netlist],
    tech: &Tech,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Vec<Candidate>, FlowError> {
    // From here on, there is always a best result so far.
    progress.takes_best_so_far();
    let read = |source| Ok(convert::read(&netlist::cleaned(source)?.0, tech));
    let (forms, interfaces): (Vec<_>, Vec<Interface>) =
        sources.iter().map(read).collect::<Result<_, FlowError>>()?;
    let prices = convert::prices(tech, forms[0].gate_count());
    let start = |(source, logic)| Lineage::new(source, convert::in_available_gates(logic, &prices));
    let mut results =
        search(forms.iter().enumerate().map(start).collect(), &prices, options, progress)?;
    results.truncate(2);

    let stage = Stage::new(progress, "proving", results.len()).finishing();
    let prove = |Lineage { source, snapshots, .. }: &Lineage| {
        let snapshot = |index: usize| interfaces[*source].netlist(&snapshots[index]);
        let (logic, equivalence) =
            last_proved(&sources[*source], snapshots.len(), snapshot, &stage)?;
        stage.advance(1)?;
        Ok(Candidate { logic, equivalence })
    };
    let mut candidates: Vec<_> = results.par_iter().map(prove).collect::<Result<_, FlowError>>()?;
    let held = held_cells(&sources[0], tech);
    candidates.retain(|candidate| held_cells(&candidate.logic, tech) >= held);
    Ok(candidates)
}

/// How many of the cells that constraints hold are left once constants are folded.
fn held_cells(logic: &Netlist, tech: &Tech) -> usize {
    netlist::cleaned(logic).map_or(0, |(logic, _)| Resolved::new(&logic, tech).positions.len())
}

/// The candidate with the lowest rank. One without a result is no error while another has one.
fn best<T, Rank: PartialOrd>(
    candidates: Vec<Candidate>,
    results: Vec<Result<T, FlowError>>,
    changes: Changes,
    rank: impl Fn(&T) -> Rank,
) -> Result<Optimized<T>, FlowError> {
    let fallback = candidates.iter().find_map(|candidate| candidate.equivalence.fallback.clone());
    let (mut best, mut first_error) = (None, None);
    for (candidate, result) in candidates.into_iter().zip(results) {
        match result {
            Err(error @ (FlowError::Cancelled(_) | FlowError::Internal(_))) => return Err(error),
            Err(error) => first_error = first_error.or(Some(error)),
            Ok(result) if best.as_ref().is_none_or(|(_, best)| rank(&result) < rank(best)) => {
                best = Some((candidate, result));
            }
            Ok(_) => {}
        }
    }
    let Some((Candidate { logic, equivalence }, result)) = best else {
        return Err(first_error.expect("the given logic is a candidate"));
    };
    let equivalence = Equivalence { fallback: equivalence.fallback.or(fallback), ..equivalence };
    Ok(Optimized { result, logic, equivalence, changes })
}
