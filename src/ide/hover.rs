//! What a cell or a net is, where it stands, and how long its wires are.

use super::cursor::cell_at;
use super::fix::cost;
use super::runs;
use crate::engine::{Cut, Geometry, Snapshot};
use crate::layout::{MeasuredWire, Run};
use crate::netlist::{CellId, Kind};
use crate::tech::{ClockScheme, Function, MAX_SINKS};
use crate::text::{Range, counted};

/// Only a cell with a `fanout` error has more wires than this.
const MOST_WIRES: usize = 4 * MAX_SINKS;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Markup {
    Markdown,
    Plain,
}

impl Markup {
    /// An escaped name may hold any character. Within a code span none of them means anything, as
    /// long as the fence is longer than any run of backticks inside.
    fn name(self, name: &str) -> String {
        let backticks = name.split(|c| c != '`').map(str::len).max().unwrap_or(0);
        let fence = "`".repeat(backticks + 1);
        match self {
            Markup::Plain => name.to_owned(),
            Markup::Markdown if backticks == 0 => format!("`{name}`"),
            Markup::Markdown => format!("{fence} {name} {fence}"),
        }
    }

    fn strong(self, text: &str) -> String {
        match self {
            Markup::Markdown => format!("**{text}**"),
            Markup::Plain => text.to_owned(),
        }
    }
}

/// The text for this offset, and the name there if there is one.
pub(crate) fn hover(
    snapshot: &Snapshot,
    offset: u32,
    target_ghz: Option<f64>,
    markup: Markup,
) -> Option<(Option<Range>, String)> {
    let (cell, source) = (cell_at(snapshot, offset)?, &snapshot.reading().source);
    let range = source.mention_at(offset).map(|mention| mention.range);
    let card = Card { snapshot, cell, markup };
    let paragraphs = match snapshot.geometry() {
        Some(geometry) => card.placed(geometry, target_ghz),
        None => card.unplaced(),
    };
    Some((range, paragraphs.join("\n\n")))
}

struct Card<'a> {
    snapshot: &'a Snapshot,
    cell: CellId,
    markup: Markup,
}

