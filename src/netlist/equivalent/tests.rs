//! [`equivalent`] against exhaustive simulation, on random changes of every sort.

use std::collections::BTreeMap;

use smol_str::format_smolstr;

use super::equivalent;
use crate::netlist::testing::{logic, random_balanced, random_logic, truth_table};
use crate::netlist::{Cell, CellId, Fanin, Fanout, Kind, Name, Netlist, Sink};
use crate::rng::Rng;

type Change = fn(&mut Netlist, &mut Rng);
/// Each output's values, for 64 patterns at a time.
type TruthTable = Vec<BTreeMap<Name, u64>>;

/// The changes that placement and repair make. They keep the logic, and must be seen through.
const HARMLESS: [(&str, Change); 8] = [
    ("a buffer", |netlist, rng| {
        let (wire, inverts) = (any_wire(netlist, rng), rng.coin());
        let Fanin { driver, inverted, .. } = netlist[wire];
        let buffer = add(netlist, Kind::Buffer, &[Fanin::new(driver, inverts)]);
        netlist[wire] = Fanin::new(buffer, inverted != inverts);
    }),
    ("a wire past its buffer", |netlist, rng| {
        let wire = any_wire(netlist, rng);
        if let Cell { kind: Kind::Buffer, fanin, .. } = &netlist[netlist[wire].driver] {
            netlist[wire] =
                Fanin::new(fanin[0].driver, fanin[0].inverted != netlist[wire].inverted);
        }
    }),
    ("pins in another order", |netlist, rng| {
        let wire = any_wire(netlist, rng);
        netlist[wire.cell].fanin.swap(0, wire.input.into());
    }),
    ("De Morgan's law", |netlist, rng| {
        let cell = any_cell(netlist, rng, |kind| !kind.is_port());
        netlist[cell].kind = netlist[cell].kind.dual();
        for wire in netlist.wires().collect::<Vec<_>>() {
            netlist[wire].inverted ^= wire.cell == cell || netlist[wire].driver == cell;
        }
    }),
    ("a copy of a cell", |netlist, rng| {
        let wire = any_wire(netlist, rng);
        let Cell { kind, fanin, .. } = netlist[netlist[wire].driver].clone();
        if !kind.is_port() {
            netlist[wire].driver = add(netlist, kind, &fanin);
        }
    }),
    ("a dead gate", |netlist, rng| {
        let fanin = [(); 2].map(|()| any_signal(netlist, rng));
        add(netlist, Kind::And, &fanin);
    }),
    ("a trivial gate", |netlist, rng| {
        let wire = any_wire(netlist, rng);
        let (own, input) = (netlist[wire], any_cell(netlist, rng, |kind| kind == Kind::Input));
        let one = Fanin::new(add(netlist, Kind::Constant(true), &[]), false);
        let gate = match rng.below(3) {
            0 => add(netlist, Kind::And, &[own, one]),
            1 => add(netlist, Kind::Or, &[own, own]),
            _ => add(netlist, Kind::Maj, &[Fanin::new(input, true), own, Fanin::new(input, false)]),
        };
        netlist[wire] = Fanin::new(gate, false);
    }),
    ("cells in another order", |netlist, rng| {
        let mut order: Vec<_> = netlist.ids().collect();
        (1..order.len()).for_each(|at| order.swap(at, rng.below(at + 1)));
        netlist.reorder(&order);
    }),
];

/// Mistakes, most of which change the logic.
const HARMFUL: [(&str, Change); 9] = [
    ("an inversion", |netlist, rng| {
        let wire = any_wire(netlist, rng);
        netlist[wire].inverted ^= true;
    }),
    ("another driver", |netlist, rng| {
        let wire = any_wire(netlist, rng);
        netlist[wire] = any_signal(netlist, rng);
    }),
    ("crossed wires", |netlist, rng| {
        let [a, b] = [(); 2].map(|()| any_wire(netlist, rng));
        (netlist[a], netlist[b]) = (netlist[b], netlist[a]);
    }),
    ("a stuck wire", |netlist, rng| {
        let wire = any_wire(netlist, rng);
        netlist[wire].driver = add(netlist, Kind::Constant(rng.coin()), &[]);
    }),
    ("another kind of cell", |netlist, rng| {
        let cell = any_cell(netlist, rng, |kind| !kind.is_port());
        let kinds = [Kind::And, Kind::Or, Kind::Maj, Kind::Buffer, Kind::Constant(rng.coin())];
        let (kind, more) = (kinds[rng.below(5)], [(); 3].map(|()| any_signal(netlist, rng)));
        let fanin = netlist[cell].fanin.iter().copied().chain(more).take(kind.inputs()).collect();
        (netlist[cell].kind, netlist[cell].fanin) = (kind, fanin);
    }),
    ("one more gate", |netlist, rng| {
        let wire = any_wire(netlist, rng);
        let fanin = [netlist[wire], any_signal(netlist, rng)];
        netlist[wire] =
            Fanin::new(add(netlist, [Kind::And, Kind::Or][rng.below(2)], &fanin), false);
    }),
    ("a lost wire", |netlist, rng| {
        let wire = any_wire(netlist, rng);
        netlist[wire.cell].fanin.remove(wire.input.into());
    }),
    ("ports with each other's names", |netlist, rng| {
        let kind = [Kind::Input, Kind::Output][rng.below(2)];
        let [a, b] = [(); 2].map(|()| any_cell(netlist, rng, |other| other == kind));
        (netlist[a].name, netlist[b].name) = (netlist[b].name.clone(), netlist[a].name.clone());
    }),
    ("a port that is lost, renamed or there twice", |netlist, rng| {
        let port = any_cell(netlist, rng, Kind::is_port);
        let mut copy = netlist[port].clone();
        match rng.below(3) {
            0 if copy.kind == Kind::Input => netlist[port].kind = Kind::Constant(false),
            0 => netlist[port].kind = Kind::Buffer,
            1 => netlist[port].name = "other".into(),
            _ => {
                copy.fanin.iter_mut().for_each(|fanin| *fanin = any_signal(netlist, rng));
                netlist.push(copy);
            }
        }
    }),
];

