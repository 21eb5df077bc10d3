//! Unusable calls, files and simulators, JoSIM's protocol, and Ctrl-C. None of it needs ngspice.

use std::io::Read;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, Stdio};
use std::{fs, io};

use super::support::{assert_says, placed, script, simulate};
use crate::support::{Sandbox, in_repository, run};

/// Answers as JoSIM does, with 9 µA in every wire up to this many ps.
fn josim_until(ps: u32) -> String {
    format!(
        r#"[ "$*" = "-m -o waves.csv deck.cir" ] || exit 3
        head=time row=
        while read -r card kind device; do
          case "$card $kind $device" in
            ".print devi Lw"*) head="$head,\"I(LW${{device#Lw}})\"" row=$row,9.0e-06;;
            ".print devi Lf"*) head="$head,\"I(LF${{device#Lf}})\"" row=$row,0;;
          esac
        done <deck.cir
        printf '%s\n' "$head" "0$row" "1e-12$row" "{ps}e-12$row" >waves.csv"#
    )
}

/// A library that the built-in simulator cannot take.
fn with_a_resistor() -> String {
    let library = fs::read_to_string(in_repository("tech/textbook.cir")).unwrap();
    library.replace("Lout q 0", "Rloss q 0 1k\nLout q 0")
}

#[test]
fn josim_is_found_gets_its_dialect_and_is_read_back() {
    let sandbox = placed("half_adder.v");
    script(&sandbox, "bin/josim-cli", &josim_until(9000));
    sandbox.write("lossy.cir", with_a_resistor());
    for more in [["--spice", "lossy.cir"], ["--simulator", "josim"]] {
        let mut command =
            sandbox.command(&["simulate", "out/half_adder.v", "--json", "--deck", "a.cir"]);
        let run = run(command.args(more).env("PATH", sandbox.path("bin"))).exits(1);
        let is_noted =
            run.stderr.contains(".rloss` in `") && run.stderr.contains("JoSIM runs instead");
        assert_eq!(is_noted, more[0] == "--spice", "{}", run.stderr);
        let json = run.json();
        assert_eq!(json["simulator"], "JoSIM");
        let wrong = json["wrong"].as_array().unwrap();
        assert!((8..16).contains(&wrong.len()), "at most one output is 1: {wrong:?}");
        assert!(wrong.iter().all(|bit| bit["expected"] == 0 && bit["current_ua"] == 9.0));
    }
    let deck = sandbox.read("a.cir");
    for card in [".model jj0 jj(rtype=1, ", "icrit=5e-5)", "b1 n_left 0 jj0\n", ".tran 0.2500p "] {
        assert_says(&deck, card);
    }
}

