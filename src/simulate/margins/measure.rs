//! Searches along lines that leave the nominal operating point, all at once so that their trials
//! share the simulator's lanes.

use std::ops::Range;

use super::search::Search;
use crate::progress::{Progress, Renamed};
use crate::simulate::builtin::{Conditions, Model, RunError, Trial};
use crate::simulate::outcome::Outcome;
use crate::simulate::testbench::Testbench;
use crate::simulate::verdict::WrongBit;

/// The change of the clock and of the bias in one step along each line, in percent, in order round
/// the nominal point. Every fourth is an axis. The others only outline the region, so they are coarser.
const LINES: [[i32; 2]; 16] = [
    [1, 0],
    [4, 2],
    [3, 3],
    [2, 4],
    [0, 1],
    [-2, 4],
    [-3, 3],
    [-4, 2],
    [-1, 0],
    [-4, -2],
    [-3, -3],
    [-2, -4],
    [0, -1],
    [2, -4],
    [3, -3],
    [4, -2],
];
const AXES: usize = 4;
/// The lines between the axes try one vector in so many, but no fewer than the second number.
const SPARING: (usize, usize) = (4, 8);
/// The factor from one frequency to the next.
const FREQUENCY_STEP: f64 = 1.01;
/// How many times higher the frequency is tried, or lower if the chip fails at the given one.
const FASTER: f64 = 10.0;
const SLOWER: f64 = 4.0;
/// How many copies of the chip run together. Their wrong bits are all in memory meanwhile.
const COPIES_AT_ONCE: usize = 256;

/// Where a chip last works along a line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    /// In percent of the nominal amplitude.
    pub clock: i32,
    /// In percent of the nominal current.
    pub bias: i32,
    pub ghz: f64,
    /// What goes wrong a step further. None if the search has come to the end of its range.
    pub failure: Option<WrongBit>,
}

pub(crate) struct Margins {
    /// Without spread, like the edges.
    pub nominal: Outcome,
    /// Of the operating region, in order round it. There are none if the nominal point fails.
    pub outline: Vec<Edge>,
    /// None if no frequency works.
    pub fastest: Option<Edge>,
    /// For each copy of the chip, with its own spread and noise, the first wrong bit.
    pub copies: Vec<Option<WrongBit>>,
}

impl Margins {
    /// The outline has only the ends of the two axes, unless the `whole_region` is wanted.
    pub fn measure(
        model: &Model,
        bench: &Testbench,
        conditions: &Conditions,
        copies: usize,
        whole_region: bool,
        progress: &dyn Progress,
    ) -> Result<Margins, RunError> {
        let exact = Conditions { spread: 0.0, ..*conditions };
        let stage =
            |name, conditions| Stage { model, conditions, progress: Renamed(name, progress) };
        let nominal = model.simulate(bench, &exact, &[], progress)?;
        let failure = nominal.verdict.wrong.first().copied();
        let lines = LINES.iter().step_by(if whole_region { 1 } else { LINES.len() / AXES });
        let lines: Vec<_> = lines.copied().filter(|_| failure.is_none()).collect();
        Ok(Margins {
            outline: stage("varying clock and bias", exact).outline(bench, &lines)?,
            fastest: stage("varying the frequency", exact).fastest(bench, failure.is_none())?,
            copies: match conditions.are_random() {
                true => stage("trying copies of the chip", *conditions).copies(bench, copies)?,
                false => vec![failure; copies],
            },
            nominal,
        })
    }

    /// The lowest and the highest clock, at the nominal bias.
    pub fn clock(&self) -> Option<[&Edge; 2]> {
        Some([self.axis(2)?, self.axis(0)?])
    }

    /// The lowest and the highest bias, at the nominal clock.
    pub fn bias(&self) -> Option<[&Edge; 2]> {
        Some([self.axis(3)?, self.axis(1)?])
    }

    pub fn has_whole_region(&self) -> bool {
        self.outline.len() > AXES
    }

    pub fn working_copies(&self) -> usize {
        self.copies.iter().filter(|failure| failure.is_none()).count()
    }

    fn axis(&self, quarter: usize) -> Option<&Edge> {
        self.outline.get(quarter * self.outline.len() / AXES)
    }
}

