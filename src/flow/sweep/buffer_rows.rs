//! Buffer Row Insertion, the step that always makes progress: whole rows of buffers carry the wires
//! to a row that stays as it is, each as far as budgets and density allow.
//!
//! In each row every wire takes a step towards its sink, and the buffers are sorted by where that
//! takes them. Wires that are in their sinks' order stay so, and neighbours that are not change
//! places, so a permutation too dense for one channel is spread over as many as it needs.

use super::state::Sweep;
use crate::flow::error::FlowError;
use crate::flow::params::SWEEP;
use crate::layout::{Channel, Die, Estimate, Layout, MeasuredWire, Span, Wanted};
use crate::netlist::Sink;
use crate::place::uncross_pins_above;
use crate::retime::Repair;
use crate::tech::{Footprint, Tech, Um};

/// Makes the wires into the frontier legal. The frontier ends at the same cells, further down.
pub(super) fn insert_until_legal(sweep: &mut Sweep) -> Result<(), FlowError> {
    // Buffers cannot fix a frozen row that is packed too tightly to have buffers under it. Such
    // rows are opened again, and given room for that.
    let mut reopened = 0;
    while sweep.row > 0 && matches!(plan_row(sweep, 0), Err(FlowError::OutOfReach { .. })) {
        sweep.row -= 1;
        reopened += 1;
    }
    for _ in 0..reopened {
        insert_above_frontier(sweep)?;
        sweep.row += 1;
    }
    insert_above_frontier(sweep)
}

fn insert_above_frontier(sweep: &mut Sweep) -> Result<(), FlowError> {
    pad(sweep);
    uncross_pins_above(sweep.layout, sweep.row, None);
    let (mut nearest, mut idle) = (i64::MAX, 0);
    loop {
        sweep.report()?;
        let channel = sweep.frontier().measure(sweep.layout);
        if channel.is_legal() {
            return Ok(());
        }
        let distance = distance(&channel);
        idle = if distance < nearest { 0 } else { idle + 1 };
        nearest = nearest.min(distance);
        if idle > SWEEP.idle_rows {
            return Err(out_of_reach(sweep.layout, &channel, "passing one wire across another"));
        }
        let buffers = plan_row(sweep, SWEEP.step_parts)?;
        insert_row(sweep, &buffers);
    }
}

/// While the channel into the frontier is far too dense, carries its wires by rows of buffers.
/// Under buffers alone a channel can be several times as tall as under a cut's mix of cells.
pub(super) fn reduce_congestion(sweep: &mut Sweep) -> Result<(), FlowError> {
    let mut nearest = i64::MAX;
    loop {
        sweep.report()?;
        let channel = sweep.layout.channel_above(sweep.row, &Estimate);
        if !is_congested(&channel, sweep.layout.tech()) || distance(&channel) >= nearest {
            return Ok(());
        }
        nearest = distance(&channel);
        let Ok(buffers) = plan_row(sweep, SWEEP.step_parts) else { return Ok(()) };
        insert_row(sweep, &buffers);
    }
}

/// Whether a channel fails, and its height alone takes two fifths of even a buffer's budget.
fn is_congested(channel: &Channel, tech: &Tech) -> bool {
    !channel.is_legal() && channel.height > tech.buffer().budget * 2 / 5
}

/// How far the wires have still to go.
fn distance(channel: &Channel) -> i64 {
    channel.wires.iter().map(|wire| i64::from(wire.span.dx()).pow(2)).sum()
}

fn insert_row(sweep: &mut Sweep, buffers: &[(Sink, Um)]) {
    Repair::buffer_row(sweep.layout, sweep.row).apply(sweep.layout);
    for &(wire, x) in buffers {
        sweep.layout.set_x(sweep.layout.driver(wire), x);
    }
    sweep.layout.sort_row(sweep.row);
    uncross_pins_above(sweep.layout, sweep.row + 1, None);
    sweep.stats.cuts += 1;
    sweep.row += 1;
}

/// Spreads the frontier so that a row of buffers fits straight above it and straight below it.
fn pad(sweep: &mut Sweep) {
    let (layout, site) = (&*sweep.layout, sweep.layout.tech().site);
    let buffer = layout.tech().buffer().width;
    let margin = |&cell: &_| {
        let wires = layout.inputs(cell).count().max(layout.sinks(cell).len());
        if layout[cell].fixed { 0 } else { (buffer * wires as Um - layout.width(cell)).max(0) }
    };
    let mut margins: Vec<_> = layout.row(sweep.row).iter().map(margin).collect();
    let width = layout.row_width(sweep.row) + margins.iter().sum::<Um>();
    if width > sweep.max_width {
        margins.fill(0);
    }
    sweep.widen(width);

    let (layout, left) = (&*sweep.layout, |margin: Um| margin / 2 / site * site);
    let padded = layout.row(sweep.row).iter().zip(&margins).map(|(&cell, &margin)| {
        let Wanted { x, width, fixed } = layout.wanted(cell);
        Wanted { x: x - f64::from(left(margin)), width: width + margin, fixed }
    });
    let edges = sweep.die.legalize(&padded.collect::<Vec<_>>(), site);
    sweep.layout.set_row(sweep.row, edges.iter().zip(margins).map(|(x, margin)| x + left(margin)));
    sweep.layout.sort_row(sweep.row);
}

