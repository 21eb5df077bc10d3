//! Rows for logic with registers, at the fewest clock cycles a step.
//!
//! A register of *N* cycles gives its value 3*N* rows above the row in which it takes the next one, and
//! may stand anywhere on the die. That is clock skew scheduling (Fishburn, IEEE Trans. Computers 1990),
//! which reaches what retiming does and moves no register. Each *N* is tried by relaxation in the manner
//! of Bellman and Ford, with the splitter trees counted exactly.

use super::prune::pruned;
use crate::netlist::fanout::Fanout;
use crate::netlist::graph::{CellId, Kind, Netlist};
use crate::netlist::legalize::{PrepareError, improve_quickly, refuse_too_many_cells};
use crate::netlist::polarity;
use crate::netlist::schedule::{Loads, Schedule};
use crate::progress::Progress;
use crate::tech::Part;

/// The rows that a hop of one cycle goes up: to the next phase, a cycle earlier.
pub(crate) const HOP_ROWS: u32 = 3;

/// A balanced netlist with its polarity pushed down. Each register's value is the [`Part::Top`] of
/// a return and its next value the [`Part::Bottom`], with nothing between them yet.
#[derive(Clone, Debug)]
pub(crate) struct Scheduled {
    pub netlist: Netlist,
    pub rows: Vec<u32>,
    pub cycles_per_step: u32,
}

/// The fewest cycles a step in which the loops of a cut netlist can be closed, wire lengths aside.
pub(crate) fn least_cycles(source: &Netlist, max_sinks: usize) -> Result<u32, PrepareError> {
    let netlist = with_returns(&pruned(source)?.0);
    Ok(least_from(&mut lowest(&netlist, max_sinks), 1))
}

/// Rows with few buffers for a pruned netlist, at the fewest cycles unless it has its own.
pub(crate) fn schedule(
    logic: &Netlist,
    max_sinks: usize,
    progress: &dyn Progress,
) -> Result<Scheduled, PrepareError> {
    let mut netlist = with_returns(logic);
    polarity::spare_guards(&mut netlist);
    let mut schedule = lowest(&netlist, max_sinks);
    let cycles = settle_within(&mut schedule, logic, 1)?;
    improve_quickly(&mut schedule, progress)?;
    refuse_too_many_cells(&schedule)?;
    Ok(Scheduled::of(&schedule, schedule.build(), cycles))
}

/// Likewise with at least so many cycles, with each cell as near to the row that `stored` gives as
/// can be, and with a new tree only for a signal whose own does not suit. The outputs were in row
/// `last`. The polarity must be pushed down.
pub(crate) fn schedule_near(
    logic: &Netlist,
    stored: impl Fn(CellId) -> Option<u32>,
    (last, cycles): (u32, u32),
    max_sinks: usize,
) -> Result<Scheduled, PrepareError> {
    let netlist = with_returns(logic);
    let row = |id: CellId| match netlist[id].kind {
        Kind::Input => 0,
        Kind::Output => last,
        _ => stored(id).unwrap_or(last).clamp(1, last - 1),
    };
    let rows: Vec<_> = netlist.ids().map(row).collect();
    let mut schedule = Schedule::new(&netlist, &rows, max_sinks);
    let cycles = settle_within(&mut schedule, logic, cycles)?;
    Ok(Scheduled::of(&schedule, schedule.patch(), cycles))
}

impl Scheduled {
    /// Building trees keeps the order of the cells that are no buffers.
    fn of(schedule: &Schedule<'_>, netlist: Netlist, cycles_per_step: u32) -> Scheduled {
        let mut nodes: Vec<_> = schedule.nodes.iter().map(|node| (node.cell, node.row)).collect();
        nodes.sort_unstable();
        let last = schedule.last_row() as u32;
        let mut rows = vec![0; netlist.cells.len()];
        let own = netlist.ids().filter(|&id| netlist[id].kind != Kind::Buffer);
        own.zip(&nodes).for_each(|(id, &(_, row))| rows[id.index()] = row as u32);
        for id in netlist.topological_order(&Fanout::new(&netlist)) {
            rows[id.index()] = match netlist[id].kind {
                Kind::Buffer => rows[netlist[id].fanin[0].driver.index()] + 1,
                Kind::Output => last,
                _ => continue,
            };
        }
        Scheduled { netlist, rows, cycles_per_step }
    }
}

