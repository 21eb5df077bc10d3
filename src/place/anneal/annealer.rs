//! The annealer: its state, its random numbers, and the layout that it started from.

use super::convert;
use super::costs::Costs;
use super::params::{RoundParams, Sites};
use super::state::State;
use crate::layout::Layout;
use crate::netlist::Sink;
use crate::progress::Progress;
use crate::rng::Rng;
use crate::tech::{Tech, Um};

/// What the annealer may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Moves {
    /// Positions and pins only. The netlist may break design rules.
    Positions,
    /// Also buffers, splitters and the gates' rows. The netlist must be legal, with all its
    /// inversions pushed down to gates and outputs.
    Structure,
}

#[derive(Clone)]
pub(crate) struct Annealer<'a> {
    pub(super) tech: Tech,
    moves: Moves,
    /// The widest that the die may be.
    pub(super) max_sites: Sites,
    /// The widest that runs at the technology's top frequency.
    pub(super) fast_sites: Sites,
    /// The layout that the state was made from.
    source: Layout,
    pub(super) state: State,
    pub(super) rng: Rng,
    pub(super) progress: &'a dyn Progress,
}

impl<'a> Annealer<'a> {
    pub fn new(
        layout: Layout,
        moves: Moves,
        max_width: Option<Um>,
        rng: Rng,
        progress: &'a dyn Progress,
    ) -> Annealer<'a> {
        let tech = layout.tech().clone();
        let mut state = match moves {
            Moves::Positions => convert::import(&layout),
            Moves::Structure => convert::import_whole(&layout),
        };
        for level in &mut state.levels {
            let peak = level.channel.peak();
            level.channel.tracks = peak as f32;
            level.channel.pitch = level.row_height(&tech) + tech.channel_height(peak);
        }
        let max_sites = max_width.map_or(Sites::MAX, |width| width / tech.site);
        let fast_sites = Sites::MAX;
        Annealer { tech, moves, max_sites, fast_sites, source: layout, state, rng, progress }
    }

    /// Makes the die pay for its frequency too, where it is wider than this.
    pub fn slower_beyond(self, width: Option<Um>) -> Annealer<'a> {
        Annealer { fast_sites: width.map_or(Sites::MAX, |width| width / self.tech.site), ..self }
    }

    /// The number of cells that it started with.
    pub fn cells(&self) -> usize {
        self.source.instances().len()
    }

    /// The layout as it stands. It is free of overlaps, and may have violations.
    pub fn layout(&self) -> Layout {
        if self.moves == Moves::Structure {
            return self.layout_with_history().0;
        }
        let mut layout = self.source.clone();
        convert::export_positions(&self.state, &mut layout);
        layout
    }

    /// The layout, and for each wire its history cost, which is 1 if it has not been too long.
    pub fn layout_with_history(&self) -> (Layout, impl Fn(Sink) -> f32 + use<>) {
        let (layout, history) = convert::export(&self.state, &self.source);
        (layout, move |sink: Sink| history[sink.cell.index()][usize::from(sink.input)])
    }

    pub(super) fn round(&mut self, params: &RoundParams) {
        let costs = Costs::new(&self.state, params, (self.fast_sites, self.max_sites), &self.tech);
        let rewire = self.moves == Moves::Structure;
        self.state.round(params, &costs, rewire, &self.tech, &mut self.rng);
    }
}
