//! What the cells of Yosys compute, and the order in which the outputs need them. This is the one
//! place that finds latches and whatever else is no combinational logic.

use rustc_hash::{FxHashMap, FxHashSet};

use super::json::{Bit, Cell, Module};
use crate::netlist::Direction;
use crate::text::counted;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operation {
    Buffer,
    Not,
    And,
    Or,
    Xor,
    Xnor,
    Mux,
    Add,
    Subtract,
    Negate,
    Multiply,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
    /// One for each bit of its three words.
    FullAdders,
    /// An adder that may invert its second operand, and gives every carry.
    Alu,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Flaw {
    /// A register that is no flip-flop.
    Register,
    Asynchronous,
    /// A register's clock is no input.
    DerivedClock,
    /// The register's clock, and that of another. They are one clock if only their edges differ.
    SecondClock([Option<String>; 2]),
    ClockAsData,
    /// With their bits.
    TooManyRegisters(usize),
    /// An initial value that nothing else can give the register.
    NeedsInitialValue,
    /// A warning of so many bits whose initial values are lost.
    InitialValue(usize),
    /// A warning of so many bits that no inputs seem to bring into a known state.
    NeverKnown(usize),
    Latch,
    TriState,
    /// `**` on a signal, for which Yosys has no gates.
    Power,
    /// An `inout` port carries data.
    Bidirectional,
    /// A cell of this type, such as a module without a body.
    Unknown(String),
    Undriven,
    TwoDrivers,
    /// An input port has a driver inside.
    DrivenInput,
    Loop,
}

/// Why a module cannot be built as it is written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Fault {
    pub flaw: Flaw,
    /// What the source calls the signal.
    pub signal: Option<String>,
    /// A `src` attribute.
    pub src: String,
}

/// The most bits of registers and memories. Each takes dozens of junctions.
pub(super) const MOST_BITS: usize = 1024;

impl Fault {
    /// That of a signal, in the cell that drives it or else where it is declared.
    pub fn at(module: &Module, flaw: Flaw, bit: Bit, cell: Option<&Cell>) -> Fault {
        let named = module.name_of(bit);
        let declared = named.as_ref().map(|(_, wire)| &wire.attributes.src);
        let src = cell.map(|cell| &cell.attributes.src).filter(|src| !src.is_empty()).or(declared);
        Fault { flaw, src: src.cloned().unwrap_or_default(), signal: named.map(|(name, _)| name) }
    }

    pub fn message(&self) -> String {
        let signal = self.signal.as_ref().map_or("a signal".to_owned(), |name| format!("`{name}`"));
        self.flaw.message(&signal)
    }
}

impl Flaw {
    pub fn message(&self, signal: &str) -> String {
        match self {
            Flaw::Register => {
                format!("{signal} is a register that is no flip-flop; assign it on a clock's edge")
            }
            Flaw::Asynchronous => format!(
                "{signal} has an asynchronous reset or load, but an AQFP cell changes only with its \
                 clock; take that signal out of the `@(...)` list, which makes it synchronous"
            ),
            Flaw::DerivedClock => format!(
                "{signal} is not clocked by an input, and an AQFP clock cannot be gated or divided; \
                 use the design's clock with an enable"
            ),
            Flaw::SecondClock([Some(own), Some(other)]) if own != other => format!(
                "{signal} is clocked by `{own}` and another register by `{other}`, but a chip has one \
                 clock; use one clock with an enable"
            ),
            Flaw::SecondClock(_) => format!(
                "{signal} changes on another clock edge than other registers do; use one edge of \
                 one clock"
            ),
            Flaw::ClockAsData => format!(
                "{signal} is the clock and is also read as data, but the chip's clock is no signal; \
                 use a register that toggles"
            ),
            Flaw::TooManyRegisters(bits) => format!(
                "{signal} is one of {bits} bits of registers, and at most {MOST_BITS} can be built; \
                 keep memories in a module around the design"
            ),
            Flaw::NeedsInitialValue => format!(
                "{signal} depends on its initial value, but an AQFP loop starts in no known state; \
                 give it a synchronous reset"
            ),
            Flaw::InitialValue(bits) => format!(
                "the initial value of {signal}{} is lost, since an AQFP chip starts in no known \
                 state; reset the chip before you use its outputs",
                and_more(*bits)
            ),
            Flaw::NeverKnown(bits) => format!(
                "no inputs were found that bring {signal}{} into a known state, and an AQFP loop \
                 starts in none; give it a synchronous reset",
                and_more(*bits)
            ),
            Flaw::Latch => format!(
                "{signal} is a latch, but an AQFP cell changes only with its clock; give it a value \
                 in every branch, or make it a register with an enable"
            ),
            Flaw::TriState => format!(
                "{signal} can be `z`, but an AQFP cell always drives its wire; use a multiplexer"
            ),
            Flaw::Power => {
                format!("{signal} is a power, for which Yosys has no gates; write a product")
            }
            Flaw::Bidirectional => {
                format!("{signal} is an `inout` port with data; make it an input or an output")
            }
            Flaw::Unknown(kind) => {
                format!("{signal} comes from `{kind}`, whose logic is not given")
            }
            Flaw::Undriven => format!("nothing drives {signal}"),
            Flaw::TwoDrivers => {
                format!("{signal} has more than one driver; assign it in one place")
            }
            Flaw::DrivenInput => format!("{signal} is an input, and has a second driver"),
            Flaw::Loop => format!("{signal} depends on itself, in a combinational loop"),
        }
    }
}

