//! Rectangles, polygons and orientations in integer coordinates, with the y axis pointing up.

pub(crate) type Point = (i64, i64);

/// By its lower left and upper right corners, which belong to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rect {
    pub low: Point,
    pub high: Point,
}

impl Rect {
    /// From any two opposite corners.
    pub fn spanning(a: Point, b: Point) -> Rect {
        Rect { low: (a.0.min(b.0), a.1.min(b.1)), high: (a.0.max(b.0), a.1.max(b.1)) }
    }

    /// A straight wire, which goes on for half its width past either end.
    pub fn wire(from: Point, to: Point, width: i64) -> Rect {
        Rect::spanning(from, to).grown(width / 2)
    }

    /// The least rectangle around them all.
    pub fn hull(rects: impl IntoIterator<Item = Rect>) -> Option<Rect> {
        rects.into_iter().reduce(|a, b| Rect {
            low: (a.low.0.min(b.low.0), a.low.1.min(b.low.1)),
            high: (a.high.0.max(b.high.0), a.high.1.max(b.high.1)),
        })
    }

    pub fn grown(self, by: i64) -> Rect {
        let Rect { low, high } = self;
        Rect { low: (low.0 - by, low.1 - by), high: (high.0 + by, high.1 + by) }
    }

    pub fn centre(self) -> Point {
        (self.low.0.midpoint(self.high.0), self.low.1.midpoint(self.high.1))
    }

    pub fn has_area(self) -> bool {
        self.low.0 < self.high.0 && self.low.1 < self.high.1
    }

    pub fn touches(self, other: Rect) -> bool {
        let overlap = |a: Rect, b: Rect| a.low.0 <= b.high.0 && a.low.1 <= b.high.1;
        overlap(self, other) && overlap(other, self)
    }

    pub fn contains(self, other: Rect) -> bool {
        Rect::hull([self, other]) == Some(self)
    }

    /// What they share, if that has an area.
    pub fn overlap(self, other: Rect) -> Option<Rect> {
        let low = (self.low.0.max(other.low.0), self.low.1.max(other.low.1));
        let high = (self.high.0.min(other.high.0), self.high.1.min(other.high.1));
        Some(Rect { low, high }).filter(|shared| shared.has_area())
    }

    /// What a hole leaves of it: the bands under and over the hole, and the pieces beside it.
    pub fn without(self, hole: Rect) -> Vec<Rect> {
        let Some(Rect { low, high }) = self.overlap(hole) else { return vec![self] };
        let parts = [
            Rect { high: (self.high.0, low.1), ..self },
            Rect { low: (self.low.0, high.1), ..self },
            Rect { low: (self.low.0, low.1), high: (low.0, high.1) },
            Rect { low: (high.0, low.1), high: (self.high.0, high.1) },
        ];
        parts.into_iter().filter(|part| part.has_area()).collect()
    }

    /// Its point nearest to another, among those at least `inset` from its sides. Where it is too
    /// thin for that, the point is on its centre line.
    pub fn nearest(self, to: Point, inset: i64) -> Point {
        let within = |at: i64, low: i64, high: i64| match high - low >= 2 * inset {
            true => at.clamp(low + inset, high - inset),
            false => low.midpoint(high),
        };
        (within(to.0, self.low.0, self.high.0), within(to.1, self.low.1, self.high.1))
    }
}

pub(crate) fn manhattan(a: Point, b: Point) -> i64 {
    (a.0 - b.0).abs() + (a.1 - b.1).abs()
}

/// How rectangles stand in for a slanted edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fit {
    Inside,
    Around,
}

/// Cuts a polygon into rectangles at the height of each corner. It takes time in the square of the
/// number of corners.
pub(crate) fn rectangles(polygon: &[Point], fit: Fit) -> Vec<Rect> {
    let mut heights: Vec<_> = polygon.iter().map(|point| point.1).collect();
    heights.sort_unstable();
    heights.dedup();
    let mut rects = Vec::new();
    for (&bottom, &top) in heights.iter().zip(heights.iter().skip(1)) {
        let edges = polygon.iter().zip(polygon.iter().cycle().skip(1));
        let crossing = edges.filter(|(a, b)| a.1.min(b.1) <= bottom && top <= a.1.max(b.1));
        let extent = |(a, b): (&Point, &Point)| {
            let run = |y: i64| i128::from(b.0 - a.0) * i128::from(y - a.1) / i128::from(b.1 - a.1);
            let [first, second] = [bottom, top].map(|y| a.0 + run(y) as i64);
            (first.min(second), first.max(second))
        };
        let mut sides: Vec<_> = crossing.map(extent).collect();
        sides.sort_unstable_by_key(|(least, most)| least + most);
        rects.extend(sides.as_chunks().0.iter().map(|[left, right]| match fit {
            Fit::Inside => Rect { low: (left.1, bottom), high: (right.0, top) },
            Fit::Around => Rect { low: (left.0, bottom), high: (right.1, top) },
        }));
    }
    rects.retain(|rect| rect.has_area());
    rects
}

