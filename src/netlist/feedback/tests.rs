use super::*;
use crate::netlist::testing::{logic, random_sequential, run_steps};
use crate::netlist::{Kind, Name, Netlist, Register};
use crate::tech::ClockScheme::{DelayLine, FourPhase};

/// Each input `r` for which there is an output `r_next` is a register.
fn with_registers(text: &str) -> Netlist {
    let mut netlist = logic(text);
    let names = || netlist.cells.iter().map(|cell| &cell.name);
    let register = |next: &Name| {
        Some(Register { value: next.strip_suffix("_next")?.into(), next: next.clone(), steps: 1 })
    };
    netlist.registers.list = names().filter_map(register).collect();
    netlist
}

#[test]
fn only_the_stages_that_every_path_has_are_dropped() {
    let left = |text| {
        let netlist = without_pipeline(&with_registers(text)).unwrap();
        (netlist.registers.dropped_stages, netlist.registers.list.len())
    };
    assert_eq!(left("a p q; p_next = out a; q_next = out p; y = out q"), (2, 0));
    assert_eq!(left("a p; p_next = out a; g = and a ~p; y = out g"), (0, 1));
    assert_eq!(left("a p q; p_next = out a; g = and a ~p; q_next = out g; y = out q"), (1, 1));
    assert_eq!(left("a p; g = and a ~p; p_next = out g; y = out p"), (0, 1));
}

#[test]
fn dropping_stages_only_makes_the_outputs_earlier() {
    let mut dropped = 0;
    for seed in 0..200 {
        let source = random_sequential(seed, 12, 5);
        let retimed = without_pipeline(&source).unwrap();
        let stages = retimed.registers.dropped_stages as usize;
        let [wanted, got] = [&source, &retimed].map(|netlist| run_steps(netlist, 40));
        assert_eq!(wanted[15 + stages..], got[15..40 - stages], "seed {seed}");
        dropped += stages;
    }
    assert!(dropped > 50, "only {dropped} stages came up");
}

#[test]
fn a_loop_takes_a_cycle_for_every_three_rows_however_deep_the_logic_before_it() {
    let cycles = |before: usize, inside: usize| {
        let chain = |stem: &str, count: usize| -> String {
            (0..count).map(|i| format!("{stem}{} = and {stem}{i} x{stem}{i}; ", i + 1)).collect()
        };
        let inputs: String = (0..30).map(|i| format!("xa{i} xb{i} ")).collect();
        let (a, b) = (chain("a", before), chain("b", inside));
        let text =
            format!("{inputs}a0 r; {a}b0 = or r a{before}; {b}r_next = out b{inside}; y = out r");
        least_cycles(&with_registers(&text), 4).unwrap()
    };
    // The loop also has a splitter, and a buffer at each end of its return.
    assert_eq!([0, 1, 3, 4, 6, 7].map(|inside| cycles(0, inside)), [1, 2, 2, 3, 3, 4]);
    assert_eq!(cycles(30, 3), 2);
}

#[test]
fn constant_and_unread_registers_go() {
    let text = "a p q r; k = zero; p_next = out ~k; q_next = out r; r_next = out q; \
                g = and a p; y = out g";
    let (netlist, changes) = pruned(&with_registers(text)).unwrap();
    assert!(!netlist.has_registers() && netlist.cells.iter().all(|cell| !cell.kind.is_gate()));
    assert_eq!(changes.dead, ["q", "r"]);
}

#[test]
fn a_delay_of_whole_cycles_is_a_register_under_four_phases_alone() {
    let detector = |buffers: usize| {
        let chain: String = (0..buffers).map(|i| format!("b{} = buf b{i}; ", i + 1)).collect();
        logic(&format!("a; b0 = buf a; {chain}g = and b0 ~b{buffers}; y = out g"))
    };
    let cycles =
        |buffers, scheme| cut_for(&detector(buffers), scheme).unwrap().registers.cycles_per_step;
    assert_eq!([4, 8, 5].map(|buffers| cycles(buffers, FourPhase)), [Some(1), Some(2), None]);
    assert_eq!(cycles(4, DelayLine), None);
}

#[test]
fn a_reset_is_found_by_what_it_does() {
    let text = "x n r; either = or x r; both = and x r; t = and either ~both; g = and t n; \
                r_next = out g; y = out r";
    let netlist = with_registers(text);
    let reset = Reset::of(&netlist);
    let n = netlist.port_cells(Kind::Input)[1];
    assert_eq!(reset, Reset { input: Some((n, false)), steps: 1, never_known: Vec::new() });
    let toggling = with_registers(&text.replace("out g", "out t"));
    assert_eq!(Reset::of(&toggling).never_known, [0]);
}
