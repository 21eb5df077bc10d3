//! Makes a patch smaller and easier to place, without changing what it computes.

use std::collections::BTreeMap;

use smol_str::format_smolstr;

use super::params::ECO;
use crate::export::Equivalence;
use crate::flow::{Effort, FlowError, Options};
use crate::netlist::{Cell, CellId, Fanin, Fanout, Hasher, Kind, Namer, Netlist, polarity};
use crate::optimize::{Optimized, optimize};
use crate::progress::Progress;
use crate::tech::{Constraints, Tech};

/// The netlist with the gates from `first` on restructured, as a circuit of their own, and the
/// proof of that. `None` if they are few, or the result would make a loop with the stored gates.
pub(super) fn restructured(
    netlist: &Netlist,
    first: usize,
    tech: &Tech,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Option<(Netlist, Equivalence)>, FlowError> {
    if netlist.cells.len() - first <= ECO.polished_gates {
        return Ok(None);
    }
    // Each port of the patch is named after the cell that drives it.
    let (mut patch, mut copies) = (Netlist::default(), BTreeMap::new());
    let port = |cell: CellId| format_smolstr!("p{}", cell.0);
    let mut cells_of_ports = BTreeMap::new();
    let mut inside = |patch: &mut Netlist, fanin: &Fanin, copies: &mut BTreeMap<CellId, CellId>| {
        cells_of_ports.insert(port(fanin.driver), fanin.driver);
        let input = || patch.push(Cell::new(port(fanin.driver), Kind::Input, []));
        Fanin::new(*copies.entry(fanin.driver).or_insert_with(input), fanin.inverted)
    };
    let is_new = |cell: &CellId| cell.index() >= first;
    for id in netlist.topological_order(&Fanout::new(netlist)).into_iter().filter(is_new) {
        let fanin =
            netlist[id].fanin.iter().map(|it| inside(&mut patch, it, &mut copies)).collect();
        copies.insert(id, patch.push(Cell { fanin, ..netlist[id].clone() }));
    }
    let stored_fanins = netlist.cells[..first].iter().flat_map(|cell| &cell.fanin);
    let mut results: Vec<_> = stored_fanins.map(|fanin| fanin.driver).filter(is_new).collect();
    results.sort_unstable();
    results.dedup();
    for &id in &results {
        let driver = inside(&mut patch, &Fanin::new(id, false), &mut copies);
        patch.push(Cell::new(port(id), Kind::Output, [driver]));
    }

    let free = tech.with_constraints(Constraints::default());
    let quick = Options { effort: Effort::LOWEST, ..options.clone() };
    let Optimized { logic, equivalence, .. } = optimize(&[patch], &free, &quick, progress)?;
    let (mut spliced, mut namer) = (netlist.clone(), Namer::new(netlist));
    let mut images = BTreeMap::<CellId, CellId>::new();
    let mut replaced = BTreeMap::<CellId, Fanin>::new();
    for id in logic.topological_order(&Fanout::new(&logic)) {
        let cell = &logic[id];
        let mut fanin = cell.fanin.iter().map(|it| Fanin::new(images[&it.driver], it.inverted));
        let image = match cell.kind {
            Kind::Input => cells_of_ports[&cell.name],
            Kind::Output => {
                replaced.extend(fanin.next().map(|driver| (cells_of_ports[&cell.name], driver)));
                continue;
            }
            kind => spliced.push(Cell::new(namer.gate(), kind, fanin)),
        };
        images.insert(id, image);
    }
    for fanin in spliced.cells[..first].iter_mut().flat_map(|cell| &mut cell.fanin) {
        if let Some(new) = replaced.get(&fanin.driver) {
            *fanin = Fanin::new(new.driver, new.inverted != fanin.inverted);
        }
    }
    let has_no_loop = Hasher::default().cells(&spliced).is_some();
    Ok(has_no_loop.then_some((spliced, equivalence)))
}

/// Gives each chain of buffers that has lost its output to a gate from `first` on that reads the same
/// signal. The chain would otherwise be dropped, and the rows below it may well need it.
pub(super) fn reuse_chains(netlist: &mut Netlist, first: usize) {
    let fanout = Fanout::new(netlist);
    let sources = polarity::sources(netlist, &netlist.topological_order(&fanout));
    for end in netlist.ids().filter(|&id| fanout.of(id).is_empty()) {
        let source = sources[end.index()];
        let readers = fanout.of(source.driver).iter().filter(|sink| sink.cell.index() >= first);
        let mut readers = readers.filter(|&&sink| netlist[sink].driver == source.driver);
        if let Some(&sink) = readers.next_back() {
            netlist[sink] = Fanin::new(end, netlist[sink].inverted != source.inverted);
        }
    }
}
