//! One channel on its own: its wires, its height and their lengths (the paper's track estimation,
//! section III-E).

use super::instance::Pins;
use super::turns::{Turning, Turns};
use crate::netlist::{CellId, Sink};
use crate::tech::{Footprint, Tech, Um};

/// By how much a wire between these two x is too long, if it may run `reach` sideways. A negative
/// excess is slack.
#[inline]
pub(crate) fn excess(top: Um, bottom: Um, reach: Um) -> Um {
    (top - bottom).abs() - reach
}

/// A wire as its channel sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Span {
    /// The x of the driver's pin.
    pub top: Um,
    /// The x of the sink's pin.
    pub bottom: Um,
    /// From the driver's pin down to the floor of its row, which a taller cell may set.
    pub stub: Um,
    pub budget: Um,
}

impl Span {
    /// The wire between two cells, each given with its left edge.
    pub fn new(
        driver: (&Footprint, Um),
        sink: (&Footprint, Um),
        pins: Pins,
        row_height: Um,
    ) -> Span {
        let ((driver, driver_x), (sink, sink_x)) = (driver, sink);
        Span {
            top: driver_x + driver.outputs[usize::from(pins.from)],
            bottom: sink_x + sink.inputs[usize::from(pins.to)],
            stub: row_height - driver.height,
            budget: driver.budget,
        }
    }

    pub fn dx(&self) -> Um {
        (self.top - self.bottom).abs()
    }

    /// The Manhattan length across a channel of this height.
    pub fn length(&self, height: Um) -> Um {
        self.dx() + self.stub + height
    }

    /// Negative for a violation.
    pub fn slack(&self, height: Um) -> Um {
        self.budget - self.length(height)
    }

    /// How far sideways the wire may run (the paper's *X*). It is negative in too tall a channel.
    pub fn reach(&self, height: Um) -> Um {
        self.budget - self.stub - height
    }
}

/// The way of a wire through its channel. All but the first are those of feedback.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Course {
    #[default]
    Down,
    /// Its span is that of a wire from its sink to its driver, but for the budget.
    Up,
    /// It turns round under the upper row. Its span has the driver's stub.
    Under { sink_stub: Um },
    /// It turns round over the lower row.
    Over,
}

impl Course {
    pub fn turns(self) -> bool {
        matches!(self, Course::Under { .. } | Course::Over)
    }
}

/// A wire of a layout, with its length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct MeasuredWire {
    pub driver: CellId,
    pub sink: Sink,
    pub span: Span,
    pub course: Course,
    pub length: Um,
}

impl MeasuredWire {
    /// Negative for a violation.
    pub fn slack(&self) -> Um {
        self.span.budget - self.length
    }

    /// For a wire that turns, the ways from its driver's pin and from its sink's to the channel.
    pub fn stubs(&self) -> [Um; 2] {
        match self.course {
            Course::Under { sink_stub } => [self.span.stub, sink_stub],
            _ => [0; 2],
        }
    }
}

/// The space between two rows, and the wires that cross it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Channel {
    /// The height of the row above.
    pub row_height: Um,
    pub height: Um,
    pub wires: Vec<MeasuredWire>,
}

impl Channel {
    /// Finds the height for its wires, and fills in their lengths.
    pub fn measure(mut self, tech: &Tech, wiring: &dyn Wiring) -> Channel {
        let Turns { turns, heights: [under, over] } = self.turns(tech);
        self.height = under + wiring.height(tech, &self.spans()) + over;
        self.wires.iter_mut().for_each(|wire| wire.length = wire.span.length(self.height));
        let turning = self.wires.iter_mut().filter(|wire| wire.course.turns());
        for (wire, turn) in turning.zip(turns) {
            wire.length = wire.span.dx() + wire.stubs().iter().sum::<Um>() + 2 * turn.depth;
        }
        self
    }

