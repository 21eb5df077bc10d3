//! Inverts the small matrix of one cell, by Gauss-Jordan elimination with partial pivoting.

/// A majority gate has about 70.
pub(super) const MAX_UNKNOWNS: usize = 600;

/// By columns. Each term is a row, a column and a part of the entry there. None if the matrix is
/// singular or too large.
pub(super) fn inverse(size: usize, terms: &[(usize, usize, f64)]) -> Option<Vec<Vec<f64>>> {
    let size = Some(size).filter(|&size| size <= MAX_UNKNOWNS)?;
    let mut rows = vec![vec![0.0; 2 * size]; size];
    terms.iter().for_each(|&(row, column, value)| rows[column][row] += value);
    rows.iter_mut().enumerate().for_each(|(index, row)| row[size + index] = 1.0);
    for at in 0..size {
        let best = (at..size).max_by(|&a, &b| rows[a][at].abs().total_cmp(&rows[b][at].abs()))?;
        rows.swap(at, best);
        let lead = Some(rows[at][at]).filter(|lead| lead.is_normal())?;
        let pivot: Vec<_> = rows[at].iter().map(|value| value / lead).collect();
        for row in rows.iter_mut().filter(|row| row[at] != 0.0) {
            let factor = row[at];
            row.iter_mut().zip(&pivot).for_each(|(value, part)| *value -= factor * part);
        }
        rows[at] = pivot;
    }
    Some(rows.into_iter().map(|row| row[size..].to_vec()).collect())
}
