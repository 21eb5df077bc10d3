//! The built-in simulator against physics, and against itself. `tests/it` compares it with ngspice.

use super::master::Master;
use super::*;
use crate::layout::Layout;
use crate::netlist::testing::logic;
use crate::progress::{Cancelling, Progress, Silent};
use crate::simulate::cells::Cells;
use crate::simulate::extract::extract;
use crate::simulate::outcome::{Outcome, Signal};
use crate::simulate::schematic::{Direction, Schematic};
use crate::simulate::spice::Library;
use crate::simulate::testbench::Testbench;
use crate::tech::Tech;

const TEXTBOOK: &str = include_str!("../../../tech/textbook.cir");
const JUNCTION: &str = "B1   left 0 junction ic={critical}";
const QUIET: Conditions = Conditions { kelvin: 0.0, spread: 0.0, seed: 1 };

fn schematic(text: &str, rows: &[u32]) -> Schematic {
    let tech = Tech::reference();
    let layout = Layout::packed(logic(text), rows, &tech);
    extract(&layout, true, &vec![Default::default(); rows.len()]).unwrap()
}

fn buffer() -> Schematic {
    schematic("a; g = buf a; y = out g", &[0, 1, 2])
}

fn gate() -> Schematic {
    schematic(
        "a b; p = buf a; q = buf b; g = and p ~q; h = buf g; y = out h",
        &[0, 0, 1, 1, 2, 3, 4],
    )
}

fn cells(circuit: &Schematic, library: &str) -> Cells {
    Cells::new(&Library::parse("lib", library).unwrap(), circuit).unwrap()
}

fn run(circuit: &Schematic, library: &str, ghz: f64, vectors: usize, with: Conditions) -> Outcome {
    let model = Model::new(circuit, &cells(circuit, library)).unwrap();
    let traced = [Signal::Value(circuit.outputs[0].wire)];
    model.simulate(&Testbench::new(circuit, ghz, vectors), &with, &traced, &Silent).unwrap()
}

#[track_caller]
fn assert_near(value: f64, expected: f64, share: f64) {
    assert!((value / expected - 1.0).abs() < share, "{value} is not near {expected}");
}

#[test]
fn a_gate_is_three_pairs_and_a_lopsided_parametron_two_single_junctions() {
    let pairs = |circuit: &Schematic, library: &str, master: &str| {
        Master::new(cells(circuit, library).get(master)).unwrap().pairs.len()
    };
    let and = gate().cells.into_iter().find(|cell| cell.name == "g").unwrap();
    assert_eq!(pairs(&gate(), TEXTBOOK, &and.master), 3);
    let lopsided = TEXTBOOK.replace(JUNCTION, &format!("{JUNCTION}\nK9 L1 Lout 1e-4"));
    assert_eq!(pairs(&buffer(), &lopsided, "bfr"), 2);
    let [paired, single] =
        [TEXTBOOK, &lopsided].map(|library| run(&gate(), library, 5.0, 8, QUIET));
    assert_eq!(single.verdict.wrong, []);
    assert_near(single.verdict.weakest, paired.verdict.weakest, 0.005);
}

#[test]
fn the_same_circuit_written_otherwise_gives_the_same_currents() {
    let plain = run(&buffer(), TEXTBOOK, 5.0, 2, QUIET);
    let model = ".model half jj(rtype=1, cap=0.035p, r0=320, icrit=100u)\n";
    let shifted = ".model turn jj(rtype=1, cap=0.07p, r0=160, icrit=100u, phi=6.283185)\n";
    for (junction, more) in [
        ("B1 0 left junction ic={critical}", ""),
        ("B1 left far junction ic={critical}\nV1 far 0 0\nV2 0 far 0", ""),
        ("B1 left 0 half ic={critical}\nR9 left 0 640\nC9 0 left 0.0175p", model),
        ("B1 left 0 turn ic={critical}\nC9 xin 0 1f", shifted),
    ] {
        let library = TEXTBOOK.replace(JUNCTION, junction) + more;
        let other = run(&buffer(), &library, 5.0, 2, QUIET);
        assert_near(other.verdict.weakest, plain.verdict.weakest, 1e-3);
        assert_near(other.energy.unwrap(), plain.energy.unwrap(), 1e-2);
    }
}

