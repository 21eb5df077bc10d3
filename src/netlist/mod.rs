//! The circuit as a graph, without source positions or geometry.

mod clean;
mod code;
mod delays;
mod edited;
mod equivalent;
mod fanout;
pub(crate) mod feedback;
mod flow_dual;
mod graph;
mod legalize;
pub(crate) mod library;
pub(crate) mod majority;
mod name;
mod phase;
mod pin_rule;
pub(crate) mod polarity;
mod quick_fix;
mod registers;
pub(crate) mod rules;
mod schedule;
#[cfg(test)]
pub(crate) mod testing;
pub(crate) mod words;
mod written;

pub(crate) use code::{Code, Severity};
pub(crate) use edited::{Edited, Replacements};
pub(crate) use equivalent::{Hasher, equivalent};
pub(crate) use fanout::Fanout;
pub(crate) use flow_dual::{FORBIDDEN, FlowDual, Link};
pub(crate) use graph::{
    Cell, CellId, Direction, Fanin, Kind, MAX_CELLS, Name, Netlist, Port, Register, Registers,
    Sink, retain_marked,
};
pub(crate) use legalize::{
    Changes, PrepareError, Prepared, cleaned, legalize, prepare, prepare_for, reschedule,
};
pub(crate) use name::{Namer, stem};
pub(crate) use phase::{Unassigned, assign_phases, with_available_phases};
pub(crate) use pin_rule::PinRule;
pub(crate) use quick_fix::{RuleFix, fix_fault};
pub(crate) use schedule::{Loads, Price, Schedule, Stage};
pub(crate) use written::{
    avoid_lacking_cells, bare, drop_lacking_alternates, write_on_pins, written,
};
