//! Finds the least and the greatest lag at which the cells compute.
//!
//! Whether a cell holds its value long enough depends on its neighbours, which send current back
//! into it. So the lags are tried on random trees of cells. A driver's wires there are as short as
//! can be or as long as its budget, and the lag of each row is at one end of the window or the other.

use rustc_hash::FxHashMap;

use super::rig::{CharacterizeError, Rig};
use crate::progress::Progress;
use crate::rng::Rng;
use crate::simulate::builtin::{Conditions, Model, Trial};
use crate::simulate::cells::Cells;
use crate::simulate::schematic::Schematic;
use crate::simulate::testbench::Testbench;
use crate::tech::{Function, TimingModel, Um};

/// How many trees have each cell in their middle.
const TREES: usize = 4;
/// How many rows of random cells lie above and below that one. A row of buffers ends a tree.
const DEPTH: usize = 2;
const ROWS: usize = 2 * DEPTH + 2;
const VECTORS: usize = 16;
/// In periods: the lag that is furthest from both ends of any window.
const EASY_LAG: f64 = 0.2;
/// The window is tried in hundredths of a period. A cell is excited for about half of one.
const WIDEST: u32 = 50;
/// The share by which the bias may be off, either way.
pub(super) const TOLERANCE: f64 = 0.05;
/// In periods: by how much a stage that is too short is lengthened.
const STAGE_STEP: f64 = 0.005;
/// A slow clock gives a cell more time to lose its value, and a stage is less of its period.
const SLOW: f64 = 0.5;

#[derive(Clone, Debug)]
pub(crate) struct Window {
    /// In ps.
    pub min_stage: f64,
    /// In periods.
    pub window: f64,
    /// The cell that fails first in a wider one, if any does.
    pub limit: Option<String>,
    /// A cell that fails in some tree even at an easy lag. Such failures say nothing of the window.
    pub fragile: Option<String>,
    /// The frequencies that were tried.
    pub ghz: [f64; 2],
}

/// For each output that had a wrong bit, the master where one began.
type Failures = FxHashMap<usize, String>;

/// The stage is that of `timing`, unless the cells need a longer one.
pub(super) fn measure(
    budgets: &[(Function, Um)],
    cells: &Cells,
    timing: &TimingModel,
    progress: &dyn Progress,
) -> Result<Window, CharacterizeError> {
    let ghz = [timing.max_ghz, SLOW * timing.max_ghz];
    let easy = trees(budgets, [EASY_LAG; 2]);
    let mut always = failures(&easy, cells, ghz[0], progress)?;
    always.extend(failures(&easy, cells, ghz[1], progress)?);
    let fragile = first(always.iter());
    if let Some(cell) = fragile.clone().filter(|_| 10 * always.len() > easy.outputs.len()) {
        return Err(CharacterizeError::NoWindow { cell, ghz: timing.max_ghz });
    }
    let failure = |min_stage: f64, hundredths: u32| -> Result<_, CharacterizeError> {
        for ghz in ghz {
            let least = min_stage * ghz / 1000.0;
            let circuit = trees(budgets, [least, least + f64::from(hundredths) / 100.0]);
            let found = failures(&circuit, cells, ghz, progress)?;
            if let Some(cell) = first(found.iter().filter(|it| !always.contains_key(it.0))) {
                return Ok(Some(cell));
            }
        }
        Ok(None)
    };

    let (mut min_stage, period) = (timing.min_stage, 1000.0 / timing.max_ghz);
    while let Some(cell) = failure(min_stage, 0)? {
        min_stage = ((min_stage + STAGE_STEP * period) * 10.0).ceil() / 10.0;
        if min_stage > EASY_LAG * period {
            return Err(CharacterizeError::NoWindow { cell, ghz: timing.max_ghz });
        }
    }
    let (mut works, mut fails, mut limit) = (0, WIDEST + 1, None);
    while fails - works > 1 {
        let middle = works.midpoint(fails);
        match failure(min_stage, middle)? {
            None => works = middle,
            cell => (fails, limit) = (middle, cell),
        }
    }
    match limit {
        Some(cell) if works == 0 => Err(CharacterizeError::NoWindow { cell, ghz: timing.max_ghz }),
        _ => Ok(Window { min_stage, window: f64::from(works) / 100.0, limit, fragile, ghz }),
    }
}

