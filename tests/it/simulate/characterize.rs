//! `riverplace characterize`. Each test has a library of few cells, to be quick.

use serde_json::Value;

use super::libraries::textbook;
use super::support::{assert_says, simulate};
use crate::support::{Run, Sandbox, fixture, shared};

/// A scratch folder with `lib.cir`, in which only these cells have kept their names.
fn with_cells(library: &str, cells: &[&str]) -> Sandbox {
    let kinds = ["and_", "or_", "maj_", "spl", "inv", "const0", "const1"];
    let is_dropped =
        |word: &str| kinds.iter().any(|kind| word.starts_with(kind)) && !cells.contains(&word);
    let word = |word: &str| format!("{}{word}", if is_dropped(word.trim()) { "no_" } else { "" });
    let sandbox = Sandbox::new();
    sandbox.write(
        "lib.cir",
        library.split_inclusive(char::is_whitespace).map(word).collect::<String>(),
    );
    sandbox
}

fn characterize(sandbox: &Sandbox, flags: &str) -> Run {
    let call = format!("characterize --spice lib.cir --json {flags}");
    sandbox.riverplace(&call.split(' ').collect::<Vec<_>>())
}

fn budget(json: &Value, cell: &str) -> f64 {
    let found = json["cells"].as_array().unwrap().iter().find(|it| it["cell"] == cell);
    found.unwrap()["budget_um"].as_f64().unwrap()
}

#[test]
fn a_real_library_gets_the_budgets_that_josim_gives() {
    let Some(path) = shared("hstp/josim_lib.inp") else { return };
    let sandbox =
        with_cells(&std::fs::read_to_string(path).unwrap(), &["maj_bbb", "spl2", "spl4L"]);
    let json = characterize(&sandbox, "--least-current 5 --out t.toml").exits(0).json();
    // Of the three ways for two inputs to outvote one, the worst counts here, and gives less.
    for (cell, josim, within) in
        [("maj_bbb", 570.0, 0.16), ("spl2", 1300.0, 0.05), ("spl4L", 730.0, 0.06)]
    {
        assert!((budget(&json, cell) / josim - 1.0).abs() < within, "{cell}: {json}");
        assert_says(
            &sandbox.read("t.toml"),
            &format!("budget = {}   # {cell} sends 5.", budget(&json, cell)),
        );
    }
    assert!((0.26..0.36).contains(&json["window"].as_f64().unwrap()), "{json}");
    assert_eq!(sandbox.read("t.budgets.svg").matches("<polyline").count(), 6);
}

#[test]
fn an_error_rate_sets_the_current_and_an_imported_technology_keeps_its_drawings() {
    let sandbox = with_cells(&textbook(), &["spl2"]);
    sandbox.riverplace(&["sample", "--out", "kit"]).exits(0);
    sandbox
        .riverplace(&["import", "kit/sample.lef", "--gds", "kit/sample.gds", "--out", "kit/t.toml"])
        .exits(0);
    let json =
        characterize(&sandbox, "--tech kit/t.toml --error-rate 1e-9 --worst-case --out new/t.toml")
            .exits(0)
            .json();
    let [sigma, least] = ["sigma_ua", "least_current_ua"].map(|key| json[key].as_f64().unwrap());
    assert!((0.3..0.8).contains(&sigma) && (least / sigma - 6.0).abs() < 0.02, "{json}");
    assert!(
        (json["cells"][1]["worst_current_ua"].as_f64().unwrap() / least - 1.0).abs() < 0.02,
        "{json}"
    );
    assert_says(&sandbox.read("new/t.toml"), "for an error rate of 1e-9 at 4.2 K");

    sandbox.copy(&fixture("half_adder.v"), "h.v");
    sandbox
        .riverplace(&["place", "h.v", "--tech", "new/t.toml", "--out", "out", "--flow", "paper"])
        .exits(0);
    simulate(&sandbox, "out/h.v --tech new/t.toml", &[]).exits(0);
}

#[test]
fn a_refusal_names_its_cause_and_writes_nothing() {
    let sandbox = with_cells(&textbook(), &[]);
    let cases = [
        ("--least-current 50 --out t.toml", "`bfr` sends only"),
        ("--error-rate 1e-9 --kelvin 0 --out t.toml", "needs --kelvin or --spread"),
        ("--least-current 5 --error-rate 1e-9 --out t.toml", "cannot be used with"),
        ("--out lib.cir", "would replace the input"),
    ];
    for (flags, cause) in cases {
        assert_says(&characterize(&sandbox, flags).exits(2).stderr, cause);
    }
    sandbox.write("lib.cir", textbook().replace("transfer = 0.5", "transfer = 0"));
    assert_says(&characterize(&sandbox, "--out t.toml").exits(2).stderr, "`bfr` does not switch");
    assert!(!sandbox.path("t.toml").exists());
}
