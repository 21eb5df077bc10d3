//! Where the inversions are.
//!
//! A netlist may invert at any fanin, but only gates and one-sink buffers can be built that way.
//! Repair keeps inversions out of the buffer trees while it re-wires them, and puts those of the
//! outputs back at the end. For that to work, an inverted output keeps a *guard*, a one-sink buffer
//! of its own, if its signal comes from an input or also has a true output.

use rustc_hash::FxHashSet;

use super::fanout::Fanout;
use super::graph::{Cell, CellId, Fanin, Kind, Name, Netlist};

/// No cell above an output can give it its polarity.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("output {0} needs a buffer of its own to invert it")]
pub(crate) struct Unbuildable(pub Name);

/// Moves every inversion to the fanin of a gate or an output, and gives the names of the buffers
/// that carried their signal's complement. There must be no loop.
pub(crate) fn push_down(netlist: &mut Netlist) -> FxHashSet<Name> {
    let sources = sources(netlist, &netlist.topological_order(&Fanout::new(netlist)));
    for cell in &mut netlist.cells {
        for fanin in &mut cell.fanin {
            fanin.inverted = cell.kind != Kind::Buffer && source_of(&sources, *fanin).inverted;
        }
    }
    let complements = netlist.cells.iter().zip(sources).filter(|(_, source)| source.inverted);
    complements.map(|(cell, _)| cell.name.clone()).collect()
}

/// The same logic without buffers, and so with its inversions pushed down. There must be no loop.
pub(crate) fn without_buffers(netlist: &Netlist) -> Netlist {
    let mut gates = netlist.clone();
    let sources = sources(netlist, &netlist.topological_order(&Fanout::new(netlist)));
    for fanin in gates.cells.iter_mut().flat_map(|cell| &mut cell.fanin) {
        *fanin = source_of(&sources, *fanin);
    }
    gates.retain(&Vec::from_iter(gates.cells.iter().map(|cell| cell.kind != Kind::Buffer)));
    gates
}

/// Undoes [`push_down`] as far as the trees still allow. It gave `complements` for the `source`, and a
/// buffer that the source lacks is new.
pub(crate) fn pull_up(netlist: &mut Netlist, source: &Netlist, complements: &FxHashSet<Name>) {
    let names: FxHashSet<_> = source.cells.iter().map(|cell| &cell.name).collect();
    let was_complement = |name: &Name| names.contains(name).then(|| complements.contains(name));
    let fanout = Fanout::new(netlist);
    let mut negated = vec![false; netlist.cells.len()];
    for id in netlist.topological_order(&fanout) {
        if let (Kind::Buffer, [fanin]) = (netlist[id].kind, &netlist[id].fanin[..]) {
            let own = was_complement(&netlist[id].name).filter(|_| is_guard(netlist, &fanout, id));
            negated[id.index()] = own.unwrap_or(negated[fanin.driver.index()]);
        }
    }
    negate(netlist, &negated);
}

/// Moves the inversions off splitters and outputs, and no others: into the nearest one-sink buffer
/// above an output, or else into its gate by De Morgan's law. There must be no loop.
pub(crate) fn realize(netlist: &mut Netlist) -> Result<(), Unbuildable> {
    let (negated, clashes) = negations(netlist, &Fanout::new(netlist));
    if let Some(clash) = clashes.first() {
        return Err(Unbuildable(netlist[clash.output].name.clone()));
    }
    negate(netlist, &negated);
    Ok(())
}

/// The cells that [`realize`] makes compute their complements, and what would make it fail.
pub(super) fn negations(netlist: &Netlist, fanout: &Fanout) -> (Vec<bool>, Vec<Clash>) {
    let order = netlist.topological_order(fanout);
    let (demands, clashes) = demands(netlist, fanout, &order);
    let mut negated = vec![false; netlist.cells.len()];
    for id in order {
        negated[id.index()] = match netlist[id].fanin[..] {
            [fanin] if is_splitter(netlist, fanout, id) => {
                fanin.inverted != negated[fanin.driver.index()]
            }
            _ => demands[id.index()].is_some_and(|demand| demand.negate),
        };
    }
    (negated, clashes)
}

/// Whether a cell inverts its input though it cannot be built so: a splitter or an output.
pub(crate) fn is_unrealized(cell: &Cell, sinks: usize) -> bool {
    let cannot_invert = cell.kind == Kind::Output || cell.kind == Kind::Buffer && sinks > 1;
    cannot_invert && cell.fanin.iter().any(|fanin| fanin.inverted)
}

/// Marks each tree of splitters that holds such a cell, with its root and its outputs. No other
/// cell is negated or clashes. `order` is topological.
pub(crate) fn unrealized_trees(netlist: &Netlist, fanout: &Fanout, order: &[CellId]) -> Vec<bool> {
    let mut roots: Vec<_> = netlist.ids().collect();
    let mut is_marked = vec![false; roots.len()];
    for &id in order {
        let is_inside = netlist[id].kind == Kind::Output || is_splitter(netlist, fanout, id);
        if let (true, Some(fanin)) = (is_inside, netlist[id].fanin.first()) {
            roots[id.index()] = roots[fanin.driver.index()];
            is_marked[roots[id.index()].index()] |= fanin.inverted;
        }
    }
    roots.iter().map(|root| is_marked[root.index()]).collect()
}

