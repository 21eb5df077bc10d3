use std::sync::LazyLock;

use super::repair_locally;
use super::run::Repaired;
use crate::flow::{Effort, FlowError, Options, run};
use crate::layout::testing::{drawn, named};
use crate::layout::{Baseline, Disturbance, Layout, check};
use crate::netlist::testing::{assert_same_logic, random_balanced};
use crate::netlist::{Cell, CellId, Fanin, Fanout, Kind, Netlist};
use crate::progress::Silent;
use crate::rng::Rng;
use crate::tech::Tech;

fn placed(seed: u64, gates: usize) -> Layout {
    let options = Options { effort: Effort::LOWEST, ..Options::default() };
    run(&random_balanced(seed, gates), &Tech::reference(), &options, &Silent).unwrap().design.layout
}

static PLACED: LazyLock<Layout> = LazyLock::new(|| placed(1, 120));

/// Repairs an edited netlist, and checks the result once more.
fn repaired(before: &Layout, edited: &Netlist) -> Repaired {
    let (baseline, options) = (Baseline::of(before, true), Options::default());
    let repaired = repair_locally(edited, &baseline, before.tech(), &options, &Silent).unwrap();
    check(&repaired.layout, options.wiring()).unwrap();
    assert_same_logic(edited, repaired.written.netlist());
    repaired
}

fn plain_buffers(layout: &Layout) -> Vec<CellId> {
    layout.cells().filter(|&cell| layout.function(cell).is_buffer()).collect()
}

/// Any cell that a cell can read without closing a loop.
fn outside_cone(netlist: &Netlist, cell: CellId, rng: &mut Rng) -> CellId {
    let (fanout, mut inside) = (Fanout::new(netlist), vec![false; netlist.cells.len()]);
    let mut pending = vec![cell];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut inside[id.index()], true) {
            pending.extend(fanout.of(id).iter().map(|sink| sink.cell));
        }
    }
    let suits = |id: &CellId| !inside[id.index()] && netlist[*id].kind != Kind::Output;
    let others: Vec<_> = netlist.ids().filter(suits).collect();
    others[rng.below(others.len())]
}

fn edit_at_random(netlist: &mut Netlist, rng: &mut Rng) {
    let reading: Vec<_> = netlist.ids().filter(|&id| !netlist[id].fanin.is_empty()).collect();
    let cell = reading[rng.below(reading.len())];
    let (first, other) = (netlist[cell].fanin[0], outside_cone(netlist, cell, rng));
    let (other, name) = (Fanin::new(other, rng.coin()), format!("new{}", netlist.cells.len()));
    let new = match rng.below(7) {
        0 => return netlist[cell].fanin[0] = other,
        1 => return netlist[cell].fanin[0].inverted ^= true,
        2 if netlist[first.driver].kind == Kind::Buffer => {
            return netlist[cell].fanin[0] = netlist[first.driver].fanin[0];
        }
        3 => Cell::new(name.into(), Kind::Buffer, [first]),
        4 => Cell::new(name.into(), Kind::Constant(rng.coin()), []),
        _ => Cell::new(name.into(), Kind::Or, [first, other]),
    };
    netlist[cell].fanin[0] = Fanin::new(netlist.push(new), false);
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
fn any_edits_end_legal_with_the_logic_that_they_ask_for() {
    for seed in 0..8 {
        let (before, mut rng) = (placed(seed, 6 + 4 * seed as usize), Rng::new(seed));
        for edits in [1, 1, 1, 2, 4, 8] {
            let mut netlist = before.netlist().clone();
            (0..edits).for_each(|_| edit_at_random(&mut netlist, &mut rng));
            repaired(&before, &netlist);
        }
    }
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
    let refusal = repair_locally(other.netlist(), &baseline, &tech, &Options::default(), &Silent);
    assert_eq!(refusal.err(), Some(FlowError::Unrelated { known: 0, cells: 3 }));
    let narrow = Options { max_width: Some(100), ..Options::default() };
    let refusal = repair_locally(PLACED.netlist(), &baseline, &tech, &narrow, &Silent);
    assert!(matches!(refusal, Err(FlowError::TooNarrow { max_width: 100, .. })));
}