fn with_returns(logic: &Netlist) -> Netlist {
    let mut netlist = logic.clone();
    netlist.buffer_feed_throughs();
    for [value, next] in logic.register_cells() {
        netlist[value].kind = Kind::Return(Part::Top);
        netlist[next].kind = Kind::Return(Part::Bottom);
    }
    netlist
}

/// Everything in one row above the outputs, from where settling raises it.
fn lowest(netlist: &Netlist, max_sinks: usize) -> Schedule<'_> {
    let row = |kind| match kind {
        Kind::Input => 0,
        Kind::Output => 2,
        _ => 1,
    };
    let rows: Vec<_> = netlist.cells.iter().map(|cell| row(cell.kind)).collect();
    Schedule::new(netlist, &rows, max_sinks)
}

/// Settles at the netlist's own cycles, or without those at the fewest from `least` on.
fn settle_within(
    schedule: &mut Schedule<'_>,
    logic: &Netlist,
    least: u32,
) -> Result<u32, PrepareError> {
    let own = logic.registers.cycles_per_step;
    match (own, least_from(schedule, own.unwrap_or(least))) {
        (Some(own), cycles) if cycles > own => Err(PrepareError::Faulty(format!(
            "the loops take {cycles} clock cycles a step with their splitters, and the netlist's \
             delays give them {own}; take logic out of the longest loop, or lengthen every delay"
        ))),
        (_, cycles) => Ok(cycles),
    }
}

/// Doubles the cycles until they do, bisects, and leaves the schedule settled at the fewest.
fn least_from(schedule: &mut Schedule<'_>, least: u32) -> u32 {
    let (mut too_few, mut cycles) = (least - 1, least);
    let mut rows = loop {
        match settled(schedule, cycles) {
            Some(rows) => break rows,
            None => (too_few, cycles) = (cycles, 2 * cycles),
        }
    };
    while cycles - too_few > 1 {
        let middle = too_few.midpoint(cycles);
        match settled(schedule, middle) {
            Some(found) => (rows, cycles) = (found, middle),
            None => too_few = middle,
        }
    }
    schedule.set_rows(&rows);
    cycles
}

/// Raises each node as far as its tree needs, and each return as a whole, until all have room. A
/// loop that is too long for these cycles would rise for ever.
fn settled(schedule: &Schedule<'_>, cycles: u32) -> Option<Vec<i32>> {
    let (nodes, mut rows) = (&schedule.nodes, schedule.rows());
    let registers = schedule.returns.iter().zip(&schedule.netlist.registers.list);
    // A round takes a path across one register. Trees may send it round a loop more than once.
    (0..2 * schedule.returns.len() + 8).find(|_| {
        for (index, node) in nodes.iter().enumerate().rev() {
            let sinks = node.sinks.iter().map(|&sink| rows[sink as usize]);
            rows[index] = rows[index].min(Loads::new(sinks, schedule.max_sinks).latest());
        }
        let mut is_settled = true;
        for (ends, register) in registers.clone() {
            let [top, bottom] = ends.map(|node| node as usize);
            let span = (HOP_ROWS * cycles * register.steps) as i32;
            let row = rows[top].min(rows[bottom] - span);
            is_settled &= (rows[top], rows[bottom]) == (row, row + span);
            (rows[top], rows[bottom]) = (row, row + span);
        }
        is_settled
    })?;
    let lacking = nodes.iter().zip(&rows).map(|(node, row)| i32::from(!node.kind.is_port()) - row);
    let added = lacking.fold(0, i32::max);
    let moved = nodes.iter().zip(rows);
    Some(moved.map(|(node, row)| if node.kind == Kind::Input { 0 } else { row + added }).collect())
}
