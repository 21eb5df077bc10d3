//! Annealing for local repair: the usual moves in a window around the violations, with a charge for
//! each cell that is not as it was stored, and none for area.

use std::iter::repeat_n;

use super::band::Band;
use super::convert;
use super::costs::Costs;
use super::params::{RoundParams, Sites};
use super::row::{Node, Shifts};
use super::slab::Id;
use super::state::State;
use crate::layout::{PushedDown, Span, Wiring};
use crate::params::params;
use crate::progress::{Cancelled, Progress};
use crate::rng::Rng;
use crate::tech::{Tech, Um};

params! {
    /// Costs are in the units of the annealer's other costs.
    const LOCAL: LocalParams {
        /// A cell that is not in its stored place.
        moved: f32 = 40.0,
        /// Each site by which it is off, which leads a pushed run of cells back.
        distance: f32 = 0.5,
        /// A changed line of the netlist.
        line: f32 = 30.0,
        /// Each stage takes over if the one before it has failed. By the last, cells move almost as
        /// freely as in a new placement, since a row would cost more.
        stages: [Stage; 3] = [
            Stage { window: (2, 12), charge: 1.0, rounds: 30 },
            Stage { window: (2, 20), charge: 0.3, rounds: 60 },
            Stage { window: (3, 30), charge: 0.05, rounds: 210 },
        ],
        /// The rounds in which rows that are too wide for the die must lose their surplus.
        narrowing_rounds: usize = 30,
        /// The rounds that bring cells home once the layout is legal, and their window.
        return_rounds: usize = 24,
        return_window: (usize, Sites) = (1, 4),
        /// One move in so many takes a cell that is not at home there.
        return_odds: usize = 4,
    }
}

#[derive(Clone, Copy)]
struct Stage {
    /// The rows and the sites on each side of a violation in which moves are tried.
    window: (usize, Sites),
    /// The part of their costs that moved cells and changed lines are charged.
    charge: f32,
    rounds: usize,
}

/// Where a cell was stored, and with how many sinks.
#[derive(Clone, Copy)]
pub(crate) struct Home {
    pub x: Um,
    pub row: u32,
    pub sinks: usize,
    /// Which of its inputs may stay too long.
    pub excused: [bool; 3],
}

/// A legal layout near this one, if it finds any. `homes` is indexed like the cells. The layout must
/// be balanced. The die keeps its left edge.
pub(crate) fn anneal_locally(
    layout: &PushedDown,
    homes: &[Option<Home>],
    max_width: Um,
    wiring: &dyn Wiring,
    rng: Rng,
    progress: &dyn Progress,
) -> Result<Option<PushedDown>, Cancelled> {
    let _span = tracing::debug_span!("local annealing").entered();
    let (mut state, tech) = (convert::import_whole(layout), layout.tech());
    state.has_fixed_cells = true;
    let (passed, max_sites) = (vec![Vec::new(); state.levels.len()], max_width / tech.site);
    let homes = Homes { homes, site: tech.site };
    homes.excuse_wires(&mut state);
    let mut local = Local { state, homes, tech, max_sites, rng, passed };
    if !local.narrow(progress)? || !local.fix_violations(wiring, &LOCAL.stages, progress)? {
        return Ok(None);
    }
    let (legal, disturbance) = (local.state.clone(), local.disturbance());
    local.bring_cells_home();
    let is_better = local.fix_violations(wiring, &LOCAL.stages[..2], progress)?
        && local.disturbance() < disturbance;
    Ok(Some(convert::export(if is_better { &local.state } else { &legal }, layout).0))
}

#[derive(Clone, Copy)]
struct Homes<'a> {
    homes: &'a [Option<Home>],
    site: Um,
}

impl Homes<'_> {
    fn of(self, cell: &Node) -> Option<Home> {
        self.homes[cell.origin?.0.index()]
    }

    fn excuse_wires(self, state: &mut State) {
        for r in 1..state.levels.len() {
            let (above, below) = state.levels.split_at_mut(r);
            for wire in above[r - 1].channel.wires.values_mut() {
                let home = self.of(&below[0].row.cells[wire.sink]);
                wire.is_excused = home.is_some_and(|home| home.excused[usize::from(wire.input)]);
            }
        }
    }

    /// What a cell in a row costs, against what its absence would.
    fn price(self, row: u32, cell: &Node) -> f32 {
        let Some(home) = self.of(cell) else { return 0.0 };
        let (sites, rows) = ((cell.x - home.x / self.site).abs(), row.abs_diff(home.row));
        LOCAL.moved * f32::from(sites > 0 || rows > 0)
            + LOCAL.distance * sites as f32
            + LOCAL.line * f32::from(cell.outputs.len() != home.sinks)
            - (LOCAL.moved + LOCAL.line)
    }
}

struct Local<'a> {
    state: State,
    homes: Homes<'a>,
    tech: &'a Tech,
    /// The widest that the die may be.
    max_sites: Sites,
    rng: Rng,
    /// Each channel's wires as they were when it was last found legal.
    passed: Vec<Vec<Span>>,
}