/// The vectors whose bits count. With feedback, the simulator runs those before them anyway.
pub(super) fn judged(bench: &Testbench) -> Range<usize> {
    bench.first_known..bench.vectors()
}

/// Those that a line between the axes tries.
pub(super) fn between_axes(bench: &Testbench) -> Range<usize> {
    let all = judged(bench);
    all.start..all.end.min(all.start + (all.len() / SPARING.0).max(SPARING.1))
}

/// One of the measurements, which takes many runs.
struct Stage<'a> {
    model: &'a Model,
    conditions: Conditions,
    progress: Renamed<'a>,
}

impl Stage<'_> {
    /// The wrong bits of each trial.
    fn run(&self, bench: &Testbench, trials: &[Trial]) -> Result<Vec<Vec<WrongBit>>, RunError> {
        let outcomes = self.model.run(bench, &self.conditions, trials, &[], &self.progress)?;
        Ok(outcomes.into_iter().map(|outcome| outcome.verdict.wrong).collect())
    }

    /// Each line goes on until a current would be nothing, or twice the nominal one.
    fn outline(&self, bench: &Testbench, lines: &[[i32; 2]]) -> Result<Vec<Edge>, RunError> {
        let end =
            |line: &[i32; 2]| 100_u32.div_ceil(line[0].unsigned_abs().max(line[1].unsigned_abs()));
        let percent = |line: &[i32; 2], step: u32| line.map(|change| 100 + change * step as i32);
        let search = |line: &[i32; 2]| {
            let vectors = if line.contains(&0) { judged(bench) } else { between_axes(bench) };
            Search::new(end(line), vectors)
        };
        let mut searches: Vec<_> = lines.iter().map(search).collect();
        loop {
            let (mut trials, mut waiting) = (Vec::new(), Vec::new());
            for (line, search) in lines.iter().zip(&mut searches) {
                let Some((step, runs)) = search.propose() else { continue };
                let [clock, bias] = percent(line, step).map(|percent| f64::from(percent) / 100.0);
                waiting.push((search, step, trials.len()..trials.len() + runs.len()));
                trials.extend(runs.into_iter().map(|run| Trial {
                    clock,
                    bias,
                    ..Trial::nominal(run)
                }));
            }
            if trials.is_empty() {
                break;
            }
            let wrong = self.run(bench, &trials)?;
            for (search, step, own) in waiting {
                search.learn(step, &wrong[own].concat());
            }
        }
        let edge = |(line, search): (&[i32; 2], Search)| {
            let [clock, bias] = percent(line, search.last_working());
            Edge { clock, bias, ghz: bench.ghz, failure: search.failure }
        };
        Ok(lines.iter().zip(searches).map(edge).collect())
    }

    fn fastest(&self, bench: &Testbench, works: bool) -> Result<Option<Edge>, RunError> {
        let (least, range) = if works { (bench.ghz, FASTER) } else { (bench.ghz / SLOWER, SLOWER) };
        // Three digits, so that the frequency that is reported is the very one that ran.
        let ghz = |step: u32| {
            let exact = least * libm::pow(FREQUENCY_STEP, step.into());
            let scale = libm::exp10(2.0 - libm::log10(exact).floor());
            (exact * scale + 1e-9).floor() / scale
        };
        let mut search = Search::new(range.log(FREQUENCY_STEP) as u32 + 1, judged(bench));
        let mut bench = bench.clone();
        while let Some((step, runs)) = search.propose() {
            bench.ghz = ghz(step);
            let trials: Vec<_> = runs.into_iter().map(Trial::nominal).collect();
            search.learn(step, &self.run(&bench, &trials)?.concat());
        }
        let (step, failure) = (search.last_working(), search.failure);
        Ok((works || step > 0).then(|| Edge { clock: 100, bias: 100, ghz: ghz(step), failure }))
    }

    fn copies(&self, bench: &Testbench, copies: usize) -> Result<Vec<Option<WrongBit>>, RunError> {
        let trial = |copy| Trial { copy, ..Trial::nominal(0..bench.vectors()) };
        let (trials, mut failures): (Vec<_>, _) =
            ((0..copies as u64).map(trial).collect(), Vec::new());
        for trials in trials.chunks(COPIES_AT_ONCE) {
            failures.extend(self.run(bench, trials)?.iter().map(|wrong| wrong.first().copied()));
        }
        Ok(failures)
    }
}