#[test]
fn what_the_method_cannot_take_is_named() {
    let line = 2 + TEXTBOOK.lines().position(|line| line == JUNCTION).unwrap();
    for (card, reason) in [
        ("R9 in 0 50", "a resistor"),
        ("C9 in 0 1f", "a capacitor"),
        ("C9 xin 0 10p", "a capacitor"),
        ("T9 q 0 far 0 z0=5 td=1p", "a transmission line"),
        ("G9 q 0 in 0 1m", "a controlled source"),
        ("B9 q 0 skewed", "not a sine"),
        ("B9 q 0 bare", "too little capacitance"),
    ] {
        let models = ".model skewed jj(cpr={0.9, 0.1})\n.model bare jj(cap=0)\n";
        let library = TEXTBOOK.replace(JUNCTION, &format!("{JUNCTION}\n{card}")) + models;
        let error = Model::new(&buffer(), &cells(&buffer(), &library)).err().unwrap().to_string();
        let start = format!(
            "lib:{line}: the built-in simulator cannot take `x1.{}`",
            card[..2].to_lowercase()
        );
        assert!(error.starts_with(&start) && error.contains(reason), "{error}");
    }
}

#[test]
fn cutting_a_run_into_pieces_changes_no_current() {
    let circuit = gate();
    let (cells, bench) = (cells(&circuit, TEXTBOOK), Testbench::new(&circuit, 5.0, 4));
    let model = Model::new(&circuit, &cells).unwrap();
    let traced: Vec<_> = (0..circuit.wires.len()).map(Signal::Current).collect();
    // Sixteen trials leave each a single lane.
    let whole =
        model.run(&bench, &QUIET, &vec![Trial::nominal(0..4); 16], &traced, &Silent).unwrap();
    let cut = model.simulate(&bench, &QUIET, &traced, &Silent).unwrap();
    for (whole, cut) in whole[0].traces.iter().zip(&cut.traces) {
        assert_eq!(whole.points.len(), cut.points.len());
        for (whole, cut) in whole.points.iter().zip(&cut.points) {
            assert!(whole.0 == cut.0 && (whole.1 - cut.1).abs() < 0.2, "{whole:?} {cut:?}");
        }
    }
}

#[test]
fn the_seed_decides_the_result_and_the_threads_do_not() {
    let on = |threads, seed| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let conditions = Conditions { kelvin: 4.2, spread: 0.02, seed };
        pool.install(|| run(&buffer(), TEXTBOOK, 10.0, 150, conditions))
    };
    let one = on(1, 7);
    assert!(one == on(3, 7));
    assert_ne!(one.verdict.weakest, on(1, 8).verdict.weakest);
}

/// At rest a buffer is linear, so its output current has the variance that equipartition gives.
#[test]
fn the_noise_is_that_of_the_temperature() {
    // The arms in parallel, the load, the transformer's secondary and their mutual inductance, in pH.
    let (arms, load, output, mutual) = (0.72, 8.0, 32.0, 8.0);
    let circuit = buffer();
    let wire = circuit.outputs[0].wire;
    let output = output + 0.05 * circuit.wires[wire].length_um;
    let (loop_, junctions) = (arms + load - mutual * mutual / output, 329.1 / 100.0);
    let flux_variance = 1.380_649e-23 * 4.2 * 1e12 / (1.0 / loop_ + 1.0 / junctions);
    let expected = f64::sqrt(flux_variance) * 1e6 / loop_ * mutual / output;

    // Without clock and bias it stays at rest.
    let library = TEXTBOOK.replace("riverplace_input  = 10u", "riverplace_input = 1n");
    let model = Model::new(&circuit, &cells(&circuit, &library)).unwrap();
    let (bench, noisy) = (Testbench::new(&circuit, 5.0, 128), Conditions { kelvin: 4.2, ..QUIET });
    let trial = Trial { clock: 0.0, bias: 0.0, ..Trial::nominal(0..128) };
    let outcomes = model.run(&bench, &noisy, &[trial], &[Signal::Current(wire)], &Silent).unwrap();
    let points = &outcomes[0].traces[0].points;
    let variance = points.iter().map(|(_, ua)| ua * ua).sum::<f64>() / points.len() as f64;
    assert_near(variance.sqrt(), expected, 0.03);
}

