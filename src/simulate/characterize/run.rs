//! Puts the measurements in order, and says how each value was found.

use super::currents::{self, Driver};
use super::noise;
use super::rig::{CharacterizeError, Rig};
use super::window::{self, TOLERANCE, Window};
use crate::progress::{Progress, Renamed};
use crate::simulate::builtin::Conditions;
use crate::simulate::cells::Cells;
use crate::simulate::spice::Library;
use crate::tech::{Amendment, Function, Noted, Tech, Um};

/// What every wire must bring to its sink.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Criterion {
    /// In µA.
    Current(f64),
    /// Of one decision of one cell.
    ErrorRate(f64, Conditions),
}

pub(crate) struct Budget {
    pub driver: Driver,
    /// What this cell could have.
    pub own: Um,
    /// What it gets, where the technology has one budget for several cells, and whose that is.
    pub shared: Um,
    owner: Function,
}

impl Budget {
    /// In µA: the least that a wire of the written budget gets.
    pub fn worst_current(&self) -> f64 {
        self.driver.curve(true).at(self.shared.into())
    }
}

pub(crate) struct Characterization {
    pub library: String,
    pub criterion: Criterion,
    /// In µA: the σ of a decision, if an error rate was asked for.
    pub deviation: Option<f64>,
    /// The sink with the greatest σ.
    noisiest: Option<(Function, f64)>,
    /// In µA.
    pub least_current: f64,
    /// Whether the budgets hold for the weakest cell of a section, a splitter's uneven wires, and the
    /// noisiest sink.
    pub is_worst_case: bool,
    pub budgets: Vec<Budget>,
    pub window: Window,
    /// The technology's cells that the library lacks.
    pub lacking: Vec<Function>,
    pub notes: Vec<String>,
    /// In H for each µm.
    wire: f64,
    base_stage: f64,
}

pub(crate) fn characterize(
    library: &Library,
    tech: &Tech,
    criterion: Criterion,
    is_worst_case: bool,
    progress: &dyn Progress,
) -> Result<Characterization, CharacterizeError> {
    let used = Function::library_cells().filter(|&function| !tech.lacks(function));
    let (functions, lacking): (Vec<_>, Vec<_>) =
        used.partition(|function| library.has(function.name()));
    if !functions.contains(&Function::Buffer) {
        return Err(CharacterizeError::NoBuffer(library.name.clone()));
    }
    let (cells, ghz) = (working_cells(library, &functions)?, tech.timing.max_ghz);

    let mut deviations = Vec::new();
    let (deviation, least) = match criterion {
        Criterion::Current(current) => (None, current),
        Criterion::ErrorRate(rate, conditions) => {
            let stage = Renamed("counting errors", progress);
            for &sink in functions.iter().filter(|function| function.is_tree()) {
                deviations.push((sink, noise::deviation(sink, &cells, ghz, &conditions, &stage)?));
            }
            let counted = deviations.iter().filter(|it| is_worst_case || it.0 == Function::Buffer);
            let deviation = counted.map(|it| it.1).fold(0.0, f64::max);
            (Some(deviation), deviation * noise::deviations(rate))
        }
    };
    let stage = Renamed("measuring currents", progress);
    let drivers = currents::measure(&functions, &cells, ghz, &stage)?;
    let budgets = budgets(drivers, tech, least, is_worst_case)?;
    let lengths: Vec<_> = budgets.iter().map(|it| (it.driver.function, it.shared)).collect();
    Ok(Characterization {
        library: library.name.clone(),
        criterion,
        deviation,
        noisiest: deviations.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)),
        least_current: least,
        is_worst_case,
        budgets,
        window: window::measure(&lengths, &cells, &tech.timing, &Renamed("trying lags", progress))?,
        lacking,
        wire: cells.drive.wire,
        notes: cells.notes,
        base_stage: tech.timing.min_stage,
    })
}

/// Of the cells that share a budget the first counts, which is the plain one, or else the weakest.
fn budgets(
    drivers: Vec<Driver>,
    tech: &Tech,
    least: f64,
    is_worst_case: bool,
) -> Result<Vec<Budget>, CharacterizeError> {
    let reach = |driver: &Driver| {
        let (curve, cell) = (driver.curve(is_worst_case), driver.function.name());
        let weak = || CharacterizeError::Weak { cell, current: curve.points[0].1, least };
        curve.reach(least).map(|reach| (driver.function, reach)).ok_or_else(weak)
    };
    let reaches = drivers.iter().map(reach).collect::<Result<Vec<_>, _>>()?;
    let budget = |(driver, &(function, own)): (Driver, &(Function, Um))| {
        let kin = reaches.iter().filter(|other| tech.shares_budget(function, other.0));
        let counted = kin.min_by_key(|other| if is_worst_case { other.1 } else { 0 });
        let (owner, shared) = counted.copied().unwrap_or((function, own));
        Budget { driver, own, shared, owner }
    };
    Ok(drivers.into_iter().zip(&reaches).map(budget).collect())
}

