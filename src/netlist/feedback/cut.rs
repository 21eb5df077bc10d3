//! From a netlist of cells with feedback to the same logic, cut at its registers.

use std::borrow::Cow;

use crate::netlist::delays;
use crate::netlist::fanout::Fanout;
use crate::netlist::graph::{CellId, Fanin, Kind, Netlist, Register, Sink};
use crate::netlist::legalize::PrepareError;
use crate::netlist::name::{Namer, stem};
use crate::netlist::rules::{self, PHASES, whole_cycles};
use crate::tech::ClockScheme;

/// The netlist as four phases clock it. A run must then end in the next phase, so its feed-throughs
/// lead upwards, unless it was plainly made for delay lines.
pub(crate) fn oriented(netlist: &Netlist) -> Cow<'_, Netlist> {
    let mut netlist = Cow::Borrowed(netlist);
    if netlist.cells.iter().any(|cell| cell.is_thru() && !cell.is_upward) && !skips_rows(&netlist) {
        netlist.to_mut().cells.iter_mut().for_each(|cell| cell.is_upward = cell.is_thru());
    }
    netlist
}

/// Whether a netlist without a loop has a run that cannot go up, or is balanced as it is.
fn skips_rows(netlist: &Netlist) -> bool {
    let order = netlist.topological_order(&Fanout::new(netlist));
    let (mut passed, mut misses_a_phase) = (vec![0; netlist.cells.len()], false);
    for wire in order.iter().flat_map(|&id| netlist.wires_into(id)) {
        let before = passed[netlist[wire].driver.index()];
        match netlist[wire.cell].is_thru() {
            true => passed[wire.cell.index()] = before + 1,
            false => misses_a_phase |= before % PHASES != 0,
        }
    }
    order.len() == netlist.cells.len()
        && (misses_a_phase || rules::check(netlist).errors().next().is_none())
}

/// What a flow starts from under a clock: the netlist itself, or if it has feedback or was built
/// with delays of whole cycles, its logic cut at those.
pub(crate) fn cut_for(
    netlist: &Netlist,
    scheme: ClockScheme,
) -> Result<Cow<'_, Netlist>, PrepareError> {
    if scheme != ClockScheme::FourPhase {
        return match netlist.registers.list.first() {
            None => Ok(Cow::Borrowed(netlist)),
            Some(register) => Err(PrepareError::Faulty(format!(
                "the register `{}` holds state, and a signal can go back up the die only under \
                 four phases; use --clock four-phase",
                register.value
            ))),
        };
    }
    if netlist.has_registers() || !netlist.is_whole() {
        return Ok(Cow::Borrowed(netlist));
    }
    let built = oriented(netlist);
    let late = whole_cycles(&built).unwrap_or_default();
    // Paths of plain logic may differ by four cells by chance.
    let is_meant =
        || rules::first_loop(netlist).is_some() || !delays::delayed_cells(netlist).is_empty();
    match built.has_upward_cells() || !late.is_empty() && is_meant() {
        true => cut_at(&built, &late).map(Cow::Owned),
        false => Ok(Cow::Borrowed(netlist)),
    }
}

/// The netlist with a register in the place of each return.
pub(crate) fn cut(netlist: &Netlist) -> Result<Netlist, PrepareError> {
    if netlist.has_upward_cells() { cut_at(netlist, &[]) } else { Ok(netlist.clone()) }
}

/// The greatest number of cycles of which every return's delay is a multiple, if there is a return.
pub(crate) fn cycles_per_step(netlist: &Netlist) -> Option<u32> {
    netlist.has_upward_cells().then(|| cut(netlist).ok()?.registers.cycles_per_step)?
}

/// A way up the die.
struct Return {
    /// What its first feed-through reads, with every inversion on the way.
    from: Fanin,
    /// Its feed-throughs and the buffers between them.
    cells: Vec<CellId>,
    to: Sink,
    cycles: u32,
}

