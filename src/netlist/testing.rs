//! Netlists for tests, random or written out, and a simulator.

use std::collections::BTreeMap;

use smol_str::format_smolstr;

use super::words::word_of;
use super::{Cell, CellId, Direction, Fanin, Fanout, Kind, Name, Namer, Netlist, Port, prepare};
use crate::progress::Silent;
use crate::rng::Rng;

/// Plain logic of so many gates, all of them live. Some outputs are inverted, and some share a
/// signal with each other or with an input.
pub(crate) fn random_logic(seed: u64, gates: usize) -> Netlist {
    let mut rng = Rng::new(seed);
    let mut netlist = Netlist { name: "random".into(), ..Netlist::default() };
    let inputs = 3 + rng.below(2 + gates / 4);
    for index in 0..inputs {
        add_port(&mut netlist, format_smolstr!("x{index}"), None);
    }
    for index in 0..gates {
        let kind = [Kind::And, Kind::Or, Kind::Maj][rng.below(3)];
        let mut gate = Cell::new(format_smolstr!("g{index}"), kind, []);
        gate.nets.push(format_smolstr!("n{index}"));
        while gate.fanin.len() < kind.inputs() {
            let driver = CellId::new(rng.below(netlist.cells.len()));
            if gate.fanin.iter().all(|fanin| fanin.driver != driver) {
                gate.fanin.push(Fanin::new(driver, rng.coin()));
            }
        }
        netlist.push(gate);
    }
    let fanout = Fanout::new(&netlist);
    let mut drivers: Vec<_> =
        netlist.ids().skip(inputs).filter(|&id| fanout.of(id).is_empty()).collect();
    for _ in 0..=rng.below(3) {
        let shared = drivers.last().copied().filter(|_| rng.coin());
        drivers.push(shared.unwrap_or_else(|| CellId::new(rng.below(inputs + gates))));
    }
    for (index, driver) in drivers.into_iter().enumerate() {
        add_port(&mut netlist, format_smolstr!("y{index}"), Some(Fanin::new(driver, rng.coin())));
    }
    netlist
}

/// [`random_logic`], made legal by [`prepare`].
pub(crate) fn random_balanced(seed: u64, gates: usize) -> Netlist {
    prepare(&random_logic(seed, gates), &Silent).expect("random logic has no errors").netlist
}

/// A netlist from its inputs and then its cells, such as `a b; g = and a ~b; y = out g`. The other
/// kinds are `or`, `maj`, `buf`, `zero` and `one`.
pub(crate) fn logic(text: &str) -> Netlist {
    let mut statements = text.split(';').map(|line| line.split_whitespace().collect::<Vec<_>>());
    let inputs = statements.next().unwrap();
    let cells: Vec<_> = statements.collect();
    let names: Vec<_> = inputs.iter().chain(cells.iter().map(|words| &words[0])).collect();
    let fanin = |word: &&str| {
        let driver = names.iter().position(|&&name| name == word.trim_start_matches('~')).unwrap();
        Fanin::new(CellId::new(driver), word.starts_with('~'))
    };
    let mut netlist = Netlist::default();
    for &name in &inputs {
        add_port(&mut netlist, name.into(), None);
    }
    for words in &cells {
        let kind = match words[2] {
            "out" => {
                add_port(&mut netlist, words[0].into(), Some(fanin(&words[3])));
                continue;
            }
            "and" => Kind::And,
            "or" => Kind::Or,
            "maj" => Kind::Maj,
            "buf" => Kind::Buffer,
            "zero" => Kind::Constant(false),
            "one" => Kind::Constant(true),
            other => panic!("no kind is called {other}"),
        };
        netlist.push(Cell::new(words[0].into(), kind, words[3..].iter().map(fanin)));
    }
    netlist
}

fn add_port(netlist: &mut Netlist, name: Name, fanin: Option<Fanin>) {
    let direction = if fanin.is_none() { Direction::Input } else { Direction::Output };
    netlist.ports.push(Port::new(name.clone(), direction, None));
    netlist.push(Cell::new(name, if fanin.is_none() { Kind::Input } else { Kind::Output }, fanin));
}

/// The outputs for 64 patterns at once, one in each bit.
pub(crate) fn simulate(netlist: &Netlist, input: impl Fn(&str) -> u64) -> BTreeMap<Name, u64> {
    let mut values = vec![0; netlist.cells.len()];
    let mut outputs = BTreeMap::new();
    for id in netlist.topological_order(&Fanout::new(netlist)) {
        let cell = &netlist[id];
        let at = |i: usize| values[cell.fanin[i].driver.index()] ^ word_of(cell.fanin[i].inverted);
        values[id.index()] = match cell.kind {
            Kind::Input => input(&cell.name),
            kind => kind.evaluate(at),
        };
        if cell.kind == Kind::Output {
            outputs.insert(cell.name.clone(), values[id.index()]);
        }
    }
    outputs
}

