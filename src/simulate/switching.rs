//! Tells a cell that switches from one through which the inputs merely leak.
//!
//! A cell that has switched keeps its output when its inputs are taken away. So each cell is
//! excited alone with every combination of inputs, and is read after they have ended. That is the
//! same for every simulator, and takes a few dozen steps of modified nodal analysis with backward
//! Euler.

use std::f64::consts::{PI, TAU};

use super::circuit::{Circuit, Device, FLUX_QUANTUM, Junction, Node, Pin, Quantity, Term};
use super::dense::inverse;
use super::spice::{Drive, formula_value};

/// In µA. A wire with less current has no value.
pub(super) const LEAST_CURRENT: f64 = 1.0;

// In ps from the start, as at 5 GHz. The bias rises while the clock falls to its trough. Then the
// clock rises to its crest and stays there.
const TROUGH: f64 = 15.0;
const CREST: f64 = 115.0;
const INPUTS_END: f64 = 130.0;
const READING: f64 = 160.0;
/// In ps. A junction's greatest slope is in the matrix, which keeps any step stable.
const STEP: f64 = 2.5;
/// In ps. A formula is evaluated a step late, so the steps must follow the plasma oscillation.
const FORMULA_STEP: f64 = 0.1;
/// In H and in S. They keep a loop of short circuits and a floating node solvable.
const STRAY_INDUCTANCE: f64 = 1e-15;
const STRAY_CONDUCTANCE: f64 = 1e-9;

/// Whether each input leaves its mark on each output. None if the circuit is beyond this method.
pub(super) fn switches(circuit: &Circuit, drive: Drive) -> Option<bool> {
    let inputs = circuit.ports.iter().filter(|(pin, _)| matches!(pin, Pin::Input(_))).count();
    let equations = Equations::new(circuit)?;
    let held = (0..1 << inputs).map(|values| equations.held_outputs(drive, values));
    let held = held.collect::<Option<Vec<_>>>()?;
    let decides = |input: usize, output: usize| {
        let swing = |values: usize| held[values][output] - held[values ^ (1 << input)][output];
        (0..held.len()).any(|values| swing(values) >= 2.0 * LEAST_CURRENT)
    };
    Some((0..inputs).all(|input| (0..held[0].len()).all(|output| decides(input, output))))
}

/// The unknowns are the nodes' voltages, then the currents of the elements that have no
/// conductance, and then those of the pins that are grounded.
struct Equations<'a> {
    circuit: &'a Circuit,
    /// In s.
    step: f64,
    /// For each element, the unknown that is its current, if one is.
    branches: Vec<usize>,
    /// Those of the outputs' currents.
    outputs: Vec<usize>,
    /// What the last step's unknowns add to the right side, as a row, a column and a factor.
    history: Vec<(usize, usize, f64)>,
    /// The inverse of the matrix, by columns.
    responses: Vec<Vec<f64>>,
}

/// A sum of unknowns, or of equations, each with its factor.
type Sum = Vec<(usize, f64)>;

/// The first node less the second, and for a line the fourth less the third too.
fn across(nodes: &[Node]) -> Sum {
    let signed = nodes.iter().zip([1.0, -1.0, -1.0, 1.0]);
    signed.filter(|(node, _)| **node != Node::GROUND).map(|(node, sign)| (node.0, sign)).collect()
}

fn only(unknown: usize) -> Sum {
    vec![(unknown, 1.0)]
}

#[derive(Default)]
struct Stamps {
    size: usize,
    matrix: Vec<(usize, usize, f64)>,
    history: Vec<(usize, usize, f64)>,
}

impl Stamps {
    fn add(&mut self, rows: &Sum, columns: &Sum, factor: f64) {
        for &(row, first) in rows {
            self.matrix.extend(columns.iter().map(|&(at, last)| (row, at, first * last * factor)));
        }
    }

    /// The factor is that of the columns' change in a step.
    fn add_change(&mut self, rows: &Sum, columns: &Sum, factor: f64) {
        let before = self.matrix.len();
        self.add(rows, columns, factor);
        self.history.extend(&self.matrix[before..]);
    }

    /// A new current through these nodes. Its equation begins with the voltage across them.
    fn branch(&mut self, nodes: &[Node]) -> usize {
        let branch = self.size;
        self.size += 1;
        self.add(&across(nodes), &only(branch), 1.0);
        self.add(&only(branch), &across(nodes), 1.0);
        branch
    }

    fn inductor(&mut self, nodes: &[Node], ohms: f64) -> usize {
        let branch = self.branch(nodes);
        self.add_change(&only(branch), &only(branch), -ohms);
        branch
    }
}

