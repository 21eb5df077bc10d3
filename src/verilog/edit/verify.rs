//! Checks edited text against the netlist that it should read as, trusting nothing of the editing.

use rustc_hash::FxHashMap;

use crate::netlist::{CellId, Kind, Name, Netlist};
use crate::verilog::elaborate::reading::Reading;

/// The cells whose names differ, if the two are otherwise the same netlist, cell for cell.
pub(super) fn renamed(wanted: &Netlist, edited: &Reading) -> Option<Vec<(CellId, Name)>> {
    let found = &edited.netlist;
    if edited.has_errors() || found.ports != wanted.ports || found.cells.len() != wanted.cells.len()
    {
        return None;
    }
    let key = |netlist: &Netlist, id: CellId| (netlist[id].name.clone(), netlist[id].kind);
    let by_name: FxHashMap<_, _> = found.ids().map(|id| (key(found, id), id)).collect();
    let mut twins = vec![None; wanted.cells.len()];
    let mut is_taken = vec![false; found.cells.len()];
    // The outputs lead to all live cells, whatever their names. Only dead ones go by name.
    let outputs = wanted.of_kind(Kind::Output);
    let mut stack = Vec::new();
    for start in outputs.chain(wanted.ids()) {
        if twins[start.index()].is_none() {
            stack.push((start, *by_name.get(&key(wanted, start))?));
        }
        while let Some((id, twin)) = stack.pop() {
            match twins[id.index()].replace(twin) {
                Some(earlier) if earlier == twin => continue,
                None if !std::mem::replace(&mut is_taken[twin.index()], true) => {}
                _ => return None,
            }
            if !is_alike((wanted, id), (found, twin)) {
                return None;
            }
            let fanins = wanted[id].fanin.iter().zip(&found[twin].fanin);
            stack.extend(fanins.map(|(a, b)| (a.driver, b.driver)));
        }
    }
    let new_name = |(id, twin): (CellId, Option<CellId>)| {
        let name = &found[twin?].name;
        (*name != wanted[id].name).then(|| (id, name.clone()))
    };
    Some(wanted.ids().zip(twins).filter_map(new_name).collect())
}

/// Whether two cells compute the same from their drivers.
fn is_alike((a, id): (&Netlist, CellId), (b, twin): (&Netlist, CellId)) -> bool {
    let same_kind = match (a[id].kind, b[twin].kind) {
        (Kind::Constant(_), Kind::Constant(_)) => true,
        (kind, other) => kind == other && (!kind.is_port() || a[id].name == b[twin].name),
    };
    same_kind && signs(a, id).eq(signs(b, twin))
}

/// Which fanins invert. An inverted 0 reads back as a 1, so a constant's value counts too.
fn signs(netlist: &Netlist, cell: CellId) -> impl Iterator<Item = bool> {
    let is_one = |driver: CellId| netlist[driver].kind == Kind::Constant(true);
    netlist[cell].fanin.iter().map(move |fanin| fanin.inverted != is_one(fanin.driver))
}
