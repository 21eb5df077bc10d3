//! Finds a patch that gives the stored logic the function of the source, and proves it.
//!
//! A patch is made to be right on the patterns so far. Simulation and then SAT sweeping try to refute
//! it, and each counterexample joins the patterns for the next one. An output whose patches keep
//! failing falls back on the source's own gates, so the search ends.

use super::fix_points::correct_inside;
use super::network::{Network, Patterns};
use super::outputs::{Means, Toll, correct_outputs};
use super::params::ECO;
use super::patched::Patched;
use crate::export::Equivalence;
use crate::flow::FlowError;
use crate::layout::Baseline;
use crate::netlist::{Kind, Name, Netlist};
use crate::progress::Progress;
use crate::prove::{self, Budget, Verdict};
use crate::rng::Rng;

/// The stored netlist with new gates after its cells, proved equal to the source.
pub(super) struct Patch {
    pub netlist: Netlist,
    pub equivalence: Equivalence,
}

pub(super) struct Rectifier<'a> {
    /// Forms of the same logic, with their ports in the same order.
    sources: &'a [Netlist],
    stored: &'a Netlist,
    baseline: &'a Baseline,
    lacks_majority: bool,
    patterns: Patterns,
    rng: Rng,
    progress: &'a dyn Progress,
}

/// What became of a patch.
enum Trial {
    Proved(Equivalence),
    /// At these outputs. The patterns now show it.
    Refuted(Vec<usize>),
    Undecided(usize),
}

impl<'a> Rectifier<'a> {
    pub fn new(
        sources: &'a [Netlist],
        stored: &'a Netlist,
        baseline: &'a Baseline,
        lacks_majority: bool,
        mut rng: Rng,
        progress: &'a dyn Progress,
    ) -> Rectifier<'a> {
        let patterns = Patterns::random(names(stored, Kind::Input).count(), ECO.words, &mut rng);
        Rectifier { sources, stored, baseline, lacks_majority, patterns, rng, progress }
    }

    /// A patch that leaves every stored gate as it is. There always is one.
    pub fn at_outputs(&mut self, toll: Toll) -> Result<Patch, FlowError> {
        let outputs: Vec<_> = names(self.stored, Kind::Output).collect();
        let (mut means, mut failures) = (vec![Means::Guess; outputs.len()], vec![0; outputs.len()]);
        let mut fallback = None;
        for round in 1..=ECO.rounds {
            if round == ECO.rounds {
                means.fill(Means::Copy);
            }
            let (mut patched, source) = self.start();
            correct_outputs(&mut patched, &source, &mut means, toll, self.progress)?;
            match self.trial(&patched.netlist)? {
                Trial::Proved(equivalence) => {
                    let equivalence = Equivalence { fallback, ..equivalence };
                    return Ok(Patch { netlist: patched.netlist, equivalence });
                }
                Trial::Refuted(wrong) => {
                    for output in wrong {
                        failures[output] += 1;
                        if failures[output] >= ECO.matches {
                            means[output] = Means::Copy;
                        } else if failures[output] >= ECO.guesses {
                            means[output] = means[output].max(Means::Match);
                        }
                    }
                }
                // The prover goes from the shallow outputs to the deep, so those after it fare no better.
                Trial::Undecided(output) => {
                    let name = outputs[output];
                    fallback.get_or_insert(format!(
                        "the proof of the stored logic of `{name}` ran out of its budget"
                    ));
                    let deeper = |other: &usize| source.outputs[*other] >= source.outputs[output];
                    (0..outputs.len()).filter(deeper).for_each(|other| means[other] = Means::Copy);
                }
            }
        }
        Err(FlowError::Internal("a copy of the source's logic was not proved equal to it".into()))
    }

    /// A patch that also changes inner signals, if one is found.
    pub fn inside(&mut self) -> Result<Option<Patch>, FlowError> {
        for _ in 0..ECO.inner_rounds {
            let (mut patched, source) = self.start();
            if !correct_inside(&mut patched, &source, self.progress)? {
                break;
            }
            let mut means = vec![Means::Guess; source.outputs.len()];
            correct_outputs(&mut patched, &source, &mut means, Toll::Through, self.progress)?;
            match self.trial(&patched.netlist)? {
                Trial::Proved(equivalence) => {
                    return Ok(Some(Patch { netlist: patched.netlist, equivalence }));
                }
                Trial::Refuted(_) => {}
                Trial::Undecided(_) => break,
            }
        }
        Ok(None)
    }

    fn start(&self) -> (Patched, Network) {
        let patched = Patched::new(self.stored, self.baseline, &self.patterns, self.lacks_majority);
        (patched, Network::of(&self.sources[0], &self.patterns).0)
    }

    fn trial(&mut self, patched: &Netlist) -> Result<Trial, FlowError> {
        let wrong = self.refuted_by_simulation(patched);
        if !wrong.is_empty() {
            return Ok(Trial::Refuted(wrong));
        }
        let index_of = |name: &Name| {
            let index = names(patched, Kind::Output).position(|own| own == name);
            index.expect("the prover names an output")
        };
        // The form that the stored logic was made from shares the most signals with it.
        let mut undecided = None;
        for source in self.sources {
            match prove::equal(source, patched, Budget::default(), self.progress)? {
                Verdict::Equal(proof) => return Ok(Trial::Proved(proof.into())),
                Verdict::Differs(difference) => {
                    let is_one = |input| difference.ones.binary_search(input).is_ok();
                    let vector: Vec<_> = names(patched, Kind::Input).map(is_one).collect();
                    self.patterns.add(&vector, &mut self.rng);
                    return Ok(Trial::Refuted(vec![index_of(&difference.output)]));
                }
                Verdict::Unknown(output) => undecided = undecided.or(Some(index_of(&output))),
                Verdict::Incomparable => break,
            }
        }
        let broken = || FlowError::Internal("a patch has a loop, or other ports".into());
        undecided.map(Trial::Undecided).ok_or_else(broken)
    }

    /// The outputs that are wrong on fresh patterns. One such pattern is kept for each.
    fn refuted_by_simulation(&mut self, patched: &Netlist) -> Vec<usize> {
        let inputs = names(patched, Kind::Input).count();
        let fresh = Patterns::random(inputs, ECO.trial_words, &mut self.rng);
        let [own, source] = [patched, &self.sources[0]].map(|it| Network::of(it, &fresh).0);
        let first_error = |output: usize| {
            let (at, word) =
                own.errors(&source, output).into_iter().enumerate().find(|it| it.1 != 0)?;
            Some((output, 64 * at + word.trailing_zeros() as usize))
        };
        let (wrong, mut patterns): (Vec<_>, Vec<_>) =
            (0..own.outputs.len()).filter_map(first_error).unzip();
        patterns.sort_unstable();
        patterns.dedup();
        for pattern in patterns {
            self.patterns.add(&fresh.vector(pattern), &mut self.rng);
        }
        wrong
    }
}

fn names(netlist: &Netlist, kind: Kind) -> impl Iterator<Item = &Name> {
    netlist.cells.iter().filter(move |cell| cell.kind == kind).map(|cell| &cell.name)
}
