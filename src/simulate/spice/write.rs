//! Writes flat circuits as subcircuits in a simulator's dialect.
//!
//! Names follow the library's, but are made plain and distinct, so that none means anything to a
//! simulator or meets one that is added here.

use std::f64::consts::TAU;

use rustc_hash::FxHashMap;

use super::card::LibraryError;
use super::dialect::Dialect;
use super::junction::energy_gap;
use super::pins::named_pins;
use crate::simulate::circuit::{
    BOLTZMANN, Circuit, Device, FLUX_QUANTUM, Junction, Node, Pin, Quantity, Term, leaf,
};

/// Each has its circuit's name, and its nodes in the order of its ports.
pub(crate) fn subcircuits<'a>(
    circuits: impl Iterator<Item = &'a Circuit>,
    dialect: Dialect,
) -> Result<String, LibraryError> {
    let (mut models, mut text) = (FxHashMap::default(), String::new());
    for circuit in circuits {
        let mut writer = Writer::new(circuit, dialect, &mut models);
        let ports: Vec<_> = circuit.ports.iter().map(|&(_, node)| node).collect();
        text += &format!(".subckt {} {}\n", circuit.name, writer.joined(&ports));
        for index in 0..circuit.elements.len() {
            text += &writer.element(index)?;
            text.push('\n');
        }
        text += ".ends\n\n";
    }
    let mut models: Vec<_> = models.into_iter().collect();
    models.sort_by_key(|&(_, index)| index);
    let models = models.iter().map(|(model, index)| format!(".model jj{index} {model}\n\n"));
    Ok(models.collect::<String>() + &text)
}

/// The names that are taken, each with the number of those that were derived from it.
#[derive(Default)]
struct Names(FxHashMap<String, usize>);

impl Names {
    /// JoSIM takes any node with `gnd` in its name for ground.
    fn fresh(&mut self, wanted: &str) -> String {
        let plain =
            wanted.replace(|c: char| !c.is_ascii_alphanumeric(), "_").replace("gnd", "g_nd");
        let mut name = plain.clone();
        while self.0.contains_key(&name) {
            let count = self.0.entry(plain.clone()).or_default();
            *count += 1;
            name = format!("{plain}_{}", *count + 1);
        }
        self.0.insert(name.clone(), 0);
        name
    }
}

struct Writer<'a> {
    circuit: &'a Circuit,
    dialect: Dialect,
    /// JoSIM's models, each with its number.
    models: &'a mut FxHashMap<String, usize>,
    names: Names,
    nodes: Vec<String>,
    elements: Vec<String>,
}

impl<'a> Writer<'a> {
    fn new(
        circuit: &'a Circuit,
        dialect: Dialect,
        models: &'a mut FxHashMap<String, usize>,
    ) -> Writer<'a> {
        let mut names = Names::default();
        let mut nodes: Vec<_> =
            circuit.nodes.iter().map(|name| names.fresh(&format!("n_{}", leaf(name)))).collect();
        nodes[Node::GROUND.0] = "0".to_owned();
        let count =
            |wanted: fn(Pin) -> bool| circuit.ports.iter().filter(|port| wanted(port.0)).count();
        let pins = named_pins(
            count(|pin| matches!(pin, Pin::Input(_))),
            count(|pin| matches!(pin, Pin::Output(_))),
        );
        for &(pin, node) in &circuit.ports {
            pins.iter()
                .filter(|named| named.1 == pin)
                .for_each(|named| nodes[node.0] = named.0.to_owned());
        }
        let elements = circuit.elements.iter().map(|element| {
            let (letter, name) = (letter(&element.device, dialect), leaf(&element.name));
            names.fresh(&if name.starts_with(letter) {
                name.to_owned()
            } else {
                format!("{letter}_{name}")
            })
        });
        let elements = elements.collect();
        Writer { circuit, dialect, models, names, nodes, elements }
    }

    fn joined(&self, nodes: &[Node]) -> String {
        nodes.iter().map(|node| self.nodes[node.0].as_str()).collect::<Vec<_>>().join(" ")
    }

    fn element(&mut self, index: usize) -> Result<String, LibraryError> {
        let (element, name) = (&self.circuit.elements[index], self.elements[index].clone());
        let plain =
            |nodes: &[Node], value: f64| format!("{name} {} {}", self.joined(nodes), number(value));
        Ok(match (&element.device, self.dialect) {
            (
                Device::Inductor { nodes, henries: value }
                | Device::Resistor { nodes, ohms: value }
                | Device::Capacitor { nodes, farads: value },
                _,
            ) => plain(nodes, *value),
            (Device::Controlled { nodes, gain, .. }, _) => plain(nodes, *gain),
            (Device::Short { nodes }, Dialect::Ngspice) => {
                format!("{name} {} 0", self.joined(nodes))
            }
            (Device::Short { nodes }, Dialect::Josim) => {
                format!("{name} {} 0.001p", self.joined(nodes))
            }
            (&Device::Coupling { inductors: [first, second], factor }, _) => {
                format!(
                    "{name} {} {} {}",
                    self.elements[first],
                    self.elements[second],
                    number(factor)
                )
            }
            (Device::Line { nodes, ohms, seconds }, _) => {
                format!(
                    "{name} {} z0={} td={}",
                    self.joined(nodes),
                    number(*ohms),
                    number(*seconds)
                )
            }
            (Device::Junction { nodes, model }, Dialect::Ngspice) => {
                self.equivalent(&name, nodes, model)
            }
            (Device::Junction { nodes, model }, Dialect::Josim) => {
                let next = self.models.len();
                let model = *self.models.entry(josim_model(model)).or_insert(next);
                format!("{name} {} jj{model}", self.joined(nodes))
            }
            (Device::Behavioural { nodes, output, formula }, Dialect::Ngspice) => {
                let output = if *output == Quantity::Current { 'i' } else { 'v' };
                let formula: String = formula.iter().map(|term| self.term(term)).collect();
                format!("{name} {} {output}={formula}", self.joined(nodes))
            }
            (Device::Behavioural { .. }, Dialect::Josim) => {
                let name = leaf(&element.name);
                return Err(element
                    .place
                    .error(format!("`{name}` is a behavioural source, which needs ngspice")));
            }
        })
    }

    fn term(&self, term: &Term) -> String {
        match term {
            Term::Number(value) => format!("({value:e})"),
            Term::Symbol(symbol) => symbol.clone(),
            Term::Voltage([plus, Node::GROUND]) => format!("v({})", self.nodes[plus.0]),
            Term::Voltage([plus, minus]) => {
                format!("v({},{})", self.nodes[plus.0], self.nodes[minus.0])
            }
            Term::Current(element) => format!("i({})", self.elements[*element]),
        }
    }

    /// ngspice has no junction, so this is the resistively and capacitively shunted one. A current
    /// equal to its voltage charges a capacitor of Φ0/2π, whose voltage is then the phase.
    fn equivalent(&mut self, name: &str, nodes: &[Node], junction: &Junction) -> String {
        let [capacitor, resistor, source, integrator, node] = ["c", "r", "g", "cphase", "phase"]
            .map(|part| self.names.fresh(&format!("{part}_{name}")));
        let phase = match junction.offset {
            0.0 => format!("v({node})"),
            offset => format!("(v({node})-({offset}))"),
        };
        let (nodes, current) = (self.joined(nodes), supercurrent(junction, &phase));
        let [farads, ohms, flux] = [junction.farads, junction.ohms, FLUX_QUANTUM / TAU].map(number);
        format!(
            "{capacitor} {nodes} {farads}\n\
             {resistor} {nodes} {ohms}\n\
             {source} 0 {node} {nodes} 1\n\
             {integrator} {node} 0 {flux}\n\
             {name} {nodes} i={current}"
        )
    }
}

