//! Factors sums of products by fast extraction (Rajski and Vasudevamurthy, IEEE TCAD 1992): again and
//! again, the pair of literals or of cubes that saves the most gates becomes a signal of its own.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::trees;
use crate::netlist::majority::Literal;
use crate::optimize::logic::{Logic, image};
use crate::rng::Rng;

/// The most literals of a divisor.
const LITERALS: usize = 4;

/// A product, with its literals sorted.
pub(super) type Cube = SmallVec<[Literal; 4]>;

/// A sum of two cubes without a common literal, the lesser first. A product of two literals counts
/// as the sum of their complements.
type Divisor = [Cube; 2];

/// The sums are numbered on from the inputs, and their literals may be those of other sums.
struct Extraction<'a> {
    first: usize,
    sums: Vec<Vec<Cube>>,
    /// The gates that each divisor's uses would save.
    savings: FxHashMap<Divisor, i32>,
    /// Every divisor whose saving has grown, with a random number to break ties.
    queue: BinaryHeap<(i32, u64, Divisor)>,
    rng: &'a mut Rng,
}

/// Adds gates for these sums of the inputs' literals, and gives the signal of each.
pub(super) fn factor(logic: &mut Logic, sums: Vec<Vec<Cube>>, rng: &mut Rng) -> Vec<Literal> {
    let (first, count) = (logic.inputs + 1, sums.len());
    let (savings, queue) = (FxHashMap::default(), BinaryHeap::new());
    let mut extraction = Extraction { first, sums: Vec::new(), savings, queue, rng };
    for cubes in sums {
        extraction.add_sum(cubes);
    }
    while let Some((gain, tie, divisor)) = extraction.queue.pop() {
        match gain_of(&divisor, extraction.savings[&divisor]) {
            ..=0 => {}
            now if now < gain => extraction.queue.push((now, tie, divisor)),
            _ => extraction.extract(divisor),
        }
    }
    extraction.build(logic)[first..first + count].to_vec()
}

/// What is left of a saving when the divisor itself is paid for.
fn gain_of([a, b]: &Divisor, saving: i32) -> i32 {
    saving - (a.len() + b.len() - 1) as i32
}

fn without(cube: &Cube, other: &Cube) -> Cube {
    cube.iter().copied().filter(|literal| !other.contains(literal)).collect()
}

fn with(cube: &Cube, more: &[Literal]) -> Cube {
    let mut cube: Cube = cube.iter().chain(more).copied().collect();
    cube.sort_unstable();
    cube
}

impl Extraction<'_> {
    fn add_sum(&mut self, cubes: Vec<Cube>) {
        self.sums.push(Vec::new());
        cubes.iter().for_each(|cube| self.add(self.sums.len() - 1, with(cube, &[])));
    }

    fn add(&mut self, sum: usize, cube: Cube) {
        self.count(sum, &cube, 1);
        self.sums[sum].push(cube);
    }

    fn remove(&mut self, sum: usize, cube: &Cube) {
        let at = self.sums[sum].iter().position(|other| other == cube);
        self.sums[sum].swap_remove(at.expect("the sum has the cube"));
        self.count(sum, cube, -1);
    }

    /// Adds or takes off the savings that a cube brings, which is not in its sum at the time.
    fn count(&mut self, sum: usize, cube: &Cube, sign: i32) {
        let mut note = |mut divisor: Divisor, saving: usize| {
            divisor.sort_unstable();
            let total = self.savings.entry(divisor.clone()).or_default();
            *total += sign * saving as i32;
            let gain = gain_of(&divisor, *total);
            if sign > 0 && gain > 0 {
                self.queue.push((gain, self.rng.next(), divisor));
            }
        };
        for (at, &a) in cube.iter().enumerate() {
            cube[..at].iter().for_each(|&b| note([smallvec![!a], smallvec![!b]], 1));
        }
        for other in &self.sums[sum] {
            let common = cube.iter().filter(|literal| other.contains(literal)).count();
            let literals = cube.len() + other.len() - 2 * common;
            if literals <= LITERALS && common < cube.len().min(other.len()) {
                note([without(cube, other), without(other, cube)], common + literals - 1);
            }
        }
    }

    fn extract(&mut self, [a, b]: Divisor) {
        let signal = Literal::of(self.first + self.sums.len());
        let has = |cube: &Cube, part: &Cube| part.iter().all(|literal| cube.contains(literal));
        let complement: Option<Cube> = (a.len() + b.len() == 2).then(|| smallvec![!a[0], !b[0]]);
        for sum in 0..self.sums.len() {
            let cubes_with = |sums: &[Vec<Cube>], part| -> Vec<Cube> {
                sums[sum].iter().filter(|cube| has(cube, part)).cloned().collect()
            };
            for cube in cubes_with(&self.sums, &a) {
                let base = without(&cube, &a);
                let partner = with(&base, &b);
                if self.sums[sum].contains(&partner) {
                    self.remove(sum, &cube);
                    self.remove(sum, &partner);
                    self.add(sum, with(&base, &[signal]));
                }
            }
            let Some(complement) = &complement else { continue };
            for cube in cubes_with(&self.sums, complement) {
                self.remove(sum, &cube);
                self.add(sum, with(&without(&cube, complement), &[!signal]));
            }
        }
        self.add_sum(vec![a, b]);
    }

    /// The signal of each input and sum.
    fn build(&self, logic: &mut Logic) -> Vec<Literal> {
        let mut signals: Vec<_> = (0..self.first + self.sums.len()).map(Literal::of).collect();
        let mut is_built: Vec<_> = (0..signals.len()).map(|node| node < self.first).collect();
        let mut pending: Vec<_> = (self.first..signals.len()).collect();
        while let Some(node) = pending.pop() {
            let cubes = &self.sums[node - self.first];
            if let Some(lacking) = cubes.iter().flatten().find(|literal| !is_built[literal.node()])
            {
                pending.extend([node, lacking.node()]);
            } else if !is_built[node] {
                let product = |cube: &Cube| {
                    let factors: Vec<_> =
                        cube.iter().map(|&literal| image(&signals, literal)).collect();
                    trees::and(&mut logic.graph, &factors)
                };
                let products: Vec<_> = cubes.iter().map(product).collect();
                (signals[node], is_built[node]) = (trees::or(&mut logic.graph, &products), true);
            }
        }
        signals
    }
}
