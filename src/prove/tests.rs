use smol_str::format_smolstr;

use super::miter::Difference;
use super::miter::Miter;
use super::*;
use crate::generate::{Shape, circuit};
use crate::netlist::testing::{logic, random_logic, simulate, truth_table};
use crate::netlist::{Cell, CellId, Fanin, Kind, Netlist};
use crate::progress::{Cancelled, Cancelling, Silent};
use crate::rng::Rng;

/// The same function, after so many uses of M(x, y, M(u, v, z)) = M(M(x, y, u), M(x, y, v), z).
fn rewritten(netlist: &Netlist, rewrites: usize, rng: &mut Rng) -> Netlist {
    let mut netlist = netlist.clone();
    let zero = netlist.push(Cell::new("zero".into(), Kind::Constant(false), []));
    for cell in netlist.cells.iter_mut().filter(|cell| matches!(cell.kind, Kind::And | Kind::Or)) {
        cell.fanin.push(Fanin::new(zero, cell.kind == Kind::Or));
        cell.kind = Kind::Maj;
    }
    for index in 0..rewrites {
        let id = CellId::new(rng.below(netlist.cells.len()));
        rng.shuffle(&mut netlist[id].fanin);
        let [x, y, inner] = netlist[id].fanin[..] else { continue };
        let [u, v, z] = netlist[inner.driver].fanin[..] else { continue };
        let [u, v, z] = [u, v, z].map(|f| Fanin::new(f.driver, f.inverted != inner.inverted));
        let mut gate = |stem: &str, last: Fanin| {
            let cell = Cell::new(format_smolstr!("{stem}{index}"), Kind::Maj, [x, y, last]);
            Fanin::new(netlist.push(cell), false)
        };
        let fanin = [gate("u", u), gate("v", v), z];
        netlist[id].fanin = fanin.into();
    }
    netlist
}

fn differ_at(a: &Netlist, b: &Netlist, difference: &Difference) -> bool {
    let input = |name: &str| u64::from(difference.ones.iter().any(|one| one == name));
    (simulate(a, input)[&difference.output] ^ simulate(b, input)[&difference.output]) & 1 == 1
}

#[test]
fn verdicts_agree_with_exhaustive_simulation() {
    let (mut equals, mut differences) = (0, 0);
    for seed in 0..300 {
        let mut rng = Rng::new(seed);
        let a = random_logic(seed, 10 + rng.below(25));
        let mut b = rewritten(&a, 40, &mut rng);
        if seed % 3 != 0 {
            let wires: Vec<_> = b.wires().collect();
            b[wires[rng.below(wires.len())]].inverted ^= true;
        }
        let swept = Miter::new(&a, &b).unwrap().by_sweeping(Budget::default(), &Silent);
        let expected = truth_table(&a) == truth_table(&b);
        for verdict in [swept, equal(&a, &b, Budget::default(), &Silent)] {
            match verdict.unwrap() {
                Verdict::Equal(_) if expected => equals += 1,
                Verdict::Differs(at) if differ_at(&a, &b, &at) => differences += 1,
                verdict => panic!("seed {seed}: {verdict:?}"),
            }
        }
    }
    assert!(equals > 200 && differences > 100, "{equals} and {differences}");
}

#[test]
fn a_multiplier_is_proved_after_many_local_rewrites() {
    let a = circuit(Shape::Array, 1200, 1).unwrap();
    let b = rewritten(&a, 2000, &mut Rng::new(1));
    let verdict = equal(&a, &b, Budget { conflicts: 50_000 }, &Silent).unwrap();
    assert!(matches!(verdict, Verdict::Equal(proof) if proof.merged > 100), "{verdict:?}");
}

#[test]
fn a_difference_on_one_vector_of_a_trillion_is_found() {
    let inputs: Vec<_> = (0..40).map(|i| format!("g{i}x")).collect();
    let gates = (1..40).map(|i| format!("g{i} = and g{} {}g{i}x; ", i - 1, ["", "~"][i % 2]));
    let start = format!("{}; g0 = buf g0x; {}", inputs.join(" "), gates.collect::<String>());
    let a = logic(&format!("{start} y = out g39"));
    let b = logic(&format!("{start} c = zero; y = out c"));
    let Ok(Verdict::Differs(at)) = equal(&a, &b, Budget::default(), &Silent) else { panic!() };
    assert!(differ_at(&a, &b, &at));
}

#[test]
fn unlike_multipliers_exhaust_the_budget_or_are_cancelled() {
    let a = circuit(Shape::Array, 1200, 1).unwrap();
    let mut b = a.clone();
    for cell in b.cells.iter_mut().filter(|cell| cell.kind == Kind::Input) {
        let other = if cell.name.starts_with('a') { "b" } else { "a" };
        cell.name = format_smolstr!("{other}{}", &cell.name[1..]);
    }
    let verdict = equal(&a, &b, Budget { conflicts: 2_000 }, &Silent);
    assert!(matches!(verdict, Ok(Verdict::Unknown(_))), "{verdict:?}");
    assert_eq!(equal(&a, &b, Budget::default(), &Cancelling), Err(Cancelled));
}

#[test]
fn other_ports_are_not_compared() {
    let (a, b) = (logic("a; y = out a"), logic("a; z = out a"));
    assert_eq!(equal(&a, &b, Budget::default(), &Silent), Ok(Verdict::Incomparable));
}
