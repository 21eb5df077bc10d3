//! The smallest buffer tree of one signal, without building it.
//!
//! Going up from the last sink, each row takes as few cells as can drive the wires below it. No
//! tree has fewer cells in any row, and none lets the signal's gate stand lower.

use std::ops::Range;

use smallvec::SmallVec;

/// How many sinks a signal has in each row that has any, the last row first.
#[derive(Clone, Debug)]
pub(crate) struct Loads {
    rows: SmallVec<[(i32, u32); 3]>,
    /// Of one splitter.
    max_sinks: u32,
}

/// Part of a tree.
pub(crate) enum Stage {
    /// The cells of one row, which together drive several wires.
    Split { row: i32, wires: u32 },
    /// One buffer in each of these rows.
    Chain(Range<i32>),
}

impl Loads {
    /// From the row of each sink.
    pub fn new(rows: impl IntoIterator<Item = i32>, max_sinks: usize) -> Loads {
        let mut rows: SmallVec<[i32; 8]> = rows.into_iter().collect();
        rows.sort_unstable();
        let rows = rows.chunk_by(i32::eq).rev().map(|run| (run[0], run.len() as u32)).collect();
        Loads { rows, max_sinks: max_sinks as u32 }
    }

    /// The number of rows that have sinks.
    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// The row of the last sink.
    pub fn last(&self) -> Option<i32> {
        self.rows.first().map(|load| load.0)
    }

    #[inline]
    pub fn add(&mut self, row: i32) {
        let loads = self.rows.as_mut_slice();
        match loads.iter().position(|load| load.0 <= row) {
            Some(at) if loads[at].0 == row => loads[at].1 += 1,
            Some(at) => self.rows.insert(at, (row, 1)),
            None => self.rows.push((row, 1)),
        }
    }

    #[inline]
    pub fn remove(&mut self, row: i32) {
        let loads = self.rows.as_mut_slice();
        let at = loads.iter().position(|load| load.0 == row).expect("the sink is in that row");
        loads[at].1 -= 1;
        if loads[at].1 == 0 {
            self.rows.remove(at);
        }
    }

    /// Moves one sink to a neighbouring row.
    pub fn shift(&mut self, from: i32, to: i32) {
        let at = self.rows.iter().position(|load| load.0 == from).expect("the sink is in that row");
        let next = if to > from { at.wrapping_sub(1) } else { at + 1 };
        let loads = self.rows.as_mut_slice();
        let alone = loads[at].1 == 1;
        loads[at].1 -= 1;
        match loads.get_mut(next) {
            Some(load) if load.0 == to => {
                load.1 += 1;
                if alone {
                    self.rows.remove(at);
                }
            }
            _ if alone => loads[at] = (to, 1),
            _ => self.rows.insert(at + usize::from(to < from), (to, 1)),
        }
    }

    /// Visits the tree from the bottom up to its first splitter or its only sink, and gives the row
    /// above that: the last in which the signal's gate can stand.
    #[inline]
    pub fn climb(&self, mut visit: impl FnMut(Stage)) -> Option<i32> {
        let (&(mut row, mut wires), rest) = self.rows.split_first()?;
        for &(next, sinks) in rest {
            while wires > 1 && row > next {
                row -= 1;
                visit(Stage::Split { row, wires });
                wires = wires.div_ceil(self.max_sinks);
            }
            visit(Stage::Chain(next..row));
            (row, wires) = (next, wires + sinks);
        }
        while wires > 1 {
            row -= 1;
            visit(Stage::Split { row, wires });
            wires = wires.div_ceil(self.max_sinks);
        }
        Some(row - 1)
    }

    /// The last row in which the signal's gate can stand.
    pub fn latest(&self) -> i32 {
        self.climb(|_| {}).unwrap_or(i32::MAX)
    }
}
