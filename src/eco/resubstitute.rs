//! Finds few gates that make a wanted signature of given signals, the divisors.
//!
//! It is resubstitution by unate decomposition (Lee and De Micheli, "Heuristic logic resynthesis
//! algorithms at the core of peephole optimization", IEEE TCAD 2023). A term that is 1 only where the
//! target may be 1 goes into an OR at the top, and leaves the rest of the on-set to the other terms.
//! Likewise for 0 and an AND. The result is a guess, which holds on the patterns alone.

use super::network::{Signature, count};
use super::params::ECO;
use crate::netlist::majority::Literal;

/// The gates of an XOR.
const XOR: u32 = 3;

pub(super) struct Divisor<'a> {
    pub signature: &'a [u64],
    /// The gates that must be added before it can be used, or what costs as much.
    pub gates: u32,
}

/// A literal's node is the index of a divisor.
#[derive(Clone, Debug)]
pub(super) enum Form {
    Leaf(Literal),
    Majority([Literal; 3]),
    Not(Box<Form>),
    Any(Vec<Form>),
    Xor(Literal, Box<Form>),
}

#[derive(Clone, Debug)]
pub(super) struct Solution {
    pub form: Form,
    pub gates: u32,
}

/// The patterns on which the target must be 1, and those on which it must be 0.
pub(super) type Target = [Signature; 2];

/// Divisor 0 is the constant 0. Among equals, earlier ones are preferred.
pub(super) struct Divisors<'a>(pub Vec<Divisor<'a>>);

/// On how many patterns of each side of a target a literal is 1.
type Hits = (Literal, [u32; 2]);