fn any_wire(netlist: &Netlist, rng: &mut Rng) -> Sink {
    netlist.wires().nth(rng.below(netlist.wires().count())).unwrap()
}

fn any_cell(netlist: &Netlist, rng: &mut Rng, is_meant: impl Fn(Kind) -> bool) -> CellId {
    let cells: Vec<_> = netlist.ids().filter(|&id| is_meant(netlist[id].kind)).collect();
    cells[rng.below(cells.len())]
}

fn any_signal(netlist: &Netlist, rng: &mut Rng) -> Fanin {
    Fanin::new(any_cell(netlist, rng, |kind| kind != Kind::Output), rng.coin())
}

fn add(netlist: &mut Netlist, kind: Kind, fanin: &[Fanin]) -> CellId {
    let name = format_smolstr!("new{}", netlist.cells.len());
    netlist.push(Cell::new(name, kind, fanin.iter().copied()))
}

/// The inputs, and each output's value for every pattern. A netlist with a loop, a missing wire or a
/// port that is there twice has no function.
fn function(netlist: &Netlist) -> Option<(Vec<Name>, TruthTable)> {
    let names = |kind| {
        let ports = netlist.cells.iter().filter(|cell| cell.kind == kind);
        let mut names: Vec<_> = ports.map(|cell| cell.name.clone()).collect();
        names.sort();
        names.is_sorted_by(|a, b| a < b).then_some(names)
    };
    let (inputs, _) = (names(Kind::Input)?, names(Kind::Output)?);
    let order = netlist.topological_order(&Fanout::new(netlist));
    if order.len() < netlist.cells.len() || !netlist.is_whole() {
        return None;
    }
    Some((inputs, truth_table(netlist)))
}

/// A small netlist, and the same after some harmless changes.
fn disguised(seed: u64, rng: &mut Rng) -> (Netlist, Netlist) {
    let gates = 2 + rng.below(16);
    let original = random_logic(seed, gates);
    let mut changed =
        if rng.below(8) == 0 { random_balanced(seed, gates) } else { original.clone() };
    for _ in 0..rng.below(8) {
        let (name, change) = HARMLESS[rng.below(HARMLESS.len())];
        change(&mut changed, rng);
        assert!(
            equivalent(&original, &changed) && equivalent(&changed, &original),
            "{name}, seed {seed}"
        );
    }
    (original, changed)
}

#[test]
fn what_keeps_the_logic_is_seen_through_and_nothing_else_is_called_equal() {
    const ROUNDS: u64 = 300;
    for (sort, (name, change)) in (0..).zip(HARMFUL) {
        let mut differences = 0;
        for seed in sort * ROUNDS..(sort + 1) * ROUNDS {
            let mut rng = Rng::new(seed);
            let (original, mut changed) = disguised(seed, &mut rng);
            let expected = function(&original);
            assert!(expected.is_some() && function(&changed) == expected, "seed {seed}");
            change(&mut changed, &mut rng);
            if function(&changed) != expected {
                differences += 1;
                let is_missed = equivalent(&original, &changed) || equivalent(&changed, &original);
                assert!(!is_missed, "{name}, seed {seed}");
            }
        }
        assert!(3 * differences > ROUNDS, "{name} made only {differences} differences");
    }
}

/// The rules for trivial gates depend on the order of their inputs, so none is left to chance.
#[test]
fn any_two_gates_on_three_inputs_are_equal_exactly_if_their_functions_are() {
    let signals = ["a", "~a", "b", "~b", "c", "~c", "k", "~k"];
    let gates = (0..512).map(|n| [n % 8, n / 8 % 8, n / 64].map(|at: usize| signals[at]).join(" "));
    let gates = gates.map(|inputs| logic(&format!("a b c; k = one; g = maj {inputs}; y = out g")));
    let gates: Vec<_> = gates.map(|gate| (function(&gate), gate)).collect();
    for (of_a, a) in &gates {
        for (of_b, b) in gates.iter().step_by(7) {
            assert_eq!(equivalent(a, b), of_a == of_b, "{a:?} {b:?}");
        }
    }
}
