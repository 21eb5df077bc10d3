//! The built-in simulator beside ngspice, and what only it can do.

use serde_json::Value;

use super::support::{HSTP, assert_says, placed, simulate};
use crate::support::{Sandbox, in_repository, run, shared, tool};

/// For each lane of a plot, the height of each reading above its axis, in µA.
fn readings(plot: &str) -> Vec<Vec<f64>> {
    let number = |text: &str, after: &str, before: char| -> f64 {
        text.split_once(after).unwrap().1.split(before).next().unwrap().parse().unwrap()
    };
    let lane = |lane: &str| {
        let (scale, axis) = (number(lane, "", ' '), lane.split_once("<path d=").unwrap().1);
        let dots = lane.split("<circle").skip(1);
        dots.map(|dot| (number(axis, " ", 'H') - number(dot, "cy=\"", '"')) * scale / 24.0)
            .collect()
    };
    plot.split('±').skip(2).map(lane).collect()
}

/// The weakest reading agrees closely. The plot's dots are single samples, which ring.
fn assert_agrees_with_ngspice(sandbox: &Sandbox, call: &str, more: &[&str]) {
    let [ours, theirs] = ["builtin", "ngspice"].map(|simulator| {
        let call = format!("{call} --vectors 4 --json --simulator {simulator} --plot a.svg");
        let json = simulate(sandbox, &call, more).exits(0).json();
        assert_eq!(json["simulator"], simulator);
        (json["weakest_output_ua"].as_f64().unwrap(), readings(&sandbox.read("a.svg")).concat())
    });
    assert!((ours.0 / theirs.0 - 1.0).abs() < 0.02, "{call}: {} and {}", ours.0, theirs.0);
    assert!(ours.1.len() >= 8 && ours.1.len() == theirs.1.len());
    for (ours, theirs) in ours.1.iter().zip(&theirs.1) {
        assert!((ours - theirs).abs() < 0.6 + 0.03 * theirs.abs(), "{call}: {ours} and {theirs}");
    }
}

#[test]
fn it_agrees_with_ngspice_on_every_cell_of_a_real_library() {
    let (Some(_), Some(library)) = (tool("ngspice"), shared(HSTP)) else { return };
    let library = ["--spice", library.to_str().unwrap()];
    assert_agrees_with_ngspice(&placed("every_cell.v"), "out/every_cell.v --ghz 2.5", &library);
}

#[test]
fn it_agrees_with_ngspice_under_four_phases_and_on_a_lossy_clock_line() {
    let Some(_) = tool("ngspice") else { return };
    let sandbox = placed("full_adder.v");
    let tech = std::fs::read_to_string(in_repository("tech/reference.toml")).unwrap();
    sandbox.write("lossy.toml", tech.replace("[timing]", "[timing]\nloss_tangent = 0.3"));
    assert_agrees_with_ngspice(&sandbox, "out/full_adder.v --tech lossy.toml --ghz 3", &[]);
    for (loss, exit) in [("0", 0), ("0.5", 1)] {
        let slow = format!("min_stage = 50.0\nloss_tangent = {loss}");
        sandbox.write("lossy.toml", tech.replace("min_stage = 5.0", &slow));
        simulate(&sandbox, "out/full_adder.v --tech lossy.toml", &[]).exits(exit);
    }

    sandbox
        .riverplace(&["place", "full_adder.v", "--out", "four", "--clock", "four-phase"])
        .exits(0);
    assert_agrees_with_ngspice(&sandbox, "four/full_adder.v --ghz 3 --probe a", &[]);
}

#[test]
fn noise_and_spread_spoil_bits_alike_on_any_number_of_threads() {
    let sandbox = placed("half_adder.v");
    let wrong = |threads: &str, flags: &str| -> Value {
        let call = format!("simulate out/half_adder.v --vectors 80 --ghz 10 --json {flags}");
        let mut command = sandbox.command(&call.split(' ').collect::<Vec<_>>());
        run(command.env("RAYON_NUM_THREADS", threads)).json()["wrong"].take()
    };
    assert_eq!(wrong("2", "--kelvin 4.2 --spread 0.01"), Value::Array(vec![]));
    for flags in ["--kelvin 500", "--spread 0.4"] {
        let first = wrong("1", flags);
        assert!(first[0]["cell"].is_string(), "{flags}");
        assert_eq!(wrong("3", flags), first);
        assert_ne!(wrong("2", &format!("{flags} --seed 2")), first);
    }
}

#[test]
fn it_reports_the_energy_and_plots_probed_nets() {
    let sandbox = placed("half_adder.v");
    let call = "out/half_adder.v --plot a.svg --probe a --probe g_both --probe sum";
    let text = simulate(&sandbox, call, &[]).exits(0).stdout;
    assert_says(&text, "builtin, without noise");
    assert_says(&text, " aJ in each cycle");
    let json = simulate(&sandbox, call, &["--json"]).exits(0).json();
    // A junction takes a few zeptojoules, and the layout has a few dozen.
    assert!((0.03..1.0).contains(&json["energy_per_cycle_aj"].as_f64().unwrap()), "{json}");

    let lanes = readings(&sandbox.read("a.svg"));
    let bits = |lane: usize| lanes[lane].iter().map(|&ua| ua > 0.0).collect::<Vec<_>>();
    assert_eq!(lanes.len(), 4, "sum and carry, then a and the gate");
    assert!(lanes[2].iter().all(|ua| (ua.abs() - 10.0).abs() < 0.1), "{lanes:?}");
    assert!(bits(3).contains(&true) && [bits(0), bits(1)].contains(&bits(3)));
}
