//! What a cell master does, and the standard name of each such cell.

/// The most sinks that a splitter drives.
pub(crate) const MAX_SINKS: usize = 4;

/// A cell's data inputs, from left to right. It has as many of them as it has fanins.
pub(crate) const INPUT_PINS: [&str; 3] = ["a", "b", "c"];

/// The data outputs of a cell with this many sinks, from left to right.
pub(crate) fn output_pins(sinks: usize) -> &'static [&'static str] {
    const OF_SPLITTER: &[&str] = &["q0", "q1", "q2", "q3"];
    if sinks <= 1 { &["q"] } else { &OF_SPLITTER[..sinks.min(OF_SPLITTER.len())] }
}

/// What a return, the way of a register back up the die, has in one row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Part {
    /// The last feed-through, and the buffer that has the register's value.
    Top,
    /// A feed-through.
    Pass,
    /// The buffer that drives a hop, between that hop's first feed-through and the last of the hop
    /// before.
    Relay,
    /// The buffer that takes the register's next value, and the first feed-through.
    Bottom,
}

impl Part {
    pub(super) const ALL: [Part; 4] = [Part::Top, Part::Pass, Part::Relay, Part::Bottom];

    /// Its wires to the row above and to the row below.
    pub fn arity(self) -> (usize, usize) {
        match self {
            Part::Top => (0, 2),
            Part::Pass | Part::Relay => (1, 1),
            Part::Bottom => (2, 0),
        }
    }
}

/// A gate's number has a bit for each input that inverts, with pin `a` as the highest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Function {
    /// A pin on the die's top edge, treated as a flat cell one site wide.
    Input,
    /// A pin on the die's bottom edge, likewise.
    Output,
    Buffer,
    Inverter,
    /// With its number of outputs, from 2 to [`MAX_SINKS`].
    Splitter(u8),
    Constant(bool),
    And(u8),
    Or(u8),
    Maj(u8),
    /// A library's second master for the buffer or the splitter with so many outputs, such as `bfrL`.
    Alternate(u8),
    /// A feed-through: plain metal in a buffer's footprint. It has no junction, and is not clocked.
    Thru,
    /// A stand-in for a part of a return. It is in no library, and not among [`Function::all`].
    Return(Part),
}

/// In the order of [`Function::all`].
const NAMES: [&str; Function::COUNT] = [
    "input", "output", "bfr", "inv", "spl2", "spl3L", "spl4L", "const0", "const1", "and_bb",
    "and_bi", "and_ib", "and_ii", "or_bb", "or_bi", "or_ib", "or_ii", "maj_bbb", "maj_bbi",
    "maj_bib", "maj_bii", "maj_ibb", "maj_ibi", "maj_iib", "maj_iii", "bfrL", "spl2L", "spl3",
    "spl4", "thru",
];

/// What a library calls one of our pins, such as `a=IN`, or `bfr.a=IN` for one cell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct MappedPin {
    pub cell: Option<Function>,
    pub ours: String,
    pub theirs: String,
}

impl Function {
    pub const COUNT: usize = 30;

    pub fn all() -> impl Iterator<Item = Function> {
        use Function::*;
        let buffers = [Input, Output, Buffer, Inverter].into_iter().chain((2..5).map(Splitter));
        let gates = (0..4).map(And).chain((0..4).map(Or)).chain((0..8).map(Maj));
        let standard = buffers.chain([false, true].map(Constant)).chain(gates);
        standard.chain((1..5).map(Alternate)).chain([Thru])
    }

    /// Those that a foundry's macro can serve. The feed-through is always our own.
    pub fn library_cells() -> impl Iterator<Item = Function> {
        Function::all().filter(|&function| !function.is_port() && function != Function::Thru)
    }

    /// All but the ports, the alternates and the feed-through.
    pub fn standard_cells() -> impl Iterator<Item = Function> {
        Function::all().filter(|&function| !function.is_port() && function.standard() == function)
    }

    /// Its place in [`Function::all`].
    pub fn index(self) -> usize {
        usize::from(match self {
            Function::Input => 0,
            Function::Output => 1,
            Function::Buffer => 2,
            Function::Inverter => 3,
            Function::Splitter(outputs) => 2 + outputs,
            Function::Constant(value) => 7 + u8::from(value),
            Function::And(inverted) => 9 + inverted,
            Function::Or(inverted) => 13 + inverted,
            Function::Maj(inverted) => 17 + inverted,
            Function::Alternate(outputs) => 24 + outputs,
            Function::Thru => 29,
            Function::Return(part) => Function::COUNT as u8 + part as u8,
        })
    }

    /// The cell of this name, which is no port.
    pub fn named(name: &str) -> Option<Function> {
        Function::all().find(|function| !function.is_port() && function.name() == name)
    }

