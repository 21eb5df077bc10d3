//! Circuits with registers, from RTL to a layout and back through the written netlist.

use std::path::Path;

use serde_json::{Value, json};

use crate::lsp::client::{Editor, capable};
use crate::support::{Run, Sandbox, fixture, python_with, run, shared, tool};

const PLACE: [&str; 6] = ["place", "--effort", "1", "--out", "out", "--json"];
const FOUR_PHASE: [&str; 2] = ["--clock", "four-phase"];

fn place_rtl(sandbox: &Sandbox, source: &Path, flags: &[&str]) -> Run {
    run(sandbox.command(&PLACE).arg(source).arg("--optimize").args(flags))
}

/// Runs the independent check of a result with state.
fn judge(source: &Path, sandbox: &Sandbox) {
    let (Some(script), Some(mut python)) = (shared("tools/state.py"), python_with("tomllib"))
    else {
        return;
    };
    run(python.arg("-B").arg(script).arg(source).arg(sandbox.path("out"))).exits(0);
}

fn diagnostics(sandbox: &Sandbox, args: &[&str]) -> Vec<(String, String)> {
    let found = sandbox.riverplace(&[&["check", "--json"], args].concat()).json();
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let all = found["diagnostics"].as_array().unwrap().iter();
    all.map(|it| (text(&it["code"]), text(&it["message"]))).collect()
}

fn counter() -> Option<(Sandbox, Value)> {
    let (sandbox, source) = (Sandbox::new(), fixture("rtl/counter.v"));
    tool("yosys")?;
    let report = place_rtl(&sandbox, &source, &FOUR_PHASE).exits(0).json();
    Some((sandbox, report))
}

#[test]
fn the_public_designs_pass_the_independent_check() {
    let (Some(folder), Some(_)) = (shared("rtl/state"), tool("yosys")) else { return };
    for (name, most_cycles, dropped) in
        [("accumulator", 8, 0), ("edge_detector", 1, 0), ("lfsr", 2, 0), ("pipeline", 1, 2)]
    {
        let (sandbox, source) = (Sandbox::new(), folder.join(name).with_extension("v"));
        let report = place_rtl(&sandbox, &source, &FOUR_PHASE).exits(0).json();
        assert!(report["cycles_per_step"].as_u64().unwrap() <= most_cycles, "{name}");
        assert!(report["ghz"].as_f64().unwrap() >= 2.0, "{name}");
        assert_eq!(report["dropped_register_stages"], dropped, "{name}");
        judge(&source, &sandbox);
    }
}

#[test]
fn a_written_netlist_with_feedback_is_checked_kept_and_placed_again() {
    let Some((sandbox, report)) = counter() else { return };
    let (source, written) = (fixture("rtl/counter.v"), sandbox.read("out/counter.v"));
    judge(&source, &sandbox);
    assert_eq!(diagnostics(&sandbox, &["out/counter.v"]), []);
    let found = diagnostics(&sandbox, &["out/counter.v", "--clock", "delay-line"]);
    assert!(found.iter().any(|(code, why)| code == "loop" && why.contains("--clock four-phase")));

    sandbox.write("counter.v", &written);
    sandbox.write("counter.place.json", sandbox.read("out/counter.place.json"));
    let def = sandbox.read("out/counter.def");
    sandbox.riverplace(&["place", "counter.v", "--incremental", "--out", "out"]).exits(0);
    assert_eq!([sandbox.read("out/counter.v"), sandbox.read("out/counter.def")], [written, def]);

    let again = run(sandbox.command(&PLACE).arg("counter.v").args(FOUR_PHASE)).exits(0).json();
    assert_eq!(again["cycles_per_step"], report["cycles_per_step"]);
    judge(&source, &sandbox);
}

