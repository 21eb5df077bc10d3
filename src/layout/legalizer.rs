//! The row legaliser: it removes a row's overlaps with the least squared movement, by pooling
//! adjacent violators as Abacus does (Spindler, Schlichtmann and Johannes, ISPD 2008).

use crate::tech::Um;

/// The part of the x axis that cells may stand on. Both edges are on the site grid. The left one
/// may be negative while a flow is at work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Die {
    pub left: Um,
    pub right: Um,
}

/// The place that a cell wants, before it is legalised.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wanted {
    /// The left edge that it wants.
    pub x: f64,
    pub width: Um,
    pub fixed: bool,
}

impl Wanted {
    pub fn movable(x: impl Into<f64>, width: Um) -> Wanted {
        Wanted { x: x.into(), width, fixed: false }
    }
}

impl Die {
    pub fn width(self) -> Um {
        self.right - self.left
    }

    /// A die of this width, a whole number of sites, around the same centre.
    pub fn resized(self, width: Um, site: Um) -> Die {
        let left = self.left + (self.width() - width) / 2 / site * site;
        Die { left, right: left + width }
    }

    /// A left edge on the grid for each cell of a row. The movable cells keep their order, and pass a
    /// fixed one only if they have no room before it. A row wider than the die sticks out: on both
    /// sides, or with fixed cells on the right.
    pub fn legalize(self, cells: &[Wanted], site: Um) -> Vec<Um> {
        if cells.iter().all(|cell| !cell.fixed) {
            return self.pool(cells.iter().copied(), site);
        }
        let mut edges: Vec<_> = cells.iter().map(|cell| cell.x as Um).collect();
        let (mut segments, mut left) = (vec![], self.left);
        for part in (0..cells.len()).collect::<Vec<_>>().split_inclusive(|&at| cells[at].fixed) {
            let (movable, end) =
                part.split_at(part.len() - usize::from(cells[part[part.len() - 1]].fixed));
            let right = end.first().map_or(self.right, |&at| edges[at]).max(left);
            segments.push((Die { left, right }, movable.to_vec()));
            left = end.first().map_or(right, |&at| edges[at] + cells[at].width);
        }
        segments.extend(
            cells[cells.len() - 1]
                .fixed
                .then(|| (Die { left, right: self.right.max(left) }, vec![])),
        );

        // What a segment cannot hold goes to the one before it, and failing that to the next.
        let width = |part: &[usize]| part.iter().map(|&at| cells[at].width).sum::<Um>();
        let is_full = |(die, part): &(Die, Vec<usize>)| width(part) > die.width();
        for at in (1..segments.len()).rev() {
            while is_full(&segments[at]) {
                let cell = segments[at].1.remove(0);
                segments[at - 1].1.push(cell);
            }
        }
        for at in 1..segments.len() {
            while is_full(&segments[at - 1]) {
                let cell = segments[at - 1].1.pop();
                segments[at].1.splice(0..0, cell);
            }
        }
        for (die, part) in segments {
            let die = Die { right: die.right.max(die.left + width(&part)), ..die };
            for (&at, x) in part.iter().zip(die.pool(part.iter().map(|&at| cells[at]), site)) {
                edges[at] = x;
            }
        }
        edges
    }

    fn pool(self, cells: impl Iterator<Item = Wanted>, site: Um) -> Vec<Um> {
        // Less the widths of the cells before it, a left edge only has to be non-decreasing.
        let mut edges = Vec::new();
        let mut pools: Vec<(f64, usize)> = Vec::new();
        let mut packed = 0;
        for Wanted { x, width, .. } in cells {
            let (mut sum, mut count) = (x - f64::from(packed), 1);
            while let Some((before, size)) =
                pools.pop_if(|(before, size)| *before * count as f64 > sum * *size as f64)
            {
                sum += before;
                count += size;
            }
            pools.push((sum, count));
            edges.push(packed);
            packed += width;
        }
        let die = self.resized(self.width().max(packed), site);
        let (mut rest, mut shift) = (edges.iter_mut(), die.left);
        for (sum, count) in pools {
            let sites = (sum / count as f64 / f64::from(site)).round() as Um;
            shift = sites.saturating_mul(site).clamp(shift, die.right - packed);
            rest.by_ref().take(count).for_each(|edge| *edge += shift);
        }
        edges
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_crowded_cells_move_and_they_keep_to_the_die() {
        let mut crowd = [0, 50, 50, 50].map(|x| Wanted::movable(x, 10));
        let legalize = |right, cells: &[Wanted]| Die { left: 0, right }.legalize(cells, 10);
        assert_eq!(legalize(100, &crowd), [0, 40, 50, 60]);
        assert_eq!(legalize(50, &crowd), [0, 20, 30, 40]);
        assert_eq!(legalize(20, &crowd), [-10, 0, 10, 20]);
        crowd[1].fixed = true;
        assert_eq!(legalize(100, &crowd), [0, 50, 60, 70]);
        assert_eq!(legalize(70, &crowd), [0, 50, 40, 60]);
    }
}
