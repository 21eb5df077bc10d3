//! The widths that go with frequencies.
//!
//! The clock runs along the rows while the data goes straight down, so the skew between the two
//! grows with the rows' width. A target is therefore a limit on the width, and the flows keep that
//! by moving gates to other rows or to new ones. Every frequency here is measured by `route`, so
//! nothing depends on the clocking scheme.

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
