//! Finds other ways to compute a gate from the divisors of its window, at random.
//!
//! A majority is right on the care set exactly if no two of its inputs are wrong together. So the
//! search fixes one input, keeps the divisors that are right wherever that is wrong, and looks for a
//! pair among them. An input may also be a new gate, which is found in the same way on the smaller
//! care set that the other two leave. That covers the algebraic rules of majority logic too.

use arrayvec::ArrayVec;

use super::moves::MAX_NEW;
use super::network::Network;
use super::params::SEARCH;
use super::table::Table;
use super::window::Window;
use crate::netlist::majority::Literal;
use crate::rng::Rng;

/// Gates, each after its drivers. The last takes the target's place. Their inputs are the window's
/// literals, with the gates themselves numbered on from its last slot.
pub(super) type Proposal = ArrayVec<[Literal; 3], { MAX_NEW + 1 }>;

#[derive(Debug)]
pub(super) struct Resubstitution<const W: usize> {
    /// The target's table.
    goal: Table<W>,
    /// The target's three inputs, and then their inputs, as they bear on the target.
    near: ArrayVec<Literal, 12>,
    pub gates: Proposal,
    /// One for each of the gates.
    pub tables: ArrayVec<Table<W>, { MAX_NEW + 1 }>,
    /// Lists of literals, one after the other, for the calls in progress.
    lists: Vec<Literal>,
}

impl<const W: usize> Resubstitution<W> {
    pub fn new() -> Self {
        let (near, gates, tables) = (ArrayVec::new(), ArrayVec::new(), ArrayVec::new());
        Resubstitution { goal: Table::ZERO, near, gates, tables, lists: Vec::new() }
    }

    /// Turns to the gate that the window has in focus.
    pub fn focus(&mut self, network: &Network, window: &Window<W>, target: usize) {
        self.goal = window.tables[target];
        self.near = window.fanin(network, target).into_iter().flatten().collect();
        for at in 0..self.near.len() {
            let input = self.near[at];
            let further = window.fanin(network, input.node()).into_iter().flatten();
            self.near.extend(further.map(|further| further.inverted_if(input.is_inverted())));
        }
    }

    /// A divisor that can stand for the target.
    pub fn equal(&mut self, window: &Window<W>, rng: &mut Rng) -> Option<Literal> {
        self.lists.clear();
        if window.care.is_zero() {
            return Some(Literal::FALSE);
        }
        let list = self.right_divisors(window, &window.care);
        (!list.is_empty()).then(|| self.lists[rng.below(list.len())])
    }

    /// Looks for the target's function in one gate and so many new ones.
    pub fn propose(&mut self, window: &Window<W>, new: usize, rng: &mut Rng) -> Option<()> {
        self.gates.clear();
        self.tables.clear();
        self.lists.clear();
        self.gate(window, &window.care, new, true, rng).map(drop)
    }

    /// Lets a late signal skip a gate, by the distributive law: M(x, y, M(u, v, late)) is
    /// M(M(x, y, u), M(x, y, v), late). This is a step of carry look-ahead, which the random search
    /// seldom hits.
    pub fn distribute(
        &mut self,
        window: &Window<W>,
        [x, y]: [Literal; 2],
        inner: [Literal; 3],
    ) -> Option<()> {
        self.gates.clear();
        self.tables.clear();
        let [u, v, late] = inner;
        let [a, b] = [u, v].map(|input| {
            let table = window.simulate([x, y, input]);
            let is_equal = |&literal: &Literal| {
                let other = &window.tables[literal.node()];
                other.0[0] ^ literal.mask() == table.0[0]
                    && other.inverted_if(literal.is_inverted()) == table
            };
            let divisors = window.divisors.iter().map(|&slot| Literal::of(slot as usize));
            let known = divisors.flat_map(|divisor| [divisor, !divisor]).find(is_equal);
            known.unwrap_or_else(|| self.add(window, [x, y, input]))
        });
        let is_trivial = |[a, b, c]: &[Literal; 3]| {
            a.node() == b.node() || a.node() == c.node() || b.node() == c.node()
        };
        self.add(window, [a, b, late]);
        (!self.gates.iter().any(is_trivial)).then_some(())
    }

    /// Adds a gate that is right on `care`, above which are `new` more.
    fn gate(
        &mut self,
        window: &Window<W>,
        care: &Table<W>,
        new: usize,
        is_target: bool,
        rng: &mut Rng,
    ) -> Option<Literal> {
        let a = self.first_input(window, is_target, rng);
        let wrong_a = self.errors(window, a, care);
        if wrong_a.is_zero() || wrong_a == *care {
            return None;
        }
        let (b, c) = if new == 0 {
            self.pair(window, a, &wrong_a, care, is_target, rng)?
        } else {
            let beside = if new > 1 && rng.coin() { 1 } else { 0 };
            let b = if beside > 0 {
                self.gate(window, &wrong_a, 0, false, rng)?
            } else {
                let list = self.right_divisors(window, &wrong_a);
                self.second_input(list, a, rng)?
            };
            let wrong_b = self.errors(window, b, care);
            if wrong_b.is_zero() || b.node() == a.node() {
                return None;
            }
            (b, self.gate(window, &(&wrong_a | &wrong_b), new - 1 - beside, false, rng)?)
        };
        Some(self.add(window, [a, b, c]))
    }

