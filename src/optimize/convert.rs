//! From a netlist to its [`Logic`] and back, and from a technology to its [`Prices`].

use super::logic::{Logic, image};
use super::params::PRICES;
use super::prices::{Prices, Sizes};
use crate::layout::Resolved;
use crate::netlist::majority::Literal;
use crate::netlist::{Cell, CellId, Fanin, Kind, Namer, Netlist};
use crate::tech::{Function, Tech};

/// What a netlist has that its logic lacks: the ports, and the gates that constraints hold.
#[derive(Clone, Debug)]
pub(super) struct Interface {
    empty: Netlist,
    inputs: Vec<Cell>,
    outputs: Vec<Cell>,
    held: Vec<Cell>,
    namer: Namer,
}

/// Reads a whole netlist without loops. Its buffers and splitters are mere wires.
pub(super) fn read(netlist: &Netlist, tech: &Tech) -> (Logic, Interface) {
    let positions = Resolved::new(netlist, tech).positions;
    let held: Vec<_> = positions.keys().copied().filter(|&id| netlist[id].kind.is_gate()).collect();
    let mut logic = Logic::new(netlist.of_kind(Kind::Input).count());
    let signals = netlist.signals(|_, inputs| logic.push(inputs));
    logic.outputs = netlist.of_kind(Kind::Output).map(|id| signals[id.index()]).collect();
    logic.held = held.iter().map(|id| signals[id.index()].node()).collect();
    let cells = |ids: &mut dyn Iterator<Item = CellId>| ids.map(|id| netlist[id].clone()).collect();
    let interface = Interface {
        empty: netlist.without_cells(),
        inputs: cells(&mut netlist.of_kind(Kind::Input)),
        outputs: cells(&mut netlist.of_kind(Kind::Output)),
        held: cells(&mut held.into_iter()),
        namer: Namer::new(netlist),
    };
    (logic.simplified(false), interface)
}

impl Interface {
    /// Plain logic, without buffers or splitters.
    pub fn netlist(&self, logic: &Logic) -> Netlist {
        let (mut netlist, mut namer) = (self.empty.clone(), self.namer.clone());
        // Each node's cell has its number.
        netlist.push(Cell::new(namer.constant(), Kind::Constant(false), []));
        netlist.cells.extend_from_slice(&self.inputs);
        let wire = |input: Literal| Fanin::new(CellId::new(input.node()), input.is_inverted());
        for (_, mut fanin) in logic.gates() {
            fanin.sort_unstable();
            let (kind, inputs) = match fanin[0] {
                Literal::FALSE => (Kind::And, &fanin[1..]),
                Literal::TRUE => (Kind::Or, &fanin[1..]),
                _ => (Kind::Maj, &fanin[..]),
            };
            netlist.push(Cell::new(namer.gate(), kind, inputs.iter().copied().map(wire)));
        }
        for (&node, held) in logic.held.iter().zip(&self.held) {
            let cell = &mut netlist.cells[node];
            (cell.name, cell.nets) = (held.name.clone(), held.nets.clone());
        }
        for (&signal, output) in logic.outputs.iter().zip(&self.outputs) {
            netlist.push(Cell { fanin: [wire(signal)].into_iter().collect(), ..output.clone() });
        }
        if netlist.wires().all(|wire| netlist[wire].driver.index() > 0) {
            let is_kept: Vec<_> = netlist.ids().map(|id| id.index() > 0).collect();
            netlist.retain(&is_kept);
        }
        netlist
    }
}

/// The prices for logic of about so many gates.
pub(super) fn prices(tech: &Tech, gates: usize) -> Prices {
    let jj = |function| tech.footprint(function).jj as f32;
    // Inversion is free, so a gate can nearly always be one of the cheapest of its kind.
    let cheapest = |is_of_kind: fn(&Function) -> bool| {
        let served = Function::all().filter(is_of_kind).filter(|&function| !tech.lacks(function));
        served.map(jj).reduce(f32::min).map_or(PRICES.lacking_gate, |jj| jj.max(1.0))
    };
    Prices {
        gate2: cheapest(|function| matches!(function, Function::And(_) | Function::Or(_))),
        majority: cheapest(|function| matches!(function, Function::Maj(_))),
        buffer: jj(Function::Buffer),
        splitters: (2..=tech.max_sinks).map(|sinks| jj(Function::driving(sinks))).collect(),
        row: PRICES.row * jj(Function::Buffer) * (gates as f32).sqrt(),
        wire: 0.0,
        sizes: Sizes {
            gate: tech.footprint(Kind::Maj.function(0, 1)).width as f32,
            buffer: tech.buffer().width as f32,
            reach: tech.buffer().budget.max(1) as f32,
        },
    }
}

/// The same logic without majority gates, if the library has none. Held gates stay.
pub(super) fn in_available_gates(logic: &Logic, prices: &Prices) -> Logic {
    logic.rebuilt(|copy, node, images| {
        let [a, b, c] = logic.fanin(node).map(|input| image(images, input));
        let is_majority = [a, b, c].iter().all(|input| input.node() > 0);
        if prices.majority < PRICES.lacking_gate || !is_majority || logic.held.contains(&node) {
            return copy.push([a, b, c]);
        }
        let (both, either) = (copy.graph.and(a, b), copy.graph.or(a, b));
        let third = copy.graph.and(either, c);
        copy.graph.or(both, third)
    })
}
