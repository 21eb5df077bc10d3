//! One channel of the state: its wires, its density, and what both cost.

use std::ops::Range;

use super::slab::{Id, Slab};
use crate::layout::excess;
use crate::tech::{Footprint, Um};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Edge {
    /// The x of the driver's pin.
    pub top: Um,
    /// The x of the sink's pin.
    pub bottom: Um,
    /// The driver's reach at a pitch of zero.
    pub limit: Um,
    /// The history cost: how many times the usual price a violation costs here.
    pub history: f32,
    /// What this wire costs as it stands.
    pub cost: f32,
    /// In the row above.
    pub driver: Id,
    /// In the row below.
    pub sink: Id,
    /// Which of its sink's `fanin` this is.
    pub input: u8,
    /// The sink is an output whose driver has to invert, so that driver must be a plain buffer.
    pub needs_guard: bool,
    /// It pays for being too long, but need not be fixed.
    pub is_excused: bool,
    pub is_from_gate: bool,
}

impl Edge {
    /// A straight wire at `x`, which gets its ends when the cells that list it are put down.
    pub fn loose(x: Um, history: f32) -> Edge {
        Edge {
            top: x,
            bottom: x,
            limit: Um::MAX / 2,
            history,
            cost: 0.0,
            driver: 0,
            sink: 0,
            input: 0,
            needs_guard: false,
            is_excused: false,
            is_from_gate: false,
        }
    }

    /// Starts it at a pin of a cell.
    pub fn start_at(&mut self, x: Um, driver: Id, footprint: &Footprint) {
        (self.top, self.driver, self.limit) = (x, driver, footprint.reach(0));
        self.is_from_gate = footprint.function.is_gate();
    }

    /// By how much the wire is too long, if the next row's top is `pitch` below this row's.
    pub fn excess(&self, pitch: Um) -> Um {
        excess(self.top, self.bottom, self.limit - pitch)
    }

    pub fn must_be_fixed(&self, pitch: Um) -> bool {
        self.excess(pitch) > 0 && !self.is_excused
    }

    pub fn ends(&self) -> (Um, Um) {
        (self.top, self.bottom)
    }
}

/// Divides positions by a site, as a multiplication.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reciprocal(u64);

impl Reciprocal {
    pub fn new(site: Um) -> Reciprocal {
        Reciprocal((1u64 << 32).div_ceil(site as u64))
    }

    #[inline]
    pub fn of(self, x: Um) -> u32 {
        ((u64::from(x as u32) * self.0) >> 32) as u32
    }

    /// The columns, one a site, in which a wire with these ends takes a track. A straight one has none.
    #[inline]
    pub fn columns(self, (top, bottom): (Um, Um)) -> Range<u32> {
        self.of(top.min(bottom))..self.of(top.max(bottom)) + u32::from(top != bottom)
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Congestion {
    pub wires: Slab<Edge>,
    /// The wires that take a track in each column.
    pub density: Vec<u16>,
    /// `price[d]` is the cost of a column's wire number `d + 1`; the last holds from there on.
    pub price: Vec<f32>,
    /// What a wire pays in each column while the density is not kept up: the price at the
    /// column's density, averaged over recent rounds.
    tolls: Vec<f32>,
    /// The sum of the tolls left of each column. It is empty while the density is kept up.
    toll_sums: Vec<f32>,
    /// From the top of the row above to the top of the row below, as the costs assume it.
    pub pitch: Um,
    /// The peak density, averaged over recent rounds.
    pub tracks: f32,
    /// Height that the router needs beyond the estimate.
    pub margin: Um,
}

impl Congestion {
    pub fn peak(&self) -> usize {
        usize::from(self.density.iter().copied().max().unwrap_or(0))
    }

    pub fn count_density(&mut self, columns: usize, site: Um) {
        self.density.clear();
        self.density.resize(columns + 1, 0);
        let per_site = Reciprocal::new(site);
        for wire in self.wires.values() {
            let Range { start, end } = per_site.columns(wire.ends());
            self.density[start as usize] = self.density[start as usize].wrapping_add(1);
            self.density[end as usize] = self.density[end as usize].wrapping_sub(1);
        }
        self.density.pop();
        let mut open = 0u16;
        for density in &mut self.density {
            open = open.wrapping_add(*density);
            *density = open;
        }
    }

    /// Moves the tolls towards the present prices, or with no `smoothing` stops charging them.
    pub fn set_tolls(&mut self, smoothing: Option<f32>) {
        self.toll_sums.clear();
        let Some(smoothing) = smoothing else { return self.tolls.clear() };
        let smoothing = if self.tolls.is_empty() { 0.0 } else { smoothing };
        self.tolls.resize(self.density.len(), 0.0);
        let mut sum = 0.0;
        self.toll_sums.push(sum);
        for (toll, &density) in self.tolls.iter_mut().zip(&self.density) {
            let price = self.price[usize::from(density.saturating_sub(1))];
            *toll = price + smoothing * (*toll - price);
            sum += *toll;
            self.toll_sums.push(sum);
        }
    }

    /// What a wire pays in tolls. `per_site` is the reciprocal of a site.
    #[inline]
    pub fn toll(&self, wire: &Edge, per_site: Reciprocal) -> f32 {
        let Range { start, end } = per_site.columns(wire.ends());
        match (self.toll_sums.get(start as usize), self.toll_sums.get(end as usize)) {
            (Some(before), Some(after)) => after - before,
            _ => 0.0,
        }
    }

    /// Moves a wire's track from one range of columns to another. Returns the change in congestion prices.
    pub fn retrack(&mut self, old: Range<u32>, new: Range<u32>) -> f32 {
        if old.is_empty() || new.is_empty() || old.end <= new.start || new.end <= old.start {
            return self.leave(old) + self.enter(new);
        }
        self.leave(old.start..new.start)
            + self.leave(new.end..old.end)
            + self.enter(new.start..old.start)
            + self.enter(old.end..new.end)
    }

    fn enter(&mut self, columns: Range<u32>) -> f32 {
        let mut paid = 0.0;
        for column in columns {
            let density = &mut self.density[column as usize];
            paid += self.price[usize::from(*density).min(self.price.len() - 1)];
            *density += 1;
        }
        paid
    }

    fn leave(&mut self, columns: Range<u32>) -> f32 {
        let mut paid = 0.0;
        for column in columns {
            let density = &mut self.density[column as usize];
            *density -= 1;
            paid -= self.price[usize::from(*density).min(self.price.len() - 1)];
        }
        paid
    }

    /// Sets the congestion prices to the slope of a soft maximum of the density, so that together they charge
    /// `track_price` for each track.
    pub fn set_prices(&mut self, track_price: f32, softness: f32) {
        let peak = self.peak();
        let mut share: Vec<f32> =
            (0..=peak + 3).map(|d| libm::expf((d as f32 - peak as f32) / softness)).collect();
        let total: f32 = self.density.iter().map(|&d| share[usize::from(d)]).sum();
        share.iter_mut().for_each(|share| *share /= total);
        let price = |pair: &[f32]| track_price * softness * libm::log1pf(pair[1] - pair[0]);
        self.price = share.windows(2).map(|pair| price(pair).min(track_price)).collect();
    }
}