impl Card<'_> {
    fn unplaced(&self) -> Vec<String> {
        let facts = [format!("row {}", self.row(self.cell))].into_iter().chain(self.budget());
        let state = if self.snapshot.is_plain_logic() {
            "Plain logic has no placement until it is legalised."
        } else {
            "Not placed yet."
        };
        vec![self.heading(), facts.collect::<Vec<_>>().join(", "), state.to_owned()]
    }

    fn placed(&self, geometry: Geometry, target_ghz: Option<f64>) -> Vec<String> {
        let (cell, row) = (self.cell, self.row(self.cell));
        let ghz = target_ghz.unwrap_or(geometry.clock().ghz);
        let place =
            format!("row {row}, x = {} µm, y = {} µm", geometry.x(cell), geometry.top(cell));
        let is_clocked = self.snapshot.functions()[cell.index()] != Function::Thru;
        let clock = geometry.clock_arrival(cell).filter(|_| is_clocked).map(|ps| self.clock(ps));
        let facts: Vec<_> = [place].into_iter().chain(self.budget()).chain(clock).collect();
        let mut paragraphs = vec![self.heading(), facts.join(", ")];

        let wires = geometry.wires_from(cell).take(MOST_WIRES).chain(geometry.wires_into(cell));
        let (mut lines, mut direct, mut runs) = (Vec::new(), Vec::new(), Vec::new());
        for wire in wires {
            match geometry.run_of(&wire) {
                Some(run) if runs.contains(&run) => {}
                Some(run) => {
                    lines.push(self.run(geometry, &run, ghz));
                    runs.push(run);
                }
                None => {
                    lines.push(self.wire(geometry, &wire, ghz));
                    direct.push(wire);
                }
            }
        }
        paragraphs.extend((!lines.is_empty()).then(|| lines.join("\n")));

        let worst = direct.iter().filter(|wire| wire.slack() < 0).min_by_key(|wire| wire.slack());
        let of_run = |run| runs::fix_title(geometry, &runs::to_buffer(geometry, run, target_ghz));
        let fix = worst.and_then(|wire| self.fix(wire)).or_else(|| runs.iter().find_map(of_run));
        paragraphs.extend(fix.map(|fix| format!("Fix: {fix}")));
        paragraphs
    }

    fn clock(&self, arrival: f64) -> String {
        let (scheme, row) = (self.snapshot.tech().timing.scheme, self.row(self.cell) as usize);
        match scheme {
            ClockScheme::DelayLine => format!("clock arrives at {arrival:.1} ps"),
            ClockScheme::FourPhase => {
                let (phase, line) = ((row - 1) % 4 + 1, scheme.line_of(row) + 1);
                format!("phase {phase} of 4, {arrival:.1} ps along clock line {line}")
            }
        }
    }

    fn fix(&self, wire: &MeasuredWire) -> Option<String> {
        let cut = || self.snapshot.cut(self.row(wire.driver));
        let Cut { retimed, rows, jj } = self.snapshot.is_sound().then(cut)??;
        let action = match (rows, retimed) {
            (0, 0) => "Move cells".to_owned(),
            (0, buffers) => format!("Retime {}", counted(buffers, "buffer")),
            (1, _) => "Insert a buffer cut".to_owned(),
            (cuts, _) => format!("Insert {cuts} buffer cuts"),
        };
        Some(format!("{action} ({})", cost(rows.into(), jj)))
    }

    fn heading(&self) -> String {
        let function = self.snapshot.functions()[self.cell.index()];
        let operator = match self.snapshot.netlist()[self.cell].kind {
            Kind::And => "AND ",
            Kind::Or => "OR ",
            Kind::Maj => "majority ",
            _ => "",
        };
        format!("{}: {operator}{}", self.name(self.cell), function.noun())
    }

    fn budget(&self) -> Option<String> {
        let (tech, function) = (self.snapshot.tech(), self.snapshot.functions()[self.cell.index()]);
        let margin = (tech.margin > 0).then(|| format!(", margin {} µm", tech.margin));
        let budget =
            format!("budget {} µm{}", tech.true_budget(function), margin.unwrap_or_default());
        (!matches!(function, Function::Output | Function::Thru)).then_some(budget)
    }

    fn wire(&self, geometry: Geometry, wire: &MeasuredWire, ghz: f64) -> String {
        let (direction, far) =
            if wire.driver == self.cell { ("to", wire.sink.cell) } else { ("from", wire.driver) };
        let timing = timing(geometry.timing_slack(wire, ghz), ghz);
        format!("- {direction} {}: {}{timing}", self.name(far), self.length(wire))
    }

    fn run(&self, geometry: Geometry, run: &Run, ghz: f64) -> String {
        let (from, to) = (self.name(run.whole.driver), self.name(run.whole.sink.cell));
        let through = counted(run.feed_throughs().count(), "feed-through");
        let phase = if run.goes_up() { ClockScheme::PHASE * 1000.0 / ghz } else { 0.0 };
        let lag =
            geometry.lag(run).map(|ps| format!(", lag {:.1} ps", ps + phase)).unwrap_or_default();
        let timing = timing(runs::timing_slack(geometry, run, ghz), ghz);
        format!(
            "- run from {from} to {to}, with {through}: {}{lag}{timing}",
            self.length(&run.whole)
        )
    }

    fn length(&self, wire: &MeasuredWire) -> String {
        let slack = wire.slack() + self.snapshot.tech().margin;
        let verdict = if wire.slack() < 0 {
            let fault = if slack < 0 { "too long" } else { "less than the margin" };
            format!(" ({})", self.markup.strong(fault))
        } else {
            String::new()
        };
        format!("length {} µm, slack {slack} µm{verdict}", wire.length)
    }

    fn name(&self, cell: CellId) -> String {
        self.markup.name(&self.snapshot.netlist()[cell].name)
    }

    fn row(&self, cell: CellId) -> u32 {
        self.snapshot.checked().rows[cell.index()]
    }
}

fn timing(slack: Option<f64>, ghz: f64) -> String {
    // The critical wire's slack is zero give or take rounding, which must not read as "-0.0".
    let slack = slack.map(|ps| (ps * 10.0).round() / 10.0 + 0.0);
    slack.map(|ps| format!(", timing slack {ps:.1} ps at {ghz:.2} GHz")).unwrap_or_default()
}
