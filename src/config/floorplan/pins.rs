//! A floorplan's pins: where the metal of each lies, and how a wire of ours can meet it.

use super::shapes::{Read, Shapes};
use super::words::is;
use crate::geometry::{Fit, Orientation, Point, Rect, Transform};
use crate::tech::{
    ClockScheme, Edge, Floorplan, LinePin, Mask, Metal, NM_PER_UM, Nm, PlannedPin, Tech, Um, in_um,
    nm,
};

/// One placed port of a pin, as the DEF has it.
pub(super) struct Port {
    pub name: String,
    pub line: usize,
    /// Whether it is marked as a supply or a clock.
    is_special: bool,
    has_both_directions: bool,
    is_fixed: bool,
    at: Point,
    /// Its metal on our layers, and else the name of a layer that it lies on.
    metal: Vec<Metal>,
    other_layer: Option<String>,
}

/// A pin's metal is its shapes, turned about its point and moved there.
pub(super) fn ports(name: &str, line: usize, words: &[&str], shapes: &Shapes) -> Read<Vec<Port>> {
    let options: Vec<_> =
        words.split(|&word| word == "+").filter(|option| !option.is_empty()).collect();
    let has = |keyword: &str, values: &[&str]| {
        options
            .iter()
            .any(|it| is(it[0], &[keyword]) && it.get(1).is_none_or(|value| is(value, values)))
    };
    let is_special = has("SPECIAL", &[]) || has("USE", &["CLOCK", "POWER", "GROUND"]);
    let has_both_directions = has("DIRECTION", &["INOUT", "FEEDTHRU"]);
    let mut ports = Vec::new();
    for options in options.split(|option| is(option[0], &["PORT"])) {
        let (mut metal, mut other_layer, mut place) = (Vec::new(), None, None);
        for option in options {
            let mut rest = &option[1..];
            match (option[0].to_ascii_uppercase().as_str(), rest.first()) {
                ("LAYER" | "POLYGON", Some(&layer)) => {
                    let rects = shapes.figure(&mut rest, Fit::Inside)?.into_iter();
                    match shapes.mask(layer) {
                        Some(mask) => metal.extend(rects.map(|rect| Metal { mask, rect })),
                        None => other_layer = Some(layer.to_owned()),
                    }
                }
                ("VIA", Some(&via)) => {
                    metal.extend(shapes.vias_at(&mut rest)?);
                    other_layer.get_or_insert(format!("the via {via}"));
                }
                (status @ ("PLACED" | "FIXED" | "COVER"), _) => {
                    let offset = shapes.points(&mut rest)?[0];
                    let word = rest.first().unwrap_or(&"N");
                    let orientation = Orientation::named(word)
                        .ok_or_else(|| format!("expected an orientation, and found {word}"))?;
                    place = Some((Transform { orientation, offset }, status != "PLACED"));
                }
                _ => {}
            }
        }
        let Some((place, is_fixed)) = place else { continue };
        let other_layer = other_layer.filter(|_| metal.is_empty());
        let metal = metal.into_iter().map(|shape| shape.moved(place)).collect();
        let (name, at) = (name.to_owned(), place.offset);
        ports.push(Port {
            name,
            line,
            is_special,
            has_both_directions,
            is_fixed,
            at,
            metal,
            other_layer,
        });
    }
    Ok(ports)
}

/// The pin of a line that has this name in a DEF. Where a design has its name, it has a number.
pub(super) fn our_name(pin: &str) -> Option<&str> {
    let bare = pin.trim_end_matches(|c: char| c.is_ascii_digit());
    Some(bare.strip_suffix('_').unwrap_or(pin)).filter(|name| ClockScheme::is_line_pin(name))
}

impl Port {
    /// Our name for it, if it is an end of a clock or bias line.
    pub fn end_of_line(&self) -> Option<&str> {
        let is_on_line =
            self.metal.iter().any(|shape| matches!(shape.mask, Mask::Clock | Mask::Bias));
        let is_marked = self.is_special || self.has_both_directions || is_on_line;
        our_name(&self.name).filter(|_| is_marked)
    }