impl<'a> Equations<'a> {
    fn new(circuit: &'a Circuit) -> Option<Equations<'a>> {
        let devices = || circuit.elements.iter().map(|element| &element.device);
        let has_formula = devices().any(|device| matches!(device, Device::Behavioural { .. }));
        let step = 1e-12 * if has_formula { FORMULA_STEP } else { STEP };
        let mut stamps = Stamps { size: circuit.nodes.len(), ..Stamps::default() };
        (0..stamps.size).for_each(|node| stamps.add(&only(node), &only(node), STRAY_CONDUCTANCE));
        let branches: Vec<_> = devices().map(|device| stamp(&mut stamps, device, step)).collect();
        for device in devices() {
            let &Device::Coupling { inductors, factor } = device else { continue };
            let henries = inductors.map(|index| match circuit.elements[index].device {
                Device::Inductor { henries, .. } => henries,
                _ => 0.0,
            });
            let ohms = factor * (henries[0] * henries[1]).abs().sqrt() / step;
            let [first, second] = inductors.map(|index| only(branches[index]));
            stamps.add_change(&first, &second, -ohms);
            stamps.add_change(&second, &first, -ohms);
        }
        let mut outputs = Vec::new();
        for &(pin, node) in &circuit.ports {
            if matches!(pin, Pin::Output(_) | Pin::ClockOut | Pin::BiasOut) {
                let branch = stamps.inductor(&[node], STRAY_INDUCTANCE / step);
                outputs.extend(matches!(pin, Pin::Output(_)).then_some(branch));
            }
        }
        let responses = inverse(stamps.size, &stamps.matrix)?;
        Some(Equations { circuit, step, branches, outputs, history: stamps.history, responses })
    }

    /// In µA. Each bit of `values` is an input.
    fn held_outputs(&self, drive: Drive, values: usize) -> Option<Vec<f64>> {
        let mut unknowns = vec![0.0; self.responses.len()];
        let mut phases = vec![0.0; self.circuit.elements.len()];
        let step_ps = self.step * 1e12;
        for ps in (1..=(READING / step_ps).round() as u32).map(|step| f64::from(step) * step_ps) {
            let mut right = vec![0.0; unknowns.len()];
            for &(pin, node) in &self.circuit.ports {
                right[node.0] = source(pin, ps, drive, values);
            }
            for &(row, column, factor) in &self.history {
                right[row] += factor * unknowns[column];
            }
            self.add_nonlinear(&unknowns, &mut phases, &mut right)?;
            unknowns.fill(0.0);
            let driven = self.responses.iter().zip(right).skip(1).filter(|(_, by)| *by != 0.0);
            for (response, by) in driven {
                unknowns.iter_mut().zip(response).for_each(|(sum, part)| *sum += by * part);
            }
        }
        let currents = self.outputs.iter().map(|&branch| unknowns[branch] * 1e6);
        currents.map(|current| current.is_finite().then_some(current)).collect()
    }

    /// Advances the junctions' phases, and adds their currents and the formulas to the right side.
    fn add_nonlinear(&self, unknowns: &[f64], phases: &mut [f64], right: &mut [f64]) -> Option<()> {
        let volts = |[plus, minus]: [Node; 2]| unknowns[plus.0] - unknowns[minus.0];
        let probe = |term: &Term| match *term {
            Term::Voltage(nodes) => Some(volts(nodes)),
            Term::Current(of) => Some(self.branches[of]).filter(|&b| b > 0).map(|b| unknowns[b]),
            _ => None,
        };
        for (index, element) in self.circuit.elements.iter().enumerate() {
            let ([from, to], amperes) = match &element.device {
                Device::Junction { nodes, model } => {
                    phases[index] += volts(*nodes) * self.step * TAU / FLUX_QUANTUM;
                    (nodes, supercurrent(model, phases[index]))
                }
                Device::Behavioural { nodes, output, formula } => {
                    let value = formula_value(formula, &element.place, probe)?;
                    if *output == Quantity::Voltage {
                        right[self.branches[index]] += value;
                        continue;
                    }
                    (nodes, value)
                }
                _ => continue,
            };
            right[from.0] -= amperes;
            right[to.0] += amperes;
        }
        Some(())
    }
}

/// Returns the unknown that is the device's current, or else 0.
fn stamp(stamps: &mut Stamps, device: &Device, step: f64) -> usize {
    let mut admittance = |nodes: &[Node], siemens: f64, farads: f64| {
        stamps.add(&across(nodes), &across(nodes), siemens);
        stamps.add_change(&across(nodes), &across(nodes), farads / step);
        0
    };
    match device {
        Device::Resistor { nodes, ohms } => admittance(nodes, 1.0 / ohms, 0.0),
        Device::Capacitor { nodes, farads } => admittance(nodes, 0.0, *farads),
        Device::Junction { nodes, model } => {
            let slope: f64 = model.harmonics.iter().zip(1..).map(|(w, n)| w.abs() * n as f64).sum();
            let siemens = slope * model.critical * step * TAU / FLUX_QUANTUM;
            admittance(nodes, siemens + 1.0 / model.ohms, model.farads)
        }
        Device::Inductor { nodes, henries } => stamps.inductor(nodes, henries / step),
        Device::Short { nodes } => stamps.inductor(nodes, STRAY_INDUCTANCE / step),
        // A line within a cell is far shorter than the clock's wavelength.
        Device::Line { nodes, ohms, seconds } => stamps.inductor(nodes, ohms * seconds / step),
        Device::Controlled { nodes, output: Quantity::Current, gain } => {
            stamps.add(&across(&nodes[..2]), &across(&nodes[2..]), *gain);
            0
        }
        Device::Controlled { nodes, output: Quantity::Voltage, gain } => {
            let branch = stamps.branch(&nodes[..2]);
            stamps.add(&only(branch), &across(&nodes[2..]), -gain);
            branch
        }
        Device::Behavioural { nodes, output: Quantity::Voltage, .. } => stamps.branch(nodes),
        Device::Behavioural { .. } | Device::Coupling { .. } => 0,
    }
}

/// The current into a pin, in A.
fn source(pin: Pin, ps: f64, drive: Drive, values: usize) -> f64 {
    let risen = (ps / TROUGH).min(1.0);
    let excited = ((ps - TROUGH) / (CREST - TROUGH)).clamp(0.0, 1.0);
    match pin {
        Pin::BiasIn => drive.bias * risen,
        Pin::ClockIn => -drive.clock * risen * (PI * excited).cos(),
        Pin::Input(at) if ps < INPUTS_END => {
            drive.input * if values >> at & 1 == 1 { 1.0 } else { -1.0 }
        }
        _ => 0.0,
    }
}

/// A transparent barrier's skew is left out, since it does not decide whether a cell switches.
fn supercurrent(junction: &Junction, phase: f64) -> f64 {
    let harmonic =
        |(weight, n): (&f64, u32)| weight * (f64::from(n) * (phase - junction.offset)).sin();
    junction.critical * junction.harmonics.iter().zip(1..).map(harmonic).sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simulate::spice::{Dialect, Elaborator, Library, subcircuits};

    const TEXTBOOK: &str = include_str!("../../tech/textbook.cir");

    /// Also with its junctions as ngspice's formulas, which must agree.
    fn verdict(text: &str, cell: &str, inputs: usize, outputs: usize) -> bool {
        let judged = |text: &str| {
            let library = Library::parse("lib", text).unwrap();
            let circuit = Elaborator::new(&library).cell(cell, inputs, outputs).unwrap().unwrap();
            (switches(&circuit, library.drive().unwrap()).unwrap(), circuit)
        };
        let (switches, circuit) = judged(text);
        let formulas = subcircuits([&circuit].into_iter(), Dialect::Ngspice).unwrap();
        assert_eq!(judged(&formulas).0, switches, "{formulas}");
        switches
    }

    #[test]
    fn working_cells_switch() {
        for (cell, inputs, outputs) in [("inv", 1, 1), ("spl4L", 1, 4), ("or_bi", 2, 1)] {
            assert!(verdict(TEXTBOOK, cell, inputs, outputs), "{cell}");
        }
        let through_a_line = "Lout p 0 {output}\nT1 p 0 r 0 z0=5 td=1p\nR1 r q 1m";
        assert!(verdict(&TEXTBOOK.replace("Lout q 0 {output}", through_a_line), "bfr", 1, 1));
    }

    #[test]
    fn a_leak_is_not_switching() {
        let parametron = "X1 a q xin xout din dout parametron\n";
        let idle = "X1 in out xin xout din dout parametron\n";
        for leak in ["L9 a q 1p", "R9 a q 1", "L8 a 0 9p\nL9 q 0 9p\nK9 L8 L9 0.9"] {
            assert!(!verdict(
                &TEXTBOOK.replace(parametron, &format!("{idle}{leak}\n")),
                "bfr",
                1,
                1
            ));
        }
        // Too weak a clock leaves an amplifier with one state.
        let weak =
            TEXTBOOK.replace("{quarter / riverplace_clock", "{-0.5 * quarter / riverplace_clock");
        assert!(!verdict(&weak, "bfr", 1, 1));
        let bypassed =
            TEXTBOOK.replace("Xb b pb x2 xout d2 dout", "Lb b pb 1p\nXb i o x2 xout d2 dout");
        assert!(!verdict(&bypassed, "and_bb", 2, 1));
    }
}
