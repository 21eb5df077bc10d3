//! Tells which node of a cell's subcircuit is which pin.

use super::card::LibraryError;
use super::library::Subcircuit;
use crate::netlist::library::{INPUT_PINS, output_pins};
use crate::simulate::circuit::Pin;
use crate::tech::MappedPin;

const LINE_PINS: [(&str, Pin); 4] =
    [("xin", Pin::ClockIn), ("xout", Pin::ClockOut), ("din", Pin::BiasIn), ("dout", Pin::BiasOut)];
/// Other names for a splitter's outputs, from left to right. A small one leaves some out.
const LETTERED_OUTPUTS: [&str; 4] = ["w", "x", "y", "z"];
/// SPICE's names for ground, and that of schematic editors.
pub(super) const GROUND: [&str; 3] = ["0", "gnd", "gnd!"];

/// The pins of a cell with so many inputs and outputs, under our names.
pub(super) fn named_pins(inputs: usize, outputs: usize) -> Vec<(&'static str, Pin)> {
    let inputs = INPUT_PINS[..inputs].iter().copied().zip((0..).map(Pin::Input));
    let outputs = output_pins(outputs).iter().copied().zip((0..).map(Pin::Output));
    inputs.chain(outputs).chain(LINE_PINS).collect()
}

/// The pin of each node, and None for ground. The names are the nodes' own, or else the last words
/// of a comment beside the header, as libraries with numbered nodes have them.
pub(super) fn pins(
    cell: &Subcircuit,
    inputs: usize,
    outputs: usize,
    mapped: &[MappedPin],
) -> Result<Vec<Option<Pin>>, LibraryError> {
    let ours = named_pins(inputs, outputs);
    let own = cell.nodes.iter().map(String::as_str).collect::<Vec<_>>();
    let commented = cell.comments.iter().filter_map(|comment| {
        let words: Vec<_> = comment.split([',', ':']).flat_map(str::split_whitespace).collect();
        Some(words[words.len().checked_sub(cell.nodes.len())?..].to_vec())
    });
    let is_for_it =
        |pin: &&MappedPin| pin.cell.is_some_and(|c| c.name().eq_ignore_ascii_case(&cell.name));
    let mapped: Vec<_> = mapped
        .iter()
        .filter(is_for_it)
        .chain(mapped.iter().filter(|pin| pin.cell.is_none()))
        .collect();
    let mut candidates = [own].into_iter().chain(commented);
    candidates.find_map(|names| matched(&names, &ours, &mapped)).ok_or_else(|| {
        let wanted: Vec<_> = ours.iter().map(|&(name, _)| name).collect();
        cell.place.error(format!(
            "cannot tell the pins of `{}`; its nodes, or a comment under this line, must name \
             `{}` in the nodes' order, and --pin {}=NAME maps another name",
            cell.name,
            wanted.join(" "),
            wanted[0]
        ))
    })
}

/// None unless the names are each of the cell's pins once. The user's names come before ours.
fn matched(
    names: &[&str],
    ours: &[(&str, Pin)],
    mapped: &[&MappedPin],
) -> Option<Vec<Option<Pin>>> {
    let mut found = vec![None; names.len()];
    let claim = |found: &mut [Option<Pin>], pin: Pin, name: &str| {
        let at = names.iter().position(|theirs| theirs.eq_ignore_ascii_case(name));
        if let Some(at) = at.filter(|&at| found[at].is_none() && !found.contains(&Some(pin))) {
            found[at] = Some(pin);
        }
    };
    for MappedPin { ours: name, theirs, .. } in mapped {
        ours.iter().filter(|pin| pin.0 == name).for_each(|pin| claim(&mut found, pin.1, theirs));
    }
    ours.iter().for_each(|&(name, pin)| claim(&mut found, pin, name));
    let is_free =
        |letter: &&str| names.iter().zip(&found).any(|(name, pin)| name == letter && pin.is_none());
    let letters: Vec<_> = LETTERED_OUTPUTS.into_iter().filter(is_free).collect();
    if letters.len() == ours.iter().filter(|(_, pin)| matches!(pin, Pin::Output(_))).count() {
        letters.iter().zip(0..).for_each(|(letter, at)| claim(&mut found, Pin::Output(at), letter));
    }
    let is_known = |(name, pin): (&&str, &Option<Pin>)| pin.is_some() != GROUND.contains(name);
    let is_whole = found.iter().flatten().count() == ours.len();
    (is_whole && names.iter().zip(&found).all(is_known)).then_some(found)
}
