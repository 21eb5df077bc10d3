//! From the sources to the restructured logic that is to compete with them: the starts, the search
//! effort by effort, a draft of each effort's best results, and the proof of the best draft.

use rayon::prelude::*;

use super::convert::{self, Interface};
use super::logic::Logic;
use super::params::{PLAN, PRICES};
use super::prices::Prices;
use super::proof::{is_quickly_proved, last_proved};
use super::search::{Lineage, Search};
use super::stage::{Stage, Task};
use super::starts::other_forms;
use crate::export::Equivalence;
use crate::flow::{FlowError, Options};
use crate::layout::Resolved;
use crate::netlist::feedback::least_cycles;
use crate::netlist::{self, Netlist};
use crate::progress::{Cancelled, Progress};
use crate::rng::Rng;
use crate::tech::Tech;

/// Logic that is proved equal to a source.
pub(super) struct Candidate {
    pub logic: Netlist,
    pub equivalence: Equivalence,
    /// Whether it was found at the price that buffers have where rows are skipped.
    pub skips_rows: bool,
}

/// What some logic comes to when it is legalised, or quickly placed.
pub(super) struct Draft<Rank> {
    /// The lowest is the best.
    pub rank: Rank,
    /// The junctions that placing has added, as a share of those before.
    pub overhead: f32,
}

type Drafter<'a, Rank> =
    dyn Fn(&Netlist, &dyn Progress) -> Result<Draft<Rank>, FlowError> + Sync + 'a;

/// The first source, and then the best logic that was found, as far as it can be proved.
/// If the result `is_placed`, wires have a price, which follows the overhead of the drafts. If it is
/// also to skip rows, the last candidate is the best logic for that.
pub(super) fn restructured<Rank: PartialOrd + Send>(
    sources: &[Netlist],
    tech: &Tech,
    options: &Options,
    is_placed: bool,
    draft: &Drafter<'_, Rank>,
    progress: &dyn Progress,
) -> Result<Vec<Candidate>, FlowError> {
    // From here on, there is always a best result so far.
    progress.takes_best_so_far();
    let read = |source| Ok(convert::read(&netlist::cleaned(source)?.0, tech));
    let (forms, interfaces): (Vec<_>, Vec<_>) =
        sources.iter().map(read).collect::<Result<_, FlowError>>()?;
    let mut prices = convert::prices(tech, forms[0].gate_count());
    prices.row += PRICES.register_row * prices.buffer * sources[0].registers.list.len() as f32;
    let run = Restructuring { sources, interfaces, prices, is_placed, progress };

    let mut rng = Rng::new(options.seed);
    let starts = run.starts(forms, &mut rng)?;
    let (best, skipping) = run.search(starts, options, draft, rng)?;

    let stage = Stage::new(progress, "proving", 1);
    let given = Candidate {
        logic: sources[0].clone(),
        equivalence: Equivalence::default(),
        skips_rows: false,
    };
    let (held, mut candidates) = (held_cells(&given.logic, tech), vec![given]);
    for (index, Lineage { source, snapshots, .. }) in [best].into_iter().chain(skipping).enumerate()
    {
        let snapshot = |index: usize| run.interfaces[source].netlist(&snapshots[index]);
        let (logic, equivalence) =
            last_proved(&sources[source], snapshots.len(), snapshot, &Task::new(&stage))?;
        if held_cells(&logic, tech) >= held {
            candidates.push(Candidate { logic, equivalence, skips_rows: index > 0 });
        }
    }
    Ok(candidates)
}

struct Restructuring<'a> {
    sources: &'a [Netlist],
    /// One for each source.
    interfaces: Vec<Interface>,
    /// Those of the technology.
    prices: Prices,
    is_placed: bool,
    progress: &'a dyn Progress,
}

