//! Draws the operating region, in the plane of bias and clock, as SVG.

use std::fmt;

use super::measure::{Edge, Margins, between_axes, judged};
use crate::export::SvgText;
use crate::simulate::cells::Cells;
use crate::simulate::plot::{CURRENT, INK, MARGIN, RULE, WRONG, begin};
use crate::simulate::testbench::Testbench;
use crate::text::counted;

// In pixels.
const LEFT: f64 = 84.0;
const TOP: f64 = 92.0;
const SIDE: f64 = 520.0;
const BELOW: f64 = 62.0;
/// In percent: from one line of the grid to the next.
const GRID: i32 = 20;

pub(crate) fn plot_region(bench: &Testbench, cells: &Cells, margins: &Margins) -> String {
    let shares = margins.outline.iter().flat_map(|edge| [edge.clock, edge.bias]);
    let furthest = shares.map(|percent| (percent - 100).abs()).max().unwrap_or(0);
    let reach = ((furthest / GRID + 1) * GRID).min(100);
    Region { bench, cells, margins, reach }.to_string()
}

struct Region<'a> {
    bench: &'a Testbench<'a>,
    cells: &'a Cells,
    margins: &'a Margins,
    /// In percent: how far the axes go to either side of the nominal point.
    reach: i32,
}

impl fmt::Display for Region<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (width, height) = (LEFT + SIDE + 2.0 * MARGIN, TOP + SIDE + BELOW);
        let vectors = counted(judged(self.bench).len(), "vector");
        let slanted = match self.margins.has_whole_region() {
            true => format!(
                "The slanted lines ran {}.",
                counted(between_axes(self.bench).len(), "vector")
            ),
            false => "Only the two axes were tried.".to_owned(),
        };
        let [first, second] = match self.margins.outline.is_empty() {
            true => [
                "There is none: bits are wrong at the nominal clock and bias.".to_owned(),
                String::new(),
            ],
            false => [
                format!(
                    "Each dot is the last point on a line from the cross at which {vectors} gave no wrong bit."
                ),
                format!("{slanted} A hollow dot is the end of the range tried."),
            ],
        };
        let (name, ghz) = (&self.bench.circuit.name, self.bench.ghz);
        let title = format!("The operating region of {name} at {ghz:.2} GHz");
        begin(f, (width, height), &title, &[&first, &second])?;
        self.axes(f)?;
        self.outline(f)?;
        let (x, y) = (self.x(100), self.y(100));
        let colour = if self.margins.outline.is_empty() { WRONG } else { INK };
        writeln!(f, r#"<path d="M{x} {y}m-7 0h14m-7-7v14" stroke="{colour}" stroke-width="2"/>"#)?;
        writeln!(f, "</svg>")
    }
}

impl Region<'_> {
    fn x(&self, bias: i32) -> f64 {
        LEFT + SIDE * f64::from(bias - 100 + self.reach) / f64::from(2 * self.reach)
    }

    fn y(&self, clock: i32) -> f64 {
        TOP + SIDE - (self.x(clock) - LEFT)
    }

    fn axes(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (bottom, drive) = (TOP + SIDE, self.cells.drive);
        for percent in (100 - self.reach..=100 + self.reach).step_by(GRID as usize) {
            let (x, y) = (self.x(percent), self.y(percent));
            writeln!(
                f,
                r#"<path d="M{x:.1} {TOP}v{SIDE}M{LEFT} {y:.1}h{SIDE}" stroke="{RULE}"/>"#
            )?;
            let (below, beside, baseline) = (bottom + 18.0, LEFT - 8.0, y + 4.0);
            writeln!(f, r#"<text x="{x:.1}" y="{below}" text-anchor="middle">{percent}%</text>"#)?;
            writeln!(
                f,
                r#"<text x="{beside}" y="{baseline:.1}" text-anchor="end">{percent}%</text>"#
            )?;
        }
        writeln!(
            f,
            r#"<text x="{}" y="{}" text-anchor="middle" fill="{INK}">bias, as a share of {:.0} µA</text>
<text transform="translate({} {}) rotate(-90)" text-anchor="middle" fill="{INK}">clock, as a share of {:.0} µA</text>"#,
            self.x(100),
            bottom + 42.0,
            drive.bias * 1e6,
            MARGIN + 8.0,
            self.y(100),
            drive.clock * 1e6,
        )
    }

    fn outline(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Some(clock), Some(bias)) = (self.margins.clock(), self.margins.bias()) else {
            return Ok(());
        };
        let at = |edge: &Edge| (self.x(edge.bias), self.y(edge.clock));
        write!(
            f,
            r#"<polygon fill="{CURRENT}" fill-opacity="0.14" stroke="{CURRENT}" stroke-width="1.3" points=""#
        )?;
        self.margins.outline.iter().map(at).try_for_each(|(x, y)| write!(f, "{x:.1},{y:.1} "))?;
        writeln!(f, r#""/>"#)?;
        for edge in &self.margins.outline {
            let ((x, y), fill) = (at(edge), if edge.failure.is_some() { CURRENT } else { "white" });
            let cell =
                edge.failure.and_then(|bit| bit.cell).map(|cell| &self.bench.circuit.cells[cell]);
            let cause =
                cell.map_or(String::new(), |cell| format!("; beyond it {} fails", cell.name));
            writeln!(
                f,
                r#"<circle cx="{x:.1}" cy="{y:.1}" r="3.5" fill="{fill}" stroke="{CURRENT}"><title>clock {}%, bias {}%{}</title></circle>"#,
                edge.clock,
                edge.bias,
                SvgText(&cause),
            )?;
        }
        let labels = [
            (clock[0], clock[0].clock, (-6.0, 17.0), "end"),
            (clock[1], clock[1].clock, (6.0, -9.0), "start"),
            (bias[0], bias[0].bias, (-8.0, 14.0), "end"),
            (bias[1], bias[1].bias, (8.0, -6.0), "start"),
        ];
        for (edge, percent, (dx, dy), anchor) in labels {
            let (x, y) = (at(edge).0 + dx, at(edge).1 + dy);
            writeln!(
                f,
                r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" font-weight="bold" fill="{INK}">{percent}%</text>"#
            )?;
        }
        Ok(())
    }
}