/// The outputs on every vector of the inputs, 64 vectors at a time. The inputs count in the order of
/// their names.
pub(crate) fn truth_table(netlist: &Netlist) -> Vec<BTreeMap<Name, u64>> {
    let mut inputs: Vec<_> = netlist.of_kind(Kind::Input).map(|id| &netlist[id].name).collect();
    inputs.sort();
    let word = |word: u64| {
        simulate(netlist, |name| {
            let input = inputs.iter().position(|&other| other == name).unwrap();
            (0..64).map(|bit| ((64 * word + bit) >> input & 1) << bit).sum()
        })
    };
    (0..(1u64 << inputs.len()).div_ceil(64)).map(word).collect()
}

/// Asserts by simulation, and so independently of structural hashing, that the logic is the same.
pub(crate) fn assert_same_logic(a: &Netlist, b: &Netlist) {
    let pattern =
        |name: &str| name.bytes().fold(1, |seed, byte| Rng::new(seed + u64::from(byte)).next());
    assert_eq!(simulate(a, pattern), simulate(b, pattern));
    assert!(super::equivalent(a, b));
}

/// Random gates between four inputs and so many registers, which the input `rst` clears. For odd
/// seeds nothing feeds back, so that no register needs that, and each output has one more.
pub(crate) fn random_sequential(seed: u64, gates: usize, registers: usize) -> Netlist {
    let (mut netlist, mut rng) =
        (Netlist { name: "random".into(), ..Netlist::default() }, Rng::new(seed));
    let port = |netlist: &mut Netlist, name: String, from: Option<Fanin>| {
        add_port(netlist, name.into(), from);
        CellId::new(netlist.cells.len() - 1)
    };
    let (has_loops, reset) = (seed.is_multiple_of(2), port(&mut netlist, "rst".into(), None));
    let mut signals: Vec<_> = (0..3).map(|at| port(&mut netlist, format!("x{at}"), None)).collect();
    let mut namer = Namer::new(&netlist);
    let unset = Fanin::new(reset, false);
    signals.extend(
        (0..registers * usize::from(has_loops))
            .map(|_| netlist.add_register("r", unset, 1, &mut namer)),
    );
    let looped = netlist.register_cells();
    let pick = |signals: &[CellId], among: usize, rng: &mut Rng| {
        Fanin::new(signals[signals.len() - 1 - rng.below(among.min(signals.len()))], rng.coin())
    };
    for gate in 0..gates {
        let kind = [Kind::And, Kind::Or, Kind::Maj][rng.below(3)];
        let fanin: Vec<_> =
            (0..kind.inputs()).map(|input| pick(&signals, 3 + 9 * input, &mut rng)).collect();
        signals.push(netlist.push(Cell::new(namer.gate(), kind, fanin)));
        if !has_loops && gate % (gates / registers).max(1) == 0 {
            signals.push(netlist.add_register("r", pick(&signals, 5, &mut rng), 1, &mut namer));
        }
    }
    for [_, next] in looped {
        let fanin = [pick(&signals, gates, &mut rng), Fanin::new(reset, true)];
        let cleared = netlist.push(Cell::new(namer.gate(), Kind::And, fanin));
        netlist[next].fanin[0] = Fanin::new(cleared, rng.coin());
    }
    for at in 0..3 {
        let mut from = pick(&signals, 2 + 4 * at, &mut rng);
        if !has_loops {
            from = Fanin::new(netlist.add_register("r", from, 1, &mut namer), rng.coin());
        }
        port(&mut netlist, format!("y{at}"), Some(from));
    }
    netlist
}

/// 64 values of an input in one step. `rst` is 1 in the first two, and then seldom.
pub(crate) fn stimulus(input: &str, step: usize) -> u64 {
    let mut rng =
        Rng::new(input.bytes().fold(step as u64, |hash, byte| hash * 131 + u64::from(byte)));
    match input {
        "rst" if step < 2 => u64::MAX,
        "rst" => rng.next() & rng.next() & rng.next() & rng.next(),
        _ => rng.next(),
    }
}

/// The outputs of a cut netlist in each step of the [`stimulus`]. Its registers start at 0.
pub(crate) fn run_steps(netlist: &Netlist, steps: usize) -> Vec<BTreeMap<Name, u64>> {
    let registers = &netlist.registers.list;
    let mut state: BTreeMap<_, _> = registers.iter().map(|it| (it.value.as_str(), 0)).collect();
    let step = |step| {
        let mut outputs = simulate(netlist, |name| {
            state.get(name).map_or_else(|| stimulus(name, step), |&it| it)
        });
        for register in registers {
            state.insert(register.value.as_str(), outputs.remove(&register.next).unwrap());
        }
        outputs
    };
    (0..steps).map(step).collect()
}
