//! The delays of whole clock cycles that a netlist of cells has as it is written.
//!
//! Each clocked cell takes a phase. Where the inputs of a gate come in the same one of four phases,
//! but one has passed 4*m* cells more, the gate reads that one *m* cycles late. A loop is such a delay.

use std::collections::VecDeque;

use crate::netlist::fanout::Fanout;
use crate::netlist::graph::{Kind, Netlist, Sink};

/// The phases of a cycle.
pub(in crate::netlist) const PHASES: i32 = 4;

/// Why four phases cannot clock a netlist as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::netlist) enum Unserved {
    /// It lacks splitters, which will change the lengths of its paths.
    Overloaded,
    /// Two signals meet in different phases.
    OutOfPhase,
}

/// For each cell that an input reaches, its row by the path with the fewest wires.
pub(super) fn first_visits(netlist: &Netlist, fanout: &Fanout) -> Vec<Option<i32>> {
    let is_input = |kind| (kind == Kind::Input).then_some(0);
    let mut rows: Vec<_> = netlist.cells.iter().map(|cell| is_input(cell.kind)).collect();
    let mut queue: VecDeque<_> =
        netlist.ids().filter_map(|id| Some((id, rows[id.index()]?))).collect();
    while let Some((id, row)) = queue.pop_front() {
        for &sink in fanout.of(id) {
            if rows[sink.cell.index()].is_none() {
                let below = row + netlist.rows_down(sink);
                rows[sink.cell.index()] = Some(below);
                queue.push_back((sink.cell, below));
            }
        }
    }
    rows
}

/// The wires whose signals come late, each with its cycles.
pub(in crate::netlist) fn whole_cycles(netlist: &Netlist) -> Result<Vec<(Sink, u32)>, Unserved> {
    let fanout = Fanout::new(netlist);
    let mut rows = first_visits(netlist, &fanout);
    let outputs: Vec<_> = netlist.of_kind(Kind::Output).collect();
    let last = outputs.iter().filter_map(|id| rows[id.index()]).min();
    outputs.iter().for_each(|id| rows[id.index()] = last);
    let mut late = Vec::new();
    for wire in netlist.wires() {
        if let (Some(from), Some(to)) =
            (rows[netlist[wire].driver.index()], rows[wire.cell.index()])
        {
            match from + netlist.rows_down(wire) - to {
                0 => {}
                rows if rows > 0 && rows % PHASES == 0 => late.push((wire, (rows / PHASES) as u32)),
                _ => return Err(Unserved::OutOfPhase),
            }
        }
    }
    match netlist.ids().any(|id| fanout.is_overloaded(netlist, id)) {
        true => Err(Unserved::Overloaded),
        false => Ok(late),
    }
}