impl Divisors<'_> {
    /// With at most so many gates. The divisor `present` is what serves as the target so far. Their
    /// difference is often simpler than the target itself.
    pub fn solve(&self, target: &Target, present: Literal, most: u32) -> Option<Solution> {
        let direct = self.decompose(target.clone(), most);
        let most = direct.as_ref().map_or(Some(most), |direct| direct.gates.checked_sub(1));
        let difference = [0, 1].map(|side| {
            let words = self.values(present).zip(&target[side]).zip(&target[1 - side]);
            words.map(|((value, same), other)| !value & same | value & other).collect()
        });
        let flip = most.and_then(|most| self.decompose(difference, most.checked_sub(XOR)?));
        let corrected = |flip: Solution| Solution {
            form: Form::Xor(present, Box::new(flip.form)),
            gates: flip.gates + XOR,
        };
        flip.map(corrected).or(direct)
    }

    fn decompose(&self, mut target: Target, most: u32) -> Option<Solution> {
        let sizes = target.each_ref().map(|side| count(side.iter().copied()));
        let hits = self.hits(&target, sizes);
        let last = self.in_one_gate(&target, &hits, sizes).filter(|last| last.gates <= most);
        // One more term takes a gate, and must lead to fewer than there are.
        let left = last.as_ref().map_or(most, |last| last.gates.saturating_sub(1)).checked_sub(1);
        let deeper = left.and_then(|left| {
            let (side, [a, b]) = self.best_term(&target, &hits, sizes, left)?;
            let covered = self.values(a).zip(self.values(b));
            target[side].iter_mut().zip(covered).for_each(|(word, (a, b))| *word &= !(a & b));
            let gates = self.gates_of_term([a, b]);
            let rest = self.decompose(target, left - gates)?;
            let term = if a == b { Form::Leaf(a) } else { Form::Majority([a, b, Literal::FALSE]) };
            let form = rest.form.not_if(side == 1).or(term).not_if(side == 1);
            Some(Solution { form, gates: rest.gates + gates + 1 })
        });
        deeper.or(last)
    }

    fn hits(&self, target: &Target, sizes: [u32; 2]) -> Vec<Hits> {
        let of = |index| {
            let plain = Literal::of(index);
            let within = |side: &Signature| count(self.values(plain).zip(side).map(|(a, b)| a & b));
            let [on, off] = target.each_ref().map(within);
            [(plain, [on, off]), (!plain, [sizes[0] - on, sizes[1] - off])]
        };
        (0..self.0.len()).flat_map(of).collect()
    }

    /// A divisor, or a majority of three. That is right if no two of them are wrong at once.
    fn in_one_gate(&self, target: &Target, hits: &[Hits], sizes: [u32; 2]) -> Option<Solution> {
        let mut ranked: Vec<_> =
            hits.iter().map(|&(it, [on, off])| (sizes[0] - on + off, it)).collect();
        ranked.sort_by_key(|&(errors, literal)| (errors, self.gates(literal)));
        let (errors, nearest) = ranked[0];
        let mut best = (errors == 0)
            .then(|| Solution { form: Form::Leaf(nearest), gates: self.gates(nearest) });
        let errors = |literal| {
            let words = self.values(literal).zip(&target[0]).zip(&target[1]);
            words.map(|((value, on), off)| !value & on | value & off)
        };
        let are_apart = |a, b| errors(a).zip(errors(b)).all(|(a, b)| a & b == 0);
        let literals = || ranked.iter().map(|&(_, literal)| literal);
        for a in
            [Literal::FALSE, Literal::TRUE].into_iter().chain(literals().take(ECO.first_inputs))
        {
            let most = best.as_ref().map_or(u32::MAX, |best| best.gates);
            let fits = |&b: &Literal| 1 + self.gates(a) + self.gates(b) < most && are_apart(a, b);
            let others: Vec<_> = literals().filter(fits).take(ECO.paired).collect();
            for (b, c) in pairs(&others) {
                let gates = 1 + self.gates(a) + self.gates(b) + self.gates(c);
                if best.as_ref().is_none_or(|best| gates < best.gates) && are_apart(b, c) {
                    best = Some(Solution { form: Form::Majority([a, b, c]), gates });
                }
            }
        }
        best
    }

    /// The AND of two literals, or one literal twice, that covers the most of one side for its gates
    /// and nothing of the other.
    fn best_term(
        &self,
        target: &Target,
        hits: &[Hits],
        sizes: [u32; 2],
        most: u32,
    ) -> Option<(usize, [Literal; 2])> {
        let mut best = (0.0, None);
        for (side, other) in [(0, 1), (1, 0)] {
            let share = |hits: u32, side: usize| hits as f32 / sizes[side].max(1) as f32;
            let mut offer = |term, covered| {
                let (gates, share) = (self.gates_of_term(term), share(covered, side));
                let worth = share / (2 + gates) as f32;
                if gates <= most && share >= ECO.least_share && worth > best.0 {
                    best = (worth, Some((side, term)));
                }
            };
            let affordable = hits.iter().filter(|&&(literal, _)| self.gates(literal) <= most);
            let (unate, mut binate): (Vec<&Hits>, Vec<_>) =
                affordable.partition(|(_, it)| it[other] == 0);
            unate.iter().for_each(|&&(literal, hits)| offer([literal; 2], hits[side]));
            let bias = |(_, hits): &Hits| share(hits[side], side) - share(hits[other], other);
            binate.sort_by(|a, b| bias(b).total_cmp(&bias(a)));
            let likely: Vec<_> =
                binate.iter().take(ECO.paired).map(|(literal, _)| *literal).collect();
            for (a, b) in pairs(&likely) {
                let within = |side: usize| {
                    let words = self.values(a).zip(self.values(b)).zip(&target[side]);
                    words.map(|((a, b), side)| a & b & side)
                };
                if within(other).all(|word| word == 0) {
                    offer([a, b], count(within(side)));
                }
            }
        }
        best.1
    }

    fn gates_of_term(&self, [a, b]: [Literal; 2]) -> u32 {
        self.gates(a) + if a == b { 0 } else { 1 + self.gates(b) }
    }

    fn gates(&self, literal: Literal) -> u32 {
        self.0[literal.node()].gates
    }

    fn values(&self, literal: Literal) -> impl Iterator<Item = u64> {
        self.0[literal.node()].signature.iter().map(move |word| word ^ literal.mask())
    }
}

impl Form {
    fn not_if(self, condition: bool) -> Form {
        match self {
            form if !condition => form,
            Form::Not(form) => *form,
            form => Form::Not(Box::new(form)),
        }
    }

    fn or(self, term: Form) -> Form {
        Form::Any(match self {
            Form::Any(terms) => terms.into_iter().chain([term]).collect(),
            form => vec![form, term],
        })
    }
}

fn pairs(literals: &[Literal]) -> impl Iterator<Item = (Literal, Literal)> {
    let with_earlier = |(at, &b): (usize, &Literal)| literals[..at].iter().map(move |&a| (a, b));
    literals.iter().enumerate().flat_map(with_earlier)
}
