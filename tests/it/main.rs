//! The integration tests. They are one binary, so that the library is linked only once.

// Replaces `#[test]` in every module.
#[macro_use]
extern crate test_attribute;

mod architecture;
mod cli;
mod defines;
mod diagnostics;
mod differential;
mod editors;
mod foundry;
mod legalize;
mod lsp;
mod netlists;
mod outputs;
mod panics;
mod rtl;
mod runner;
mod simulate;
mod skip_rows;
mod state;
mod support;
mod time_limit;
mod tutorial;

use runner::test_case;

fn main() -> std::process::ExitCode {
    runner::main()
}