fn and_more(bits: usize) -> String {
    if bits > 1 { format!(" and {}", counted(bits - 1, "more bit")) } else { String::new() }
}

fn operation(kind: &str) -> Result<Operation, Flaw> {
    let has = |parts: &[&str]| {
        kind.starts_with('$') && parts.iter().any(|part| kind.to_lowercase().contains(part))
    };
    Ok(match kind {
        "$_BUF_" => Operation::Buffer,
        "$_NOT_" => Operation::Not,
        "$_AND_" => Operation::And,
        "$_OR_" => Operation::Or,
        "$_XOR_" => Operation::Xor,
        "$_XNOR_" => Operation::Xnor,
        "$_MUX_" => Operation::Mux,
        "$add" => Operation::Add,
        "$sub" => Operation::Subtract,
        "$neg" => Operation::Negate,
        "$mul" => Operation::Multiply,
        "$fa" => Operation::FullAdders,
        "$alu" => Operation::Alu,
        "$lt" => Operation::Less,
        "$le" => Operation::AtMost,
        "$gt" => Operation::Greater,
        "$ge" => Operation::AtLeast,
        "$eq" => Operation::Equal,
        "$ne" => Operation::Unequal,
        "$pow" => return Err(Flaw::Power),
        _ if has(&["latch", "$_sr_"]) => return Err(Flaw::Latch),
        _ if has(&["dff", "$ff", "$_ff_", "$mem"]) => return Err(Flaw::Register),
        _ if has(&["tbuf", "tribuf"]) => return Err(Flaw::TriState),
        _ => return Err(Flaw::Unknown(kind.to_owned())),
    })
}

/// Refuses a signal with two drivers, in a module whose every assignment is a cell.
pub(super) fn check_drivers(module: &Module) -> Result<(), Fault> {
    let inputs: FxHashSet<_> = module.port_bits(Direction::Input).collect();
    let mut driven = inputs.clone();
    let mut outputs = module.cells.0.iter().flat_map(|(_, cell)| cell.outputs());
    let Some(bit) = outputs.find(|&bit| !driven.insert(bit)) else { return Ok(()) };
    let flaw = if inputs.contains(&bit) { Flaw::DrivenInput } else { Flaw::TwoDrivers };
    Err(Fault::at(module, flaw, bit, None))
}

/// The cells that the outputs depend on, each after its drivers.
pub(super) fn in_order(module: &Module) -> Result<Vec<(Operation, &Cell)>, Fault> {
    let cells: Vec<_> = module.cells.0.iter().map(|(_, cell)| cell).collect();
    let fault = |flaw, bit, cell| Fault::at(module, flaw, bit, cell);
    let port_bits = |direction| module.port_bits(direction);
    // `None` for an input.
    let mut drivers = FxHashMap::default();
    for (index, cell) in cells.iter().enumerate() {
        drivers.extend(cell.outputs().map(|bit| (bit, Some(index))));
    }
    drivers.extend(port_bits(Direction::Input).map(|bit| (bit, None)));
    let is_driven =
        |bit: &Bit| drivers.contains_key(bit) || matches!(bit, Bit::Constant('0' | '1'));
    if let Some(bit) = port_bits(Direction::Inout).find(is_driven) {
        return Err(fault(Flaw::Bidirectional, bit, None));
    }

    // Depth first. A cell is open from its first visit until all its drivers are done.
    let (mut is_open, mut is_done) = (vec![false; cells.len()], vec![false; cells.len()]);
    let mut order = Vec::new();
    let mut stack: Vec<_> = port_bits(Direction::Output).map(|bit| (bit, false)).collect();
    stack.reverse();
    while let Some((bit, is_leaving)) = stack.pop() {
        let index = match (bit, drivers.get(&bit)) {
            (Bit::Constant('z'), _) => return Err(fault(Flaw::TriState, bit, None)),
            (Bit::Constant(_), _) | (_, Some(None)) => continue,
            (_, Some(&Some(index))) => index,
            (_, None) if port_bits(Direction::Inout).any(|own| own == bit) => {
                return Err(fault(Flaw::Bidirectional, bit, None));
            }
            (_, None) => return Err(fault(Flaw::Undriven, bit, None)),
        };
        let cell = cells[index];
        let operation = operation(&cell.kind).map_err(|flaw| fault(flaw, bit, Some(cell)))?;
        if is_leaving {
            is_done[index] = true;
            order.push((operation, cell));
        } else if !is_done[index] {
            if std::mem::replace(&mut is_open[index], true) {
                return Err(fault(Flaw::Loop, bit, Some(cell)));
            }
            stack.push((bit, true));
            stack.extend(cell.inputs().map(|input| (input, false)));
        }
    }
    Ok(order)
}
