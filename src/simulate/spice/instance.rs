//! An `X` card: which subcircuit it calls, and how that is connected.

use rustc_hash::FxHashMap;

use super::card::LibraryError;
use super::element::ElementCard;
use super::library::{Library, Subcircuit};
use super::pins::GROUND;
use super::scope::Scope;
use crate::simulate::circuit::Node;

/// One use of a subcircuit.
pub(super) struct Instance<'a> {
    pub subcircuit: &'a Subcircuit,
    pub caller: Option<&'a Instance<'a>>,
    /// What the names in it begin with, such as `x1.x4.`.
    pub prefix: String,
    pub ports: FxHashMap<&'a str, Node>,
    pub scope: &'a Scope<'a>,
    pub copies: f64,
    /// Values for its elements, by name.
    pub replacements: FxHashMap<String, f64>,
}

/// The subcircuit and its nodes. SPICE has the subcircuit's name last, and JSIM has it first. If
/// both fit, one of them is a node that is named like a subcircuit.
pub(super) fn called<'a>(
    library: &'a Library,
    element: &'a ElementCard,
    within: &Subcircuit,
) -> Result<(&'a Subcircuit, &'a [String]), LibraryError> {
    let words = &element.fields.words;
    let readings = words.split_last().into_iter().chain(words.split_first());
    let mut known: Vec<_> = readings
        .filter_map(|(name, nodes)| Some((library.subcircuit(Some(within), name)?, nodes)))
        .collect();
    known.sort_by_key(|(child, nodes)| child.nodes.len() != nodes.len());
    let is_node = |child: &Subcircuit| within.sure_nodes.contains(&child.name);
    let (child, nodes) = match known[..] {
        [(last, _), first]
            if first.0.nodes.len() == first.1.len() && is_node(last) && !is_node(first.0) =>
        {
            first
        }
        [best, ..] => best,
        [] => {
            let ends = words.first().into_iter().chain(words.last());
            let ends = ends.map(|word| format!("`{word}`")).collect::<Vec<_>>().join(" or ");
            return Err(element.error(&format!("names no subcircuit that is defined: {ends}")));
        }
    };
    let (name, has, given) = (&child.name, child.nodes.len(), nodes.len());
    if has != given {
        return Err(element.error(&format!("gives {given} nodes to `{name}`, which has {has}")));
    }
    Ok((child, nodes))
}

/// The node on each port. One that has SPICE's name for ground is ground, whatever the caller gives it.
pub(super) fn connected<'a>(
    subcircuit: &'a Subcircuit,
    nodes: &[Node],
) -> Result<FxHashMap<&'a str, Node>, LibraryError> {
    let mut ports = FxHashMap::default();
    for (name, &node) in subcircuit.nodes.iter().zip(nodes) {
        if !GROUND[..2].contains(&name.as_str()) && ports.insert(name.as_str(), node).is_some() {
            return Err(subcircuit
                .place
                .error(format!("`{}` has two pins `{name}`", subcircuit.name)));
        }
    }
    Ok(ports)
}
