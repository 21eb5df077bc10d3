//! How a command fails: its exit status, and what it prints.

use serde_json::{Value, json};

use super::terminal::{self, ERROR, OutputError};
use crate::api::Error;
use crate::config::ConfigError;
use crate::files::WriteError;
use crate::flow::FlowError;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exit {
    Success = 0,
    /// The design has errors, or has no legal layout.
    DesignErrors = 1,
    /// The call or a file is unusable.
    Unusable = 2,
}

#[derive(Debug)]
pub(super) struct Failure {
    pub exit: Exit,
    pub message: String,
    /// The errors in the netlist that caused it, rendered for a terminal.
    pub excerpts: String,
    /// The same errors, as JSON.
    pub diagnostics: Option<Value>,
}

impl Failure {
    pub fn unusable(message: impl ToString) -> Failure {
        let message = message.to_string();
        Failure { exit: Exit::Unusable, message, excerpts: String::new(), diagnostics: None }
    }

    pub fn in_design(message: impl ToString) -> Failure {
        Failure { exit: Exit::DesignErrors, ..Failure::unusable(message) }
    }

    pub fn print(self, json: bool) -> Exit {
        terminal::tell(&format!("{}{ERROR}error{ERROR:#}: {}", self.excerpts, self.message));
        if json {
            let mut document = json!({ "error": self.message });
            if let Some(diagnostics) = self.diagnostics {
                document["diagnostics"] = diagnostics;
            }
            let _ = terminal::print_json(&document);
        }
        self.exit
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        match error {
            Error::Read { .. } | Error::Write(_) => Failure::unusable(error),
            Error::Flow(error) => error.into(),
            Error::Netlist(_) | Error::Export(_) => Failure::in_design(error),
        }
    }
}

impl From<FlowError> for Failure {
    fn from(error: FlowError) -> Failure {
        match error {
            FlowError::SkipsPhases => Failure::unusable(error),
            _ => Failure::in_design(error),
        }
    }
}

impl From<ConfigError> for Failure {
    fn from(error: ConfigError) -> Failure {
        Failure::unusable(error)
    }
}

impl From<WriteError> for Failure {
    fn from(error: WriteError) -> Failure {
        Failure::unusable(error)
    }
}

impl From<OutputError> for Failure {
    fn from(error: OutputError) -> Failure {
        Failure::unusable(error)
    }
}