#[test]
fn feedback_fills_a_floorplan_and_keeps_to_a_width_or_says_why_not() {
    let Some((sandbox, free)) = counter() else { return };
    let source = fixture("rtl/counter.v");
    let place = |flags: &[&str]| place_rtl(&sandbox, &source, &[&FOUR_PHASE, flags].concat());
    let die = "DIEAREA ( 0 0 ) ( 1000000 5000000 ) ;";
    sandbox.write("plan.def", format!("UNITS DISTANCE MICRONS 1000 ;\n{die}\nEND DESIGN\n"));
    assert_eq!(place(&["--floorplan", "plan.def"]).exits(0).json()["height_um"], 5000);
    judge(&source, &sandbox);

    let width = free["width_um"].to_string();
    place(&["--max-width", &width, "--target-ghz", "3"]).exits(0);
    judge(&source, &sandbox);
    let refusal = place(&["--max-width", "200"]).exits(1).json().to_string();
    assert!(refusal.contains("cannot be held to 200 µm"), "{refusal}");
}

#[test]
fn a_change_that_slows_every_step_gets_a_warning() {
    let (sandbox, Some(_)) = (Sandbox::new(), tool("yosys")) else { return };
    let place = |next: &str, flags: &[&str]| {
        let ports = "input clk, rst, input [5:0] a, output reg y";
        let text =
            format!("module m({ports}); always @(posedge clk) y <= !rst & {next}; endmodule");
        sandbox.write("m.v", text);
        let place = ["place", "m.v", "--optimize", "--out", "out", "--json"];
        sandbox.riverplace(&[&place, &FOUR_PHASE[..], flags].concat()).exits(0)
    };
    let before = place("(y | a[0])", &[]).json()["cycles_per_step"].clone();
    sandbox.write("m.place.json", sandbox.read("out/m.place.json"));
    let changed = place("(y ? ^a : &a)", &["--incremental"]);
    let after = changed.json()["cycles_per_step"].clone();
    let warning = format!("a step now takes {after} clock cycles, and took {before}");
    assert!(after != before && changed.stderr.contains(&warning), "{}", changed.stderr);
}

#[test]
fn a_change_that_adds_registers_keeps_the_chip_and_one_that_shifts_outputs_warns() {
    let (sandbox, Some(_)) = (Sandbox::new(), tool("yosys")) else { return };
    let place = |file: &str, flags: &[&str]| {
        run(sandbox.command(&["place", file, "--out", "out"]).args(FOUR_PHASE).args(flags)).exits(0)
    };
    let write = |rise: &str| {
        let ports = "input clk, a, output rise, output reg [1:0] p";
        let state = "reg x, y; always @(posedge clk) begin x <= a; y <= x; p <= {x, y}; end";
        sandbox.write("m.v", format!("module m({ports}); {state} assign rise = {rise}; endmodule"));
    };
    write("x & ~y");
    place("m.v", &["--optimize"]);
    let stored = sandbox.read("out/m.place.json");
    sandbox.write("m.place.json", &stored);
    sandbox.write("cells.v", sandbox.read("out/m.v"));
    sandbox.write("cells.place.json", &stored);
    let again = place("cells.v", &["--incremental"]).stdout;
    assert!(again.contains("Dropped 1 stage") && !again.contains("It had"), "{again}");
    assert_eq!(sandbox.read("out/cells.place.json"), stored);

    write("a & ~x");
    let changed = place("m.v", &["--optimize", "--incremental"]);
    let warning =
        "warning: the outputs now come 0 steps earlier than the source's, and came 1 earlier";
    assert!(changed.stderr.contains(warning), "{}", changed.stderr);
    assert!(!changed.stderr.contains("fell back"), "{}", changed.stderr);
    assert!(changed.stdout.contains(" JJs before the edit."), "{}", changed.stdout);
}

#[test]
fn the_editor_finds_a_run_that_goes_up_too_far_and_repairs_it() {
    let Some((sandbox, _)) = counter() else { return };
    let (name, file) = ("out/counter.v", "out/counter.place.json");
    let mut placement: Value = serde_json::from_str(&sandbox.read(file)).unwrap();
    let rows = placement["rows"].as_array_mut().unwrap().iter_mut();
    let mut cells = rows.flat_map(|row| row["cells"].as_array_mut().unwrap());
    cells.find(|cell| cell["name"] == "count_0_reg_up2").unwrap()["x"] = json!(2000);
    sandbox.write(file, placement.to_string());

    let mut editor = Editor::start(&sandbox, &capable());
    editor.open(name);
    let violation = editor.diagnostics(name).remove(0);
    assert!(violation["message"].as_str().unwrap().starts_with("the run to count_0_reg_up4_q"));
    editor.repair_all(name);
    assert_eq!(editor.codes(name), [""; 0]);
}

