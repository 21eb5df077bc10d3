//! Takes out the registers that hold a constant, and those that no output depends on.

use crate::netlist::clean::mark_drivers;
use crate::netlist::graph::{Kind, Netlist, retain_marked};
use crate::netlist::legalize::{Changes, PrepareError, cleaned};

/// Like [`cleaned`], for a netlist that is cut at its registers.
pub(crate) fn pruned(source: &Netlist) -> Result<(Netlist, Changes), PrepareError> {
    let (mut netlist, mut changes) = cleaned(source)?;
    if source.has_registers() {
        // Registers stand in any row, so paths from them need not be equally long.
        changes.undelayed.clear();
    }
    while fold_constant_registers(&mut netlist) | drop_dead_registers(&mut netlist, &mut changes) {
        let (folded, more) = cleaned(&netlist)?;
        changes.folded += more.folded;
        netlist = folded;
    }
    Ok((netlist, changes))
}

/// Tells whether there was one.
fn fold_constant_registers(netlist: &mut Netlist) -> bool {
    let (mut keep, mut varies) = (vec![true; netlist.cells.len()], Vec::new());
    for [value, next] in netlist.register_cells() {
        let fanin = netlist[next].fanin[0];
        if let Kind::Constant(constant) = netlist[fanin.driver].kind {
            netlist[value].kind = Kind::Constant(constant != fanin.inverted);
            (keep[next.index()], keep[fanin.driver.index()]) = (false, false);
        }
        varies.push(keep[next.index()]);
    }
    retain_marked(&mut netlist.registers.list, &varies);
    netlist.retain(&keep);
    varies.contains(&false)
}

/// Drops them with their logic, and tells whether there was one.
fn drop_dead_registers(netlist: &mut Netlist, changes: &mut Changes) -> bool {
    let (closed, cells) = (netlist.closed(), netlist.register_cells());
    let mut live: Vec<_> = netlist.cells.iter().map(|cell| cell.kind.is_port()).collect();
    cells.iter().flatten().for_each(|id| live[id.index()] = false);
    mark_drivers(&closed, &mut live);
    let is_read: Vec<_> = cells.iter().map(|[value, _]| live[value.index()]).collect();
    let unread = cells.iter().filter(|[value, _]| !live[value.index()]);
    changes.dead.extend(unread.map(|&[value, _]| netlist[value].name.clone()));
    retain_marked(&mut netlist.registers.list, &is_read);
    netlist.retain(&live);
    is_read.contains(&false)
}
