//! The rows and channels put together, and seen through the netlist's ids again.

use std::sync::Arc;

use super::anchors::mode;
use super::channel::{TimedChannel, channel};
use super::db::{Db, Source};
use super::outline::{PlacedCell, RowWire};
use super::placement::{RowPlacement, row_placement};
use super::row_context::Misfit;
use super::rows::rows;
use super::runs::{RowRun, runs};
use super::source::{has_feedback, whole_view};
use super::view::View;
use crate::layout::{
    Broken, Channel, Course, DieSize, Instance, Layout, MeasuredWire, Pins, Run, broken_constraints,
};
use crate::netlist::{CellId, Sink};
use crate::route::timing::{Clock, Extent, Hop};
use crate::route::{
    Frame, Leg, Measured, die_extent, extra_heights, share_slack, spare_height, wiring,
};
use crate::tech::{ClockScheme, Constraints, Function, Um};

pub(super) struct Stack {
    rows: Vec<Arc<RowPlacement>>,
    /// TimedChannel `r` lies under row `r`.
    channels: Vec<Arc<TimedChannel>>,
    /// The top edge of each row.
    tops: Vec<Um>,
    clock: Clock,
    runs: Vec<RowRun>,
    heights: Vec<Um>,
    /// The rows know only the wires that lead down. So a design with feedback is measured as a
    /// whole, and this then counts in place of `channels` and `runs`.
    feedback: Option<Measured>,
}

/// Each row asks for the one above it. Going down from the top finds that one computed already,
/// and salsa verifies in the same order, so the call stack stays shallow at any depth.
#[salsa::tracked(no_eq)]
fn stack(db: &dyn Db, design: Source) -> Stack {
    let (mut placed, mut channels, mut tops) = (Vec::new(), Vec::new(), vec![0]);
    for &row in rows(db, design) {
        placed.push(Arc::clone(row_placement(db, row)));
        if let Some(channel) = channel(db, row) {
            tops.push(tops[tops.len() - 1] + channel.stage.drop);
            channels.push(Arc::clone(channel));
        }
    }
    let feedback = has_feedback(db, design).then(|| {
        let layout = layout(db, design, &placed);
        let any_die =
            Constraints { allows_any_die: true, ..Constraints::clone(&layout.tech().constraints) };
        let tech = layout.tech().with_constraints(any_die);
        Measured::new(&layout.with_tech(&tech), wiring(mode(db, design).routed), 0)
    });
    if let Some(Measured { channels: whole, clock, .. }) = &feedback {
        whole
            .iter()
            .enumerate()
            .for_each(|(row, channel)| tops[row + 1] = tops[row] + channel.pitch());
        let (clock, heights) =
            (clock.clone(), whole.iter().map(|channel| channel.height).collect());
        return Stack {
            rows: placed,
            channels: Vec::new(),
            tops,
            clock,
            runs: Vec::new(),
            heights,
            feedback,
        };
    }
    let heights = channels.iter().map(|channel| channel.height).collect();
    let stages = channels.iter().map(|channel| channel.stage).collect();
    let mut clock = Clock::new(design.tech(db), stages);
    let runs = runs(&placed, &channels, &mut clock, design.tech(db));
    Stack { rows: placed, channels, tops, clock, runs, heights, feedback }
}

/// Its ids are those of the whole text's reading.
fn layout(db: &dyn Db, design: Source, rows: &[Arc<RowPlacement>]) -> Layout {
    let view = whole_view(db, design);
    let netlist = &view.reading.netlist;
    let mut cells = vec![Instance::default(); netlist.cells.len()];
    for (number, (row, ids)) in (0..).zip(rows.iter().zip(&view.levelled.ids)) {
        for (id, cell) in ids.iter().zip(&row.outline.cells) {
            cells[id.index()] = Instance::at(number, cell.x);
        }
        for wire in &row.wires {
            cells[ids[wire.sink as usize].index()].pins[usize::from(wire.input)] = wire.pins;
        }
    }
    for wire in netlist.wires().filter(|&wire| netlist.rows_down(wire) < 1) {
        let input = usize::from(wire.input);
        let stored =
            design.baseline(db).as_ref().and_then(|it| it.pins_of(netlist, wire.cell)[input]);
        let driver = netlist[wire].driver;
        let (outputs, inputs) =
            (view.netlist().function(driver).arity().1, netlist[wire.cell].kind.inputs());
        let fits = |pins: &Pins| usize::from(pins.from) < outputs && usize::from(pins.to) < inputs;
        cells[wire.cell.index()].pins[input] =
            stored.filter(fits).unwrap_or(Pins { from: 0, to: wire.input });
    }
    Layout::new(netlist.clone(), cells, view.tech)
}

