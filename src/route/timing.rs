//! Timing under delay-line clocking (DLPlace, ICCAD 2023) and under four-phase clocking.
//!
//! A [`Stage`] sums up the wires under one row from that row and the next alone. A [`Clock`] puts the
//! stages together, and answers for either scheme. Times are in ps.

use crate::tech::{ClockScheme, Footprint, Tech, TimingModel, Um};

/// The outermost cell edges of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Extent {
    pub left: Um,
    pub right: Um,
}

impl Extent {
    pub fn new(left: Um, width: Um) -> Extent {
        Extent { left, right: left + width }
    }

    /// That of a cell at this x, unless it is a port, which takes no clock.
    pub fn clocked((cell, x): (&Footprint, Um)) -> Option<Extent> {
        (!cell.function.is_port()).then(|| Extent::new(x, cell.width))
    }

    /// By this much on either side.
    pub fn grown(self, by: Um) -> Extent {
        Extent { left: self.left.saturating_sub(by), right: self.right.saturating_add(by) }
    }

    /// The least extent that covers them all.
    pub fn hull(extents: impl IntoIterator<Item = Extent>) -> Option<Extent> {
        let cover =
            |a: Extent, b: Extent| Extent { left: a.left.min(b.left), right: a.right.max(b.right) };
        extents.into_iter().reduce(cover)
    }

    /// Where a cell of this extent takes its clock.
    fn centre(self) -> f64 {
        (f64::from(self.left) + f64::from(self.right)) / 2.0
    }
}

/// A wire between two cells. Wires to and from ports are not timed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Hop {
    pub driver: Extent,
    pub sink: Extent,
    pub length: Um,
}

impl Hop {
    /// The wire of this length between two cells, each given with its x.
    pub fn new(driver: (&Footprint, Um), sink: (&Footprint, Um), length: Um) -> Option<Hop> {
        Some(Hop { driver: Extent::clocked(driver)?, sink: Extent::clocked(sink)?, length })
    }
}

/// One channel: the turn beside it, and the two of its wires that decide the timing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stage {
    /// The x at which a line through every row turns down to the next. Under row 0 this is where it
    /// enters the die, and under the last row of cells where it leaves.
    pub turn: Um,
    /// From the top edge of the row to that of the next.
    pub drop: Um,
    /// Of the delay line, if the scheme has one: the least that gives every wire its `min_stage`.
    pub delay: f64,
    /// Those of both rows.
    cells: Option<Extent>,
    /// For the lower bound and for the upper one, the index of the hop that is nearest to it, and
    /// its term of [`own_lags`].
    extremes: Option<[(usize, f64); 2]>,
}

impl Stage {
    /// The stage under `row`. `cells` are those of that row and the next.
    pub fn new(
        model: &TimingModel,
        row: usize,
        cells: impl IntoIterator<Item = Extent>,
        drop: Um,
        hops: &[Hop],
    ) -> Stage {
        let cells = Extent::hull(cells);
        let turn = cells.map_or(0, |both| if row % 2 == 1 { both.right } else { both.left });
        let lags = |bound: usize| hops.iter().map(move |hop| own_lags(model, row, hop)[bound]);
        let by_lag = |a: &(usize, f64), b: &(usize, f64)| a.1.total_cmp(&b.1);
        let (least, most) =
            (lags(0).enumerate().min_by(by_lag), lags(1).enumerate().max_by(by_lag));
        let extremes = least.zip(most).map(Into::into);
        let mut stage = Stage { turn, drop, delay: 0.0, cells, extremes };
        if let (ClockScheme::DelayLine, Some([(_, least), _])) = (model.scheme, extremes) {
            let shared = 2.0 * direction(model, row) * f64::from(turn) + f64::from(drop);
            // The way out to a turn that is set off, and back, is part of its delay line.
            let detour = 2.0 * f64::from(model.turn_offset) * ps_per_um(model);
            stage.delay = (model.min_stage - (shared + least) * ps_per_um(model)).max(detour);
        }
        stage
    }
}

/// A wire's *lag* is how much longer the clock's path to its sink is than that to its driver, in µm.
/// This is the part of it that differs among the wires under `row`, as the lower bound and the upper
/// one count it. The wire's own length counts against it at the lower bound, and not for it at the
/// upper one: a wire is an inductor, whose current ends as soon as its driver lets go.
fn own_lags(model: &TimingModel, row: usize, hop: &Hop) -> [f64; 2] {
    let along = |row, cell: Extent| direction(model, row) * cell.centre();
    let lag = along(row + 1, hop.sink) - along(row, hop.driver);
    [lag - f64::from(hop.length), lag]
}

