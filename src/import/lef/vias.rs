//! The shapes of vias that LEF gives by parameters: a `VIA` with a `VIARULE`, and the smallest via
//! of a `VIARULE GENERATE`.

use smol_str::SmolStr;

use super::library::LefShape;
use super::words::{Parsed, Words};
use crate::geometry::{Point, Rect, Transform};
use crate::tech::Nm;

/// The most rows or columns of cuts.
const MAX_CUTS: u32 = 1_000;

/// The two metals' values are the lower one's and then the upper one's.
#[derive(Default)]
struct Array<'a> {
    layers: Option<[&'a str; 3]>,
    cut: Point,
    spacing: Point,
    enclosures: [Point; 2],
    offsets: [Point; 2],
    origin: Point,
    rows: u32,
    columns: u32,
    pattern: Option<&'a str>,
}

/// Looks through a via's statements. It has no such shapes unless they name its `LAYERS`.
pub(super) fn of_parameters(mut words: Words) -> Parsed<Vec<LefShape>> {
    let mut array = Array { rows: 1, columns: 1, ..Array::default() };
    loop {
        match words.keyword()?.as_str() {
            "END" => break,
            ";" => continue,
            "LAYERS" => array.layers = Some([words.name()?, words.name()?, words.name()?]),
            "CUTSIZE" => array.cut = words.point()?,
            "CUTSPACING" => array.spacing = words.point()?,
            "ENCLOSURE" => array.enclosures = [words.point()?, words.point()?],
            "OFFSET" => array.offsets = [words.point()?, words.point()?],
            "ORIGIN" => array.origin = words.point()?,
            "ROWCOL" => (array.rows, array.columns) = (words.count()?, words.count()?),
            "PATTERN" => array.pattern = Some(words.name()?),
            _ => {}
        }
        words.skip_statement()?;
    }
    array.shapes().map_err(|cause| words.error(cause))
}

impl Array<'_> {
    /// The array of cuts is centred on the origin, and each metal encloses it.
    fn shapes(&self) -> Result<Vec<LefShape>, String> {
        let Some([lower, cut, upper]) = self.layers else { return Ok(Vec::new()) };
        if ![self.rows, self.columns].iter().all(|count| (1..=MAX_CUTS).contains(count)) {
            return Err(format!("ROWCOL must be from 1 to {MAX_CUTS}"));
        }
        let step = (self.cut.0 + self.spacing.0, self.cut.1 + self.spacing.1);
        let width = Nm::from(self.columns) * step.0 - self.spacing.0;
        let height = Nm::from(self.rows) * step.1 - self.spacing.1;
        let low = (self.origin.0 - width / 2, self.origin.1 - height / 2);
        let whole = Rect::spanning(low, (low.0 + width, low.1 + height));
        let metal = |at: usize| {
            Transform::shift(self.offsets[at]).rect(enclosed(whole, self.enclosures[at]))
        };
        let mut shapes = vec![shape(lower, metal(0))];
        for (y, row) in (0..).zip(self.cuts().ok_or("its PATTERN does not fit its ROWCOL")?) {
            for (x, _) in (0..).zip(row).filter(|&(_, is_cut)| is_cut) {
                let at = (low.0 + x * step.0, low.1 + y * step.1);
                shapes.push(shape(cut, Rect::spanning(at, (at.0 + self.cut.0, at.1 + self.cut.1))));
            }
        }
        shapes.push(shape(upper, metal(1)));
        shapes.retain(|shape| shape.rect.has_area());
        Ok(shapes)
    }

    /// Which places have a cut, from the lower left. A pattern is pairs of a count and a row, all in
    /// hexadecimal. A digit of a row is four places, and `R3F` is `FFF`.
    fn cuts(&self) -> Option<Vec<Vec<bool>>> {
        let (count, columns) = (self.rows as usize, self.columns as usize);
        let Some(pattern) = self.pattern else { return Some(vec![vec![true; columns]; count]) };
        let mut rows = Vec::new();
        for [times, digits] in pattern.split('_').collect::<Vec<_>>().as_chunks().0 {
            let (mut digits, mut row) = (digits.chars(), Vec::new());
            while let Some(first) = digits.next() {
                let (times, digit) = match first {
                    'R' | 'r' => (digits.next()?.to_digit(16)?, digits.next()?.to_digit(16)?),
                    _ => (1, first.to_digit(16)?),
                };
                row.extend((0..times).flat_map(|_| [8, 4, 2, 1].map(|bit| digit & bit != 0)));
            }
            let times =
                usize::from_str_radix(times, 16).ok().filter(|&n| n <= count - rows.len())?;
            rows.extend(vec![row.get(..columns)?.to_vec(); times]);
        }
        (rows.len() == count).then_some(rows)
    }
}

/// Reads the rest of a `VIARULE GENERATE`, up to and including its `END`.
pub(super) fn of_rule(words: &mut Words) -> Parsed<Vec<LefShape>> {
    let (mut metals, mut cut): (Vec<(&str, Point)>, _) = (Vec::new(), None);
    loop {
        match (words.keyword()?.as_str(), metals.last_mut()) {
            ("END", _) => break,
            (";" | "DEFAULT", _) => continue,
            ("LAYER", _) => metals.push((words.name()?, (0, 0))),
            ("ENCLOSURE", Some((_, enclosure))) => *enclosure = words.point()?,
            ("OVERHANG", Some((_, enclosure))) => *enclosure = [words.length()?; 2].into(),
            ("RECT", Some((layer, _))) => {
                cut = Some(shape(layer, Rect::spanning(words.point()?, words.point()?)));
            }
            _ => {}
        }
        words.skip_statement()?;
    }
    let Some(cut) = cut.filter(|cut| cut.rect.has_area()) else { return Ok(Vec::new()) };
    let around = |(layer, enclosure)| match cut.layer == layer {
        true => cut.clone(),
        false => shape(layer, enclosed(cut.rect, enclosure)),
    };
    Ok(metals.into_iter().map(around).collect())
}

fn enclosed(Rect { low, high }: Rect, (x, y): Point) -> Rect {
    Rect { low: (low.0 - x, low.1 - y), high: (high.0 + x, high.1 + y) }
}

fn shape(layer: &str, rect: Rect) -> LefShape {
    LefShape { layer: SmolStr::from(layer), rect }
}