/// Negates each gate that has outputs of both polarities, if that leaves fewer guards to add.
pub(super) fn spare_guards(netlist: &mut Netlist) {
    let fanout = Fanout::new(netlist);
    let sources = sources(netlist, &netlist.topological_order(&fanout));
    // For each signal and polarity: its outputs without a guard, and all of them.
    let mut counts = vec![[(0, 0); 2]; netlist.cells.len()];
    for fanin in output_fanins(netlist) {
        let source = source_of(&sources, fanin);
        let (bare, all) = &mut counts[source.driver.index()][usize::from(source.inverted)];
        *bare += u32::from(!is_guard(netlist, &fanout, fanin.driver));
        *all += 1;
    }
    let pays = |id: CellId| {
        let [plain, inverted] = counts[id.index()];
        netlist[id].kind.is_gate() && plain.1 > 0 && inverted.0 > plain.0
    };
    let negated: Vec<_> = netlist.ids().map(pays).collect();
    negate(netlist, &negated);
}

/// For each cell, whether it is an output that needs a guard.
pub(crate) fn needs_guard(netlist: &Netlist, sources: &[Fanin]) -> Vec<bool> {
    let mut is_fixed: Vec<_> = netlist.cells.iter().map(|cell| cell.kind == Kind::Input).collect();
    for source in output_fanins(netlist).map(|fanin| source_of(sources, fanin)) {
        is_fixed[source.driver.index()] |= !source.inverted;
    }
    let needs = |id: CellId| match (netlist[id].kind, netlist[id].fanin.first()) {
        (Kind::Output, Some(&fanin)) => {
            let source = source_of(sources, fanin);
            source.inverted && is_fixed[source.driver.index()]
        }
        _ => false,
    };
    netlist.ids().map(needs).collect()
}

pub(super) fn is_guard(netlist: &Netlist, fanout: &Fanout, cell: CellId) -> bool {
    netlist[cell].kind == Kind::Buffer && fanout.of(cell).len() == 1
}

/// For each cell, the cell at the root of its buffer tree, and whether the way from there inverts.
/// Any cell but a buffer is its own root.
pub(crate) fn sources(netlist: &Netlist, order: &[CellId]) -> Vec<Fanin> {
    let mut sources: Vec<_> = netlist.ids().map(|id| Fanin::new(id, false)).collect();
    for &id in order {
        if let (Kind::Buffer, Some(&fanin)) = (netlist[id].kind, netlist[id].fanin.first()) {
            sources[id.index()] = source_of(&sources, fanin);
        }
    }
    sources
}

/// What a fanin reads, once the buffers are looked through.
pub(super) fn source_of(sources: &[Fanin], fanin: Fanin) -> Fanin {
    let source = sources[fanin.driver.index()];
    Fanin::new(source.driver, source.inverted != fanin.inverted)
}

/// An output that `cell` cannot serve: because the `other` output needs the complement, or else
/// because `cell` is an input.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clash {
    pub output: CellId,
    pub cell: CellId,
    pub other: Option<CellId>,
}

/// Everything that would make [`realize`] fail. `order` is topological.
pub(crate) fn clashes(netlist: &Netlist, fanout: &Fanout, order: &[CellId]) -> Vec<Clash> {
    demands(netlist, fanout, order).1
}

/// What an output that is wired to a cell through splitters alone needs of it.
#[derive(Clone, Copy)]
struct Demand {
    output: CellId,
    negate: bool,
}

fn demands(
    netlist: &Netlist,
    fanout: &Fanout,
    order: &[CellId],
) -> (Vec<Option<Demand>>, Vec<Clash>) {
    let mut demands = vec![None; netlist.cells.len()];
    let mut clashed = vec![false; netlist.cells.len()];
    let mut clashes = Vec::new();
    for &id in order.iter().rev() {
        let below = match demands[id.index()] {
            Some(demand) if !clashed[id.index()] && is_splitter(netlist, fanout, id) => demand,
            None if netlist[id].kind == Kind::Output => Demand { output: id, negate: false },
            _ => continue,
        };
        let Some(fanin) = netlist[id].fanin.first() else { continue };
        let (cell, demand) =
            (fanin.driver, Demand { negate: below.negate != fanin.inverted, ..below });
        let first = *demands[cell.index()].get_or_insert(demand);
        let clash = if netlist[cell].kind == Kind::Input {
            demand.negate.then_some(Clash { output: demand.output, cell, other: None })
        } else {
            let (inverted, plain) = if demand.negate { (demand, first) } else { (first, demand) };
            let clash = Clash { output: inverted.output, cell, other: Some(plain.output) };
            (first.negate != demand.negate).then_some(clash)
        };
        clashes.extend(clash.filter(|_| !std::mem::replace(&mut clashed[cell.index()], true)));
    }
    (demands, clashes)
}

/// Makes the marked cells compute their complements, and their sinks undo that.
pub(super) fn negate(netlist: &mut Netlist, marked: &[bool]) {
    for (cell, &negated) in netlist.cells.iter_mut().zip(marked) {
        for fanin in &mut cell.fanin {
            fanin.inverted ^= negated != marked[fanin.driver.index()];
        }
        if negated {
            cell.kind = cell.kind.dual();
        }
    }
}

fn is_splitter(netlist: &Netlist, fanout: &Fanout, cell: CellId) -> bool {
    netlist[cell].kind == Kind::Buffer && fanout.of(cell).len() > 1
}

fn output_fanins(netlist: &Netlist) -> impl Iterator<Item = Fanin> {
    let outputs = netlist.cells.iter().filter(|cell| cell.kind == Kind::Output);
    outputs.flat_map(|cell| cell.fanin.iter().copied())
}
