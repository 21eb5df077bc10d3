//! Writes a netlist as Verilog: one library cell a line, with its pins connected by name.

use std::fmt::{self, Formatter};

use rustc_hash::FxHashSet;

use super::parse::words::spell;
use crate::netlist::library::{INPUT_PINS, output_pins};
use crate::netlist::{Cell, CellId, Direction, Fanin, Kind, Name, Netlist};

/// Lists of names wrap at about this column.
const LINE_WIDTH: usize = 100;

/// The first line of a netlist with chains. Files that exist have it, so it must stay as it is.
const CHAINED: &str = "// The clock and bias are chained as in the layout written with this file.";

/// A clock or bias line that runs through cells, from one `inout` port to another.
pub(crate) struct Chain {
    /// In the order of its current, each with the pins by which that enters and leaves. There is at
    /// least one.
    pub cells: Vec<(CellId, [&'static str; 2])>,
    /// The net before each cell, and the one after the last. The first and the last are its ports.
    pub nets: Vec<Name>,
}

/// The text of a netlist in written form.
pub(crate) fn write(netlist: &Netlist) -> String {
    write_chained(netlist, &[])
}

/// Likewise, with clock and bias lines. The netlist must not use the names of their nets.
pub(crate) fn write_chained(netlist: &Netlist, chains: &[Chain]) -> String {
    fmt::from_fn(|f| module(f, netlist, chains)).to_string()
}

/// Whether a text says that its chains follow a layout.
pub(crate) fn is_chained(text: &str) -> bool {
    text.contains(CHAINED)
}

fn module(f: &mut Formatter, netlist: &Netlist, chains: &[Chain]) -> fmt::Result {
    if !chains.is_empty() {
        // The macro gives the models of tech/cells.v their clock and bias pins.
        writeln!(f, "{CHAINED}\n`define AQFP_CLOCK_PINS")?;
    }
    let ends = chains.iter().flat_map(|chain| [&chain.nets[0], &chain.nets[chain.cells.len()]]);
    let header = format!("module {} (", spell(&netlist.name));
    list(f, &header, netlist.ports.iter().map(|port| &port.name).chain(ends.clone()), ");")?;
    for port in &netlist.ports {
        let direction = match port.direction {
            Direction::Input => "input",
            Direction::Output => "output",
            Direction::Inout => "inout",
        };
        let sign = if port.is_signed { "signed " } else { "" };
        let range = port.range.map(|(left, right)| format!("[{left}:{right}] "));
        writeln!(f, "  {direction} {sign}{}{};", range.unwrap_or_default(), spell(&port.name))?;
    }
    if !chains.is_empty() {
        list(f, "  inout ", ends, ";")?;
    }
    let (ports, cells): (Vec<_>, Vec<_>) = netlist.cells.iter().partition(|c| c.kind.is_port());
    let port_bits: FxHashSet<_> = ports.iter().map(|port| &port.name).collect();
    let wires = cells.iter().flat_map(|cell| &cell.nets).filter(|net| !port_bits.contains(net));
    if wires.clone().next().is_some() {
        list(f, "  wire ", wires, ";")?;
    }
    let mut line_pins = vec![Vec::new(); netlist.cells.len()];
    for Chain { cells, nets } in chains {
        if cells.len() > 1 {
            list(f, "  wire ", nets[1..cells.len()].iter(), ";")?;
        }
        for ((cell, pins), around) in cells.iter().zip(nets.windows(2)) {
            line_pins[cell.index()].extend(pins.iter().zip(around));
        }
    }
    writeln!(f)?;
    for id in netlist.ids().filter(|&id| !netlist[id].kind.is_port()) {
        instance(f, netlist, &netlist[id], &line_pins[id.index()])?;
    }
    for output in ports.iter().filter(|port| port.kind == Kind::Output) {
        // Only an input that is wired straight to an output gives it a net of another name.
        for net in output.fanin.iter().map(|fanin| net_of(netlist, fanin)) {
            if *net != output.name {
                writeln!(f, "  assign {} = {};", spell(&output.name), spell(net))?;
            }
        }
    }
    writeln!(f, "endmodule")
}

fn instance(
    f: &mut Formatter,
    netlist: &Netlist,
    cell: &Cell,
    line_pins: &[(&&str, &Name)],
) -> fmt::Result {
    let kind = cell.function_or_alternate(cell.nets.len()).name();
    let inputs = INPUT_PINS.iter().zip(cell.fanin.iter().map(|fanin| net_of(netlist, fanin)));
    let outputs = output_pins(cell.nets.len()).iter().zip(&cell.nets);
    write!(f, "  {kind} {} (", spell(&cell.name).to_string().trim_end())?;
    for (index, (pin, net)) in inputs.chain(outputs).chain(line_pins.iter().copied()).enumerate() {
        write!(f, "{}.{pin}({})", if index == 0 { "" } else { ", " }, spell(net))?;
    }
    writeln!(f, ");")
}

fn net_of<'a>(netlist: &'a Netlist, fanin: &Fanin) -> &'a Name {
    &netlist[fanin.driver].nets[usize::from(fanin.net)]
}

fn list<'a>(
    f: &mut Formatter,
    open: &str,
    names: impl Iterator<Item = &'a Name>,
    close: &str,
) -> fmt::Result {
    writeln!(f, "{open}{}{close}", wrapped(names, open.len(), ", ", "\n    "))
}

/// Names with a separator between them, and `new_line` in place of its last space where a line is
/// full. The first of them starts at `column`.
pub(super) fn wrapped<'a>(
    names: impl Iterator<Item = &'a Name>,
    mut column: usize,
    separator: &str,
    new_line: &str,
) -> String {
    let mut text = String::new();
    for name in names {
        let name = spell(name).to_string();
        let gap = if text.is_empty() { "" } else { separator };
        column += gap.len() + name.len();
        if column < LINE_WIDTH || gap.is_empty() {
            text.extend([gap, &name]);
        } else {
            text.extend([gap.trim_end(), new_line, &name]);
            column = new_line.len() + name.len();
        }
    }
    text
}
