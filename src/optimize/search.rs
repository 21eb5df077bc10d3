//! Anneals several forms of the logic in rounds. Each round goes on from the best results so far,
//! and its runs have their own random numbers, so that threads make no difference.

use std::sync::Arc;

use rayon::prelude::*;

use super::anneal::{Annealed, Schedule, anneal};
use super::logic::Logic;
use super::params::{PLAN, PROOF};
use super::prices::Prices;
use super::stage::Stage;
use crate::flow::Options;
use crate::progress::{Cancelled, Progress};
use crate::rng::Rng;

/// Logic, and how it came from one of the sources.
#[derive(Clone, Debug)]
pub(super) struct Lineage {
    pub source: usize,
    /// Versions of the logic, the present one last.
    pub snapshots: Vec<Arc<Logic>>,
    pub price: f32,
}

impl Lineage {
    pub fn new(source: usize, logic: Logic) -> Lineage {
        Lineage { source, snapshots: vec![Arc::new(logic)], price: f32::INFINITY }
    }

    pub fn logic(&self) -> &Logic {
        self.snapshots.last().expect("a lineage has a start")
    }

    /// If the stage is cancelled, this ends where it is.
    fn annealed(&self, prices: &Prices, schedule: Schedule, rng: Rng, stage: &Stage) -> Lineage {
        let mut snapshots = self.snapshots.clone();
        let (interval, mut sweeps) = (schedule.sweeps.div_ceil(PROOF.snapshots), 0);
        let mut report = |logic: &dyn Fn() -> Logic| {
            sweeps += 1;
            if sweeps % interval == 0 {
                snapshots.push(Arc::new(logic()));
            }
            stage.advance(1)
        };
        let Annealed { logic, price } = anneal(self.logic(), prices, schedule, rng, &mut report);
        snapshots.push(Arc::new(logic));
        Lineage { source: self.source, snapshots, price }
    }
}

/// The results, the cheapest first. A caller that takes the best so far gets them even if it stops
/// the search.
pub(super) fn search(
    starts: Vec<Lineage>,
    prices: &Prices,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Vec<Lineage>, Cancelled> {
    let _span = tracing::debug_span!("restructuring").entered();
    let gates = starts.iter().map(|start| start.logic().gate_count()).fold(usize::MAX, usize::min);
    let extra = (PLAN.least_gates as f32 / gates.max(1) as f32).clamp(1.0, PLAN.most_extra);
    let work = PLAN.efforts[usize::from(options.effort.level()) - 1] * extra;
    let schedule =
        |sweeps: f32, heat| Schedule { sweeps: (sweeps * work) as usize, heat, depth_weight: 1.0 };
    let rounds = [(starts.len(), schedule(100.0, 0.5)), (2, schedule(600.0, 0.65))];
    let total = rounds.iter().map(|(runs, schedule)| runs * schedule.sweeps).sum();
    let stage = Stage::new(progress, "restructuring", total);
    let (mut rng, mut results) = (Rng::new(options.seed), starts);
    for (runs, schedule) in rounds {
        let runs: Vec<_> =
            results.iter().cycle().take(runs).map(|from| (from, rng.fork())).collect();
        let run = |(from, rng): (&Lineage, Rng)| from.annealed(prices, schedule, rng, &stage);
        let annealed: Vec<_> = runs.into_par_iter().map(run).collect();
        results.retain(|result| result.price.is_finite());
        results.extend(annealed);
        results.sort_by(|a, b| a.price.total_cmp(&b.price));
        match stage.advance(0) {
            Err(Cancelled) if progress.takes_best_so_far() => break,
            answer => answer?,
        }
    }
    Ok(results)
}
