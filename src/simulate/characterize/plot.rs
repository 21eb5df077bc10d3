//! Draws each driver's current against the length of its wire, as SVG.

use std::fmt;

use super::currents::{Curve, Driver};
use super::rig::SHORTEST;
use super::run::Characterization;
use crate::simulate::plot::{CURRENT, INK, MARGIN, RULE, WRONG, begin};
use crate::tech::Um;

const COLUMNS: usize = 4;
// In pixels.
const TOP: f64 = 96.0;
/// Of a panel's axes, and of the room for their labels.
const WIDTH: f64 = 200.0;
const HEIGHT: f64 = 110.0;
const LEFT: f64 = 46.0;
const ABOVE: f64 = 28.0;
const BELOW: f64 = 30.0;
/// How many points draw a curve.
const POINTS: u32 = 50;

pub(crate) fn plot_currents(found: &Characterization) -> String {
    let strongest = found.budgets.iter().map(|it| it.driver.even.points[0].1).fold(0.0, f64::max);
    let lengths = found.budgets.iter().flat_map(|it| &it.driver.even.points);
    let longest = lengths.map(|point| point.0).fold(SHORTEST, f64::max);
    Plot { found, longest, strongest: (strongest / 10.0).ceil() * 10.0 }.to_string()
}

struct Plot<'a> {
    found: &'a Characterization,
    /// The ends of the axes, which all panels share.
    longest: f64,
    strongest: f64,
}

impl fmt::Display for Plot<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let drivers = &self.found.budgets;
        let (across, down) = (LEFT + WIDTH, ABOVE + HEIGHT + BELOW);
        let width = 2.0 * MARGIN + COLUMNS as f64 * across;
        let height = TOP + drivers.len().div_ceil(COLUMNS) as f64 * down;
        let (library, demand) = (&self.found.library, self.found.demand());
        let lines = [
            &format!("The cells are those of {library}."),
            &format!("The red line is what a sink needs: {demand}. The dot is the budget."),
            "A splitter's solid curve is for wires of equal length, and its dashed one for one long \
             wire beside short ones.",
        ];
        begin(f, (width, height), "The current at a sink against the length of its wire", &lines)?;
        for (at, budget) in drivers.iter().enumerate() {
            let x = MARGIN + LEFT + (at % COLUMNS) as f64 * across;
            let y = TOP + ABOVE + (at / COLUMNS) as f64 * down;
            writeln!(f, r#"<g transform="translate({x} {y})">"#)?;
            self.axes(f, at % COLUMNS == 0)?;
            self.panel(f, &budget.driver, budget.shared)?;
            writeln!(f, "</g>")?;
        }
        writeln!(f, "</svg>")
    }
}

impl Plot<'_> {
    fn x(&self, length: f64) -> f64 {
        WIDTH * (length / SHORTEST).ln() / (self.longest / SHORTEST).ln()
    }

    fn y(&self, current: f64) -> f64 {
        HEIGHT * (1.0 - current.max(0.0) / self.strongest)
    }

    fn axes(&self, f: &mut fmt::Formatter<'_>, is_first: bool) -> fmt::Result {
        for (length, label) in [(10.0, "10 µm"), (100.0, "100 µm"), (1e3, "1 mm"), (1e4, "10 mm")]
        {
            let (x, below) = (self.x(length), HEIGHT + 15.0);
            writeln!(f, r#"<path d="M{x:.1} 0v{HEIGHT}" stroke="{RULE}"/>"#)?;
            writeln!(
                f,
                r#"<text x="{x:.1}" y="{below}" font-size="10" text-anchor="middle">{label}</text>"#
            )?;
        }
        for current in [0.0, self.strongest / 2.0, self.strongest] {
            let y = self.y(current);
            writeln!(f, r#"<path d="M0 {y}h{WIDTH}" stroke="{RULE}"/>"#)?;
            if is_first {
                writeln!(
                    f,
                    r#"<text x="-6" y="{}" font-size="10" text-anchor="end">{current} µA</text>"#,
                    y + 3.0
                )?;
            }
        }
        writeln!(
            f,
            r#"<path d="M0 {:.1}h{WIDTH}" stroke="{WRONG}"/>"#,
            self.y(self.found.least_current)
        )
    }

    fn panel(&self, f: &mut fmt::Formatter<'_>, driver: &Driver, budget: Um) -> fmt::Result {
        let (name, length) = (driver.function.name(), f64::from(budget));
        writeln!(f, r#"<text y="-7" font-weight="bold" fill="{INK}">{name}</text>"#)?;
        writeln!(
            f,
            r#"<text x="{WIDTH}" y="-7" text-anchor="end" fill="{INK}">{budget} µm</text>"#
        )?;
        self.curve(f, &driver.even, "none")?;
        driver.uneven.iter().try_for_each(|curve| self.curve(f, curve, "4 3"))?;
        let (x, y) = (self.x(length), self.y(driver.curve(self.found.is_worst_case).at(length)));
        writeln!(f, r#"<circle cx="{x:.1}" cy="{y:.1}" r="3.5" fill="{INK}"/>"#)
    }

    fn curve(&self, f: &mut fmt::Formatter<'_>, curve: &Curve, dashes: &str) -> fmt::Result {
        write!(
            f,
            r#"<polyline fill="none" stroke="{CURRENT}" stroke-width="1.5" stroke-dasharray="{dashes}" points=""#
        )?;
        for point in 0..=POINTS {
            let length =
                SHORTEST * (self.longest / SHORTEST).powf(f64::from(point) / f64::from(POINTS));
            write!(f, "{:.1},{:.1} ", self.x(length), self.y(curve.at(length)))?;
        }
        writeln!(f, r#""/>"#)
    }
}
