//! `place`: its results, its settings and its refusals.

use std::path::Path;

use serde_json::Value;

use super::{assert_says, contents, sandbox_with};
use crate::support::{Sandbox, fixture, in_repository, judge, run, shared};

/// Places a netlist, and has `check` and the judge confirm the result and its figures.
fn place_and_judge(netlist: &Path, flags: &[&str]) -> Value {
    let sandbox = Sandbox::new();
    let file = netlist.to_str().unwrap();
    let answer = sandbox.riverplace(&[&["place", file, "--out", "out", "--json"], flags].concat());
    let figures = answer.exits(0).json();
    assert_eq!(figures["violations"], 0);
    let checked = sandbox.riverplace(&["check", figures["files"][0].as_str().unwrap()]).exits(0);
    let slack = format!("0 violations, worst slack {} µm", figures["worst_slack_um"]);
    assert_says(&checked.stdout, &slack);

    let routed = if flags.contains(&"--no-route") { &[][..] } else { &["--routed"] };
    if let Some(judged) = judge(netlist, &sandbox.path("out"), routed) {
        for key in ["added_depth", "jj", "area_mm2", "worst_slack_um", "latency_ps", "ghz"] {
            assert_eq!(figures[key].as_f64(), judged[key].as_f64(), "{key} of {file} {flags:?}");
        }
    }
    figures
}

#[test]
fn the_demo_has_violations_and_ends_without() {
    let figures = place_and_judge(&fixture("demo.v"), &["--effort", "1"]);
    assert!(figures["before"]["violations"].as_u64().unwrap() > 0);
    assert_eq!(figures["legalized"], false);
}

#[test]
fn every_flow_ends_legal() {
    for flow in ["anneal", "paper", "gordian-bri", "lp-bri", "lp-retime-bri", "lp-bci"] {
        let figures = place_and_judge(&fixture("sorter16.v"), &["--flow", flow, "--no-route"]);
        assert_eq!((&figures["flow"], &figures["routed"]), (&flow.into(), &false.into()));
    }
}

#[test]
fn small_and_plain_fixtures_end_legal() {
    for name in ["half_adder.v", "full_adder.v", "comparator_plain.v", "decoder_plain.v"] {
        let figures = place_and_judge(&fixture(name), &[]);
        assert_eq!(figures["legalized"], name.contains("plain"));
    }
}

#[test]
fn public_netlists_of_each_dialect_end_legal() {
    let Some(folder) = shared("benchmarks") else { return };
    for name in ["iscas/c499.v", "iscas-logic/counter16.v", "cells/c432_pb.v", "cells-logic/c17.v"]
    {
        place_and_judge(&folder.join(name), &["--effort", "1"]);
        place_and_judge(&folder.join(name), &["--flow", "paper"]);
    }
}

#[test]
fn the_bytes_follow_from_the_seed_and_not_from_the_threads() {
    let sandbox = sandbox_with(&["adder16.v"]);
    for flow in ["anneal", "paper"] {
        let place = |threads, seed| {
            let args = ["place", "adder16.v", "--out", "out", "--flow", flow, "--seed", seed];
            run(sandbox.command(&args).env("RAYON_NUM_THREADS", threads)).exits(0);
            contents(&sandbox.path("out"))
        };
        let alone = place("1", "7");
        assert!(alone == place("4", "7"), "{flow} differs on four threads");
        assert!(alone != place("1", "8"), "{flow} ignores the seed");
    }
}

#[test]
fn the_summary_compares_and_names_the_files() {
    let sandbox = sandbox_with(&[]);
    sandbox.copy(&fixture("half_adder.v"), "my adder.v2.v");
    let run = sandbox.riverplace(&["place", "my adder.v2.v", "--out", "a/b"]).exits(0);
    for expected in
        ["Placed and routed half_adder", "before  after", "Violations", "a/b/my adder.v2."]
    {
        assert_says(&run.stdout, expected);
    }
    assert_eq!(run.stderr, "");
    let endings =
        ["block.lef", "def", "gds", "html", "lef", "place.json", "report.json", "svg", "v"];
    let written: Vec<_> = contents(&sandbox.path("a/b")).into_keys().collect();
    assert_eq!(written, endings.map(|ending| format!("my adder.v2.{ending}")));
}

#[test]
fn it_says_when_it_legalizes_and_what_it_drops() {
    let sandbox = Sandbox::new();
    let logic = "module m(input a, b, output y); assign y = a ^ b; assign spare = a & b; endmodule";
    sandbox.write("m.v", logic);
    let run = sandbox.riverplace(&["place", "m.v", "--out", "out"]).exits(0);
    assert_says(&run.stderr, "note: m.v lacked buffers or splitters, so it was legalized first");
    assert_says(&run.stderr, "warning: dropped 1 cell that no output depends on: spare");
}

