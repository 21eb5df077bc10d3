mod changes;
mod random;

use std::sync::LazyLock;

use self::changes::{add_sinks, synthesised_anew};
use crate::flow::{Effort, FlowError, Miss, Options, Repaired, repair, run};
use crate::layout::testing::{drawn, named, tech_with};
use crate::layout::{Baseline, Disturbance, Layout, check};
use crate::netlist::testing::{assert_same_logic, random_balanced, random_logic};
use crate::netlist::{Cell, CellId, Fanin, Kind, Netlist};
use crate::progress::Silent;
use crate::rng::Rng;
use crate::route::Design;
use crate::tech::Tech;

fn placed(seed: u64, gates: usize) -> Layout {
    let options = Options { effort: Effort::LOWEST, ..Options::default() };
    run(&random_balanced(seed, gates), &Tech::reference(), &options, &Silent).unwrap().design.layout
}

static PLACED: LazyLock<Layout> = LazyLock::new(|| placed(1, 120));

/// Repairs an edited netlist, and checks the result once more.
fn repaired(before: &Layout, edited: &Netlist) -> Repaired {
    repaired_in(&Baseline::of(before, true), edited, before.tech(), &Options::default())
}

fn repaired_in(baseline: &Baseline, edited: &Netlist, tech: &Tech, options: &Options) -> Repaired {
    let repaired = repair(edited, baseline, tech, options, &Silent).unwrap();
    check(&repaired.layout, options.wiring()).unwrap();
    // A delay of whole cycles is kept as a way back up. Under steady inputs that is a wire.
    let mut steady = repaired.written.netlist().clone();
    steady.cells.iter_mut().for_each(|cell| cell.is_upward = false);
    assert_same_logic(edited, &steady);
    assert!(baseline.is_draft || !repaired.is_afresh);
    repaired
}

fn plain_buffers(layout: &Layout) -> Vec<CellId> {
    layout.cells().filter(|&cell| layout.function(cell).is_buffer()).collect()
}

#[test]
fn a_legal_placement_stays_as_it_is_under_any_names() {
    let mut netlist = PLACED.netlist().clone();
    for renamed in [false, true] {
        let Repaired { layout, disturbance, .. } = repaired(&PLACED, &netlist);
        assert_eq!(disturbance, Disturbance { kept: netlist.cells.len(), ..Default::default() });
        assert!(renamed || layout == *PLACED);
        for (index, cell) in netlist.cells.iter_mut().enumerate().filter(|c| !c.1.kind.is_port()) {
            cell.name = format!("_{index}_").into();
        }
    }
}

#[test]
fn a_new_synthesis_run_with_other_names_and_trees_keeps_the_layout() {
    let mut netlist = random_balanced(1, 120);
    for (index, cell) in netlist.cells.iter_mut().enumerate().filter(|c| !c.1.kind.is_port()) {
        cell.name = format!("rp_b{index}").into();
    }
    let kept = PLACED.instances().len();
    assert_eq!(repaired(&PLACED, &netlist).disturbance, Disturbance { kept, ..Default::default() });
    let gate = netlist.ids().filter(|&id| netlist[id].kind.is_gate()).nth(30).unwrap();
    netlist[gate].fanin[0].driver = CellId(0);
    assert!(10 * repaired(&PLACED, &netlist).disturbance.kept > 9 * kept);
}

#[test]
fn an_added_gate_moves_few_cells_and_as_a_rule_adds_no_row() {
    let (buffers, mut rng) = (plain_buffers(&PLACED), Rng::new(1));
    let (mut moved, mut cuts) = (Vec::new(), 0);
    while moved.len() < 11 {
        let [gate, tap] = [(); 2].map(|()| buffers[rng.below(buffers.len())]);
        if PLACED[tap].row < PLACED[gate].row {
            let mut netlist = PLACED.netlist().clone();
            netlist[gate].kind = Kind::And;
            netlist[gate].fanin.push(Fanin::new(tap, false));
            let Repaired { layout, disturbance, .. } = repaired(&PLACED, &netlist);
            moved.push(disturbance.moved + disturbance.removed);
            cuts += usize::from(layout.depth() > PLACED.depth());
        }
    }
    moved.sort_unstable();
    assert!(100 * moved[5] <= 3 * PLACED.instances().len() && cuts < 4, "{moved:?}, {cuts}");
}

#[test]
fn a_new_wire_taps_its_signal_where_that_passes_nearest() {
    let before = drawn(
        "a=in b=in@200 a1=buf(a) a2=buf(a1) a3=buf(a2) a4=buf(a3) y=out(a4) \
         b1=buf(b)@200 b2=buf(b1)@200 b3=buf(b2)@200 g=buf(b3)@100 z=out(g)@100",
        &Tech::reference(),
    );
    let (mut netlist, id) = (before.netlist().clone(), |name| named(before.netlist(), name));
    netlist[id("g")].kind = Kind::And;
    netlist[id("g")].fanin.push(Fanin::new(id("a"), true));
    let Repaired { layout, disturbance, .. } = repaired(&before, &netlist);
    let id = |name| named(layout.netlist(), name);
    assert_eq!(layout.netlist()[id("g")].fanin[1], Fanin::new(id("a3"), true));
    assert_eq!(disturbance, Disturbance { kept: 12, ..Default::default() });
}

