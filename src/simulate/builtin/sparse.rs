//! Solves a sparse system for many right sides at once, by Gaussian elimination that drops small
//! entries (ILUT, in Saad's *Iterative Methods for Sparse Linear Systems*).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Columns with their factors, each column once.
pub(super) type Row = Vec<(u32, f64)>;

/// Adds rows up, in a time that does not depend on the number of columns.
pub(super) struct Sum {
    values: Vec<Option<f64>>,
    touched: Vec<u32>,
}

impl Sum {
    pub fn new(columns: usize) -> Sum {
        Sum { values: vec![None; columns], touched: Vec::new() }
    }

    /// Returns whether the column is new.
    pub fn add(&mut self, column: u32, value: f64) -> bool {
        let sum = &mut self.values[column as usize];
        let is_new = sum.is_none();
        if is_new {
            self.touched.push(column);
        }
        *sum = Some(sum.unwrap_or(0.0) + value);
        is_new
    }

    pub fn add_row(&mut self, row: &Row, factor: f64) {
        for &(column, value) in row {
            self.add(column, factor * value);
        }
    }

    pub fn remove(&mut self, column: u32) -> f64 {
        self.values[column as usize].take().unwrap_or(0.0)
    }

    /// Empties the sum. The result is multiplied by `factor`, and then has no entry below `least`.
    pub fn take(&mut self, factor: f64, least: f64) -> Row {
        let values = &mut self.values;
        let entry = |column: u32| Some((column, factor * values[column as usize].take()?));
        self.touched.drain(..).filter_map(entry).filter(|(_, value)| value.abs() >= least).collect()
    }
}

/// Says that a sum of unknowns equals a sum of knowns.
#[derive(Default)]
pub(super) struct Equation {
    pub unknowns: Row,
    pub knowns: Row,
}

/// What is too small to keep, in an equation whose own unknown has the factor 1.
#[derive(Clone, Copy)]
pub(super) struct Tolerance {
    pub unknown: f64,
    pub known: f64,
}

/// Each unknown as a sum of the `knowns`. There is no pivoting, which a positive definite matrix
/// does not need.
pub(super) fn solve(mut equations: Vec<Equation>, knowns: usize, least: Tolerance) -> Vec<Row> {
    let (mut left, mut right) = (Sum::new(equations.len()), Sum::new(knowns));
    let mut earlier = BinaryHeap::new();
    for at in 0..equations.len() {
        let mut add =
            |left: &mut Sum, earlier: &mut BinaryHeap<_>, equation: &Equation, by: f64| {
                right.add_row(&equation.knowns, by);
                for &(column, value) in &equation.unknowns {
                    if left.add(column, by * value) && (column as usize) < at {
                        earlier.push(Reverse(column));
                    }
                }
            };
        add(&mut left, &mut earlier, &equations[at], 1.0);
        let negligible = least.unknown * left.values[at].unwrap_or(0.0).abs();
        while let Some(Reverse(column)) = earlier.pop() {
            let factor = left.remove(column);
            if factor.abs() >= negligible {
                add(&mut left, &mut earlier, &equations[column as usize], -factor);
            }
        }
        let scale = 1.0 / left.remove(at as u32);
        equations[at] = Equation {
            unknowns: left.take(scale, least.unknown),
            knowns: right.take(scale, least.known),
        };
    }
    let mut solution = vec![Row::new(); equations.len()];
    for (at, equation) in equations.into_iter().enumerate().rev() {
        right.add_row(&equation.knowns, 1.0);
        for &(later, factor) in &equation.unknowns {
            right.add_row(&solution[later as usize], -factor);
        }
        solution[at] = right.take(1.0, least.known);
    }
    solution
}