    fn add(&mut self, window: &Window<W>, [a, b, c]: [Literal; 3]) -> Literal {
        let input = |input: Literal| (self.table(window, input), input.is_inverted());
        let table = Table::majority([input(a), input(b), input(c)]);
        self.tables.push(table);
        self.gates.push([a, b, c]);
        Literal::of(window.slots.len() + self.gates.len() - 1)
    }

    fn first_input(&self, window: &Window<W>, is_target: bool, rng: &mut Rng) -> Literal {
        let choice = rng.unit();
        if choice < SEARCH.any_first {
            let slot = window.divisors[rng.below(window.divisors.len())];
            Literal::of(slot as usize).inverted_if(rng.coin())
        } else if choice < SEARCH.any_first + SEARCH.constant_first {
            Literal::FALSE.inverted_if(rng.coin())
        } else if is_target && rng.unit() < SEARCH.old_first {
            self.near[rng.below(3)]
        } else {
            self.near[rng.below(self.near.len())].inverted_if(rng.unit() < SEARCH.inverted_first)
        }
    }

    /// One of a list, and by preference one that is near the target.
    fn second_input(&self, list: List, first: Literal, rng: &mut Rng) -> Option<Literal> {
        let list = &self.lists[list];
        let mut choice = None;
        for _ in 0..SEARCH.draws.min(2 * list.len()) {
            let drawn = list[rng.below(list.len())];
            if drawn.node() != first.node() {
                choice = Some(drawn);
                if self.near.iter().any(|near| near.node() == drawn.node()) {
                    break;
                }
            }
        }
        choice
    }

    /// Two divisors that make a gate with `a`. For the target, they are not those that it has.
    fn pair(
        &mut self,
        window: &Window<W>,
        a: Literal,
        wrong_a: &Table<W>,
        care: &Table<W>,
        is_target: bool,
        rng: &mut Rng,
    ) -> Option<(Literal, Literal)> {
        let mut list = self.right_divisors(window, wrong_a);
        for _ in 0..SEARCH.pairs {
            if list.len() < 2 {
                break;
            }
            self.lists.swap(list.start, list.start + rng.below(list.len()));
            let b = self.lists[list.start];
            list.start += 1;
            let wrong_b = self.errors(window, b, care);
            if b.node() == a.node() || wrong_b.is_zero() {
                continue;
            }
            self.lists.truncate(list.end);
            self.lists.extend_from_within(list.clone());
            let thirds = self.keep_right(window, list.end, &wrong_b, 0);
            let is_old = |input| is_target && self.near[..3].contains(&input);
            let first = rng.below(thirds.len());
            let thirds = &self.lists[thirds];
            let is_other = |&&c: &&Literal| {
                c.node() != a.node() && c.node() != b.node() && ![a, b, c].into_iter().all(is_old)
            };
            if let Some(&c) = thirds[first..].iter().chain(&thirds[..first]).find(is_other) {
                return Some((b, c));
            }
        }
        None
    }

    #[inline]
    fn table<'a>(&'a self, window: &'a Window<W>, literal: Literal) -> &'a Table<W> {
        let slot = literal.node();
        window.tables.get(slot).unwrap_or_else(|| &self.tables[slot - window.tables.len()])
    }

    /// Where in `care` a literal differs from the target.
    #[inline]
    fn errors(&self, window: &Window<W>, literal: Literal, care: &Table<W>) -> Table<W> {
        &(&self.table(window, literal).inverted_if(literal.is_inverted()) ^ &self.goal) & care
    }

    /// Lists the divisors' literals that equal the target on `care`, which is not empty.
    fn right_divisors(&mut self, window: &Window<W>, care: &Table<W>) -> List {
        let word = care.0.iter().position(|&word| word != 0).unwrap_or(0);
        let (goal, mask) = (self.goal.0[word], care.0[word]);
        let start = self.lists.len();
        self.lists.resize(start + window.divisors.len(), Literal::FALSE);
        let (list, mut count) = (&mut self.lists[start..], 0);
        for &slot in &window.divisors {
            let wrong = (window.tables[slot as usize].0[word] ^ goal) & mask;
            list[count] = Literal::of(slot as usize).inverted_if(wrong != 0);
            count += usize::from((wrong == 0) | (wrong == mask));
        }
        self.lists.truncate(start + count);
        self.keep_right(window, start, care, word + 1)
    }

    /// Of the last list, keeps those that equal the target on `care`, from one of its words on.
    #[inline]
    fn keep_right(
        &mut self,
        window: &Window<W>,
        start: usize,
        care: &Table<W>,
        from: usize,
    ) -> List {
        let mut list = &mut self.lists[start..];
        // Single words thin a long list out for less than whole tables would.
        for word in (from..W).filter(|&word| care.0[word] != 0).take(SEARCH.single_words) {
            let (goal, mask, mut count) = (self.goal.0[word], care.0[word], 0);
            for at in 0..list.len() {
                let literal = list[at];
                let value = window.tables[literal.node()].0[word] ^ literal.mask();
                list[count] = literal;
                count += usize::from((value ^ goal) & mask == 0);
            }
            list = &mut list[..count];
        }
        let mut count = 0;
        for at in 0..list.len() {
            let literal = list[at];
            let value = window.tables[literal.node()].inverted_if(literal.is_inverted());
            list[count] = literal;
            count += usize::from((&(&value ^ &self.goal) & care).is_zero());
        }
        self.lists.truncate(start + count);
        start..start + count
    }
}

/// A part of `Resubstitution::lists`.
type List = std::ops::Range<usize>;
