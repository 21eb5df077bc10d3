//! The data sheet from top to bottom.

use std::collections::BTreeMap;
use std::fmt::{self, Write};

use super::html::{Column, facts, list, table};
use super::{checks, pins, slack};
use crate::export::limits::ExportError;
use crate::export::provenance::Provenance;
use crate::export::report::{Origin, Report};
use crate::export::results::Results;
use crate::export::shapes::kind_name;
use crate::export::svg::{self, Text, grouped};
use crate::route::Design;
use crate::tech::in_um;
use crate::text::{self, counted};

/// Nothing is loaded from anywhere.
const POLICY: &str =
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

pub(crate) fn sheet(design: &Design, origin: &Origin) -> Result<String, ExportError> {
    let results = Results::none_for(design)?.or_stored(origin.results.as_ref());
    let report = Report::new(design, origin);
    Ok(text::written(|out| {
        head(out, &report)?;
        figures(out, design, &report)?;
        if let Some(stepping) = report.stepping {
            writeln!(out, r#"<section id="state"><h2>State</h2>"#)?;
            let sentence = |line: &String| format!("{}.", line.trim_end_matches('.'));
            list(out, &stepping.advice().iter().map(sentence).collect::<Vec<_>>())?;
            writeln!(out, "</section>")?;
        }
        layout(out, design)?;
        checks::write(out, design, &report)?;
        checks::results(out, &results)?;
        junctions(out, design)?;
        pins::lines(out, design, &report)?;
        pins::ports(out, design, &report)?;
        slack::write(out, design)?;
        provenance(out, &origin.provenance, &results)?;
        writeln!(out, "</main>\n<script>\n{}</script>\n</body>\n</html>", include_str!("zoom.js"))
    }))
}

fn head(out: &mut String, report: &Report) -> fmt::Result {
    let name = Text(&report.design);
    writeln!(out, "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">")?;
    writeln!(out, r#"<meta http-equiv="Content-Security-Policy" content="{POLICY}">"#)?;
    writeln!(out, r#"<meta name="viewport" content="width=device-width, initial-scale=1">"#)?;
    writeln!(
        out,
        "<title>{name}: data sheet</title>\n<style>\n{}</style>",
        include_str!("style.css")
    )?;
    writeln!(out, "</head>\n<body>\n<main>\n<header><h1>{name}</h1>")?;
    let state = if report.routed { "" } else { " · <strong class=\"bad\">not routed</strong>" };
    let (tech, clock) = (Text(&report.technology), report.clock);
    writeln!(
        out,
        "<p>Data sheet of an AQFP block · technology {tech} · {clock} clocking{state}</p></header>"
    )
}

fn figures(out: &mut String, design: &Design, report: &Report) -> fmt::Result {
    let (die, cells) = (design.boundary(), design.cells().count());
    let [width, height] =
        [die.high.0 - die.low.0, die.high.1 - die.low.1].map(|side| grouped(in_um(side)));
    let figures = [
        (format!("{width} × {height} µm"), format!("size, {:.3} mm²", report.area_mm2)),
        (grouped(report.jj), "junctions".to_owned()),
        (format!("{} GHz", report.ghz), "top frequency".to_owned()),
        (format!("{} ps", grouped(report.latency_ps)), "latency".to_owned()),
        (counted(report.depth, "row"), counted(grouped(cells), "cell")),
    ];
    writeln!(out, r#"<ul id="figures">"#)?;
    figures
        .iter()
        .try_for_each(|(figure, caption)| writeln!(out, "<li><b>{figure}</b> {caption}</li>"))?;
    writeln!(out, "</ul>")
}

fn layout(out: &mut String, design: &Design) -> fmt::Result {
    writeln!(out, r#"<section id="layout"><h2>Layout</h2>"#)?;
    write!(
        out,
        r#"<p id="controls" hidden><button id="zoom-in" aria-label="Zoom in">+</button> "#
    )?;
    write!(
        out,
        r#"<button id="zoom-out" aria-label="Zoom out">−</button> <button id="fit">Fit</button> "#
    )?;
    writeln!(out, "Drag to pan and scroll to zoom. Point at a cell or a wire for its name.</p>")?;
    svg::zoomable(out, design)?;
    svg::legend(out, design)?;
    writeln!(out, "</section>")
}

fn junctions(out: &mut String, design: &Design) -> fmt::Result {
    let mut kinds = BTreeMap::new();
    for cell in design.cells() {
        kinds.entry(kind_name(design, cell)).or_insert((0, u64::from(design.spec(cell).jj))).0 +=
            1u64;
    }
    let mut kinds: Vec<_> = kinds.into_iter().collect();
    kinds.sort_by_key(|&(_, (count, each))| std::cmp::Reverse(count * each));
    let (cells, total) = (design.cells().count(), design.layout.jj());
    let share = |jj: u64| format!("{:.0}%", 100.0 * jj as f64 / total.max(1) as f64);
    let rows = kinds.into_iter().map(|(kind, (count, each))| {
        [
            kind.to_owned(),
            grouped(count),
            each.to_string(),
            grouped(count * each),
            share(count * each),
        ]
    });
    let sum = ["all".to_owned(), grouped(cells), String::new(), grouped(total), share(total)];
    writeln!(out, "<section><h2>Junctions by kind</h2>")?;
    let [count, each, jj, share] =
        ["Cells", "Junctions each", "Junctions", "Share"].map(Column::Number);
    table(out, "junctions", [Column::Name("Kind"), count, each, jj, share], rows.chain([sum]))?;
    writeln!(out, "</section>")
}

fn provenance(out: &mut String, provenance: &Provenance, results: &Results) -> fmt::Result {
    let Provenance { version, flags, seed, inputs, interrupted } = provenance;
    writeln!(out, r#"<section id="provenance"><h2>What it was made from</h2>"#)?;
    let mut lines = vec![("Program", format!("riverplace {version}"))];
    lines.extend((!flags.is_empty()).then(|| ("Flags", flags.join(" "))));
    lines.push((
        "Seed",
        seed.map_or("none: the editor exported the layout that it showed".to_owned(), |it| {
            it.to_string()
        }),
    ));
    lines.extend(
        interrupted.then(|| {
            ("Search", "interrupted, so the same call may give another layout".to_owned())
        }),
    );
    lines.push(("Layout checksum", results.layout.clone()));
    facts(out, &lines)?;
    checks::checksums(out, "inputs", inputs)?;
    writeln!(out, "</section>")
}
