//! Compares two netlists output by output: by structural hashing, by simulating every vector where
//! there are few, and by SAT sweeping.

use std::fmt;

use super::params::{Budget, SWEEP};
use super::simulation::Exhaustive;
use super::sweep::{Comparison, Proof, STAGE, Sweep};
use crate::netlist::majority::Literal;
use crate::netlist::{Hasher, Name, Netlist};
use crate::progress::{Cancelled, Progress};

/// Conflicts between two looks at the [`Progress`], a fraction of a second.
const SLICE: u64 = 5_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Equal(Proof),
    Differs(Difference),
    /// The budget ran out at this output.
    Unknown(Name),
    /// Their port bits differ, or one has a loop or lacks a wire.
    Incomparable,
}

/// A counterexample.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Difference {
    pub output: Name,
    /// The inputs that are 1, sorted. The others are 0.
    pub ones: Vec<Name>,
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` differs when ", self.output)?;
        match self.ones.is_empty() {
            true => write!(f, "every input is 0"),
            false => write!(f, "the inputs at 1 are `{}`", self.ones.join("`, `")),
        }
    }
}

/// Whether the two compute the same at the port bits of the same names.
pub(crate) fn equal(
    a: &Netlist,
    b: &Netlist,
    budget: Budget,
    progress: &dyn Progress,
) -> Result<Verdict, Cancelled> {
    let _span = tracing::debug_span!("prove").entered();
    let Some(miter) = Miter::new(a, b) else { return Ok(Verdict::Incomparable) };
    match miter.by_simulation(0..miter.pairs.len(), SWEEP.quick_simulation, progress)? {
        Some(verdict) => Ok(verdict),
        None => miter.by_sweeping(budget, progress),
    }
}

pub(super) struct Miter<'a> {
    hasher: Hasher<'a>,
    /// The outputs that structural hashing has not found equal.
    outputs: Vec<&'a Name>,
    pairs: Vec<[Literal; 2]>,
}

impl<'a> Miter<'a> {
    pub fn new(a: &'a Netlist, b: &'a Netlist) -> Option<Miter<'a>> {
        let mut hasher = Hasher::default();
        let (a, b) = (hasher.ports(a)?, hasher.ports(b)?);
        if !a.keys().eq(b.keys()) {
            return None;
        }
        let mut open: Vec<_> = a.iter().zip(b.values()).filter(|((_, a), b)| a != b).collect();
        // Shallow outputs first, since their proofs help those of the deep ones.
        open.sort_by_key(|&((_, a), _)| a);
        let (outputs, pairs) = open.iter().map(|&((port, &a), &b)| (port.1, [a, b])).unzip();
        Some(Miter { hasher, outputs, pairs })
    }

    /// `None` if that is too much work.
    fn by_simulation(
        &self,
        outputs: std::ops::Range<usize>,
        work: u64,
        progress: &dyn Progress,
    ) -> Result<Option<Verdict>, Cancelled> {
        let pairs = &self.pairs[outputs.clone()];
        let Some(all) = Exhaustive::within(&self.hasher.graph, pairs, work) else {
            return Ok(None);
        };
        Ok(Some(match all.difference(|done| progress.step(STAGE, done))? {
            Some((pair, ones)) => self.differs(outputs.start + pair, &ones),
            None => Verdict::Equal(Proof { simulated_outputs: pairs.len(), ..Proof::default() }),
        }))
    }

    pub fn by_sweeping(
        &self,
        budget: Budget,
        progress: &dyn Progress,
    ) -> Result<Verdict, Cancelled> {
        let roots = self.pairs.iter().flatten().copied();
        // The other half is kept for the outputs.
        let inner = Budget { conflicts: budget.conflicts / 2 };
        let mut sweep = Sweep::new(&self.hasher.graph, roots, inner, progress)?;
        for (output, &pair) in self.pairs.iter().enumerate() {
            loop {
                progress.step(STAGE, 1.0)?;
                let left = budget.conflicts.saturating_sub(sweep.proof.conflicts);
                match sweep.compare(pair, left.min(SLICE)) {
                    Comparison::Equal => break,
                    Comparison::Differ(ones) => return Ok(self.differs(output, &ones)),
                    Comparison::Unknown => sweep.keep_solver(),
                }
                let rest = output..self.pairs.len();
                match self.by_simulation(rest, SWEEP.long_simulation, progress)? {
                    Some(Verdict::Equal(mut proof)) => {
                        proof += sweep.proof;
                        return Ok(Verdict::Equal(proof));
                    }
                    Some(verdict) => return Ok(verdict),
                    None if left == 0 => return Ok(Verdict::Unknown(self.outputs[output].clone())),
                    None => {}
                }
            }
        }
        Ok(Verdict::Equal(sweep.proof))
    }

    fn differs(&self, output: usize, ones: &[usize]) -> Verdict {
        let inputs = self.hasher.inputs.iter().filter(|(_, input)| ones.contains(&input.node()));
        let mut ones: Vec<_> = inputs.map(|(&name, _)| name.clone()).collect();
        ones.sort_unstable();
        Verdict::Differs(Difference { output: self.outputs[output].clone(), ones })
    }
}