fn letter(device: &Device, dialect: Dialect) -> char {
    match device {
        Device::Short { .. } if dialect == Dialect::Ngspice => 'v',
        Device::Inductor { .. } | Device::Short { .. } => 'l',
        Device::Coupling { .. } => 'k',
        Device::Junction { .. } | Device::Behavioural { .. } => 'b',
        Device::Resistor { .. } => 'r',
        Device::Capacitor { .. } => 'c',
        Device::Line { .. } => 't',
        Device::Controlled { output: Quantity::Current, .. } => 'g',
        Device::Controlled { output: Quantity::Voltage, .. } => 'e',
    }
}

/// As a formula of ngspice. That of a transparent barrier is Haberkorn's, as JoSIM has it.
fn supercurrent(junction: &Junction, phase: &str) -> String {
    let critical = number(junction.critical);
    if junction.is_sinusoidal() {
        return format!("{critical}*sin({phase})");
    }
    let series = |scale: f64| {
        let term = |(weight, order): (&f64, u32)| {
            format!("({})*sin({}*{phase})", number(*weight), scale * f64::from(order))
        };
        format!("({})", junction.harmonics.iter().zip(1..).map(term).collect::<Vec<_>>().join("+"))
    };
    let skew = junction.barrier.map_or(String::new(), |barrier| {
        let root = format!("sqrt(1-{}*{half}*{half})", barrier.transparency, half = series(0.5));
        let ratio = energy_gap(&barrier) / (2.0 * BOLTZMANN * barrier.kelvin);
        format!("*tanh({}*{root})/({}*{root})", number(ratio), number(ratio.tanh()))
    });
    format!("{critical}*{}{skew}", series(1.0))
}

fn josim_model(junction: &Junction) -> String {
    let mut parameters = match junction.gap {
        Some(gap) => vec![
            ("rtype", 1.0),
            ("vg", gap.volts),
            ("delv", gap.width),
            ("icfct", gap.ratio),
            ("rn", gap.ohms),
        ],
        None => vec![("rtype", 0.0), ("rn", junction.ohms)],
    };
    parameters.extend([
        ("r0", junction.ohms),
        ("cap", junction.farads),
        ("icrit", junction.critical),
    ]);
    parameters.extend((junction.offset != 0.0).then_some(("phi", junction.offset)));
    if let Some(barrier) = junction.barrier {
        parameters.extend([
            ("d", barrier.transparency),
            ("t", barrier.kelvin),
            ("tc", barrier.critical_kelvin),
        ]);
    }
    let mut each: Vec<_> =
        parameters.iter().map(|&(name, value)| format!("{name}={}", number(value))).collect();
    if junction.harmonics != [1.0] {
        let mut weights: Vec<_> = junction.harmonics.iter().map(|&weight| number(weight)).collect();
        // JoSIM cannot read a list of one.
        weights.resize(weights.len().max(2), "0".to_owned());
        each.push(format!("cpr={{{}}}", weights.join(", ")));
    }
    format!("jj({})", each.join(", "))
}

/// To seven digits, without the noise of binary fractions.
fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.6e}").parse().unwrap_or(value);
    let is_plain = rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs());
    if is_plain { format!("{rounded}") } else { format!("{rounded:e}") }
}
