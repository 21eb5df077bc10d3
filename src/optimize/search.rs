//! Anneals several forms of the logic in rounds. The first rounds choose among the starts by successive
//! halving, and each later one goes on from the best result so far. Every run has its own random
//! numbers, so that threads make no difference.

use std::sync::Arc;

use rayon::prelude::*;

use super::anneal::{Annealed, anneal};
use super::logic::Logic;
use super::params::{PLAN, PROOF};
use super::prices::Prices;
use super::schedule::Schedule;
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

pub(super) type Surcharge<'a> = dyn Fn(&Lineage) -> f32 + Sync + 'a;

/// The state of a search between two efforts.
pub(super) struct Search<'a> {
    /// The smallest first.
    starts: Vec<Lineage>,
    /// The cheapest first.
    pub results: Vec<Lineage>,
    prices: Prices,
    /// What a result costs besides, which annealing does not see.
    surcharge: &'a Surcharge<'a>,
    /// What the plan's sweeps are multiplied by.
    scale: f32,
    /// What those of the later rounds are multiplied by besides.
    pub patience: f32,
    /// Likewise its heats. Tables gain from heat, and control logic with many inputs only grows.
    warmth: f32,
    rng: Rng,
}

impl<'a> Search<'a> {
    pub fn new(
        mut starts: Vec<Lineage>,
        prices: Prices,
        surcharge: &'a Surcharge<'a>,
        rng: Rng,
    ) -> Search<'a> {
        starts.sort_by_key(|start| start.logic().gate_count());
        let gates = starts[0].logic().gate_count().max(1);
        let scale = (PLAN.gates / gates as f32).sqrt().clamp(PLAN.scales[0], PLAN.scales[1]);
        Search {
            starts,
            results: Vec::new(),
            prices,
            surcharge,
            scale,
            patience: 1.0,
            warmth: 1.0,
            rng,
        }
    }

    /// About those of the runs that an effort adds.
    pub fn sweeps(&self, effort: u8) -> usize {
        let trials = PLAN.trials.map(|(most, run)| most.min(self.starts.len() + 1) * run.sweeps);
        let trials = (PLAN.lean.sweeps + trials.iter().sum::<usize>()) as f32;
        let later: usize = rounds_of(effort).iter().flatten().map(|run| run.sweeps).sum();
        let later = self.scale * self.patience * later as f32;
        (self.scale_of_trials(effort).unwrap_or(0.0) * trials + later) as usize
    }

    pub fn prices(&self) -> &Prices {
        &self.prices
    }

    pub fn set_prices(&mut self, prices: Prices) {
        self.results.iter_mut().for_each(|result| result.price = f32::INFINITY);
        self.prices = prices;
    }

    /// Runs the rounds that an effort adds to the one below it. If the stage is cancelled, each run
    /// ends where it is.
    pub fn advance(&mut self, effort: u8, stage: &Stage) {
        let _span = tracing::debug_span!("restructuring").entered();
        if let Some(scale) = self.scale_of_trials(effort) {
            let results = self.try_starts(scale, stage);
            self.keep_best(results);
        }
        for runs in rounds_of(effort) {
            let runs = runs.map(|schedule| (self.results[0].clone(), schedule));
            let results = self.round(runs.into(), self.scale * self.patience, stage);
            let is_hot_better = results[0].price < results[1].price;
            self.warmth *= if is_hot_better { PLAN.warming } else { PLAN.warming.recip() };
            self.keep_best(results);
        }
    }

    /// The lowest effort is quick on small logic too, so the next one tries its starts again.
    fn scale_of_trials(&self, effort: u8) -> Option<f32> {
        match effort {
            1 => Some(self.scale.min(PLAN.first_scale)),
            2 if self.scale > 2.0 * PLAN.first_scale => Some(self.scale),
            _ => None,
        }
    }

    fn try_starts(&mut self, scale: f32, stage: &Stage) -> Vec<Lineage> {
        let (rng, prices) = (self.rng.fork(), self.prices.for_few_gates());
        let lean = annealed(&self.starts[0], &prices, self.scaled(PLAN.lean, scale), rng, stage);
        let mut results = [&[lean], &self.starts[..]].concat();
        for (most, schedule) in PLAN.trials {
            let runs = results.into_iter().take(most).map(|start| (start, schedule));
            results = self.round(runs.collect(), scale, stage);
            results.sort_by(|a, b| a.price.total_cmp(&b.price));
            let highest = PLAN.hopeless * results[0].price;
            results.retain(|result| result.price <= highest);
        }
        results
    }

    fn keep_best(&mut self, results: Vec<Lineage>) {
        self.results.extend(results);
        self.results.sort_by(|a, b| a.price.total_cmp(&b.price));
        self.results.truncate(2);
    }

    fn round(&mut self, runs: Vec<(Lineage, Schedule)>, scale: f32, stage: &Stage) -> Vec<Lineage> {
        let rngs: Vec<_> = runs.iter().map(|_| self.rng.fork()).collect();
        let run = |((from, schedule), rng): ((Lineage, Schedule), Rng)| {
            let result = annealed(&from, &self.prices, self.scaled(schedule, scale), rng, stage);
            Lineage { price: result.price + (self.surcharge)(&result), ..result }
        };
        runs.into_par_iter().zip(rngs).map(run).collect()
    }

    fn scaled(&self, schedule: Schedule, scale: f32) -> Schedule {
        let sweeps = (schedule.sweeps as f32 * scale).ceil() as usize;
        Schedule { sweeps, heat: schedule.heat * self.warmth, ..schedule }
    }
}

fn rounds_of(effort: u8) -> &'static [[Schedule; 2]] {
    PLAN.efforts[usize::from(effort) - 1]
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
