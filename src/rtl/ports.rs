//! The ports of a module from Yosys, under the names that the source gave them.

use std::collections::BTreeMap;

use super::json::{Bit, Module, Wire};
use super::language::Language;
use crate::netlist::{Direction, Name, Port};
use crate::verilog::{bit_name, canonical};

/// A port with the name and the net of each of its bits, from left to right.
pub(super) struct Wired {
    pub port: Port,
    pub bits: Vec<(Name, Bit)>,
}

/// Fails with a name that Verilog cannot spell.
pub(super) fn ports(module: &Module, language: Language) -> Result<Vec<Wired>, String> {
    // Yosys leaves the backslash on a name that starts like a number or like one of its own.
    let bare = |name: &'_ str| name.strip_prefix('\\').unwrap_or(name).to_owned();
    let mut wires: Vec<_> = module.ports.0.iter().map(|(name, wire)| (bare(name), wire)).collect();
    if let Some((name, _)) =
        wires.iter().find(|(name, _)| !name.bytes().all(|b| b.is_ascii_graphic()))
    {
        return Err(name.clone());
    }
    if language == Language::Aiger {
        name_by_position(&mut wires);
    }
    Ok(match language {
        Language::Verilog => wires.iter().map(|(name, wire)| declared(name, wire)).collect(),
        Language::Blif | Language::Aiger => with_vectors(&wires),
    })
}

fn direction(wire: &Wire) -> Direction {
    wire.direction.unwrap_or(Direction::Inout)
}

fn declared(name: &str, wire: &Wire) -> Wired {
    let name = canonical(name);
    let is_vector = wire.bits.len() > 1 || wire.offset != 0;
    let range = is_vector.then(|| (wire.index(wire.bits.len() - 1), wire.index(0)));
    let of = |(position, &bit): (usize, &Bit)| {
        (if is_vector { bit_name(&name, wire.index(position)) } else { name.clone() }, bit)
    };
    let bits = wire.bits.iter().enumerate().rev().map(of).collect();
    Wired {
        port: Port { name, direction: direction(wire), is_signed: wire.signed == 1, range },
        bits,
    }
}

/// AIGER need not name its ports. Those are called `i0`, `o0` and so on, as in its symbol table.
fn name_by_position(wires: &mut [(String, &Wire)]) {
    let number =
        |name: &str| name.rsplit(|c: char| !c.is_ascii_digit()).next()?.parse::<u64>().ok();
    wires.sort_by_key(|(name, wire)| (direction(wire) != Direction::Input, number(name)));
    for (letter, side) in [('i', Direction::Input), ('o', Direction::Output)] {
        let unnamed = wires
            .iter_mut()
            .filter(|(name, wire)| direction(wire) == side && name.starts_with('$'));
        unnamed.enumerate().for_each(|(index, (name, _))| *name = format!("{letter}{index}"));
    }
}

/// These formats have only bits. Those named `a[0]` to `a[n]` make the vector `a`, if they are all
/// there, go the same way, and leave no other port the name.
fn with_vectors(wires: &[(String, &Wire)]) -> Vec<Wired> {
    fn split(name: &str) -> Option<(&str, i32)> {
        let (stem, digits) = name.strip_suffix(']')?.rsplit_once('[')?;
        let index = digits.parse().ok().filter(|index: &i32| index.to_string() == digits)?;
        (!stem.is_empty() && index >= 0).then_some((stem, index))
    }
    let mut vectors: BTreeMap<&str, BTreeMap<i32, &Wire>> = BTreeMap::new();
    for (name, wire) in wires {
        if let Some((stem, index)) = split(name) {
            vectors.entry(stem).or_default().insert(index, wire);
        }
    }
    for (name, _) in wires {
        vectors.remove(name.as_str());
    }
    vectors.retain(|_, bits| {
        let mut pairs = bits.iter().zip(bits.iter().skip(1));
        pairs.all(|((&low, a), (&high, b))| low + 1 == high && a.direction == b.direction)
    });
    let port = |(name, wire): &(String, &Wire)| {
        let vector = split(name).and_then(|(stem, index)| Some((stem, index, vectors.get(stem)?)));
        let Some((stem, index, bits)) = vector else { return Some(declared(name, wire)) };
        let (&low, &high) = (bits.keys().next()?, bits.keys().next_back()?);
        (index == low).then(|| {
            let stem = canonical(stem);
            let bits =
                bits.iter().rev().map(|(&index, wire)| (bit_name(&stem, index), wire.bits[0]));
            Wired {
                bits: bits.collect(),
                port: Port::new(stem, direction(wire), Some((high, low))),
            }
        })
    };
    wires.iter().filter_map(port).collect()
}
