//! A row's surroundings, and the row at trial positions within them.

use super::anchors::{Anchor, Onward};
use super::cut_out::CutOut;
use super::levelled::RowCell;
use super::outline::{Outline, PlacedCell, RowWire};
use crate::layout::{Die, Layout, Pins};
use crate::netlist::{CellId, Name, PinRule, Sink};
use crate::tech::{Footprint, Tech, Um};

/// What a baseline asks for that cannot be built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Misfit<Cell> {
    OffGrid(Cell),
    Overlap(Cell, Cell),
}

impl<Cell> Misfit<Cell> {
    pub(super) fn map<Other>(self, f: impl Fn(Cell) -> Other) -> Misfit<Other> {
        match self {
            Misfit::OffGrid(cell) => Misfit::OffGrid(f(cell)),
            Misfit::Overlap(left, right) => Misfit::Overlap(f(left), f(right)),
        }
    }
}

/// All that the placement of an undisturbed row depends on.
pub(super) struct RowContext<'a> {
    pub tech: &'a Tech,
    pub row: u32,
    pub above: &'a Outline,
    pub cells: &'a [RowCell],
    pub anchors: &'a [Option<Anchor>],
}

/// A row at certain positions.
pub(super) struct Trial {
    pub outline: Outline,
    /// In the order of their sinks.
    pub wires: Vec<RowWire>,
    /// For each wire: whether the baseline has it, with both of its ends where they are.
    pub is_kept: Vec<bool>,
}

impl RowContext<'_> {
    pub fn spec(&self, cell: usize) -> &Footprint {
        self.tech.footprint(self.cells[cell].function)
    }

    /// The row without overlaps: the cells of the baseline where it has them, and new ones in the
    /// gaps nearest to their `target`.
    pub fn legalized(&self, target: impl Fn(usize) -> Um) -> (Trial, Option<Misfit<usize>>) {
        let site = self.tech.site;
        let start = |(cell, anchor): (usize, &Option<Anchor>)| {
            anchor.as_ref().map_or_else(|| (target(cell) + site / 2).max(0) / site * site, |a| a.x)
        };
        let (mut pair, row) = self.pair(self.anchors.iter().enumerate().map(start));
        let anchor = |id: CellId| self.anchors[self.index(id)].as_ref();
        let (known, mut new): (Vec<_>, Vec<_>) =
            pair.row(row).iter().partition(|&&id| anchor(id).is_some());

        let saved_row = |id| anchor(id)?.saved_row;
        let was_saved_so = |&(&a, &b): &(&CellId, &CellId)| {
            pair.right_edge(a) > pair.x(b) && saved_row(a).is_some() && saved_row(a) == saved_row(b)
        };
        let off_grid = known.iter().find(|&&id| pair.x(id) % site != 0).copied();
        let overlap = || known.iter().zip(known.iter().skip(1)).find(was_saved_so);
        let misfit = off_grid
            .map(Misfit::OffGrid)
            .or_else(|| overlap().map(|(&a, &b)| Misfit::Overlap(a, b)));

        *pair.row_mut(row) = if known.is_empty() { std::mem::take(&mut new) } else { known };
        let open_ended = Die { left: 0, right: Um::MAX / site * site };
        if misfit.is_some() || !pair.stands_in(row, open_ended) {
            pair.legalize_row(row, open_ended);
        }
        for id in new {
            pair.put(id, row, pair.nearest_gap(row, pair.x(id), pair.width(id)));
        }
        (self.trial((pair, row)), misfit.map(|misfit| misfit.map(|id| self.index(id))))
    }

    pub fn at(&self, xs: Vec<Um>) -> Trial {
        self.trial(self.pair(xs.into_iter()))
    }

    /// The cells of the row above and then those of this one, and the row that these are in.
    fn pair(&self, xs: impl Iterator<Item = Um>) -> (Layout, usize) {
        let mut cut_out = CutOut::new(self.tech, self.row.saturating_sub(1));
        self.above.cells.iter().for_each(|&cell| _ = cut_out.add(Name::default(), cell, []));
        for (cell, x) in self.cells.iter().zip(xs) {
            let drivers = cell.feeds.iter().map(|feed| CellId::new(feed.driver as usize));
            let placed = PlacedCell { function: cell.function, x, row: self.row };
            cut_out.add(Name::default(), placed, drivers.map(|id| (id, Pins::default())));
        }
        let (row, mut pair) = (cut_out.row(self.row), cut_out.finish());
        // Errors in the text can leave rows without cells.
        (pair.rows().len()..=row).for_each(|empty| pair.insert_row(empty));
        (pair, row)
    }

    /// Which of the row's cells a cell of the pair is.
    fn index(&self, id: CellId) -> usize {
        id.index() - self.above.cells.len()
    }

    /// Wires take the baseline's pins where nothing has changed around a cell.
    fn trial(&self, (mut pair, row): (Layout, usize)) -> Trial {
        let xs: Vec<_> = pair.instances().iter().map(|instance| instance.x).collect();
        let feed = |wire: Sink| self.cells[self.index(wire.cell)].feeds[usize::from(wire.input)];
        let kept = |wire: Sink| {
            let anchor = self.anchors[self.index(wire.cell)].as_ref()?;
            let saved = anchor.wires[usize::from(wire.input)]?;
            let ends = (xs[feed(wire).driver as usize], xs[wire.cell.index()]);
            (ends == (saved.driver_x, anchor.x)).then_some(saved.pins)
        };
        pair.assign_pins(kept, |pair, id| {
            let inputs = pair.netlist()[id].fanin.len();
            let is_whole = inputs > 0 && inputs == pair.footprint(id).inputs.len();
            if is_whole { self.cells[self.index(id)].pin_rule } else { PinRule::default() }
        });
        let wire = |wire: Sink| RowWire {
            driver: feed(wire).driver,
            sink: self.index(wire.cell) as u32,
            input: feed(wire).input,
            pins: pair.pins(wire),
            span: pair.span(wire, self.above.height),
        };
        let cell = |id: CellId| {
            let function = self.cells[self.index(id)].function;
            PlacedCell { function, x: pair.x(id), row: self.row }
        };
        let ends = pair.row(row).first().zip(pair.row(row).last());
        let outline = Outline {
            cells: pair.netlist().ids().skip(self.above.cells.len()).map(cell).collect(),
            height: pair.row_height(row),
            right: ends.map_or(0, |(_, &last)| pair.right_edge(last)),
            ends: ends.map(|(&first, &last)| [cell(first), cell(last)]),
        };
        let is_kept = pair.netlist().wires().map(|wire| kept(wire).is_some()).collect();
        Trial { outline, wires: pair.netlist().wires().map(wire).collect(), is_kept }
    }

    /// The x at which the tightest of a cell's wires has the most slack.
    pub fn target(&self, cell: usize, onward: &[Onward]) -> Um {
        let spec = self.spec(cell);
        let drivers = self.cells[cell].feeds.iter().map(|feed| {
            let (driver, x) = self.above.cells[feed.driver as usize].placed(self.tech);
            (x + driver.width / 2, driver.budget)
        });
        let sinks = Onward::of(onward, cell).iter().map(|wire| {
            let (sink, x) = wire.sink.placed(self.tech);
            (x + sink.width / 2, spec.budget)
        });
        let ranges =
            drivers.chain(sinks).map(|(centre, budget)| (centre - budget, centre + budget));
        let common = ranges.reduce(|a, b| (a.0.max(b.0), a.1.min(b.1)));
        common.map_or(0, |(low, high)| low.midpoint(high) - spec.width / 2)
    }
}
