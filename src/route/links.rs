//! Chooses the links of each chain of buffers: which stay clocked, and which are feed-throughs.
//!
//! A choice changes no wire and no delay line, so the chains are independent. Each is a shortest
//! path over its cells, in which an edge is a run that keeps its budget and its timing.

use rustc_hash::FxHashMap;

use super::measured::{Measured, as_drawn, clocked};
use crate::layout::{Layout, Wiring};
use crate::netlist::{CellId, Sink};
use crate::tech::{ClockScheme, Tech, Um};

/// Rounding must not decide against a run that itself sets the frequency. In ps.
const ROUNDING: f64 = 1e-9;

/// A cell of a chain. The first and the last are clocked cells or ports, and the others links.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ChainCell {
    /// The length of the chain's wire into it.
    pub length: Um,
    pub budget: Um,
    /// When the clock reaches it, in ps. No run starts or ends at a cell without one, such as a port.
    pub arrival: Option<f64>,
    pub is_thru: bool,
}

/// What a choice pays for, in the order of weight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    /// Direct wires that are too long, which no choice may avoid.
    violations: u32,
    buffers: u32,
    changes: u32,
    /// The squares of the runs' lengths, in thousandths of their budgets. This evens out the slack.
    strain: i64,
}

/// For each cell of a chain, whether it is a feed-through in the choice with the fewest buffers in
/// which no run is slower than `ghz`. Without a frequency, timing does not count.
pub(crate) fn best_links(chain: &[ChainCell], ghz: Option<f64>, tech: &Tech) -> Vec<bool> {
    let longest_lag = ghz.map_or(f64::INFINITY, |ghz| tech.timing.longest_lag(ghz) + ROUNDING);
    let may_skip = tech.timing.scheme == ClockScheme::DelayLine;
    // For each cell, the best choice up to it in which it is clocked, and the clocked cell before it.
    let mut best: Vec<Option<(Cost, usize)>> = vec![None; chain.len()];
    best[0] = Some(Default::default());
    for (from, driver) in chain.iter().enumerate() {
        let (before, _) = best[from].expect("a direct wire leads to every cell");
        let (mut length, mut changes) = (0, 0);
        for (to, sink) in chain.iter().enumerate().skip(from + 1) {
            length = sink.length.saturating_add(length);
            let lag = sink.arrival.zip(driver.arrival).map(|(to, from)| to - from);
            let is_in_time = may_skip && lag.is_some_and(|lag| lag <= longest_lag);
            if to > from + 1 && (length > driver.budget || !is_in_time) {
                // Both only grow down the chain, since the clock reaches each row after the last.
                break;
            }
            let share =
                1000 * i64::from(length.min(driver.budget)) / i64::from(driver.budget.max(1));
            let cost = Cost {
                violations: before.violations + u32::from(length > driver.budget),
                buffers: before.buffers + 1,
                changes: before.changes + changes + u32::from(sink.is_thru),
                strain: before.strain + share * share,
            };
            if best[to].is_none_or(|(least, _)| cost < least) {
                best[to] = Some((cost, from));
            }
            length = length.saturating_add(tech.feed_through_length());
            changes += u32::from(!sink.is_thru);
        }
    }
    let (mut is_thru, mut cell) = (vec![true; chain.len()], chain.len() - 1);
    is_thru[0] = false;
    while let Some((_, before)) = best[cell].filter(|_| cell > 0) {
        (is_thru[cell], cell) = (false, before);
    }
    is_thru
}

/// Makes the best choice for the buffers and feed-throughs that are `open`, which all feed-throughs
/// must be. Runs may slow the layout down to `ghz`, and no further. The layout must be compact and
/// balanced, with its polarity realised.
pub(crate) fn choose_links(
    layout: &mut Layout,
    wiring: &dyn Wiring,
    ghz: Option<f64>,
    open: impl Fn(CellId) -> bool,
) {
    let _span = tracing::debug_span!("choosing links").entered();
    let (tech, mut plain) = (layout.tech(), layout.clone());
    plain.buffer_feed_throughs();
    let (plain, _) = as_drawn(plain);
    let Measured { channels, clock, .. } = Measured::new(&plain, wiring, tech.margin);
    let ghz = ghz.map_or(clock.ghz, |ghz| ghz.min(clock.ghz));
    let wires = channels.iter().flat_map(|channel| &channel.wires);
    let lengths: FxHashMap<_, _> = wires.map(|wire| (wire.sink, wire.length)).collect();
    let describe = |cell: CellId, length| ChainCell {
        length,
        budget: layout.footprint(cell).budget,
        arrival: clocked(&plain, cell).map(|(row, at)| clock.arrival(&tech.timing, row, at)),
        is_thru: layout.is_thru(cell),
    };

    let is_link = |cell: CellId| layout.function(cell).is_link() && open(cell);
    let mut choice = Vec::new();
    for first in layout.cells().filter(|&cell| is_link(cell)) {
        let mut wires = vec![Sink { cell: first, input: 0 }];
        let driver = layout.driver(wires[0]);
        if is_link(driver) {
            continue;
        }
        while let Some(link) = wires.last().map(|wire| wire.cell).filter(|&cell| is_link(cell)) {
            wires.push(layout.sinks(link)[0]);
        }
        let below = wires.iter().map(|wire| describe(wire.cell, lengths[wire]));
        let mut chain: Vec<_> = [describe(driver, 0)].into_iter().chain(below).collect();
        if drives_gate(layout, driver) {
            chain[0].arrival = None;
        }
        let links = best_links(&chain, Some(ghz), tech).into_iter().skip(1);
        choice.extend(wires.iter().map(|wire| wire.cell).zip(links));
    }
    layout.rebuild(|netlist, _| {
        choice.into_iter().for_each(|(cell, is_thru)| netlist[cell].set_thru(is_thru));
    });
}

