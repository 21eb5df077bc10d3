//! Reduces a cell's circuit to its junctions and its data pins, by modified nodal analysis.
//!
//! The rest of a chip sees the two junctions of a parametron only through one weighted sum of their
//! phases, their *mode*. Taking them as a [`Pair`] leaves a quarter of the couplings.

use std::f64::consts::TAU;

use crate::simulate::circuit::{Circuit, Device, Element, FLUX_QUANTUM, Node, Pin, Place};
use crate::simulate::dense::{MAX_UNKNOWNS, inverse};

/// The flux of a radian, in Wb.
pub(super) const RADIAN: f64 = FLUX_QUANTUM / TAU;
/// In radians for each µA. It keeps a loop of short circuits solvable.
const STRAY: f64 = 1e-9;
/// In µA for each radian. It keeps a floating node solvable.
const LEAK: f64 = 1e-9;
/// In radians for each µA. A pin with more inductance to ground has only the leak.
const FLOATING: f64 = 1e5;
/// In Hz. A clock line that resonates above it carries the same current along a whole cell.
const LEAST_RESONANCE: f64 = 100e9;
/// In radians a ps. A junction that rings faster would need too many steps.
const FASTEST: f64 = 300.0;
/// The share by which two junctions' couplings may differ from being proportional.
const PAIRING_TOLERANCE: f64 = 1e-5;

/// A part of a cell that the method cannot take.
#[derive(Debug, thiserror::Error)]
#[error("{place}: the built-in simulator cannot take `{element}` in `{cell}`, since {reason}")]
pub(crate) struct Unsupported {
    place: Place,
    element: String,
    cell: String,
    reason: &'static str,
}

impl Unsupported {
    fn new(circuit: &Circuit, element: &Element, reason: &'static str) -> Unsupported {
        let (place, element) = (element.place.clone(), element.name.clone());
        Unsupported { place, element, cell: circuit.name.clone(), reason }
    }
}

/// An inductance in radians for each µA.
pub(super) fn inductance(henries: f64) -> f64 {
    henries * 1e-6 / RADIAN
}

/// It obeys `capacitance φ″ + conductance φ′ + critical sin(φ − offset) = current`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Junction {
    pub capacitance: f64,
    pub conductance: f64,
    pub critical: f64,
    pub offset: f64,
    /// Its share in the mode. The weights of a pair make a unit vector.
    pub weight: f64,
    /// The current that a radian of its own phase takes from it.
    pub stiffness: f64,
    /// The current that a µA in the clock line sends through it, and one in the bias line.
    pub lines: [f64; 2],
}