#[test]
fn a_late_signal_retimes_its_sink_and_only_a_longer_critical_path_adds_a_row() {
    let before = drawn(
        "a=in b=in@100 c=in@200 f=and(a,b)@20 c1=buf(c)@200 f1=buf(f)@40 c2=buf(c1)@200 \
         f2=buf(f1)@40 c3=buf(c2)@200 y=out(f2)@40 z=out(c3)@200",
        &Tech::reference(),
    );
    for (gate, source, depth) in [("c1", "f", 3), ("f1", "c3", 3)] {
        let (mut netlist, id) = (before.netlist().clone(), |name| named(before.netlist(), name));
        netlist[id(gate)].kind = Kind::Or;
        netlist[id(gate)].fanin.push(Fanin::new(id(source), false));
        assert_eq!(repaired(&before, &netlist).layout.depth(), depth);
        let last = netlist[named(&netlist, "z")].fanin[0];
        let more = Cell::new("h".into(), Kind::And, [last, Fanin::new(id("f2"), false)]);
        netlist[id("z")].fanin[0].driver = netlist.push(more);
        assert!(repaired(&before, &netlist).layout.depth() > depth);
    }
}

#[test]
fn an_inverter_stays_where_the_designer_put_it() {
    let (mut netlist, buffers) = (PLACED.netlist().clone(), plain_buffers(&PLACED));
    let (inverter, gate) = (buffers[buffers.len() / 2], buffers[buffers.len() - 1]);
    netlist[inverter].fanin[0].inverted ^= true;
    netlist[gate].kind = Kind::And;
    netlist[gate].fanin.push(Fanin::new(buffers[0], false));
    let layout = repaired(&PLACED, &netlist).layout;
    let kept = &layout.netlist()[named(layout.netlist(), &netlist[inverter].name)];
    assert_eq!(kept.fanin[0].inverted, netlist[inverter].fanin[0].inverted);
}

#[test]
fn the_placement_of_another_design_and_one_wider_than_allowed_are_refused() {
    let (baseline, tech) = (Baseline::of(&PLACED, true), Tech::reference());
    let other = drawn("i=in p=buf(i) o=out(p)", &tech);
    let refusal = repair(other.netlist(), &baseline, &tech, &Options::default(), &Silent);
    assert_eq!(refusal.err(), Some(FlowError::Unrelated { known: 0, cells: 3 }));
    let narrow = Options { max_width: Some(100), ..Options::default() };
    let refusal = repair(PLACED.netlist(), &baseline, &tech, &narrow, &Silent);
    assert!(matches!(refusal, Err(FlowError::TooNarrow { max_width: 100, .. })));
}

#[test]
fn a_chip_that_gains_more_ports_and_gates_than_it_had_is_still_its_designs() {
    let before = drawn("a=in b=in@40 g=and(a,b) p=buf(g) y=out(p)", &Tech::reference());
    let mut netlist = before.netlist().clone();
    add_sinks(&mut netlist, named(before.netlist(), "g"), 20, &mut Rng::new(1));
    assert!(Baseline::of(&before, true).is_of(&netlist));
    repaired(&before, &netlist);
}

#[test]
fn a_net_may_gain_many_sinks_wherever_it_lies() {
    let before = placed(2, 20);
    for tap in before.cells().filter(|&cell| before.function(cell).is_gate()).step_by(3) {
        let mut netlist = before.netlist().clone();
        add_sinks(&mut netlist, tap, 12, &mut Rng::new(1));
        repaired(&before, &netlist);
    }
}

#[test]
fn a_late_signal_may_feed_an_early_gate_far_away() {
    let chain = |name: &str, x: i32| {
        let gate = |k| format!("{name}{}=and({name}{k},{name}b{k}_{k})@{x} ", k + 1);
        let side = |k: usize| {
            let at = x + 60 + 20 * k as i32;
            let buffers = (0..k).map(|r| format!("{name}b{k}_{}=buf({name}b{k}_{r})@{at} ", r + 1));
            format!("{name}b{k}_0=in@{at} {}", buffers.collect::<String>())
        };
        let stages: String = (0..12).map(|k| side(k) + &gate(k)).collect();
        format!("{name}0=in@{x} {stages}{name}y=out({name}12)@{x} ")
    };
    let before = drawn(&(chain("p", 0) + &chain("q", 4000)), &Tech::reference());
    let (mut netlist, id) = (before.netlist().clone(), |name| named(before.netlist(), name));
    netlist[id("p1")].fanin[0].driver = id("q12");
    // Both chains, a splitter, and the buffers that cross 4 mm.
    assert!((26..=32).contains(&repaired(&before, &netlist).layout.depth()));
}