#[test]
fn what_is_unusable_exits_with_2_and_names_the_cause() {
    let sandbox = placed("half_adder.v");
    let (netlist, placement) =
        (sandbox.read("out/half_adder.v"), sandbox.read("out/half_adder.place.json"));
    let variant = |name: &str, netlist: &str, placement: &str| {
        sandbox.write(&format!("{name}.v"), netlist);
        sandbox.write(&format!("{name}.place.json"), placement);
    };
    variant("a", &netlist, &placement);
    variant("renamed", &netlist.replace("g_sum", "g_new"), &placement);
    variant("broken", &netlist, "{");
    variant("other", &netlist, &placement.replace("\"reference\"", "\"foundry\""));
    variant("off", &netlist, &placement.replace("0, \"from\"", "1, \"from\""));
    let ports = "module m (input a, b, c, output y);";
    let gate = "maj_iib g (.a(a), .b(b), .c(c), .q(y));";
    let rows = r#"[{"cells": []}, {"cells": [{"name": "g", "x": 0}]}]"#;
    variant(
        "iib",
        &format!("{ports}\n{gate}\nendmodule"),
        &format!(r#"{{"version": 1, "rows": {rows}}}"#),
    );
    let library = fs::read_to_string(in_repository("tech/textbook.cir")).unwrap();
    sandbox
        .write("lacking.cir", library.replace(" and_bb", " other").replace(" maj_iib", " another"));
    sandbox.write("faulty.cir", ".subckt bfr a\n.ends\n.ends");
    sandbox.write("good.cir", &library);
    sandbox.write("lossy.cir", with_a_resistor());
    script(&sandbox, "crashing", "echo 'Error: singular matrix' >&2; exit 7");
    script(&sandbox, "silent", "true");
    script(&sandbox, "early", &josim_until(60));
    script(&sandbox, "garbled", &format!("{}; echo 1,nan >>waves.csv", josim_until(9000)));
    script(&sandbox, "partial", "echo time,x >waves.csv");
    let cases = [
        ("half_adder.v", "half_adder.v has no placement"),
        ("renamed.v", "does not cover renamed.v: it lacks 1 cell (g_new)"),
        ("broken.v", "broken.place.json is unusable"),
        ("other.v", "placed in the technology `foundry`"),
        ("off.v", "off the site grid"),
        ("a.v --ghz 0", "from 0.01 to 1000"),
        ("a.v --vectors 0", "--vectors"),
        ("a.v --kelvin nan", "from 0 to 1000"),
        ("a.v --spread 2", "such as 0.02 for 2%"),
        ("a.v --probe nowhere --plot a.svg", "cannot probe `nowhere`"),
        ("a.v --simulator ./silent --kelvin 4.2", "only the built-in simulator adds noise"),
        ("a.v --simulator builtin --spice lossy.cir", "since it is a resistor"),
        ("a.v --simulator ./none", "cannot find the simulator ./none"),
        ("a.v --simulator ./a.v", "cannot run"),
        ("a.v --spice none.cir", "cannot read none.cir"),
        ("a.v --spice a.v", "a.v defines no subcircuit"),
        ("a.v --spice faulty.cir", "faulty.cir:3: "),
        ("a.v --spice lacking.cir --simulator ./silent", "no cell `and_bb`, which g_both on line"),
        ("iib.v --spice lacking.cir --simulator ./silent", "no cell `maj_iib`, which g on line 2"),
        ("a.v --simulator ./crashing", "(exit status: 7), and said:\n  Error: singular matrix"),
        ("a.v --simulator ./silent", "wrote no results"),
        ("a.v --simulator ./early", "stopped after 60 of"),
        ("a.v --simulator ./garbled", "time point 4 does not have a number in each column"),
        ("a.v --simulator ./partial", "they lack the current in Lw"),
        ("a.v --simulator ./silent --deck a.v", "would replace the input a.v"),
        ("a.v --simulator ./silent --plot a.place.json", "choose another --plot"),
        ("a.v --simulator ./silent --spice good.cir --deck good.cir", "choose another --deck"),
        ("a.v --simulator ./silent --deck x --plot ./x", "name the same file"),
    ];
    for (call, cause) in cases {
        let run = simulate(&sandbox, call, &["--json"]).exits(2);
        assert_says(&run.stderr, cause);
        assert_says(run.json()["error"].as_str().unwrap(), cause);
    }
    assert_eq!(sandbox.read("good.cir"), library);
    let alone = |words: &[&str]| run(sandbox.command(words).env("PATH", sandbox.path("out")));
    alone(&["simulate", "a.v"]).exits(0);
    let without = alone(&["simulate", "a.v", "--spice", "lossy.cir"]).exits(2).stderr;
    assert_says(&without, "since it is a resistor");
    assert_says(&without, "neither ngspice nor josim-cli is on the PATH");
    let margins = alone(&["margins", "a.v", "--simulator", "./silent"]).exits(2).stderr;
    assert_says(&margins, "it needs the built-in simulator");
}

#[test]
fn a_wire_over_its_budget_is_a_warning_and_a_broken_rule_an_error() {
    let sandbox = Sandbox::new();
    script(&sandbox, "josim", &josim_until(9000));
    let module =
        |body| format!("module m (input a, output y);\nbfr g (.a(a), .q(n));\n{body}\nendmodule");
    sandbox.write("m.v", module("bfr h (.a(n), .q(y));"));
    let rows = [("a", 0), ("g", 0), ("h", 2000), ("y", 2000)]
        .map(|(name, x)| serde_json::json!({ "cells": [{ "name": name, "x": x }] }));
    sandbox.write("m.place.json", serde_json::json!({ "version": 1, "rows": rows }).to_string());
    let run = simulate(&sandbox, "m.v --simulator ./josim --json", &[]);
    assert_says(&run.stderr, "1 wire over budget");
    assert_eq!([&run.json()["violations"], &run.json()["bits"]], [1, 8]);

    sandbox.write("m.v", module("and_bb h (.a(n), .b(a), .q(y));"));
    assert_says(
        &simulate(&sandbox, "m.v --simulator ./josim", &[]).exits(1).stderr,
        "error[fanout]",
    );
}

#[test]
fn ctrl_c_ends_the_simulator_and_removes_its_files() {
    let sandbox = placed("half_adder.v");
    let pipe = sandbox.path("alive");
    run(Command::new("mkfifo").arg(&pipe)).exits(0);
    // The script's own child holds the pipe, and tells if it lives to its end.
    script(
        &sandbox,
        "slow",
        &format!("(echo; sleep 60; echo survived) >'{}' & wait", pipe.display()),
    );
    fs::create_dir(sandbox.path("tmp")).unwrap();
    let mut command =
        sandbox.command(&["simulate", "out/half_adder.v", "--simulator", "./slow", "--json"]);
    // A test run in the background inherits an ignored SIGINT, and would pass that on.
    let heed_sigint = || {
        // SAFETY: `signal` may be called between fork and exec.
        unsafe { libc::signal(libc::SIGINT, libc::SIG_DFL) };
        Ok(())
    };
    // SAFETY: the closure neither allocates nor locks.
    unsafe { command.pre_exec(heed_sigint) };
    command.env("TMPDIR", sandbox.path("tmp")).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    let opening = std::thread::spawn(|| fs::File::open(pipe).unwrap());
    while !opening.is_finished() {
        assert_eq!(child.try_wait().unwrap(), None, "the simulator did not start");
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    let mut pipe = opening.join().unwrap();
    pipe.read_exact(&mut [0]).unwrap();

    // SAFETY: it takes no pointers, and the process is our child.
    unsafe { libc::kill(child.id() as i32, libc::SIGINT) };

    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.signal(), Some(libc::SIGINT));
    assert_eq!(output.stdout, b"{\"error\":\"interrupted\"}\n");
    assert_eq!(io::read_to_string(pipe).unwrap(), "");
    assert_eq!(fs::read_dir(sandbox.path("tmp")).unwrap().count(), 0);
}
