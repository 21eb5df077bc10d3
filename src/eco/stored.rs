//! The netlist that a placement file describes, between the ports of a new source.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::layout::Baseline;
use crate::netlist::{Cell, CellId, Fanin, Fanout, Kind, Name, Namer, Netlist};
use crate::tech::Function;

/// A constant 0, which is the first cell of every stored netlist.
pub(super) const ZERO: CellId = CellId(0);

/// With its buffers and splitters, under their stored names. Its port bits are those of the source,
/// in the same order: a stored input that the source lacks is 0, and so is a new output. `None` if
/// the file does not say what its cells compute, or they make no circuit.
pub(super) fn stored_netlist(baseline: &Baseline, source: &Netlist) -> Option<Netlist> {
    let of_kind = |kind| source.cells.iter().filter(move |cell| cell.kind == kind);
    let mut netlist = source.without_cells();
    netlist.push(Cell::new(Name::default(), Kind::Constant(false), []));
    let inputs: FxHashMap<_, _> =
        of_kind(Kind::Input).map(|input| (&input.name, netlist.push(input.clone()))).collect();
    let (mut cells, mut outputs) = (Vec::<CellId>::new(), FxHashMap::default());
    for saved in &baseline.cells {
        // All that is left of a return.
        if saved.name.is_empty() {
            cells.push(ZERO);
            continue;
        }
        let function =
            saved.function.filter(|function| baseline.has_gates || !function.is_gate())?;
        let (kind, inverted) = Kind::of(function);
        // Pin `a` has the highest bit. A driver that comes later makes no circuit.
        let fanin = saved.drivers.iter().zip((0..saved.drivers.len()).rev()).map(|(wire, bit)| {
            Some(Fanin::new(*cells.get(wire.far as usize)?, inverted >> bit & 1 == 1))
        });
        let mut cell = Cell::new(saved.name.clone(), kind, fanin.collect::<Option<Vec<_>>>()?);
        cell.alternate = Some(function).filter(|function| *function != function.standard());
        cells.push(match function {
            Function::Input => inputs.get(&saved.name).copied().unwrap_or(ZERO),
            Function::Output => {
                outputs.insert(&saved.name, *cell.fanin.first()?);
                ZERO
            }
            _ => netlist.push(cell),
        });
    }
    for output in of_kind(Kind::Output) {
        let driver = outputs.get(&output.name).copied().unwrap_or(Fanin::new(ZERO, false));
        netlist.push(Cell { fanin: [driver].into_iter().collect(), ..output.clone() });
    }
    rename_clashes(&mut netlist);
    let order = netlist.topological_order(&Fanout::new(&netlist));
    (netlist.is_whole() && order.len() == netlist.cells.len()).then_some(netlist)
}

/// Names the constant, and each stored cell whose name a new input has taken.
fn rename_clashes(netlist: &mut Netlist) {
    let inputs = netlist.cells.iter().filter(|cell| cell.kind == Kind::Input);
    let taken: FxHashSet<_> = inputs.map(|input| input.name.clone()).collect();
    let mut namer = Namer::new(netlist);
    netlist[ZERO].name = namer.constant();
    for cell in &mut netlist.cells {
        if !cell.kind.is_port() && taken.contains(&cell.name) {
            cell.name = namer.gate();
        }
    }
}
