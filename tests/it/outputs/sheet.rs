//! What the data sheet and the report record. editors/vscode/test has the sheet in a browser.

use serde_json::json;

use crate::support::{Sandbox, fixture, in_repository, run, tool};

const PLACE: [&str; 7] = ["place", "m.v", "--out", "out", "--effort", "1", "--json"];

fn project(folder: &str, sandbox: &Sandbox) {
    sandbox.copy(&fixture("half_adder.v"), &format!("{folder}m.v"));
    sandbox.copy(&in_repository("tech/reference.toml"), &format!("{folder}kit/tech.toml"));
    sandbox.write(&format!("{folder}riverplace.toml"), "tech = 'kit/tech.toml'\nmargin_um = 20");
}

#[test]
fn provenance_has_each_inputs_checksum_and_nothing_of_its_folder() {
    let sandbox = Sandbox::new();
    project("", &sandbox);
    project("far/away/", &sandbox);
    let report = run(sandbox.command(&PLACE).args(["--seed", "7"])).exits(0).json();
    let far = sandbox.path("far/away/m.v");
    let mut again = sandbox.command(&[
        "place",
        far.to_str().unwrap(),
        "-o",
        "far/out",
        "--effort=1",
        "--seed=7",
    ]);
    run(again.env("RAYON_NUM_THREADS", "3")).exits(0);
    for name in ["out/m.html", "out/m.report.json"] {
        assert!(sandbox.read(name) == sandbox.read(&format!("far/{name}")), "{name}");
    }

    let Some(mut sha256sum) = tool("sha256sum") else { return };
    let files =
        [("source", "m.v"), ("settings", "riverplace.toml"), ("technology", "kit/tech.toml")];
    let sums = run(sha256sum.args(files.map(|(_, path)| sandbox.path(path)))).exits(0).stdout;
    let input = |((role, path), line): ((&str, &str), &str)| {
        assert!(sandbox.read("out/m.html").contains(&line[..64]));
        json!({ "role": role, "name": path.rsplit('/').next(), "sha256": line[..64] })
    };
    let expected = json!({
        "version": env!("CARGO_PKG_VERSION"),
        "flags": ["--flow=anneal", "--effort=1", "--clock=delay-line", "--margin=20"],
        "seed": 7,
        "inputs": files.into_iter().zip(sums.lines()).map(input).collect::<Vec<_>>(),
    });
    assert_eq!(report["provenance"], expected);
}

#[test]
fn the_sheet_shows_the_results_of_this_very_layout_only() {
    let sandbox = Sandbox::new();
    project("", &sandbox);
    let unchecked =
        || sandbox.read("out/m.html").matches("has not been run on this layout").count();
    sandbox.riverplace(&PLACE).exits(0);
    assert_eq!(unchecked(), 2);
    assert_eq!(sandbox.riverplace(&["simulate", "out/m.v", "--vectors", "2"]).exits(0).stderr, "");
    assert_eq!(unchecked(), 1);
    sandbox.riverplace(&["margins", "out/m.v", "--vectors", "1", "--trials", "1"]).exits(0);
    let sheet = sandbox.read("out/m.html");
    assert!(sheet.contains("No wrong bit among 4") && sheet.contains("of its amplitude"));
    assert_eq!((unchecked(), sheet.matches("<img ").count()), (0, 2));

    sandbox.riverplace(&PLACE).exits(0);
    assert!(sandbox.read("out/m.html") == sheet);
    let other =
        sandbox.riverplace(&["simulate", "out/m.v", "--vectors", "1", "--clock", "four-phase"]);
    assert!(other.stderr.contains("out/m.html is no data sheet of the layout that was simulated"));
    assert!(sandbox.read("out/m.html") == sheet);
    sandbox.riverplace(&PLACE).exits(0);
    assert_eq!(unchecked(), 2);

    sandbox.write("out/m.results.json", "mine");
    let spared = sandbox.riverplace(&["simulate", "out/m.v", "--vectors", "1"]).exits(0);
    assert!(spared.stderr.contains("not kept") && sandbox.read("out/m.results.json") == "mine");
}
