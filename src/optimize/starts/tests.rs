use super::adders::with_adders;
use super::carries::with_rippling_carries;
use super::collapse::Diagrams;
use crate::netlist::majority::Literal;
use crate::netlist::testing::random_logic;
use crate::optimize::convert;
use crate::optimize::logic::Logic;
use crate::optimize::tests::assert_same_function;
use crate::progress::Silent;
use crate::rng::Rng;
use crate::tech::Tech;

/// A Kogge-Stone adder of ANDs and ORs, with a carry in.
fn look_ahead_adder(bits: usize) -> Logic {
    let mut logic = Logic::new(2 * bits + 1);
    let (graph, mut halves) = (&mut logic.graph, Vec::new());
    let mut groups = vec![(Literal::of(2 * bits + 1), Literal::FALSE)];
    for [a, b] in (1..=bits).map(|bit| [bit, bits + bit].map(Literal::of)) {
        halves.push(graph.xor(a, b));
        groups.push((graph.and(a, b), graph.xor(a, b)));
    }
    for distance in (0..=bits.ilog2()).map(|level| 1 << level) {
        for bit in (distance..=bits).rev() {
            let ((generates, passes), below) = (groups[bit], groups[bit - distance]);
            let passed = graph.and(passes, below.0);
            groups[bit] = (graph.or(generates, passed), graph.and(passes, below.1));
        }
    }
    let sums = halves.into_iter().zip(&groups).map(|(half, group)| graph.xor(half, group.0));
    logic.outputs = sums.chain([groups[bits].0]).collect();
    logic.without_dead_gates()
}

#[test]
fn a_look_ahead_adder_becomes_three_gates_for_each_bit() {
    let rippling = with_rippling_carries(&look_ahead_adder(12), &Silent).unwrap();
    assert_eq!(with_adders(&rippling).gate_count(), 3 * 12);
}

#[test]
fn every_form_keeps_the_function() {
    let mut collapsed = 0;
    for seed in 0..40 {
        let source = random_logic(seed, 8 + seed as usize % 30);
        let (logic, interface) = convert::read(&source, &Tech::reference());
        let (mut diagrams, mut rng) = (Diagrams::new(&logic).unwrap(), Rng::new(seed));
        let mut forms = vec![with_adders(&logic), with_rippling_carries(&logic, &Silent).unwrap()];
        forms.extend([false, true].into_iter().flat_map(|it| diagrams.factored(it, &mut rng)));
        forms.extend(diagrams.multiplexed());
        collapsed += forms.len() - 2;
        forms.iter().for_each(|form| assert_same_function(&source, &interface.netlist(form)));
    }
    assert!(collapsed > 160, "only {collapsed} forms were collapsed");
}