/// As GDSII has it: a reflection about the x axis, and then quarter turns anticlockwise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Orientation {
    pub reflected: bool,
    pub turns: u8,
}

impl Orientation {
    /// As LEF and DEF call them: without a reflection and with one, by their turns.
    const NAMES: [&str; 8] = ["N", "W", "S", "E", "FS", "FW", "FN", "FE"];
    pub const N: Orientation = Orientation { reflected: false, turns: 0 };
    /// Half a turn.
    pub const S: Orientation = Orientation { reflected: false, turns: 2 };
    /// The same as OpenAccess calls them, which the reference gives beside those.
    const ALIASES: [&str; 8] = ["R0", "R90", "R180", "R270", "MX", "MX90", "MY", "MY90"];
    /// Swaps left and right.
    pub const FN: Orientation = Orientation { reflected: true, turns: 2 };
    /// Swaps top and bottom.
    pub const FS: Orientation = Orientation { reflected: true, turns: 0 };

    pub fn named(name: &str) -> Option<Orientation> {
        let name = name.to_ascii_uppercase().replace("XR90", "X90").replace("YR90", "Y90");
        let index =
            Orientation::NAMES.iter().chain(&Orientation::ALIASES).position(|&own| own == name)?
                % 8;
        Some(Orientation { reflected: index >= 4, turns: index as u8 % 4 })
    }

    pub fn name(self) -> &'static str {
        Orientation::NAMES[usize::from(4 * u8::from(self.reflected) + self.turns)]
    }
}

/// An orientation about the origin, and then a shift.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Transform {
    pub orientation: Orientation,
    pub offset: Point,
}

impl Transform {
    pub fn shift(offset: Point) -> Transform {
        Transform { orientation: Orientation::default(), offset }
    }

    pub fn point(self, (x, y): Point) -> Point {
        let reflected = (x, if self.orientation.reflected { -y } else { y });
        let (x, y) = (0..self.orientation.turns).fold(reflected, |(x, y), _| (-y, x));
        (x + self.offset.0, y + self.offset.1)
    }

    pub fn rect(self, rect: Rect) -> Rect {
        Rect::spanning(self.point(rect.low), self.point(rect.high))
    }

    /// This one first, and then `outer`.
    pub fn then(self, outer: Transform) -> Transform {
        let (own, other) = (self.orientation, outer.orientation);
        let turns = (other.turns + if other.reflected { 4 - own.turns } else { own.turns }) % 4;
        let orientation = Orientation { reflected: own.reflected != other.reflected, turns };
        Transform { orientation, offset: outer.point(self.offset) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_polygon_becomes_rectangles_inside_it_or_around_it() {
        let rect = Rect::spanning;
        let u = [(0, 0), (30, 0), (30, 20), (20, 20), (20, 5), (10, 5), (10, 20), (0, 20)];
        let parts = [rect((0, 0), (30, 5)), rect((0, 5), (10, 20)), rect((20, 5), (30, 20))];
        assert_eq!(rectangles(&u, Fit::Inside), parts);
        let trapezium = [(0, 0), (30, 0), (20, 10), (10, 10), (0, 0)];
        assert_eq!(rectangles(&trapezium, Fit::Inside), [rect((10, 0), (20, 10))]);
        assert_eq!(rectangles(&trapezium, Fit::Around), [rect((0, 0), (30, 10))]);
    }

    #[test]
    fn orientations_have_the_names_of_def_and_compose() {
        let all = Orientation::NAMES.map(|name| Transform {
            orientation: Orientation::named(name).unwrap(),
            offset: (0, 0),
        });
        let images = [(2, 1), (-1, 2), (-2, -1), (1, -2), (2, -1), (1, 2), (-2, 1), (-1, -2)];
        assert_eq!(all.map(|transform| transform.point((2, 1))), images);
        let aliases = ["R0", "r90", "R180", "R270", "MX", "MXR90", "MY", "MY90"];
        assert_eq!(aliases.map(Orientation::named), all.map(|it| Some(it.orientation)));
        for inner in all.map(|transform| Transform { offset: (5, 7), ..transform }) {
            for outer in all {
                assert_eq!(inner.then(outer).point((2, 1)), outer.point(inner.point((2, 1))));
            }
        }
    }
}