#[test]
fn a_loop_of_four_cells_and_a_delay_of_four_buffers_get_their_ways_up() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "held.v",
        "module held (input a, output y);
           and_bb g (.a(a), .b(s), .q(n)); spl2 f (.a(n), .q0(y), .q1(p));
           bfr b1 (.a(p), .q(r)); inv b2 (.a(r), .q(s));
         endmodule",
    );
    sandbox.write(
        "rise.v",
        "module rise (input a, output y);
           spl2 f (.a(a), .q0(now), .q1(d0)); bfr b1 (.a(d0), .q(d1)); bfr b2 (.a(d1), .q(d2));
           bfr b3 (.a(d2), .q(d3)); bfr b4 (.a(d3), .q(d4)); and_bi g (.a(now), .b(d4), .q(y));
         endmodule",
    );
    for name in ["held.v", "rise.v"] {
        let report = run(sandbox.command(&PLACE).arg(name).args(FOUR_PHASE)).exits(0).json();
        assert_eq!([&report["cycles_per_step"], &report["cells"]["thru"]], [1, 4]);
    }
    let refusal = run(sandbox.command(&PLACE).arg("held.v")).exits(1).json().to_string();
    assert!(refusal.contains("--clock four-phase"), "{refusal}");
}

#[test]
fn state_that_cannot_be_built_is_refused_by_name() {
    let (sandbox, Some(_)) = (Sandbox::new(), tool("yosys")) else { return };
    let place = |body: &str, flags: &[&str]| {
        let header = "module m(input clk, r, a, input [10:0] at, output reg y); reg p;";
        place_rtl(&sandbox, &sandbox.write("m.v", format!("{header}\n{body}\nendmodule")), flags)
    };
    let cases = [
        ("always @(posedge clk, posedge r) if (r) y <= 0; else y <= a;", "m.v:2: `y` has an async"),
        ("always @(posedge clk) p <= a; always @(posedge r) y <= p;", "a chip has one clock"),
        ("always @(posedge clk) p <= a; always @(negedge clk) y <= p;", "another clock edge"),
        ("wire g = clk & r; always @(posedge g) y <= a;", "`y` is not clocked by an input"),
        ("always @(posedge clk) p <= a; always @* y = p & clk;", "`clk` is the clock"),
        ("initial y = 0; always @(posedge clk) y <= y ^ a;", "`y` depends on its initial value"),
        ("always @(posedge clk) y <= ~y;", "`y_reg` depends on no input"),
        ("reg big [0:2047]; always @(posedge clk) begin big[at] <= a; y <= big[~at]; end", "`big`"),
    ];
    for (body, expected) in cases {
        let refusal = place(body, &FOUR_PHASE).exits(1).json().to_string();
        assert!(refusal.contains(expected), "{body}: {refusal}");
    }
    let resettable = "initial y = 1; always @(posedge clk) y <= !r & (y ^ a);";
    assert!(
        place(resettable, &FOUR_PHASE).exits(0).stderr.contains("initial value of `y` is lost")
    );
    let refusal = place(resettable, &[]).exits(1).json().to_string();
    assert!(refusal.contains("`y_reg` holds state"), "{refusal}");
    let piped = place("always @(posedge clk) y <= a & r;", &[]).exits(0).json();
    assert_eq!(piped["dropped_register_stages"], 1);
}

#[test]
fn a_counter_counts_at_junction_level_and_fails_when_clocked_too_fast() {
    let Some((sandbox, report)) = counter() else { return };
    let simulate = ["simulate", "out/counter.v", "--vectors", "12", "--json"];
    let found = sandbox.riverplace(&simulate).exits(0).json();
    assert_eq!(found["bits"], 3 * 12 * report["cycles_per_step"].as_u64().unwrap());
    assert!(found["reset_vectors"].as_u64() > Some(0));
    run(sandbox.command(&simulate).args(["--ghz", "30"])).exits(1);
}
