//! The gates of one statement. They stay pending until its result is known, so that a majority can
//! be recognised, and so that bits that nothing takes leave no dead cells behind.

use arrayvec::ArrayVec;

use crate::netlist::Kind;
use crate::text::Range;
use crate::verilog::elaborate::nets::{Bit, NetId};
use crate::verilog::parse::library::{Function, Gate};
use crate::verilog::parse::syntax::Logic;

/// Net ids from here on stand for pending gates. The limits keep those of nets far below.
pub(super) const FIRST_PENDING: u32 = 1 << 31;

pub(super) struct Pending {
    pub kind: Kind,
    /// Each with its second term, in a majority.
    pub inputs: ArrayVec<(Bit, Option<u32>), 3>,
    /// The net that it drives, and where that is named.
    pub output: Option<(NetId, Range)>,
    /// The net takes the inverse, so the gate is built as its dual.
    pub is_flipped: bool,
    pub is_live: bool,
}

#[derive(Default)]
pub(super) struct Gates {
    pub pending: Vec<Pending>,
    /// The operator that new gates come from.
    pub term: Option<u32>,
}

impl Gates {
    pub fn len(&self) -> usize {
        self.pending.len()
    }

    pub fn combine(&mut self, logic: Logic, a: Bit, b: Bit) -> Bit {
        match logic {
            Logic::And => self.gate(Kind::And, a, b),
            Logic::Or => self.gate(Kind::Or, a, b),
            Logic::Xor if a.net == NetId::ZERO => b.inverted_if(a.inverted),
            Logic::Xor if b.net == NetId::ZERO => a.inverted_if(b.inverted),
            Logic::Xor => self.mux(a, b.inverted_if(true), b),
        }
    }

    pub fn mux(&mut self, condition: Bit, yes: Bit, no: Bit) -> Bit {
        if let (NetId::ZERO, true) = (yes.net, yes.inverted) {
            return self.gate(Kind::Or, condition, no);
        }
        if let (NetId::ZERO, true) = (no.net, no.inverted) {
            return self.gate(Kind::Or, condition.inverted_if(true), yes);
        }
        let yes = self.gate(Kind::And, condition, yes);
        let no = self.gate(Kind::And, condition.inverted_if(true), no);
        self.gate(Kind::Or, yes, no)
    }

    /// Combines one or more bits in a balanced tree, using them as scratch space.
    pub fn fold(&mut self, logic: Logic, bits: &mut [Bit]) -> Bit {
        let mut count = bits.len();
        while count > 1 {
            for pair in 0..count / 2 {
                bits[pair] = self.combine(logic, bits[2 * pair], bits[2 * pair + 1]);
            }
            if count % 2 == 1 {
                bits[count / 2] = bits[count - 1];
            }
            count = count.div_ceil(2);
        }
        bits[0]
    }

    /// Likewise for a chain of operands, in which three neighbours may be a majority.
    pub fn chain(&mut self, logic: Logic, operands: Vec<Bit>) -> Bit {
        let kind = if logic == Logic::And { Kind::And } else { Kind::Or };
        let mut joined = Vec::with_capacity(operands.len());
        for bit in operands {
            match joined[..] {
                [.., a, b]
                    if logic != Logic::Xor && self.majority_of(kind, [a, b, bit]).is_some() =>
                {
                    joined.truncate(joined.len() - 2);
                    joined.push(self.fold(logic, &mut [a, b, bit]));
                }
                _ => joined.push(bit),
            }
        }
        self.fold(logic, &mut joined)
    }

