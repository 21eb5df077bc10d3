//! What stands above the die: the design's name, its figures and the legend.

use std::fmt::{self, Write};

use super::style::{
    BIAS, CLOCK, CLOCKS, Family, INK, MARGIN, MUTED, PAGE_WIDTH, RULE, Slack, Text, arrowhead,
    cross, grouped, shortened,
};
use crate::route::Design;
use crate::tech::ClockScheme;
use crate::text::counted;

pub(super) const HEIGHT: f64 = 228.0;
/// The figures and the legend share these columns.
const COLUMN: f64 = (PAGE_WIDTH - 2.0 * MARGIN) / 6.0;
const CELLS_Y: f64 = 158.0;
const FACING_Y: f64 = 182.0;
const WIRES_Y: f64 = 206.0;

pub(super) fn write(out: &mut String, design: &Design) -> fmt::Result {
    let name = shortened(&design.layout.netlist().name, 36);
    writeln!(
        out,
        r#"<text x="{MARGIN}" y="52" font-size="24" font-weight="600">{}</text>"#,
        Text(&name)
    )?;
    let state = if design.routed { "placed and routed" } else { "placed, not routed" };
    let (right, tech) = (PAGE_WIDTH - MARGIN, shortened(&design.tech.name, 24));
    write!(out, r#"<text x="{right}" y="52" text-anchor="end" fill="{MUTED}">"#)?;
    writeln!(out, "{state} · technology: {}</text>", Text(&tech))?;
    for y in [66, 132] {
        writeln!(out, r#"<path d="M{MARGIN} {y}H{right}" stroke="{RULE}" stroke-width="0.5"/>"#)?;
    }
    figures(out, design)?;
    legends(out, design)
}

/// The legend alone, as an `svg` element.
pub(in crate::export) fn legend(out: &mut String, design: &Design) -> fmt::Result {
    let (top, width) = (CELLS_Y - 22.0, PAGE_WIDTH - 2.0 * MARGIN);
    let view = format!("{MARGIN} {top} {width} {}", WIRES_Y + 10.0 - top);
    writeln!(out, r#"<svg id="legend" viewBox="{view}" font-size="13" fill="{INK}">"#)?;
    legends(out, design)?;
    writeln!(out, "</svg>")
}

fn legends(out: &mut String, design: &Design) -> fmt::Result {
    cell_legend(out, design)?;
    orientation_legend(out)?;
    wire_legend(out, design)?;
    match design.tech.timing.scheme {
        ClockScheme::DelayLine => delay_line_legend(out),
        ClockScheme::FourPhase => four_phase_legend(out),
    }
}

fn column(index: usize) -> f64 {
    (MARGIN + COLUMN * index as f64).round()
}

fn figures(out: &mut String, design: &Design) -> fmt::Result {
    let Design { layout, die, clock, .. } = design;
    let slack = design.worst_wire().map_or(0, |wire| wire.slack());
    let figures = [
        (
            counted(grouped(design.layout.depth()), "row"),
            counted(grouped(design.cells().count()), "cell"),
        ),
        (format!("{} JJs", grouped(layout.jj())), "junctions".to_owned()),
        (
            format!("{:.3} mm²", design.area_mm2()),
            format!("{} × {} µm", grouped(die.width()), grouped(die.height())),
        ),
        (format!("{slack} µm"), "worst slack".to_owned()),
        (grouped(format!("{:.1}", clock.latency)) + " ps", "latency".to_owned()),
        (format!("{:.2} GHz", clock.ghz), "top frequency".to_owned()),
    ];
    for (index, (figure, caption)) in figures.iter().enumerate() {
        let x = column(index);
        writeln!(out, r#"<text x="{x}" y="97" font-size="18" font-weight="600">{figure}</text>"#)?;
        writeln!(out, r#"<text x="{x}" y="116" fill="{MUTED}">{caption}</text>"#)?;
    }
    Ok(())
}

fn cell_legend(out: &mut String, design: &Design) -> fmt::Result {
    writeln!(out, r#"<text x="{MARGIN}" y="{CELLS_Y}" fill="{MUTED}">Cells</text>"#)?;
    let is_used = |&family: &Family| {
        design.cells().any(|c| Family::of(design.layout.function(c)) == Some(family))
    };
    let used: Vec<_> = Family::ALL.into_iter().filter(is_used).collect();
    // The first has the longest label. The rest keep to the columns if there are enough of those.
    let step = COLUMN.min(4.0 * COLUMN / (used.len().max(2) - 1) as f64);
    for (index, family) in used.into_iter().enumerate() {
        let x = if index == 0 {
            column(1)
        } else {
            (MARGIN + 2.0 * COLUMN + step * (index - 1) as f64).round()
        };
        let (y, paint) = (CELLS_Y - 11.0, family.paint());
        writeln!(out, r#"<rect x="{x}" y="{y}" width="24" height="13" rx="2" {paint}/>"#)?;
        entry(out, x, CELLS_Y, family.label())?;
    }
    Ok(())
}

fn orientation_legend(out: &mut String) -> fmt::Result {
    writeln!(out, r#"<text x="{MARGIN}" y="{FACING_Y}" fill="{MUTED}">Orientation</text>"#)?;
    for (index, base, length, label) in
        [(1, 7.0, 10.0, "N, odd rows"), (2, 17.0, -10.0, "FN, even rows")]
    {
        write!(out, r#"<path fill="{CLOCK}" d=""#)?;
        arrowhead(out, column(index) + base, FACING_Y - 4.5, length)?;
        writeln!(out, r#""/>"#)?;
        entry(out, column(index), FACING_Y, label)?;
    }
    Ok(())
}

fn wire_legend(out: &mut String, design: &Design) -> fmt::Result {
    writeln!(
        out,
        r#"<text x="{MARGIN}" y="{WIRES_Y}" fill="{MUTED}">Wires, by budget left</text>"#
    )?;
    let y = WIRES_Y - 4.0;
    for (index, slack) in (1..).zip(Slack::ALL) {
        let x = column(index);
        if slack == Slack::Negative {
            writeln!(out, r#"<path d="M{x} {y}h20" {}/>"#, slack.stroke(1.6))?;
            cross(out, x + 21.0, y, 5.5)?;
            let count = grouped(design.violations().count());
            entry(out, x, WIRES_Y, &format!("{} ({count})", slack.label()))?;
        } else {
            writeln!(out, r#"<path d="M{x} {y}h24" {}/>"#, slack.stroke(3.0))?;
            entry(out, x, WIRES_Y, slack.label())?;
        }
    }
    Ok(())
}

fn four_phase_legend(out: &mut String) -> fmt::Result {
    let clock = |line: usize| format!(r#"stroke="{}" stroke-width="1.2""#, CLOCKS[line]);
    let bias = format!(r#"stroke="{BIAS}" stroke-opacity="0.35" stroke-width="4""#);
    let lines = [(clock(0), "clock, odd rows"), (clock(1), "clock, even rows"), (bias, "bias")];
    for (index, (paint, label)) in (3..).zip(lines) {
        writeln!(out, r#"<path d="M{} {}h24" {paint}/>"#, column(index), FACING_Y - 4.0)?;
        entry(out, column(index), FACING_Y, label)?;
    }
    Ok(())
}

fn delay_line_legend(out: &mut String) -> fmt::Result {
    let (x, y) = (column(Slack::ALL.len() + 1), WIRES_Y - 4.0);
    let meander = format!("M{x} {}h24v5h-14v5h14", y - 5.0);
    writeln!(out, r#"<path d="{meander}" fill="none" stroke="{CLOCK}" stroke-width="1.2"/>"#)?;
    entry(out, x, WIRES_Y, "clock, delay line")
}

fn entry(out: &mut String, x: f64, y: f64, label: &str) -> fmt::Result {
    writeln!(out, r#"<text x="{}" y="{y}">{label}</text>"#, x + 32.0)
}
