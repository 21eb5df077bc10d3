//! The shapes that a structure and those under it have on one layer, as rectangles around them.

use super::element::{Element, FM_PER_NM, GdsLayer};
use super::library::Library;
use super::record::{GdsError, REFLECTED, Record};
use crate::geometry::{Fit, Point, Rect, rectangles};

/// The most elements and corners that flattening one layer of one cell may visit.
const MAX_STEPS: usize = 1_000_000;
/// In nm. Magnified shapes are cut off here, far outside any cell, so that no sum overflows.
const FARTHEST: f64 = 1e12;

type Vector = [f64; 2];

/// Takes a structure's coordinates to those of the cell: the images of both axes, and of the origin.
#[derive(Clone, Copy)]
struct Affine([Vector; 3]);

impl Affine {
    fn of(self, [x, y]: Vector) -> Vector {
        let Affine([across, up, origin]) = self;
        [0, 1].map(|axis| across[axis] * x + up[axis] * y + origin[axis])
    }

    /// That of the structure which a reference puts `at` a point.
    fn enter(self, reference: &Element, at: Vector) -> Affine {
        let scale = reference.real(Record::Magnification).unwrap_or(1.0);
        let (sin, cos) = libm::sincos(reference.real(Record::Angle).unwrap_or(0.0).to_radians());
        let is_reflected = reference.short(Record::Transform).unwrap_or(0) & REFLECTED != 0;
        let flipped = if is_reflected { -scale } else { scale };
        let linear = Affine([self.0[0], self.0[1], [0.0; 2]]);
        let axes = [[cos * scale, sin * scale], [-sin * flipped, cos * flipped]];
        Affine([linear.of(axes[0]), linear.of(axes[1]), self.of(at)])
    }
}

impl Library {
    /// In nm and in the root's own coordinates.
    pub fn flatten(&self, root: &str, layer: GdsLayer) -> Result<Vec<Rect>, GdsError> {
        let mut has_layer = Vec::new();
        for structure in &self.structures {
            let has = structure.elements.iter().any(|element| match element.referenced() {
                Some(child) => has_layer[self.by_name[&child]],
                None => element.layer() == Some(layer),
            });
            has_layer.push(has);
        }
        let mut walk = Walk { library: self, layer, has_layer, steps: 0, rects: Vec::new() };
        let to_nm = 1.0 / FM_PER_NM as f64;
        walk.visit(self.roots[root], Affine([[to_nm, 0.0], [0.0, to_nm], [0.0; 2]])).ok_or_else(|| {
            let [number, datatype] = layer;
            GdsError(format!(
                "structure {root} has more than {MAX_STEPS} elements and corners to visit for layer \
                 {number}/{datatype}"
            ))
        })?;
        walk.rects.sort_unstable();
        walk.rects.dedup();
        Ok(walk.rects)
    }
}

struct Walk<'a> {
    library: &'a Library,
    layer: GdsLayer,
    /// For each structure, whether it or one under it has a shape on the layer.
    has_layer: Vec<bool>,
    steps: usize,
    rects: Vec<Rect>,
}

impl Walk<'_> {
    fn spend(&mut self, steps: usize) -> Option<()> {
        self.steps += steps;
        (self.steps <= MAX_STEPS).then_some(())
    }

    fn visit(&mut self, structure: usize, affine: Affine) -> Option<()> {
        let library = self.library;
        for element in &library.structures[structure].elements {
            self.spend(element.records.len().div_ceil(8))?;
            if let Some(child) = element.referenced() {
                self.visit_instances(element, library.by_name[&child], affine)?;
            } else if element.layer() == Some(self.layer) {
                let points = vectors(element);
                let polygons = match element.kind {
                    Record::Path => segments(element, &points),
                    _ => vec![points],
                };
                polygons.iter().try_for_each(|polygon| self.add(polygon, affine))?;
            }
        }
        Some(())
    }

    fn visit_instances(&mut self, reference: &Element, child: usize, affine: Affine) -> Option<()> {
        if !self.has_layer[child] {
            return Some(());
        }
        let points = vectors(reference);
        let [columns, rows] = reference.repetition().unwrap_or([1, 1]);
        // An array's further points lie past its last column and its last row.
        let step = |corner: usize, count: u16, axis: usize| {
            points.get(corner).map_or(0.0, |far| (far[axis] - points[0][axis]) / f64::from(count))
        };
        for (column, row) in (0..columns).flat_map(|column| (0..rows).map(move |row| (column, row)))
        {
            let at = [0, 1].map(|axis| {
                points[0][axis]
                    + f64::from(column) * step(1, columns, axis)
                    + f64::from(row) * step(2, rows, axis)
            });
            self.visit(child, affine.enter(reference, at))?;
        }
        Some(())
    }

    fn add(&mut self, polygon: &[Vector], affine: Affine) -> Option<()> {
        self.spend(polygon.len() + polygon.len().pow(2) / 256)?;
        let whole = |at: f64| at.clamp(-FARTHEST, FARTHEST).round() as i64;
        let corner = |&point: &Vector| Point::from(affine.of(point).map(whole));
        let rects = rectangles(&polygon.iter().map(corner).collect::<Vec<_>>(), Fit::Around);
        self.spend(rects.len())?;
        self.rects.extend(rects);
        Some(())
    }
}

fn vectors(element: &Element) -> Vec<Vector> {
    element.points().into_iter().map(|(x, y)| [x as f64, y as f64]).collect()
}

/// The outline of each segment of a path. Round ends count as square ones.
fn segments(path: &Element, points: &[Vector]) -> Vec<Vec<Vector>> {
    let length = |record| path.lengths(record).next().unwrap_or(0) as f64;
    let half = length(Record::Width).abs() / 2.0;
    let [first, last] = match path.short(Record::PathType) {
        None | Some(0) => [0.0; 2],
        Some(4) => [Record::BeginExtension, Record::EndExtension].map(length),
        _ => [half; 2],
    };
    // A path without length is still as long as its two ends.
    if let [[x, y], rest @ ..] = points
        && rest.iter().all(|point| *point == [*x, *y])
    {
        let (left, right) = (x - first, x + last);
        return vec![vec![
            [left, y - half],
            [right, y - half],
            [right, y + half],
            [left, y + half],
        ]];
    }
    let outline = |(index, pair): (usize, &[Vector])| {
        let (dx, dy) = (pair[1][0] - pair[0][0], pair[1][1] - pair[0][1]);
        let run = Some(libm::hypot(dx, dy)).filter(|&run| run > 0.0)?;
        let along = Affine([[dx / run, dy / run], [-dy / run, dx / run], pair[0]]);
        let start = -if index == 0 { first } else { half };
        let end = run + if index + 2 == points.len() { last } else { half };
        Some(
            [[start, -half], [end, -half], [end, half], [start, half]]
                .map(|at| along.of(at))
                .to_vec(),
        )
    };
    points.windows(2).enumerate().filter_map(outline).collect()
}