#[test]
fn the_plain_logic_that_was_placed_keeps_every_cell() {
    let options = Options { effort: Effort::LOWEST, ..Options::default() };
    let adder = crate::generate::circuit(crate::generate::Shape::Adder, 60, 1).unwrap();
    for source in [random_logic(1, 40), random_logic(2, 8), adder] {
        let before = run(&source, &Tech::reference(), &options, &Silent).unwrap().design.layout;
        let all = Disturbance { kept: before.instances().len(), ..Disturbance::default() };
        assert_eq!(repaired(&before, &source).disturbance, all);
        assert_eq!(
            repaired(&before, &synthesised_anew(&source, &mut Rng::new(1))).disturbance,
            all
        );
    }
}

#[test]
fn other_logic_between_the_same_ports_is_placed_around_what_matches() {
    let before = placed(3, 40);
    let (mut netlist, mut rng) =
        (synthesised_anew(before.netlist(), &mut Rng::new(1)), Rng::new(1));
    (0..60).for_each(|_| changes::edit_at_random(&mut netlist, &mut rng));
    assert!(repaired(&before, &netlist).disturbance.kept > 0);
}

#[test]
fn a_port_or_cell_that_is_stored_far_away_comes_back_and_costs_no_row() {
    let baseline = Baseline::of(&PLACED, true);
    for (stray, x) in [(0, 25_000), (200, 99_000_000), (baseline.cells.len() - 1, 25_000)] {
        let mut baseline = baseline.clone();
        baseline.cells[stray].x = x;
        let Repaired { layout, disturbance, .. } =
            repaired_in(&baseline, PLACED.netlist(), PLACED.tech(), &Options::default());
        assert_eq!((layout.depth(), layout.extent()), (PLACED.depth(), PLACED.extent()));
        assert!((1..=8).contains(&disturbance.moved), "{disturbance:?}");
    }
}

#[test]
fn a_connection_that_no_die_could_hold_is_refused_by_name() {
    let picture = "a=in c=in@20 p=buf(a) r=buf(c)@20 g=and(p,r) y=out(g) \
                   b=in@9000000 q=buf(b)@9000000 h=buf(q)@9000000 z=out(h)@9000000";
    let before = drawn(picture, &Tech::reference());
    let (mut netlist, id) = (before.netlist().clone(), |name| named(before.netlist(), name));
    netlist[id("g")].kind = Kind::Maj;
    netlist[id("g")].fanin.push(Fanin::new(id("q"), false));
    let baseline = Baseline::of(&before, true);
    let refusal = repair(&netlist, &baseline, before.tech(), &Options::default(), &Silent);
    let message = refusal.err().unwrap().to_string();
    assert!(message.contains("more than 1000 rows") && message.contains("its sink g"), "{message}");
}

#[test]
fn only_a_draft_with_many_violations_is_placed_afresh() {
    let mut baseline = Baseline::of(&PLACED, true);
    let width = PLACED.extent().right;
    for cell in baseline.cells.iter_mut().filter(|cell| [4, 6].contains(&cell.row)) {
        cell.x = width - cell.x;
    }
    for is_draft in [false, true] {
        let baseline = Baseline { is_draft, ..baseline.clone() };
        let options = Options { effort: Effort::LOWEST, ..Options::default() };
        let repaired = repaired_in(&baseline, PLACED.netlist(), PLACED.tech(), &options);
        assert!(repaired.before.violations > 50);
        assert_eq!(repaired.is_afresh, is_draft);
    }
}

#[test]
fn the_die_is_narrowed_for_a_target_within_reach_and_left_alone_for_one_beyond() {
    let tech = tech_with(&[("max_ghz = 5.0", "max_ghz = 500.0")]);
    let ghz = |layout: &Layout| Design::new(layout.clone().into_written().unwrap(), true).clock.ghz;
    let is_narrowed = |&seed: &u64| {
        let before = placed(seed, 40).with_tech(&tech);
        let toward = |share: f64| {
            let options = Options { target_ghz: Some(share * ghz(&before)), ..Options::default() };
            repaired_in(&Baseline::of(&before, true), before.netlist(), &tech, &options)
        };
        let [same, near, beyond] = [1.0, 1.01, 2.0].map(toward);
        assert_eq!((same.miss, same.disturbance.moved), (None, 0));
        assert_eq!((beyond.miss, beyond.disturbance.moved), (Some(Miss::Kept), 0));
        assert_eq!(near.miss.is_none(), ghz(&near.written) >= 1.01 * ghz(&before));
        assert_eq!(near.miss.is_none(), near.disturbance.moved > 0);
        near.miss.is_none()
    };
    // Rows that are full from edge to edge may leave nothing to gain.
    assert!((0..6).filter(is_narrowed).count() >= 2);
}