    /// Like [`Channel::measure`], but stops at the estimate if that has a violation: no way of
    /// wiring does better, and routing takes longer.
    pub fn measure_if_legal(self, tech: &Tech, wiring: &dyn Wiring) -> Channel {
        let estimate = self.measure(tech, &Estimate);
        let is_final = wiring.is_estimate() || !estimate.is_legal();
        if is_final { estimate } else { estimate.measure(tech, wiring) }
    }

    /// Those of the wires that cross it.
    pub fn spans(&self) -> Vec<Span> {
        self.wires.iter().filter(|wire| !wire.course.turns()).map(|wire| wire.span).collect()
    }

    /// The tracks of the other wires.
    pub fn turns(&self, tech: &Tech) -> Turns {
        let turning = |wire: &MeasuredWire| {
            let (ends, [from, to]) = ([wire.span.top, wire.span.bottom], wire.stubs());
            let side = usize::from(wire.course == Course::Over);
            wire.course.turns().then_some(Turning { side, ends, stub: from.min(to) })
        };
        let turning: Vec<_> = self.wires.iter().filter_map(turning).collect();
        let across = self.wires.iter().filter(|wire| !wire.course.turns());
        Turns::new(&turning, across.map(|wire| [wire.span.top, wire.span.bottom]), tech)
    }

    /// From the top of the row above to the top of the row below.
    pub fn pitch(&self) -> Um {
        self.row_height + self.height
    }

    pub fn is_legal(&self) -> bool {
        self.violations().next().is_none()
    }

    pub fn violations(&self) -> impl Iterator<Item = &MeasuredWire> {
        self.wires.iter().filter(|wire| wire.slack() < 0)
    }
}

/// A way to measure a channel: by estimate or by routing it. No wire takes a detour in either, so
/// the channel's height settles every [`Span::length`].
pub(crate) trait Wiring: Sync {
    /// The answer depends neither on the order of the spans nor on a sideways shift of them all.
    fn height(&self, tech: &Tech, spans: &[Span]) -> Um;

    fn is_estimate(&self) -> bool {
        false
    }
}

/// A channel just high enough for its density.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate;

impl Wiring for Estimate {
    fn height(&self, tech: &Tech, spans: &[Span]) -> Um {
        tech.channel_height(density(spans))
    }

    fn is_estimate(&self) -> bool {
        true
    }
}

/// The most wires, straight ones aside, whose closed x-intervals share a point.
pub(crate) fn density(spans: &[Span]) -> usize {
    density_profile(spans).map(|(_, wires)| wires).max().unwrap_or(0)
}

/// Each x at which a wire takes or frees a track, from the left, with the tracks then in use.
pub(crate) fn density_profile(spans: &[Span]) -> impl Iterator<Item = (Um, usize)> + use<> {
    let bent = spans.iter().filter(|span| span.top != span.bottom);
    let (mut opens, mut closes): (Vec<_>, Vec<_>) =
        bent.map(|span| (span.top.min(span.bottom), span.top.max(span.bottom) + 1)).unzip();
    opens.sort_unstable();
    closes.sort_unstable();
    let (mut opened, mut closed) = (0, 0);
    std::iter::from_fn(move || {
        let close = *closes.get(closed)?;
        let open = opens.get(opened).copied().filter(|&open| open < close);
        *(if open.is_some() { &mut opened } else { &mut closed }) += 1;
        Some((open.unwrap_or(close), opened - closed))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn density_counts_closed_intervals_and_skips_straight_wires() {
        let of = |ends: &[(Um, Um)]| {
            let span = |&(top, bottom)| Span { top, bottom, stub: 0, budget: 0 };
            density(&ends.iter().map(span).collect::<Vec<_>>())
        };
        assert_eq!(of(&[(10, 10)]), 0);
        assert_eq!(of(&[(10, 30), (50, 70), (20, 20)]), 1);
        assert_eq!(of(&[(10, 30), (30, 50)]), 2);
        assert_eq!(of(&[(10, 90), (70, 30), (50, 110), (130, 100)]), 3);
    }
}
