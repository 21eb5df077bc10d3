//! The language server, through the real binary.

pub mod client;
mod clock;
mod constraints;
mod disk;
mod editing;
mod export;
mod finished;
mod fixes;
mod keeping;
mod layout;
mod navigation;
mod optimization;
mod protocol;
#[cfg(target_os = "linux")]
mod simulation;
mod watching;

use serde_json::json;

use crate::support::Sandbox;

const PAIR: &str = "module pair (a, b, y);
  input a, b;
  output y;
  buffer a1 (.i(a), .o(na1));
  buffer b1 (.i(b), .o(nb1));
  assign g = na1 & ~nb1; // The gate.
  buffer out (.i(g), .o(y));
endmodule
";

/// A placement of [`PAIR`] with names and x alone. Far from 0, `b1` cannot reach the gate.
fn placement(b1: i32) -> String {
    let rows =
        [vec![("a", 0), ("b", b1)], vec![("a1", 0), ("b1", b1)], vec![("g", 0)], vec![("out", 20)]];
    let cells = rows
        .map(|row| row.iter().map(|(name, x)| json!({ "name": name, "x": x })).collect::<Vec<_>>());
    json!({ "version": 1, "rows": cells.map(|cells| json!({ "cells": cells })) }).to_string()
}

/// Holds `pair.v`, placed with one violation.
fn stretched() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("pair.v", PAIR);
    sandbox.write("pair.place.json", placement(2000));
    sandbox
}
