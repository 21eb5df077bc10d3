//! A language server, placer and router for AQFP superconducting circuits.
//!
//! Read a [`Circuit`], place it in a [`Tech`] with some [`Options`], and then read the
//! [`Placement`]'s wires and figures, or write its files.
//!
//! ```
//! use riverplace::{Circuit, Format, Options, Tech};
//!
//! # // The time limit that the other tests get from their attribute.
//! # std::thread::spawn(|| {
//! #     std::thread::sleep(std::time::Duration::from_secs(600));
//! #     std::process::exit(101)
//! # });
//! let verilog = "
//!     module half_adder(input a, input b, output sum, output carry);
//!       assign sum = a ^ b;
//!       assign carry = a & b;
//!     endmodule";
//! let circuit = Circuit::parse(verilog, None)?;
//! let placement = circuit.place(&Tech::reference(), &Options::default())?;
//!
//! for wire in placement.wires() {
//!     println!("{} has {} µm of slack", wire.net, wire.slack());
//!     assert!(wire.slack() >= 0);
//! }
//! assert!(placement.render(Format::Def)?.starts_with(b"VERSION 5.8"));
//! # Ok::<(), riverplace::Error>(())
//! ```

#![warn(missing_docs)]

// Replaces `#[test]` in every module.
#[cfg(test)]
#[macro_use]
extern crate test_attribute;

mod api;
mod cli;
mod config;
mod eco;
mod engine;
mod export;
mod files;
mod flow;
mod gds;
mod generate;
mod geometry;
mod gzip;
mod ide;
mod import;
mod layout;
mod netlist;
mod optimize;
mod params;
mod place;
mod program;
mod progress;
mod prove;
mod retime;
mod rng;
mod route;
mod rtl;
mod server;
mod simulate;
mod tech;
#[cfg(test)]
mod testing;
mod text;
mod verilog;

pub use api::{Circuit, Error, Format, Placement, Problem, Wire};
#[doc(hidden)]
pub use cli::run_command_line;
pub use export::ExportError;
pub use files::WriteError;
pub use flow::{Effort, Flow, FlowError, Options};
pub use progress::{Cancelled, Progress};
pub use tech::{ClockScheme, Tech, TechError, Um};
#[cfg(test)]
use testing::test_case;
pub use verilog::ReadOptions;
