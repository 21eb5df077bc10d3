//! Feed-throughs: `--skip-rows`, and what becomes of a chip that has them.

use serde_json::{Value, json};

use crate::support::{Sandbox, fixture, in_repository, judge};

const SOURCE: &str = "adder16.v";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy(&fixture(SOURCE), SOURCE);
    sandbox
}

fn place(sandbox: &Sandbox, file: &str, out: &str, flags: &[&str]) -> Value {
    let effort: &[_] = if flags.contains(&"--incremental") { &[] } else { &["--effort", "1"] };
    let place = ["place", file, "--out", out, "--json"];
    sandbox.riverplace(&[&place, effort, flags].concat()).exits(0).json()
}

fn feed_throughs(report: &Value) -> u64 {
    report["cells"]["thru"].as_u64().unwrap_or(0)
}

/// The judge must pass the result, and find the report's figures.
#[track_caller]
fn assert_judged(sandbox: &Sandbox, file: &str, out: &str, report: &Value, flags: &[&str]) {
    let flags = [&["--routed"], flags].concat();
    let Some(found) = judge(&sandbox.path(file), &sandbox.path(out), &flags) else { return };
    for key in ["jj", "ghz", "worst_slack_um", "latency_ps"] {
        assert_eq!(found[key].as_f64(), report[key].as_f64(), "{key}");
    }
}

#[test]
fn skipping_saves_junctions_at_the_same_frequency_and_a_lower_target_saves_more() {
    let sandbox = sandbox();
    let plain = place(&sandbox, SOURCE, "plain", &[]);
    let skipped = place(&sandbox, SOURCE, "skipped", &["--skip-rows"]);
    let slow = place(&sandbox, SOURCE, "slow", &["--skip-rows", "--target-ghz", "2"]);
    assert_eq!(feed_throughs(&plain), 0);
    let [jj, ghz] =
        ["jj", "ghz"].map(|key| [&plain, &skipped, &slow].map(|it| it[key].as_f64().unwrap()));
    assert!(jj[2] < jj[1] && jj[1] < 0.85 * jj[0], "{jj:?}");
    assert!(ghz[1] >= ghz[0] && (2.0..ghz[0]).contains(&ghz[2]), "{ghz:?}");
    // In a stored placement nothing moves, so that is what annealing has to beat.
    let linked = place(&sandbox, "plain/adder16.v", "linked", &["--skip-rows", "--incremental"]);
    assert_eq!(linked["incremental"]["moved"], 0);
    assert!((jj[1] + 1.0..jj[0]).contains(&linked["jj"].as_f64().unwrap()), "{}", linked["jj"]);
    assert_judged(&sandbox, SOURCE, "skipped", &skipped, &[]);
    assert_judged(&sandbox, SOURCE, "slow", &slow, &[]);
}

#[test]
fn runs_keep_the_margin_in_a_technology_with_odd_pins() {
    let (sandbox, tech) = (sandbox(), in_repository("tech/compact.toml"));
    sandbox.write("riverplace.toml", "skip_rows = true\nmargin_um = 20");
    let tech = ["--tech", tech.to_str().unwrap()];
    let report = place(&sandbox, SOURCE, "out", &tech);
    assert!(feed_throughs(&report) > 50 && report["worst_slack_um"].as_i64() >= Some(20));
    assert_judged(&sandbox, SOURCE, "out", &report, &tech);
}

#[test]
fn runs_stay_within_budget_in_channels_that_fill_a_floorplan() {
    let (sandbox, file) = (Sandbox::new(), "comparator_plain.v");
    sandbox.copy(&fixture(file), file);
    let free = place(&sandbox, file, "free", &[]);
    let [width, height] = ["width_um", "height_um"].map(|key| free[key].as_i64().unwrap());
    let (width, height) = (width / 20 * 20 + 400, height * 2);
    let die = format!("DIEAREA ( 0 0 ) ( {width}000 {height}000 ) ;");
    sandbox.write("plan.def", format!("UNITS DISTANCE MICRONS 1000 ;\n{die}\nEND DESIGN\n"));
    let report = place(&sandbox, file, "out", &["--skip-rows", "--floorplan", "plan.def"]);
    assert!(feed_throughs(&report) > 0 && report["height_um"] == height, "{report}");
    assert_eq!(report["violations"], 0);
}