impl Local<'_> {
    /// Moves gates out of the rows that are too wide for the die, and then pushes the cells in from
    /// the right. Tells whether they all fit.
    fn narrow(&mut self, progress: &dyn Progress) -> Result<bool, Cancelled> {
        let (sites, most) = (self.state.sites(), self.max_sites);
        if sites <= most {
            return Ok(true);
        }
        for round in 0..LOCAL.narrowing_rounds {
            if self.state.least_sites() <= most {
                self.state.regrid(most, 0, self.tech);
                return Ok(true);
            }
            progress.step("narrowing", round as f64 / LOCAL.narrowing_rounds as f64)?;
            let middle = |fill: Sites| Vec::from_iter((fill > most).then_some(sites / 2));
            let spots: Vec<_> = self.state.fills().into_iter().map(middle).collect();
            self.state.focus_near(&spots, (2, sites));
            self.round(&RoundParams::REPAIRING, LOCAL.stages[1].charge);
        }
        Ok(false)
    }

    /// Tells whether it fixed them all.
    fn fix_violations(
        &mut self,
        wiring: &dyn Wiring,
        stages: &[Stage],
        progress: &dyn Progress,
    ) -> Result<bool, Cancelled> {
        let rounds = stages.iter().flat_map(|stage| repeat_n(stage, stage.rounds));
        let all = rounds.clone().count() as f64;
        for (round, stage) in rounds.enumerate() {
            let (mut spots, excess) = self.state.violations(self.tech);
            if excess == 0 && self.state.passes(self.tech, wiring, &mut self.passed) {
                return Ok(true);
            }
            progress.step("repairing", round as f64 / all)?;
            self.state.add_peaks(&mut spots);
            self.state.focus_near(&spots, stage.window);
            self.round(&RoundParams::REPAIRING, stage.charge);
        }
        Ok(false)
    }

    fn bring_cells_home(&mut self) {
        for round in 0..LOCAL.return_rounds {
            let homes = self.homes;
            let displaced =
                |cell: &&Node| homes.of(cell).is_none_or(|at| at.x != cell.x * homes.site);
            let rows = self.state.levels.iter().map(|level| level.row.cells.values());
            let spots = rows.map(|row| row.filter(displaced).map(|cell| cell.x).collect());
            self.state.focus_near(&spots.collect::<Vec<_>>(), LOCAL.return_window);
            self.round(&RoundParams::quenching(round as f32 / LOCAL.return_rounds as f32, 4), 1.0);
        }
    }

    fn disturbance(&self) -> f32 {
        let levels = self.state.levels.iter();
        let cells =
            levels.flat_map(|level| level.row.cells.values().map(|cell| (level.number, cell)));
        cells.map(|(row, cell)| f64::from(self.homes.price(row, cell))).sum::<f64>() as f32
    }

    /// The window is too small to be worth several threads.
    fn round(&mut self, params: &RoundParams, charge: f32) {
        let (tech, homes) = (self.tech, self.homes);
        let costs = Costs::of_wires(&self.state, params, self.max_sites, tech);
        let in_focus = |r: &usize| !self.state.levels[*r].focus.is_empty();
        let rows: Vec<_> = (0..self.state.levels.len()).filter(in_focus).collect();
        // A move may reach beyond the window, where the prices of an earlier round will do.
        for (r, level) in self.state.levels.iter_mut().enumerate() {
            if level.channel.price.is_empty() || rows.iter().any(|row| row.abs_diff(r) <= 2) {
                level.set_prices(params, &costs, tech);
            }
        }
        let (levels, rng) = (&mut self.state.levels, self.rng.fork());
        let mut band = Band::new(levels, true, (tech, &costs), params.temperature, rng);
        for &r in rows.iter().cycle().take(params.sweeps * rows.len()) {
            for window in band.levels[r].focus.clone() {
                for _ in window.clone() {
                    let site = window.start + band.rng.below(window.len()) as Sites;
                    if let Some(id) = band.levels[r].row.at(site) {
                        band.attempt(|band| band.local_move(r, id, homes, charge));
                    }
                }
            }
        }
    }
}

impl Band<'_> {
    fn local_move(&mut self, r: usize, id: Id, homes: Homes, charge: f32) -> Option<()> {
        let cell = self.cell(r, id);
        let home = homes.of(cell).map(|home| home.x / homes.site).filter(|&x| x != cell.x);
        match home.filter(|_| !cell.fixed) {
            Some(x) if self.rng.below(LOCAL.return_odds) == 0 => self.move_to(r, id, x)?,
            _ => self.random_move(r, id, true)?,
        }
        self.charge_changed_cells(|row, cell| charge * homes.price(row, cell), charge * LOCAL.line);
        Some(())
    }

    fn move_to(&mut self, r: usize, id: Id, x: Sites) -> Option<()> {
        let (row, mut shifts) = (&self.levels[r].row, Shifts::new());
        if row.exchange(id, x, &mut shifts).is_none() {
            shifts.clear();
            let x = row.open(x, row.cells[id].width, id, &mut shifts)?;
            shifts.push((id, x));
        }
        row.keeps_order(&shifts).then(|| self.shift(r, &shifts))
    }
}
