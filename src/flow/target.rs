//! Meeting a target frequency.
//!
//! The clock runs along the rows while the data goes straight down, so the skew between the two
//! grows with the rows' width. A target is therefore a limit on the width, and the flows keep that
//! by moving gates to other rows or to new ones. Every frequency here is measured by `route`, so
//! nothing depends on the clocking scheme.

use super::error::FlowError;
use super::options::Options;
use super::outcome::{Miss, Outcome};
use super::params::TARGET;
use crate::layout::{Instance, Layout};
use crate::netlist::{Cell, Fanin, Kind, Netlist};
use crate::route::Design;
use crate::tech::{Tech, Um};

/// By how much a frequency falls short of a target. Rounding errors do not count.
pub(crate) fn shortfall(ghz: f64, target: Option<f64>) -> f64 {
    target.filter(|target| ghz * (1.0 + 1e-9) < *target).map_or(0.0, |target| target - ghz)
}

/// The width at which rows that run at `ghz` should reach `aim`: the period is about proportional to
/// the width. It is at least a site less.
pub(super) fn narrower(width: Um, ghz: f64, aim: f64, tech: &Tech) -> Um {
    ((f64::from(width) * ghz / aim) as Um).min(width - tech.site)
}

/// Calls `place` with narrower and narrower limits until the target is met. Returns the fastest
/// outcome, and the options that gave it.
pub(super) fn meet_target(
    tech: &Tech,
    options: &Options,
    mut place: impl FnMut(&Options) -> Result<Outcome, FlowError>,
) -> Result<(Outcome, Options), FlowError> {
    let Some(target) = options.target_ghz else { return Ok((place(options)?, options.clone())) };
    let aim = target.min(tech.timing.max_ghz);
    let mut miss = (aim < target).then_some(Miss::Technology(aim));
    let within = |width: Um| Options { max_width: Some(width), ..options.clone() };
    let is_tighter = |width: &Um| options.max_width.is_none_or(|most| *width < most);
    let mut held = widest_row(tech, aim).filter(is_tighter).map_or(options.clone(), within);
    let mut best: Option<(Outcome, Options)> = None;
    // The widest limit that the design is known not to fit.
    let (mut refused, mut attempts) = (0, 0);
    let (mut outcome, held) = loop {
        attempts += 1;
        let width = held.max_width.filter(is_tighter);
        let mut narrowest = Um::MAX;
        match (place(&held), width) {
            (Ok(outcome), _) => {
                narrowest = outcome.layout.extent().width();
                let ghz = outcome.design.clock.ghz;
                if best.as_ref().is_none_or(|best| ghz > best.0.design.clock.ghz) {
                    best = Some((outcome, held));
                }
            }
            (Err(FlowError::TooNarrow { part, needed, .. }), Some(width)) => {
                refused = width.max(needed - 1);
                miss.get_or_insert(Miss::Width { width, part, needed });
            }
            (Err(FlowError::OutOfReach { .. } | FlowError::Constraint(_)), Some(width)) => {
                refused = width
            }
            (Err(other), _) => return Err(other),
        }
        let Some(found) = best.take() else {
            held = options.clone();
            continue;
        };
        let (ghz, width) = (found.0.design.clock.ghz, found.0.layout.extent().width());
        let width = width.min(narrowest);
        // Past a refusal, the limit is bisected.
        let wanted = narrower(width, ghz, aim, tech);
        let next = if wanted > refused { wanted } else { refused.midpoint(width) };
        let is_cornered = next <= refused || next > width - tech.site;
        if shortfall(ghz, Some(aim)) == 0.0 || is_cornered || attempts >= TARGET.attempts {
            break found;
        }
        (best, held) = (Some(found), within(next));
    };
    if shortfall(outcome.design.clock.ghz, Some(target)) > 0.0 {
        outcome.miss = miss.or(Some(Miss::GaveUp(outcome.layout.extent().width())));
    }
    Ok((outcome, held))
}

/// The widest rows that run at this frequency with straight wires at both ends. There is no such
/// width if rows of any width do, or none.
pub(super) fn widest_row(tech: &Tech, ghz: f64) -> Option<Um> {
    let buffer = tech.buffer().width;
    let is_fast = |gap: Um| {
        let chains = two_chains(tech, buffer + gap * tech.site);
        chains.is_some_and(|design| shortfall(design.clock.ghz, Some(ghz)) == 0.0)
    };
    let (mut fast, mut slow) = (0, TARGET.widest / tech.site);
    if !is_fast(fast) || is_fast(slow) {
        return None;
    }
    while slow - fast > 1 {
        let middle = fast.midpoint(slow);
        *(if is_fast(middle) { &mut fast } else { &mut slow }) = middle;
    }
    Some(2 * buffer + fast * tech.site)
}

/// Two straight chains of buffers, so far apart.
fn two_chains(tech: &Tech, distance: Um) -> Option<Design> {
    let (mut netlist, mut instances) = (Netlist::default(), Vec::new());
    for x in [0, distance] {
        let mut above = None;
        for row in 0..=TARGET.chain_rows + 1 {
            let kind = match row {
                0 => Kind::Input,
                _ if row > TARGET.chain_rows => Kind::Output,
                _ => Kind::Buffer,
            };
            let fanin = above.map(|driver| Fanin::new(driver, false));
            above = Some(netlist.push(Cell::new(format!("c{x}_{row}").into(), kind, fanin)));
            instances.push(Instance::at(row, x));
        }
    }
    Some(Design::new(Layout::new(netlist, instances, tech).into_written().ok()?, false))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_widest_row_is_where_the_skew_across_it_fills_the_window() {
        // 0.3 of 200 ps is the clock's way along 3,000 µm and back, between the cells' centres, of
        // which the wire at the turn takes 10 µm for its own delay.
        let tech = Tech::reference();
        assert_eq!([5.0, 2.5].map(|ghz| widest_row(&tech, ghz)), [Some(3000), Some(6000)]);
        assert_eq!([1e-6, 6.0].map(|ghz| widest_row(&tech, ghz)), [None, None]);
    }
}
