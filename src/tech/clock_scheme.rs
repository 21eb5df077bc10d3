//! The ways of clocking a layout.

use std::fmt;

use serde::{Deserialize, Serialize};

/// How the AC clock reaches the rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ClockScheme {
    /// One line through every row, with a delay line in each turn.
    #[default]
    DelayLine,
    /// Two lines a quarter period apart, one through the odd rows and one through the even rows.
    FourPhase,
}

impl ClockScheme {
    /// Every scheme, the default first.
    pub const ALL: &[ClockScheme] = &[ClockScheme::DelayLine, ClockScheme::FourPhase];

    /// The share of a period by which each row follows the one above under four-phase clocking.
    pub(crate) const PHASE: f64 = 0.25;

    /// Its name on the command line and in files.
    pub fn name(self) -> &'static str {
        match self {
            ClockScheme::DelayLine => "delay-line",
            ClockScheme::FourPhase => "four-phase",
        }
    }

    /// The number of AC lines. They take the rows in turn.
    pub(crate) fn lines(self) -> usize {
        match self {
            ClockScheme::DelayLine => 1,
            ClockScheme::FourPhase => 2,
        }
    }

    /// The nets of the AC lines, and then that of the bias. Each has a pin `_in` and a pin `_out`.
    pub(crate) fn nets(self) -> &'static [&'static str] {
        match self {
            ClockScheme::DelayLine => &["clk", "bias"],
            ClockScheme::FourPhase => &["clk1", "clk2", "bias"],
        }
    }

    /// The net that has a pin of this name, and 0 if the pin is its start or 1 if it is its end.
    pub(crate) fn line_of_pin(self, pin: &str) -> Option<(usize, usize)> {
        let (net, end) = pin.rsplit_once('_')?;
        let line = self.nets().iter().position(|&it| it == net)?;
        Some((line, ["in", "out"].iter().position(|&it| it == end)?))
    }

    /// Whether any scheme has a pin of this name.
    pub(crate) fn is_line_pin(name: &str) -> bool {
        ClockScheme::ALL.iter().any(|scheme| scheme.line_of_pin(name).is_some())
    }

    /// Which line runs through a row of cells, counted from 0.
    pub(crate) fn line_of(self, row: usize) -> usize {
        (row + 1) % self.lines()
    }

    /// Whether the clock runs through a row with the bias, from each cell's `xin` to its `xout`.
    pub(crate) fn runs_with_bias(self, row: usize) -> bool {
        self == ClockScheme::DelayLine || matches!(row % 4, 1 | 2)
    }

    /// Whether the clock runs through a row from left to right, as the bias does in odd rows.
    pub(crate) fn runs_rightwards(self, row: usize) -> bool {
        (row % 2 == 1) == self.runs_with_bias(row)
    }
}

impl fmt::Display for ClockScheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