/// 1 where the clock runs to the right, and -1 where it runs to the left.
fn direction(model: &TimingModel, row: usize) -> f64 {
    if model.scheme.runs_rightwards(row) { 1.0 } else { -1.0 }
}

/// The x at which a four-phase line enters a row and leaves it. The turns stand one or two tracks
/// beside all the die's `cells`, and each row lies between a near one and a far one. So every row
/// is equally long, and no skew builds up between the two lines.
pub(super) fn four_phase_ends(cells: Extent, track: Um, row: usize) -> [Um; 2] {
    let scheme = ClockScheme::FourPhase;
    let [from, to] = if scheme.runs_with_bias(row) { [2, 1] } else { [1, 2] };
    match scheme.runs_rightwards(row) {
        true => [cells.left - from * track, cells.right + to * track],
        false => [cells.right + from * track, cells.left - to * track],
    }
}

/// The wire that needs the longest period, even if `max_ghz` is the tighter limit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Critical {
    /// The driver's.
    pub row: usize,
    /// Its index among the stage's hops.
    pub hop: usize,
    pub period: f64,
}

/// The clock of a whole die.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Clock {
    /// One for each channel. The first and the last lead to ports, and have no hops.
    pub stages: Vec<Stage>,
    /// From the start of the first row to the end of the last, at the top frequency.
    pub latency: f64,
    /// The top frequency.
    pub ghz: f64,
    pub critical: Option<Critical>,
    /// The outermost cell edges of all rows, and as much more as the turns are set off.
    pub cells: Extent,
    /// One for each row of cells.
    runs: Vec<Run>,
}

/// The clock's run along one row.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Run {
    /// The length of its path up to x = 0 in this row, delay lines aside.
    origin: f64,
    /// The x at which it leaves the row.
    end: Um,
    /// Of the delay lines before it.
    delay: f64,
}

impl Clock {
    pub fn new(tech: &Tech, stages: Vec<Stage>) -> Clock {
        let model = &tech.timing;
        let cells = Extent::hull(stages.iter().filter_map(|stage| stage.cells));
        let cells = cells.unwrap_or(Extent::new(0, 0)).grown(model.turn_offset);
        // How far each line has run along rows, and how far down the die they all are.
        let (mut across, mut down, mut delay) = (model.leads, 0.0, 0.0);
        let mut runs = Vec::new();
        for (row, pair) in (1..).zip(stages.windows(2)) {
            let [start, end] = match model.scheme {
                ClockScheme::DelayLine => [pair[0].turn, pair[1].turn],
                ClockScheme::FourPhase => four_phase_ends(cells, tech.track, row),
            };
            let across = &mut across[model.scheme.line_of(row)];
            let origin = *across + down - direction(model, row) * f64::from(start);
            runs.push(Run { origin, end, delay });
            *across += f64::from(start.abs_diff(end));
            (down, delay) = (down + f64::from(pair[1].drop), delay + pair[1].delay);
        }
        let mut clock = Clock { stages, latency: 0.0, ghz: 0.0, critical: None, cells, runs };
        clock.critical = clock.find_critical(model);
        let needed = clock.critical.map_or(0.0, |critical| critical.period);
        clock.ghz = frequency(needed.max(period(model.max_ghz)));
        if let (last, Some(run)) = (clock.runs.len(), clock.runs.last()) {
            let phases = (last - 1) as f64 * phase(model) * period(clock.ghz);
            clock.latency = clock.delay_to(model, last, run.end.into()) + phases;
        }
        clock
    }

    /// The delay along its line from the start of the first row to a cell of this row, from 1. The
    /// line's phase comes on top of that.
    pub fn arrival(&self, model: &TimingModel, row: usize, cell: Extent) -> f64 {
        self.delay_to(model, row, cell.centre())
    }

    /// The lag of a run from a cell of one row to a cell of another, without any phase.
    pub fn lag(&self, model: &TimingModel, from: (usize, Extent), to: (usize, Extent)) -> f64 {
        self.arrival(model, to.0, to.1) - self.arrival(model, from.0, from.1)
    }

