//! Takes out what cannot be placed or does nothing: constants inside the logic, and dead cells.
//!
//! A gate that a constant makes trivial turns into a buffer where it stands, so a balanced netlist
//! stays balanced. Other gates stay as they are, even where two compute the same.

use super::fanout::Fanout;
use super::graph::{Cell, CellId, Fanin, Kind, Name, Netlist};
use super::name::Namer;

/// Propagates constants, until each one that is left drives one output. Gives the number of gates
/// that became constant or a mere wire.
pub(super) fn fold_constants(netlist: &mut Netlist) -> usize {
    let mut folded = 0;
    for id in netlist.topological_order(&Fanout::new(netlist)) {
        if netlist[id].kind != Kind::Output {
            let was_gate = netlist[id].kind.is_gate();
            fold(netlist, id);
            folded += usize::from(was_gate && !netlist[id].kind.is_gate());
        }
    }
    split_constants(netlist);
    folded
}

fn value(netlist: &Netlist, fanin: Fanin) -> Option<bool> {
    match netlist[fanin.driver].kind {
        Kind::Constant(value) => Some(value != fanin.inverted),
        _ => None,
    }
}

fn fold(netlist: &mut Netlist, id: CellId) {
    while let Some((input, value)) =
        netlist.wires_into(id).find_map(|sink| Some((sink.input, value(netlist, netlist[sink])?)))
    {
        let cell = &mut netlist[id];
        cell.fanin.remove(usize::from(input));
        cell.kind = match (cell.kind, value) {
            (Kind::Maj, false) => Kind::And,
            (Kind::Maj, true) => Kind::Or,
            (Kind::And, true) | (Kind::Or, false) => Kind::Buffer,
            _ => Kind::Constant(value),
        };
        cell.fanin.truncate(cell.kind.inputs());
    }
}

/// Copies each constant for all its outputs but the first.
fn split_constants(netlist: &mut Netlist) {
    let fanout = Fanout::new(netlist);
    let mut namer = None;
    for id in netlist.ids() {
        let kind @ Kind::Constant(_) = netlist[id].kind else { continue };
        for &sink in fanout.of(id).iter().skip(1) {
            let name = namer.get_or_insert_with(|| Namer::new(netlist)).constant();
            netlist[sink].driver = netlist.push(Cell::new(name, kind, []));
        }
    }
}

/// Drops the cells that no output depends on, and gives their names. Inputs stay.
pub(super) fn drop_dead(netlist: &mut Netlist) -> Vec<Name> {
    let mut live: Vec<_> = netlist.cells.iter().map(|cell| cell.kind.is_port()).collect();
    mark_drivers(netlist, &mut live);
    let dead = netlist.ids().filter(|id| !live[id.index()]).map(|id| netlist[id].name.clone());
    let dead = dead.collect();
    netlist.retain(&live);
    dead
}

/// Also marks all that the marked cells depend on.
pub(super) fn mark_drivers(netlist: &Netlist, live: &mut [bool]) {
    let mut stack: Vec<_> = netlist.ids().filter(|id| live[id.index()]).collect();
    while let Some(id) = stack.pop() {
        for fanin in &netlist[id].fanin {
            if !std::mem::replace(&mut live[fanin.driver.index()], true) {
                stack.push(fanin.driver);
            }
        }
    }
}