    /// A primitive or one of Yosys's gates, on as many inputs as it has.
    pub fn compute(&mut self, gate: Gate, inputs: &mut [Bit]) -> Bit {
        self.term = None;
        let result = match gate.function {
            Function::Wire => inputs[0],
            Function::Fold(logic) => self.fold(logic, inputs),
            Function::FoldNot(logic) => self.combine(logic, inputs[0], inputs[1].inverted_if(true)),
            Function::Mux => self.mux(inputs[2], inputs[1], inputs[0]),
            Function::Pairs(logic) => {
                let (left, right) = inputs.split_at_mut(2);
                let (left, right) = (self.fold(logic, left), self.fold(logic, right));
                self.combine(logic.dual(), left, right)
            }
        };
        result.inverted_if(gate.inverted)
    }

    pub fn gate(&mut self, kind: Kind, a: Bit, b: Bit) -> Bit {
        for (constant, other) in [(a, b), (b, a)] {
            if constant.net == NetId::ZERO {
                return if constant.inverted == (kind == Kind::And) { other } else { constant };
            }
        }
        let (kind, inputs) = match self.majority(kind, a, b).or_else(|| self.majority(kind, b, a)) {
            Some(inputs) => (Kind::Maj, inputs.into()),
            None => (kind, [(a, None), (b, None)].into_iter().collect()),
        };
        let net = NetId(FIRST_PENDING + self.pending.len() as u32);
        self.pending.push(Pending {
            kind,
            inputs,
            output: None,
            is_flipped: false,
            is_live: false,
        });
        Bit { net, inverted: false, term: self.term }
    }

    /// The inputs of `xy + xz + yz` or its dual, given the first two products and the last.
    pub fn majority(&self, kind: Kind, two: Bit, last: Bit) -> Option<[(Bit, Option<u32>); 3]> {
        let [first, second] = self.operands(two, kind)?;
        self.majority_of(kind, [first, second, last])
    }

    pub fn majority_of(
        &self,
        kind: Kind,
        [first, second, last]: [Bit; 3],
    ) -> Option<[(Bit, Option<u32>); 3]> {
        let [x, y] = self.operands(first, kind.dual())?;
        let (second, last) =
            (self.operands(second, kind.dual())?, self.operands(last, kind.dual())?);
        let same = |a: Bit, b: Bit| (a.net, a.inverted) == (b.net, b.inverted);
        let both_ways = |[a, b]: [Bit; 2]| [[a, b], [b, a]];
        for (with_x, with_y) in [(second, last), (last, second)] {
            for [x2, z] in both_ways(with_x) {
                for [y2, z2] in both_ways(with_y) {
                    if same(x, x2) && same(y, y2) && same(z, z2) {
                        return Some([(x, x2.term), (y, y2.term), (z, z2.term)]);
                    }
                }
            }
        }
        None
    }

    /// The two operands of a bit that is the true output of a pending gate of this kind.
    pub fn operands(&self, bit: Bit, kind: Kind) -> Option<[Bit; 2]> {
        let gate = &self.pending[pending_index(bit)?];
        (gate.kind == kind && !bit.inverted).then(|| [gate.inputs[0].0, gate.inputs[1].0])
    }

    /// Marks the gates that these bits depend on.
    pub fn mark_live(&mut self, results: &[Bit]) {
        for index in results.iter().filter_map(|&bit| pending_index(bit)) {
            self.pending[index].is_live = true;
        }
        for index in (0..self.pending.len()).rev() {
            let (earlier, gate) = self.pending.split_at_mut(index);
            let inputs = gate[0].inputs.iter().filter_map(|&(bit, _)| pending_index(bit));
            inputs.for_each(|input| earlier[input].is_live |= gate[0].is_live);
        }
    }

    /// A bit in terms of nets, once the gate behind it is built.
    pub fn built(&self, bit: Bit) -> Bit {
        match pending_index(bit).map(|index| &self.pending[index]) {
            Some(&Pending { output: Some((net, _)), is_flipped, .. }) => {
                Bit { net, ..bit.inverted_if(is_flipped) }
            }
            _ => bit,
        }
    }
}

pub(super) fn pending_index(bit: Bit) -> Option<usize> {
    bit.net.0.checked_sub(FIRST_PENDING).map(|index| index as usize)
}
