//! The flags of `simulate`, `margins` and `characterize`.

use std::path::PathBuf;

use clap::{ValueHint, value_parser};

use super::settings::Settings;
use crate::import;
use crate::simulate::limits;
use crate::tech::MappedPin;

#[derive(Debug, clap::Args)]
pub(in crate::cli) struct Simulate {
    /// The netlist, with its placement file beside it
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// The cells' circuits, in JSIM, JoSIM or ngspice dialect [default: a built-in textbook model]
    #[arg(long, value_name = "LIB", value_hint = ValueHint::FilePath)]
    pub spice: Option<PathBuf>,
    /// A name that one of our pins has in that library, such as a=IN, or bfr.a=IN in one cell
    #[arg(long, value_name = "PIN=NAME", value_parser = import::parse_pin, requires = "spice")]
    pub pin: Vec<MappedPin>,
    /// The clock frequency [default: the highest that the layout is timed for]
    #[arg(long, value_name = "F", value_parser = simulated_ghz)]
    pub ghz: Option<f64>,
    /// How many vectors to run, one in each clock cycle; with feedback, so many steps of each
    /// stream [default: 8 random ones, or all of --stimulus]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=limits::MAX_VECTORS as i64))]
    pub vectors: Option<u32>,
    /// Your own vectors, as a table or a VCD
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub stimulus: Option<PathBuf>,
    /// Take a VCD's inputs before each rising edge of this signal [default: whenever one changes]
    #[arg(long, value_name = "CLOCK", requires = "stimulus")]
    pub sample_on: Option<String>,
    /// The temperature of the junctions' thermal noise
    #[arg(long, value_name = "T", default_value_t = 0.0, value_parser = kelvin)]
    pub kelvin: f64,
    /// The standard deviation of each junction's critical current, such as 0.02
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, value_parser = spread)]
    pub spread: f64,
    /// Chooses the noise and the spread; the same seed gives the same result
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// builtin, ngspice, or JoSIM's josim-cli [default: builtin, if it can take the library]
    #[arg(long, value_name = "PROGRAM", value_hint = ValueHint::CommandName)]
    pub simulator: Option<PathBuf>,
    /// Keep the SPICE deck in this file
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub deck: Option<PathBuf>,
    /// Draw the clock and the outputs' currents into this file
    #[arg(long, value_name = "FILE.svg", value_hint = ValueHint::FilePath)]
    pub plot: Option<PathBuf>,
    /// Add this net, port or cell's output to the plot; may be repeated
    #[arg(long, value_name = "NET")]
    pub probe: Vec<String>,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Debug, clap::Args)]
pub(in crate::cli) struct Margins {
    #[command(flatten)]
    pub simulate: Simulate,
    /// How many copies of the chip to try, each with its own spread and noise
    #[arg(long, value_name = "N", default_value_t = 16)]
    #[arg(value_parser = value_parser!(u32).range(1..=100_000))]
    pub trials: u32,
}

#[derive(Debug, clap::Args)]
pub(in crate::cli) struct Characterize {
    /// The cells' circuits, in JSIM or JoSIM dialect
    #[arg(long, value_name = "LIB", value_hint = ValueHint::FilePath)]
    pub spice: PathBuf,
    /// A name that one of our pins has in that library, such as a=IN, or bfr.a=IN in one cell
    #[arg(long, value_name = "PIN=NAME", value_parser = import::parse_pin)]
    pub pin: Vec<MappedPin>,
    /// The technology that gives all else [default: the built-in one]
    #[arg(long, value_name = "BASE", value_hint = ValueHint::FilePath)]
    pub tech: Option<PathBuf>,
    /// The technology file to write
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub out: PathBuf,
    /// The current that every sink must get as it decides
    #[arg(long, value_name = "UA", default_value_t = 5.0, value_parser = least_current)]
    #[arg(conflicts_with = "error_rate")]
    pub least_current: f64,
    /// Instead, how often one decision of one cell may be wrong
    #[arg(long, value_name = "P", value_parser = error_rate)]
    pub error_rate: Option<f64>,
    /// The temperature for that rate
    #[arg(long, value_name = "T", default_value_t = 4.2, value_parser = kelvin, requires = "error_rate")]
    pub kelvin: f64,
    /// The standard deviation of each junction's critical current for that rate, such as 0.02
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, value_parser = spread, requires = "error_rate")]
    pub spread: f64,
    /// Chooses the noise and the spread; the same seed gives the same result
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// Budget for the weakest cell of each kind, a splitter's uneven wires, and the noisiest sink
    #[arg(long)]
    pub worst_case: bool,
    /// Where to draw each driver's current [default: beside --out, ending in .budgets.svg]
    #[arg(long, value_name = "FILE.svg", value_hint = ValueHint::FilePath)]
    pub plot: Option<PathBuf>,
}

fn simulated_ghz(word: &str) -> Result<f64, &'static str> {
    let ghz = word.parse().ok().filter(|ghz| limits::GHZ.contains(ghz));
    ghz.ok_or("it must be a number from 0.01 to 1000")
}

fn kelvin(word: &str) -> Result<f64, &'static str> {
    let kelvin = word.parse().ok().filter(|kelvin| limits::KELVIN.contains(kelvin));
    kelvin.ok_or("it must be a number from 0 to 1000")
}

fn spread(word: &str) -> Result<f64, &'static str> {
    let share = word.parse().ok().filter(|share| limits::SPREAD.contains(share));
    share.ok_or("it must be a share from 0 to 0.5, such as 0.02 for 2%")
}

fn error_rate(word: &str) -> Result<f64, &'static str> {
    let rate = word.parse().ok().filter(|rate| (1e-300..=0.1).contains(rate));
    rate.ok_or("it must be a probability above 0 and up to 0.1, such as 1e-20")
}

fn least_current(word: &str) -> Result<f64, &'static str> {
    let current = word.parse().ok().filter(|current| (0.1..=1000.0).contains(current));
    current.ok_or("it must be a number of µA from 0.1 to 1000")
}
