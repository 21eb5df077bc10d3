//! The languages that Yosys reads for us.

use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Language {
    /// With SystemVerilog.
    Verilog,
    Blif,
    /// Binary or ASCII.
    Aiger,
}

impl Language {
    /// By the file's extension.
    pub fn of(path: &Path) -> Language {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str() {
            Some("blif" | "eblif") => Language::Blif,
            Some("aig" | "aag" | "aiger") => Language::Aiger,
            _ => Language::Verilog,
        }
    }
}
