//! The cells that a netlist may instantiate without defining them, in every dialect that we know:
//! the AQFP library, Verilog's gate primitives and Yosys's internal gates.

use super::syntax::Logic;
use crate::netlist::Kind;
use crate::netlist::library::{INPUT_PINS, output_pins};

/// The clock and bias pins of Yokohama-style netlists.
const CLOCK_PINS: [&str; 4] = ["xin", "xout", "din", "dout"];

/// A cell of the AQFP library.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LibraryCell {
    pub kind: Kind,
    /// One letter for each input: `b` if it is true, `i` if inverted.
    signs: [u8; 3],
    pub inputs: usize,
    pub outputs: usize,
    /// `buffer` or `inverter`, whose one output net serves all its sinks.
    pub is_generic: bool,
    pub is_thru: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pin {
    Input(usize),
    Output(usize),
    /// The clock (0) or the bias (1), as it enters the cell or leaves it.
    Clock {
        line: usize,
        leaves: bool,
    },
}

/// How a dialect names a cell's outputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lettering {
    /// `q`, or `q0 q1 ...`.
    Numbered,
    /// The letters after those of the inputs.
    Continued,
    /// A splitter's `x y`, `x y z` or `w x y z`.
    Final,
}

impl Lettering {
    pub const ALL: [Lettering; 3] = [Lettering::Numbered, Lettering::Continued, Lettering::Final];

    pub fn pins(self, inputs: usize, outputs: usize) -> &'static [&'static str] {
        const CONTINUED: [&str; 5] = ["a", "b", "c", "d", "e"];
        const FINAL: [&str; 4] = ["w", "x", "y", "z"];
        match self {
            Lettering::Continued if inputs + outputs > 2 => &CONTINUED[inputs..inputs + outputs],
            Lettering::Final if outputs == FINAL.len() => &FINAL,
            Lettering::Final if outputs > 1 => &FINAL[1..=outputs],
            _ => output_pins(outputs),
        }
    }
}

/// The names of a cell's outputs in each dialect.
pub(crate) fn output_letterings(inputs: usize, outputs: usize) -> [&'static [&'static str]; 3] {
    Lettering::ALL.map(|lettering| lettering.pins(inputs, outputs))
}

/// Whether a module of this name is a cell of the AQFP library.
pub(crate) fn is_library_cell(name: &str) -> bool {
    LibraryCell::named(name).is_some()
}

impl LibraryCell {
    pub fn named(name: &str) -> Option<LibraryCell> {
        let (kind, signs, outputs): (_, &[u8], _) = match name.as_bytes() {
            b"buffer" | b"bfr" | b"bfrL" | b"thru" => (Kind::Buffer, b"b", 1),
            b"inverter" | b"inv" => (Kind::Buffer, b"i", 1),
            [b's', b'p', b'l', size @ b'2'..=b'4']
            | [b's', b'p', b'l', size @ b'2'..=b'4', b'L'] => {
                (Kind::Buffer, b"b", usize::from(size - b'0'))
            }
            [b'a', b'n', b'd', b'_', signs @ ..] if signs.len() == 2 => (Kind::And, signs, 1),
            [b'o', b'r', b'_', signs @ ..] if signs.len() == 2 => (Kind::Or, signs, 1),
            [b'm', b'a', b'j', b'_', signs @ ..] if signs.len() == 3 => (Kind::Maj, signs, 1),
            b"const0" | b"const1" => (Kind::Constant(name == "const1"), b"", 1),
            _ => return None,
        };
        signs.iter().all(|sign| matches!(sign, b'b' | b'i')).then(|| LibraryCell {
            kind,
            signs: std::array::from_fn(|input| signs.get(input).copied().unwrap_or(b'b')),
            inputs: signs.len(),
            outputs,
            is_generic: matches!(name, "buffer" | "inverter"),
            is_thru: name == "thru",
        })
    }

    pub fn inverts(&self, input: usize) -> bool {
        self.signs[input] == b'i'
    }

