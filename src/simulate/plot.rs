//! Draws the clock, and the currents of the outputs and of probed wires, over time, as SVG.

use std::f64::consts::TAU;
use std::fmt;

use super::cells::Cells;
use super::outcome::{Outcome, Trace};
use super::testbench::Testbench;
use super::verdict::{Verdict, value};
use crate::export::SvgText;
use crate::text::counted;

pub(super) const INK: &str = "#1f2933";
const MUTED: &str = "#616e7c";
pub(super) const RULE: &str = "#d9dee4";
const CLOCK: &str = "#c0569b";
pub(super) const CURRENT: &str = "#1f6fb2";
pub(super) const WRONG: &str = "#d1242f";

// In pixels.
const TOP: f64 = 92.0;
const LANE: f64 = 64.0;
const AMPLITUDE: f64 = 24.0;
pub(super) const MARGIN: f64 = 20.0;
const SCALE_WIDTH: f64 = 76.0;
const LETTER_WIDTH: f64 = 8.0;
const LEAST_WIDTH: f64 = 800.0;
const VECTOR_WIDTH: f64 = 44.0;

/// The outcome has a trace for each of the `wires`, of which the first are those of the outputs.
pub(crate) fn plot(bench: &Testbench, cells: &Cells, wires: &[usize], outcome: &Outcome) -> String {
    let circuit = bench.circuit;
    let readings = circuit.outputs.iter().map(|port| bench.reading(port.wire));
    let crest = readings.fold(bench.stop(), f64::min);
    let lane = |(index, (&wire, trace))| match circuit.outputs.get::<usize>(index) {
        Some(port) => Lane { name: &port.name, wire, trace, output: Some(index), shift: 0.0 },
        None => {
            let shift = crest - bench.reading(wire);
            Lane { name: &circuit.wires[wire].name, wire, trace, output: None, shift }
        }
    };
    let lanes: Vec<_> = wires.iter().zip(&outcome.traces).enumerate().map(lane).collect();
    let letters = lanes.iter().map(|lane| lane.name.chars().count().max(lane.note().len()));
    let letters = letters.fold("clock".len(), usize::max);
    let plot = Plot {
        bench,
        lanes,
        verdict: &outcome.verdict,
        clock_ua: cells.drive.clock * 1e6,
        crest,
        start: crest - bench.period() / 2.0,
        left: 2.0 * MARGIN + letters as f64 * LETTER_WIDTH,
        width: LEAST_WIDTH.max(bench.vectors() as f64 * VECTOR_WIDTH),
    };
    plot.to_string()
}

/// Opens the `svg` element of any plot, with a title and some lines of explanation under it.
pub(super) fn begin(
    f: &mut fmt::Formatter<'_>,
    (width, height): (f64, f64),
    title: &str,
    lines: &[&str],
) -> fmt::Result {
    writeln!(
        f,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" fill="{MUTED}">
<rect width="100%" height="100%" fill="white"/>
<text x="{MARGIN}" y="30" font-size="17" font-weight="bold" fill="{INK}">{}</text>"#,
        SvgText(title),
    )?;
    for (y, line) in (52..).step_by(17).zip(lines) {
        writeln!(f, r#"<text x="{MARGIN}" y="{y}">{}</text>"#, SvgText(line))?;
    }
    Ok(())
}

struct Lane<'a> {
    name: &'a str,
    wire: usize,
    trace: &'a Trace,
    /// Among the circuit's outputs.
    output: Option<usize>,
    /// In ps. A probed wire is drawn this much later, so that each vector stands in one column.
    shift: f64,
}

impl Lane<'_> {
    fn note(&self) -> String {
        self.output.map_or_else(|| format!("{:+.0} ps", -self.shift), |_| String::new())
    }
}

struct Plot<'a> {
    bench: &'a Testbench<'a>,
    lanes: Vec<Lane<'a>>,
    verdict: &'a Verdict,
    clock_ua: f64,
    /// The first crest of the clock at the earliest output. The time before is left out.
    crest: f64,
    start: f64,
    left: f64,
    width: f64,
}

impl fmt::Display for Plot<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (bench, verdict) = (self.bench, self.verdict);
        let bottom = TOP + LANE * (self.lanes.len() + 1) as f64;
        let (width, height) = (self.left + self.width + SCALE_WIDTH, bottom + 2.0 * MARGIN);
        let (name, bits) = (&bench.circuit.name, counted(verdict.bits, "bit"));
        let title =
            format!("{name} at {:.2} GHz: {} of {bits} wrong", bench.ghz, verdict.wrong.len());
        let legend = "A positive current is a 1. Each dot is a reading, with the expected value \
                      beside it; a red one is wrong.";
        begin(f, (width, height), &title, &[legend])?;
        self.axes(f, bottom)?;
        let clock = |pixel: u32| {
            let time = self.start + (bench.stop() - self.start) * f64::from(pixel) / self.width;
            (time, (TAU * (time - self.crest) / bench.period()).cos())
        };
        self.lane(f, 0, "clock", self.clock_ua, CLOCK, (0..=self.width as u32).map(clock))?;
        let currents = self.lanes.iter().flat_map(|lane| &lane.trace.points);
        let scale = currents.fold(1.0, |most: f64, (_, ua)| most.max(ua.abs())).ceil();
        for (row, lane) in (1..).zip(&self.lanes) {
            let trace = lane.trace.points.iter().map(|(time, ua)| (time + lane.shift, ua / scale));
            self.lane(f, row, lane.name, scale, CURRENT, trace)?;
            if lane.output.is_none() {
                writeln!(
                    f,
                    r#"<text x="{MARGIN}" y="{}">{}</text>"#,
                    y(row, 0.0) + 19.0,
                    lane.note()
                )?;
            }
            self.readings(f, row, lane, scale)?;
        }
        writeln!(f, "</svg>")
    }
}

