//! Adders and comparators of majority gates.
//!
//! A run of bits turns a carry c into M(x, y, c), and for one bit x and y are its operands. Two runs
//! join in two gates, so the prefix trees of Sklansky and of Brent and Kung need no generate and
//! propagate signals.

use crate::netlist::majority::{Graph, Literal};

/// The x and y of a run of bits.
pub(super) type Span = [Literal; 2];

/// How the carries of a word are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Carries {
    /// How often neighbouring spans are paired first, as in Brent and Kung's tree.
    pub pairings: u32,
    /// Whether the carries of what is left come from Sklansky's tree. If not, they ripple.
    pub is_tree: bool,
}

impl Carries {
    pub const RIPPLE: Carries = Carries { pairings: 0, is_tree: false };

    /// The carry out of each span, the lowest first.
    pub fn of(self, gates: &mut Graph, spans: &[Span], carry_in: Literal) -> Vec<Literal> {
        if self.pairings > 0 && spans.len() > 2 {
            // The lowest span meets the carry at once, while the others are paired.
            let first = pass(gates, spans[0], carry_in);
            let pairs: Vec<_> = spans[1..].chunks(2).map(|pair| joined(gates, pair)).collect();
            let coarse = Carries { pairings: self.pairings - 1, ..self }.of(gates, &pairs, first);
            let mut carries = vec![first];
            for (pair, out) in spans[1..].chunks(2).zip(coarse) {
                if let &[low, _] = pair {
                    carries.push(pass(gates, low, carries[carries.len() - 1]));
                }
                carries.push(out);
            }
            carries
        } else if self.is_tree {
            let mut prefixes = [&[[carry_in; 2]], spans].concat();
            sklansky(gates, &mut prefixes);
            prefixes[1..].iter().map(|&[carry, _]| carry).collect()
        } else {
            let step = |carry: &mut Literal, &span| {
                *carry = pass(gates, span, *carry);
                Some(*carry)
            };
            spans.iter().scan(carry_in, step).collect()
        }
    }
}

fn pass(gates: &mut Graph, [x, y]: Span, carry: Literal) -> Literal {
    gates.majority(x, y, carry)
}

/// One span for a run of them, by a balanced tree. There is at least one.
fn joined(gates: &mut Graph, spans: &[Span]) -> Span {
    if let [span] = spans {
        return *span;
    }
    let (low, high) = spans.split_at(spans.len() / 2);
    let (low, high) = (joined(gates, low), joined(gates, high));
    low.map(|carry| pass(gates, high, carry))
}

/// Extends each span down to the first.
fn sklansky(gates: &mut Graph, spans: &mut [Span]) {
    if spans.len() > 1 {
        let (low, high) = spans.split_at_mut(spans.len().div_ceil(2));
        sklansky(gates, low);
        sklansky(gates, high);
        for span in high {
            *span = low[low.len() - 1].map(|carry| pass(gates, *span, carry));
        }
    }
}

/// The sum bit of a full adder whose carry is known, in two gates. `c` passes both, and `a` and `b`
/// only the first.
pub(super) fn sum_bit(gates: &mut Graph, [a, b, c]: [Literal; 3], carry: Literal) -> Literal {
    let is_constant = |bit: &Literal| bit.node() == Literal::FALSE.node();
    let variable: Vec<_> = [a, b, c].into_iter().filter(|bit| !is_constant(bit)).collect();
    if variable.len() < 2 {
        let is_odd = [a, b, c].iter().filter(|&&bit| bit == Literal::TRUE).count() % 2 == 1;
        return variable.first().unwrap_or(&Literal::FALSE).inverted_if(is_odd);
    }
    // In a half adder the constant takes the place of `c`, which saves a wire.
    let [a, b, c] = match [a, b, c].into_iter().find(is_constant) {
        Some(constant) => [variable[0], variable[1], constant],
        None => [a, b, c],
    };
    let other = gates.majority(a, b, !c);
    gates.majority(!carry, other, c)
}

/// Whether a > b, or a ≥ b with `or_equal`. They are unsigned, and of one width.
pub(super) fn exceeds(gates: &mut Graph, a: &[Literal], b: &[Literal], or_equal: bool) -> Literal {
    let spans = a.iter().zip(b).map(|(&a, &b)| [a, !b]);
    let first = [Literal::FALSE.inverted_if(or_equal); 2];
    let spans: Vec<_> = [first].into_iter().chain(spans.filter(|&[x, y]| x != !y)).collect();
    joined(gates, &spans)[0]
}

/// Whether two words of one width are equal. Then a + ¬b passes a carry on as it is, which takes two
/// gates for each bit where XORs would take four.
pub(super) fn equals(gates: &mut Graph, a: &[Literal], b: &[Literal]) -> Literal {
    let (mut terms, mut spans) = (Vec::new(), Vec::new());
    for (&a, &b) in a.iter().zip(b) {
        if a.node() == b.node() || a.min(b).node() == Literal::FALSE.node() {
            terms.push(!gates.xor(a, b));
        } else {
            spans.push([a, !b]);
        }
    }
    if !spans.is_empty() {
        let [x, y] = joined(gates, &spans);
        terms.push(gates.xor(x, y));
    }
    terms.retain(|&term| term != Literal::TRUE);
    all(gates, &terms)
}

/// A balanced tree of AND gates.
fn all(gates: &mut Graph, terms: &[Literal]) -> Literal {
    match terms {
        [] => Literal::TRUE,
        [term] => *term,
        _ => {
            let (low, high) = terms.split_at(terms.len().next_power_of_two() / 2);
            let (low, high) = (all(gates, low), all(gates, high));
            gates.and(low, high)
        }
    }
}