    /// Itself, or for an alternate or a feed-through the buffer or splitter that computes the same.
    pub fn standard(self) -> Function {
        match self {
            Function::Alternate(outputs) => Function::driving(outputs.into()),
            Function::Thru => Function::Buffer,
            function => function,
        }
    }

    /// The buffer or splitter for so many sinks.
    pub fn driving(sinks: usize) -> Function {
        if sinks < 2 { Function::Buffer } else { Function::Splitter(sinks.min(MAX_SINKS) as u8) }
    }

    /// The name under which such a cell is written, such as `and_bi`.
    pub fn name(self) -> &'static str {
        NAMES.get(self.index()).unwrap_or(&"return")
    }

    /// What messages call such a cell.
    pub fn noun(self) -> &'static str {
        match self {
            Function::Input | Function::Output => self.name(),
            Function::Buffer | Function::Inverter | Function::Alternate(1) => "buffer",
            Function::Splitter(_) | Function::Alternate(_) => "splitter",
            Function::Thru => "feed-through",
            Function::Return(_) => "return",
            Function::Constant(_) => "constant",
            Function::And(_) | Function::Or(_) | Function::Maj(_) => "gate",
        }
    }

    /// Its numbers of inputs and outputs.
    pub fn arity(self) -> (usize, usize) {
        match self {
            Function::Input | Function::Constant(_) => (0, 1),
            Function::Output => (1, 0),
            Function::Buffer | Function::Inverter | Function::Thru => (1, 1),
            Function::Splitter(outputs) | Function::Alternate(outputs) => (1, outputs.into()),
            Function::And(_) | Function::Or(_) => (2, 1),
            Function::Maj(_) => (3, 1),
            Function::Return(part) => part.arity(),
        }
    }

    /// The names of its inputs, of its outputs, and of the clock and bias pins.
    pub fn pins(self) -> Vec<&'static str> {
        let (inputs, outputs) = self.arity();
        [&INPUT_PINS[..inputs], output_pins(outputs), &["xin", "xout", "din", "dout"]].concat()
    }

    /// What computes the complement from the same inputs, by De Morgan's law. Any cell but a gate
    /// or a constant stays as it is.
    pub fn dual(self) -> Function {
        match self {
            Function::And(inverted) => Function::Or(inverted ^ 0b11),
            Function::Or(inverted) => Function::And(inverted ^ 0b11),
            Function::Maj(inverted) => Function::Maj(inverted ^ 0b111),
            Function::Constant(value) => Function::Constant(!value),
            function => function,
        }
    }

    /// The same gate with its input `order[i]` on pin `i`.
    pub fn reordered(self, order: &[usize]) -> Function {
        let moved = |inverted: u8| {
            order
                .iter()
                .fold(0, |bits, input| 2 * bits + (inverted >> (order.len() - 1 - input) & 1))
        };
        match self {
            Function::And(inverted) => Function::And(moved(inverted)),
            Function::Or(inverted) => Function::Or(moved(inverted)),
            Function::Maj(inverted) => Function::Maj(moved(inverted)),
            function => function,
        }
    }

    /// Whether the two differ at most in which of their inputs invert, and not in how many do.
    pub fn is_reordering_of(self, other: Function) -> bool {
        use Function::*;
        match (self, other) {
            (And(a), And(b)) | (Or(a), Or(b)) | (Maj(a), Maj(b)) => {
                a.count_ones() == b.count_ones()
            }
            _ => self == other,
        }
    }

    pub fn is_gate(self) -> bool {
        matches!(self, Function::And(_) | Function::Or(_) | Function::Maj(_))
    }

    pub fn is_port(self) -> bool {
        matches!(self, Function::Input | Function::Output)
    }

    /// Whether it passes one input on to one sink, inverted or not.
    pub fn is_buffer(self) -> bool {
        matches!(self.standard(), Function::Buffer | Function::Inverter)
    }

    /// Whether it is one of the two cells that have the same footprint and may replace each other:
    /// the standard buffer and the feed-through.
    pub fn is_link(self) -> bool {
        matches!(self, Function::Buffer | Function::Thru)
    }

    /// Whether it is a buffer or a splitter, and so part of its signal's tree.
    pub fn is_tree(self) -> bool {
        self.is_buffer() || matches!(self, Function::Splitter(_) | Function::Alternate(_))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_function_has_its_own_index_and_name() {
        assert!(Function::all().map(Function::index).eq(0..Function::COUNT));
        let named = [Function::Splitter(3), Function::And(0b01), Function::Maj(0b110)];
        assert_eq!(named.map(Function::name), ["spl3L", "and_bi", "maj_iib"]);
    }
}
