//! Levels the rows before any cell has a position.
//!
//! The widest row sets the die's width, and with it area, latency and frequency. So the gates'
//! rows are annealed with each cell charged its width times a price of its row, and the price
//! rises in the rows that stay wide. It starts both from the netlist's own rows and from those that
//! legalisation finds for its logic, and the better result is kept.

use std::cell::Cell;
use std::ops::Range;

use super::params::LEVELING;
use crate::netlist::{Kind, Netlist, Prepared, Price, Schedule, reschedule};
use crate::progress::{Cancelled, Progress};
use crate::rng::Rng;
use crate::tech::{Function, Tech, Um};

/// The widths that matter to a die.
#[derive(Clone, Copy, Default)]
pub(crate) struct Widths {
    /// The widest that it may be.
    pub most: Option<Um>,
    /// The widest that runs at the technology's top frequency.
    pub fast: Option<Um>,
    /// Whether `most` is only for a target frequency, and so is worth no rows unless they reach it.
    pub may_miss: bool,
}

/// The netlist with new rows for its gates, the smallest buffer trees for those, and its polarity
/// pushed down. Each gate is tried up to `sweeps` times. It adds rows to get under `widths.most`. If
/// no number of rows comes near that, it also returns the least width that it found.
pub(crate) fn level_rows(
    prepared: &Prepared,
    tech: &Tech,
    widths: Widths,
    sweeps: usize,
    rng: &mut Rng,
    progress: &dyn Progress,
) -> Result<(Netlist, Option<Um>), Cancelled> {
    let _span = tracing::debug_span!("levelling").entered();
    // The ports need room too, so no row gains by being narrower than theirs.
    let count = |kind| prepared.netlist.cells.iter().filter(|cell| cell.kind == kind).count() as Um;
    let ports = count(Kind::Input).max(count(Kind::Output));
    let least_depth = prepared.depth();
    // Placement needs a few spare sites in every row.
    let usable = |width: Um| (width as f32 * (1.0 - LEVELING.spare_width)) as Um / tech.site;
    let sites = |width: Option<Um>| width.map_or(Um::MAX, usable);
    let mut level = |depth: usize, width_price, enough| {
        let scaled = |&row: &u32| scaled_row(row, least_depth, depth);
        let rows: Vec<_> = prepared.rows.iter().map(scaled).collect();
        let mut schedule = Schedule::new(&prepared.netlist, &rows, tech.max_sinks);
        let prices = Prices::new(tech, depth + 2, width_price, sites(widths.fast));
        let (mut afresh, mut other_rng) = (schedule.clone(), rng.fork());
        let (given, other) = rayon::join(
            || anneal(&mut schedule, prices.clone(), enough, sweeps, rng, progress),
            || match reschedule(&mut afresh, progress)? {
                true => {
                    anneal(&mut afresh, prices.clone(), enough, sweeps, &mut other_rng, progress)
                        .map(Some)
                }
                false => Ok(None),
            },
        );
        Ok::<_, Cancelled>(match (given?, other?) {
            ((cost, _), Some((less, widest))) if less < cost => (widest, afresh),
            ((_, widest), _) => (widest, schedule),
        })
    };
    let room = sites(widths.most).max(ports);
    let (mut depth, mut best) = (least_depth, level(least_depth, LEVELING.width_price, ports)?);
    if best.0 > room {
        let urgent = level(depth, LEVELING.urgent_width_price, room)?;
        best = if urgent.0 < best.0 { urgent } else { best };
    }
    let is_hopeless = |width: Um| {
        widths
            .most
            .is_some_and(|most| (width * tech.site) as f32 > most as f32 * LEVELING.hopeless_width)
    };
    if best.0 <= room || is_hopeless(ports) {
        return Ok((best.1.build(), is_hopeless(ports).then_some(ports * tech.site)));
    }
    // One very deep try tells whether the shallower ones are worth their time.
    let most_depth = LEVELING.deepest * least_depth;
    let deepest = level(most_depth, LEVELING.urgent_width_price, room)?;
    if is_hopeless(deepest.0) {
        let floor = deepest.0.min(best.0) * tech.site;
        return Ok((if widths.may_miss { best.1 } else { deepest.1 }.build(), Some(floor)));
    }
    let (enough, mut step, mut failures) = (room.max(deepest.0), 0usize, 0);
    // Annealing squeezes rows that nearly fit, at less cost than many more rows would have.
    while best.0 > enough && failures < 2 {
        // The same cells in a narrower die take that many more rows, or fewer: try a part of them.
        let wanted = depth * (best.0 - room).min(room) as usize / room as usize / 3;
        step = (1 + wanted).max(step + step.div_ceil(2));
        depth += step;
        if depth >= most_depth {
            return Ok((deepest.1.build(), None));
        }
        let deeper = level(depth, LEVELING.urgent_width_price, room)?;
        if deeper.0 <= enough || deeper.0 < best.0 - best.0 / 32 {
            best = deeper;
        } else {
            failures += usize::from(!is_hopeless(best.0));
        }
    }
    Ok((best.1.build(), None))
}