fn first<'a>(failures: impl Iterator<Item = (&'a usize, &'a String)>) -> Option<String> {
    failures.min().map(|(_, cell)| cell.clone())
}

fn failures(
    circuit: &Schematic,
    cells: &Cells,
    ghz: f64,
    progress: &dyn Progress,
) -> Result<Failures, CharacterizeError> {
    let bench = Testbench::new(circuit, ghz, VECTORS);
    let trial = |off| Trial { bias: 1.0 + off, ..Trial::nominal(0..VECTORS) };
    let (model, trials) = (Model::new(circuit, cells)?, [-TOLERANCE, TOLERANCE].map(trial));
    let outcomes = model.run(&bench, &Conditions::default(), &trials, &[], progress)?;
    let wrong = outcomes.iter().flat_map(|outcome| &outcome.verdict.wrong);
    Ok(wrong
        .filter_map(|bit| Some((bit.output, circuit.cells[bit.cell?].master.clone())))
        .collect())
}

/// They are the same trees for any `lags`, which are in periods.
fn trees(budgets: &[(Function, Um)], lags: [f64; 2]) -> Schematic {
    let mut grower = Grower { rig: Rig::default(), rng: Rng::new(1), budgets, phases: [0.0; ROWS] };
    for &middle in budgets.iter().cycle().take(TREES * budgets.len()) {
        for row in 1..ROWS {
            grower.phases[row] =
                grower.phases[row - 1] + lags[usize::from(grower.rng.below(4) > 0)];
        }
        for wire in grower.cell(middle, None, DEPTH) {
            grower.load(wire, DEPTH + 1, DEPTH);
        }
    }
    grower.rig.finish()
}

struct Grower<'a> {
    rig: Rig,
    rng: Rng,
    budgets: &'a [(Function, Um)],
    /// When each row of the present tree fires. In a layout, too, a cell's neighbours are near each
    /// other, and so are clocked together.
    phases: [f64; ROWS],
}

impl Grower<'_> {
    /// Returns its wires. With a `given` input, its others are primary. Otherwise all have drivers.
    fn cell(
        &mut self,
        (function, budget): (Function, Um),
        given: Option<usize>,
        row: usize,
    ) -> Vec<usize> {
        let pins = function.arity().0;
        let taken = self.rng.below(pins);
        let input = |pin| match given {
            Some(wire) if pin == taken => wire,
            None if row > 0 => self.source(row - 1),
            _ => self.rig.input(),
        };
        let inputs: Vec<_> = (0..pins).map(input).collect();
        let outputs = self.rig.cell(function, &inputs, self.phases[row]);
        if self.rng.coin() {
            outputs.iter().for_each(|&wire| self.rig.set_length(wire, budget.into()));
        }
        outputs
    }

    /// A wire from a new driver in this row.
    fn source(&mut self, row: usize) -> usize {
        let driver = self.pick();
        let mut wires = self.cell(driver, None, row);
        let own = wires.swap_remove(self.rng.below(wires.len()));
        wires.into_iter().for_each(|wire| self.load(wire, row + 1, 0));
        own
    }

    /// Puts so many rows of sinks on a wire, from this row on, and then a buffer.
    fn load(&mut self, wire: usize, row: usize, depth: usize) {
        if depth == 0 {
            self.rig.cell(Function::Buffer, &[wire], self.phases[row]);
            return;
        }
        let sink = self.pick();
        for wire in self.cell(sink, Some(wire), row) {
            self.load(wire, row + 1, depth - 1);
        }
    }

    /// A gate as often as a buffer or a splitter, however many of each the library has.
    fn pick(&mut self) -> (Function, Um) {
        let wants_gate = self.rng.coin() && self.budgets.iter().any(|cell| cell.0.is_gate());
        let is_wanted =
            |cell: &&(Function, Um)| if wants_gate { cell.0.is_gate() } else { cell.0.is_tree() };
        let choices: Vec<_> = self.budgets.iter().filter(is_wanted).collect();
        *choices[self.rng.below(choices.len())]
    }
}
