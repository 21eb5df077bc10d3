use std::collections::BTreeMap;

use crate::flow::{Effort, Options, repair, run};
use crate::layout::{Baseline, Layout};
use crate::netlist::feedback::{cycles_per_step, without_pipeline};
use crate::netlist::testing::{random_sequential, run_steps, stimulus};
use crate::netlist::words::word_of;
use crate::netlist::{CellId, Kind, Name, Netlist, equivalent};
use crate::progress::Silent;
use crate::rng::Rng;
use crate::tech::{ClockScheme, Tech};

const STEPS: usize = 40;
/// The steps by which a reset has passed through every register.
const SETTLING: usize = 15;

fn four_phase() -> Tech {
    Tech::reference().with_clock_scheme(ClockScheme::FourPhase).unwrap()
}

fn options() -> Options {
    Options { effort: Effort::LOWEST, ..Options::default() }
}

/// Clocks a layout phase by phase, knowing only its rows and wires: a cell takes the value that the
/// last clocked cell before it had a phase earlier. Each input is held for the cycles of a step.
fn run_phases(layout: &Layout, cycles: usize) -> Vec<BTreeMap<Name, u64>> {
    let (netlist, mut rng) = (layout.netlist(), Rng::new(7));
    let mut values: Vec<_> = netlist.ids().map(|_| rng.next()).collect();
    let (last, mut outputs) = (layout.last_row(), Vec::new());
    for phase in 0..4 * cycles * STEPS + last {
        let before = values.clone();
        for id in layout.cells().filter(|&id| layout[id].row as usize % 4 == phase % 4) {
            let at = |input: usize| {
                let mut fanin = netlist[id].fanin[input];
                while layout.is_thru(fanin.driver) {
                    fanin.driver = netlist[fanin.driver].fanin[0].driver;
                }
                assert!(
                    layout.is_thru(id) || (layout[fanin.driver].row + 1) % 4 == layout[id].row % 4
                );
                before[fanin.driver.index()] ^ word_of(fanin.inverted)
            };
            values[id.index()] = match netlist[id].kind {
                Kind::Input => stimulus(&netlist[id].name, phase / 4 / cycles),
                kind => kind.evaluate(at),
            };
        }
        if phase >= last && (phase - last) % (4 * cycles) == 0 {
            let value = |&id: &CellId| (netlist[id].name.clone(), values[id.index()]);
            outputs.push(layout.row(last).iter().map(value).collect());
        }
    }
    outputs
}

#[track_caller]
fn assert_computes(layout: &Layout, source: &Netlist, dropped: usize, seed: u64) {
    let cycles = cycles_per_step(layout.netlist()).unwrap_or(1) as usize;
    let (wanted, got) = (run_steps(source, STEPS), run_phases(layout, cycles));
    assert_eq!(wanted[SETTLING + dropped..], got[SETTLING..STEPS - dropped], "seed {seed}");
}

/// `RIVERPLACE_ROUNDS` multiplies the number of circuits.
#[test]
fn random_sequential_circuits_compute_what_their_sources_do_step_by_step() {
    let rounds = std::env::var("RIVERPLACE_ROUNDS").map_or(1, |it| it.parse().unwrap());
    let mut with_feedback = 0;
    for seed in 0..8 * rounds {
        let source = random_sequential(seed, 6 + 3 * (seed % 8) as usize, 2 + (seed % 5) as usize);
        let logic = without_pipeline(&source).unwrap();
        let design = run(&logic, &four_phase(), &options(), &Silent).unwrap().design;
        assert_computes(&design.layout, &source, logic.registers.dropped_stages as usize, seed);
        assert_eq!(design.violations().count(), 0);
        with_feedback += u64::from(design.layout.netlist().has_upward_cells());
    }
    assert!(with_feedback >= 5 * rounds);
}

#[test]
fn the_proof_sees_a_changed_gate_and_a_changed_delay() {
    let source = random_sequential(1, 8, 3);
    let placed = run(&source, &four_phase(), &options(), &Silent).unwrap().design.layout;
    assert!(equivalent(&source, placed.netlist()));
    let mut inverted = placed.netlist().clone();
    let relay = inverted.cells.iter_mut().find(|cell| cell.is_upward).unwrap();
    relay.fanin[0].inverted ^= true;
    assert!(!equivalent(&source, &inverted));
    let mut slower = source.clone();
    slower.registers.list.iter_mut().for_each(|register| register.steps = 2);
    assert!(!equivalent(&slower, placed.netlist()));
}

#[test]
fn a_changed_gate_moves_nothing_and_a_lost_buffer_little() {
    let (source, tech) = (random_sequential(3, 14, 4), four_phase());
    let placed = run(&source, &tech, &options(), &Silent).unwrap().design.layout;
    let baseline = Baseline::of(&placed, true);
    let repaired = |netlist: &Netlist| {
        let repaired = repair(netlist, &baseline, &tech, &options(), &Silent).unwrap();
        assert!(equivalent(netlist, repaired.written.netlist()));
        repaired.disturbance
    };
    let mut netlist = placed.netlist().clone();
    let gate = netlist.ids().find(|&id| matches!(netlist[id].kind, Kind::And | Kind::Or)).unwrap();
    netlist[gate].kind = netlist[gate].kind.dual();
    assert_eq!(repaired(&netlist).kept, netlist.cells.len());

    let is_plain = |id| {
        placed.function(id).is_buffer()
            && placed.inputs(id).all(|wire| {
                netlist.rows_down(wire) == 1 && netlist[placed.sinks(id)[0].cell].kind.is_gate()
            })
    };
    let buffer = netlist.ids().find(|&id| is_plain(id)).unwrap();
    netlist[placed.sinks(buffer)[0]].driver = netlist[buffer].fanin[0].driver;
    let disturbance = repaired(&netlist);
    assert!(disturbance.moved <= netlist.cells.len() / 10, "{disturbance:?}");
}
