//! The stable codes of the diagnostics. Each has a section in `docs/diagnostics.md`.

use std::fmt;

/// How bad a diagnostic is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Severity {
    Error,
    Warning,
}

/// What a diagnostic is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Code {
    Syntax,
    Unsupported,
    UnknownCell,
    Undriven,
    MultipleDrivers,
    Loop,
    Fanout,
    Unbalanced,
    Unused,
    WireTooLong,
    FeedThrough,
    Timing,
    WrongBit,
    Constraint,
    PlacementFile,
    Config,
}

impl Code {
    pub fn as_str(self) -> &'static str {
        match self {
            Code::Syntax => "syntax",
            Code::Unsupported => "unsupported",
            Code::UnknownCell => "unknown-cell",
            Code::Undriven => "undriven",
            Code::MultipleDrivers => "multiple-drivers",
            Code::Loop => "loop",
            Code::Fanout => "fanout",
            Code::Unbalanced => "unbalanced",
            Code::Unused => "unused",
            Code::WireTooLong => "wire-too-long",
            Code::FeedThrough => "feed-through",
            Code::Timing => "timing",
            Code::WrongBit => "wrong-bit",
            Code::Constraint => "constraint",
            Code::PlacementFile => "placement-file",
            Code::Config => "config",
        }
    }

    pub fn severity(self) -> Severity {
        if self == Code::Unused { Severity::Warning } else { Severity::Error }
    }

    /// Whether legalisation mends it.
    pub fn is_mendable(self) -> bool {
        matches!(self, Code::Fanout | Code::Unbalanced)
    }

    /// One line on what to do about it, where one piece of advice fits all its causes.
    pub fn help(self) -> Option<&'static str> {
        Some(match self {
            Code::Syntax => "the file must be structural Verilog",
            Code::Unsupported => return None,
            Code::UnknownCell => "use an AQFP library cell, or define the module in this file",
            Code::Undriven => "drive the net from an input or a cell, or correct its name",
            Code::MultipleDrivers => "give each driver a net of its own",
            Code::Loop => "break the loop, or make it one that four phases can clock",
            Code::Fanout => "run `riverplace legalize`, which adds the cells that are missing",
            Code::Unbalanced => "add buffers to the shorter path, or run `riverplace legalize`",
            Code::Unused => "connect it to an output, or remove it",
            Code::WireTooLong => "run `riverplace place`, or apply the repair in the editor",
            Code::FeedThrough => "make it a `bfr`, or apply the repair in the editor",
            Code::Timing => "lower the target frequency, or narrow the die with `--max-width`",
            Code::WrongBit => {
                "lower the frequency, or derive the budgets with `riverplace characterize`"
            }
            Code::Constraint => {
                "run `riverplace place`, or change the constraints in riverplace.toml"
            }
            Code::PlacementFile => "correct this, or delete the placement file to place afresh",
            Code::Config => "correct the configuration or technology file",
        })
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}