impl Junction {
    /// The partner of a junction that has none. Nothing moves it.
    const IDLE: Junction = Junction {
        capacitance: 1.0,
        conductance: 0.0,
        critical: 0.0,
        offset: 0.0,
        weight: 0.0,
        stiffness: 0.0,
        lines: [0.0; 2],
    };
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Pair {
    pub junctions: [Junction; 2],
    /// The current that a radian of either phase takes from the other junction.
    pub mutual: f64,
}

pub(super) struct Master {
    pub pairs: Vec<Pair>,
    /// Its inputs and outputs.
    pub pins: Vec<Pin>,
    /// A symmetric matrix over the modes and then the pins. It takes the modes and the currents into
    /// the pins to the currents through the pairs and the fluxes at the pins. A pair's response to its
    /// own mode is left out.
    pub response: Vec<Vec<f64>>,
    /// For each pin, its flux for a µA in the clock line, and for one in the bias line.
    pub pin_lines: Vec<[f64; 2]>,
}

impl Master {
    pub fn new(circuit: &Circuit) -> Result<Master, Unsupported> {
        let (elements, mut junctions): (Vec<_>, Vec<_>) = junctions(circuit)?.into_iter().unzip();
        let solution = Solution::new(circuit)?;
        let data = |(pin, _): &&(Pin, Node)| matches!(pin, Pin::Input(_) | Pin::Output(_));
        let (pins, nodes): (Vec<Pin>, Vec<Node>) =
            circuit.ports.iter().filter(data).copied().unzip();
        let branches = elements.iter().map(|&element| solution.branches[element]);
        let kept: Vec<usize> = branches.chain(nodes.iter().map(|node| node.0)).collect();
        let row = |&at: &usize| kept.iter().map(|&other| solution.inverse[at][other]).collect();
        let matrix: Vec<Vec<f64>> = kept.iter().map(row).collect();

        for (at, junction) in junctions.iter_mut().enumerate() {
            (junction.stiffness, junction.lines) = (-matrix[at][at], solution.lines(kept[at]));
            if junction.stiffness + junction.critical > junction.capacitance * FASTEST * FASTEST {
                let reason = "it has too little capacitance, or no inductance in its loop";
                return Err(Unsupported::new(circuit, &circuit.elements[elements[at]], reason));
            }
        }
        let floats = |node: &&Node| solution.inverse[node.0][node.0] > FLOATING;
        let lines = circuit.ports.iter().filter(|port| !data(port)).map(|(_, node)| node);
        if let Some(&node) = nodes.iter().chain(lines).find(floats) {
            let touches = |element: &&Element| ends(element).is_some_and(|at| at.contains(&node));
            let element = circuit.elements.iter().find(touches).or(circuit.elements.first());
            if let Some(element) = element {
                let reason = "no inductor or junction leads the current of a pin to ground";
                return Err(Unsupported::new(circuit, element, reason));
            }
        }

        let (pairs, mut groups) = pair_up(&junctions, &matrix);
        groups.extend((junctions.len()..kept.len()).map(|pin| vec![(pin, 1.0)]));
        let between = |g: usize, h: usize| -> f64 {
            let of = |a: usize| groups[h].iter().map(|&(b, v)| matrix[a][b] * v).sum::<f64>();
            let is_own = g == h && g < pairs.len();
            if is_own { 0.0 } else { groups[g].iter().map(|&(a, u)| u * of(a)).sum() }
        };
        let all = || 0..groups.len();
        let response = all().map(|g| all().map(|h| between(g, h)).collect()).collect();
        let pin_lines = nodes.iter().map(|node| solution.lines(node.0)).collect();
        Ok(Master { pairs, pins, response, pin_lines })
    }
}

fn ends(element: &Element) -> Option<[Node; 2]> {
    match element.device {
        Device::Inductor { nodes, .. }
        | Device::Junction { nodes, .. }
        | Device::Short { nodes } => Some(nodes),
        _ => None,
    }
}

/// Each junction with its index among the elements, and with the shunts across it added in.
fn junctions(circuit: &Circuit) -> Result<Vec<(usize, Junction)>, Unsupported> {
    let capacitance = |farads: f64| farads * RADIAN * 1e30;
    let conductance = |ohms: f64| RADIAN * 1e18 / ohms;
    let mut found = Vec::new();
    for (index, element) in circuit.elements.iter().enumerate() {
        let Device::Junction { model, .. } = &element.device else { continue };
        if !model.is_sinusoidal() {
            return Err(Unsupported::new(circuit, element, "its supercurrent is not a sine"));
        }
        let junction = Junction {
            capacitance: capacitance(model.farads),
            conductance: conductance(model.ohms),
            critical: model.critical * 1e6,
            offset: model.offset,
            ..Junction::IDLE
        };
        found.push((index, junction));
    }
    let joined = components(circuit, |device| matches!(device, Device::Short { .. }));
    let terminals =
        |[a, b]: [Node; 2]| (joined[a.0].min(joined[b.0]), joined[a.0].max(joined[b.0]));
    let lines = Lines::new(circuit);
    for element in &circuit.elements {
        let mut shunted = |nodes: [Node; 2], added: [f64; 2]| {
            let is_across = |index: usize| {
                ends(&circuit.elements[index]).map(terminals) == Some(terminals(nodes))
            };
            let junction = found.iter_mut().find(|(index, _)| is_across(*index));
            junction.map(|(_, at)| at).is_some_and(|junction| {
                junction.capacitance += added[0];
                junction.conductance += added[1];
                true
            })
        };
        let reason = match element.device {
            Device::Resistor { nodes, ohms } if !shunted(nodes, [0.0, conductance(ohms)]) => {
                "it is a resistor that does not lie across a junction"
            }
            Device::Capacitor { nodes, farads }
                if !shunted(nodes, [capacitance(farads), 0.0]) && !lines.can_neglect(nodes) =>
            {
                "it is a capacitor that is neither across a junction nor a small one on the clock \
                 or bias line"
            }
            Device::Line { .. } => "it is a transmission line",
            Device::Controlled { .. } => "it is a controlled source",
            Device::Behavioural { .. } => "it is a behavioural source",
            _ => continue,
        };
        return Err(Unsupported::new(circuit, element, reason));
    }
    Ok(found)
}

/// For each node, the least of the nodes that the chosen devices join it to.
fn components(circuit: &Circuit, joins: impl Fn(&Device) -> bool) -> Vec<usize> {
    let mut least: Vec<usize> = (0..circuit.nodes.len()).collect();
    let chosen = circuit.elements.iter().filter(|element| joins(&element.device));
    for [a, b] in chosen.filter_map(ends) {
        let (kept, gone) = (least[a.0].min(least[b.0]), least[a.0].max(least[b.0]));
        least.iter_mut().filter(|node| **node == gone).for_each(|node| *node = kept);
    }
    least
}

/// The clock and bias lines within a cell, where they touch the rest only through couplings.
struct Lines {
    /// For each node.
    includes: Vec<bool>,
    /// In Hz: that of all their inductance with all their capacitance.
    resonance: f64,
}

impl Lines {
    fn new(circuit: &Circuit) -> Lines {
        let joined = components(circuit, |_| true);
        let starts =
            circuit.ports.iter().filter(|(pin, _)| [Pin::ClockIn, Pin::BiasIn].contains(pin));
        let starts: Vec<_> = starts.map(|(_, node)| joined[node.0]).collect();
        let includes: Vec<_> =
            joined.iter().map(|least| *least != Node::GROUND.0 && starts.contains(least)).collect();
        let (mut all_henries, mut all_farads) = (0.0, 0.0);
        for element in &circuit.elements {
            let is_on = |nodes: [Node; 2]| nodes.iter().any(|node| includes[node.0]);
            match element.device {
                Device::Inductor { nodes, henries } if is_on(nodes) => all_henries += henries.abs(),
                Device::Capacitor { nodes, farads } if is_on(nodes) => all_farads += farads.abs(),
                _ => {}
            }
        }
        Lines { includes, resonance: 1.0 / (TAU * f64::sqrt(all_henries * all_farads)) }
    }