#[test]
fn errors_in_the_design_are_shown_and_nothing_is_written() {
    let sandbox = Sandbox::new();
    let cases = [
        ("assign y = a &;", "syntax"),
        ("assign y = a & b;", "undriven"),
        ("assign y = a & y;", "loop"),
        ("assign y = a + a;", "unsupported"),
        ("mystery m(.a(a), .q(y));", "unknown-cell"),
    ];
    for (body, code) in cases {
        sandbox.write("m.v", format!("module m(input a, output y);\n{body}\nendmodule\n"));
        let run = sandbox.riverplace(&["place", "m.v", "--out", "out", "--json"]).exits(1);
        assert_says(&run.stderr, &format!("error[{code}]"));
        assert_says(&run.stderr, "--> m.v:2:");
        let error = run.json()["error"].as_str().unwrap().to_owned();
        let (count, advice) = error.split_once("; ").unwrap_or((&error, ""));
        assert_eq!(
            (count, advice.contains("--optimize")),
            ("m.v has 1 error", code == "unsupported")
        );
        assert_eq!(run.json()["diagnostics"][0]["code"], code);
    }
    for junk in [&b""[..], b"\0\xff\x7fELF", b"module m(input a); endmodule"] {
        sandbox.write("m.v", junk);
        sandbox.riverplace(&["place", "m.v", "--out", "out"]).exits(1);
    }
    assert!(!sandbox.path("out/m.v").exists());
}

#[test]
fn a_width_is_held_or_refused() {
    let sandbox = sandbox_with(&["sorter16.v"]);
    let place = |flags: &[&str]| {
        sandbox.riverplace(&[&["place", "sorter16.v", "--out", "out", "--json"], flags].concat())
    };
    let limit = place(&[]).exits(0).json()["width_um"].as_u64().unwrap() * 9 / 10;
    let held = place(&["--max-width", &limit.to_string()]).exits(0).json();
    assert!(held["width_um"].as_u64().unwrap() <= limit);
    assert_says(&place(&["--max-width", "40"]).exits(1).stderr, "cannot be held to 40 µm");
}

#[test]
fn flags_win_over_the_configuration_which_wins_over_the_defaults() {
    let sandbox = Sandbox::new();
    let module = |name| format!("module {name}(input a, output y); assign y = ~a; endmodule\n");
    sandbox.write("chip/gates/two.v", module("first") + &module("second"));
    sandbox.copy(&in_repository("tech/compact.toml"), "chip/lib.toml");
    sandbox.copy(&in_repository("tech/reference.toml"), "other.toml");
    let place = |flags: &[&str]| {
        sandbox.riverplace(&[&["place", "chip/gates/two.v", "-o", "out", "--json"], flags].concat())
    };
    let chosen = |figures: Value| format!("{} {}", figures["design"], figures["technology"]);

    assert_says(&place(&[]).exits(1).stderr, "--top");
    sandbox.write("chip/riverplace.toml", "tech = 'lib.toml'\ntop = 'first'");
    assert_eq!(chosen(place(&[]).exits(0).json()), r#""first" "compact""#);
    let flagged = place(&["--top", "second", "--tech", "other.toml"]).exits(0);
    assert_eq!(chosen(flagged.json()), r#""second" "reference""#);
}

#[test]
fn a_missed_target_frequency_is_told() {
    let sandbox = sandbox_with(&["half_adder.v"]);
    sandbox.write("riverplace.toml", "target_ghz = 900");
    let run = sandbox.riverplace(&["place", "half_adder.v", "--out", "out", "--json"]).exits(0);
    assert_says(&run.stderr, "misses the target of 900 GHz");
    assert_eq!(run.json()["meets_target"], false);
}

#[test]
fn the_target_flag_wins_over_the_key_and_a_miss_exits_with_1_and_says_why() {
    let sandbox = sandbox_with(&["half_adder.v"]);
    sandbox.write("riverplace.toml", "target_ghz = 900");
    let place = |ghz| {
        sandbox.riverplace(&[
            "place",
            "half_adder.v",
            "--out",
            "out",
            "--json",
            "--target-ghz",
            ghz,
        ])
    };
    let missed = place("6").exits(1);
    assert_says(&missed.stderr, "5 GHz at most, which misses the target of 6 GHz");
    assert_says(missed.json()["missed_because"].as_str().unwrap(), "`max_ghz` is 5");
    assert!(sandbox.path("out/half_adder.def").exists());
    assert_eq!(place("5").exits(0).json()["meets_target"], true);
    assert_says(&place("0").exits(2).stderr, "above 0");
}
