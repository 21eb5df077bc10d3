//! The geometry of a DEF's pins, vias, blockages, fills and wiring, as rectangles in nm.

use rustc_hash::FxHashMap;

use super::words::is;
use crate::geometry::{Fit, Orientation, Point, Rect, Transform, rectangles};
use crate::tech::{Constraints, Mask, Metal, NM_PER_UM, Nm, Tech, VIA_NAMES, nm};

/// A polygon with more corners counts as the rectangle around it.
const MAX_CORNERS: usize = 1_000;

pub(super) type Read<T> = Result<T, String>;

pub(super) struct Shapes<'a> {
    pub tech: &'a Tech,
    /// Database units in a µm.
    pub units: Option<f64>,
    /// The shapes of each via on our layers.
    vias: FxHashMap<&'a str, Vec<Metal>>,
}

/// A path of wiring, as far as it has been read.
struct Path {
    /// Those of our layers that it may be on.
    masks: Vec<Mask>,
    width: Nm,
    /// Its last point, and how far the wire goes on past that.
    end: Option<(Point, Nm)>,
}

impl<'a> Shapes<'a> {
    pub fn new(tech: &'a Tech) -> Shapes<'a> {
        let vias = VIA_NAMES.into_iter().enumerate().map(|(index, name)| (name, tech.via(index)));
        Shapes { tech, units: None, vias: vias.collect() }
    }

    /// Which of our layers has this name.
    pub fn mask(&self, layer: &str) -> Option<Mask> {
        let ours = || Mask::PHYSICAL.into_iter().map(|mask| (mask, self.tech.layer_name(mask)));
        let exact = ours().find(|&(_, name)| name == layer);
        exact.or_else(|| ours().find(|&(_, name)| is(layer, &[name]))).map(|(mask, _)| mask)
    }

    fn length(&self, word: &str) -> Read<Nm> {
        let units = self.units.ok_or("UNITS DISTANCE MICRONS must come before the first point")?;
        let most = Constraints::MAX_LENGTH;
        match word.parse::<f64>().map(|number| number / units) {
            Ok(um) if um.abs() <= most.into() => Ok((um * NM_PER_UM as f64).round() as Nm),
            Ok(_) => Err(format!("{word} is more than {most} µm from the origin")),
            Err(_) => Err(format!("expected a number, and found {word}")),
        }
    }

    /// Takes a point from the words, with its extension if it has one. A `*` repeats what was `before`.
    fn point(&self, words: &mut &[&str], before: Option<Point>) -> Read<(Point, Option<Nm>)> {
        let (x, y, extension, rest) = match *words {
            ["(", x, y, ")", rest @ ..] => (x, y, None, rest),
            ["(", x, y, extension, ")", rest @ ..] => (x, y, Some(self.length(extension)?), rest),
            _ => return Err("expected a point, such as ( 0 0 )".to_owned()),
        };
        let coordinate = |word: &str, before: Option<Nm>| {
            before.filter(|_| word == "*").map_or_else(|| self.length(word), Ok)
        };
        *words = rest;
        Ok((
            (coordinate(x, before.map(|it| it.0))?, coordinate(y, before.map(|it| it.1))?),
            extension,
        ))
    }

    /// Takes one point or more from the words.
    pub fn points(&self, words: &mut &[&str]) -> Read<Vec<Point>> {
        let mut points = Vec::new();
        while points.is_empty() || words.first() == Some(&"(") {
            points.push(self.point(words, points.last().copied())?.0);
        }
        Ok(points)
    }

    /// Takes a rectangle or a polygon from the words, after any such as `MASK 1`.
    pub fn figure(&self, words: &mut &[&str], fit: Fit) -> Read<Vec<Rect>> {
        *words = &words[words.iter().position(|&word| word == "(").unwrap_or(0)..];
        let points = self.points(words)?;
        Ok(match points.len() {
            1 => return Err("a shape needs two points or more".to_owned()),
            3..=MAX_CORNERS => rectangles(&points, fit),
            _ => Rect::hull(points.iter().map(|&at| Rect::spanning(at, at))).into_iter().collect(),
        })
    }

    /// Every `RECT` and `POLYGON` of a blockage or a fill.
    pub fn figures(&self, mut words: &[&str], mask: Mask) -> Read<Vec<Metal>> {
        let mut shapes = Vec::new();
        while let Some(at) = words.iter().position(|word| is(word, &["RECT", "POLYGON"])) {
            words = &words[at + 1..];
            shapes.extend(
                self.figure(&mut words, Fit::Around)?.into_iter().map(|rect| Metal { mask, rect }),
            );
        }
        Ok(shapes)
    }

    /// Takes a layer's name and a figure from the words. It has no shapes unless the layer is ours.
    fn on_layer(&self, words: &mut &[&str]) -> Read<Vec<Metal>> {
        let mask = words.first().and_then(|layer| self.mask(layer));
        let rects = self.figure(words, Fit::Around)?.into_iter();
        Ok(rects.filter_map(|rect| Some(Metal { mask: mask?, rect })).collect())
    }

    /// A via that is given by parameters counts as one rectangle on each layer, around all it has.
    pub fn define_via(&mut self, name: &'a str, words: &[&str]) -> Read<()> {
        let option = |keyword: &str| {
            words
                .windows(2)
                .position(|pair| pair[0] == "+" && is(pair[1], &[keyword]))
                .map(|at| &words[at + 2..])
        };
        let numbers =
            |keyword| option(keyword).unwrap_or_default().iter().take_while(|&&word| word != "+");
        let lengths =
            |keyword| numbers(keyword).map(|word| self.length(word)).collect::<Read<Vec<_>>>();
        let mut shapes = Vec::new();
        if let Some(layers) = option("LAYERS") {
            let counts: Vec<u16> = numbers("ROWCOL").filter_map(|word| word.parse().ok()).collect();
            let (cut, gap) = (lengths("CUTSIZE")?, lengths("CUTSPACING")?);
            let margins = [lengths("ENCLOSURE")?, lengths("OFFSET")?, lengths("ORIGIN")?];
            let reach = |axis: usize| {
                let most = |list: &Vec<Nm>| {
                    list.iter().skip(axis).step_by(2).map(|it| it.abs()).max().unwrap_or(0)
                };
                let count = Nm::from(counts.get(1 - axis).copied().unwrap_or(1));
                (count * (most(&cut) + most(&gap)) - most(&gap)) / 2
                    + margins.iter().map(most).sum::<Nm>()
            };
            let rect = Rect::spanning((-reach(0), -reach(1)), (reach(0), reach(1)));
            shapes.extend(
                layers.iter().take(3).filter_map(|it| Some(Metal { mask: self.mask(it)?, rect })),
            );
        }
        let mut rest = words;
        while let Some(at) =
            rest.windows(2).position(|it| it[0] == "+" && is(it[1], &["RECT", "POLYGON"]))
        {
            rest = &rest[at + 2..];
            shapes.extend(self.on_layer(&mut rest)?);
        }
        let around = |mask| {
            let rects = shapes.iter().filter(|shape| shape.mask == mask).map(|shape| shape.rect);
            Some(Metal { mask, rect: Rect::hull(rects)? })
        };
        self.vias.insert(name, Mask::PHYSICAL.into_iter().filter_map(around).collect());
        Ok(())
    }

    /// Takes a via's name and the points that it stands on from the words.
    pub fn vias_at(&self, words: &mut &[&str]) -> Read<Vec<Metal>> {
        let via = words.first().and_then(|name| self.vias.get(name)).map_or(&[][..], Vec::as_slice);
        let orientation =
            words.get(1).and_then(|word| Orientation::named(word)).unwrap_or_default();
        *words = &words[words.iter().position(|&word| word == "(").unwrap_or(0)..];
        let at =
            |offset| via.iter().map(move |shape| shape.moved(Transform { orientation, offset }));
        Ok(self.points(words)?.into_iter().flat_map(at).collect())
    }

    /// The metal of a net. A router may take up what is merely `ROUTED` in a regular one.
    pub fn wiring(&self, mut words: &[&str], is_special: bool) -> Read<Vec<Metal>> {
        let (mut shapes, mut path) = (Vec::new(), None);
        while let [word, rest @ ..] = words {
            words = rest;
            if let ("+", [keyword, rest @ ..]) = (*word, words) {
                words = rest;
                match keyword.to_ascii_uppercase().as_str() {
                    "FIXED" | "COVER" => path = self.path(&mut words, is_special)?,
                    "ROUTED" if is_special => path = self.path(&mut words, true)?,
                    "SHIELD" if is_special => {
                        words = words.get(1..).unwrap_or_default();
                        path = self.path(&mut words, true)?;
                    }
                    "SHAPE" | "STYLE" | "MASK" => words = words.get(1..).unwrap_or_default(),
                    "RECT" | "POLYGON" => shapes.extend(self.on_layer(&mut words)?),
                    "VIA" => shapes.extend(self.vias_at(&mut words)?),
                    _ => path = None,
                }
            } else if path.is_some() && is(word, &["NEW"]) {
                path = self.path(&mut words, is_special)?;
            } else if let Some(path) = &mut path {
                shapes.extend(self.step(path, word, &mut words, is_special)?);
            }
        }
        Ok(shapes)
    }

    /// Takes the start of a path from the words, if one is there.
    fn path(&self, words: &mut &[&str], is_special: bool) -> Read<Option<Path>> {
        let (layer, width, rest) = match *words {
            [] | ["+", ..] => return Ok(None),
            [layer, width, rest @ ..] if is_special => (layer, self.length(width)?.abs(), rest),
            [layer, rest @ ..] => (layer, nm(self.tech.wire_width), rest),
        };
        *words = rest;
        Ok(Some(Path { masks: self.mask(layer).into_iter().collect(), width, end: None }))
    }

    /// The metal that the next word of a path adds, with those that belong to it.
    fn step(
        &self,
        path: &mut Path,
        word: &str,
        words: &mut &[&str],
        is_special: bool,
    ) -> Read<Vec<Metal>> {
        let (half, before) = (path.width / 2, path.end.map(|(at, _)| at));
        let mut rects = Vec::new();
        match (word.to_ascii_uppercase().as_str(), *words, before) {
            ("(", rest, _) => {
                let length =
                    rest.iter().position(|&word| word == ")").map_or(rest.len(), |at| at + 1);
                let whole = [&["("], &rest[..length.min(4)]].concat();
                let (to, extension) = self.point(&mut &whole[..], before)?;
                // Special wiring ends flush, and fills its corners.
                let is_flush = is_special && (before.is_none() || rest.get(length) != Some(&"("));
                let end = (to, extension.unwrap_or(if is_flush { 0 } else { half }));
                rects.extend(path.end.replace(end).map(|start| segment(start, end, half)));
                *words = &rest[length..];
            }
            ("MASK" | "STYLE" | "TAPERRULE", [_, rest @ ..], _) => *words = rest,
            ("TAPER", ..) => {}
            ("VIRTUAL", ..) => path.end = Some((self.point(words, before)?.0, half)),
            ("RECT", ["(", a, b, c, d, ")", rest @ ..], Some(at)) => {
                let corners =
                    [(self.length(a)?, self.length(b)?), (self.length(c)?, self.length(d)?)];
                rects.push(Transform::shift(at).rect(Rect::spanning(corners[0], corners[1])));
                *words = rest;
            }
            (_, _, Some(at)) => return self.via_in(path, word, at, words),
            _ => return Err(format!("expected a point, and found {word}")),
        }
        Ok(path
            .masks
            .iter()
            .flat_map(|&mask| rects.iter().map(move |&rect| Metal { mask, rect }))
            .collect())
    }

    /// A via that only a LEF defines is at least on the path's layer, and may lead to any.
    fn via_in(
        &self,
        path: &mut Path,
        name: &str,
        offset: Point,
        words: &mut &[&str],
    ) -> Read<Vec<Metal>> {
        let orientation = words.first().and_then(|word| Orientation::named(word));
        *words = &words[usize::from(orientation.is_some())..];
        let mut far = (0, 0);
        if let [keyword, columns, _, rows, _, x, y, rest @ ..] = *words
            && is(keyword, &["DO"])
        {
            let steps = |word: &str| {
                word.parse::<u16>().map_err(|_| format!("expected a count, and found {word}"))
            };
            let reach =
                |count, step| Ok::<_, String>((Nm::from(steps(count)?) - 1) * self.length(step)?);
            (far, *words) = ((reach(columns, x)?, reach(rows, y)?), rest);
        }
        let pad = Rect::wire((0, 0), (0, 0), nm(self.tech.wire_width));
        let known = self.vias.get(name);
        let via = known
            .cloned()
            .unwrap_or_else(|| path.masks.iter().map(|&mask| Metal { mask, rect: pad }).collect());
        let leads_to =
            |mask: &Mask| known.is_none_or(|via| via.iter().any(|shape| shape.mask == *mask));
        path.masks = Mask::PHYSICAL
            .into_iter()
            .filter(leads_to)
            .filter(|mask| path.masks != [*mask])
            .collect();
        let place = |shape: Metal| {
            let first = shape
                .moved(Transform { orientation: orientation.unwrap_or_default(), offset })
                .rect;
            Some(Metal { rect: Rect::hull([first, Transform::shift(far).rect(first)])?, ..shape })
        };
        Ok(via.into_iter().filter_map(place).collect())
    }
}

/// Each end is a point and an extension. A slanted segment counts as the rectangle around it.
fn segment(a: (Point, Nm), b: (Point, Nm), half: Nm) -> Rect {
    let ((low, before), (high, after)) = (a.min(b), a.max(b));
    match (low.0 == high.0, low.1 == high.1) {
        (true, false) => {
            Rect::spanning((low.0 - half, low.1 - before), (low.0 + half, high.1 + after))
        }
        (false, true) => {
            Rect::spanning((low.0 - before, low.1 - half), (high.0 + after, low.1 + half))
        }
        _ => Rect::spanning(low, high).grown(half),
    }
}
