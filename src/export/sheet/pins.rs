//! How to clock and bias a block, and when to drive and read its ports.
//!
//! Times are in ps, and count from the moment at which the clock's current at its first pin rises
//! through zero.

use std::fmt::{self, Write};

use rustc_hash::FxHashMap;

use super::html::{Column, list, table};
use crate::export::names::Names;
use crate::export::report::Report;
use crate::export::shapes::Line;
use crate::export::special::Special;
use crate::export::svg::grouped;
use crate::netlist::{CellId, Kind};
use crate::route::timing::ps_per_um;
use crate::route::{Design, EdgePin, Trace};
use crate::tech::{ClockScheme, in_um};
use crate::text::counted;

const PLACE: [Column; 4] = [
    Column::Words("Edge"),
    Column::Number("x, µm"),
    Column::Number("y, µm"),
    Column::Name("Layer"),
];

/// In the coordinates of the DEF and the GDSII.
fn place(design: &Design, pin: &EdgePin) -> [String; 4] {
    let [x, y] = [pin.at.0, pin.at.1].map(|at| in_um(at).to_string());
    [pin.edge.name().to_owned(), x, y, design.tech.layer_name(pin.metal.mask).to_owned()]
}

pub(super) fn lines(out: &mut String, design: &Design, report: &Report) -> fmt::Result {
    let specials = Special::all(design, &mut Names::new(design.layout.netlist()));
    let [clocks @ .., bias] = &specials[..] else { return Ok(()) };
    let [from, to] = [0, 1].map(|end| move |line: &Special| line.pins[end].0.clone());
    let ghz = report.ghz;
    let mut steps = vec![format!("Pass a direct current from {} to {}.", from(bias), to(bias))];
    steps.extend(clocks.iter().enumerate().map(|(index, line)| {
        let when = match index {
            0 => format!("of at most {ghz} GHz"),
            _ => format!(
                "of the same frequency, a quarter period behind that at {},",
                from(&clocks[0])
            ),
        };
        format!("Pass a sine current {when} from {} to {}.", from(line), to(line))
    }));
    steps.push(
        "Each line runs through its cells in series, so it can go on to another block, or to its \
         termination. The currents are those that the cell library specifies; the technology file \
         does not state them."
            .to_owned(),
    );
    writeln!(out, r#"<section id="supply"><h2>Clock and bias</h2>"#)?;
    list(out, &steps)?;
    let rows = specials.iter().flat_map(|special| {
        // A foundry's cell carries the line through itself, from one trace's end to the next one's start.
        let points = special.meander.traces.iter().flat_map(|trace| trace.points.iter().copied());
        let whole = Trace { width: 0, points: points.collect(), is_underpass: false };
        let line = format!(
            "{}, {} µm",
            counted(grouped(special.passages(design).len()), "cell"),
            grouped(in_um(whole.length()).round())
        );
        let delay = format!("{:.1}", in_um(whole.length()) * ps_per_um(&design.tech.timing));
        let delay = if special.line == Line::Clock { grouped(delay) } else { String::new() };
        let ends = [Default::default(), (delay, line)];
        special.pins.iter().zip(ends).map(|((name, pin), (delay, line))| {
            let [edge, x, y, layer] = place(design, pin);
            [name.clone(), edge, x, y, layer, delay, line]
        })
    });
    let [edge, x, y, layer] = PLACE;
    let columns = [
        Column::Name("Pin"),
        edge,
        x,
        y,
        layer,
        Column::Number("Delay, ps"),
        Column::Words("After"),
    ];
    table(out, "line-pins", columns, rows)?;
    writeln!(out, "</section>")
}

pub(super) fn ports(out: &mut String, design: &Design, report: &Report) -> fmt::Result {
    let (netlist, period) = (design.layout.netlist(), 1000.0 / design.clock.ghz);
    let is_port = |cell: CellId| netlist[cell].kind.is_port();
    let mut times = FxHashMap::default();
    for wire in design.wires().filter(|wire| is_port(wire.driver) != is_port(wire.sink.cell)) {
        let flight = f64::from(wire.length) * ps_per_um(&design.tech.timing);
        match is_port(wire.driver) {
            true => times.insert(wire.driver, design.firing(wire.sink.cell) - flight),
            false => {
                times.insert(wire.sink.cell, design.firing(wire.driver) + period / 4.0 + flight)
            }
        };
    }
    writeln!(out, r#"<section id="ports"><h2>Data pins</h2>"#)?;
    let mut notes = vec![
        format!(
            "Times are for the first vector at {} GHz, and count from the moment at which the clock's \
             current at its first pin rises through zero. Each further vector comes a period, {period:.1} ps, later.",
            report.ghz
        ),
        "A 1 is a current along the data's way, and a 0 one against it. Hold an input from a quarter \
         period before it is taken until a quarter period after. Read an output at the time given, which \
         is the crest of its pulse."
            .to_owned(),
        "Positions are those of the DEF and the GDSII.".to_owned(),
    ];
    if report.clock == ClockScheme::FourPhase {
        notes[0] += " Each row after the first adds a quarter period, so the times depend on the frequency.";
    }
    list(out, &notes)?;
    let mut pins = design.port_pins();
    pins.sort_by_key(|&(port, _)| {
        (netlist[port].kind != Kind::Input, counting_order(&netlist[port].name))
    });
    let rows = pins.into_iter().map(|(port, pin)| {
        let is_input = netlist[port].kind == Kind::Input;
        let (what, time) = match times.get(&port) {
            Some(time) => {
                (if is_input { "input, taken at" } else { "output, read at" }, format!("{time:.1}"))
            }
            None if !is_input => ("output, not clocked", String::new()),
            None if design.layout.sinks(port).is_empty() => ("input, unused", String::new()),
            None => ("input, not clocked", String::new()),
        };
        let [edge, x, y, layer] = place(design, &pin);
        [netlist[port].name.to_string(), edge, x, y, layer, what.to_owned(), time]
    });
    let [edge, x, y, layer] = PLACE;
    table(
        out,
        "data-pins",
        [Column::Name("Pin"), edge, x, y, layer, Column::Words("Use"), Column::Number("Time, ps")],
        rows,
    )?;
    writeln!(out, "</section>")
}

/// Puts `a[2]` before `a[10]`.
fn counting_order(name: &str) -> (&str, usize, &str) {
    (name.trim_end_matches(|c: char| c.is_ascii_digit() || c == ']'), name.len(), name)
}