/// The place of a row in a deeper design. Rows only ever move apart, so the trees still fit.
fn scaled_row(row: u32, depth: usize, deeper: usize) -> u32 {
    let cells_above = (row as usize).min(depth);
    (cells_above * deeper / depth) as u32 + u32::from(row as usize > depth)
}

/// Leaves the best schedule that it meets, and returns its cost and its width in sites. Nothing is gained by a
/// width below `enough`.
fn anneal(
    schedule: &mut Schedule,
    mut prices: Prices,
    enough: Um,
    sweeps: usize,
    rng: &mut Rng,
    progress: &dyn Progress,
) -> Result<(i64, Um), Cancelled> {
    // Long trees make each move slow, and time should follow the number of gates.
    let sweeps = sweeps.min(sweeps * schedule.gates() * 5 / 4 / schedule.work_per_sweep());
    let rounds = sweeps.clamp(1, 100);
    let mut best = (i64::MAX, 0, schedule.rows());
    let mut rests = vec![[Rest::default(); 2]; schedule.gates()];
    for round in 0..=rounds {
        let phase = round as f32 / rounds as f32;
        progress.step("levelling rows", phase.into())?;
        let (widths, junctions) = prices.census(schedule);
        let widest = widths.iter().copied().fold(enough, Um::max);
        let cost = junctions + prices.of_width(widest);
        if cost < best.0 {
            best = (cost, widest, schedule.rows());
        }
        prices.follow(&widths, widest);
        let temperature = LEVELING.buffer as f32
            * (LEVELING.heat.0 + (LEVELING.heat.1 - LEVELING.heat.0) * phase);
        for gate in std::iter::repeat_n(0..schedule.gates(), sweeps / rounds).flatten() {
            let down = rng.coin();
            let rest = &mut rests[gate][usize::from(down)];
            if rest.is_resting() {
                continue;
            }
            let change = schedule.shift(gate, down, LEVELING.drag, &prices);
            rest.record(
                change.is_none_or(|change| change as f32 > LEVELING.hopeless * temperature),
            );
            if change.is_some_and(|change| change as f32 > temperature * rng.exponential()) {
                schedule.undo();
            }
        }
    }
    schedule.set_rows(&best.2);
    Ok((best.0, best.1))
}

/// The exponential back-off of one move. Most gates are on or near a critical path, and to find that
/// out again costs a whole drag.
#[derive(Clone, Copy, Default)]
struct Rest {
    turns: u32,
    left: u32,
}

impl Rest {
    fn is_resting(&mut self) -> bool {
        self.left.checked_sub(1).map(|left| self.left = left).is_some()
    }

    fn record(&mut self, was_hopeless: bool) {
        self.turns = if was_hopeless { (2 * self.turns + 1).min(LEVELING.longest_rest) } else { 0 };
        self.left = self.turns;
    }
}

/// Sizes in sites, and what a site costs in each row.
#[derive(Clone)]
struct Prices {
    /// The width of each function's master, and the cost of its junctions.
    cells: Vec<(Um, i64)>,
    /// Of one splitter.
    max_sinks: usize,
    /// The price of one site more in every row.
    site_price: f32,
    /// The width from which on a site costs frequency too.
    fast: Um,
    /// Each row's share of the price of widening the die by a site.
    shares: Vec<f32>,
    /// The sum of the rows' prices above each row.
    sums: Vec<i64>,
}

