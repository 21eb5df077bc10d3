//! Right layouts compute and wrong ones do not.

use std::collections::BTreeSet;
use std::fmt::Write;

use serde_json::{Value, json};

use super::support::{HSTP, assert_says, placed, script, simulate};
use crate::support::{Sandbox, in_repository, python_with, run, shared, tool};

fn assert_every_cell_computes(library: &[&str]) {
    let sandbox = placed("every_cell.v");
    let written = sandbox.read("out/every_cell.v");
    for master in ["const0", "const1", "spl4L", "inv", "maj_bbb", "maj_iii"] {
        assert_says(&written, master);
    }
    let json = simulate(&sandbox, "out/every_cell.v --vectors 12 --json", library).exits(0).json();
    assert_eq!(
        [&json["ghz"], &json["bits"], &json["wrong_bits"]],
        [&json!(5.0), &json!(156), &json!(0)]
    );
}

#[test]
fn every_cell_computes_in_the_built_in_library() {
    assert_every_cell_computes(&[]);
}

#[test]
fn every_cell_computes_in_a_real_library() {
    let Some(library) = shared(HSTP) else { return };
    assert_every_cell_computes(&["--spice", library.to_str().unwrap()]);
}

#[test]
fn an_independent_simulation_of_the_def_agrees() {
    let (Some(_), Some(circuit)) = (tool("ngspice"), shared("tools/circuit.py")) else { return };
    let Some(mut python) = python_with("tomllib") else { return };
    let sandbox = placed("every_cell.v");
    python.arg("-B").arg(circuit).args(["every_cell.v", "out"]).current_dir(sandbox.root());
    let mut assert_right = || {
        let json = run(&mut python).exits(0).json();
        assert_eq!([&json["bits"], &json["wrong_bits"]], [104, 0]);
    };
    assert_right();
    sandbox.riverplace(&["place", "every_cell.v", "--out", "out", "--flow", "anneal"]).exits(0);
    assert_right();
}

#[test]
fn a_clock_that_is_too_fast_gives_wrong_bits() {
    let sandbox = placed("full_adder.v");
    let library = shared(HSTP).map(|path| path.to_str().unwrap().to_owned());
    for library in [vec![]].into_iter().chain(library.as_deref().map(|path| vec!["--spice", path]))
    {
        let json = simulate(&sandbox, "out/full_adder.v --ghz 50 --json", &library).exits(1).json();
        assert_eq!(json["ghz"], 50.0);
        assert!(json["wrong_bits"].as_u64().unwrap() > 0);
    }
}

