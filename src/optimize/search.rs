//! Anneals several forms of the logic in rounds. The first rounds choose among the starts by successive
//! halving, and each later one goes on from the best result so far. Every run has its own random
//! numbers, so that threads make no difference.

use std::sync::Arc;

use rayon::prelude::*;

use super::anneal::{Annealed, Schedule, anneal};
use super::logic::Logic;
use super::params::{PLAN, PROOF};
use super::prices::Prices;
use super::stage::Stage;
use crate::rng::Rng;

/// Logic, and how it came from one of the sources.
#[derive(Clone, Debug)]
pub(super) struct Lineage {
    pub source: usize,
    /// Versions of the logic, the present one last.
    pub snapshots: Vec<Arc<Logic>>,
    /// Infinite, unless a run at the present prices has ended in it.
    pub price: f32,
    last_run: Option<Arc<Annealed>>,
}

impl Lineage {
    pub fn new(source: usize, logic: Logic) -> Lineage {
        Lineage { source, snapshots: vec![Arc::new(logic)], price: f32::INFINITY, last_run: None }
    }

    pub fn logic(&self) -> &Logic {
        self.snapshots.last().expect("a lineage has a start")
    }

    /// Whether one is a copy of the other.
    pub fn is(&self, other: &Lineage) -> bool {
        std::ptr::eq(self.logic(), other.logic())
    }
}

/// The state of a search between two efforts.
pub(super) struct Search {
    /// The cheapest first.
    pub results: Vec<Lineage>,
    prices: Prices,
    /// What the plan's sweeps are multiplied by.
    scale: f32,
    rng: Rng,
}

impl Search {
    pub fn new(mut starts: Vec<Lineage>, prices: Prices, rng: Rng) -> Search {
        starts.sort_by_key(|start| start.logic().gate_count());
        let gates = starts[0].logic().gate_count().max(1);
        let scale = (PLAN.gates / gates as f32).sqrt().clamp(PLAN.scales[0], PLAN.scales[1]);
        Search { results: starts, prices, scale, rng }
    }

    /// Of all runs up to the end of an effort.
    pub fn sweeps(&self, effort: u8) -> usize {
        let runs = |most: usize| most.min(self.results.len() + 1);
        let trials = PLAN.trials.iter().map(|&(most, run)| runs(most) * self.scaled(run).sweeps);
        let later = PLAN.efforts[..usize::from(effort) - 1].iter().copied().flatten().flatten();
        trials.chain(later.chain([&PLAN.lean]).map(|&run| self.scaled(run).sweeps)).sum()
    }

    pub fn set_prices(&mut self, prices: Prices) {
        self.results.iter_mut().for_each(|result| result.price = f32::INFINITY);
        self.prices = prices;
    }

    /// Runs the rounds that an effort adds to the one below it. If the stage is cancelled, each run
    /// ends where it is.
    pub fn advance(&mut self, effort: u8, stage: &Stage) {
        let _span = tracing::debug_span!("restructuring").entered();
        let Some(index) = usize::from(effort).checked_sub(2) else { return self.try_starts(stage) };
        for runs in PLAN.efforts[index] {
            let runs = runs.map(|schedule| (self.results[0].clone(), schedule));
            let annealed = self.round(runs.into(), stage);
            self.results.truncate(2);
            self.results.retain(|result| result.price.is_finite());
            self.results.extend(annealed);
            self.results.sort_by(|a, b| a.price.total_cmp(&b.price));
        }
    }

    fn try_starts(&mut self, stage: &Stage) {
        let (rng, prices) = (self.rng.fork(), self.prices.for_few_gates());
        let lean = annealed(&self.results[0], &prices, self.scaled(PLAN.lean), rng, stage);
        self.results.insert(0, Lineage { price: f32::INFINITY, ..lean });
        for (most, schedule) in PLAN.trials {
            let highest = PLAN.hopeless * self.results[0].price;
            self.results.retain(|result| result.price <= highest);
            let starts = std::mem::take(&mut self.results).into_iter().take(most);
            self.results = self.round(starts.map(|start| (start, schedule)).collect(), stage);
            self.results.sort_by(|a, b| a.price.total_cmp(&b.price));
        }
    }

    fn round(&mut self, runs: Vec<(Lineage, Schedule)>, stage: &Stage) -> Vec<Lineage> {
        let rngs: Vec<_> = runs.iter().map(|_| self.rng.fork()).collect();
        let run = |((from, schedule), rng): ((Lineage, Schedule), Rng)| {
            annealed(&from, &self.prices, self.scaled(schedule), rng, stage)
        };
        runs.into_par_iter().zip(rngs).map(run).collect()
    }

    fn scaled(&self, schedule: Schedule) -> Schedule {
        Schedule { sweeps: (schedule.sweeps as f32 * self.scale).ceil() as usize, ..schedule }
    }
}

fn annealed(
    from: &Lineage,
    prices: &Prices,
    schedule: Schedule,
    rng: Rng,
    stage: &Stage,
) -> Lineage {
    let mut snapshots = from.snapshots.clone();
    let (interval, mut sweeps) = (schedule.sweeps.div_ceil(PROOF.snapshots), 0);
    let mut report = |logic: &dyn Fn() -> Logic| {
        sweeps += 1;
        if sweeps % interval == 0 {
            snapshots.push(Arc::new(logic()));
        }
        stage.advance(1)
    };
    let run = anneal(from.logic(), from.last_run.as_deref(), prices, schedule, rng, &mut report);
    let (logic, price, rows) = (run.logic(), run.price(), run.rows());
    let (before, gates) = (from.logic().gate_count(), logic.gate_count());
    tracing::debug!(before, gates, rows, price, ?schedule, "annealed");
    snapshots.push(Arc::new(logic));
    Lineage { source: from.source, snapshots, price, last_run: Some(Arc::new(run)) }
}
