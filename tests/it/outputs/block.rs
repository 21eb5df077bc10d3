//! The block as its parent sees it: the abstract, the pins on its edges, and the parent's own metal.

use serde_json::{Value, json};

use super::Placed;
use crate::support::{Run, Sandbox, in_repository, judge, python_with, run, shared};

/// It has an input without a wire.
const BLOCK: &str = "module NAME (a, idle, y);
  input [1:0] a; input idle; output [1:0] y;
  assign y[0] = a[0] & ~a[1];\n  assign y[1] = a[0] | a[1];\nendmodule";

/// A die off the grid, with pins on both signal layers whose shapes lie beside their points, a stripe
/// on a layer that is not ours, and a pin that is no port.
const PLAN: &str = "VERSION 5.8 ;\nUNITS DISTANCE MICRONS 1000 ;\nDIEAREA ( -100460 -2720 ) ( 500120 405440 ) ;
PINS 5 ;
- a[0] + NET a[0] + LAYER SIG2 ( 7500 -5000 ) ( 12500 0 ) + FIXED ( 100000 405440 ) N ;
- y[0] + NET y[0] + LAYER SIG2 ( -2500 -2000 ) ( 2500 2000 ) + FIXED ( 110000 -720 ) N ;
- y[1] + NET y[1] + LAYER SIG1 ( -2500 -2000 ) ( 2500 2000 ) + FIXED ( 210000 -720 ) N ;
- VPWR + NET VPWR + SPECIAL + USE POWER + LAYER met4 ( 0 0 ) ( 1600 400000 ) + FIXED ( 0 0 ) N ;
LINES
END PINS
SPECIALNETS 1 ;\n- VPWR + ROUTED met4 1600 + SHAPE STRIPE ( 200000 0 ) ( * 400000 ) ;\nEND SPECIALNETS
END DESIGN";

/// Pins of these names on the bottom edge, from x = 300 µm on.
fn plan_with(pins: &[&str]) -> String {
    let pin = |(at, name): (usize, &&str)| {
        let (layer, x) =
            (if name.starts_with("bias") { "BIAS" } else { "CLK" }, 300_000 + 40_000 * at);
        format!(
            "- {name} + NET n + SPECIAL + LAYER {layer} ( -2500 0 ) ( 2500 5000 ) + FIXED ( {x} -2720 ) N ;\n"
        )
    };
    PLAN.replace("LINES", &pins.iter().enumerate().map(pin).collect::<String>())
}

fn place(sandbox: &Sandbox, name: &str, config: &str, flags: &[&str]) -> Run {
    sandbox.write(&format!("{name}/{name}.v"), BLOCK.replace("NAME", name));
    sandbox.write(&format!("{name}/riverplace.toml"), config);
    let source = format!("{name}/{name}.v");
    sandbox.riverplace(
        &[&["place", &source, "--out", "out", "--effort", "1", "--json"], flags].concat(),
    )
}

/// What KLayout finds of two blocks whose data and lines are joined from the upper to the lower.
fn joined(sandbox: &Sandbox, nets: &[&str], flags: &[&str]) -> Option<Value> {
    let outs: Vec<_> = nets.iter().map(|net| format!("{net}_out")).collect();
    sandbox
        .write("upper/plan.def", plan_with(&outs.iter().map(String::as_str).collect::<Vec<_>>()));
    place(sandbox, "upper", "floorplan = 'plan.def'", flags).exits(0);
    let held = |(at, net): (usize, &&str)| format!("line_pins.{net}_in.top = {}\n", 200 + 40 * at);
    let held: String = nets.iter().enumerate().map(held).collect();
    place(
        sandbox,
        "lower",
        &format!("[constraints]\nports = {{ 'a[0]' = 10, 'a[1]' = 110 }}\n{held}"),
        flags,
    )
    .exits(0);
    let mut python = python_with("klayout.db")?;
    python.arg("-B").arg(in_repository("tests/it/outputs/parent.py")).current_dir(sandbox.root());
    python.args(["out/upper", "out/lower", "y[0]=a[0]", "y[1]=a[1]"]);
    Some(run(python.args(nets.iter().map(|net| format!("{net}_out={net}_in")))).exits(0).json())
}

