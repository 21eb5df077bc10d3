//! What a simulation yields, whichever simulator ran it. Times are in ps, and currents in µA.

use super::verdict::Verdict;

/// A current to follow over time, on a wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Signal {
    /// The current that its driver would send into a short circuit, which shows its logic value.
    Value(usize),
    /// The current that flows, including what an excited sink sends back.
    Current(usize),
}

impl Signal {
    pub fn wire(self) -> usize {
        let (Signal::Value(wire) | Signal::Current(wire)) = self;
        wire
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Trace {
    /// Times, ascending, with the signal at each.
    pub points: Vec<(f64, f64)>,
}

impl Trace {
    /// Between its points the signal is linear, and beyond them constant.
    pub fn at(&self, time: f64) -> f64 {
        let (before, after) = self.points.split_at(self.points.partition_point(|p| p.0 < time));
        match (before.last(), after.first()) {
            (Some(&(t0, y0)), Some(&(t1, y1))) => y0 + (y1 - y0) * (time - t0) / (t1 - t0),
            (before, after) => before.or(after).map_or(0.0, |point| point.1),
        }
    }
}

#[derive(Debug, PartialEq)]
pub(crate) struct Outcome {
    pub verdict: Verdict,
    /// One for each signal that was asked for.
    pub traces: Vec<Trace>,
    /// In J: the mean heat of a clock cycle. Only the built-in simulator measures it.
    pub energy: Option<f64>,
}

impl Outcome {
    pub(super) fn empty(signals: usize) -> Outcome {
        Outcome {
            verdict: Verdict::default(),
            traces: vec![Trace::default(); signals],
            energy: None,
        }
    }

    /// Adds the outcome of later vectors, which are this share of them all.
    pub(super) fn append(&mut self, later: Outcome, share: f64) {
        self.verdict.append(later.verdict);
        for (trace, later) in self.traces.iter_mut().zip(later.traces) {
            trace.points.extend(later.points);
        }
        self.energy = later.energy.map(|energy| self.energy.unwrap_or(0.0) + share * energy);
    }
}
