//! Evaluates SPICE's numbers and arithmetic, by recursive descent.

use std::f64::consts::{PI, TAU};

use super::card::LibraryError;
use super::limits::MAX_DEPTH;
use crate::simulate::circuit::{BOLTZMANN, FLUX_QUANTUM, Place};

/// In C.
pub(super) const ELECTRON_CHARGE: f64 = 1.602_176_634e-19;

/// JoSIM's. A parameter of the same name hides one.
pub(super) const CONSTANTS: [(&str, f64); 9] = [
    ("pi", PI),
    ("phi_zero", FLUX_QUANTUM),
    ("sigma", FLUX_QUANTUM / TAU),
    ("boltzmann", BOLTZMANN),
    ("ev", ELECTRON_CHARGE),
    ("hbar", FLUX_QUANTUM * ELECTRON_CHARGE / PI),
    ("c", 299_792_458.0),
    ("mu0", 1.256_637_062e-6),
    ("eps0", 8.854_187_813e-12),
];

/// Longer ones first. Letters after the suffix are a unit, and mean nothing.
const SUFFIXES: [(&str, f64); 13] = [
    ("meg", 1e6),
    ("mil", 25.4e-6),
    ("t", 1e12),
    ("g", 1e9),
    ("x", 1e6),
    ("k", 1e3),
    ("m", 1e-3),
    ("u", 1e-6),
    ("\u{b5}", 1e-6),
    ("\u{3bc}", 1e-6),
    ("n", 1e-9),
    ("p", 1e-12),
    ("f", 1e-15),
];

/// The value of a parameter, if there is one of that name.
pub(super) type Lookup<'a> = &'a dyn Fn(&str) -> Result<Option<f64>, LibraryError>;

/// `text` is in lower case.
pub(super) fn evaluate(text: &str, place: &Place, lookup: Lookup) -> Result<f64, LibraryError> {
    let mut parser = Parser { text, rest: text, place, lookup, depth: 0 };
    let value = parser.sum()?;
    if !parser.rest.trim().is_empty() {
        return Err(parser.malformed());
    }
    finite(value, text, place)
}

/// The number at the start of a text, and what follows it.
pub(super) fn number<'a>(text: &'a str, place: &'a Place) -> Result<(f64, &'a str), LibraryError> {
    let mut parser = Parser { text, rest: text, place, lookup: &|_| Ok(None), depth: 0 };
    let value = parser.number()?;
    let digits = &text[..text.len() - parser.rest.len()];
    Ok((finite(value, digits, place)?, parser.rest))
}

fn finite(value: f64, text: &str, place: &Place) -> Result<f64, LibraryError> {
    match value.is_finite() {
        true => Ok(value),
        false => Err(place.error(format!("`{text}` has no finite value"))),
    }
}

pub(super) fn starts_with_number(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit() || c == '.')
}

