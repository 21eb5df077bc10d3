//! Tells the two formats apart.

use std::path::Path;

use super::ports::Ports;
use super::vectors::{Stimulus, StimulusError};
use super::{table, vcd};
use crate::netlist::Port;
use crate::simulate::schematic::Schematic;
use crate::text::{read_file, without_bare_cr};

/// Which of a file's vectors to take.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sampling<'a> {
    /// Only so many from the start.
    pub first: Option<usize>,
    /// The signal of a dump whose rising edges mark the vectors.
    pub clock: Option<&'a str>,
}

impl Stimulus {
    /// `ports` are those that the circuit's module declares.
    pub fn read(
        path: &Path,
        ports: &[Port],
        circuit: &Schematic,
        sampling: Sampling,
    ) -> Result<Stimulus, StimulusError> {
        let name = path.display().to_string();
        match read_file(path) {
            Ok(text) => Stimulus::parse(name, &text, &Ports::new(ports, circuit), sampling),
            Err(cause) => Err(StimulusError::Read { path: name, cause }),
        }
    }

    pub(super) fn parse(
        path: String,
        text: &str,
        ports: &Ports,
        sampling: Sampling,
    ) -> Result<Stimulus, StimulusError> {
        let (text, first) = (without_bare_cr(text), sampling.first.unwrap_or(usize::MAX));
        let read = if text.trim_start().starts_with('$') || text.contains("$enddefinitions") {
            vcd::read(&text, ports, sampling.clock, first)
        } else if sampling.clock.is_some() {
            Err((1, "this is a table, and --sample-on is for a VCD".to_owned()))
        } else {
            table::read(&text, ports, first)
        };
        let none = || (text.lines().count().max(1), "the file has no vector".to_owned());
        match read.and_then(|read| if read.vectors.is_empty() { Err(none()) } else { Ok(read) }) {
            Ok(read) => {
                let notes = read.notes.iter().map(|note| format!("{path}: {note}")).collect();
                Ok(Stimulus { path, notes, ..read })
            }
            Err((line, cause)) => Err(StimulusError::At { path, line, cause }),
        }
    }
}