#[test]
fn klayout_finds_two_blocks_joined_by_their_abstracts_and_nothing_shorted() {
    let sandbox = Sandbox::new();
    sandbox.riverplace(&["sample", "--out", "."]).exits(0);
    sandbox
        .riverplace(&["import", "sample.lef", "--gds", "sample.gds", "--out", "kit.toml"])
        .exits(0);
    let schemes = [("delay-line", &["clk", "bias"][..]), ("four-phase", &["clk1", "clk2", "bias"])];
    for (clock, nets) in schemes {
        for tech in [&[][..], &["--tech", "kit.toml"]] {
            let Some(found) = joined(&sandbox, nets, &[&["--clock", clock], tech].concat()) else {
                return;
            };
            // A kit's cell carries a line through itself, by a way that is no metal of ours.
            let line = |net: &&str| {
                let all = ["lower.{}_in", "lower.{}_out", "upper.{}_in", "upper.{}_out"]
                    .map(|it| it.replace("{}", net));
                if tech.is_empty() { all.to_vec() } else { vec![all[0].clone(), all[3].clone()] }
            };
            let data = (0..2).map(|bit| vec![format!("lower.a[{bit}]"), format!("upper.y[{bit}]")]);
            let mut joins: Vec<_> = nets.iter().map(line).chain(data).collect();
            joins.sort();
            let sound = json!({
                "nets": joins, "nets_fewer": joins.len(), "close": 0, "uncovered": 0, "on_obstructions": 0,
                "unlabelled": [],
            });
            assert_eq!(found, sound, "{clock} {tech:?}");
        }
    }
}

#[test]
fn a_floorplans_pins_keep_their_layers_and_the_judge_agrees_on_the_frequency() {
    let sandbox = Sandbox::new();
    sandbox.write("design/plan.def", plan_with(&["clk_in", "bias_out"]));
    let placed = place(&sandbox, "design", "floorplan = 'plan.def'", &[]).exits(0);
    assert!(placed.stderr.contains("these pins of the floorplan are not in the block: VPWR"));
    let def = sandbox.read("out/design.def");
    for part in [
        "DIEAREA ( -100460 0 ) ( 500120 400000 ) ;",
        "LAYER SIG2 ( -2500 -5000 ) ( 2500 5440 ) + PLACED ( 110000 400000 )",
        "LAYER SIG2 ( -2500 -2720 ) ( 2500 5000 ) + PLACED ( 110000 0 )",
        "LAYER CLK ( -2500 -2720 ) ( 2500 5000 ) + PLACED ( 300000 0 )",
    ] {
        assert!(def.contains(part), "{part} is not in {def}");
    }
    assert!(sandbox.read("out/design.block.lef").contains("SIZE 600.58 BY 408.16 ;"));
    let Some(judged) = judge(&sandbox.path("design/design.v"), &sandbox.path("out"), &["--routed"])
    else {
        return;
    };
    let report = placed.json();
    assert_eq!(report["ghz"], judged["ghz"]);
    // The judge starts at the first row, and the clock's pin is 400 µm along the far edge.
    let lead = report["latency_ps"].as_f64().unwrap() - judged["latency_ps"].as_f64().unwrap();
    assert!((4.0..9.0).contains(&lead), "{lead} ps");
}

#[test]
fn a_chip_with_leads_of_unequal_length_computes_at_its_top_frequency() {
    let (Some(circuit), Some(_)) = (shared("tools/circuit.py"), crate::support::tool("ngspice"))
    else {
        return;
    };
    let sandbox = Sandbox::new();
    let config =
        "clock = 'four-phase'\n[constraints.line_pins]\nclk2_in.bottom = 1600\nclk1_out.left = 30";
    let ghz = place(&sandbox, "design", config, &[]).exits(0).json()["ghz"].as_f64().unwrap();
    assert!(ghz < 5.0, "the lead costs nothing");
    let Some(mut python) = python_with("tomllib") else { return };
    python.arg("-B").arg(circuit).args([
        "design/design.v",
        "out",
        "--vectors",
        "4",
        "--ghz",
        &ghz.to_string(),
    ]);
    run(python.current_dir(sandbox.root())).exits(0);
}

