//! The design rules that need no geometry, each reported at its root cause only.

mod cycles;
mod fault;
mod loops;
mod rebalance;
mod rows;
mod stored;
#[cfg(test)]
mod tests;

use super::code::Severity;
use super::edited::Edited;
use super::fanout::Fanout;
use super::graph::{CellId, Kind, Netlist, Sink};
use super::polarity;
use cycles::Unserved;
pub(super) use cycles::{PHASES, whole_cycles};
use fault::describe;
pub(crate) use fault::{Fault, Flaw};
use loops::Order;
pub(crate) use stored::{Ports, StoredRows};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Checked {
    /// The row of each cell: 0 for the inputs, and for the outputs the one below all other cells,
    /// at least 2. Where there are faults, a wire may skip rows, stay in one, or go up.
    pub rows: Vec<u32>,
    pub faults: Vec<Fault>,
}

impl Checked {
    /// The faults that are more than warnings.
    pub fn errors(&self) -> impl Iterator<Item = &Fault> {
        self.faults.iter().filter(|fault| fault.code().severity() == Severity::Error)
    }
}

/// Checks any netlist, also one whose cells lack inputs.
pub(crate) fn check(netlist: &Netlist) -> Checked {
    let fanout = Fanout::new(netlist);
    let order = Order::new(netlist, &fanout);
    let excused = excused(netlist, &fanout, &order.cells);
    let levels = rows::levels(netlist, &fanout, &order.cells, &excused);
    let edited = Edited::new(netlist, &fanout);
    let rules = Rules { netlist, edited, levels: &levels, excused: &excused };
    let mut faults = rules.loops(&order);
    for id in netlist.ids() {
        faults.extend(Fault::of_cell(edited, id));
        let wires = netlist.wires_into(id).filter(|&sink| order.loop_of(netlist, sink).is_none());
        faults.extend(wires.filter_map(|sink| rules.balance(sink)));
    }
    if order.loops == 0 {
        let clashes = polarity::clashes(netlist, &fanout, &order.cells);
        faults.extend(clashes.into_iter().filter_map(|clash| rules.polarity(clash)));
    }
    Checked { rows: rows::within_die(netlist, &levels), faults }
}

/// The fault of a loop, if there is one. That is much quicker to rule out than all faults are.
pub(crate) fn first_loop(netlist: &Netlist) -> Option<Fault> {
    let has_loop = Order::new(netlist, &Fanout::new(netlist)).loops > 0;
    let is_loop = |fault: &Fault| matches!(fault.flaw, Flaw::Loop | Flaw::NoReturn);
    has_loop.then(|| check(netlist))?.faults.into_iter().find(is_loop)
}

/// Tells of any wire whether it lies on a loop.
pub(super) fn on_loops(netlist: &Netlist) -> impl Fn(Sink) -> bool {
    let order = Order::new(netlist, &Fanout::new(netlist));
    move |sink| order.loop_of(netlist, sink).is_some()
}

/// Marks the overloaded cells and the buffers under them. Their wires are not judged, because the
/// splitters that are missing will change them.
fn excused(netlist: &Netlist, fanout: &Fanout, order: &[CellId]) -> Vec<bool> {
    let mut excused = vec![false; order.len()];
    for &id in order {
        let mut above = netlist[id].fanin.iter().filter(|_| netlist[id].kind == Kind::Buffer);
        excused[id.index()] =
            fanout.is_overloaded(netlist, id) || above.any(|fanin| excused[fanin.driver.index()]);
    }
    excused
}

struct Rules<'a> {
    netlist: &'a Netlist,
    edited: Edited<'a>,
    levels: &'a [i32],
    excused: &'a [bool],
}

impl Rules<'_> {
    /// One fault for each loop, on the wire that reaches back furthest.
    fn loops(&self, order: &Order) -> Vec<Fault> {
        if order.loops == 0 {
            return Vec::new();
        }
        let mut worst = vec![(i32::MAX, None); order.loops];
        for sink in self.netlist.wires() {
            if let Some(index) = order.loop_of(self.netlist, sink) {
                worst[index] =
                    worst[index].min((rows::gap(self.netlist, self.levels, sink), Some(sink)));
            }
        }
        let (flaw, reason) = self.loop_verdict();
        let fault = |sink: Sink| {
            let (net, cell) = (self.netlist.net_name(sink), describe(self.edited, sink.cell));
            let message = format!("{net} feeds {cell} and depends on it; {reason}");
            Fault::on_wire(self.edited, flaw, sink, message)
        };
        worst.into_iter().filter_map(|(_, sink)| sink).map(fault).collect()
    }

    /// Whether a clock can serve the netlist's loops, and why they are faults even so.
    fn loop_verdict(&self) -> (Flaw, &'static str) {
        if self.netlist.cells.iter().any(|cell| cell.is_thru() && !cell.is_upward) {
            return (Flaw::Loop, "feed-throughs lead back up only with --clock four-phase");
        }
        match whole_cycles(self.netlist) {
            Ok(late) if !late.is_empty() => (
                Flaw::NoReturn,
                "the loop lacks its way back up, which placing with --clock four-phase adds",
            ),
            Ok(_) => (Flaw::Loop, "no input reaches the loop, so it has no phase and no reset"),
            Err(Unserved::Overloaded) => {
                (Flaw::Loop, "the loop's delay is not known while splitters are missing")
            }
            Err(Unserved::OutOfPhase) => (
                Flaw::Loop,
                "a loop needs a multiple of four cells, and each gate its inputs in one phase",
            ),
        }
    }

    fn balance(&self, sink: Sink) -> Option<Fault> {
        let gap = rows::gap(self.netlist, self.levels, sink);
        let is_blamed = gap != 0 && !self.excused[self.netlist[sink].driver.index()];
        is_blamed.then(|| Fault::of_gap(self.edited, sink, gap))
    }

    fn polarity(&self, clash: polarity::Clash) -> Option<Fault> {
        let sink = Sink { cell: clash.output, input: 0 };
        let above = clash.cell;
        // Any buffer that another fault asks for can invert.
        if self.excused[above.index()] || rows::gap(self.netlist, self.levels, sink) != 0 {
            return None;
        }
        let (cell, output) = (describe(self.edited, above), &self.netlist[clash.output].name);
        let message = match clash.other {
            Some(other) => format!(
                "{cell} feeds both {output} and its complement {}; one of them needs a buffer of \
                 its own",
                self.netlist[other].name
            ),
            None => format!("{output} is the complement of {cell}; it needs a buffer of its own"),
        };
        Some(Fault::on_wire(self.edited, Flaw::Polarity, sink, message))
    }
}