    /// One dialect's `inv` has its data on `din` and `dout`, where the others have a clock.
    pub fn has_data_on_din<'a>(&self, mut pins: impl Iterator<Item = &'a str>) -> bool {
        self.kind == Kind::Buffer
            && self.inverts(0)
            && !self.is_generic
            && pins.all(|pin| pin != "a" && pin != "q")
    }

    pub fn pin(&self, name: &str, has_data_on_din: bool) -> Option<Pin> {
        let among = |pins: &[&str]| pins.iter().position(|&pin| pin == name);
        let data = match name {
            "din" if has_data_on_din => Some(Pin::Input(0)),
            "dout" if has_data_on_din => Some(Pin::Output(0)),
            "i" if self.is_generic => Some(Pin::Input(0)),
            "o" if self.is_generic => Some(Pin::Output(0)),
            _ if self.is_generic => None,
            _ => among(&INPUT_PINS[..self.inputs]).map(Pin::Input).or_else(|| {
                let pins = |lettering: &Lettering| lettering.pins(self.inputs, self.outputs);
                Lettering::ALL.iter().map(pins).find_map(among).map(Pin::Output)
            }),
        };
        data.or_else(|| {
            among(&CLOCK_PINS).map(|at| Pin::Clock { line: at / 2, leaves: at % 2 == 1 })
        })
    }

    /// Whether all of these are pins of the cell.
    pub fn has_pins<'a>(&self, mut pins: impl Iterator<Item = &'a str>) -> bool {
        pins.all(|pin| self.pin(pin, false).is_some())
    }

    /// The data pins as we write them, inputs first. That is also their order in a connection by
    /// position, unless the file declares the cell.
    pub fn data_pins(&self) -> impl Iterator<Item = &'static str> + Clone + use<> {
        let (inputs, outputs): (&[&str], &[&str]) = if self.is_generic {
            (&["i"], &["o"])
        } else {
            (&INPUT_PINS[..self.inputs], output_pins(self.outputs))
        };
        inputs.iter().chain(outputs).copied()
    }
}

/// A gate that is no AQFP cell. It is read as the expression that it computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Gate {
    pub function: Function,
    pub inverted: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    /// Its only input.
    Wire,
    Fold(Logic),
    /// With the second input inverted.
    FoldNot(Logic),
    /// The second input if the third is true, and otherwise the first.
    Mux,
    /// Folds the inputs in pairs by this, and the results by its dual.
    Pairs(Logic),
}

impl Gate {
    pub fn primitive(keyword: &str) -> Gate {
        let function = match keyword {
            "and" | "nand" => Function::Fold(Logic::And),
            "or" | "nor" => Function::Fold(Logic::Or),
            "xor" | "xnor" => Function::Fold(Logic::Xor),
            _ => Function::Wire,
        };
        Gate { function, inverted: matches!(keyword, "nand" | "nor" | "xnor" | "not") }
    }

    /// One of Yosys's gates, and its pins. The output is the last.
    pub fn of_yosys(name: &str) -> Option<(Gate, &'static [&'static str])> {
        let name = name.strip_prefix("$_")?.strip_suffix('_')?;
        let (function, pins): (_, &[&str]) = match name {
            "BUF" | "NOT" => (Function::Wire, &["A", "Y"]),
            "AND" | "NAND" => (Function::Fold(Logic::And), &["A", "B", "Y"]),
            "OR" | "NOR" => (Function::Fold(Logic::Or), &["A", "B", "Y"]),
            "XOR" | "XNOR" => (Function::Fold(Logic::Xor), &["A", "B", "Y"]),
            "ANDNOT" => (Function::FoldNot(Logic::And), &["A", "B", "Y"]),
            "ORNOT" => (Function::FoldNot(Logic::Or), &["A", "B", "Y"]),
            "MUX" | "NMUX" => (Function::Mux, &["A", "B", "S", "Y"]),
            "AOI3" => (Function::Pairs(Logic::And), &["A", "B", "C", "Y"]),
            "OAI3" => (Function::Pairs(Logic::Or), &["A", "B", "C", "Y"]),
            "AOI4" => (Function::Pairs(Logic::And), &["A", "B", "C", "D", "Y"]),
            "OAI4" => (Function::Pairs(Logic::Or), &["A", "B", "C", "D", "Y"]),
            _ => return None,
        };
        let inverted = matches!(function, Function::Pairs(_))
            || matches!(name, "NOT" | "NAND" | "NOR" | "XNOR" | "NMUX");
        Some((Gate { function, inverted }, pins))
    }
}
