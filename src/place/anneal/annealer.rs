//! The annealer: its state, its random numbers, and the layout that it started from.

use super::convert;
use super::costs::Costs;
use super::params::{RoundParams, Sites};
use super::run_costs::RunCosts;
use super::state::State;
use crate::layout::{Layout, PushedDown};
use crate::netlist::Sink;
use crate::place::leveling::Widths;
use crate::progress::Progress;
use crate::rng::Rng;
use crate::tech::{Tech, Um};

#[derive(Clone)]
pub(crate) struct Annealer<'a> {
    pub(super) tech: Tech,
    /// Whether it may change buffers, splitters and the rows of gates too.
    rewires: bool,
    /// The widest that the die may be.
    pub(super) max_sites: Sites,
    /// The widest that runs at the technology's top frequency.
    pub(super) fast_sites: Sites,
    /// If it uses feed-throughs, the frequency that their runs must allow.
    skips_at: Option<f64>,
    /// The layout that the state was made from.
    pub source: Layout,
    pub(super) state: State,
    /// Once the state has been quenched, the spots that have been reheated since, by channel.
    pub(super) thawed: Option<Vec<Vec<Sites>>>,
    pub(super) rng: Rng,
    pub(super) progress: &'a dyn Progress,
}

impl<'a> Annealer<'a> {
    /// Changes positions and pins only. The netlist may break design rules.
    pub fn of_positions(layout: Layout, rng: Rng, progress: &'a dyn Progress) -> Annealer<'a> {
        Annealer::new(convert::import(&layout), layout, rng, progress)
    }

    /// Changes buffers, splitters and the rows of gates too. The netlist must be legal.
    pub fn of_structure(layout: PushedDown, rng: Rng, progress: &'a dyn Progress) -> Annealer<'a> {
        let state = convert::import_whole(&layout);
        Annealer { rewires: true, ..Annealer::new(state, layout.into_inner(), rng, progress) }
    }

    fn new(mut state: State, source: Layout, rng: Rng, progress: &'a dyn Progress) -> Annealer<'a> {
        let tech = source.tech().clone();
        for level in &mut state.levels {
            let peak = level.channel.peak();
            level.channel.tracks = peak as f32;
            level.channel.pitch = level.row_height(&tech) + tech.channel_height(peak);
        }
        let (max_sites, fast_sites) = (Sites::MAX, Sites::MAX);
        Annealer {
            tech,
            rewires: false,
            max_sites,
            fast_sites,
            skips_at: None,
            source,
            state,
            thawed: None,
            rng,
            progress,
        }
    }

    /// Holds the die to the greatest width, and makes it pay for frequency beyond the fast one.
    pub fn within(self, widths: Widths) -> Annealer<'a> {
        let sites = |width: Option<Um>| width.map_or(Sites::MAX, |width| width / self.tech.site);
        Annealer { max_sites: sites(widths.most), fast_sites: sites(widths.fast), ..self }
    }

    /// Prices each buffer as a feed-through where a run at this frequency allows one. The result
    /// still has buffers there.
    pub fn skipping_rows(self, ghz: f64) -> Annealer<'a> {
        Annealer { skips_at: Some(ghz), ..self }
    }

    /// For a layout that comes from `other`. If that was quenched, then so is this.
    pub fn after(self, other: &Annealer) -> Annealer<'a> {
        Annealer { thawed: other.thawed.as_ref().map(|_| Vec::new()), ..self }
    }

    pub fn is_quenched(&self) -> bool {
        self.thawed.is_some()
    }

    /// The result of annealing positions. It is free of overlaps, and may have violations.
    pub fn positions(&self) -> Layout {
        let mut layout = self.source.clone();
        convert::export_positions(&self.state, &mut layout);
        layout
    }

    /// That of annealing the structure, and each wire's history cost, which is 1 if it has not been
    /// too long.
    pub fn structure(&self) -> (PushedDown, impl Fn(Sink) -> f32 + use<>) {
        let (layout, history) = convert::export(&self.state, &self.source);
        (layout, move |sink: Sink| history[sink.cell.index()][usize::from(sink.input)])
    }

    pub(super) fn round(&mut self, params: &RoundParams) {
        let mut costs =
            Costs::new(&self.state, params, (self.fast_sites, self.max_sites), &self.tech);
        if let Some(ghz) = self.skips_at {
            costs =
                costs.with_runs(RunCosts::new(&self.state, params, ghz, &self.tech), &self.tech);
        }
        self.state.round(params, &costs, self.rewires, &self.tech, &mut self.rng);
    }
}