#[test]
fn a_chip_with_feed_throughs_reads_back_stays_put_and_is_repaired() {
    let (sandbox, chip) = (sandbox(), &format!("chip/{SOURCE}"));
    let first = place(&sandbox, SOURCE, "chip", &["--skip-rows", "--target-ghz", "3"]);
    let checked = sandbox.riverplace(&["check", chip, "--json"]).exits(0).json();
    assert_eq!(checked["diagnostics"], json!([]));
    place(&sandbox, chip, "same", &["--incremental"]);
    for file in ["adder16.v", "adder16.def", "adder16.place.json"] {
        assert_eq!(sandbox.read(&format!("same/{file}")), sandbox.read(&format!("chip/{file}")));
    }

    // Every buffer becomes a feed-through, which breaks every rule that a run has.
    let text = sandbox.read(chip);
    sandbox.write(chip, text.replace("  bfr ", "  thru "));
    let checked = sandbox.riverplace(&["check", chip, "--json"]).exits(1).json();
    let has = |code| checked["diagnostics"].as_array().unwrap().iter().any(|it| it["code"] == code);
    assert!(has("feed-through") && has("wire-too-long"), "{checked}");
    let mended = place(&sandbox, chip, "mended", &["--incremental", "--target-ghz", "3"]);
    assert_eq!((&mended["jj"], &mended["incremental"]["moved"]), (&first["jj"], &json!(0)));
    assert_judged(&sandbox, SOURCE, "mended", &mended, &[]);

    // A gate takes a signal from higher up, which needs a splitter and a new chain.
    let operand = |line: &str| line.split(".a(").nth(1)?.split(')').next().map(str::to_owned);
    let gates: Vec<_> = text.lines().filter(|line| line.starts_with("  and_")).collect();
    let (early, late) = (operand(gates[2]).unwrap(), operand(gates[gates.len() / 2]).unwrap());
    sandbox.write(chip, text.replace(&format!(".a({late})"), &format!(".a({early})")));
    let repaired = place(&sandbox, chip, "repaired", &["--incremental"]);
    assert!(feed_throughs(&repaired) > feed_throughs(&first) * 3 / 4, "{}", repaired["cells"]);
    assert!(repaired["ghz"].as_f64() > Some(2.9) && repaired["violations"] == 0);

    // A new placement has feed-throughs only if they are asked for, and says what became of these.
    sandbox.write(chip, text);
    let afresh = place(&sandbox, chip, "afresh", &[]);
    assert_eq!((feed_throughs(&afresh), &afresh["replaced_cells"][0]["from"]), (0, &json!("thru")));
}

#[test]
fn optimised_logic_keeps_its_frequency_and_computes_through_its_runs() {
    let (sandbox, file) = (Sandbox::new(), "m.v");
    let rtl =
        "module m (input [7:0] a, output y, z); assign y = &a | ^a[2:0]; assign z = a[7] & ~a[0];";
    sandbox.write(file, format!("{rtl} endmodule"));
    let plain = place(&sandbox, file, "plain", &["--optimize"]);
    let skipped = place(&sandbox, file, "out", &["--optimize", "--skip-rows"]);
    assert!(feed_throughs(&skipped) > 0 && skipped["jj"].as_u64() < plain["jj"].as_u64());
    assert!(skipped["ghz"].as_f64() >= plain["ghz"].as_f64());
    let library = in_repository("tech/textbook.cir");
    let simulate = ["simulate", "out/m.v", "--json", "--spice", library.to_str().unwrap()];
    let text = sandbox.read("out/m.v");
    let thru = text.split("  thru ").nth(1).and_then(|rest| rest.split(' ').next()).unwrap();
    let simulate = [&simulate[..], &["--probe", thru, "--plot", "waves.svg"]].concat();
    let found = sandbox.riverplace(&simulate).exits(0).json();
    assert!(found["wrong_bits"] == 0 && found["bits"].as_u64() > Some(0), "{found}");
}

#[test]
fn four_phases_cannot_skip_rows() {
    let place = ["place", SOURCE, "--out", "out", "--skip-rows", "--clock", "four-phase"];
    let stderr = sandbox().riverplace(&place).exits(2).stderr;
    assert!(stderr.contains("rows cannot be skipped under four-phase clocking"), "{stderr}");
}

#[test]
fn a_designers_own_module_may_be_called_thru() {
    let sandbox = Sandbox::new();
    let own = "module thru (input a, output q); assign q = ~a; endmodule
      module top (input a, b, output y); thru t (a, n); and_bb g (.a(n), .b(b), .q(y)); endmodule";
    sandbox.write("own.v", own);
    assert_eq!(place(&sandbox, "own.v", "out", &[])["jj"], 6);
}
