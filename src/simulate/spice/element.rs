//! One card of a subcircuit, and the values that it gives its device.

use super::card::{Card, Fields, LibraryError};
use super::expression::{is_name_char, starts_with_number};
use super::junction::Model;
use super::scope::Scope;
use crate::simulate::circuit::{Device, Junction, Node, Quantity};

/// In Ω. Extractors join two nodes with less, which would leave the matrix ill-conditioned.
const SHORT_CIRCUIT: f64 = 1e-9;
/// Options that set one element's thermal noise or spread. Here those are the same for all.
pub(super) const NOISE_OPTIONS: [&str; 5] = ["temp", "neb", "spread", "noisy", "noise"];
/// Options that are understood only at 0: an initial condition, and a dependence on temperature.
const ZERO_OPTIONS: [&str; 5] = ["ic", "tc", "tc1", "tc2", "dtemp"];

pub(super) struct ElementCard<'a> {
    pub name: String,
    pub fields: Fields,
    pub card: &'a Card,
    pub scope: &'a Scope<'a>,
    /// How many of its subcircuit are in parallel.
    pub copies: f64,
    /// The value that its subcircuit's instance gives it, as JoSIM allows.
    pub replacement: Option<f64>,
}

impl ElementCard<'_> {
    pub fn letter(&self) -> char {
        self.name.chars().next().unwrap_or_default()
    }

    /// Its first words, which name nodes, or the inductors of a coupling.
    pub fn connections<const N: usize>(&self) -> Result<&[String; N], LibraryError> {
        self.fields.words.first_chunk().ok_or_else(|| self.misshapen(N))
    }

    /// A resistor, an inductor or a capacitor.
    pub fn passive(&self, nodes: [Node; 2]) -> Result<Device, LibraryError> {
        let spellings: &[&str] = match self.letter() {
            'r' => &["r", "resistance"],
            'l' => &["l", "inductance"],
            _ => &["c", "cap", "capacitance"],
        };
        self.refuse_all_but(&[spellings, &["m", "scale"], &ZERO_OPTIONS].concat())?;
        for option in ZERO_OPTIONS {
            if self.option(&[option])?.is_some_and(|value| value != 0.0) {
                return Err(self.error(&format!("has `{option}=`, which is supported only at 0")));
            }
        }
        let value = self.value(2, spellings)? * self.option(&["scale"])?.unwrap_or(1.0);
        let copies = self.copies()?;
        Ok(match self.letter() {
            'r' if value.abs() < SHORT_CIRCUIT => Device::Short { nodes },
            'r' => Device::Resistor { nodes, ohms: self.finite(value / copies)? },
            'l' if value == 0.0 => Device::Short { nodes },
            'l' => Device::Inductor { nodes, henries: self.finite(value / copies)? },
            _ => Device::Capacitor { nodes, farads: self.finite(value * copies)? },
        })
    }

    pub fn voltage_source(&self, nodes: [Node; 2]) -> Result<Device, LibraryError> {
        self.refuse_all_but(&["dc"])?;
        let is_bare = self.fields.words.len() == 2 && self.fields.named.is_empty();
        if !is_bare && !self.value(2, &["dc"]).is_ok_and(|volts| volts == 0.0) {
            return Err(self.error("is a source; only one of 0 V may stand in a cell"));
        }
        Ok(Device::Short { nodes })
    }

    pub fn controlled_source(&self, nodes: [Node; 4]) -> Result<Device, LibraryError> {
        self.refuse_all_but(&["m"])?;
        let (output, gain) = match (self.letter(), self.value(4, &[])?) {
            ('e', gain) => (Quantity::Voltage, gain),
            (_, gain) => (Quantity::Current, self.finite(gain * self.copies()?)?),
        };
        Ok(Device::Controlled { nodes, output, gain })
    }

    /// Its length is a delay, or a number of wavelengths at a frequency.
    pub fn line(&self, nodes: [Node; 4]) -> Result<Device, LibraryError> {
        self.refuse_all_but(&["z0", "zo", "td", "f", "nl"])?;
        let wavelengths = self.option(&["nl"])?.unwrap_or(0.25);
        let delay = self.replacement.or(self.option(&["td"])?);
        match (
            self.option(&["z0", "zo"])?.map(|ohms| ohms / self.copies),
            delay.or(self.option(&["f"])?.map(|hz| wavelengths / hz)),
        ) {
            (Some(ohms), Some(seconds))
                if self.fields.words.len() == 4 && ohms > 0.0 && seconds > 0.0 =>
            {
                let (ohms, seconds) = (self.finite(ohms)?, self.finite(seconds)?);
                Ok(Device::Line { nodes, ohms, seconds })
            }
            _ => Err(self.error("needs 4 connections, and a positive `z0=` and `td=`")),
        }
    }

    pub fn coupling_factor(&self) -> Result<f64, LibraryError> {
        self.refuse_all_but(&["k", "coefficient"])?;
        match self.value(2, &["k", "coefficient"])? {
            factor if factor.abs() <= 1.0 => Ok(factor),
            _ => Err(self.error("needs a coupling factor from -1 to 1")),
        }
    }

    /// What a behavioural source drives, and its formula.
    pub fn behavioural(&self) -> Result<(Quantity, &str), LibraryError> {
        let output = match self.fields.named.first() {
            Some((kind, formula)) if kind == "i" => (Quantity::Current, formula.as_str()),
            Some((kind, formula)) if kind == "v" => (Quantity::Voltage, formula.as_str()),
            _ => return Err(self.error("needs two nodes and a junction model")),
        };
        self.refuse_all_but(&[&self.fields.named[0].0, "m"])?;
        Ok(output)
    }

    /// A junction's model, and the area if that follows it, as in JSIM. A third node is WRspice's
    /// phase node, which has no effect.
    pub fn model_and_area(
        &self,
        is_model: impl Fn(&str) -> bool,
    ) -> Result<(&str, Option<&str>), LibraryError> {
        let is_area = |model: &str, last: &str| {
            !is_model(last)
                && (is_model(model) || starts_with_number(last) || last.starts_with(['{', '\'']))
        };
        match self.fields.words.as_slice() {
            [_, _, model, area] | [_, _, _, model, area] if is_area(model, area) => {
                Ok((model, Some(area)))
            }
            [_, _, model] | [_, _, _, model] => Ok((model, None)),
            _ => Err(self.error("needs two nodes and a junction model")),
        }
    }

    /// As in JoSIM, a critical current counts before an area, wherever it stands.
    pub fn junction(&self, model: Model, area: Option<&str>) -> Result<Junction, LibraryError> {
        self.refuse_all_but(&["area", "ic", "ics", "m"])?;
        let area = area.map(|area| self.scope.evaluate(area, &self.card.place)).transpose()?;
        let area = match (self.option(&["ic", "ics"])?, self.option(&["area"])?.or(area)) {
            (Some(current), _) => self.replacement.unwrap_or(current) / model.critical_current(),
            (None, Some(area)) => self.replacement.unwrap_or(area),
            (None, None) if self.replacement.is_none() => 1.0,
            (None, None) => {
                return Err(self.error("has no `area=` or `ic=` for its instance to set"));
            }
        } * self.copies()?;
        if !(area > 0.0 && area.is_finite()) {
            return Err(self.error("needs a positive area"));
        }
        let junction = model.of_area(area);
        for value in [
            junction.critical,
            junction.farads,
            junction.ohms,
            junction.gap.map_or(0.0, |gap| gap.ohms),
        ] {
            self.finite(value)?;
        }
        Ok(junction)
    }

    /// How many of it are in parallel.
    pub fn copies(&self) -> Result<f64, LibraryError> {
        match self.copies * self.option(&["m"])?.unwrap_or(1.0) {
            copies if copies > 0.0 => self.finite(copies),
            _ => Err(self.error("needs a positive `m=`")),
        }
    }

    /// The value after so many connections, which may also be written with one of these names.
    fn value(&self, connections: usize, names: &[&str]) -> Result<f64, LibraryError> {
        let evaluate = |text| self.scope.evaluate(text, &self.card.place);
        let value = match (self.fields.words.get(connections..), self.option(names)?) {
            (Some([]), Some(value)) => Ok(value),
            (Some([value]), None) => evaluate(value),
            (Some([dc, value]), None) if dc == "dc" => evaluate(value),
            _ => return Err(self.misshapen(connections)),
        };
        self.replacement.map_or(value, Ok)
    }

    /// The last `name=value` with one of these names.
    fn option(&self, names: &[&str]) -> Result<Option<f64>, LibraryError> {
        let found = self.fields.named.iter().rfind(|(name, _)| names.contains(&name.as_str()));
        found.map(|(_, text)| self.scope.evaluate(text, &self.card.place)).transpose()
    }

    fn refuse_all_but(&self, known: &[&str]) -> Result<(), LibraryError> {
        let mut names = self.fields.named.iter().map(|(name, _)| name.as_str());
        match names.find(|name| !known.contains(name) && !NOISE_OPTIONS.contains(name)) {
            Some(name) => Err(self.error(&format!("has `{name}=`, which is not supported"))),
            None => Ok(()),
        }
    }

    fn finite(&self, value: f64) -> Result<f64, LibraryError> {
        if value.is_finite() { Ok(value) } else { Err(self.error("has no finite value")) }
    }

    fn misshapen(&self, connections: usize) -> LibraryError {
        self.error(&format!("needs {connections} connections and then one value"))
    }

    pub fn error(&self, predicate: &str) -> LibraryError {
        self.card.place.error(format!("`{}` {predicate}", self.name))
    }
}

/// Whether an instance's `name=value` replaces the value of the element of that name. If that
/// value is computed from the name, it is a parameter after all.
pub(super) fn takes_replacement(card: &Card) -> bool {
    let (name, Ok(fields)) = (card.keyword(), card.fields()) else { return false };
    let connections = if name.starts_with(['e', 'g', 't']) { 4 } else { 2 };
    let values =
        fields.words.iter().skip(connections).chain(fields.named.iter().map(|(_, text)| text));
    let is_computed =
        values.flat_map(|text| text.split(|c| !is_name_char(c))).any(|word| word == name);
    let is_junction = name.starts_with('b') && fields.words.len() > 2;
    (name.starts_with(['r', 'l', 'c', 'k', 'e', 'g', 't']) || is_junction) && !is_computed
}