/// A gate whose input is outvoted pushes current back along that wire, which can flip a splitter. Its
/// other sinks must have read it by then, so no run starts at it.
fn drives_gate(layout: &Layout, splitter: CellId) -> bool {
    layout.sinks(splitter).iter().any(|sink| layout.function(sink.cell).is_gate())
}

/// The top frequency of a layout, which may break design rules.
pub(crate) fn top_ghz(layout: &Layout, wiring: &dyn Wiring) -> f64 {
    Measured::new(&as_drawn(layout.clone()).0, wiring, layout.tech().margin).clock.ghz
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::Estimate;
    use crate::layout::testing::drawn;
    use crate::rng::Rng;

    /// Whether every run of a choice keeps the rules.
    fn is_legal(chain: &[ChainCell], is_thru: &[bool], ghz: f64, tech: &Tech) -> bool {
        let clocked: Vec<_> = (0..chain.len()).filter(|&at| !is_thru[at]).collect();
        clocked.windows(2).filter(|ends| ends[1] > ends[0] + 1).all(|ends| {
            let (from, to) = (chain[ends[0]], chain[ends[1]]);
            let wires: Um = chain[ends[0] + 1..=ends[1]].iter().map(|cell| cell.length).sum();
            let length = wires + 20 * (ends[1] - ends[0] - 1) as Um;
            let lag = to.arrival.zip(from.arrival).map(|(to, from)| to - from);
            length <= from.budget && lag.is_some_and(|lag| lag <= tech.timing.longest_lag(ghz))
        })
    }

    #[test]
    fn no_run_starts_at_a_splitter_that_drives_a_gate() {
        let feed_throughs = |beside: &str| {
            let cells = format!(
                "a=in s=buf(a) t=buf(s) {beside}@60 u=buf(t) h=buf(g)@60 y=out(u) z=out(h)@60"
            );
            let mut layout = drawn(&cells, &Tech::reference());
            choose_links(&mut layout, &Estimate, None, |_| true);
            layout.feed_throughs().count()
        };
        assert_eq!(feed_throughs("g=buf(s)"), 2);
        assert_eq!(feed_throughs("b=in@100 c=buf(b)@100 g=and(s,c)"), 0);
    }

    #[test]
    fn no_legal_choice_has_more_feed_throughs() {
        let (tech, mut rng, mut total) = (Tech::reference(), Rng::new(1), 0);
        for _ in 0..500 {
            let (links, mut time) = (1 + rng.below(8), 0.0);
            let mut cell = |at: usize| {
                time += 5.5 + rng.below(35) as f64;
                let is_port = (at == 0 || at > links) && rng.below(4) == 0;
                ChainCell {
                    length: 10 + rng.below(190) as Um,
                    budget: if at == 0 { [200, 300, 800][rng.below(3)] } else { 800 },
                    arrival: (!is_port).then_some(time),
                    is_thru: (1..=links).contains(&at) && rng.coin(),
                }
            };
            let chain: Vec<_> = (0..links + 2).map(&mut cell).collect();
            let count = |choice: &Vec<bool>| choice.iter().filter(|&&is_thru| is_thru).count();
            let choice =
                |bits: usize| Vec::from_iter((0..links + 2).map(|at| (2 * bits) >> at & 1 == 1));
            let legal = (0..1 << links).map(choice).filter(|it| is_legal(&chain, it, 5.0, &tech));
            let best = best_links(&chain, Some(5.0), &tech);
            assert!(is_legal(&chain, &best, 5.0, &tech));
            assert_eq!(Some(count(&best)), legal.map(|it| count(&it)).max());
            total += count(&best);
        }
        assert!(total > 500, "only {total} feed-throughs came up");
    }
}