/// The heat of slow switching is that of a voltage across a resistor, so it grows with the frequency.
#[test]
fn a_slower_clock_takes_less_energy() {
    let strong = TEXTBOOK.replace("riverplace_input  = 10u", "riverplace_input = 40u");
    let [slow, fast] = [1.0, 2.0].map(|ghz| run(&buffer(), &strong, ghz, 2, QUIET).energy.unwrap());
    assert_near(fast / slow, 2.0, 0.05);
    // Over half a period one junction turns by about 5 radians, and over the other half back.
    let volts = 5.0 * 3.291e-16 / 0.5e-9;
    let at_an_even_pace = volts * volts / 320.0 * 1e-9;
    assert!((0.5..3.0).contains(&(slow / at_an_even_pace)), "{slow}");
}

#[test]
fn a_gate_that_faces_backwards_is_the_first_wrong_cell() {
    let mut circuit = gate();
    let index = circuit.cells.iter().position(|cell| cell.name == "g").unwrap();
    let cell = &mut circuit.cells[index];
    (cell.bias, cell.clock) = (Direction::Backwards, Direction::Backwards);
    let wrong = run(&circuit, TEXTBOOK, 5.0, 16, QUIET).verdict.wrong;
    assert!(!wrong.is_empty());
    assert!(
        wrong.iter().all(|bit| bit.cell == Some(index) && bit.seen() == Some(true)),
        "{wrong:?}"
    );
}

#[test]
fn the_clock_fades_along_a_lossy_line() {
    let mut circuit = buffer();
    circuit.cells[0].arrival = 2000.0;
    let cells = cells(&circuit, TEXTBOOK);
    let weakest = |circuit: &Schematic, clock| {
        let (model, bench) =
            (Model::new(circuit, &cells).unwrap(), Testbench::new(circuit, 5.0, 1));
        let trial = Trial { clock, ..Trial::nominal(0..1) };
        model.run(&bench, &QUIET, &[trial], &[], &Silent).unwrap()[0].verdict.weakest
    };
    // Ten periods at tan δ = 0.02 leave exp(-0.2π).
    let (full, faded) = (weakest(&circuit, 1.0), weakest(&circuit, 0.5335));
    circuit.loss_tangent = 0.02;
    assert_near(weakest(&circuit, 1.0), faded, 1e-3);
    assert!(faded < 0.97 * full);
}

#[test]
fn a_run_can_be_cancelled_and_an_impossible_cell_is_an_error() {
    let circuit = buffer();
    let attempt = |library: &str, progress: &dyn Progress| {
        let model = Model::new(&circuit, &cells(&circuit, library)).unwrap();
        model.simulate(&Testbench::new(&circuit, 5.0, 1), &QUIET, &[], progress)
    };
    assert!(matches!(attempt(TEXTBOOK, &Cancelling), Err(RunError::Cancelled(_))));
    let couplings = "K7 L1 L2 0.9\nK8 L1 Lq 0.9\nK9 L2 Lq 0.99\nK6 L1 Lout -0.9";
    let impossible = TEXTBOOK.replace(JUNCTION, &format!("{JUNCTION}\n{couplings}"));
    assert!(matches!(attempt(&impossible, &Silent), Err(RunError::Diverged)));
}
