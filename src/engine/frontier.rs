//! Re-places a disturbed row with the paper's reordering and LP (its sections III-B to III-E).
//!
//! An edit should move few cells and take milliseconds. So only the window of the row around the
//! wires that the edit broke is handed to the placer, and its answer is kept only if it helps.
//! Trials are measured by the estimate, so that the channel is routed once, when the row is final.

use super::anchors::Onward;
use super::cut_out::CutOut;
use super::outline::{RowWire, height};
use super::row_context::{RowContext, Trial};
use crate::layout::{Die, Estimate, Pins, Span, Wiring};
use crate::netlist::Name;
use crate::place::Frontier;
use crate::tech::{Tech, Um};

/// The cells on either side of a window's violations that may make room.
const NEIGHBOURS: usize = 16;
/// Placing a wider window would hold up the diagnostics, and is left to a quick fix.
const MOST_CELLS: usize = 160;
/// Moving cells changes the channel's height, and with it what has to move.
const ROUNDS: usize = 3;
/// Within a round the height is fixed, so further tries seldom help, and a hopeless edit takes all.
const ATTEMPTS: usize = 2;

pub(super) fn re_place<'a>(
    context: &RowContext,
    mut trial: Trial,
    onward: impl Fn() -> &'a [Onward],
) -> Trial {
    let mut tall = height(&trial.wires, context.tech, &Estimate);
    let binding = binding(&trial, tall, context.tech);
    let binding_wires = |trial: &Trial| -> Vec<_> {
        trial
            .wires
            .iter()
            .zip(&binding)
            .filter_map(|(&wire, binds)| binds.then_some(wire))
            .collect()
    };
    let broken =
        |wires: &[RowWire], tall| wires.iter().filter(|it| it.span.slack(tall) < 0).count();
    for _ in 0..ROUNDS {
        let wires = binding_wires(&trial);
        let Some(window) = Window::around(context, &trial, &wires, tall) else { break };
        let next = context.at(window.place(context, &trial, &wires, tall, onward()));
        let next_tall = height(&next.wires, context.tech, &Estimate);
        if broken(&binding_wires(&next), next_tall) >= broken(&wires, tall) {
            break;
        }
        (trial, tall) = (next, next_tall);
    }
    trial
}

/// Which wires are worth moving cells for. Not those of a cell whose drivers are too far apart for
/// any position, and not the baseline's own violations, which would set off a ripple at every edit.
fn binding(trial: &Trial, height: Um, tech: &Tech) -> Vec<bool> {
    // Each changed wire can have raised the channel by a track.
    let changed = trial.is_kept.iter().filter(|&&is_kept| !is_kept).count();
    let most_raised = tech.track.saturating_mul(changed as Um);
    let mut binding = Vec::with_capacity(trial.wires.len());
    for wires in trial.wires.chunk_by(|a, b| a.sink == b.sink) {
        let shifts = wires.iter().map(|RowWire { span, .. }| {
            let (straight, reach) = (span.top - span.bottom, span.reach(height));
            (straight - reach, straight + reach)
        });
        let (least, most) = shifts.fold((Um::MIN, Um::MAX), |a, b| (a.0.max(b.0), a.1.min(b.1)));
        for wire in wires {
            let is_old = trial.is_kept[binding.len()] && wire.span.slack(height) < -most_raised;
            binding.push(least <= most && !is_old);
        }
    }
    binding
}

/// Neighbouring cells of the row, and the room between the cells that stay on either side.
struct Window {
    cells: Vec<usize>,
    die: Die,
}

impl Window {
    /// None if none of the wires is too long, or if the window would be too wide.
    fn around(
        context: &RowContext,
        trial: &Trial,
        wires: &[RowWire],
        height: Um,
    ) -> Option<Window> {
        let broken = wires.iter().filter(|wire| wire.span.slack(height) < 0);
        let ends = broken.flat_map(|wire| [wire.span.top, wire.span.bottom]);
        let (low, high) = (ends.clone().min()?, ends.max()?);

        let x = |cell: usize| trial.outline.cells[cell].x;
        let right_edge = |cell: usize| x(cell) + context.spec(cell).width;
        let mut order: Vec<_> = (0..context.cells.len()).collect();
        order.sort_by_key(|&cell| x(cell));
        let first =
            order.partition_point(|&cell| right_edge(cell) < low).saturating_sub(NEIGHBOURS);
        let end = order.len().min(order.partition_point(|&cell| x(cell) <= high) + NEIGHBOURS);

        let left = first.checked_sub(1).map_or(0, |before| right_edge(order[before]));
        // The last cells of a row may widen the die.
        let packed: Um = order[first..end].iter().map(|&cell| context.spec(cell).width).sum();
        let open_end = trial.outline.right.max(context.above.right) + packed;
        let right = order.get(end).map_or(open_end, |&after| x(after));
        let cells = order[first..end].to_vec();
        (cells.len() <= MOST_CELLS).then_some(Window { cells, die: Die { left, right } })
    }

    /// The x of every cell of the row, once this window is re-placed in a channel of this height.
    fn place(
        &self,
        context: &RowContext,
        trial: &Trial,
        wires: &[RowWire],
        height: Um,
        onward: &[Onward],
    ) -> Vec<Um> {
        // Each wire gets a copy of its far cell, which pins that end whatever else the cell drives.
        let mut cut_out = CutOut::new(context.tech, context.row - 1);
        let (mut ids, row) = (Vec::new(), cut_out.row(context.row));
        let mut add = |cell, wires: &[_]| cut_out.add(Name::default(), cell, wires.iter().copied());
        for &cell in &self.cells {
            let first = wires.partition_point(|wire| (wire.sink as usize) < cell);
            let feeds = wires[first..].iter().take_while(|wire| wire.sink as usize == cell);
            let driver =
                |it: &RowWire| (add(context.above.cells[it.driver as usize], &[]), it.pins);
            let drivers: Vec<_> = feeds.map(driver).collect();
            let id = add(trial.outline.cells[cell], &drivers);
            let pins = 0..context.spec(cell).outputs.len() as u8;
            for (from, wire) in pins.zip(Onward::of(onward, cell)) {
                add(wire.sink, &[(id, Pins { from, to: wire.pin })]);
            }
            ids.push(id);
        }
        let mut layout = cut_out.finish();
        let wiring = AtHeight(height + context.above.height - layout.row_height(row - 1));
        let frontier = Frontier::new(row, self.die, &wiring);
        Frontier { look_ahead: 0, attempts: ATTEMPTS, ..frontier }.place(&mut layout);

        let mut xs: Vec<_> = trial.outline.cells.iter().map(|cell| cell.x).collect();
        for (&cell, id) in self.cells.iter().zip(ids) {
            xs[cell] = layout.x(id);
        }
        xs
    }
}

/// A channel whose height is set by wires outside the window.
struct AtHeight(Um);

impl Wiring for AtHeight {
    fn height(&self, _: &Tech, _: &[Span]) -> Um {
        self.0
    }
}
