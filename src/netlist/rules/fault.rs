//! A broken rule, and what is said of it.

use crate::netlist::code::Code;
use crate::netlist::edited::Edited;
use crate::netlist::graph::{CellId, Kind, Sink};
use crate::text::counted;

/// Which rule is broken, and how.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    /// The wire lacks this many buffers.
    Early(u32),
    /// The wire's signal comes this many rows after its sink needs it.
    Late(u32),
    /// The cell has too many sinks.
    Overloaded,
    /// The wire's output needs an inversion that no cell above it can supply.
    Polarity,
    /// The wire closes a loop.
    Loop,
    /// The wire closes a loop of whole clock cycles, which has no feed-throughs to take it up yet.
    NoReturn,
    /// The cell drives nothing.
    Unused,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fault {
    pub flaw: Flaw,
    /// The cell at fault, or the driver of the wire at fault.
    pub cell: CellId,
    /// The wire at fault.
    pub sink: Option<Sink>,
    pub message: String,
}

impl Fault {
    pub fn code(&self) -> Code {
        match self.flaw {
            Flaw::Early(_) | Flaw::Late(_) | Flaw::NoReturn => Code::Unbalanced,
            Flaw::Overloaded | Flaw::Polarity => Code::Fanout,
            Flaw::Loop => Code::Loop,
            Flaw::Unused => Code::Unused,
        }
    }

    pub(super) fn on_wire(netlist: Edited, flaw: Flaw, sink: Sink, message: String) -> Fault {
        Fault { flaw, cell: netlist[sink].driver, sink: Some(sink), message }
    }

    /// The rules that look at one cell and its wires. The check of a whole netlist applies them to
    /// every cell, and the editor to those that an edit has touched.
    pub(super) fn of_cell(netlist: Edited, cell: CellId) -> impl Iterator<Item = Fault> {
        [Fault::of_load(netlist, cell)].into_iter().flatten()
    }

    /// That of a cell with no sink or too many. Dead logic is reported only where it ends.
    fn of_load(netlist: Edited, cell: CellId) -> Option<Fault> {
        let (kind, sinks) = (netlist[cell].kind, netlist.sinks(cell).len());
        let (flaw, complaint) = if sinks == 0 && kind != Kind::Output {
            (Flaw::Unused, "drives nothing".to_owned())
        } else if sinks <= kind.max_sinks() {
            return None;
        } else if kind == Kind::Buffer {
            (Flaw::Overloaded, format!("has {sinks} sinks; it can drive {}", kind.max_sinks()))
        } else {
            (Flaw::Overloaded, format!("has {sinks} sinks; without a splitter it can drive one"))
        };
        let message = format!("{} {complaint}", describe(netlist, cell));
        Some(Fault { flaw, cell, sink: None, message })
    }

    /// That of a wire that skips `gap` rows.
    pub(super) fn of_gap(netlist: Edited, sink: Sink, gap: i32) -> Fault {
        let count = gap.unsigned_abs();
        let rows = counted(count, "row");
        let (flaw, verdict) = if gap > 0 {
            (Flaw::Early(count), format!("early; it lacks {}", counted(count, "buffer")))
        } else {
            (Flaw::Late(count), format!("late; its path has {} too many", counted(count, "cell")))
        };
        let (net, cell) = (netlist.net_name(sink), describe(netlist, sink.cell));
        Fault::on_wire(netlist, flaw, sink, format!("{net} reaches {cell} {rows} {verdict}"))
    }
}

/// Such as "gate g17".
pub(super) fn describe(netlist: Edited, id: CellId) -> String {
    format!("{} {}", netlist.function(id).noun(), netlist[id].name)
}
