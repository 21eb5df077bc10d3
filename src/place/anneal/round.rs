//! One round of annealing: set the prices from the state as it stands, then try moves in parallel.

use rayon::prelude::*;

use super::band::Band;
use super::costs::Costs;
use super::params::{COOLING, MOVE, Move, ODDS, RoundParams};
use super::slab::Id;
use super::state::{Level, State};
use crate::rng::Rng;
use crate::tech::{Function, Tech, Um};

impl Level {
    /// Sets the channel's height, history costs and congestion prices for a round.
    pub fn set_prices(&mut self, params: &RoundParams, costs: &Costs, tech: &Tech) {
        let row_height = self.row_height(tech);
        let channel = &mut self.channel;
        let peak = channel.peak() as f32;
        channel.tracks = peak + params.smoothing * (channel.tracks - peak);
        let tracks = (tech.track as f32 * params.height_share * channel.tracks) as Um;
        channel.pitch = row_height + tech.channel_height(0) + tracks + channel.margin;

        // A track costs its area, and the violations that it causes.
        let (mut saving, mut risk) = (0.0, 0.0);
        for wire in channel.wires.values_mut() {
            wire.history = if wire.must_be_fixed(channel.pitch) {
                (wire.history + params.history_gain).min(params.max_history)
            } else {
                1.0 + (wire.history - 1.0) * params.history_decay
            };
            let penalty = |tracks: Um| costs.penalty(wire, channel.pitch + tracks * tech.track);
            saving += penalty(0) - penalty(-1);
            risk += penalty(1) - penalty(0);
        }
        let turn = costs.runs.as_ref().and_then(|runs| runs.turns.get(self.number as usize));
        saving += turn.map_or(0.0, |turn| turn.track);
        channel.set_prices(costs.track + saving, params.softness);
        let peak = channel.peak();
        channel.price[peak..]
            .iter_mut()
            .for_each(|price| *price += risk * (1.0 - params.smoothing));
        channel.set_tolls((!params.counts_tracks).then_some(COOLING.toll_smoothing));
        let mut wires = std::mem::take(&mut channel.wires);
        wires.values_mut().for_each(|wire| wire.cost = costs.wire(wire, channel));
        channel.wires = wires;
    }
}

impl State {
    pub fn round(
        &mut self,
        params: &RoundParams,
        costs: &Costs,
        rewire: bool,
        tech: &Tech,
        rng: &mut Rng,
    ) {
        let bands: Vec<_> =
            self.bands(rng).into_iter().map(|levels| (levels, rng.fork())).collect();
        bands.into_par_iter().enumerate().for_each(|(index, (levels, rng))| {
            if levels.iter().all(|level| level.focus.is_empty()) {
                return;
            }
            levels.iter_mut().for_each(|level| level.set_prices(params, costs, tech));
            let mut band = Band::new(levels, index == 0, (tech, costs), params.temperature, rng);
            band.reprice_runs();
            for _ in 0..params.sweeps {
                (band.first..band.levels.len()).for_each(|r| band.sweep(r, rewire));
            }
            if !params.counts_tracks {
                for Level { row, channel, .. } in band.levels {
                    channel.count_density(row.sites() as usize, tech.site);
                }
            }
        });
    }

    /// Cuts the state into bands at random rows. The cuts do not depend on the number of threads.
    fn bands(&mut self, rng: &mut Rng) -> Vec<&mut [Level]> {
        let height = (self.levels.len() / 4).clamp(MOVE.band_rows.0, MOVE.band_rows.1);
        let first = (1 + rng.below(height)).min(self.levels.len());
        let (top, rest) = self.levels.split_at_mut(first);
        std::iter::once(top).chain(rest.chunks_mut(height)).collect()
    }
}

impl Band<'_> {
    /// Tries a move at each site that row `r` has in focus, so wide cells get more tries.
    fn sweep(&mut self, r: usize, rewire: bool) {
        for window in 0..self.levels[r].focus.len() {
            let sites = self.levels[r].focus[window].clone();
            let leftwards = self.rng.coin();
            for site in sites.clone() {
                let site = if leftwards { sites.start + sites.end - 1 - site } else { site };
                if let Some(id) = self.levels[r].row.at(site) {
                    self.attempt(|band| {
                        band.random_move(r, id, rewire).and_then(|()| band.settle_runs())
                    });
                }
            }
        }
    }

    pub fn random_move(&mut self, r: usize, id: Id, rewire: bool) -> Option<()> {
        if self.wants_exchange(r, id) {
            return self.exchange_links(r, id);
        }
        let cell = self.cell(r, id);
        let others = match cell.function {
            Function::Input | Function::Output | Function::Constant(_) => &ODDS.port,
            Function::Buffer | Function::Inverter | Function::Thru => &ODDS.buffer,
            Function::Return(_) => &ODDS.stand_in,
            _ if cell.is_tree() => &ODDS.splitter,
            _ => &ODDS.gate,
        };
        let choice = self.rng.below(ODDS.slides + if rewire { others.len() } else { 1 });
        match choice.checked_sub(ODDS.slides).map_or(Move::Slide, |other| others[other]) {
            Move::Slide => self.slide(r, id),
            Move::SwapPins => self.swap_pins(r, id),
            Move::ReassignSinks => self.reassign_sinks(r, id),
            Move::SplitSinks => self.split_sinks(r, id),
            Move::Down => self.move_down(r, id),
            Move::Up => self.move_up(r, id),
        }
    }
}
