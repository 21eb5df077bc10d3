//! How restructured logic was proved equal to its source.

use std::fmt;

use serde::Serialize;

use crate::prove::Proof;

/// The `equivalence` of a report. docs/optimisation.md explains each key.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) struct Equivalence {
    pub method: Method,
    /// The proofs that lead from the source to the result, each from where the last one ended.
    pub steps: usize,
    pub sat_calls: usize,
    /// Why some logic was not used, if its proof failed.
    pub fallback: Option<String>,
}

/// The strongest means that a proof needed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Method {
    /// The gates are those of the source.
    #[default]
    StructuralHashing,
    ExhaustiveSimulation,
    SatSweeping,
}

impl Equivalence {
    /// This chain of proofs, continued by one that starts where it ends.
    pub fn then(self, later: Equivalence) -> Equivalence {
        Equivalence {
            method: self.method.max(later.method),
            steps: self.steps + later.steps,
            sat_calls: self.sat_calls + later.sat_calls,
            fallback: later.fallback.or(self.fallback),
        }
    }
}

/// One step.
impl From<Proof> for Equivalence {
    fn from(proof: Proof) -> Equivalence {
        let method = match (proof.sat_calls, proof.simulated_outputs) {
            (0, 0) => Method::StructuralHashing,
            (0, _) => Method::ExhaustiveSimulation,
            _ => Method::SatSweeping,
        };
        Equivalence { method, steps: 1, sat_calls: proof.sat_calls, fallback: None }
    }
}

impl fmt::Display for Equivalence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.method {
            Method::StructuralHashing => "equal to the source, by structural hashing",
            Method::ExhaustiveSimulation => "equal to the source, by exhaustive simulation",
            Method::SatSweeping => "equal to the source, by SAT sweeping",
        })?;
        if self.steps > 1 { write!(f, " ({} proofs in a row)", self.steps) } else { Ok(()) }
    }
}
