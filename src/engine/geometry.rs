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
use super::source::whole_view;
use super::view::View;
use crate::layout::{Broken, DieSize, Instance, Layout, MeasuredWire, Run, broken_constraints};
use crate::netlist::{CellId, Sink};
use crate::route::timing::{Clock, Extent, Hop};
use crate::route::{
    Frame, Leg, die_extent, extra_heights, keep_runs_short, line_depth, spare_height,
};
use crate::tech::{ClockScheme, Function, Um};

pub(super) struct Stack {
    rows: Vec<Arc<RowPlacement>>,
    /// TimedChannel `r` lies under row `r`.
    channels: Vec<Arc<TimedChannel>>,
    /// The top edge of each row.
    tops: Vec<Um>,
    clock: Clock,
    runs: Vec<RowRun>,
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
    let stages = channels.iter().map(|channel| channel.stage).collect();
    let mut clock = Clock::new(design.tech(db), stages);
    let runs = runs(&placed, &channels, &mut clock, design.tech(db));
    Stack { rows: placed, channels, tops, clock, runs }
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
        let channel_heights = self.stack.channels.iter().map(|c| c.height).collect();
        let (tech, clock, die) = (self.view.tech, self.clock(), self.die());
        let line_depth = line_depth(tech);
        let frame = Frame { tech, clock, die, tops: &tops, channel_heights, line_depth };
        ((0..tech.timing.scheme.lines()).map(|line| frame.clock(line)).collect(), frame.bias())
    }

    pub fn die(self) -> Extent {
        self.die_with(&self.extra_heights())
    }

    /// What an export would add to each channel to fill a floorplan.
    fn extra_heights(self) -> Vec<Um> {
        let channels = self.stack.channels.iter().enumerate().map(|(row, channel)| {
            (channel.height, spare_height(self.view.tech, self.wires_under(row), 0))
        });
        let mut extra =
            extra_heights(self.view.tech, self.clock(), channels, self.view.tech.origin());
        if self.view.tech.constraints.fixed_die().is_some() {
            let limit =
                |run: &RowRun| (run.row..run.row + run.wires.len(), self.run(run).whole.slack());
            keep_runs_short(&mut extra, self.stack.runs.iter().map(limit));
        }
        extra
    }

    fn die_with(self, extra_heights: &[Um]) -> Extent {
        let cells = self.stack.rows.iter().flat_map(|row| row.outline.ends.iter().flatten());
        let heights = self.stack.channels.iter().map(|channel| channel.height);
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
        (0..self.stack.channels.len()).flat_map(move |row| self.wires_under(row))
    }

    /// The runs through feed-throughs, from the top down.
    pub fn runs(self) -> impl Iterator<Item = Run> {
        self.stack.runs.iter().map(move |run| self.run(run))
    }

    /// The run that a wire is part of.
    pub fn run_of(self, wire: &MeasuredWire) -> Option<Run> {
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
        self.stack.channels.iter().enumerate().flat_map(move |(row, channel)| {
            channel.violations.iter().map(move |&at| self.wire_at(row, at as u32))
        })
    }

    pub fn worst_slack(self) -> Option<Um> {
        let direct = self.stack.channels.iter().filter_map(|channel| channel.worst_slack);
        direct.chain(self.runs().map(|run| run.whole.slack())).min()
    }

    pub fn wires_from(self, cell: CellId) -> impl Iterator<Item = MeasuredWire> {
        self.wires_under(self.row(cell)).filter(move |wire| wire.driver == cell)
    }

    pub fn wires_into(self, cell: CellId) -> impl Iterator<Item = MeasuredWire> {
        let channel = self.row(cell).checked_sub(1).map(|row| self.wires_under(row));
        channel.into_iter().flatten().filter(move |wire| wire.sink.cell == cell)
    }

    /// The range of x in the next row that a cell's wires can get to at the channel's height.
    pub fn reach(self, cell: CellId) -> Option<(Um, Um)> {
        let (row, (spec, x)) = (self.row(cell), self.placed_cell(cell).placed(self.view.tech));
        let drop = self.stack.channels.get(row)?.stage.drop;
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

    /// The time from the clock of a run's driver to that of its last sink, under delay-line clocking.
    pub fn lag(self, run: &Run) -> Option<f64> {
        let is_timed = self.view.tech.timing.scheme == ClockScheme::DelayLine;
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
        let whole = self.whole();
        let netlist = &whole.view.reading.netlist;
        let place = |id| Instance::at(whole.view.row(id), whole.x(id));
        let mut cells: Vec<_> = netlist.ids().map(place).collect();
        for (row, ids) in self.stack.rows.iter().zip(&whole.view.levelled.ids) {
            for wire in &row.wires {
                cells[ids[wire.sink as usize].index()].pins[usize::from(wire.input)] = wire.pins;
            }
        }
        Layout::new(netlist.clone(), cells, self.view.tech)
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

    /// The wires that leave a row.
    pub fn wires_under(self, row: usize) -> impl Iterator<Item = MeasuredWire> {
        let wires = self.stack.rows.get(row + 1).map_or(&[][..], |below| &below.wires);
        wires.iter().map(move |wire| self.wire(row, wire))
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
        MeasuredWire { driver, sink, span, length: span.length(self.stack.channels[row].height) }
    }
}