    fn can_neglect(&self, capacitor: [Node; 2]) -> bool {
        let is_on = |node: &Node| *node == Node::GROUND || self.includes[node.0];
        capacitor.iter().all(is_on) && self.resonance >= LEAST_RESONANCE
    }
}

/// The unknowns are the nodes' fluxes, and then the branches' currents. A junction is a branch whose
/// flux is given, and the far ends of the clock and bias lines are grounded.
struct Solution {
    inverse: Vec<Vec<f64>>,
    /// For each element that has a current, its unknown.
    branches: Vec<usize>,
    /// The nodes at which the clock and the bias enter.
    entries: [Option<usize>; 2],
}

impl Solution {
    fn new(circuit: &Circuit) -> Result<Solution, Unsupported> {
        let mut size = circuit.nodes.len();
        let mut matrix: Vec<_> = (0..size).map(|node| (node, node, LEAK)).collect();
        let mut branch = |nodes: [Node; 2], inductance: f64| {
            for (node, sign) in nodes.into_iter().zip([1.0, -1.0]) {
                if node != Node::GROUND {
                    matrix.extend([(node.0, size, sign), (size, node.0, sign)]);
                }
            }
            matrix.push((size, size, -inductance));
            size += 1;
            size - 1
        };
        let own = |element: &Element| match element.device {
            Device::Inductor { henries, .. } => inductance(henries),
            _ => 0.0,
        };
        let elements = &circuit.elements;
        let branches: Vec<_> = (elements.iter())
            .map(|element| ends(element).map_or(0, |nodes| branch(nodes, own(element) + STRAY)))
            .collect();
        for &(pin, node) in &circuit.ports {
            if matches!(pin, Pin::ClockOut | Pin::BiasOut) {
                branch([node, Node::GROUND], STRAY);
            }
        }
        for element in elements {
            let Device::Coupling { inductors: [a, b], factor } = element.device else { continue };
            let mutual = factor * (own(&elements[a]) * own(&elements[b])).abs().sqrt();
            let (a, b) = (branches[a], branches[b]);
            matrix.extend([(a, b, -mutual), (b, a, -mutual)]);
        }
        let reason = match size > MAX_UNKNOWNS {
            true => "its cell has too many elements",
            false => "the equations of its cell have no single solution",
        };
        // A cell without elements has a diagonal matrix, so there is a last one to name.
        let inverse = inverse(size, &matrix)
            .ok_or_else(|| Unsupported::new(circuit, &elements[elements.len() - 1], reason))?;
        let entry = |wanted| circuit.ports.iter().find(|(pin, _)| *pin == wanted).map(|p| p.1.0);
        Ok(Solution { inverse, branches, entries: [Pin::ClockIn, Pin::BiasIn].map(entry) })
    }

