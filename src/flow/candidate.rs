//! The finished layouts of a search, and the one ranking among them.

use super::error::FlowError;
use super::options::Options;
use super::outcome::Outcome;
use super::target::shortfall;
use crate::netlist::feedback::cycles_per_step;
use crate::tech::Um;

/// A legal layout, whose die may be larger than the constraints allow.
pub(super) struct Candidate {
    pub outcome: Outcome,
    /// Those that it was placed with.
    pub options: Options,
    /// The error for the constraints that its die breaks.
    pub unmet: Option<FlowError>,
}

impl Candidate {
    /// By how much its die is too wide, and too high.
    pub fn excess(&self) -> (Um, Um) {
        let (die, constraints) = (self.outcome.design.die, &self.outcome.layout.tech().constraints);
        let over = |size: Um, most: Option<Um>| most.map_or(0, |most| (size - most).max(0));
        let (width, height) = constraints.largest_die();
        (over(die.width(), width), over(die.height(), height))
    }

    /// The product of its junctions and its area. Rows count only through those two.
    pub fn size(&self) -> f64 {
        self.outcome.design.layout.jj() as f64 * self.outcome.design.area_mm2()
    }

    /// The better layout is nearer to the constraints, or else to the target frequency, or else has
    /// fewer cycles a step, or else the smaller size.
    pub fn is_better_than(&self, other: &Candidate) -> bool {
        let rank = |candidate: &Candidate| {
            let (design, (wide, high)) = (&candidate.outcome.design, candidate.excess());
            let shortfall = shortfall(design.clock.ghz, candidate.options.target_ghz);
            let cycles = cycles_per_step(design.layout.netlist());
            (candidate.unmet.as_ref().map(|_| wide + high), shortfall, cycles, candidate.size())
        };
        rank(self) < rank(other)
    }
}
