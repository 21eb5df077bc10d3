//! Chooses among the built-in simulator, ngspice and JoSIM, and runs any of them alike.

use std::path::Path;

use super::builtin::{Conditions, Model, RunError, Unsupported};
use super::cells::Cells;
use super::deck::Deck;
use super::outcome::{Outcome, Signal};
use super::recording::Recording;
use super::schematic::Schematic;
use super::simulator::{Simulator, SimulatorError};
use super::spice::{Dialect, LibraryError};
use super::testbench::Testbench;
use crate::progress::Progress;

/// What users call the built-in simulator.
const BUILT_IN: &str = "builtin";

#[derive(Debug, thiserror::Error)]
pub(crate) enum BackendError {
    #[error(transparent)]
    Unsupported(#[from] Unsupported),
    #[error("{0}; and there is {1}")]
    NoOther(Unsupported, Box<SimulatorError>),
    #[error("only the built-in simulator adds noise and spread, and {0} is in use")]
    Conditions(&'static str),
    #[error(transparent)]
    Library(#[from] LibraryError),
    #[error(transparent)]
    Simulator(#[from] SimulatorError),
    #[error(transparent)]
    Run(#[from] RunError),
}

pub(crate) enum Backend {
    BuiltIn(Model),
    /// With what the built-in simulator could not take, if that is why.
    External(Simulator, Option<Unsupported>),
}

impl Backend {
    /// The named simulator. Without a name it is the built-in one if that can take these cells, and
    /// else the first that is installed.
    pub fn choose(
        named: Option<&Path>,
        circuit: &Schematic,
        cells: &Cells,
    ) -> Result<Backend, BackendError> {
        if named.is_some_and(|name| !name.as_os_str().eq_ignore_ascii_case(BUILT_IN)) {
            return Ok(Backend::External(Simulator::find(named)?, None));
        }
        match Model::new(circuit, cells) {
            Ok(model) => Ok(Backend::BuiltIn(model)),
            Err(unsupported) if named.is_some() => Err(unsupported.into()),
            Err(unsupported) => match Simulator::find(None) {
                Ok(simulator) => Ok(Backend::External(simulator, Some(unsupported))),
                Err(cause) => Err(BackendError::NoOther(unsupported, cause.into())),
            },
        }
    }

    /// The built-in simulator's, or why another is in use.
    pub fn model(&self) -> Result<&Model, String> {
        match self {
            Backend::BuiltIn(model) => Ok(model),
            Backend::External(_, Some(unsupported)) => Err(unsupported.to_string()),
            Backend::External(..) => Err(format!("{} was asked for", self.name())),
        }
    }

    pub fn name(&self) -> &'static str {
        match self {
            Backend::BuiltIn(_) => BUILT_IN,
            Backend::External(simulator, _) => simulator.dialect.name(),
        }
    }

    /// Why the built-in simulator has handed over, if it has.
    pub fn note(&self) -> Option<String> {
        let Backend::External(_, Some(unsupported)) = self else { return None };
        Some(format!("{unsupported}; {} runs instead, which is far slower", self.name()))
    }

    /// The built-in simulator needs no deck, so its deck is for the first other one that is installed,
    /// or else for ngspice.
    pub fn deck(&self, bench: &Testbench, cells: &Cells) -> Result<Deck, LibraryError> {
        let dialect = match self {
            Backend::BuiltIn(_) => {
                Simulator::find(None).map_or(Dialect::Ngspice, |found| found.dialect)
            }
            Backend::External(simulator, _) => simulator.dialect,
        };
        Deck::new(bench, cells, dialect)
    }

    /// The outcome has a trace of the value of each `traced` wire.
    pub fn run(
        &self,
        bench: &Testbench,
        cells: &Cells,
        conditions: &Conditions,
        traced: &[usize],
        progress: &dyn Progress,
    ) -> Result<Outcome, BackendError> {
        match self {
            Backend::BuiltIn(model) => {
                let traced: Vec<_> = traced.iter().copied().map(Signal::Value).collect();
                Ok(model.simulate(bench, conditions, &traced, progress)?)
            }
            Backend::External(..) if conditions.are_random() => {
                Err(BackendError::Conditions(self.name()))
            }
            Backend::External(simulator, _) => {
                let mut recording = Recording::new(bench, traced);
                simulator.run(&self.deck(bench, cells)?, &mut recording, progress)?;
                Ok(recording.into_outcome(cells))
            }
        }
    }
}
