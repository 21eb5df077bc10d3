//! An export is legal, and replaces nothing that the user has not named.

use std::fs;

use serde_json::{Value, json};

use super::client::{Editor, capable};
use super::fixes::execute;
use crate::support::{Sandbox, fixture, judge};

const EXECUTE: &str = "workspace/executeCommand";

/// Opens `out/adder.v`, which is placed with the sandbox's settings.
fn placed(sandbox: &Sandbox) -> Editor<'_> {
    sandbox.copy(&fixture("half_adder.v"), "adder.v");
    sandbox.riverplace(&["place", "adder.v", "--out", "out"]).exits(0);
    let mut editor = Editor::start(sandbox, &capable());
    editor.open("out/adder.v");
    editor
}

fn says(refusal: &Value, words: &str) -> bool {
    refusal["message"].as_str().unwrap().contains(words)
}

#[test]
fn no_export_replaces_what_the_layout_was_made_from() {
    let sandbox = Sandbox::new();
    sandbox.riverplace(&["sample", "--out", "."]).exits(0);
    sandbox
        .riverplace(&["import", "sample.lef", "--gds", "sample.gds", "--out", "t.toml"])
        .exits(0);
    sandbox.write("plan.def", "VERSION 5.8 ;\nDESIGN adder ;\nUNITS DISTANCE MICRONS 1000 ;\nDIEAREA ( 0 0 ) ( 2000000 2000000 ) ;\nEND DESIGN\n");
    sandbox.write("riverplace.toml", "tech = 't.toml'\nfloorplan = 'plan.def'");
    let mut editor = placed(&sandbox);
    for (format, path, victim) in [
        ("def", "sample.def", "sample.lef"),
        ("gds", "out/../sample.gds", "sample.gds"),
        ("def", "plan.def", "plan.def"),
        ("svg", "t.toml", "t.toml"),
        ("svg", "riverplace.toml", "riverplace.toml"),
        ("svg", "out/adder.v", "out/adder.v"),
        ("svg", "out/adder.place.json", "out/adder.place.json"),
    ] {
        let before = fs::read(sandbox.path(victim)).unwrap();
        let rest = [json!(format), json!(sandbox.path(path)), json!({ "replace": true })];
        let refusal = editor.refusal(EXECUTE, &editor.command("export", "out/adder.v", &rest));
        assert!(says(&refusal, "would replace the"), "{refusal}");
        assert_eq!(fs::read(sandbox.path(victim)).unwrap(), before, "{victim}");
    }
    assert!(!sandbox.path("sample.def").exists());
}

#[test]
fn a_side_file_is_replaced_only_with_consent() {
    let sandbox = Sandbox::new();
    let mut editor = placed(&sandbox);
    let own = sandbox.read("out/adder.lef");
    let earlier = own.replace("END LIBRARY", "\nEND LIBRARY");
    for (old, replace, is_replaced) in [
        ("# Mine", None, false),
        ("# Mine", Some(false), false),
        ("# Mine", Some(true), true),
        (&earlier, None, true),
        (&earlier, Some(false), false),
        (&own, Some(false), true),
    ] {
        let lef = sandbox.write("chip.lef", old);
        let _ = fs::remove_file(sandbox.path("chip.def"));
        let mut rest = vec![json!("def"), json!(sandbox.path("chip.def"))];
        rest.extend(replace.map(|replace| json!({ "replace": replace })));
        let id = editor.ask(EXECUTE, &editor.command("export", "out/adder.v", &rest));
        let asked_about = editor.response(id)["error"]["data"]["wouldReplace"].take();
        assert_eq!(asked_about, json!((!is_replaced).then_some(lef)), "{old:.9} {replace:?}");
        assert_eq!(sandbox.read("chip.lef"), if is_replaced { &own } else { old });
        assert_eq!(sandbox.path("chip.def").exists(), is_replaced);
    }
}

#[test]
fn what_place_would_not_write_is_exported_only_after_a_repair() {
    let dead = "spl2 s (.a(a), .q0(y), .q1(d0)); bfr b0 (.a(d0), .q(d1)); bfr b1 (.a(d1), .q(d2));";
    for body in ["assign y = a;", dead, "bfr u (.a(a), .q(y)); const0 idle (.q(n));"] {
        let sandbox = Sandbox::new();
        let source = format!("module m(a, y);\ninput a;\noutput y;\n{body}\nendmodule\n");
        sandbox.write("m.v", source);
        sandbox.write("riverplace.toml", "include = ['*.v']");
        let mut editor = Editor::start(&sandbox, &capable());
        editor.open("m.v");
        editor.diagnostics("m.v");
        let export = |editor: &Editor, format: &str| {
            let path = sandbox.path("m").with_extension(format);
            editor.command("export", "m.v", &[json!(format), json!(path)])
        };
        for format in ["def", "gds"] {
            let refusal = editor.refusal(EXECUTE, &export(&editor, format));
            assert!(says(&refusal, "repair all before exporting"), "{body}: {refusal}");
        }
        let repair = editor.command("repair", "m.v", &[]);
        execute(&mut editor, "m.v", &repair);
        assert_eq!(editor.codes("m.v"), [""; 0], "{body}");
        editor.save("m.v");
        editor.request(EXECUTE, &export(&editor, "def"));
        judge(&sandbox.path("m.v"), sandbox.root(), &["--routed"]);
    }
}
