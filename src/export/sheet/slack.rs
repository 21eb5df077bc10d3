//! How much of their budgets a block's wires leave: a histogram, and the wires with the least.

use std::fmt::{self, Write};

use super::html::{Column, table};
use crate::export::report::WireReport;
use crate::export::svg::{grouped, round_number};
use crate::layout::MeasuredWire;
use crate::route::Design;
use crate::text::counted;

const WORST: usize = 10;
const MOST_BARS: f64 = 20.0;
// In pixels.
const WIDTH: f64 = 900.0;
const TALLEST: f64 = 130.0;
const BASE: f64 = 150.0;
const INSET: f64 = 20.0;

pub(super) fn write(out: &mut String, design: &Design) -> fmt::Result {
    let mut wires: Vec<_> = design.layout.budgeted(&design.channels, &design.runs).collect();
    wires.sort_by_key(|wire| wire.slack());
    writeln!(out, r#"<section id="slack"><h2>Slack</h2>"#)?;
    write!(
        out,
        "<p>Slack is a driver's budget less the length of its wire. The block has {}",
        counted(grouped(wires.len()), "wire")
    )?;
    writeln!(
        out,
        "{}.</p>",
        if design.runs.is_empty() {
            ""
        } else {
            ", with each run through feed-throughs counted as one"
        }
    )?;
    histogram(out, &wires)?;
    writeln!(out, "<h3>The wires with the least slack</h3>")?;
    let rows = wires.iter().take(WORST).map(|wire| {
        let WireReport { net, driver, sink, row, length_um, budget_um } =
            WireReport::new(design, wire);
        let [length, budget, slack] = [length_um, budget_um, wire.slack()].map(|um| um.to_string());
        [
            net.to_string(),
            driver.to_string(),
            sink.to_string(),
            row.to_string(),
            length,
            budget,
            slack,
        ]
    });
    let [net, driver, sink] = ["Net", "Driver", "Sink"].map(Column::Name);
    let [row, length, budget, slack] =
        ["Row", "Length, µm", "Budget, µm", "Slack, µm"].map(Column::Number);
    table(out, "worst-wires", [net, driver, sink, row, length, budget, slack], rows)?;
    writeln!(out, "</section>")
}

/// The wires are in the order of their slack.
fn histogram(out: &mut String, wires: &[&MeasuredWire]) -> fmt::Result {
    let (Some(least), Some(most)) = (wires.first(), wires.last()) else { return Ok(()) };
    let (least, most) = (least.slack().min(0), most.slack().max(0));
    let step = round_number((f64::from(most) - f64::from(least)) / MOST_BARS) as i32;
    let first = least.div_euclid(step);
    let mut counts = vec![0usize; (most.div_euclid(step) - first + 1) as usize];
    wires.iter().for_each(|wire| counts[(wire.slack().div_euclid(step) - first) as usize] += 1);
    let (width, highest) =
        ((WIDTH - 2.0 * INSET) / counts.len() as f64, counts.iter().copied().max().unwrap_or(1));
    writeln!(
        out,
        r#"<svg id="histogram" viewBox="0 0 {WIDTH} {}" role="img" aria-label="Wires by slack">"#,
        BASE + 42.0
    )?;
    for bar in 0..=counts.len() {
        let (x, from) = (INSET + width * bar as f64, (first + bar as i32) * step);
        writeln!(out, r#"<text class="tick" x="{x:.1}" y="{}">{from}</text>"#, BASE + 16.0)?;
        let Some(&count) = counts.get(bar).filter(|&&count| count > 0) else { continue };
        let height = (TALLEST * count as f64 / highest as f64).max(1.0);
        write!(
            out,
            r#"<rect x="{:.1}" y="{:.1}" width="{:.1}" height="{height:.1}"/>"#,
            x + 1.0,
            BASE - height,
            width - 2.0
        )?;
        writeln!(
            out,
            r#"<text class="count" x="{:.1}" y="{:.1}">{}</text>"#,
            x + width / 2.0,
            BASE - height - 4.0,
            grouped(count)
        )?;
    }
    writeln!(out, r#"<path d="M{INSET} {BASE}H{}"/>"#, WIDTH - INSET)?;
    writeln!(
        out,
        r#"<text class="tick" x="{}" y="{}">slack, µm</text></svg>"#,
        WIDTH / 2.0,
        BASE + 36.0
    )
}
