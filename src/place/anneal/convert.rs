//! From a layout to a state, and back.

use rustc_hash::FxHashMap;

use super::congestion::Edge;
use super::row::{Node, Signal, SourceId, WireList};
use super::slab::Id;
use super::state::{Level, State};
use crate::layout::{Instance, Layout, Pins, PushedDown};
use crate::netlist::{self, CellId, Fanin, Fanout, Kind, Namer, Netlist, PinRule, Sink, polarity};
use crate::tech::Function;

/// The state of a layout, with the overlaps, if any, pushed apart. Wires that break a design rule
/// are left out.
pub(super) fn import(layout: &Layout) -> State {
    let (netlist, tech) = (layout.netlist(), layout.tech());
    let fanout = Fanout::new(netlist);
    let sources = polarity::sources(netlist, &netlist.topological_order(&fanout));
    let guarded = polarity::needs_guard(netlist, &sources);
    let mut branches = vec![false; netlist.cells.len()];
    for id in netlist.ids().filter(|&id| fanout.of(id).len() > 1) {
        branches[sources[id.index()].driver.index()] = true;
    }
    let mut levels = Vec::from_iter(
        (0..layout.depth() as u32 + 2).map(|number| Level { number, ..Level::default() }),
    );
    let pin_rules = PinRule::of_all(netlist, &fanout, tech);
    let mut inputs = vec![WireList::<3>::EMPTY; netlist.cells.len()];
    for (r, row) in layout.rows().iter().enumerate() {
        for &id in row {
            let (Instance { master, fixed, .. }, function) = (layout[id], layout.function(id));
            let mut sinks = fanout.of(id).to_vec();
            sinks.retain(|sink| layout[sink.cell].row as usize == r + 1);
            sinks.sort_by_key(|&sink| layout.pins(sink).from);
            let mut outputs = WireList::EMPTY;
            for &Sink { cell, input } in sinks.iter().take(function.arity().1) {
                let wire =
                    Edge { input, needs_guard: guarded[cell.index()], ..Edge::loose(0, 1.0) };
                let wire = levels[r].channel.wires.insert(wire);
                outputs.push(wire);
                inputs[cell.index()].push(wire);
            }
            let mut inputs = inputs[id.index()];
            let input = |wire: Id| levels[r - 1].channel.wires[wire].input;
            inputs.sort_by_key(|&wire| layout[id].pins[usize::from(input(wire))].to);
            let is_whole = inputs.len() == netlist[id].kind.inputs();
            let pin_rule = if is_whole { pin_rules[id.index()] } else { PinRule::default() };
            pin_rule.enforce(&mut inputs, input, layout.is_mirrored(id));
            let (x, width) = (layout[id].x / tech.site, layout.width(id) / tech.site);
            let root = sources[id.index()].driver;
            let signal = Signal { root: SourceId(root), branches: branches[root.index()] };
            levels[r].row.insert(Node {
                x,
                width,
                master,
                function,
                fixed,
                inputs,
                outputs,
                signal,
                pin_rule,
                surcharge: 0.0,
                origin: Some(SourceId(id)),
            });
        }
    }
    let mut state = State { levels, has_fixed_cells: layout.has_fixed_cells() };
    let ends = state.levels.iter().flat_map(|level| level.row.cells.values()).map(Node::end);
    let sites = ends.chain(state.fills()).max().unwrap_or(0).max(1);
    state.regrid(sites, 0, tech);
    state.hold_port_orders(layout);
    state
}

/// Like [`import`], for the moves that change the netlist. Those rely on every cell having all its
/// wires, so the layout must keep the rules of balance and fan-out.
pub(super) fn import_whole(layout: &PushedDown) -> State {
    let state = import(layout);
    let cells = || state.levels.iter().flat_map(|level| level.row.cells.values());
    let is_whole = |cell: &Node| {
        let arity = (cell.inputs.len(), cell.outputs.len());
        arity == cell.function.arity() || cell.function == Function::Input
    };
    assert!(cells().all(is_whole), "a layout that breaks a design rule was handed to the annealer");
    state
}