    /// Lowers the top frequency as far as a run with this lag needs, and returns the period that
    /// the run needs. Its lower bound needs no care: each of its wires meets that alone.
    pub fn admit_run(&mut self, model: &TimingModel, lag: f64) -> f64 {
        let needed = (lag - model.min_stage) / model.window;
        self.ghz = if needed > period(self.ghz) { frequency(needed) } else { self.ghz };
        needed
    }

    /// Likewise for a run of this length that goes up to the next of four phases. Its `skew` is the
    /// [`Clock::lag`], which leaves out the phase. The clock comes to the upper rows sooner, so the
    /// lower bound is the one that counts.
    pub fn admit_return(&mut self, model: &TimingModel, skew: f64, length: Um) -> f64 {
        let [least, most] = return_spare(model, skew, length);
        let needed = (-least / phase(model)).max(latest_period(model, most));
        if needed > period(self.ghz) {
            let phases = self.runs.len().saturating_sub(1) as f64 * phase(model);
            self.latency += phases * (needed - period(self.ghz));
            self.ghz = frequency(needed);
        }
        needed
    }

    /// By how much a wire under `row` is within its bounds at this frequency. It is negative for a
    /// miss. A delay line sees to the lower bound, so that counts only under four-phase clocking.
    pub fn slack(&self, model: &TimingModel, row: usize, hop: &Hop, ghz: f64) -> f64 {
        let [least, most] = own_lags(model, row, hop).map(|lag| self.spare(model, row, lag));
        let late = (period(ghz) - latest_period(model, most)) * (model.window - phase(model));
        match model.scheme {
            ClockScheme::DelayLine => late,
            ClockScheme::FourPhase => late.min(least + phase(model) * period(ghz)),
        }
    }

    /// A netlist with errors may have a cell in a row of ports, which is timed as the nearest row.
    fn run(&self, row: usize) -> Run {
        self.runs[row.clamp(1, self.runs.len()) - 1]
    }

    fn delay_to(&self, model: &TimingModel, row: usize, x: f64) -> f64 {
        let run = self.run(row);
        (run.origin + direction(model, row) * x) * ps_per_um(model) + run.delay
    }

    /// By how much the delays alone, without a phase, exceed `min_stage` for a wire under `row`.
    fn spare(&self, model: &TimingModel, row: usize, own_lag: f64) -> f64 {
        let lag = self.run(row + 1).origin - self.run(row).origin + own_lag;
        lag * ps_per_um(model) + self.stages[row].delay - model.min_stage
    }

    fn find_critical(&self, model: &TimingModel) -> Option<Critical> {
        let timed = (1..self.runs.len()).filter_map(|row| Some((row, self.stages[row].extremes?)));
        let limits = timed.flat_map(|(row, [least, most])| {
            let early = (phase(model) > 0.0)
                .then(|| (least.0, -self.spare(model, row, least.1) / phase(model)));
            let late = (most.0, latest_period(model, self.spare(model, row, most.1)));
            early.into_iter().chain([late]).map(move |(hop, period)| Critical { row, hop, period })
        });
        limits.max_by(|a, b| a.period.total_cmp(&b.period))
    }
}

/// By how much a return's skew exceeds `min_stage`, as the lower bound and the upper one count it.
fn return_spare(model: &TimingModel, skew: f64, length: Um) -> [f64; 2] {
    [skew - f64::from(length) * ps_per_um(model) - model.min_stage, skew - model.min_stage]
}

/// By how much such a run is within its bounds at this frequency. It is negative for a miss.
pub(crate) fn return_slack(model: &TimingModel, skew: f64, length: Um, ghz: f64) -> f64 {
    let [least, most] = return_spare(model, skew, length);
    (least + phase(model) * period(ghz)).min((model.window - phase(model)) * period(ghz) - most)
}

/// The share of a period by which each row follows the one above, path delays aside.
fn phase(model: &TimingModel) -> f64 {
    match model.scheme {
        ClockScheme::DelayLine => 0.0,
        ClockScheme::FourPhase => ClockScheme::PHASE,
    }
}

/// The shortest period at which a wire's data is still there when its sink is clocked.
fn latest_period(model: &TimingModel, spare: f64) -> f64 {
    spare / (model.window - phase(model))
}

pub(crate) fn ps_per_um(model: &TimingModel) -> f64 {
    model.delay_per_mm / 1000.0
}

/// In GHz, of a period in ps.
pub(crate) fn frequency(period: f64) -> f64 {
    1000.0 / period
}

fn period(ghz: f64) -> f64 {
    1000.0 / ghz
}

#[cfg(test)]
mod tests;
