//! The changes that designers make to a placed netlist, at random.

use crate::netlist::{Cell, CellId, Direction, Fanin, Fanout, Kind, Name, Netlist, Port, polarity};
use crate::rng::Rng;

fn pick<T: Copy>(all: impl Iterator<Item = T>, rng: &mut Rng) -> Option<T> {
    let all: Vec<_> = all.collect();
    (!all.is_empty()).then(|| all[rng.below(all.len())])
}

fn fresh_name(netlist: &Netlist) -> Name {
    let names = (netlist.cells.len()..).map(|number| Name::from(format!("new{number}")));
    let is_free = |name: &Name| netlist.cells.iter().all(|cell| cell.name != *name);
    names.into_iter().find(is_free).unwrap()
}

fn add(netlist: &mut Netlist, kind: Kind, fanin: &[Fanin]) -> Fanin {
    let name = fresh_name(netlist);
    if kind.is_port() {
        let direction = if kind == Kind::Input { Direction::Input } else { Direction::Output };
        netlist.ports.push(Port::new(name.clone(), direction, None));
    }
    Fanin::new(netlist.push(Cell::new(name, kind, fanin.iter().copied())), false)
}

fn any_reader(netlist: &Netlist, rng: &mut Rng) -> CellId {
    pick(netlist.ids().filter(|&id| !netlist[id].fanin.is_empty()), rng).unwrap()
}

/// The cells that a cell can read without closing a loop, each after those that it reads.
fn outside_cone(netlist: &Netlist, cell: CellId) -> Vec<CellId> {
    let mut inside = vec![false; netlist.cells.len()];
    let mut order = netlist.topological_order(&Fanout::new(netlist));
    order.retain(|&id| {
        let reads_it = netlist[id].fanin.iter().any(|fanin| inside[fanin.driver.index()]);
        inside[id.index()] = id == cell || reads_it;
        !inside[id.index()] && netlist[id].kind != Kind::Output
    });
    order
}

/// Re-wires, inverts, bypasses or adds one cell or port, or adds a delay.
pub fn edit_at_random(netlist: &mut Netlist, rng: &mut Rng) {
    let cell = any_reader(netlist, rng);
    let other = pick(outside_cone(netlist, cell).into_iter(), rng).unwrap();
    let (first, other) = (netlist[cell].fanin[0], Fanin::new(other, rng.coin()));
    netlist[cell].fanin[0] = match rng.below(10) {
        0 => other,
        1 => Fanin { inverted: !first.inverted, ..first },
        2 if netlist[first.driver].kind == Kind::Buffer => netlist[first.driver].fanin[0],
        3 => add(netlist, Kind::Buffer, &[first]),
        4 => add(netlist, Kind::Constant(rng.coin()), &[]),
        5 => {
            let delayed = (0..4).fold(first, |from, _| add(netlist, Kind::Buffer, &[from]));
            add(netlist, Kind::And, &[first, delayed])
        }
        6 => {
            let input = add(netlist, Kind::Input, &[]);
            add(netlist, Kind::Maj, &[first, other, input])
        }
        7 => {
            add(netlist, Kind::Output, &[other]);
            first
        }
        _ => add(netlist, Kind::Or, &[first, other]),
    };
}

/// Gates so many outputs, old ones first, with one cell's value.
pub fn add_sinks(netlist: &mut Netlist, tap: CellId, count: usize, rng: &mut Rng) {
    let mut outputs: Vec<_> = netlist.of_kind(Kind::Output).collect();
    let old = netlist[outputs[0]].fanin[0];
    outputs.resize_with(count, || add(netlist, Kind::Output, &[old]).driver);
    for output in outputs {
        let inputs = [netlist[output].fanin[0], Fanin::new(tap, rng.coin())];
        netlist[output].fanin[0] = add(netlist, Kind::And, &inputs);
    }
}

pub fn add_sinks_at_random(netlist: &mut Netlist, rng: &mut Rng) {
    let tap = pick(netlist.ids().filter(|&id| netlist[id].kind != Kind::Output), rng).unwrap();
    add_sinks(netlist, tap, 5 + rng.below(20), rng);
}

/// A cell that reads an input comes to read the latest signal that it can.
pub fn feed_early_from_late(netlist: &mut Netlist, rng: &mut Rng) {
    let reads_input = |&id: &CellId| {
        netlist[id].fanin.first().is_some_and(|fanin| netlist[fanin.driver].kind == Kind::Input)
    };
    if let Some(cell) = pick(netlist.ids().filter(reads_input), rng) {
        netlist[cell].fanin[0].driver = outside_cone(netlist, cell).pop().unwrap();
    }
}

/// The same gates without buffers, under other names and in another order.
pub fn synthesised_anew(netlist: &Netlist, rng: &mut Rng) -> Netlist {
    let mut gates = polarity::without_buffers(netlist);
    let mut order: Vec<_> = gates.ids().collect();
    rng.shuffle(&mut order);
    gates.reorder(&order);
    for (index, cell) in gates.cells.iter_mut().enumerate().filter(|it| !it.1.kind.is_port()) {
        (cell.name, cell.nets) = (format!("_{index}_").into(), Default::default());
    }
    gates
}
