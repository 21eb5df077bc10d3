//! A cell's circuit, flat and with every value a number in SI units. The built-in simulator runs
//! it, and the decks for ngspice and JoSIM are written from it.

use std::fmt;
use std::sync::Arc;

/// In Wb.
pub(crate) const FLUX_QUANTUM: f64 = 2.067_833_848e-15;
/// In J/K.
pub(crate) const BOLTZMANN: f64 = 1.380_649e-23;

/// An index into [`Circuit::nodes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Node(pub usize);

impl Node {
    pub const GROUND: Node = Node(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pin {
    Input(usize),
    Output(usize),
    ClockIn,
    ClockOut,
    BiasIn,
    BiasOut,
}

#[derive(Clone, Debug)]
pub(crate) struct Circuit {
    /// The cell's, in lower case.
    pub name: String,
    /// Each node's name in the library, such as `x1.left`. The first is ground.
    pub nodes: Vec<String>,
    /// Each pin once, on a node of its own that is not ground.
    pub ports: Vec<(Pin, Node)>,
    pub elements: Vec<Element>,
}

#[derive(Clone, Debug)]
pub(crate) struct Element {
    /// With the instances that it is in, such as `x1.lout`.
    pub name: String,
    pub place: Place,
    pub device: Device,
}

/// The last part of a node's or an element's name, as its own subcircuit has it.
pub(crate) fn leaf(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

/// A current counts from the first node to the second, through the device.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Device {
    Inductor {
        nodes: [Node; 2],
        henries: f64,
    },
    /// A mutual inductance of `factor × √(L₁ L₂)`, between two of [`Circuit::elements`].
    Coupling {
        inductors: [usize; 2],
        factor: f64,
    },
    Junction {
        nodes: [Node; 2],
        model: Junction,
    },
    Resistor {
        nodes: [Node; 2],
        ohms: f64,
    },
    Capacitor {
        nodes: [Node; 2],
        farads: f64,
    },
    /// A source of 0 V, or a resistor of under 1 nΩ, with which extractors join two nodes.
    Short {
        nodes: [Node; 2],
    },
    /// A lossless transmission line, from the first pair of nodes to the second.
    Line {
        nodes: [Node; 4],
        ohms: f64,
        seconds: f64,
    },
    /// Drives the first pair of nodes with `gain` times the voltage across the second.
    Controlled {
        nodes: [Node; 4],
        output: Quantity,
        gain: f64,
    },
    /// ngspice's `B` source, with which a library in its dialect builds a junction.
    Behavioural {
        nodes: [Node; 2],
        output: Quantity,
        formula: Vec<Term>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    Current,
    Voltage,
}

/// A piece of a behavioural source's formula.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Term {
    Number(f64),
    /// An operator, a bracket, or the name of one of ngspice's functions or variables.
    Symbol(String),
    /// Of the first node against the second.
    Voltage([Node; 2]),
    /// In one of [`Circuit::elements`].
    Current(usize),
}

/// JoSIM's model of a Josephson junction, scaled to this junction's area.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Junction {
    /// In A.
    pub critical: f64,
    pub farads: f64,
    /// The resistance below the gap voltage, which an AQFP gate never reaches.
    pub ohms: f64,
    /// None if the resistance is the same at any voltage.
    pub gap: Option<Gap>,
    /// In radians. It is taken from the phase φ, and is π in a π-junction.
    pub offset: f64,
    /// The supercurrent is `critical × Σ harmonics[n] × sin((n + 1) φ)`.
    pub harmonics: Vec<f64>,
    /// Of a barrier so transparent that it skews the supercurrent.
    pub barrier: Option<Barrier>,
}

impl Junction {
    /// Whether the supercurrent is `critical × sin(φ − offset)`.
    pub fn is_sinusoidal(&self) -> bool {
        self.harmonics == [1.0] && self.barrier.is_none()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Gap {
    pub volts: f64,
    /// In V: the width of the step in the current.
    pub width: f64,
    /// The critical current over the height of that step.
    pub ratio: f64,
    /// The resistance above it.
    pub ohms: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Barrier {
    pub transparency: f64,
    pub kelvin: f64,
    pub critical_kelvin: f64,
}

/// Where a library says something.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub file: Arc<str>,
    /// From 1.
    pub line: usize,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}
