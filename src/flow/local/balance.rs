//! Balancing: from a layout whose wires may skip rows and whose cells may overlap, to one in which
//! at most some wires are too long.

use rustc_hash::FxHashSet;

use super::chain;
use super::gaps::Gaps;
use super::levels::{Retiming, retime};
use super::params::LOCAL;
use super::pitches::Pitches;
use crate::flow::error::FlowError;
use crate::layout::{Baseline, Connection, Die, Layout, PushedDown};
use crate::netlist::{CellId, Sink};
use crate::progress::Progress;
use crate::tech::Um;

/// A compact layout without overloaded cells.
#[derive(Clone)]
pub(super) struct Unbalanced<'a> {
    pub layout: PushedDown,
    pub baseline: &'a Baseline,
    pub pitches: Pitches,
    /// Marks the outputs that need a buffer to themselves.
    pub guarded: Vec<bool>,
    pub gaps: Gaps,
}

impl Unbalanced<'_> {
    /// The balanced layout, with the rows added that it cannot do without.
    pub fn balanced(&mut self, progress: &dyn Progress) -> Result<PushedDown, FlowError> {
        let _span = tracing::debug_span!("balancing").entered();
        let retimed = self.cheapest_retiming(progress)?.moves;
        let connections = Connection::all(&self.layout);
        let mut layout = self.layout.clone();
        for &(cell, row) in &retimed {
            layout.lift(cell);
            layout.put(cell, row, self.layout.x(cell));
        }
        connections.into_iter().for_each(|mut connection| connection.shorten(&mut layout));
        let retimed = retimed.into_iter().map(|(cell, _)| cell).collect();
        for cell in self.lift_overlapping(&mut layout, &retimed) {
            self.settle(&mut layout, cell);
        }
        for connection in Connection::all(&layout) {
            if !self.pitches.is_legal(&layout, &connection) {
                chain::lay(&mut layout, &connection, &self.pitches, self.gaps);
            }
        }
        // Only fixed cells and a limit on the width leave overlaps.
        for row in 0..layout.rows().len() {
            if !layout.stands_in(row, Die { left: 0, right: Um::MAX }) {
                let right = layout.row_width(row).max(self.gaps.right);
                layout.legalize_row(row, Die { left: 0, right });
            }
        }
        layout.compact();
        Ok(layout)
    }

    /// Adds rows until there is a retiming, and then for as long as each lowers its cost. The first
    /// is bounded, and the cost is a whole number that is never negative, so this ends.
    fn cheapest_retiming(&mut self, progress: &dyn Progress) -> Result<Retiming, FlowError> {
        let mut spare_rows = LOCAL.most_rows;
        let mut best = loop {
            progress.step("retiming", 0.0)?;
            let lacking = match self.retiming() {
                Ok(retiming) => break retiming,
                Err(lacking) => lacking,
            };
            spare_rows = spare_rows.checked_sub(lacking).ok_or_else(|| self.too_far())?;
            (0..lacking).for_each(|_| self.insert_row());
        };
        while best.is_forced {
            progress.step("retiming", 0.0)?;
            let mut deeper = self.clone();
            deeper.insert_row();
            match deeper.retiming() {
                Ok(retiming) if retiming.cost < best.cost => (*self, best) = (deeper, retiming),
                _ => break,
            }
        }
        Ok(best)
    }

    fn retiming(&self) -> Result<Retiming, usize> {
        retime(&self.layout, &self.pitches, &self.guarded)
    }

    /// Names the connection that needs the most rows.
    fn too_far(&self) -> FlowError {
        let (layout, rows) = (&self.layout, LOCAL.most_rows);
        let all = Connection::all(layout);
        let longest = all.iter().max_by_key(|it| self.pitches.rows_for(layout, it));
        let cause = longest.map(|connection| {
            let (top, bottom) = connection.ends(layout);
            let [from, to] =
                [connection.driver, connection.sink.cell].map(|id| &layout.netlist()[id].name);
            format!(", and {from} is {} µm from its sink {to}", top.abs_diff(bottom))
        });
        FlowError::Design(format!(
            "a repair in the stored placement would add more than {rows} rows{}; place the design \
             afresh",
            cause.unwrap_or_default()
        ))
    }

    /// Of two cells that overlap, lifts the one that is new to its place or has grown.
    fn lift_overlapping(&self, layout: &mut Layout, retimed: &FxHashSet<CellId>) -> Vec<CellId> {
        let mut lifted = Vec::new();
        for row in 0..layout.rows().len() {
            let claim = |cell: CellId| {
                let saved = self.baseline.find(layout.netlist(), cell);
                let arity = saved.and_then(|saved| Some(saved.function?.arity()));
                let is_unchanged = arity == Some(layout.function(cell).arity());
                let is_at_home = saved.is_some_and(|saved| saved.x == layout.x(cell));
                (layout[cell].fixed, is_at_home && !retimed.contains(&cell), is_unchanged)
            };
            let mut kept: Vec<CellId> = Vec::with_capacity(layout.row(row).len());
            for &cell in layout.row(row) {
                match kept.last().copied() {
                    Some(last) if layout.right_edge(last) > layout.x(cell) => {
                        if claim(last) < claim(cell) {
                            lifted.extend(kept.pop());
                            kept.push(cell);
                        } else {
                            lifted.push(cell);
                        }
                    }
                    _ => kept.push(cell),
                }
            }
            *layout.row_mut(row) = kept;
        }
        lifted
    }

    /// Puts a lifted cell down where that moves the fewest cells and stretches its wires least.
    fn settle(&self, layout: &mut Layout, cell: CellId) {
        let (row, home, site) = (layout[cell].row, layout.x(cell), layout.tech().site);
        let is_local = |&wire: &Sink| layout[wire.cell].row == layout[layout.driver(wire)].row + 1;
        let wires = layout.inputs(cell).chain(layout.sinks(cell).iter().copied());
        // For each wire, the shift that would make it straight, and its reach.
        let pull = |wire: Sink| {
            let (top, bottom) = layout.ends(wire);
            let pitch = self.pitches.under(layout[layout.driver(wire)].row);
            (if wire.cell == cell { top - bottom } else { bottom - top }, layout.reach(wire, pitch))
        };
        let pulls: Vec<_> = wires.filter(is_local).map(pull).collect();
        let cost = |&(x, pushing): &(Um, f32)| {
            let excess = |&(pull, reach): &(Um, Um)| ((x - home - pull).abs() - reach).max(0);
            let over = pulls.iter().map(excess).sum::<Um>() as f32 / site as f32;
            let sites = ((x - home) / site) as f32;
            pushing
                + f32::from(x != home)
                + LOCAL.excess * over.ceil()
                + LOCAL.length * sites * sites
        };
        let search = if layout[cell].fixed { 0 } else { LOCAL.search * site };
        let range = (home - search, home + search);
        let places = self.gaps.candidates(layout, row as usize, layout.width(cell), range);
        let best = places.iter().min_by(|a, b| cost(a).total_cmp(&cost(b)));
        self.gaps.insert(layout, cell, row as usize, best.map_or(home, |best| best.0));
    }

    /// Inserts an empty row, which balancing will fill with a buffer cut. It goes where the illegal
    /// connections lack the most rows, and among such places where the fewest wires cross.
    pub fn insert_row(&mut self) {
        let layout = &mut *self.layout;
        let mut lacking = vec![0; layout.last_row()];
        for connection in Connection::all(layout) {
            if !self.pitches.is_legal(layout, &connection) {
                let short = self.pitches.rows_for(layout, &connection) - connection.rows(layout);
                let top = layout[connection.driver].row as usize;
                let bottom = (layout[connection.sink.cell].row as usize).max(top + 1);
                let weight = 1 + LOCAL.lacking_row * short.max(0);
                lacking[top..bottom].iter_mut().for_each(|sum| *sum += weight);
            }
        }
        // A row that is too wide for the die can pass some of its gates to a new one.
        for (row, sum) in lacking.iter_mut().enumerate().skip(1) {
            let surplus = (layout.row_width(row) - self.gaps.max_right).max(0);
            *sum += LOCAL.lacking_row * (surplus / layout.tech().site);
        }
        let crossing = |above: usize| layout.wires_into(above + 1).count();
        let above = (0..lacking.len()).min_by_key(|&above| (-lacking[above], crossing(above)));
        let row = above.unwrap_or(0) + 1;
        layout.insert_row(row);
        layout.renumber(row..layout.rows().len());
        self.pitches.insert_row(row);
    }
}
