//! No command replaces its input, and a failed write leaves earlier results whole.
#![cfg(unix)]

use std::fs;
use std::os::unix::fs::symlink;
use std::process::Command;

use super::{assert_says, contents, sandbox_with};
use crate::support::{BINARY, Sandbox, run};

#[test]
fn the_input_is_never_replaced_by_any_path() {
    let sandbox = sandbox_with(&["half_adder.v"]);
    let source = sandbox.read("half_adder.v");
    for folder in ["soft", "hard"] {
        fs::create_dir(sandbox.path(folder)).unwrap();
    }
    symlink(".", sandbox.path("here")).unwrap();
    symlink("../half_adder.v", sandbox.path("soft/half_adder.def")).unwrap();
    fs::hard_link(sandbox.path("half_adder.v"), sandbox.path("hard/half_adder.v")).unwrap();

    for out in [".", "new/..", "here", "soft", "hard"] {
        let run = sandbox.riverplace(&["place", "half_adder.v", "--out", out]).exits(2);
        assert_says(&run.stderr, "would replace the input half_adder.v");
    }
    sandbox.riverplace(&["legalize", "half_adder.v", "--out", "here/half_adder.v"]).exits(2);
    assert_eq!(contents(sandbox.root()), [("half_adder.v".into(), source.into())].into());
}

#[test]
fn an_unwritable_output_leaves_earlier_results_whole() {
    let sandbox = sandbox_with(&["half_adder.v"]);
    let place = |out| sandbox.riverplace(&["place", "half_adder.v", "--out", out, "--no-route"]);
    assert_says(&place("half_adder.v").exits(2).stderr, "it is not a folder");

    sandbox.write("out/half_adder.v", "earlier");
    fs::create_dir(sandbox.path("out/half_adder.svg")).unwrap();
    let earlier = contents(&sandbox.path("out"));
    assert_says(&place("out").exits(2).stderr, "cannot write out/half_adder.svg");
    assert_eq!(contents(&sandbox.path("out")), earlier);
}

/// A limit on the size of files fails a write halfway, as a full disk does.
#[test]
fn a_write_that_fails_halfway_leaves_earlier_results_whole() {
    let sandbox = sandbox_with(&["half_adder.v"]);
    sandbox.riverplace(&["place", "half_adder.v", "--out", "out", "--no-route"]).exits(0);
    let earlier = contents(&sandbox.path("out"));

    let script = "trap '' XFSZ; ulimit -f 4; exec \"$0\" place half_adder.v --out out";
    let run = run(Command::new("sh").args(["-c", script, BINARY]).current_dir(sandbox.root()));

    assert_says(&run.exits(2).stderr, "cannot write out/half_adder.");
    assert!(contents(&sandbox.path("out")) == earlier);
}

#[test]
fn a_second_run_leaves_nothing_of_the_first() {
    let sandbox = sandbox_with(&["half_adder.v"]);
    sandbox.riverplace(&["place", "half_adder.v", "--out", "reused"]).exits(0);
    for out in ["reused", "fresh"] {
        sandbox.riverplace(&["place", "half_adder.v", "--out", out, "--no-route"]).exits(0);
    }
    assert!(contents(&sandbox.path("reused")) == contents(&sandbox.path("fresh")));
}

#[test]
fn the_placement_file_of_the_input_is_not_replaced() {
    let sandbox = Sandbox::new();
    sandbox.write("m.vg", "module m(input a, output y); bfr u (a, y); endmodule");
    sandbox.write("m.v", "the RTL");
    let refusal = sandbox.riverplace(&["place", "m.vg", "--out", "."]).exits(2).stderr;
    assert!(refusal.contains("is the placement file of the input m.vg"), "{refusal}");
    assert_eq!(sandbox.read("m.v"), "the RTL");
}

#[test]
fn nothing_that_a_run_reads_or_its_technology_was_made_from_is_replaced() {
    let sandbox = Sandbox::new();
    sandbox.riverplace(&["sample", "--out", "kit"]).exits(0);
    let import = ["import", "kit/sample.lef", "--gds", "kit/sample.gds", "--out", "tech.toml"];
    sandbox.riverplace(&import).exits(0);
    sandbox.write("riverplace.toml", "tech = 'tech.toml'");
    sandbox.write("sample.v", "module m(input a, output y); bfr u (a, y); endmodule");
    // A result's own LEF is replaced like the rest of it.
    for _ in 0..2 {
        sandbox.riverplace(&["place", "sample.v", "--out", "out"]).exits(0);
    }
    sandbox.copy(&sandbox.path("out/sample.place.json"), "sample.place.json");
    let lef = "would replace the LEF of the technology `sample`";
    let place = ["place", "sample.v", "--out"];
    assert_says(&sandbox.riverplace(&[&place[..], &["kit"]].concat()).exits(2).stderr, lef);

    let inputs = ["kit/sample.gds", "tech.toml", "riverplace.toml", "sample.place.json"];
    let victims = inputs.map(|input| (input, "would replace the input"));
    for (victim, refusal) in victims.into_iter().chain([("kit/sample.lef", lef)]) {
        let before = fs::read(sandbox.path(victim)).unwrap();
        fs::remove_file(sandbox.path("out/sample.def")).unwrap();
        symlink(format!("../{victim}"), sandbox.path("out/sample.def")).unwrap();
        let spelt = format!("new/../{victim}");
        for command in [
            &["place", "sample.v", "--out", "out"][..],
            &["legalize", "sample.v", "--out", &spelt],
            &["simulate", "sample.v", "--simulator", BINARY, "--plot", &spelt],
        ] {
            assert_says(&sandbox.riverplace(command).exits(2).stderr, refusal);
        }
        assert_eq!(fs::read(sandbox.path(victim)).unwrap(), before);
    }
}

#[test]
fn two_outputs_are_never_one_file() {
    let sandbox = sandbox_with(&["half_adder.v"]);
    fs::create_dir(sandbox.path("out")).unwrap();
    symlink("half_adder.def", sandbox.path("out/half_adder.svg")).unwrap();
    let run = sandbox.riverplace(&["place", "half_adder.v", "--out", "out"]).exits(2);
    assert_says(&run.stderr, "name the same file");
}
