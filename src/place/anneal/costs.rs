//! What annealing minimises, at the prices of one round.

use super::congestion::{Congestion, Edge, Reciprocal};
use super::params::{COST, RUNS, RoundParams, Sites};
use super::run_costs::RunCosts;
use super::state::State;
use crate::tech::{ClockScheme, Function, MasterId, Tech, Um};

#[derive(Clone, Debug)]
pub(super) struct Costs {
    /// For each µm that a wire runs sideways, and for its square.
    linear: f32,
    quadratic: f32,
    /// For each µm of excess.
    violation: f32,
    /// For each µm by which a gate's wire is too short, and the least distance from the top of the
    /// gate to its sink that is free of that. None unless the clock has four phases.
    shortfall: Option<(f32, Um)>,
    /// For the area of one more track in a channel.
    pub track: f32,
    /// The excess that is added to any violation, so that a small one is worth removing.
    surcharge: Um,
    pub per_site: Reciprocal,
    /// See [`RoundParams::counts_tracks`].
    pub counts_tracks: bool,
    /// The junctions of each master.
    cells: Vec<f32>,
    /// The cost of a row, by the sites that its cells cover.
    pub crowding: Vec<f32>,
    /// None unless rows are being skipped.
    pub runs: Option<RunCosts>,
}

impl Costs {
    /// `widths` are the widest die that loses no frequency, and the widest that is allowed.
    pub fn new(state: &State, params: &RoundParams, widths: (Sites, Sites), tech: &Tech) -> Costs {
        let site = tech.site as f32;
        let area = COST.area / (site * site);
        let height: f32 = state.levels.iter().map(|level| level.channel.pitch as f32).sum();
        let junction = COST.buffer / tech.buffer().jj.max(1) as f32;
        let least = tech.timing.least_gate_wire;
        let keeps_away = least > 0 && tech.timing.scheme == ClockScheme::FourPhase;
        let gates = tech.footprints().filter(|cell| cell.function.is_gate());
        let tallest = gates.map(|gate| gate.height).max().unwrap_or(0);
        Costs {
            shortfall: keeps_away.then_some((COST.shortfall / site, least + tallest)),
            linear: COST.linear / site,
            quadratic: COST.quadratic / (site * site),
            violation: params.violation / site,
            track: area * state.sites() as f32 * site * tech.track as f32,
            surcharge: tech.site / 2,
            per_site: Reciprocal::new(tech.site),
            counts_tracks: params.counts_tracks,
            cells: tech.footprints().map(|cell| junction * cell.jj.max(1) as f32).collect(),
            crowding: crowding(state, widths, COST.width * area * height * site),
            runs: None,
        }
    }

    pub fn with_runs(mut self, runs: RunCosts, tech: &Tech) -> Costs {
        self.cells[tech.master_for(Function::Thru).index()] = RUNS.feed_through;
        Costs { runs: Some(runs), ..self }
    }

    /// For the repair of a stored placement, which does not pay for area.
    pub fn of_wires(state: &State, params: &RoundParams, max_sites: Sites, tech: &Tech) -> Costs {
        let costs = Costs::new(state, params, (Sites::MAX, Sites::MAX), tech);
        let ((buffer, (linear, quadratic)), site) = (COST.in_repair, tech.site as f32);
        Costs {
            linear: linear / site,
            quadratic: quadratic / (site * site),
            track: 0.0,
            cells: costs.cells.iter().map(|cell| cell * buffer / COST.buffer).collect(),
            crowding: crowding(state, (Sites::MAX, max_sites), 0.0),
            ..costs
        }
    }

    pub fn cell(&self, master: MasterId) -> f32 {
        self.cells[master.index()]
    }

    #[inline]
    pub fn wire(&self, wire: &Edge, channel: &Congestion) -> f32 {
        let dx = (wire.top - wire.bottom).abs();
        let cost = dx as f32 * (self.linear + self.quadratic * dx as f32)
            + self.penalty(wire, channel.pitch)
            + channel.toll(wire, self.per_site);
        match self.shortfall {
            Some((price, least)) if wire.is_from_gate => {
                cost + price * (least - channel.pitch - dx).max(0) as f32
            }
            _ => cost,
        }
    }

    /// The part of a wire's cost that is for being too long.
    #[inline]
    pub fn penalty(&self, wire: &Edge, pitch: Um) -> f32 {
        let excess = wire.excess(pitch);
        let charged = (excess + self.surcharge) * Um::from(excess > 0);
        self.violation * wire.history * charged as f32
    }
}

/// The cost of a row by its fill: the slope of a soft maximum of the rows' fills,
/// which together charge `site_price` for each site of the die's width.
fn crowding(state: &State, (fast_sites, max_sites): (Sites, Sites), site_price: f32) -> Vec<f32> {
    let (fills, sites) = (state.fills(), state.sites());
    let widest = fills.iter().copied().max().unwrap_or(0);
    let site_price = site_price * (1.0 + COST.frequency * f32::from(sites >= fast_sites));
    let softness = 1.0 + COST.width_softness * widest as f32;
    let share =
        |fill: Sites| libm::expf((fill - widest).min(2 * softness as Sites) as f32 / softness);
    let total: f32 = fills.iter().map(|&fill| share(fill)).sum();
    let add = |cost: &mut f32, fill| {
        *cost +=
            site_price * share(fill) / total + if fill > max_sites { COST.overflow } else { 0.0 };
        Some(*cost)
    };
    (0..=sites).scan(0.0, add).collect()
}
