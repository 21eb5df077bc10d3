//! Finds the last step along a line at which every vector works, by bisection.
//!
//! A vector that fails is cheap to try again, and one that works at a step will most likely work at
//! the steps before. So a few vectors find the edge, and ever more are then tried there. Those that
//! fail move it back on their own. The search ends when every vector has worked at the last step.

use std::ops::Range;

use crate::simulate::verdict::WrongBit;

/// How many vectors find the first edge, and by what factor each later group is larger.
const FIRST_GROUP: usize = 2;
const GROWTH: usize = 4;
/// In how many strides they go out along the line. A chip may work again beyond a band of failures,
/// and bisecting the whole line could leap over that.
const OUTWARD_STRIDES: u32 = 12;

/// Step 0 is taken to work.
pub(super) struct Search {
    /// The least step that has failed, or else the end of the line.
    fails: u32,
    /// The first wrong bit at that step.
    pub failure: Option<WrongBit>,
    /// The vectors being tried, in order, and the greatest step at which they have all worked.
    suspects: Vec<usize>,
    works: u32,
    /// How far to go back from a failure, at most. It doubles with each one.
    stride: u32,
    /// How far to go on from a success, at most.
    leap: u32,
    /// How many vectors the next group has.
    group: usize,
    /// For each vector, the step at which it last worked.
    worked: Vec<u32>,
    vectors: Range<usize>,
}

impl Search {
    /// It tries the steps before `end`.
    pub fn new(end: u32, vectors: Range<usize>) -> Search {
        Search {
            fails: end.max(1),
            failure: None,
            suspects: vectors.clone().take(FIRST_GROUP).collect(),
            works: 0,
            stride: end,
            leap: end.div_ceil(OUTWARD_STRIDES),
            group: FIRST_GROUP * GROWTH,
            worked: vec![0; vectors.end],
            vectors,
        }
    }

    /// The result, once there is nothing more to try.
    pub fn last_working(&self) -> u32 {
        self.fails - 1
    }

    /// The step to try next, and with which vectors.
    pub fn propose(&mut self) -> Option<(u32, Vec<Range<usize>>)> {
        let edge = Some(self.last_working()).filter(|&edge| edge > 0)?;
        if self.works == edge {
            let untried = self.vectors.clone().filter(|&vector| self.worked[vector] != edge);
            self.suspects = untried.take(self.group).collect();
            (self.works, self.stride, self.leap) = (0, 1, edge);
            self.group = self.group.saturating_mul(GROWTH);
        }
        let step = self.works.midpoint(self.fails).max(self.fails.saturating_sub(self.stride));
        let step = step.min(self.works + self.leap);
        let runs = self.suspects.chunk_by(|vector, next| vector + 1 == *next);
        let runs: Vec<_> = runs.map(|run| run[0]..run[0] + run.len()).collect();
        (!runs.is_empty()).then_some((step, runs))
    }

    /// Takes the wrong bits of the proposed vectors, in order.
    pub fn learn(&mut self, step: u32, wrong: &[WrongBit]) {
        let has_failed =
            |vector: &usize| wrong.binary_search_by_key(vector, |bit| bit.vector).is_ok();
        for &vector in self.suspects.iter().filter(|vector| !has_failed(vector)) {
            self.worked[vector] = step;
        }
        match wrong.first() {
            None => self.works = step,
            Some(&bit) => {
                self.suspects.retain(has_failed);
                (self.fails, self.failure) = (step, Some(bit));
                self.stride = self.stride.saturating_mul(2);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rng::Rng;

    /// The edge, the vector that fails beyond it, and how many vectors were run.
    fn search(vectors: usize, fails: impl Fn(usize, u32) -> bool) -> (u32, Option<usize>, usize) {
        let (mut search, mut cost) = (Search::new(100, 0..vectors), 0);
        while let Some((step, runs)) = search.propose() {
            let tried = runs.into_iter().flatten().inspect(|_| cost += 1);
            let bit = |vector| WrongBit {
                output: 0,
                vector,
                expected: true,
                current: 0.0,
                leaked: false,
                cell: None,
            };
            let wrong: Vec<_> = tried.filter(|&vector| fails(vector, step)).map(bit).collect();
            search.learn(step, &wrong);
        }
        (search.last_working(), search.failure.map(|bit| bit.vector), cost)
    }

    #[test]
    fn it_finds_the_weakest_vector_in_a_few_passes() {
        for seed in 0..200 {
            let mut rng = Rng::new(seed);
            let least = rng.below(80) as u32;
            let limits: Vec<_> = (0..128).map(|_| least + rng.below(15) as u32).collect();
            let (edge, vector, cost) = search(128, |vector, step| step > limits[vector]);
            assert_eq!([edge, limits[vector.unwrap()]], [*limits.iter().min().unwrap(); 2]);
            assert!(cost < 3 * 128, "{cost}");
        }
        assert_eq!(search(5, |_, _| false).0, 99);
        assert_eq!(search(1, |_, _| true).0, 0);
    }

    #[test]
    fn a_band_of_failures_is_the_edge() {
        assert_eq!(search(8, |_, step| (20..30).contains(&step)).0, 19);
        // The first vector works just beyond the edge, but not at it.
        let fails = |vector, step| if vector == 0 { step == 30 } else { step > 30 };
        assert_eq!(search(8, fails).0, 29);
    }
}
