//! The die alone, in full detail and with the names of all its pins, for a page that can zoom.

use std::fmt::{self, Write};

use super::die::{DETAIL, Die};
use super::style::{BIAS, CLOCK, INK, MUTED, Text, shortened};
use crate::export::names::Names;
use crate::export::shapes::Line;
use crate::export::special::Special;
use crate::route::{Design, EdgePin};
use crate::tech::{Edge, in_um};

/// The longest name of a pin, and how wide a letter is against its height.
const LETTERS: usize = 20;
const LETTER_WIDTH: f64 = 0.62;

/// An `svg` element whose user units are µm.
pub(in crate::export) fn zoomable(out: &mut String, design: &Design) -> fmt::Result {
    let netlist = design.layout.netlist();
    let ports = design
        .port_pins()
        .into_iter()
        .map(|(port, pin)| (shortened(&netlist[port].name, LETTERS), pin, MUTED, 0.0));
    let size = 0.45 * f64::from(design.tech.site);
    let mut labels: Vec<_> = ports.collect();
    for Special { line, pins, .. } in Special::all(design, &mut Names::new(netlist)) {
        // The clock's pin and that of the bias often lie over each other.
        let (colour, aside) =
            if line == Line::Clock { (CLOCK, -0.55 * size) } else { (BIAS, 0.55 * size) };
        labels.extend(pins.map(|(name, pin)| (name, pin, colour, aside)));
    }
    let longest = labels.iter().map(|label| label.0.chars().count()).max().unwrap_or(0);
    let die = design.die;
    let border = size * (2.5 + LETTER_WIDTH * longest as f64)
        + 0.02 * f64::from(die.width().max(die.height()));
    let (x, y) = (f64::from(die.left) - border, f64::from(-die.top) - border);
    let [width, height] = [die.width(), die.height()].map(|side| f64::from(side) + 2.0 * border);
    write!(out, r#"<svg id="die" viewBox="{x:.0} {y:.0} {width:.0} {height:.0}" fill="{INK}" "#)?;
    writeln!(out, r#"tabindex="0" role="img" aria-label="The layout">"#)?;
    Die { design, scale: 2.0 * DETAIL / f64::from(design.tech.track) }.write(out)?;
    writeln!(out, r#"<g font-size="{size:.1}" dominant-baseline="central">"#)?;
    for (name, EdgePin { edge, at, .. }, colour, aside) in labels {
        let (x, y, gap) = (in_um(at.0), -in_um(at.1), 1.4 * size);
        let (x, y, angle, anchor) = match edge {
            Edge::Top => (x + aside, y - gap, -90, "start"),
            Edge::Bottom => (x + aside, y + gap, -90, "end"),
            Edge::Left => (x - gap / 2.0, y + aside, 0, "end"),
            Edge::Right => (x + gap / 2.0, y + aside, 0, "start"),
        };
        write!(out, r#"<text transform="translate({x:.1} {y:.1}) rotate({angle})" "#)?;
        writeln!(out, r#"text-anchor="{anchor}" fill="{colour}">{}</text>"#, Text(&name))?;
    }
    writeln!(out, "</g></svg>")
}
