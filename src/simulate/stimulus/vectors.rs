//! What a stimulus file says, whichever format it has.

use crate::simulate::limits::MAX_VECTORS;
use crate::simulate::testbench::Testbench;

#[derive(Debug, thiserror::Error)]
pub(crate) enum StimulusError {
    #[error("cannot read {path}: {cause}")]
    Read { path: String, cause: std::io::Error },
    #[error("{path}:{line}: {cause}")]
    At { path: String, line: usize, cause: String },
}

/// A line, from 1, and what is wrong there.
pub(super) type Fault = (usize, String);

#[derive(Debug, Default)]
pub(crate) struct Stimulus {
    /// Each has a value for each of the schematic's inputs.
    pub vectors: Vec<Vec<bool>>,
    /// What was passed over, and how the file was understood.
    pub notes: Vec<String>,
    pub(super) path: String,
    pub(super) expectations: Vec<Expectation>,
}

/// The value that a table gives to one of the schematic's outputs.
#[derive(Debug)]
pub(super) struct Expectation {
    pub line: usize,
    pub vector: usize,
    pub output: usize,
    pub value: bool,
}

impl Stimulus {
    /// With feedback, a step of the source takes so many clock cycles.
    pub fn held_for(mut self, cycles: usize) -> Stimulus {
        if cycles > 1 {
            let held =
                self.vectors.into_iter().flat_map(|vector| std::iter::repeat_n(vector, cycles));
            self.vectors = held.collect();
            self.expectations.iter_mut().for_each(|it| it.vector = (it.vector + 1) * cycles - 1);
            self.notes
                .push(format!("{}: each vector is held for a step of {cycles} cycles", self.path));
        }
        self
    }

    /// Fails if the file expects an output that the netlist's logic, in a known state, does not give.
    pub fn check(&self, bench: &Testbench) -> Result<(), StimulusError> {
        for &Expectation { line, vector, output, value } in &self.expectations {
            let port = &bench.circuit.outputs[output];
            if vector >= bench.first_known && bench.expected[vector][port.wire] != value {
                let (name, stated) = (&port.name, u8::from(value));
                let cause = format!(
                    "`{name}` should be {stated}, and the netlist's logic gives {}",
                    1 - stated
                );
                return Err(StimulusError::At { path: self.path.clone(), line, cause });
            }
        }
        Ok(())
    }

    pub(super) fn push(&mut self, vector: Vec<bool>, line: usize) -> Result<(), Fault> {
        if self.vectors.len() == MAX_VECTORS {
            let cause =
                format!("there are more than {MAX_VECTORS} vectors; --vectors takes the first");
            return Err((line, cause));
        }
        self.vectors.push(vector);
        Ok(())
    }
}

/// For a message, since a damaged file may have a word of any length.
pub(super) fn quoted(word: &str) -> String {
    let shown = word.chars().take(40).map(|c| if c.is_control() { '?' } else { c });
    format!(
        "`{}{}`",
        shown.collect::<String>(),
        if word.chars().nth(40).is_some() { "…" } else { "" }
    )
}
