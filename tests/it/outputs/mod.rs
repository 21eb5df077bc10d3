//! Outside tools read what `place` writes: KLayout, Icarus Verilog, and the independent judge.

mod block;
mod clocked;
mod constraints;
mod four_phase;
mod replaced;
mod sheet;

use std::fmt::Write;
use std::path::PathBuf;

use serde_json::{Value, json};

use crate::support::{Sandbox, fixture, in_repository, judge, python_with, run, shared, tool};

/// Each technology that we ship, with the width and spacing of its wires.
const TECHNOLOGIES: [(&str, [f64; 2]); 2] =
    [("tech/reference.toml", [5.0, 5.0]), ("tech/compact.toml", [3.0, 2.0])];

/// Plain logic with constant, inverted and shared outputs, an unused input, and names that are
/// awkward in DEF or XML.
const AWKWARD: &str = r#"
module awkward (a, \b[0] , \c\d , \#e , clk, \&alias , mustjoin, y, \<y>&/ , \+z , FIXED, zero, one);
  input [1:0] a;
  input \b[0] , \c\d , \#e , clk, \&alias , mustjoin;
  output [1:0] y;
  output \<y>&/ , \+z , FIXED, zero, one;
  wire \"n , \* , nondefaultrule;
  and_bi PIN (.a(a[0]), .b(\b[0] ), .q(\"n ));
  maj_bib \u/1[2] (.a(\"n ), .b(\c\d ), .c(\#e ), .q(\* ));
  or_bb pin (.a(\* ), .b(\&alias ), .q(nondefaultrule));
  assign y[0] = nondefaultrule & clk;
  assign y[1] = ~a[1] | \"n ;
  assign \<y>&/ = ~\* ;
  assign \+z = \* ;
  assign FIXED = a[1];
  assign zero = 1'b0;
  assign one = 1'b1;
endmodule
"#;

/// One cell wide, so that the die has to grow for its delay lines.
const COLUMN: &str = "module column (a, y); input a; output y; wire n1, n2;
  bfr u1 (.a(a), .q(n1)); inv u2 (.a(n1), .q(n2)); bfr u3 (.a(n2), .q(y));
endmodule";

/// A netlist and the folder of its result.
struct Placed {
    sandbox: Sandbox,
    source: PathBuf,
}

impl Placed {
    fn new(text: &str, tech: &str, flags: &[&str]) -> Placed {
        let sandbox = Sandbox::new();
        let source = sandbox.write("design.v", text);
        let mut place = sandbox.command(&["place", "design.v", "--out", "out", "--effort", "1"]);
        run(place.args(flags).arg("--tech").arg(in_repository(tech))).exits(0);
        Placed { sandbox, source }
    }

    fn report(&self) -> Value {
        serde_json::from_str(&self.sandbox.read("out/design.report.json")).unwrap()
    }

    /// What KLayout finds, under these rules of width and spacing.
    fn survey(&self, rules: [f64; 2]) -> Option<Value> {
        let mut python = python_with("klayout.db")?;
        python
            .arg(in_repository("tests/it/outputs/survey.py"))
            .arg(self.sandbox.path("out/design"));
        Some(run(python.args(rules.map(|rule| rule.to_string()))).exits(0).json())
    }
}

/// The pin of each is a piece of metal without a wire.
fn unused_inputs(text: &str) -> u64 {
    u64::from(text == AWKWARD)
}

fn designs() -> [String; 2] {
    [std::fs::read_to_string(fixture("sorter16.v")).unwrap(), AWKWARD.to_owned()]
}

/// KLayout finds one layout in DEF and GDSII, with the report's figures and no fault on any layer.
fn assert_clean(text: &str, tech: &str, rules: [f64; 2]) {
    let placed = Placed::new(text, tech, &[]);
    let Some(survey) = placed.survey(rules) else { return };
    assert_eq!(survey["differences"], 0);
    for key in
        ["die", "cells", "narrow", "close", "outside", "conductors", "line_pieces", "loose_pins"]
    {
        assert_eq!(survey["def"][key], survey["gds"][key], "{key}");
    }

    let (found, report) = (&survey["def"], placed.report());
    let side =
        |low: usize| found["die"][low + 2].as_f64().unwrap() - found["die"][low].as_f64().unwrap();
    assert_eq!(
        [Some(side(0)), Some(side(1))],
        ["width_um", "height_um"].map(|key| report[key].as_f64())
    );
    let cells = found["cells"].as_array().unwrap();
    let count = |kind: &str| cells.iter().filter(|cell| cell[0] == kind).count();
    let kinds = cells.iter().map(|cell| cell[0].as_str().unwrap());
    assert_eq!(kinds.map(|kind| (kind, count(kind))).collect::<Value>(), report["cells"]);

    let channels = report["channels"].as_array().unwrap();
    let wires: u64 = channels.iter().map(|channel| channel["wires"].as_u64().unwrap()).sum();
    assert_eq!(found["conductors"], wires + unused_inputs(text), "an open or a short");
    assert_eq!(found["line_pieces"], json!([1, 1]));
    assert_eq!(["narrow", "close", "outside", "loose_pins"].map(|fault| &found[fault]), [0; 4]);

    assert_eq!(report["undrawn_delay_um"], 0.0);

    // The lines enter each cell at `xin` and `din`, and run back through the even rows.
    let rows = survey["gds"]["line_pins"].as_array().unwrap();
    assert_eq!(report["depth"], rows.len());
    for (row, labels) in (1..).zip(rows) {
        let cells = labels.as_array().unwrap().len() / 4;
        let along = |mut pins: [&'static str; 2]| {
            pins.rotate_left(1 - row % 2);
            pins.repeat(cells)
        };
        assert_eq!(*labels, json!([along(["xin", "xout"]), along(["din", "dout"])].concat()));
    }
}

#[test]
fn klayout_finds_the_same_clean_layout_in_def_and_gds() {
    for (tech, rules) in TECHNOLOGIES {
        for text in designs().into_iter().chain([COLUMN.to_owned()]) {
            assert_clean(&text, tech, rules);
        }
    }
}

#[test]
fn klayout_finds_small_public_circuits_clean() {
    for name in ["c17", "adder8"] {
        let Some(path) = shared(&format!("benchmarks/iscas/{name}.v")) else { return };
        let (tech, rules) = TECHNOLOGIES[0];
        assert_clean(&std::fs::read_to_string(path).unwrap(), tech, rules);
    }
}

#[test]
fn max_width_counts_the_room_for_delay_lines() {
    let sandbox = Sandbox::new();
    sandbox.write("design.v", COLUMN);
    let place = |width| {
        sandbox.riverplace(&["place", "design.v", "--out", "out", "--json", "--max-width", width])
    };
    assert!((201..=280).contains(&place("280").exits(0).json()["width_um"].as_i64().unwrap()));
    let error = place("200").exits(1).json()["error"].to_string();
    assert!(error.contains("200 µm: its cells and the clock's delay lines take"), "{error}");
}

#[test]
fn klayout_keeps_awkward_names_and_finds_faults_under_stricter_rules() {
    let (tech, rules) = TECHNOLOGIES[0];
    let Some(survey) = Placed::new(AWKWARD, tech, &[]).survey(rules.map(|rule| rule + 0.1)) else {
        return;
    };
    assert!(survey["def"]["names"].as_array().unwrap().contains(&json!("u/1[2]")), "{survey}");
    assert!(survey["gds"]["names"].as_array().unwrap().contains(&json!(r"u\/1\[2\]")));
    assert!(survey["gds"]["narrow"] != 0 && survey["gds"]["close"] != 0);
}

#[test]
fn the_judge_passes_both_technologies_with_the_reports_figures() {
    for (tech, _) in TECHNOLOGIES {
        let tech_file = in_repository(tech);
        for text in designs() {
            for (flags, judge_flags) in [(&[][..], &["--routed"][..]), (&["--no-route"], &[])] {
                let placed = Placed::new(&text, tech, flags);
                let judge_flags = [judge_flags, &["--tech", tech_file.to_str().unwrap()]].concat();
                let Some(figures) =
                    judge(&placed.source, &placed.sandbox.path("out"), &judge_flags)
                else {
                    return;
                };
                let report = placed.report();
                for (key, figure) in figures.as_object().unwrap() {
                    assert_eq!(report[key].as_f64(), figure.as_f64(), "{key} in {tech}");
                }
            }
        }
    }
}

/// A testbench for a netlist as `place` writes it, with one port declared on each line. It applies
/// seeded random patterns and prints the outputs.
fn testbench(netlist: &str) -> String {
    let (mut wires, mut connections, mut steps) = (String::new(), Vec::new(), String::new());
    for line in netlist.lines().filter_map(|line| line.trim_start().strip_suffix(';')) {
        let Some((direction @ ("input" | "output"), declared)) = line.split_once(' ') else {
            continue;
        };
        let name = declared.split_whitespace().last().unwrap();
        connections.push(format!(".{name} ({name} )"));
        if direction == "input" {
            writeln!(wires, "reg {declared};").unwrap();
            steps.insert_str(0, &format!("{name} = $random(seed) >> 7;\n"));
        } else {
            writeln!(wires, "wire {declared};").unwrap();
            writeln!(steps, "#1 $write(\"%b\", {name} );").unwrap();
        }
    }
    let module = netlist.split_whitespace().skip_while(|&word| word != "module").nth(1).unwrap();
    let instance = format!("{module} under_test ({});", connections.join(", "));
    let patterns = format!("initial repeat (500) begin\n{steps}$display;\nend");
    format!("module testbench;\ninteger seed = 1;\n{wires}{instance}\n{patterns}\nendmodule\n")
}

/// What a testbench prints, with our cell models.
fn simulate(testbench: &str, netlist: &str) -> Option<String> {
    let sandbox = Sandbox::new();
    let files = [sandbox.write("testbench.v", testbench), sandbox.write("netlist.v", netlist)];
    let mut compile = tool("iverilog")?;
    compile.args(["-s", "testbench", "-o"]).arg(sandbox.path("sim"));
    run(compile.args(files).arg(in_repository("tech/cells.v"))).exits(0);
    let printed = run(tool("vvp")?.arg(sandbox.path("sim"))).exits(0).stdout;
    assert!(printed.chars().all(|c| "01\n".contains(c)), "{printed}");
    assert!(printed.lines().any(|line| !printed.starts_with(line)), "the outputs never change");
    Some(printed)
}

#[test]
fn icarus_simulates_the_repaired_netlist_like_its_source() {
    for source in designs() {
        let repaired = Placed::new(&source, TECHNOLOGIES[0].0, &[]).sandbox.read("out/design.v");
        let testbench = testbench(&repaired);
        assert_eq!(simulate(&testbench, &repaired), simulate(&testbench, &source));
    }
}

#[test]
fn each_gate_model_computes_what_its_name_says() {
    let (mut instances, mut formulas) = (String::new(), String::new());
    let gates = [("and", 2, 2), ("or", 2, 1), ("maj", 3, 2)];
    let cells = gates.into_iter().flat_map(|gate| (0..1 << gate.1).map(move |mask| (gate, mask)));
    for (bit, ((gate, inputs, threshold), mask)) in cells.enumerate() {
        let (mut letters, mut pins, mut sum) = (String::new(), String::new(), "0".to_owned());
        for (input, pin) in ('a'..).take(inputs).enumerate() {
            let inverted = mask >> input & 1;
            letters.push(['b', 'i'][inverted]);
            write!(pins, ".{pin}(x[{input}]), ").unwrap();
            write!(sum, " + (x[{input}] != {inverted})").unwrap();
        }
        writeln!(instances, "{gate}_{letters} g{bit} ({pins}.q(y[{bit}]));").unwrap();
        writeln!(formulas, "assign y[{bit}] = {sum} >= {threshold};").unwrap();
    }
    let module =
        |body| format!("module gates (x, y);\ninput [2:0] x;\noutput [15:0] y;\n{body}endmodule");
    let (instances, formulas) = (module(instances), module(formulas));
    let testbench = testbench(&instances);
    assert_eq!(simulate(&testbench, &instances), simulate(&testbench, &formulas));
}