/// A placed design.
#[derive(Clone, Copy)]
pub(crate) struct Geometry<'db> {
    db: &'db dyn Db,
    design: Source,
    /// What the ids of its cells refer to.
    pub view: View<'db>,
    stack: &'db Stack,
    pub routed: bool,
}

impl<'db> Geometry<'db> {
    pub(super) fn new(db: &'db dyn Db, design: Source, view: View<'db>) -> Geometry<'db> {
        Geometry { db, design, view, stack: stack(db, design), routed: mode(db, design).routed }
    }

    pub fn x(self, cell: CellId) -> Um {
        self.placed_cell(cell).x
    }

    /// The top edge and the height of each row.
    pub fn rows(self) -> impl Iterator<Item = (Um, Um)> {
        self.stack.tops.iter().zip(&self.stack.rows).map(|(&top, row)| (top, row.outline.height))
    }

    pub fn top(self, cell: CellId) -> Um {
        self.stack.tops[self.row(cell)]
    }

    /// That of the die.
    pub fn width(self) -> Um {
        let die = self.die();
        die.right - die.left
    }

    /// The course of each clock line, and then that of the bias. Here y is 0 on the die's top edge,
    /// and negative below it.
    pub fn courses(self) -> (Vec<Vec<Leg>>, Vec<Leg>) {
        let tops: Vec<_> = self.rows().map(|(top, _)| -top).collect();
        let channel_heights = self.stack.heights.clone();
        let (tech, clock, die) = (self.view.tech, self.clock(), self.die());
        let line_depth = tech.line_depth();
        let frame = Frame { tech, clock, die, tops: &tops, channel_heights, line_depth };
        ((0..tech.timing.scheme.lines()).map(|line| frame.clock(line)).collect(), frame.bias())
    }

    pub fn die(self) -> Extent {
        self.die_with(&self.extra_heights())
    }

    /// What an export would add to each channel to fill a floorplan.
    fn extra_heights(self) -> Vec<Um> {
        let (tech, heights) = (self.view.tech, &self.stack.heights);
        if tech.constraints.fixed_die().is_none() {
            return vec![0; heights.len()];
        }
        let spare = |row| spare_height(tech, self.wires_under(row), 0);
        let mut spares: Vec<_> = (0..heights.len()).map(spare).collect();
        share_slack(tech, &mut spares, self.runs(), |cell| self.row(cell), 0);
        extra_heights(tech, self.clock(), heights.iter().copied().zip(spares), tech.origin())
    }

    fn die_with(self, extra_heights: &[Um]) -> Extent {
        let cells = self.stack.rows.iter().flat_map(|row| row.outline.ends.iter().flatten());
        let heights = self.stack.heights.iter();
        let heights = heights.zip(extra_heights).map(|(height, extra)| height + extra);
        let cells = cells.map(|cell| cell.placed(self.view.tech));
        die_extent(self.view.tech, cells, self.clock(), heights, self.view.tech.origin())
    }

    /// Its ids are those of the whole text's reading.
    pub fn broken_constraints(self) -> Vec<Broken> {
        let whole = self.whole();
        let die = || {
            let extra = self.extra_heights();
            let Extent { left, right } = self.die_with(&extra);
            DieSize { left, right, height: self.height() + extra.iter().sum::<Um>() }
        };
        broken_constraints(&whole.view.reading.netlist, self.view.tech, |cell| whole.x(cell), die)
    }

    pub fn right(self) -> Um {
        self.stack.rows.iter().map(|row| row.outline.right).max().unwrap_or(0)
    }

    pub fn height(self) -> Um {
        self.rows().last().map_or(0, |(top, height)| top + height)
    }

    pub fn clock(self) -> &'db Clock {
        &self.stack.clock
    }

    pub fn wires(self) -> impl Iterator<Item = MeasuredWire> {
        (0..self.stack.heights.len()).flat_map(move |row| self.wires_under(row))
    }

    /// The runs through feed-throughs, from the top down.
    pub fn runs(self) -> impl Iterator<Item = Run> {
        let upward = self.stack.feedback.iter().flat_map(|whole| whole.runs.iter().cloned());
        self.stack.runs.iter().map(move |run| self.run(run)).chain(upward)
    }

    /// The run that a wire is part of.
    pub fn run_of(self, wire: &MeasuredWire) -> Option<Run> {
        if self.stack.feedback.is_some() {
            return self.runs().find(|run| run.wires.contains(wire));
        }
        let row = self.row(wire.driver);
        let is_here = |run: &&RowRun| {
            let at = row.checked_sub(run.row).and_then(|step| run.wires.get(step));
            at.is_some_and(|&at| self.wire_at(row, at).sink == wire.sink)
        };
        self.stack.runs.iter().find(is_here).map(|run| self.run(run))
    }

    /// Whether a wire joins two cells or ports with no feed-through between them.
    pub fn is_direct(self, wire: &MeasuredWire) -> bool {
        let ends = [wire.driver, wire.sink.cell];
        ends.into_iter().all(|cell| self.placed_cell(cell).function != Function::Thru)
    }

    /// The direct wires and the whole runs that are too long.
    pub fn violations(self) -> impl Iterator<Item = MeasuredWire> {
        let runs = self.runs().map(|run| run.whole).filter(|whole| whole.slack() < 0);
        self.direct_violations().chain(runs)
    }

    pub fn direct_violations(self) -> impl Iterator<Item = MeasuredWire> {
        let of_rows = self.stack.channels.iter().enumerate().flat_map(move |(row, channel)| {
            channel.violations.iter().map(move |&at| self.wire_at(row, at as u32))
        });
        of_rows.chain(self.direct_beside_feedback().filter(|wire| wire.slack() < 0))
    }

    pub fn worst_slack(self) -> Option<Um> {
        let direct = self.stack.channels.iter().filter_map(|channel| channel.worst_slack);
        let direct = direct.chain(self.direct_beside_feedback().map(|wire| wire.slack()));
        direct.chain(self.runs().map(|run| run.whole.slack())).min()
    }

    /// The direct wires of a design with feedback.
    fn direct_beside_feedback(self) -> impl Iterator<Item = MeasuredWire> {
        let channels = self.stack.feedback.iter().flat_map(|whole| &whole.channels);
        channels
            .flat_map(|channel| channel.wires.iter().copied())
            .filter(move |wire| self.is_direct(wire))
    }

    pub fn wires_from(self, cell: CellId) -> impl Iterator<Item = MeasuredWire> {
        self.wires_at(cell, true).filter(move |wire| wire.driver == cell)
    }

    pub fn wires_into(self, cell: CellId) -> impl Iterator<Item = MeasuredWire> {
        self.wires_at(cell, false).filter(move |wire| wire.sink.cell == cell)
    }

    /// The wires of the channel that a cell's outputs face, or else its inputs.
    fn wires_at(self, cell: CellId, outputs: bool) -> impl Iterator<Item = MeasuredWire> {
        let is_above = outputs == self.view.netlist()[cell].is_upward;
        let channel = self.row(cell).checked_sub(usize::from(is_above));
        channel.into_iter().flat_map(move |row| self.wires_under(row))
    }

    /// The channel under a row.
    pub fn channel(self, row: usize) -> Option<Channel> {
        let (height, row_height) =
            (*self.stack.heights.get(row)?, self.stack.rows[row].outline.height);
        Some(Channel { row_height, height, wires: self.wires_under(row).collect() })
    }

    /// The range of x in the next row that a cell's wires can get to at the channel's height.
    pub fn reach(self, cell: CellId) -> Option<(Um, Um)> {
        let (row, (spec, x)) = (self.row(cell), self.placed_cell(cell).placed(self.view.tech));
        let drop =
            self.clock().stages.get(row).filter(|_| !self.view.netlist()[cell].is_upward)?.drop;
        let sideways = spec.reach(drop);
        let (first, last) = (spec.outputs.first()?, spec.outputs.last()?);
        (sideways >= 0).then_some((x + first - sideways, x + last + sideways))
    }

    /// When the clock reaches a cell, in ps. Ports take no clock.
    pub fn clock_arrival(self, cell: CellId) -> Option<f64> {
        let (row, extent) =
            (self.row(cell), Extent::clocked(self.placed_cell(cell).placed(self.view.tech))?);
        (row > 0).then(|| self.stack.clock.arrival(&self.view.tech.timing, row, extent))
    }

    /// In ps, at this frequency. Wires to and from ports are not timed.
    pub fn timing_slack(self, wire: &MeasuredWire, ghz: f64) -> Option<f64> {
        let placed = |cell| self.placed_cell(cell).placed(self.view.tech);
        let hop = Hop::new(placed(wire.driver), placed(wire.sink.cell), wire.length)?;
        Some(self.clock().slack(&self.view.tech.timing, self.row(wire.driver), &hop, ghz))
    }

    /// The time from the clock of a run's driver to that of its last sink, without any phase. Under four
    /// phases, only a run that goes up is timed.
    pub fn lag(self, run: &Run) -> Option<f64> {
        let is_timed = self.view.tech.timing.scheme == ClockScheme::DelayLine || run.goes_up();
        let start = self.clock_arrival(run.whole.driver).filter(|_| is_timed)?;
        Some(self.clock_arrival(run.whole.sink.cell)? - start)
    }

    /// What the baseline asks for that cannot be built, at most one thing a row.
    pub fn misfits(self) -> impl Iterator<Item = Misfit<CellId>> {
        let rows = self.stack.rows.iter().enumerate();
        rows.filter_map(move |(at, row)| Some(row.misfit?.map(|slot| self.view.ids(at)[slot])))
    }

    /// Its ids are those of the whole text's reading.
    pub fn layout(self) -> Layout {
        layout(self.db, self.design, &self.stack.rows)
    }

    fn whole(self) -> Geometry<'db> {
        Geometry { view: whole_view(self.db, self.design), ..self }
    }

    fn row(self, cell: CellId) -> usize {
        self.view.row(cell) as usize
    }

    fn placed_cell(self, cell: CellId) -> &'db PlacedCell {
        &self.stack.rows[self.row(cell)].outline.cells[self.view.slot(cell).index as usize]
    }

    /// The wires of the channel under a row.
    pub fn wires_under(self, row: usize) -> impl Iterator<Item = MeasuredWire> {
        let below = self.stack.rows.get(row + 1).filter(|_| self.stack.feedback.is_none());
        let of_rows = below.into_iter().flat_map(|below| &below.wires);
        let whole = self.stack.feedback.iter().filter_map(move |whole| whole.channels.get(row));
        let whole = whole.flat_map(|channel| channel.wires.iter().copied());
        of_rows.map(move |wire| self.wire(row, wire)).chain(whole)
    }

    fn run(self, RowRun { row, wires }: &RowRun) -> Run {
        let wires = (*row..).zip(wires).map(|(row, &at)| self.wire_at(row, at));
        Run::new(wires.collect(), self.view.tech)
    }

    fn wire_at(self, row: usize, at: u32) -> MeasuredWire {
        self.wire(row, &self.stack.rows[row + 1].wires[at as usize])
    }

    fn wire(self, row: usize, wire: &RowWire) -> MeasuredWire {
        let RowWire { driver, sink, input, span, .. } = *wire;
        let driver = self.view.ids(row)[driver as usize];
        let sink = Sink { cell: self.view.ids(row + 1)[sink as usize], input };
        MeasuredWire {
            driver,
            sink,
            span,
            course: Course::Down,
            length: span.length(self.stack.heights[row]),
        }
    }
}