impl Restructuring<'_> {
    /// Each source's logic, and those of its other forms whose proof is no obstacle.
    fn starts(&self, forms: Vec<Logic>, rng: &mut Rng) -> Result<Vec<Lineage>, Cancelled> {
        let stage = Stage::new(self.progress, "choosing starts", forms.len());
        let mut starts = Vec::new();
        for (source, logic) in forms.into_iter().enumerate() {
            let start =
                |logic| Lineage::new(source, convert::in_available_gates(logic, &self.prices));
            starts.push(start(&logic));
            let others = self.unless_stopped(other_forms(&logic, rng, &stage))?.unwrap_or_default();
            let proved = |other| {
                let other = start(other);
                let is_proved =
                    is_quickly_proved(&self.sources[source], &self.netlist(&other), &stage)?;
                Ok(is_proved.then_some(other))
            };
            let others: Result<Vec<_>, _> = others.par_iter().map(proved).collect();
            starts.extend(self.unless_stopped(others)?.into_iter().flatten().flatten());
            self.unless_stopped(stage.advance(1))?;
        }
        Ok(starts)
    }

    /// The result with the best draft, or else the cheapest; and what skipping rows makes of it.
    fn search<Rank: PartialOrd + Send>(
        &self,
        starts: Vec<Lineage>,
        options: &Options,
        draft: &Drafter<'_, Rank>,
        rng: Rng,
    ) -> Result<(Lineage, Option<Lineage>), FlowError> {
        let effort = options.effort.level();
        let mut crowding = PRICES.least_crowding;
        let prices =
            if self.is_placed { self.prices.crowded(crowding) } else { self.prices.clone() };
        let surcharge = |result: &Lineage| self.price_of_cycles(result);
        let mut search = Search::new(starts, prices, &surcharge, rng);
        let mut drafts: Vec<(Lineage, Draft<Rank>)> = Vec::new();
        for level in 1..=effort {
            let stage = Stage::new(self.progress, "restructuring", search.sweeps(level));
            search.advance(level, &stage);
            if self.unless_stopped(stage.advance(0))?.is_none() {
                return Ok((search.results.swap_remove(0), None));
            }
            if level == effort && effort <= if self.is_placed { PLAN.undrafted } else { 1 } {
                drafts.clear();
                break;
            }
            let count = PLAN.drafts[usize::from(level) - 1];
            let highest = PLAN.worth_a_draft * search.results[0].price;
            let is_open = |result: &&Lineage| {
                result.price <= highest && drafts.iter().all(|(other, _)| !other.is(result))
            };
            let open: Vec<_> = search.results.iter().take(count).filter(is_open).collect();
            let made: Vec<_> = open.par_iter().map(|it| draft(&self.netlist(it), &stage)).collect();
            for (result, made) in open.into_iter().zip(made) {
                match made {
                    Ok(made) => drafts.push((result.clone(), made)),
                    Err(error @ FlowError::Internal(_)) => return Err(error),
                    // If the last result fails too, its error is reported.
                    Err(_) => {}
                }
            }
            let overhead = drafts.last().map_or(0.0, |(_, draft)| draft.overhead);
            let found = (overhead / PRICES.full_overhead).min(1.0);
            tracing::debug!(level, overhead, "drafted");
            if level < effort && found > crowding + PRICES.crowding_step {
                crowding = found;
                search.set_prices(self.prices.crowded(crowding));
            }
            let [easy, hard] = PLAN.hard_overheads;
            let hardness = ((overhead - easy) / (hard - easy)).clamp(0.0, 1.0);
            search.patience = 1.0 + (PLAN.hard_sweeps - 1.0) * hardness;
            self.unless_stopped(stage.advance(0))?;
        }
        let best = drafts.into_iter().reduce(|a, b| if b.1.rank < a.1.rank { b } else { a });
        let best = best.map_or_else(|| search.results.swap_remove(0), |(result, _)| result);
        let skips_rows = self.is_placed && options.skip_rows;
        let skipping = skips_rows.then(|| self.for_skipping(search, &best, effort));
        Ok((best, skipping))
    }

    /// Goes on from the best logic, with buffers at a part of their price.
    fn for_skipping(&self, mut search: Search<'_>, best: &Lineage, effort: u8) -> Lineage {
        let sweeps = search.sweeps(effort);
        search.results = vec![best.clone()];
        search.set_prices(search.prices().skipping_rows());
        search.advance(effort, &Stage::new(self.progress, "restructuring", sweeps));
        search.results.swap_remove(0)
    }

    /// The longest loop sets the chip's speed, and the length of every register's return.
    fn price_of_cycles(&self, lineage: &Lineage) -> f32 {
        let registers = self.sources[lineage.source].registers.list.len();
        let cycles =
            (registers > 0).then(|| least_cycles(&self.netlist(lineage), self.prices.max_sinks()));
        let cycles = cycles.and_then(Result::ok).unwrap_or(0) as f32;
        PRICES.register_cycle * self.prices.buffer * registers as f32 * cycles
    }

    fn netlist(&self, lineage: &Lineage) -> Netlist {
        self.interfaces[lineage.source].netlist(lineage.logic())
    }

    /// `None` if the caller has stopped the search, and wants the best so far.
    fn unless_stopped<T>(&self, result: Result<T, Cancelled>) -> Result<Option<T>, Cancelled> {
        match result {
            Err(Cancelled) if self.progress.takes_best_so_far() => Ok(None),
            result => result.map(Some),
        }
    }
}

/// How many of the cells that constraints hold are left once constants are folded.
fn held_cells(logic: &Netlist, tech: &Tech) -> usize {
    netlist::cleaned(logic).map_or(0, |(logic, _)| Resolved::new(&logic, tech).positions.len())
}
