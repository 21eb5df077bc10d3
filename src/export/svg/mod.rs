//! The picture of a design: a page with a heading, and the die between its row numbers and the
//! names of its ports. Each cell and wire has a tooltip. It uses no script and no style sheet.

mod die;
mod heading;
mod style;
mod zoomable;

use std::fmt::{self, Write};

use die::Die;
pub(super) use heading::legend;
pub(crate) use style::Text;
pub(super) use style::grouped;
use style::{INK, MARGIN, MUTED, PAGE_WIDTH, shortened};
pub(super) use zoomable::zoomable;

use crate::netlist::Kind;
use crate::route::Design;
use crate::tech::Um;
use crate::text;

/// The room for row numbers on either side of the die.
const GUTTER: f64 = 30.0;
/// The most pixels that a track takes, and the most that the die's height does.
const MAX_TRACK: f64 = 18.0;
const MAX_HEIGHT: f64 = 6000.0;
/// The longest name of a port, and the range of its font sizes. Smaller names are left out.
const LABEL_LENGTH: usize = 14;
const LABEL_SIZES: (f64, f64) = (4.0, 11.0);

pub(crate) fn svg(design: &Design) -> String {
    text::written(|out| Page::new(design).write(out))
}

struct Page<'a> {
    design: &'a Design,
    /// In pixels for each µm.
    scale: f64,
    /// The font size of the ports' names, if they have room.
    label_size: Option<f64>,
    /// The room above and below the die.
    border: f64,
}

impl Page<'_> {
    fn new(design: &Design) -> Page<'_> {
        let Design { die, tech, layout, .. } = design;
        let scale = (MAX_TRACK / f64::from(tech.track))
            .min((PAGE_WIDTH - 2.0 * (MARGIN + GUTTER)) / f64::from(die.width()))
            .min(MAX_HEIGHT / f64::from(die.height()));
        let size = (0.9 * scale * f64::from(tech.site)).min(LABEL_SIZES.1);
        let label_size = (size >= LABEL_SIZES.0).then_some(size);
        let longest =
            design.ports().map(|port| layout.netlist()[port].name.len()).max().unwrap_or(0);
        let labels = label_size.map_or(0.0, |size| 0.62 * size * longest.min(LABEL_LENGTH) as f64);
        Page { design, scale, label_size, border: 24.0 + labels.ceil() }
    }

    fn x(&self, x: Um) -> f64 {
        let die = self.design.die;
        PAGE_WIDTH / 2.0 + self.scale * (f64::from(x - die.left) - f64::from(die.width()) / 2.0)
    }

    fn y(&self, y: Um) -> f64 {
        heading::HEIGHT + self.border + self.scale * f64::from(self.design.die.top - y)
    }

    fn write(&self, out: &mut String) -> fmt::Result {
        let design = self.design;
        let height = (self.y(design.die.bottom) + self.border + MARGIN).ceil();
        write!(
            out,
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {PAGE_WIDTH} {height}" "#
        )?;
        write!(out, r#"width="{PAGE_WIDTH}" height="{height}" "#)?;
        writeln!(
            out,
            r#"font-family="Helvetica, Arial, sans-serif" font-size="13" fill="{INK}">"#
        )?;
        writeln!(out, "<title>{}</title>", Text(&design.layout.netlist().name))?;
        writeln!(out, r##"<rect width="{PAGE_WIDTH}" height="{height}" fill="#fff"/>"##)?;
        heading::write(out, design)?;

        let (x, y, scale) = (self.x(0), self.y(0), self.scale);
        writeln!(out, r#"<g transform="translate({x:.3} {y:.3}) scale({scale:.8})">"#)?;
        Die { design, scale }.write(out)?;
        writeln!(out, "</g>")?;
        self.row_numbers(out)?;
        self.port_names(out)?;
        self.scale_bar(out, height - MARGIN / 2.0)?;
        writeln!(out, "</svg>")
    }

    /// Numbers the first row, and as many round-numbered ones as have room.
    fn row_numbers(&self, out: &mut String) -> fmt::Result {
        let Design { die, tops, channels, layout, .. } = self.design;
        let pitch = self.scale * f64::from(die.height()) / tops.len() as f64;
        let step = round_number(24.0 / pitch) as usize;
        let (x, mut clear_from) = (self.x(die.left) - 8.0, 0.0);
        writeln!(out, r#"<g font-size="10" fill="{MUTED}" text-anchor="end">"#)?;
        for row in (1..=layout.depth()).filter(|&row| row == 1 || row % step == 0) {
            let y = self.y(tops[row] - channels[row].row_height / 2) + 3.5;
            if y >= clear_from {
                let word = if row == 1 { "row " } else { "" };
                writeln!(out, r#"<text x="{x:.1}" y="{y:.1}">{word}{row}</text>"#)?;
                clear_from = y + 10.0;
            }
        }
        writeln!(out, "</g>")
    }

    fn port_names(&self, out: &mut String) -> fmt::Result {
        let Some(size) = self.label_size else { return Ok(()) };
        writeln!(out, r#"<g font-size="{size:.1}" fill="{MUTED}">"#)?;
        for id in self.design.ports() {
            let (port, (x, y)) = (&self.design.layout.netlist()[id], self.design.port_pin(id));
            let (anchor, gap) =
                if port.kind == Kind::Input { ("start", -10.0) } else { ("end", 10.0) };
            let (x, y) = (self.x(x) + 0.33 * size, self.y(y) + gap);
            write!(out, r#"<text transform="translate({x:.1} {y:.1}) rotate(-90)" "#)?;
            let name = shortened(&port.name, LABEL_LENGTH);
            writeln!(out, r#"text-anchor="{anchor}">{}</text>"#, Text(&name))?;
        }
        writeln!(out, "</g>")
    }

    fn scale_bar(&self, out: &mut String, y: f64) -> fmt::Result {
        let length = round_number(60.0 / self.scale);
        let end = MARGIN + length * self.scale;
        let bar = format!("M{MARGIN} {}v4H{end:.1}v-4", y - 6.0);
        writeln!(out, r#"<path d="{bar}" fill="none" stroke="{MUTED}"/>"#)?;
        write!(out, r#"<text x="{:.1}" y="{y}" font-size="11" fill="{MUTED}">"#, end + 8.0)?;
        writeln!(out, "{} µm</text>", grouped(length))
    }
}

/// The first of 1, 2, 5, 10, 20, 50 and so on that is at least `least`.
pub(super) fn round_number(least: f64) -> f64 {
    let numbers = (0..12).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)));
    numbers.into_iter().find(|&number| number >= least).unwrap_or(1.0)
}
