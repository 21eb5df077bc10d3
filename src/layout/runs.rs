//! Runs: the ways from a driver through feed-throughs to the next clocked cell. A run has one
//! budget, its driver's, for all its wires and feed-throughs together.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::channel::{Channel, MeasuredWire, Span};
use super::model::Layout;
use crate::netlist::{CellId, Kind};
use crate::tech::{ClockScheme, Function, Tech, Um};

/// A run with at least one feed-through.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Run {
    /// From the driver's on.
    pub wires: SmallVec<[MeasuredWire; 2]>,
    /// The run as one wire, from its driver to its last sink.
    pub whole: MeasuredWire,
}

/// Why a run cannot be built, however short it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum RunFault {
    #[error("is driven by an input, and a run may not start at a port")]
    FromInput,
    #[error("drives an output, and a run may not end at a port")]
    ToOutput,
    #[error(
        "skips a phase; under four phases a run goes up, through a multiple of four feed-throughs"
    )]
    SkipsPhase,
    #[error("leads up the die, which only four-phase clocking allows")]
    GoesUp,
}

impl Run {
    /// Of these wires, of which there must be one or more.
    pub fn new(wires: SmallVec<[MeasuredWire; 2]>, tech: &Tech) -> Run {
        let (first, last) = (wires[0], wires[wires.len() - 1]);
        let passages = (wires.len() as Um - 1) * tech.feed_through_length();
        let length = wires.iter().fold(passages, |sum, wire| sum.saturating_add(wire.length));
        let span = Span { bottom: last.span.bottom, ..first.span };
        Run { wires, whole: MeasuredWire { sink: last.sink, span, length, ..first } }
    }

    pub fn feed_throughs(&self) -> impl Iterator<Item = CellId> {
        self.wires[1..].iter().map(|wire| wire.driver)
    }

    pub fn goes_up(&self) -> bool {
        self.wires[0].course.turns()
    }

    /// The rule that it breaks, if any, with the feed-through that is to blame.
    pub fn fault(
        &self,
        kind_of: impl Fn(CellId) -> Kind,
        scheme: ClockScheme,
    ) -> Option<(CellId, RunFault)> {
        let (first, last) = (self.feed_throughs().next()?, self.feed_throughs().last()?);
        if kind_of(self.whole.driver).is_port() {
            Some((first, RunFault::FromInput))
        } else if kind_of(self.whole.sink.cell).is_port() {
            Some((last, RunFault::ToOutput))
        } else if scheme == ClockScheme::FourPhase {
            let is_in_phase = self.goes_up() && self.feed_throughs().count().is_multiple_of(4);
            (!is_in_phase).then_some((first, RunFault::SkipsPhase))
        } else {
            self.goes_up().then_some((first, RunFault::GoesUp))
        }
    }
}

impl Layout {
    pub fn is_thru(&self, cell: CellId) -> bool {
        self.function(cell) == Function::Thru
    }

    pub fn feed_throughs(&self) -> impl Iterator<Item = CellId> {
        self.cells().filter(|&cell| self.is_thru(cell))
    }

    /// Whether a wire joins two cells or ports with no feed-through between them.
    pub fn is_direct(&self, wire: &MeasuredWire) -> bool {
        !self.is_thru(wire.driver) && !self.is_thru(wire.sink.cell)
    }

    /// The runs through feed-throughs, in the order of their first wires in `channels`. In a netlist
    /// with errors, a run may stop at a feed-through that leads nowhere.
    pub fn runs(&self, channels: &[Channel]) -> Vec<Run> {
        let wires = || channels.iter().flat_map(|channel| &channel.wires);
        let leaving = wires().filter(|wire| self.is_thru(wire.driver));
        let onward: FxHashMap<_, _> = leaving.map(|wire| (wire.driver, *wire)).collect();
        let follow = |&first: &MeasuredWire| {
            let mut wires = smallvec![first, *onward.get(&first.sink.cell)?];
            while let Some(&next) =
                wires.last().and_then(|last: &MeasuredWire| onward.get(&last.sink.cell))
            {
                wires.push(next);
            }
            Some(Run::new(wires, &self.tech))
        };
        wires().filter(|wire| !self.is_thru(wire.driver)).filter_map(follow).collect()
    }

    /// All that has a budget to keep: each direct wire, and each run as a whole.
    pub fn budgeted<'a>(
        &'a self,
        channels: &'a [Channel],
        runs: &'a [Run],
    ) -> impl Iterator<Item = &'a MeasuredWire> {
        let wires = channels.iter().flat_map(|channel| &channel.wires);
        wires.filter(|wire| self.is_direct(wire)).chain(runs.iter().map(|run| &run.whole))
    }

    /// Puts a buffer in the place of each feed-through. The layout must be compact.
    pub fn buffer_feed_throughs(&mut self) {
        if self.netlist.cells.iter().any(|cell| cell.alternate == Some(Function::Thru)) {
            self.rebuild(|netlist, _| netlist.buffer_feed_throughs());
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::layout::testing::drawn;
    use crate::layout::{Estimate, check};
    use crate::tech::{ClockScheme, Tech};

    fn verdict(cells: &str, tech: &Tech) -> String {
        check(&drawn(cells, tech), &Estimate).map_or_else(|it| it.to_string(), |_| "legal".into())
    }

    #[test]
    fn a_run_has_its_drivers_budget_for_its_wires_and_feed_throughs_together() {
        let tech = Tech::reference();
        // Two wires of 20 µm down and 360 µm across, two feed-throughs, and a straight wire.
        let chain =
            |x: i32| format!("a=in d=buf(a) t=thru(d)@360 u=thru(t)@{x} s=buf(u)@{x} y=out(s)@{x}");
        let layout = drawn(&chain(720), &tech);
        let runs = layout.runs(&layout.channels(&Estimate));
        assert_eq!(Vec::from_iter(runs.iter().map(|run| run.whole.length)), [810]);
        assert_eq!(layout.jj(), 4);
        assert_eq!(verdict(&chain(720), &tech), "the wire from d to s is 10 µm over its budget");
        assert_eq!(verdict(&chain(700), &tech), "legal");
    }

    #[test]
    fn a_run_touches_no_port_and_skips_no_phase() {
        let tech = Tech::reference();
        let four_phase = tech.with_clock_scheme(ClockScheme::FourPhase).unwrap();
        for (cells, tech, expected) in [
            ("a=in t=thru(a) s=buf(t) y=out(s)", &tech, "is driven by an input"),
            ("a=in d=buf(a) t=thru(d) y=out(t)", &tech, "drives an output"),
            ("a=in d=buf(a) t=thru(d) s=buf(t) y=out(s)", &four_phase, "skips a phase"),
        ] {
            let verdict = verdict(cells, tech);
            assert!(verdict.starts_with(&format!("the feed-through t {expected}")), "{verdict}");
        }
    }
}