fn working_cells(library: &Library, functions: &[Function]) -> Result<Cells, CharacterizeError> {
    let mut rig = Rig::default();
    let wires: Vec<_> = functions.iter().map(|&function| rig.fed_cell(function, 0.0)[0]).collect();
    let circuit = rig.finish();
    let cells = Cells::new(library, &circuit)?;
    let dead = cells.dead_ancestors(&circuit);
    match wires.iter().find_map(|&wire| dead[wire]) {
        Some(cell) => Err(CharacterizeError::Dead(functions[cell].name())),
        None => Ok(cells),
    }
}

impl Characterization {
    /// Such as "at least 5.0 µA".
    pub fn demand(&self) -> String {
        let least = format!("at least {:.1} µA", self.least_current);
        match (self.criterion, self.deviation) {
            (Criterion::ErrorRate(rate, Conditions { kelvin, spread, .. }), Some(deviation)) => {
                format!(
                    "{least}, for an error rate of {rate:e} at {kelvin} K and a spread of {spread}, \
                 where σ is {deviation:.2} µA"
                )
            }
            _ => least,
        }
    }

    /// Among these cells, the one that sends the least, unless that is about what was asked for.
    fn weakest(&self, is_among: impl Fn(&Budget) -> bool) -> Option<&Budget> {
        let weak = |budget: &&Budget| budget.worst_current() < self.least_current - 0.05;
        let weak = self.budgets.iter().filter(|budget| is_among(budget)).filter(weak);
        weak.min_by(|a, b| a.worst_current().total_cmp(&b.worst_current()))
    }

    /// What the written values do not promise.
    pub fn warnings(&self) -> Vec<String> {
        let names: Vec<_> = self.lacking.iter().copied().map(Function::name).collect();
        let lacking = (!names.is_empty()).then(|| {
            format!(
                "{} lacks {}, so no budget was measured for those",
                self.library,
                names.join(", ")
            )
        });
        let weak = self.weakest(|_| true).map(|budget| {
            format!(
                "these budgets are for a section's plain cell, and for a splitter's wires of equal \
                 length; at worst {} sends only {:.1} µA, which --worst-case allows for",
                budget.driver.function.name(),
                budget.worst_current()
            )
        });
        let fragile = self.window.fragile.as_ref().map(|cell| {
            format!("with these budgets {cell} gives wrong bits beside some neighbours at any lag; ask for more current")
        });
        let noisy = self.noisiest.filter(|it| self.deviation.is_some_and(|own| it.1 > 1.1 * own));
        let noisy = noisy.map(|(sink, deviation)| {
            format!("the error rate is a buffer's; {} has a σ of {deviation:.2} µA, which --worst-case allows for", sink.name())
        });
        [lacking, weak, noisy, fragile].into_iter().flatten().collect()
    }

    /// The values for the technology file.
    pub fn amendment(&self) -> Amendment {
        let Window { min_stage, window, limit, ghz: [fast, slow], .. } = &self.window;
        let noted = |&Budget { ref driver, shared, owner, .. }: &Budget| {
            let current = driver.curve(self.is_worst_case).at(shared.into());
            let mut note = format!("{} sends {current:.1} µA this far", owner.name());
            if let Some(weak) = self.weakest(|budget| budget.owner == owner) {
                let name = weak.driver.function.name();
                note += &format!("; at worst {name} sends {:.1} µA", weak.worst_current());
            }
            (owner, Noted { value: shared, note })
        };
        let owners = self.budgets.iter().filter(|budget| budget.owner == budget.driver.function);
        let case = match self.is_worst_case {
            true => {
                "The weakest cell of a section counts, and a splitter has one long wire beside short ones."
            }
            false => "The plain cell of a section counts, and a splitter's wires are equally long.",
        };
        let beyond = limit.as_ref().map_or("no wider one was tried".to_owned(), |cell| {
            format!("in a wider one {cell} fails first")
        });
        let stage = if *min_stage == self.base_stage {
            "as in the base, and borne out"
        } else {
            "the base's was too short"
        };
        Amendment {
            preface: format!(
                "The budgets and the timing window are simulated, with the circuits of {}.\n\
                 A budget is the longest wire of {} pH/µm on which a buffer, as it decides at {fast} GHz, gets\n\
                 {}, whatever the driver's inputs.\n\
                 {case}\n\
                 The window is the widest in which random trees of these cells, with wires up to their budgets,\n\
                 gave no wrong bit at {fast} and {slow} GHz, with the bias {}% high and low.\n\
                 All else is as in the base, including the comments that stand beside no such value.",
                self.library,
                (self.wire * 1e18).round() / 1e6,
                self.demand(),
                TOLERANCE * 100.0,
            ),
            budgets: owners.map(noted).collect(),
            min_stage: Noted { value: *min_stage, note: stage.to_owned() },
            window: Noted { value: *window, note: beyond },
        }
    }
}
