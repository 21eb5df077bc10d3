//! Builds the cells of a module from majority gates. An addition whose result only feeds another
//! joins it in one [`Sum`], so that a chain of them has one compressor tree and one carry chain.

use rustc_hash::FxHashMap;

use super::adders::{equals, exceeds, sum_bit};
use super::cells::Operation;
use super::json::{Bit, Cell};
use super::ports::Wired;
use super::sum::{Style, Sum};
use crate::netlist::majority::{Graph, Literal};
use crate::netlist::{Direction, Name, Netlist};

const ZERO: Bit = Bit::Constant('0');

/// The logic of cells that are in order. An `x` is 0.
pub(super) fn lower(
    name: &Name,
    ports: &[Wired],
    cells: &[(Operation, &Cell)],
    style: Style,
) -> Netlist {
    let bits = |direction| {
        ports.iter().filter(move |wired| wired.port.direction == direction).flat_map(|w| &w.bits)
    };
    let mut lowering = Lowering {
        cells,
        style,
        gates: Graph::default(),
        literals: FxHashMap::default(),
        readers: FxHashMap::default(),
        pending: FxHashMap::default(),
        sums: FxHashMap::default(),
    };
    for (index, (_, cell)) in cells.iter().enumerate() {
        for bit in cell.inputs() {
            let reader = lowering.readers.entry(bit).or_insert(Some(index));
            reader.take_if(|&mut other| other != index);
        }
    }
    lowering.readers.extend(bits(Direction::Output).map(|&(_, bit)| (bit, None)));
    let mut inputs = Vec::new();
    for (name, bit) in bits(Direction::Input) {
        let variable = lowering.gates.variable();
        lowering.literals.insert(*bit, variable);
        inputs.push((name.clone(), variable));
    }
    (0..cells.len()).for_each(|index| lowering.build(index));
    let outputs = bits(Direction::Output).map(|(name, bit)| (name.clone(), lowering.literal(*bit)));
    let outputs: Vec<_> = outputs.collect();
    let ports = ports.iter().map(|wired| wired.port.clone()).collect();
    let mut netlist = Netlist { name: name.clone(), ports, ..Netlist::default() };
    lowering.gates.fill(&mut netlist, &inputs, &outputs);
    netlist
}

struct Lowering<'a> {
    cells: &'a [(Operation, &'a Cell)],
    style: Style,
    gates: Graph,
    literals: FxHashMap<Bit, Literal>,
    /// The one cell that reads a bit, or `None` if more than that do.
    readers: FxHashMap<Bit, Option<usize>>,
    /// The cell of each bit of a sum. That gets its gates only once one of its bits is asked for.
    pending: FxHashMap<Bit, usize>,
    sums: FxHashMap<usize, Sum>,
}