/// The script turns both lines round in one cell, as the deck has them for one that faces backwards.
#[test]
fn a_gate_that_faces_the_wrong_way_is_named_with_its_line() {
    let Some(_) = tool("ngspice") else { return };
    let sandbox = placed("half_adder.v");
    let turn = r"/^\* Cell g_both:/,/^X/ s/^(I[dx][0-9]+) 0 ([dx][0-9]+)/\1 \2 0/";
    let body = format!("sed -E '{turn}' deck.cir >turned; mv turned deck.cir; exec ngspice \"$@\"");
    script(&sandbox, "turning-ngspice", &body);
    let source = sandbox.read("out/half_adder.v");
    let line = 1 + source.lines().position(|line| line.contains(" g_both ")).unwrap();
    let call = "out/half_adder.v --simulator ./turning-ngspice";

    let library = shared(HSTP).map(|path| path.to_str().unwrap().to_owned());
    for library in [vec![]].into_iter().chain(library.as_deref().map(|path| vec!["--spice", path]))
    {
        let json = simulate(&sandbox, &format!("{call} --json"), &library).exits(1).json();
        let wrong = json["wrong"].as_array().unwrap();
        assert!(wrong.iter().any(|bit| bit["output"] == "carry"));
        for bit in wrong {
            // An OR differs from an AND where the inputs differ.
            assert_ne!(bit["inputs"]["a"], bit["inputs"]["b"]);
            assert_eq!([&bit["cell"], &bit["line"]], [&json!("g_both"), &json!(line)]);
        }
    }
    let text = simulate(&sandbox, call, &["--plot", "wrong.svg"]).exits(1).stdout;
    assert_says(&text, "carry is 1 for vector ");
    assert_says(&text, &format!("out/half_adder.v:{line}: the first wrong cell is g_both (and_bb"));
    let marks = sandbox.read("wrong.svg").matches(r#"r="4.5""#).count();
    assert_says(&text, &format!("{marks} wrong of 16 output bits"));
}

#[test]
fn the_kept_deck_runs_and_serves_as_a_library_in_ngspice_dialect() {
    let Some(mut ngspice) = tool("ngspice") else { return };
    let sandbox = placed("half_adder.v");
    let call = "out/half_adder.v --vectors 3";
    let text =
        simulate(&sandbox, call, &["--deck", "kept/a.cir", "--plot", "a.svg"]).exits(0).stdout;
    assert_says(&text, "no wrong bit among 6 output bits");
    assert_says(&text, "textbook model");
    let plot = sandbox.read("a.svg");
    assert_eq!([plot.matches("<polyline").count(), plot.matches("<circle").count()], [3, 6]);

    run(ngspice.args(["-b", "-r", "a.raw", "kept/a.cir"]).current_dir(sandbox.root())).exits(0);
    assert!(sandbox.path("a.raw").exists());
    sandbox.write("kept/lib.cir", ".include \"a.cir\"\n.include lib.cir");
    simulate(&sandbox, call, &["--spice", "kept/lib.cir"]).exits(0);
}

/// Each polarity of the majority gate, straight from the inputs and as written.
fn majorities() -> (String, Value) {
    let (mut inputs, mut gates, mut rows) = (Vec::new(), String::new(), [vec![], vec![], vec![]]);
    for (at, letters) in ["bbb", "bbi", "bib", "bii", "ibb", "ibi", "iib", "iii"].iter().enumerate()
    {
        for (pin, offset) in [("a", 0), ("b", 20), ("c", 40)] {
            inputs.push(format!("{pin}{at}"));
            rows[0].push(json!({ "name": format!("{pin}{at}"), "x": 60 * at + offset }));
        }
        writeln!(gates, "maj_{letters} g{at} (.a(a{at}), .b(b{at}), .c(c{at}), .q(y[{at}]));")
            .unwrap();
        rows[1].push(json!({ "name": format!("g{at}"), "x": 60 * at }));
        rows[2].push(json!({ "name": format!("y[{at}]"), "x": 60 * at + 20 }));
    }
    let netlist =
        format!("module m (input {}, output [7:0] y);\n{gates}endmodule", inputs.join(", "));
    (netlist, json!({ "version": 1, "rows": rows.map(|cells| json!({ "cells": cells })) }))
}

#[test]
fn each_built_in_majority_gate_votes() {
    let (sandbox, (netlist, placement)) = (Sandbox::new(), majorities());
    sandbox.write("m.v", netlist);
    sandbox.write("m.place.json", placement.to_string());
    let tech = std::fs::read_to_string(in_repository("tech/reference.toml")).unwrap();
    sandbox.write("whole.toml", tech.replace("\"maj_iib\"", ""));
    simulate(&sandbox, "m.v --tech whole.toml --vectors 12 --deck m.cir", &[]).exits(0);
    let deck = sandbox.read("m.cir");
    let masters: BTreeSet<_> =
        deck.lines().filter(|line| line.starts_with(".subckt maj_")).collect();
    assert_eq!(masters.len(), 8, "{masters:?}");
}

/// The script gives every wire the inductance of its driver's whole budget.
#[test]
fn the_built_in_cells_drive_wires_as_long_as_their_budgets() {
    let Some(_) = tool("ngspice") else { return };
    let sandbox = placed("every_cell.v");
    let lengthen = r#"/^X/ { um = $NF ~ /^spl/ ? 200 : $NF ~ /^(and|or|maj)/ ? 300 : 800
            for (i = 2; i < NF; i++) budget[$i] = um }
        /^Lw/ { $4 = ($2 in budget ? budget[$2] : 800) * 0.05 "p" }
        { print }"#;
    let body = format!("awk '{lengthen}' deck.cir >long; mv long deck.cir; exec ngspice \"$@\"");
    script(&sandbox, "long-ngspice", &body);
    let weakest = |more: &[&str]| {
        let json = simulate(&sandbox, "out/every_cell.v --json", more).exits(0).json();
        json["weakest_output_ua"].as_f64().unwrap()
    };
    assert!(weakest(&["--simulator", "./long-ngspice"]) < 0.8 * weakest(&["--vectors", "2"]));
}

/// At 5 GHz the built-in technology lets a sink be clocked up to 75 ps after its driver.
#[test]
fn the_built_in_cells_hold_their_values_through_the_timing_window_and_no_longer() {
    let sandbox = placed("full_adder.v");
    let tech = std::fs::read_to_string(in_repository("tech/reference.toml")).unwrap();
    for (stage, exit) in [(71, 0), (110, 1)] {
        sandbox.write("t.toml", tech.replace("min_stage = 5.0", &format!("min_stage = {stage}.0")));
        simulate(&sandbox, "out/full_adder.v --tech t.toml", &[]).exits(exit);
    }
}
