use super::bypass::with_bypasses;
use super::patch_and_repair;
use super::stored::stored_netlist;
use crate::flow::{self, Effort, Options, Repaired};
use crate::layout::{Baseline, Disturbance};
use crate::netlist::testing::{logic, random_logic, simulate};
use crate::netlist::{Cell, Fanin, Kind, Netlist, equivalent};
use crate::optimize::optimize;
use crate::progress::Silent;
use crate::rng::Rng;
use crate::tech::Tech;

fn quick() -> Options {
    Options { effort: Effort::LOWEST, route: false, ..Options::default() }
}

fn placed(netlist: &Netlist) -> Baseline {
    let outcome = flow::run(netlist, &Tech::reference(), &quick(), &Silent).unwrap();
    Baseline::of(&outcome.design.layout, false)
}

/// The result is compared by simulation, and so independently of the proof.
fn changed(baseline: &Baseline, source: &Netlist) -> Repaired {
    let sources = std::slice::from_ref(source);
    let (repaired, equivalence) =
        patch_and_repair(sources, baseline, &Tech::reference(), &quick(), &Silent).unwrap();
    assert_eq!(equivalence.fallback, None);
    for round in 0..64 {
        let pattern = |name: &str| {
            name.bytes().fold(round, |seed, it| Rng::new(seed + u64::from(it)).next() / 2)
        };
        assert_eq!(simulate(source, pattern), simulate(repaired.written.netlist(), pattern));
    }
    repaired
}

#[test]
fn a_placement_records_its_logic() {
    for seed in 0..6 {
        let source = random_logic(seed, 12);
        assert!(equivalent(&source, &stored_netlist(&placed(&source), &source).unwrap()));
    }
}

#[test]
fn restructured_logic_is_kept_for_its_source_and_patched_for_any_change() {
    for seed in 0..5 {
        let (mut source, mut rng) = (random_logic(seed, 16), Rng::new(seed));
        let optimized = optimize(&[source.clone()], &Tech::reference(), &quick(), &Silent).unwrap();
        let baseline = placed(&optimized.logic);
        let kept = baseline.cells.len();
        let untouched = Disturbance { kept, ..Disturbance::default() };
        assert_eq!(changed(&baseline, &source).disturbance, untouched, "seed {seed}");
        let wires: Vec<_> = source.wires().collect();
        for _ in 0..3 {
            source[wires[rng.below(wires.len())]].inverted ^= true;
            changed(&baseline, &source);
        }
    }
}

#[test]
fn a_new_input_ahead_of_all_the_logic_takes_one_gate() {
    let chain = "g = maj a b c; h = maj ~g a d; i = maj g h ~b; j = and i ~c; k = or j h; \
        x = out i; y = out j; z = out k";
    let old = logic(&format!("a b c d; {chain}"));
    let new = logic(&format!("a b c d e; f = and b e; {}", chain.replace('b', "f")));
    assert_eq!(changed(&placed(&old), &new).layout.netlist().gates(), old.gates() + 1);
}

#[test]
fn ports_may_come_and_go() {
    let old = logic("a b c d; g = maj a b c; h = or g d; x = out g; y = out h; z = out ~g");
    let new =
        logic("a b c h; g = maj a b c; k = and g h; n = one; x = out g; y = out n; w = out k");
    assert_eq!(changed(&placed(&old), &new).layout.netlist().gates(), 2);
}

#[test]
fn a_change_that_no_random_pattern_shows_is_found() {
    let inputs: Vec<_> = (0..30).map(|at| format!("x{at}")).collect();
    let old = logic(&format!("{}; g = and x0 x1; y = out g", inputs.join(" ")));
    let mut new = old.clone();
    let [g, y] = ["g", "y"].map(|name| old.ids().find(|&id| old[id].name == name).unwrap());
    let literal = |at: usize| Fanin::new(old.ids().nth(at).unwrap(), at.is_multiple_of(2));
    let rare = (1..30).fold(literal(0), |so_far, at| {
        let gate = Cell::new(format!("r{at}").into(), Kind::And, [so_far, literal(at)]);
        Fanin::new(new.push(gate), false)
    });
    new[y].fanin[0].driver =
        new.push(Cell::new("s".into(), Kind::Or, [rare, Fanin::new(g, false)]));
    let odd_inputs = |name: &str| (name[1..].parse::<u64>().unwrap() % 2).wrapping_neg();
    assert_eq!(simulate(&old, odd_inputs)["y"], 0);
    assert_eq!(simulate(changed(&placed(&old), &new).written.netlist(), odd_inputs)["y"], u64::MAX);
}

#[test]
fn a_bypass_keeps_the_logic_and_goes_past_the_stored_cells() {
    for seed in 0..3 {
        let (source, tech) = (random_logic(seed, 20), Tech::reference());
        let baseline = placed(&source);
        let mut patched = stored_netlist(&baseline, &source).unwrap();
        let [input, output] = [Kind::Input, Kind::Output]
            .map(|kind| patched.ids().find(|&id| patched[id].kind == kind).unwrap());
        let inputs = [Fanin::new(input, false), patched[output].fanin[0]];
        patched[output].fanin[0].driver = patched.push(Cell::new("new".into(), Kind::And, inputs));
        let (netlist, planned) = with_bypasses(&patched, &baseline, &tech).unwrap();
        assert!(equivalent(&patched, &netlist));
        // Only the wires of the new gate are not planned.
        assert_eq!(planned.lost_wires(&netlist), 3, "seed {seed}");
        let rightmost = |of: &Baseline| of.cells.iter().map(|cell| cell.x).max();
        assert!(rightmost(&planned) > rightmost(&baseline), "seed {seed}");
    }
}