fn cut_at(source: &Netlist, late: &[(Sink, u32)]) -> Result<Netlist, PrepareError> {
    let (fanout, mut netlist) = (Fanout::new(source), source.clone());
    let returns = returns(source, &fanout)?;
    let mut keep: Vec<_> = source.ids().map(|id| !is_on_return(source, &fanout, id)).collect();
    let mut namer = Namer::new(source);
    // The buffers at a return's ends become the register's cells, and so keep their names.
    let is_own = |id: CellId| {
        let cell = &source[id];
        let is_simple = stem(&cell.name) == cell.name;
        let is_port = source.ports.iter().any(|port| port.name == cell.name);
        cell.kind == Kind::Buffer && fanout.of(id).len() == 1 && is_simple && !is_port
    };
    for Return { from, cells, to, cycles } in returns {
        let value = if is_own(to.cell) {
            netlist[fanout.of(to.cell)[0]].inverted ^= source[to].inverted;
            netlist.make_port(to.cell, Kind::Input)
        } else {
            let name = namer.like(&format!("{}_value", stem(&source[cells[0]].name)));
            netlist[to] = Fanin::new(netlist.push_port(name, None), source[to].inverted);
            netlist[to].driver
        };
        let next = if is_own(from.driver) {
            netlist[from.driver].fanin[0].inverted ^= from.inverted;
            netlist.make_port(from.driver, Kind::Output)
        } else {
            netlist.push_port(namer.like(&format!("{}_next", netlist[value].name)), Some(from))
        };
        let [value, next] = [value, next].map(|id| netlist[id].name.clone());
        netlist.registers.list.push(Register { value, next, steps: cycles });
    }
    for &(wire, cycles) in late {
        let (name, from) = (format!("{}_before", stem(source.net_name(wire))), netlist[wire]);
        netlist[wire] = Fanin::new(netlist.add_register(&name, from, cycles, &mut namer), false);
    }
    keep.resize(netlist.cells.len(), true);
    netlist.retain(&keep);

    let registers = &mut netlist.registers;
    let cycles = registers.list.iter().map(|register| register.steps).reduce(common_divisor);
    registers.list.iter_mut().for_each(|register| register.steps /= cycles.unwrap_or(1));
    registers.cycles_per_step = cycles;
    Ok(netlist)
}

/// Whether a cell is an upward feed-through, or a buffer between two of them.
fn is_on_return(netlist: &Netlist, fanout: &Fanout, id: CellId) -> bool {
    let is_between = match (&netlist[id].fanin[..], fanout.of(id)) {
        ([from], [to]) => netlist[from.driver].is_upward && netlist[to.cell].is_upward,
        _ => false,
    };
    netlist[id].is_upward || is_between
}

fn returns(netlist: &Netlist, fanout: &Fanout) -> Result<Vec<Return>, PrepareError> {
    let faulty = |id: CellId, why: &str| {
        PrepareError::Faulty(format!("the feed-through {} {why}", netlist[id].name))
    };
    let is_inside = |id| is_on_return(netlist, fanout, id);
    let mut returns = Vec::new();
    for first in netlist.wires().filter(|&w| is_inside(w.cell) && !is_inside(netlist[w].driver)) {
        let (mut from, mut to, mut cells, mut passed) = (netlist[first], first, Vec::new(), 0);
        while is_inside(to.cell) {
            let id = to.cell;
            let &[onward] = fanout.of(id) else { return Err(faulty(id, "must have one sink")) };
            passed += i32::from(netlist[id].is_upward);
            if !netlist[onward.cell].is_upward && passed % PHASES != 0 {
                let why = "ends a run that misses the next phase; under four phases a run goes up, \
                           through a multiple of four feed-throughs";
                return Err(faulty(id, why));
            }
            from.inverted ^= to != first && netlist[to].inverted;
            cells.push(id);
            to = onward;
        }
        returns.push(Return { from, cells, to, cycles: (passed / PHASES) as u32 });
    }
    Ok(returns)
}

fn common_divisor(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { common_divisor(b, a % b) }
}