impl Plot<'_> {
    fn x(&self, time: f64) -> f64 {
        self.left + self.width * (time - self.start) / (self.bench.stop() - self.start)
    }

    /// The vectors' numbers above the lanes, and the times of the clock's crests below.
    fn axes(&self, f: &mut fmt::Formatter<'_>, bottom: f64) -> fmt::Result {
        let (above, below, right) = (TOP - 8.0, bottom + 18.0, self.left + self.width + 8.0);
        writeln!(f, r#"<text x="{right}" y="{above}">vector</text>"#)?;
        writeln!(f, r#"<text x="{right}" y="{below}">ps</text>"#)?;
        for vector in 0..self.bench.vectors() {
            let time = self.crest + vector as f64 * self.bench.period();
            let (x, number) = (self.x(time), vector + 1);
            writeln!(f, r#"<path d="M{x:.1} {TOP}V{bottom}" stroke="{RULE}"/>"#)?;
            writeln!(f, r#"<text x="{x:.1}" y="{above}" text-anchor="middle">{number}</text>"#)?;
            writeln!(f, r#"<text x="{x:.1}" y="{below}" text-anchor="middle">{time:.0}</text>"#)?;
        }
        Ok(())
    }

    /// `trace` has times, each with a value from -1 to 1.
    fn lane(
        &self,
        f: &mut fmt::Formatter<'_>,
        lane: usize,
        name: &str,
        scale: f64,
        colour: &str,
        trace: impl Iterator<Item = (f64, f64)>,
    ) -> fmt::Result {
        let (zero, left, right) = (y(lane, 0.0), self.left, self.left + self.width);
        let (name, baseline) = (SvgText(name), zero + 4.0);
        writeln!(f, r#"<text x="{MARGIN}" y="{baseline}" fill="{INK}">{name}</text>"#)?;
        writeln!(f, r#"<text x="{}" y="{baseline}">±{scale:.0} µA</text>"#, right + 8.0)?;
        writeln!(f, r#"<path d="M{left} {zero}H{right}" stroke="{RULE}"/>"#)?;
        write!(f, r#"<polyline fill="none" stroke="{colour}" stroke-width="1.3" points=""#)?;
        // Two points to a pixel are all that can be seen.
        let mut next = left;
        for (time, value) in trace {
            if (next..=right).contains(&self.x(time)) {
                write!(f, "{:.1},{:.1} ", self.x(time), y(lane, value))?;
                next = self.x(time) + 0.5;
            }
        }
        writeln!(f, r#""/>"#)
    }

    fn readings(
        &self,
        f: &mut fmt::Formatter<'_>,
        row: usize,
        lane: &Lane,
        scale: f64,
    ) -> fmt::Result {
        let (wire, wrong) = (lane.wire, &self.verdict.wrong);
        for vector in self.bench.first_known..self.bench.vectors() {
            let time = self.bench.reading(wire) + vector as f64 * self.bench.period();
            let current = lane.trace.at(time);
            let is_wrong = match lane.output {
                Some(output) => wrong
                    .binary_search_by_key(&(vector, output), |bit| (bit.vector, bit.output))
                    .is_ok(),
                None => value(current) != Some(self.bench.expected[vector][wire]),
            };
            let (colour, radius) = if is_wrong { (WRONG, 4.5) } else { (INK, 2.5) };
            let (x, dot) = (self.x(time + lane.shift), y(row, current / scale));
            // The label goes on the side of the axis that the trace has left free.
            let label = y(row, -0.4 * current.signum()) + 4.0;
            let expected = u8::from(self.bench.expected[vector][wire]);
            writeln!(f, r#"<circle cx="{x:.1}" cy="{dot:.1}" r="{radius}" fill="{colour}"/>"#)?;
            writeln!(
                f,
                r#"<text x="{:.1}" y="{label:.1}" fill="{colour}">{expected}</text>"#,
                x + 3.0
            )?;
        }
        Ok(())
    }
}

fn y(lane: usize, value: f64) -> f64 {
    TOP + LANE * (lane as f64 + 0.5) - AMPLITUDE * value
}
