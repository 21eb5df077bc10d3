//! The geometry statements of a port, an obstruction or a via, as rectangles.

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::library::{LefError, LefShape};
use super::words::{Parsed, Words};
use crate::geometry::{Fit, Point, Rect, Transform, rectangles};
use crate::tech::{MAX_DISTANCE, NM_PER_UM, Nm};

/// The most points of a polygon or path.
const MAX_POINTS: usize = 1_000;
/// The most rectangles of a file. A polygon counts for one at each corner at least.
const MAX_RECTANGLES: usize = 2_000_000;

/// What geometry statements may refer to, and how much of the limit they have used.
#[derive(Default)]
pub(super) struct ShapeReader {
    /// The width of a path on each layer.
    pub widths: FxHashMap<SmolStr, Nm>,
    pub vias: FxHashMap<SmolStr, Vec<LefShape>>,
    /// The first use of a via or a width that is not among those.
    pub undefined: Option<LefError>,
    pub spent: usize,
}

impl ShapeReader {
    /// Reads statements up to and including `END`, and passes over those of the `ignored` keywords.
    pub fn read(&mut self, words: &mut Words, fit: Fit, ignored: &[&str]) -> Parsed<Vec<LefShape>> {
        let (mut shapes, mut layer, mut width) = (Vec::new(), None, None);
        loop {
            match words.keyword()?.as_str() {
                "END" => return Ok(shapes),
                ";" => {}
                "LAYER" => {
                    let name = SmolStr::from(words.name()?);
                    (width, layer) = (self.widths.get(&name).copied(), Some(name));
                    words.skip_statement()?;
                }
                "WIDTH" => {
                    width = Some(words.length()?.abs());
                    words.expect(";")?;
                }
                keyword @ ("RECT" | "POLYGON" | "PATH" | "VIA") => {
                    while words.eat("ITERATE") || (words.eat("MASK") && words.next().is_some()) {}
                    let one = match (keyword, &layer) {
                        ("VIA", _) => self.via(words)?,
                        (_, None) => {
                            return Err(
                                words.error(format!("no LAYER comes before this {keyword}"))
                            );
                        }
                        (_, Some(layer)) => {
                            let rects = self.figure(words, keyword, width, fit)?.into_iter();
                            rects.map(|rect| LefShape { layer: layer.clone(), rect }).collect()
                        }
                    };
                    self.repeat(words, &one, &mut shapes)?;
                }
                keyword if ignored.contains(&keyword) => words.skip_statement()?,
                other => {
                    return Err(words.unexpected(other, "LAYER, RECT, POLYGON, PATH, VIA or END"));
                }
            }
        }
    }

    pub fn spend(&mut self, words: &Words, rectangles: usize) -> Parsed {
        self.spent = self.spent.saturating_add(rectangles);
        match self.spent <= MAX_RECTANGLES {
            true => Ok(()),
            false => {
                Err(words.error(format!("the file has more than {MAX_RECTANGLES} rectangles")))
            }
        }
    }

    fn via(&mut self, words: &mut Words) -> Parsed<Vec<LefShape>> {
        let (at, name) = (words.point()?, words.name()?);
        let Some(shapes) = self.vias.get(name) else {
            let cause = format!("uses the via {name}, whose shapes no LEF file gives");
            self.undefined.get_or_insert(words.error(cause));
            return Ok(Vec::new());
        };
        let shapes: Vec<_> = shapes.iter().map(|shape| shifted(shape, at)).collect();
        self.spend(words, shapes.len()).map(|()| shapes)
    }

    fn figure(
        &mut self,
        words: &mut Words,
        keyword: &str,
        width: Option<Nm>,
        fit: Fit,
    ) -> Parsed<Vec<Rect>> {
        let mut points = vec![words.point()?];
        while !(words.is_at(";") || words.is_at("DO") || keyword == "RECT" && points.len() == 2) {
            points.push(words.point()?);
            if points.len() > MAX_POINTS {
                return Err(
                    words.error(format!("this {keyword} has more than {MAX_POINTS} points"))
                );
            }
        }
        let mut rects = match (keyword, &points[..]) {
            ("RECT", &[a, b]) => vec![Rect::spanning(a, b)],
            ("POLYGON", [_, _, _, ..]) => rectangles(&points, fit),
            ("PATH", _) => {
                let Some(width) = width else {
                    let cause = "has a PATH without a WIDTH, and no LEF file gives its layer one";
                    self.undefined.get_or_insert(words.error(cause));
                    return Ok(Vec::new());
                };
                let ends = points.iter().zip(&points[1.min(points.len() - 1)..]);
                let is_straight = |(a, b): &(&Point, &Point)| a.0 == b.0 || a.1 == b.1;
                let kept = ends.filter(|ends| fit == Fit::Around || is_straight(ends));
                kept.map(|(&from, &to)| Rect::wire(from, to, width)).collect()
            }
            _ => return Err(words.error(format!("this {keyword} has too few points"))),
        };
        rects.retain(|rect| rect.has_area());
        self.spend(words, rects.len().saturating_sub(1).max(points.len() - 2.min(points.len())))?;
        Ok(rects)
    }

    /// Ends a statement, which may make an array of its shapes.
    fn repeat(&mut self, words: &mut Words, one: &[LefShape], all: &mut Vec<LefShape>) -> Parsed {
        let (mut columns, mut rows, mut step) = (1, 1, (0, 0));
        if words.eat("DO") {
            columns = words.count()?;
            words.expect("BY")?;
            rows = words.count()?;
            words.expect("STEP")?;
            step = words.point()?;
        }
        words.expect(";")?;
        let copies = (columns.max(1) as usize).saturating_mul(rows.max(1) as usize);
        self.spend(words, copies.saturating_mul(one.len().max(1)))?;
        let reach = (i64::from(columns) * step.0.abs()).max(i64::from(rows) * step.1.abs());
        if reach > MAX_DISTANCE / 4 * NM_PER_UM {
            return Err(words.error(format!("this array is longer than {} µm", MAX_DISTANCE / 4)));
        }
        for (column, row) in (0..columns).flat_map(|column| (0..rows).map(move |row| (column, row)))
        {
            let at = (i64::from(column) * step.0, i64::from(row) * step.1);
            all.extend(one.iter().map(|shape| shifted(shape, at)));
        }
        Ok(())
    }
}

fn shifted(shape: &LefShape, by: Point) -> LefShape {
    LefShape { layer: shape.layer.clone(), rect: Transform::shift(by).rect(shape.rect) }
}
