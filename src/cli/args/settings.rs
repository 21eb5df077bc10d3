//! The flags that every command which reads a netlist has.

use std::path::PathBuf;

use clap::{ValueHint, value_parser};

use super::values::clock_scheme;
use crate::config::Overrides;
use crate::tech::{ClockScheme, Um};
use crate::verilog::{ReadOptions, parse_define};

/// The flags that stand in for `riverplace.toml`.
#[derive(Clone, Debug, clap::Args)]
pub(in crate::cli) struct Settings {
    /// The technology [default: that of the nearest riverplace.toml, else the built-in one]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    tech: Option<PathBuf>,
    /// The module that is the design, where several could be
    #[arg(long, value_name = "MODULE")]
    top: Option<String>,
    /// Keep this much slack on every wire, in µm [default: `margin_um` of riverplace.toml, else 0]
    #[arg(long, value_name = "UM", value_parser = value_parser!(Um).range(0..))]
    margin: Option<Um>,
    /// Define a Verilog macro, as 1 if it has no value; SYNTHESIS is always defined
    #[arg(short = 'D', long, value_name = "NAME[=VALUE]", value_parser = parse_define)]
    define: Vec<(String, String)>,
    /// How the rows are clocked [default: `clock` of riverplace.toml, else what a stored placement
    /// records, else delay-line]
    #[arg(long, value_name = "SCHEME", value_parser = clock_scheme())]
    clock: Option<ClockScheme>,
}

impl Settings {
    pub fn overrides(&self) -> Overrides {
        let read =
            ReadOptions { top: self.top.clone(), defines: self.define.iter().cloned().collect() };
        Overrides { tech: self.tech.clone(), read, margin: self.margin, clock: self.clock }
    }
}