/// Writes the positions of a state whose structure is still that of the layout.
pub(super) fn export_positions(state: &State, layout: &mut Layout) {
    let origin =
        |r: usize, id: Id| state.levels[r].row.cells[id].origin.expect("no cell was added").0;
    let (left, site) = (state.left(), layout.tech().site);
    layout.rebuild(|_, instances| {
        for (r, level) in state.levels.iter().enumerate() {
            for (id, cell) in level.row.cells.iter() {
                instances[origin(r, id).index()].x = (cell.x - left) * site;
            }
            for (id, wire) in level.channel.wires.iter() {
                let sink = &mut instances[origin(r + 1, wire.sink).index()];
                sink.pins[usize::from(wire.input)] = pins(state, r, id);
            }
        }
    });
}

/// The layout of a state that was imported from `source`, and each wire's history cost.
pub(super) fn export(state: &State, source: &Layout) -> (PushedDown, Vec<[f32; 3]>) {
    let (source, tech) = (source.netlist(), source.tech());
    let mut new_cell = new_cells(state, source);
    let mut netlist = source.without_cells();
    let (mut instances, mut ids, left) = (Vec::new(), Vec::new(), state.left());
    for level in &state.levels {
        let mut of_row = vec![CellId(0); level.row.cells.capacity()];
        for (id, cell) in level.row.cells.iter() {
            let mut made =
                cell.origin.map_or_else(|| new_cell(cell.signal.root), |id| source[id.0].clone());
            // There is room only for the master that was annealed.
            made.alternate.take_if(|alternate| tech.master_for(*alternate) != cell.master);
            of_row[id as usize] = netlist.push(made);
            let x = (cell.x - left) * tech.site;
            instances.push(Instance { fixed: cell.fixed, ..Instance::at(level.number, x) });
        }
        ids.push(of_row);
    }
    let mut history = vec![[1.0; 3]; instances.len()];
    for (r, level) in state.levels.iter().enumerate() {
        for (id, wire) in level.channel.wires.iter() {
            let (cell, input) = (ids[r + 1][wire.sink as usize], usize::from(wire.input));
            netlist[cell].fanin[input].driver = ids[r][wire.driver as usize];
            instances[cell.index()].pins[input] = pins(state, r, id);
            history[cell.index()][input] = wire.history;
        }
    }
    (PushedDown::new(Layout::new(netlist, instances, tech)), history)
}

/// Makes the buffers that annealing added, each under the name of one that it removed from the same
/// signal for as long as those last.
fn new_cells(state: &State, source: &Netlist) -> impl FnMut(SourceId) -> netlist::Cell {
    let mut is_left = vec![false; source.cells.len()];
    let cells = state.levels.iter().flat_map(|level| level.row.cells.values());
    cells.filter_map(|cell| cell.origin).for_each(|id| is_left[id.0.index()] = true);
    let sources = polarity::sources(source, &source.topological_order(&Fanout::new(source)));
    let mut removed: FxHashMap<CellId, Vec<CellId>> = FxHashMap::default();
    for id in source.ids().rev().filter(|id| !is_left[id.index()]) {
        removed.entry(sources[id.index()].driver).or_default().push(id);
    }
    let mut namer = Namer::new(source);
    move |SourceId(signal)| match removed.get_mut(&signal).and_then(Vec::pop) {
        Some(id) => source[id].clone(),
        None => netlist::Cell::new(namer.buffer(), Kind::Buffer, [Fanin::new(signal, false)]),
    }
}

fn pins(state: &State, r: usize, id: Id) -> Pins {
    let wire = &state.levels[r].channel.wires[id];
    let pin = |wires: &[Id]| wires.iter().take_while(|&&other| other != id).count() as u8;
    Pins {
        from: pin(&state.levels[r].row.cells[wire.driver].outputs),
        to: pin(&state.levels[r + 1].row.cells[wire.sink].inputs),
    }
}