/// For each wire into the frontier, the left edge of its buffer in a new row above: at the longest
/// legal step of up to so many parts.
fn plan_row(sweep: &mut Sweep, parts: i64) -> Result<Vec<(Sink, Um)>, FlowError> {
    let buffer = &sweep.layout.tech().buffer_in(sweep.row).clone();
    let needed = sweep.layout.wires_into(sweep.row).count() as Um * buffer.width;
    if needed > sweep.max_width {
        return Err(sweep.too_narrow(needed));
    }
    sweep.widen(needed);

    let layout = &sweep.layout;
    let Channel { row_height, wires, .. } = layout.channel_above(sweep.row, &Estimate);
    let measure = |buffers: &[NewBuffer], wiring| {
        let shortened = |&NewBuffer { wire, x }: &NewBuffer| {
            let span = Span { bottom: x + buffer.inputs[0], ..wires[wire].span };
            MeasuredWire { span, ..wires[wire] }
        };
        let wires = buffers.iter().map(shortened).collect();
        Channel { row_height, height: 0, wires }.measure_if_legal(layout.tech(), wiring)
    };
    let straight = |(wire, MeasuredWire { span, .. }): (usize, &MeasuredWire)| NewBuffer {
        wire,
        x: span.top - buffer.inputs[0],
    };
    let mut buffers: Vec<_> = wires.iter().enumerate().map(straight).collect();
    let mut rows = Vec::new();
    for part in 0..=parts {
        advance(&mut buffers, &wires, part, sweep.die, buffer, layout.tech().site);
        if part > 0 && !measure(&buffers, &Estimate).is_legal() {
            break;
        }
        rows.push(buffers.clone());
    }
    match rows.iter().rfind(|buffers| measure(buffers, sweep.options.wiring()).is_legal()) {
        Some(buffers) => Ok(buffers.iter().map(|new| (wires[new.wire].sink, new.x)).collect()),
        None => {
            let channel = measure(&rows[0], sweep.options.wiring());
            Err(out_of_reach(layout, &channel, "reaching a buffer in the next row"))
        }
    }
}

/// The left edge of the buffer on one of a channel's wires.
#[derive(Clone, Copy)]
struct NewBuffer {
    wire: usize,
    x: Um,
}

/// Moves each buffer a little towards its sink, up to so many parts of a budget from its driver.
/// Making room pushes a buffer about as far as the others move, so small steps keep it in reach.
fn advance(
    buffers: &mut [NewBuffer],
    wires: &[MeasuredWire],
    parts: i64,
    die: Die,
    buffer: &Footprint,
    site: Um,
) {
    let end = |new: NewBuffer| wires[new.wire].span.bottom - buffer.outputs[0];
    let within_step = |new: NewBuffer, x: Um| {
        let span = wires[new.wire].span;
        let step = (i64::from(span.budget) * parts / SWEEP.step_parts) as Um;
        let start = span.top - buffer.inputs[0];
        x.clamp(start - step, start + step)
    };
    let pace = (buffer.budget / SWEEP.step_parts as Um).max(buffer.width) * 2;
    for new in buffers.iter_mut() {
        new.x = within_step(*new, end(*new).clamp(new.x - pace, new.x + pace));
    }
    buffers.sort_by_key(|&new| (new.x, end(new)));
    let wanted: Vec<_> = buffers.iter().map(|new| Wanted::movable(new.x, buffer.width)).collect();
    let edges = die.legalize(&wanted, site);
    buffers.iter_mut().zip(edges).for_each(|(new, x)| new.x = x);

    // In a packed row, buffers that go the same way at the same pace would never overtake.
    for at in (1..buffers.len()).step_by(2).chain((2..buffers.len()).step_by(2)) {
        let (left, right) = (buffers[at - 1], buffers[at]);
        let may_go = |new, x| within_step(new, x) == x;
        let are_crossed = end(left) > end(right) && right.x - left.x == buffer.width;
        if are_crossed && may_go(left, right.x) && may_go(right, left.x) {
            (buffers[at - 1].wire, buffers[at].wire) = (right.wire, left.wire);
        }
    }
}

fn out_of_reach(layout: &Layout, channel: &Channel, task: &'static str) -> FlowError {
    let error = |wire: &MeasuredWire| FlowError::OutOfReach {
        task,
        driver: layout.function(wire.driver).noun(),
        length: wire.length,
        budget: wire.span.budget + layout.tech().margin,
        margin: layout.tech().margin,
    };
    let worst = channel.wires.iter().min_by_key(|wire| wire.slack());
    worst.map_or_else(|| FlowError::internal("an empty channel is illegal"), error)
}