impl Prices {
    fn new(tech: &Tech, rows: usize, width_price: f32, fast: Um) -> Prices {
        let junction = LEVELING.buffer / i64::from(tech.buffer().jj.max(1));
        let cell = |function| {
            let spec = tech.footprint(function);
            (spec.width / tech.site, junction * i64::from(spec.jj.max(1)))
        };
        Prices {
            cells: Function::all().map(cell).collect(),
            max_sinks: tech.max_sinks,
            site_price: width_price * LEVELING.buffer as f32 * rows as f32,
            fast,
            shares: vec![1.0 / rows as f32; rows],
            sums: vec![0; rows + 1],
        }
    }

    fn of_width(&self, sites: Um) -> i64 {
        let slow = sites.saturating_sub(self.fast).max(0) as f32;
        (self.site_price * (sites as f32 + LEVELING.frequency_weight * slow)) as i64
    }

    /// Shifts the price from the narrow rows to the wide ones.
    fn follow(&mut self, widths: &[Um], widest: Um) {
        // No share falls so low that it could not recover when its row fills up.
        let least = 0.02 / self.shares.len() as f32;
        for (share, &width) in self.shares.iter_mut().zip(widths) {
            let fullness = width as f32 / widest as f32;
            *share = (*share * libm::expf(LEVELING.gain * (fullness - 1.0))).max(least);
        }
        let total: f32 = self.shares.iter().sum();
        self.shares.iter_mut().for_each(|share| *share /= total);
        let price = (self.of_width(widest) - self.of_width(widest - 1)) as f32;
        for (row, share) in self.shares.iter().enumerate() {
            self.sums[row + 1] = self.sums[row] + (share * price) as i64;
        }
    }

    /// The width of each row, and the cost of all junctions.
    fn census(&self, schedule: &Schedule) -> (Vec<Um>, i64) {
        let census = Census { prices: self, widths: vec![Cell::new(0); self.shares.len()] };
        let junctions = schedule.cost(&census);
        (census.widths.into_iter().map(Cell::into_inner).collect(), junctions)
    }

    /// The width and the junctions' cost of the fewest tree cells that drive so many wires.
    fn tree_cells(&self, wires: u32) -> (Um, i64) {
        let (full, rest) = (wires as usize / self.max_sinks, wires as usize % self.max_sinks);
        let (width, cost) = self.cells[Function::driving(self.max_sinks).index()];
        let last = if rest > 0 { self.cells[Function::driving(rest).index()] } else { (0, 0) };
        (width * full as Um + last.0, cost * full as i64 + last.1)
    }

    fn in_rows(&self, rows: Range<usize>, (width, cost): (Um, i64)) -> i64 {
        let price = self.sums[rows.end.max(rows.start)] - self.sums[rows.start];
        cost * rows.len() as i64 + i64::from(width) * price
    }
}

impl Price for Prices {
    fn tree(&self, row: usize, wires: u32) -> i64 {
        self.in_rows(row..row + 1, self.tree_cells(wires))
    }

    fn chain(&self, rows: Range<usize>) -> i64 {
        self.in_rows(rows, self.cells[Function::Buffer.index()])
    }

    fn gate(&self, row: usize, kind: Kind) -> i64 {
        self.in_rows(row..row + 1, self.cells[kind.function(0, 1).index()])
    }
}

/// Charges for junctions alone, and adds up the widths on the way.
struct Census<'a> {
    prices: &'a Prices,
    widths: Vec<Cell<Um>>,
}

impl Census<'_> {
    fn count(&self, row: usize, (width, cost): (Um, i64)) -> i64 {
        self.widths[row].update(|sum| sum + width);
        cost
    }
}

impl Price for Census<'_> {
    fn tree(&self, row: usize, wires: u32) -> i64 {
        self.count(row, self.prices.tree_cells(wires))
    }

    fn gate(&self, row: usize, kind: Kind) -> i64 {
        self.count(row, self.prices.cells[kind.function(0, 1).index()])
    }
}
