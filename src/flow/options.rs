//! What a caller chooses about a run.

use std::fmt;

use crate::layout::Wiring;
use crate::place::FRONTIER;
use crate::route;
use crate::tech::{Tech, Um};

/// A way from a netlist to a legal layout.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Flow {
    /// Annealing that also re-wires splitter trees and moves gates between rows.
    #[default]
    Anneal,
    /// The paper's flow: linear programs, retiming and buffer cuts.
    Paper,
    /// A baseline: global placement, then whole rows of buffers.
    GordianBri,
    /// A baseline: linear programs and whole rows of buffers.
    LpBri,
    /// A baseline: linear programs, retiming and whole rows of buffers.
    LpRetimeBri,
    /// A baseline: linear programs and buffer cuts.
    LpBci,
}

impl Flow {
    /// Every flow, the default first.
    pub const ALL: &[Flow] =
        &[Flow::Anneal, Flow::Paper, Flow::GordianBri, Flow::LpBri, Flow::LpRetimeBri, Flow::LpBci];

    /// The flow's name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Flow::Anneal => "anneal",
            Flow::Paper => "paper",
            Flow::GordianBri => "gordian-bri",
            Flow::LpBri => "lp-bri",
            Flow::LpRetimeBri => "lp-retime-bri",
            Flow::LpBci => "lp-bci",
        }
    }
}

/// How long annealing searches, from 1 to 5. The default is 3. Each effort goes on from the result
/// of the one below it, so more is never worse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Effort(u8);

impl Effort {
    /// Quick enough for an editor.
    pub const LOWEST: Effort = Effort(1);
    /// For tape-out.
    pub const HIGHEST: Effort = Effort(5);

    /// The effort of this level, if there is one.
    pub fn new(level: u8) -> Option<Effort> {
        Some(Effort(level)).filter(|effort| (Effort::LOWEST..=Effort::HIGHEST).contains(effort))
    }

    /// From 1 to 5.
    pub fn level(self) -> u8 {
        self.0
    }
}

impl Default for Effort {
    fn default() -> Effort {
        Effort(3)
    }
}

impl fmt::Display for Effort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The settings of one run. The same settings give the same result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The flow to run.
    pub flow: Flow,
    /// Whether wires are held to their budgets as routed, or only as estimated.
    pub route: bool,
    /// Chooses among the many placements of about equal worth.
    pub seed: u64,
    /// How long annealing searches.
    pub effort: Effort,
    /// The widest that the die may be, in µm.
    pub max_width: Option<Um>,
    /// The clock frequency to reach, in GHz, at the cost of rows if need be. If it cannot be
    /// reached, the result is the fastest layout that was found.
    pub target_ghz: Option<f64>,
    /// Whether feed-throughs take the place of buffers wherever budgets and timing allow. They slow
    /// the design down only as far as a lower `target_ghz` permits. It needs delay-line clocking.
    pub skip_rows: bool,
    /// The paper's λ_m: what moving a cell costs in the linear programs, against 1 for slack.
    pub(crate) lambda_m: f64,
}

impl Options {
    pub(crate) fn wiring(&self) -> &'static dyn Wiring {
        route::wiring(self.route)
    }

    /// The same, with no more width for the cells than the technology's constraints leave them.
    pub(crate) fn within(&self, tech: &Tech) -> Options {
        Options {
            max_width: self.max_width.into_iter().chain(tech.max_right()).min(),
            ..self.clone()
        }
    }
}

impl Default for Options {
    fn default() -> Options {
        Options {
            flow: Flow::default(),
            route: true,
            seed: 1,
            effort: Effort::default(),
            max_width: None,
            target_ghz: None,
            skip_rows: false,
            lambda_m: FRONTIER.lambda_m,
        }
    }
}