    fn lines(&self, unknown: usize) -> [f64; 2] {
        self.entries.map(|node| node.map_or(0.0, |node| self.inverse[unknown][node]))
    }
}

/// Rows of the matrix, each with its weight.
type Group = Vec<(usize, f64)>;

/// Pairs the junctions whose rows are proportional outside their own two columns.
fn pair_up(junctions: &[Junction], matrix: &[Vec<f64>]) -> (Vec<Pair>, Vec<Group>) {
    let (mut pairs, mut groups) = (Vec::new(), Vec::new());
    let mut single: Vec<usize> = (0..junctions.len()).rev().collect();
    while let Some(a) = single.pop() {
        let partner = |(at, &b): (usize, &usize)| Some((at, weights(matrix, a, b)?));
        let weighted = |at: usize, weight| Junction { weight, ..junctions[at] };
        match single.iter().enumerate().rev().find_map(partner) {
            Some((at, [u, v])) => {
                let b = single.remove(at);
                let junctions = [weighted(a, u), weighted(b, v)];
                pairs.push(Pair { junctions, mutual: -matrix[a][b] });
                groups.push(vec![(a, u), (b, v)]);
            }
            None => {
                pairs.push(Pair { junctions: [weighted(a, 1.0), Junction::IDLE], mutual: 0.0 });
                groups.push(vec![(a, 1.0)]);
            }
        }
    }
    (pairs, groups)
}

/// The unit vector to which the entries of two rows are proportional in every other column.
fn weights(matrix: &[Vec<f64>], a: usize, b: usize) -> Option<[f64; 2]> {
    let others = (0..matrix.len()).filter(|&column| column != a && column != b);
    let columns: Vec<_> = others.map(|column| (matrix[a][column], matrix[b][column])).collect();
    let length = |&(x, y): &(f64, f64)| f64::sqrt(x * x + y * y);
    let longest = columns.iter().max_by(|p, q| length(p).total_cmp(&length(q)))?;
    let scale = Some(length(longest)).filter(|&scale| scale > 0.0)?;
    let (u, v) = (longest.0 / scale, longest.1 / scale);
    let is_along = |&(x, y): &(f64, f64)| (x * v - y * u).abs() <= PAIRING_TOLERANCE * scale;
    columns.iter().all(is_along).then_some([u, v])
}