    /// As an end of a line. `is_drawn` tells that the DEF has that line too, as riverplace drew it.
    pub fn line_pin(&self, plan: &Floorplan, tech: &Tech, is_drawn: bool) -> Read<LinePin> {
        let mask = if self.name.starts_with("bias") { Mask::Bias } else { Mask::Clock };
        if let Some(flaw) = self.off_layers(&[mask], tech) {
            return Err(format!("{} is {flaw}", self.name));
        }
        let rect = self.on(&[mask]).next().map_or(Rect::spanning(self.at, self.at), |it| it.rect);
        let (edge, gap) = Edge::ALL
            .map(|edge| (edge, gap(rect, edge, plan)))
            .into_iter()
            .min_by_key(|it| it.1)
            .unwrap_or((Edge::Top, 0));
        let (x, y) = rect.centre();
        if gap > self.reach(tech) {
            return Err(format!(
                "{} is at ({}, {}) µm, and must be on the die's edge",
                self.name,
                in_um(x),
                in_um(y)
            ));
        }
        let at = if matches!(edge, Edge::Top | Edge::Bottom) { x } else { y };
        Ok(LinePin { edge, at, is_movable: is_drawn && !self.is_fixed })
    }

    /// As a port of the design, which it may or may not be.
    pub fn planned(self, plan: &Floorplan, tech: &Tech) -> PlannedPin {
        const SIGNAL: [Mask; 2] = [Mask::Down, Mask::Across];
        let to_edge = |rect: Rect| gap(rect, Edge::Top, plan).min(gap(rect, Edge::Bottom, plan));
        let shape = self.on(&SIGNAL).min_by_key(|shape| to_edge(shape.rect));
        let rect = shape.map_or(Rect::spanning(self.at, self.at), |shape| shape.rect);
        let ((centre, y), track, half) = (rect.centre(), nm(tech.track), nm(tech.wire_width) / 2);
        // A wire meets the metal in full if one of the two is within the other.
        let x = (centre + track / 2).div_euclid(track) * track;
        let is_met = (x - centre).abs()
            <= ((rect.high.0 - rect.low.0) / 2 - half).abs() * Nm::from(shape.is_some());
        let off_tracks = || {
            let what = if shape.is_some() { "with the centre of its metal " } else { "" };
            (!is_met).then(|| {
                format!(
                    "{what}at x = {} µm, which is off the {} µm tracks",
                    in_um(centre),
                    tech.track
                )
            })
        };
        // A wire runs straight for one track.
        let edges = [Edge::Top, Edge::Bottom].into_iter();
        let reach = if shape.is_some() { self.reach(tech) } else { track };
        PlannedPin {
            x: (x / NM_PER_UM) as Um,
            y,
            edges: edges.filter(|&edge| gap(rect, edge, plan) <= reach).collect(),
            layer: shape.map(|shape| shape.mask),
            flaw: self.off_layers(&SIGNAL, tech).or_else(off_tracks),
            is_optional: self.is_special || self.has_both_directions,
            name: self.name,
            metal: self.metal,
        }
    }

    /// How far from the edge it may lie. Our own pin is as deep as a wire is wide.
    fn reach(&self, tech: &Tech) -> Nm {
        if self.metal.is_empty() { nm(tech.track) } else { nm(tech.wire_width) - 1 }
    }

    fn on(&self, masks: &[Mask]) -> impl Iterator<Item = Metal> {
        self.metal.iter().copied().filter(|shape| masks.contains(&shape.mask))
    }

    /// A pin without shapes is on any layer.
    fn off_layers(&self, masks: &[Mask], tech: &Tech) -> Option<String> {
        let own = self.metal.first().map(|shape| tech.layer_name(shape.mask));
        let found =
            own.or(self.other_layer.as_deref()).filter(|_| self.on(masks).next().is_none())?;
        let wanted: Vec<_> = masks.iter().map(|&mask| tech.layer_name(mask)).collect();
        Some(format!("on {found}, and it must be on {}", wanted.join(" or ")))
    }
}

/// How far a rectangle is from the stretch between an edge of the die on the grid and the true one.
/// Metal outside the die has to touch it.
fn gap(Rect { low, high }: Rect, edge: Edge, plan: &Floorplan) -> Nm {
    let outer = plan.boundary();
    let (inside, outside) = match edge {
        Edge::Left => (low.0 - nm(plan.left), outer.low.0 - high.0),
        Edge::Right => (nm(plan.right) - high.0, low.0 - outer.high.0),
        Edge::Bottom => (low.1 - nm(plan.bottom), outer.low.1 - high.1),
        Edge::Top => (nm(plan.top) - high.1, low.1 - outer.high.1),
    };
    match outside > 0 {
        true if low != high => Nm::MAX,
        true => outside,
        false => inside.max(0),
    }
}
