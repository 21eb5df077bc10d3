//! `--clock four-phase`.

use serde_json::{Value, json};

use super::{AWKWARD, COLUMN, Placed, TECHNOLOGIES, unused_inputs};
use crate::support::{Sandbox, fixture, judge, python_with, run, shared, tool};

const FOUR_PHASE: [&str; 2] = ["--clock", "four-phase"];

fn adder() -> Placed {
    let text = std::fs::read_to_string(fixture("full_adder.v")).unwrap();
    Placed::new(&text, TECHNOLOGIES[0].0, &FOUR_PHASE)
}

#[test]
fn klayout_finds_two_whole_clock_lines_that_touch_nothing_else() {
    for (tech, rules) in TECHNOLOGIES {
        for text in [AWKWARD, COLUMN] {
            let placed = Placed::new(text, tech, &FOUR_PHASE);
            let Some(survey) = placed.survey(rules) else { return };
            let report = placed.report();
            let channels = report["channels"].as_array().unwrap().iter();
            let wires: u64 = channels.map(|channel| channel["wires"].as_u64().unwrap()).sum();
            assert_eq!(survey["differences"], 0);
            for found in [&survey["def"], &survey["gds"]] {
                assert_eq!(
                    found["all_conductors"],
                    wires + unused_inputs(text) + 3,
                    "an open or a short"
                );
                let faults = ["narrow", "close", "outside", "loose_pins"];
                assert_eq!(faults.map(|fault| &found[fault]), [0; 4]);
            }
        }
    }
}

#[test]
fn each_chain_takes_every_other_row_and_runs_backwards_through_half_of_them() {
    let five = "module five (a, y); input a; output y; wire n1, n2, n3, n4;
      bfr u1 (.a(a), .q(n1)); bfr u2 (.a(n1), .q(n2)); bfr u3 (.a(n2), .q(n3));
      bfr u4 (.a(n3), .q(n4)); bfr u5 (.a(n4), .q(y)); endmodule";
    let flags = [&FOUR_PHASE[..], &["--with-clock", "--flow", "paper"]].concat();
    let placed = Placed::new(five, TECHNOLOGIES[0].0, &flags);
    let netlist = placed.sandbox.read("out/design.v");
    let clock_pins = |line: &str| {
        let pins = line.split(", ").filter(|pin| pin.starts_with(".x"));
        Some(pins.collect::<Vec<_>>().join(" ")).filter(|pins| !pins.is_empty())
    };
    let expected = [
        ".xin(clk1_in) .xout(clk1_n1)",
        ".xin(clk2_in) .xout(clk2_n1)",
        ".xout(clk1_n1) .xin(clk1_n2)",
        ".xout(clk2_n1) .xin(clk2_out)",
        ".xin(clk1_n2) .xout(clk1_out)",
    ];
    assert_eq!(netlist.lines().filter_map(clock_pins).collect::<Vec<_>>(), expected);
    let checked = placed.sandbox.riverplace(&["check", "out/design.v", "--json"]).exits(0).json();
    assert_eq!(checked["diagnostics"], json!([]));
}

#[test]
fn both_simulations_find_no_wrong_bit_at_the_reported_frequency() {
    let Some(_) = tool("ngspice") else { return };
    let Placed { sandbox, source } = &adder();
    let report: Value = serde_json::from_str(&sandbox.read("out/design.report.json")).unwrap();
    // The placement file has the scheme.
    let own = sandbox.riverplace(&["simulate", "out/design.v", "--json"]).exits(0).json();
    assert_eq!([&own["clock"], &own["ghz"]], [&json!("four-phase"), &report["ghz"]]);
    assert_eq!([&own["bits"], &own["wrong_bits"]], [16, 0]);

    judge(source, &sandbox.path("out"), &["--routed"]);
    let Some(circuit) = shared("tools/circuit.py") else { return };
    let Some(mut python) = python_with("tomllib") else { return };
    python.arg("-B").arg(circuit).args(["design.v", "out", "--ghz", &report["ghz"].to_string()]);
    let json = run(python.current_dir(sandbox.root())).exits(0).json();
    assert_eq!([&json["bits"], &json["wrong_bits"]], [16, 0]);
}

#[test]
fn the_settings_win_over_the_scheme_that_a_placement_file_records() {
    let text = std::fs::read_to_string(fixture("every_cell.v")).unwrap();
    let placed = Placed::new(&text, TECHNOLOGIES[0].0, &FOUR_PHASE);
    let (sandbox, report) = (&placed.sandbox, placed.report());
    // The die has room for delay lines, so only this scheme widens it.
    let die = format!("{} × {} µm", report["width_um"], report["height_um"]);
    let is_four_phase = |flags: &[&str]| {
        let call = [&["check", "out/design.v"], flags].concat();
        sandbox.riverplace(&call).exits(0).stdout.contains(&die)
    };
    assert!(is_four_phase(&[]));
    sandbox.write("riverplace.toml", "clock = 'delay-line'");
    assert!(!is_four_phase(&[]) && is_four_phase(&FOUR_PHASE));
}

#[test]
fn a_window_of_a_quarter_period_is_refused() {
    let sandbox = Sandbox::new();
    let tech = std::fs::read_to_string(crate::support::in_repository(TECHNOLOGIES[0].0)).unwrap();
    sandbox.write("tight.toml", tech.replace("window = 0.3", "window = 0.25"));
    sandbox.write("riverplace.toml", "tech = 'tight.toml'\nclock = 'four-phase'");
    sandbox.write("column.v", COLUMN);
    let refusal = sandbox.riverplace(&["place", "column.v", "--out", "out"]).exits(2).stderr;
    assert!(refusal.contains("tight.toml: `timing.window` is 0.25"), "{refusal}");
}
