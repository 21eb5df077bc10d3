//! `margins` finds the edges at which `simulate` begins to fail.

use serde_json::json;

use super::support::{assert_says, placed, simulate};
use crate::support::in_repository;

#[test]
fn each_margin_works_and_a_step_beyond_it_fails() {
    let sandbox = placed("half_adder.v");
    let call = ["margins", "out/half_adder.v", "--vectors", "4", "--json"];
    let json = sandbox.riverplace(&call).exits(0).json();
    assert_eq!([&json["trials"], &json["working_trials"]], [16, 16]);

    // The library works its couplings out from its currents, so here they keep the nominal ones.
    let library = std::fs::read_to_string(in_repository("tech/textbook.cir")).unwrap();
    let library =
        library.replace("/ riverplace_clock", "/ 800u").replace("/ riverplace_bias", "/ 1200u");
    let limit = |key: &str| json["limits"].as_array().unwrap().iter().find(|at| at["limit"] == key);
    for (line, nominal) in [("clock", "800u"), ("bias", "1200u")] {
        for (end, side, step) in [(0, "low", -0.01), (1, "high", 0.01)] {
            let share = json[format!("{line}_margin")][end].as_f64().unwrap();
            assert!((share - 1.0) / step > 10.0, "{json}");
            for (share, exit) in [(share, 0), (share + step, 1)] {
                let own = format!("= {{{share} * {nominal}}}");
                sandbox.write("lib.cir", library.replace(&format!("= {nominal}"), &own));
                let call = "out/half_adder.v --vectors 4 --spice lib.cir --json";
                let wrong = simulate(&sandbox, call, &[]).exits(exit).json()["wrong"].take();
                let cell = &limit(&format!("{side}_{line}")).unwrap()["cell"];
                assert!(
                    exit == 0 || wrong.as_array().unwrap().iter().any(|bit| bit["cell"] == *cell)
                );
            }
        }
    }
    let ghz = json["max_ghz"].as_f64().unwrap();
    assert!(ghz > 5.0 && limit("frequency").unwrap()["wires"][0]["length_um"].is_number());
    for (ghz, exit) in [(ghz / 2.0, 0), (ghz, 0), (ghz * 2.0, 1)] {
        simulate(&sandbox, &format!("out/half_adder.v --vectors 4 --ghz {ghz}"), &[]).exits(exit);
    }
}

#[test]
fn spread_lowers_the_yield_and_the_region_is_drawn() {
    let sandbox = placed("half_adder.v");
    let call =
        "margins out/half_adder.v --vectors 4 --ghz 10 --spread 0.1 --trials 20 --plot a.svg";
    let text = sandbox.riverplace(&call.split(' ').collect::<Vec<_>>()).exits(0).stdout;
    let working = text.split_once("Yield      ").unwrap().1.split_once(" of 20 trials").unwrap().0;
    assert!((1..20).contains(&working.parse().unwrap()), "{text}");
    assert_says(&text, "out/half_adder.v:");
    assert_eq!(sandbox.read("a.svg").matches("<circle").count(), 16);
}

#[test]
fn a_chip_that_fails_has_no_margins_but_may_have_a_top_frequency() {
    let sandbox = placed("full_adder.v");
    let call = ["margins", "out/full_adder.v", "--ghz", "50", "--json", "--plot", "a.svg"];
    let json = sandbox.riverplace(&call).exits(1).json();
    assert_eq!([&json["clock_margin"], &json["working_trials"]], [&json!(null), &json!(0)]);
    assert!((12.5..50.0).contains(&json["max_ghz"].as_f64().unwrap()));
    assert_eq!(json["limits"][0]["limit"], "nominal");
    assert_says(&sandbox.read("a.svg"), "There is none");
}
