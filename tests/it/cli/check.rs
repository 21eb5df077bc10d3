//! `check`, and the files of format version 1, which it must always open.

use expect_test::expect;
use serde_json::json;

use super::{assert_says, contents, sandbox_with};
use crate::support::{Sandbox, fixture, in_repository};

#[test]
fn a_fault_is_shown_in_its_source_and_as_an_lsp_diagnostic() {
    let sandbox = sandbox_with(&["half_adder.v"]);
    let text = sandbox.read("half_adder.v").replace(".a(either0)", ".a(eihter0)");
    sandbox.write("typo.v", text.replace('\n', "\r\n"));

    let shown = sandbox.riverplace(&["check", "typo.v"]).exits(1).stdout;
    expect![[r#"
        error[undriven]: eihter0 has no driver
          --> typo.v:22:20
           |
        22 |   and_bi g_sum (.a(eihter0), .b(both1), .q(sum));
           |                    ^^^^^^^
           |
        help: drive the net from an input or a cell, or correct its name"#]]
    .assert_eq(shown.split("\n\n").next().unwrap());
    assert_says(&shown, "typo.v: 1 error (1 undriven)");

    let short = sandbox.riverplace(&["check", "typo.v", "--short"]).exits(1).stdout;
    assert!(short.starts_with("typo.v:22:20: error[undriven]: "), "{short}");

    let found =
        &sandbox.riverplace(&["check", "typo.v", "--json"]).exits(1).json()["diagnostics"][0];
    assert_eq!(found["range"]["start"], json!({ "line": 21, "character": 19 }));
    assert_eq!([&found["source"], &found["code"]], ["riverplace", "undriven"]);
}

#[test]
fn it_places_a_netlist_to_find_its_violations_and_writes_nothing() {
    let sandbox = sandbox_with(&["demo.v"]);
    let before = contents(sandbox.root());
    assert_says(&sandbox.riverplace(&["check", "demo.v"]).exits(1).stdout, "error[wire-too-long]");
    assert!(contents(sandbox.root()) == before);
}

#[test]
fn warnings_do_not_fail_it() {
    let sandbox = Sandbox::new();
    sandbox.write("m.v", "module m(input a, b, output y); bfr g(.a(a), .q(y)); endmodule");
    assert_says(&sandbox.riverplace(&["check", "m.v"]).exits(0).stdout, "no errors, 1 warning");
}

#[test]
fn a_corrupt_placement_file_is_an_unusable_file() {
    let sandbox = sandbox_with(&["half_adder.v"]);
    sandbox.write("half_adder.place.json", "{\"version\": 1, \"rows\": [");
    let json = sandbox.riverplace(&["check", "half_adder.v", "--json"]).exits(2).json();
    assert_eq!(json["diagnostics"][0]["code"], "placement-file");
    assert_says(json["error"].as_str().unwrap(), "half_adder.place.json is unusable");
}

#[test]
fn thousands_of_errors_on_one_long_line_stay_readable() {
    let sandbox = Sandbox::new();
    let cells: String =
        (0..4000).map(|n| format!("/*µ*/ odd{n} u{n}(.a(a), .q(w{n})); ")).collect();
    let text = format!("module m(input a, output y); {cells} assign y = w0; endmodule");
    assert!(text.len() > 127_000);
    sandbox.write("m.v", &text);

    let shown = sandbox.riverplace(&["check", "m.v"]).exits(1).stdout;

    assert!(shown.lines().count() < 200 && shown.lines().all(|line| line.len() < 200), "{shown}");
    let column = text[..text.find("odd19 ").unwrap()].chars().count() + 1;
    assert_says(&shown, &format!("--> m.v:1:{column}\n"));
    assert_says(&shown, "more, which `riverplace check --short` lists");
}

#[test]
fn files_of_format_version_1_open() {
    let check = |name: &str, code| {
        let path = fixture("v1").join(name);
        Sandbox::new().riverplace(&["check", path.to_str().unwrap(), "--short"]).exits(code).stdout
    };
    assert_says(&check("full.v", 0), "worst slack 165 µm");
    let bare = check("bare.v", 1);
    assert_says(&bare, "1 error (1 wire-too-long)");
    assert_says(&bare, "its driver g_sum (gate) reaches 260 µm");
}

#[test]
fn names_that_the_placement_file_and_the_netlist_do_not_share_are_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("m.v", "module m(input a, output y); bfr out(.a(a), .q(y)); endmodule");
    let check = |name: &str| {
        let rows = [("a", 0), (name, 0)].map(|(n, x)| json!({ "cells": [{ "name": n, "x": x }] }));
        sandbox.write("m.place.json", json!({ "version": 1, "rows": rows }).to_string());
        sandbox.riverplace(&["check", "m.v", "--json"]).exits(0)
    };
    let misspelt = check("outt");
    assert_says(&misspelt.stderr, "the netlist lacks (outt) and lacks 1 cell of the netlist (out)");
    assert!(misspelt.json()["warning"].is_string());
    assert_eq!(check("out").json(), json!({ "diagnostics": [] }));
}

#[test]
fn a_placement_in_another_technology_is_one_error() {
    let sandbox = sandbox_with(&["half_adder.v"]);
    sandbox.copy(&in_repository("tech/compact.toml"), "compact.toml");
    sandbox.riverplace(&["place", "half_adder.v", "--out", "o", "--tech", "compact.toml"]).exits(0);
    let shown = sandbox.riverplace(&["check", "o/half_adder.v"]).exits(2).stdout;
    assert_says(&shown, "`compact`, and `reference` is in use; name the right one with --tech");
    assert_says(&shown, "1 error (1 placement-file)");
    let right = sandbox.riverplace(&["check", "o/half_adder.v", "--tech", "compact.toml"]).exits(0);
    assert_eq!(right.stderr, "");
}

#[test]
fn a_configured_top_applies_only_to_the_files_that_have_it() {
    let sandbox = Sandbox::new();
    sandbox.write("riverplace.toml", "top = 'alu'");
    sandbox.write("m.v", "module m(input a, output y); bfr u (a, y); endmodule");
    sandbox.riverplace(&["check", "m.v"]).exits(0);
    sandbox.riverplace(&["place", "m.v", "--out", "out"]).exits(0);
}

#[test]
fn refusals_give_advice_that_fits() {
    let sandbox = Sandbox::new();
    sandbox.write("m.v", "module m(input a, output y); assign y = ~a; endmodule");
    let absent = sandbox.riverplace(&["check", "m.v", "--top", "nope"]).exits(2).stderr;
    assert_says(&absent, "no module named nope; it has m");
    assert!(!sandbox.riverplace(&["check", "m.v"]).exits(1).stdout.contains("splitter"));

    let refusal = |text: &str| {
        sandbox.write("m.v", text);
        sandbox.riverplace(&["place", "m.v", "--out", "o"]).exits(1).stderr
    };
    assert!(!refusal("module m(input a); assign n = a & a; endmodule").contains("yosys -p"));
    let clash = refusal("module bfr(input x, k, output y); assign y = x & k | x; endmodule");
    assert_says(&clash, "module bfr has the name of a library cell");
}