impl Lowering<'_> {
    fn literal(&mut self, bit: Bit) -> Literal {
        if let Some(&index) = self.pending.get(&bit)
            && let Some(sum) = self.sums.remove(&index)
        {
            let bits = self.cells[index].1.pin("Y");
            let word = sum.word(bits.len(), self.style, &mut self.gates);
            self.literals.extend(bits.iter().copied().zip(word));
        }
        match bit {
            Bit::Constant(value) => Literal::FALSE.inverted_if(value == '1'),
            Bit::Net(_) => self.literals[&bit],
        }
    }

    fn word(&mut self, bits: &[Bit]) -> Vec<Literal> {
        bits.iter().map(|&bit| self.literal(bit)).collect()
    }

    fn build(&mut self, index: usize) {
        use Operation::*;
        let (operation, cell) = self.cells[index];
        let result = match operation {
            Add | Subtract | Negate | Multiply => {
                let sum = self.sum(index);
                self.sums.insert(index, sum);
                return self.pending.extend(cell.pin("Y").iter().map(|&bit| (bit, index)));
            }
            FullAdders => return self.full_adders(cell),
            Alu => return self.alu(cell),
            Less | AtMost | Greater | AtLeast | Equal | Unequal => self.comparison(operation, cell),
            Buffer | Not | And | Or | Xor | Xnor | Mux => self.gate(operation, cell),
        };
        let word = std::iter::once(result).chain(std::iter::repeat(Literal::FALSE));
        self.literals.extend(cell.pin("Y").iter().copied().zip(word));
    }

    fn gate(&mut self, operation: Operation, cell: &Cell) -> Literal {
        let [a, b, select] =
            ["A", "B", "S"].map(|pin| self.literal(*cell.pin(pin).first().unwrap_or(&ZERO)));
        match operation {
            Operation::And => self.gates.and(a, b),
            Operation::Or => self.gates.or(a, b),
            Operation::Xor => self.gates.xor(a, b),
            Operation::Xnor => !self.gates.xor(a, b),
            Operation::Mux => mux(&mut self.gates, select, a, b),
            _ => a.inverted_if(operation == Operation::Not),
        }
    }

    fn full_adders(&mut self, cell: &Cell) {
        for (at, (&carry_bit, &bit)) in cell.pin("X").iter().zip(cell.pin("Y")).enumerate() {
            let [a, b, c] = ["A", "B", "C"].map(|pin| self.literal(cell.pin(pin)[at]));
            let carry = self.gates.majority(a, b, c);
            let inputs = self.style.arranged([a, b, c], &self.gates);
            let sum = sum_bit(&mut self.gates, inputs, carry);
            self.literals.extend([(carry_bit, carry), (bit, sum)]);
        }
    }

    fn alu(&mut self, cell: &Cell) {
        let [a, b] = ["A", "B"].map(|pin| self.word(&extended(cell, pin, cell.pin("Y").len())));
        let [inverts, mut carry] =
            ["BI", "CI"].map(|pin| self.literal(*cell.pin(pin).first().unwrap_or(&ZERO)));
        let spans: Vec<_> =
            a.into_iter().zip(b).map(|(a, b)| [a, self.gates.xor(b, inverts)]).collect();
        let carries = self.style.carries.of(&mut self.gates, &spans, carry);
        for (at, (&[a, b], out)) in spans.iter().zip(carries).enumerate() {
            let inputs = self.style.arranged([a, b, carry], &self.gates);
            let sum = sum_bit(&mut self.gates, inputs, out);
            for (pin, value) in [("X", self.gates.xor(a, b)), ("Y", sum), ("CO", out)] {
                self.literals.extend(cell.pin(pin).get(at).map(|&bit| (bit, value)));
            }
            carry = out;
        }
    }

    fn comparison(&mut self, operation: Operation, cell: &Cell) -> Literal {
        let width = cell.pin("A").len().max(cell.pin("B").len()).max(1);
        let [a, b] = ["A", "B"].map(|pin| {
            let mut word = self.word(&extended(cell, pin, width));
            // With its sign inverted, a signed number compares as an unsigned one.
            word[width - 1] = word[width - 1].inverted_if(cell.is_signed());
            word
        });
        match operation {
            Operation::Greater => exceeds(&mut self.gates, &a, &b, false),
            Operation::AtLeast => exceeds(&mut self.gates, &a, &b, true),
            Operation::Less => !exceeds(&mut self.gates, &a, &b, true),
            Operation::AtMost => !exceeds(&mut self.gates, &a, &b, false),
            _ => equals(&mut self.gates, &a, &b).inverted_if(operation == Operation::Unequal),
        }
    }

    fn sum(&mut self, index: usize) -> Sum {
        let (operation, cell) = self.cells[index];
        let width = cell.pin("Y").len();
        let [a, b] = ["A", "B"].map(|pin| {
            let bits = extended(cell, pin, width);
            let joined = (operation != Operation::Multiply).then(|| self.joined(&bits, index));
            joined.flatten().unwrap_or_else(|| Sum::of_word(&self.word(&bits)))
        });
        match operation {
            Operation::Add => a.plus(b),
            Operation::Subtract => a.plus(b.negated()),
            Operation::Negate => a.negated(),
            _ => a.times(&b, width, &mut self.gates),
        }
    }

    /// The terms of an operand that is another sum, perhaps shifted and extended, if only this cell
    /// reads that and none of its overflow is lost between the two.
    fn joined(&self, operand: &[Bit], reader: usize) -> Option<Sum> {
        let shift = operand.iter().position(|&bit| bit != ZERO)?;
        let inner = *self.pending.get(&operand[shift])?;
        let (sum, result) = (self.sums.get(&inner)?, self.cells[inner].1.pin("Y"));
        let bits = operand[shift..].iter().zip(result).take_while(|(a, b)| a == b).count();
        let is_private = |bit| self.readers.get(bit).is_none_or(|&own| own == Some(reader));
        let top = *result[..bits].last()?;
        let extension = &operand[shift + bits..];
        let is_exact = extension.is_empty()
            || extension.iter().all(|&bit| bit == ZERO) && sum.fits(bits, false)
            || extension.iter().all(|&bit| bit == top) && sum.fits(bits, true);
        (is_exact && result.iter().all(is_private)).then(|| sum.clone().shifted(shift))
    }
}

/// An operand, cut or extended to a width.
fn extended(cell: &Cell, pin: &str, width: usize) -> Vec<Bit> {
    let mut bits = cell.pin(pin).to_vec();
    bits.resize(width, bits.last().copied().filter(|_| cell.is_signed()).unwrap_or(ZERO));
    bits
}

fn mux(gates: &mut Graph, select: Literal, if_zero: Literal, if_one: Literal) -> Literal {
    match (if_zero, if_one) {
        _ if if_zero == if_one => if_zero,
        (Literal::TRUE, other) => gates.or(!select, other),
        (other, Literal::TRUE) => gates.or(select, other),
        _ => {
            let (zero, one) = (gates.and(!select, if_zero), gates.and(select, if_one));
            gates.or(zero, one)
        }
    }
}
