//! The smallest change that fixes one `unbalanced` or `fanout` fault.

use std::iter::successors;

use super::fanout::Fanout;
use super::graph::{Cell, CellId, Fanin, Kind, MAX_CELLS, Netlist, Sink};
use super::name::Namer;
use super::polarity;
use super::rules::{self, Checked, Fault, Flaw};
use super::schedule::Schedule;
use crate::tech::MAX_SINKS;
use crate::text::counted;

/// A netlist with a fault fixed. The cells that it shares with the faulty one keep their names.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct RuleFix {
    pub netlist: Netlist,
    /// Such as "Insert 2 buffers".
    pub action: String,
    /// The rows that it adds.
    pub rows: i32,
    /// The buffers and splitters that it adds; negative if it removes some.
    pub buffers: i32,
}

/// Tries, in this order: cells added or removed at the fault, a new tree for the one signal, and moving gates.
/// The last two need a netlist that has no loop and lacks no input.
pub(crate) fn fix_fault(netlist: &Netlist, checked: &Checked, fault: &Fault) -> Option<RuleFix> {
    if netlist.has_upward_cells() {
        // Mending one fault alone would change the delay of a loop.
        return None;
    }
    let local = match (fault.flaw, fault.sink) {
        (Flaw::Loop | Flaw::NoReturn | Flaw::Unused, _) => return None,
        (Flaw::Early(count), Some(sink)) => Some(insert_buffers(netlist, sink, count)),
        (Flaw::Late(count), Some(sink)) => remove_buffers(netlist, sink, count),
        (Flaw::Overloaded, _) => insert_splitter(netlist, checked, fault.cell),
        _ => None,
    };
    let (fixed, action) = local.or_else(|| reschedule(netlist, checked, fault))?;
    let last_row = |checked: &Checked| checked.rows.iter().max().map_or(0, |&row| row as i32);
    let rows = last_row(&rules::check(&fixed)) - last_row(checked);
    let buffers = fixed.buffers() as i32 - netlist.buffers() as i32;
    Some(RuleFix { netlist: fixed, action, rows, buffers })
}

fn insert_buffers(netlist: &Netlist, sink: Sink, count: u32) -> (Netlist, String) {
    let (mut fixed, mut namer) = (netlist.clone(), Namer::new(netlist));
    (0..count).for_each(|_| fixed.insert_buffer(sink, namer.buffer()));
    (fixed, format!("Insert {}", counted(count, "buffer")))
}

/// Removes the last buffers of the chain that ends in `sink`, if it has enough that do not invert.
fn remove_buffers(netlist: &Netlist, mut sink: Sink, count: u32) -> Option<(Netlist, String)> {
    let (mut fixed, fanout) = (netlist.clone(), Fanout::new(netlist));
    let mut keep = vec![true; netlist.cells.len()];
    let mut left = count;
    while left > 0 {
        let Fanin { driver, inverted, .. } = fixed[sink];
        let is_buffer = polarity::is_guard(netlist, &fanout, driver);
        let above = *netlist[driver].fanin.first().filter(|_| is_buffer)?;
        if above.inverted {
            sink = Sink { cell: driver, input: 0 };
        } else {
            fixed[sink] = Fanin { inverted, ..above };
            keep[driver.index()] = false;
            left -= 1;
        }
    }
    fixed.retain(&keep);
    Some((fixed, format!("Remove {}", counted(count, "buffer"))))
}

/// Hands some of a cell's sinks to one new splitter: below it for those that have a row to spare,
/// or else beside it. The rest of the tree, which a placer may have shaped, stays as it is.
fn insert_splitter(
    netlist: &Netlist,
    checked: &Checked,
    cell: CellId,
) -> Option<(Netlist, String)> {
    let fanout = Fanout::new(netlist);
    let sinks = fanout.of(cell);
    let has_spare_row = |sink: &Sink| {
        let next = |&id: &CellId| fanout.of(id).first().map(|sink| sink.cell);
        let path = successors(Some(sink.cell), next).zip(checked.rows[cell.index()] + 1..);
        let end = path.take(netlist.cells.len()).find(|&(id, _)| netlist[id].kind != Kind::Buffer);
        end.is_some_and(|(id, arrival)| checked.rows[id.index()] > arrival)
    };
    let below = (Fanin::new(cell, false), sinks.iter().copied().filter(has_spare_row).collect());
    let above = netlist[cell].fanin.first().filter(|_| netlist[cell].kind == Kind::Buffer);
    let beside =
        above.map(|&above| (Fanin { net: u8::MAX, ..above }, sinks[sinks.len() / 2..].to_vec()));
    let attempt = |(fanin, moved): (Fanin, Vec<Sink>)| {
        let mut fixed = netlist.clone();
        let splitter = fixed.push(Cell::new(Namer::new(netlist).buffer(), Kind::Buffer, [fanin]));
        for sink in moved {
            fixed[sink] = Fanin::new(splitter, netlist[sink].inverted);
        }
        (rules::check(&fixed).errors().count() < checked.errors().count()).then_some(fixed)
    };
    let fixed = [below].into_iter().chain(beside).find_map(attempt)?;
    Some((fixed, format!("Insert a splitter for {}", netlist[cell].name)))
}

fn reschedule(netlist: &Netlist, checked: &Checked, fault: &Fault) -> Option<(Netlist, String)> {
    if !netlist.is_whole()
        || checked.errors().any(|other| matches!(other.flaw, Flaw::Loop | Flaw::NoReturn))
    {
        return None;
    }
    let name = &netlist[fault.cell].name;
    let action = match fault.flaw {
        Flaw::Overloaded => format!("Insert a splitter for {name}"),
        _ => format!("Rebuild the buffer tree around {name}"),
    };
    let mut schedule = Schedule::new(netlist, &checked.rows, MAX_SINKS);
    Some(match schedule.patch_one(fault.cell) {
        Some(fixed) => (fixed, action),
        None => {
            schedule.make_room();
            if schedule.cells() > MAX_CELLS {
                return None;
            }
            (schedule.patch(), format!("{action} and rebalance"))
        }
    })
}