pub(super) fn is_name_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    place: &'a Place,
    lookup: Lookup<'a>,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn sum(&mut self) -> Result<f64, LibraryError> {
        let mut value = self.product()?;
        loop {
            if self.eat("+") {
                value += self.product()?;
            } else if self.eat("-") {
                value -= self.product()?;
            } else {
                return Ok(value);
            }
        }
    }

    fn product(&mut self) -> Result<f64, LibraryError> {
        let mut value = self.signed()?;
        loop {
            if self.eat("*") {
                value *= self.signed()?;
            } else if self.eat("/") {
                value /= self.signed()?;
            } else {
                return Ok(value);
            }
        }
    }

    fn signed(&mut self) -> Result<f64, LibraryError> {
        if self.depth == MAX_DEPTH {
            return Err(self.place.error("an expression is nested too deeply"));
        }
        self.depth += 1;
        let value = if self.eat("-") {
            -self.signed()?
        } else if self.eat("+") {
            self.signed()?
        } else {
            let base = self.operand()?;
            if self.eat("^") || self.eat("**") { base.powf(self.signed()?) } else { base }
        };
        self.depth -= 1;
        Ok(value)
    }

    fn operand(&mut self) -> Result<f64, LibraryError> {
        for (open, close) in [("(", ")"), ("{", "}"), ("[", "]"), ("'", "'")] {
            if self.eat(open) {
                let value = self.sum()?;
                return if self.eat(close) { Ok(value) } else { Err(self.malformed()) };
            }
        }
        if starts_with_number(self.rest) {
            return self.number();
        }
        match self.take(is_name_char) {
            "" => Err(self.malformed()),
            name if self.eat("(") => self.call(name),
            name => (self.lookup)(name)?
                .ok_or_else(|| self.place.error(format!("the parameter `{name}` is not defined"))),
        }
    }

    fn number(&mut self) -> Result<f64, LibraryError> {
        let start = self.rest;
        self.take(|c| c.is_ascii_digit() || c == '.');
        let exponent = self.rest.strip_prefix('e').map(|e| e.strip_prefix(['+', '-']).unwrap_or(e));
        if let Some(digits) = exponent.filter(|e| e.starts_with(|c: char| c.is_ascii_digit())) {
            self.rest = digits.trim_start_matches(|c: char| c.is_ascii_digit());
        }
        let value: f64 =
            start[..start.len() - self.rest.len()].parse().map_err(|_| self.malformed())?;
        let unit = self.take(char::is_alphabetic);
        let suffix = SUFFIXES.iter().find(|(suffix, _)| unit.starts_with(suffix));
        Ok(value * suffix.map_or(1.0, |&(_, factor)| factor))
    }

    fn call(&mut self, name: &str) -> Result<f64, LibraryError> {
        let mut arguments = vec![self.sum()?];
        while self.eat(",") {
            arguments.push(self.sum()?);
        }
        if !self.eat(")") {
            return Err(self.malformed());
        }
        Ok(match (name, arguments.as_slice()) {
            ("sqrt", [x]) => x.sqrt(),
            ("abs", [x]) => x.abs(),
            ("exp", [x]) => x.exp(),
            ("log" | "ln", [x]) => x.ln(),
            ("log10", [x]) => x.log10(),
            ("sin", [x]) => x.sin(),
            ("cos", [x]) => x.cos(),
            ("tan", [x]) => x.tan(),
            ("asin", [x]) => x.asin(),
            ("acos", [x]) => x.acos(),
            ("atan" | "arctan", [x]) => x.atan(),
            ("sinh", [x]) => x.sinh(),
            ("cosh", [x]) => x.cosh(),
            ("tanh", [x]) => x.tanh(),
            ("asinh", [x]) => x.asinh(),
            ("acosh", [x]) => x.acosh(),
            ("atanh", [x]) => x.atanh(),
            ("cbrt", [x]) => x.cbrt(),
            ("sqr", [x]) => x * x,
            ("int", [x]) => x.trunc(),
            ("nint", [x]) => x.round_ties_even(),
            ("floor", [x]) => x.floor(),
            ("ceil", [x]) => x.ceil(),
            ("sgn", &[x]) => f64::from(i8::from(x > 0.0) - i8::from(x < 0.0)),
            ("pow", &[x, y]) => x.powf(y),
            ("pwr", &[x, y]) => x.abs().powf(y),
            ("min", &[x, y]) => x.min(y),
            ("max", &[x, y]) => x.max(y),
            _ => {
                let text = self.text;
                return Err(self
                    .place
                    .error(format!("the call of `{name}` in `{text}` is not supported")));
            }
        })
    }

    fn eat(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(token).inspect(|rest| self.rest = rest).is_some()
    }

    fn take(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let taken;
        (taken, self.rest) =
            self.rest.split_at(self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len()));
        taken
    }

    fn malformed(&self) -> LibraryError {
        self.place.error(format!("`{}` is not a number or an expression", self.text))
    }
}
