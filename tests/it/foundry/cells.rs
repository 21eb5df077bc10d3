//! Libraries that lack cells, have several for one function, or have them in several sizes.

use serde_json::{Value, json};

use super::support::Library;
use crate::lsp::client::{Editor, capable};
use crate::support::{fixture, in_repository, judge};

fn kinds(report: &Value) -> Vec<&str> {
    report["cells"].as_object().unwrap().keys().map(String::as_str).collect()
}

#[test]
fn repair_does_without_large_splitters_and_inverting_gates() {
    let lacking =
        ["-spl3", "-spl4", "-const1", "-and_i", "-and_bi", "-or_", "-maj_i", "-maj_bi", "-maj_bbi"];
    let Some(library) = Library::compact(&lacking) else { return };
    let (source, base) = (fixture("every_cell.v"), in_repository("tech/compact.toml"));
    for flow in ["anneal", "paper"] {
        let report = library.place(&source, &["--flow", flow]);
        assert_eq!(kinds(&report), ["and_bb", "bfr", "const0", "inv", "maj_bbb", "spl2"]);
        judge(
            &source,
            &library.sandbox.path("out"),
            &["--routed", "--tech", base.to_str().unwrap()],
        );
    }
    let legalize = ["legalize", source.to_str().unwrap(), "--tech", "lib.toml", "--out", "legal.v"];
    library.sandbox.riverplace(&legalize).exits(0);
    let legal = library.sandbox.read("legal.v");
    assert!(lacking.iter().all(|cell| !legal.contains(&format!("  {}", &cell[1..]))), "{legal}");
}

#[test]
fn cells_of_one_kind_may_differ_in_size() {
    let Some(library) = Library::compact(&["varied"]) else { return };
    let cells = library.imported["cells"].as_array().unwrap().iter();
    let unused: Vec<_> =
        cells.filter(|cell| cell["used"] == false).map(|cell| &cell["cell"]).collect();
    assert_eq!(unused, ["and_ib", "maj_bii"]);
    let report = library.assert_sound(&fixture("every_cell.v"), &[]);
    assert!(["bfr", "inv", "const0", "const1"].iter().all(|kind| kinds(&report).contains(kind)));
    library.sandbox.riverplace(&["check", "out/every_cell.v", "--tech", "lib.toml"]).exits(0);
}

#[test]
fn a_master_that_the_source_names_is_kept_with_its_own_budget() {
    let library = Library::sample(&["--budget", "bfrL=1200"]);
    let source = "module m (input a, b, output y, z); bfrL u (.a(a), .q(y)); bfr v (.a(b), .q(z)); endmodule";
    let report = library.assert_sound(&library.sandbox.write("m.v", source), &[]);
    assert_eq!(
        [&report["cells"], &report["replaced_cells"]],
        [&json!({"bfr": 1, "bfrL": 1}), &json!([])]
    );

    // Under the two buffers, each output lies 1,000 µm aside.
    let rows = [[("a", 0), ("b", 40)], [("u", 0), ("v", 40)], [("y", 1000), ("z", 1040)]];
    let rows =
        rows.map(|row| json!({ "cells": row.map(|(name, x)| json!({ "name": name, "x": x })) }));
    library.sandbox.write("m.place.json", json!({ "version": 1, "rows": rows }).to_string());
    let checked = library
        .sandbox
        .riverplace(&["check", "m.v", "--tech", "lib.toml", "--json"])
        .exits(1)
        .json();
    let [too_long] = &checked["diagnostics"].as_array().unwrap()[..] else { panic!("{checked}") };
    assert!(too_long["message"].as_str().unwrap().contains("its driver v "), "{too_long}");
}

#[test]
fn repair_picks_the_stronger_buffer_where_the_other_falls_short() {
    let weak = ["--budget", "bfr=60"];
    let place = |budget| {
        let library = Library::sample(&[&weak[..], &["--budget", budget]].concat());
        library.place(&fixture("full_adder.v"), &["--flow", "paper"])
    };
    let (equal, stronger) = (place("bfrL=60"), place("bfrL=800"));
    assert!(!kinds(&equal).contains(&"bfrL") && kinds(&stronger).contains(&"bfrL"));
    assert!(stronger["depth"].as_u64() < equal["depth"].as_u64());
}

#[test]
fn repair_all_in_the_editor_leaves_only_cells_of_the_library() {
    let Some(library) = Library::compact(&["varied", "-spl4", "-or_"]) else { return };
    let sandbox = &library.sandbox;
    let selector = "module m (input [15:0] a, b, input s, output [15:0] y);
      assign y = a & {16{s}} | b & {16{~s}}; endmodule";
    sandbox.write("plain.v", selector);
    sandbox.riverplace(&["legalize", "plain.v", "--out", "m.v"]).exits(0);
    assert!(["spl4L ", " or_"].iter().all(|cell| sandbox.read("m.v").contains(cell)));
    sandbox.write("riverplace.toml", "tech = 'lib.toml'");

    let mut editor = Editor::start(sandbox, &capable());
    editor.open("m.v");
    assert!(!editor.codes("m.v").is_empty());
    editor.repair_all("m.v");
    assert_eq!(editor.codes("m.v"), [""; 0]);
    editor.save("m.v");
    let repaired = sandbox.read("m.v");
    assert!(!repaired.contains("spl4L ") && !repaired.contains(" or_"), "{repaired}");
}