#[test]
fn what_the_parent_has_in_the_way_or_out_of_reach_is_refused_by_name() {
    let sandbox = Sandbox::new();
    let cases = [
        (
            "met4 1600 + SHAPE STRIPE ( 200000 0 ) ( * 400000 )",
            "SIG1 1600 ( 0 5000 ) ( 400000 * )",
            "net VPWR (line 12) on SIG1 is in the way of",
        ),
        ("LAYER met4", "LAYER BIAS", "pin VPWR on BIAS is in the way of"),
        (
            "LAYER SIG1",
            "LAYER met2",
            "the floorplan has y[1] on met2, and it must be on SIG1 or SIG2",
        ),
        (
            "( 210000 -720 )",
            "( 220000 -720 )",
            "impossible: y[1] is held at x = 220 µm, which is off the site grid",
        ),
        ("( 100000 405440 )", "( 100000 305440 )", "the floorplan has a[0] at y = 302.94 µm"),
    ];
    for (old, new, reason) in cases {
        sandbox.write("design/plan.def", plan_with(&[]).replace(old, new));
        let said = place(&sandbox, "design", "floorplan = 'plan.def'", &[]).exits(1).stdout;
        assert!(said.contains(reason), "{new}: {said}");
    }
    sandbox.write("design/plan.def", plan_with(&[]));
    place(&sandbox, "design", "floorplan = 'plan.def'", &[]).exits(0);
    sandbox.write("out/riverplace.toml", "floorplan = 'plan.def'");
    sandbox.write("out/plan.def", plan_with(&[]).replace(cases[0].0, cases[0].1));
    assert!(sandbox.riverplace(&["check", "out/design.v"]).exits(1).stdout.contains(cases[0].2));
    for (config, reason) in [
        ("clk1_in.top = 10", "has the pins clk_in, clk_out,"),
        ("clk_in.left = 9000", "clk_in has no free way to y = 9000 µm"),
    ] {
        let said = place(&sandbox, "design", &format!("constraints.line_pins.{config}"), &[])
            .exits(1)
            .stdout;
        assert!(said.contains(reason), "{config}: {said}");
    }
}

#[test]
fn a_written_def_serves_as_the_floorplan_of_its_own_block() {
    let text = BLOCK.replace("NAME", "design");
    let Placed { sandbox, .. } = Placed::new(&text, "tech/reference.toml", &[]);
    let again = [
        "place",
        "out/design.v",
        "--incremental",
        "--out",
        "again",
        "--floorplan",
        "out/design.def",
    ];
    assert_eq!(sandbox.riverplace(&again).exits(0).stderr, "");
    assert_eq!(sandbox.read("again/design.block.lef"), sandbox.read("out/design.block.lef"));
}

#[test]
fn a_gate_inside_an_instance_is_held_by_its_path_in_the_def() {
    let sandbox = Sandbox::new();
    let half = "module half (input p, r, output q); and_bb g1 (p, r, q); endmodule\n";
    sandbox.write(
        "m.v",
        format!("{half}module m (input a, b, output y); half u1 (a, b, y); endmodule"),
    );
    let component = "COMPONENTS 1 ; - u1|g1 and_bb + FIXED ( 200 0 ) N ; END COMPONENTS";
    let plan = format!(
        "DIVIDERCHAR \"|\" ; UNITS DISTANCE MICRONS 1 ; DIEAREA ( 0 0 ) ( 400 200 ) ; {component} END DESIGN"
    );
    sandbox.write("plan.def", plan);
    sandbox.riverplace(&["place", "m.v", "--out", "out", "--floorplan", "plan.def"]).exits(0);
    assert!(sandbox.read("out/m.def").contains("- u1.g1 and_bb + PLACED ( 200000 "));
}
