//! The part of Yosys's `write_json` format that describes one flat module.

use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use crate::netlist::Direction;

/// One bit of a connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(untagged)]
pub(super) enum Bit {
    Net(u32),
    /// `0`, `1`, `x` or `z`.
    Constant(char),
}

/// An object's members, in the order of the file.
#[derive(Debug)]
pub(super) struct Members<T>(pub Vec<(String, T)>);

#[derive(Debug, Deserialize)]
pub(super) struct Module {
    #[serde(default)]
    attributes: Attributes,
    pub ports: Members<Wire>,
    pub cells: Members<Cell>,
    pub netnames: Members<Wire>,
}

#[derive(Debug, Default, Deserialize)]
pub(super) struct Attributes {
    /// Positions in the source, such as `a.v:3.10-3.24|b.v:1.7-1.9`.
    #[serde(default)]
    pub src: String,
    top: Option<Value>,
    /// A net's initial value, as digits from the most significant.
    init: Option<Value>,
}

/// A port, or a named net.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(super) struct Wire {
    pub direction: Option<Direction>,
    /// The least significant first.
    pub bits: Vec<Bit>,
    /// The lowest index.
    pub offset: i32,
    /// 1 if its range is declared from low to high.
    pub upto: u8,
    pub signed: u8,
    /// 1 if Yosys made its name up.
    pub hide_name: u8,
    pub attributes: Attributes,
}

impl Wire {
    /// The index in the source of `bits[position]`.
    pub fn index(&self, position: usize) -> i32 {
        let from_lowest = if self.upto == 1 { self.bits.len() - 1 - position } else { position };
        self.offset + from_lowest as i32
    }
}

#[derive(Debug, Deserialize)]
pub(super) struct Cell {
    #[serde(rename = "type")]
    pub kind: String,
    #[serde(default)]
    parameters: BTreeMap<String, Value>,
    #[serde(default)]
    pub attributes: Attributes,
    #[serde(default)]
    port_directions: BTreeMap<String, Direction>,
    connections: BTreeMap<String, Vec<Bit>>,
}

impl Cell {
    /// Empty if it has no such pin.
    pub fn pin(&self, name: &str) -> &[Bit] {
        self.connections.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn inputs(&self) -> impl Iterator<Item = Bit> {
        self.bits(true)
    }

    pub fn outputs(&self) -> impl Iterator<Item = Bit> {
        self.bits(false)
    }

    /// Whether an operation extends its operands by their signs.
    pub fn is_signed(&self) -> bool {
        let is_set = |value: &Value| value.to_string().contains('1');
        ["A_SIGNED", "B_SIGNED"].iter().filter_map(|&name| self.parameters.get(name)).all(is_set)
    }

    fn bits(&self, of_inputs: bool) -> impl Iterator<Item = Bit> {
        let is_input = |pin: &String| self.port_directions.get(pin) == Some(&Direction::Input);
        let pins = self.connections.iter().filter(move |(pin, _)| is_input(pin) == of_inputs);
        pins.flat_map(|(_, bits)| bits.iter().copied())
    }
}

impl Module {
    /// The top module of a document.
    pub fn parse(text: &str) -> Result<Module, String> {
        #[derive(Deserialize)]
        struct Document {
            modules: BTreeMap<String, Module>,
        }
        let Document { modules } = serde_json::from_str(text).map_err(|error| error.to_string())?;
        let top = modules.into_values().max_by_key(|module| module.attributes.top.is_some());
        top.ok_or_else(|| "it has no module".to_owned())
    }

    pub fn port_bits(&self, direction: Direction) -> impl Iterator<Item = Bit> {
        let ports = self.ports.0.iter().filter(move |(_, port)| port.direction == Some(direction));
        ports.flat_map(|(_, port)| port.bits.iter().copied())
    }

    pub fn has_initial_value(&self, bit: Bit) -> bool {
        self.netnames.0.iter().any(|(_, wire)| {
            let digits = wire.attributes.init.as_ref().and_then(Value::as_str).unwrap_or_default();
            let mut pairs = wire.bits.iter().zip(digits.chars().rev());
            pairs.any(|(&own, digit)| own == bit && matches!(digit, '0' | '1'))
        })
    }

    /// What the source calls a bit, with its declaration. Ports come first, then the shortest name.
    pub fn name_of(&self, bit: Bit) -> Option<(String, &Wire)> {
        let named = self.netnames.0.iter().filter(|(_, wire)| wire.hide_name == 0);
        let is_inner = |name: &str| self.ports.0.iter().all(|(port, _)| port != name);
        let (name, wire) = named
            .filter(|(_, wire)| wire.bits.contains(&bit))
            .min_by_key(|(name, _)| (is_inner(name), name.len()))?;
        let index = wire.index(wire.bits.iter().position(|&own| own == bit)?);
        Some((if wire.bits.len() == 1 { name.clone() } else { format!("{name}[{index}]") }, wire))
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Members<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct InOrder<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for InOrder<T> {
            type Value = Members<T>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Members<T>, A::Error> {
                let members = std::iter::from_fn(|| map.next_entry().transpose());
                members.collect::<Result<_, _>>().map(Members)
            }
        }
        deserializer.deserialize_map(InOrder(PhantomData))
    }
}
