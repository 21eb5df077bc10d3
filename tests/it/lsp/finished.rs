//! A placement that was ever legal is repaired where it is. Only a draft gives way to a new one.

use serde_json::{Value, json};

use super::client::{Editor, capable};
use super::keeping::shown;
use super::{PAIR, placement};
use crate::support::{Sandbox, fixture};

const EXECUTE: &str = "workspace/executeCommand";
const CHAINS: usize = 52;
const DEPTH: usize = 8;

/// Chains of buffers side by side. Crossed, each pair of neighbours changes places halfway down.
fn chains(is_crossed: bool) -> String {
    let ports = |prefix| (0..CHAINS).map(|c| format!("{prefix}{c}")).collect::<Vec<_>>().join(", ");
    let mut text = format!("module chains (input {}, output {});\n", ports("a"), ports("y"));
    for (c, row) in (0..CHAINS).flat_map(|c| (1..=DEPTH).map(move |row| (c, row))) {
        let above = if is_crossed && row == DEPTH / 2 + 1 { c ^ 1 } else { c };
        let from = if row == 1 { format!("a{c}") } else { format!("n{above}_{}", row - 1) };
        let to = if row == DEPTH { format!("y{c}") } else { format!("n{c}_{row}") };
        text += &format!("  bfr u{c}_{row} (.a({from}), .q({to}));\n");
    }
    text + "endmodule\n"
}

/// Holds `chains.v`, with its chains a little too far apart for a wire to cross.
fn placed_chains(draft: bool) -> Sandbox {
    let cell = |row, c: usize| {
        let name = if row == 0 { format!("a{c}") } else { format!("u{c}_{row}") };
        json!({ "name": name, "x": 820 * c })
    };
    let row = |row| json!({ "cells": (0..CHAINS).map(|c| cell(row, c)).collect::<Value>() });
    let file =
        json!({ "version": 1, "draft": draft, "rows": (0..=DEPTH).map(row).collect::<Value>() });
    let sandbox = Sandbox::new();
    sandbox.write("chains.v", chains(false));
    sandbox.write("chains.place.json", file.to_string());
    sandbox
}

/// Opens a file in an editor whose code actions come with their edits.
fn opened<'a>(sandbox: &'a Sandbox, name: &str) -> Editor<'a> {
    let mut editor = Editor::start(sandbox, &json!({}));
    editor.open(name);
    editor
}

fn is_draft(sandbox: &Sandbox, name: &str) -> bool {
    serde_json::from_str::<Value>(&sandbox.read(name)).unwrap()["draft"] == true
}

#[test]
fn an_edit_with_many_violations_costs_a_draft_its_place_and_a_finished_chip_few_cells() {
    for draft in [false, true] {
        let sandbox = placed_chains(draft);
        let mut editor = opened(&sandbox, "chains.v");
        editor.set_text("chains.v", &chains(true));
        assert_eq!(editor.codes("chains.v"), ["wire-too-long"; CHAINS]);
        let before = shown(&mut editor, "chains.v");
        // The file remembers what it is, whatever the number of violations that it is saved with.
        editor.save("chains.v");
        assert_eq!(is_draft(&sandbox, "chains.place.json"), draft);

        let mut editor = opened(&sandbox, "chains.v");
        let title = editor.repair_all("chains.v");
        assert_eq!(editor.codes("chains.v"), [""; 0]);
        assert_eq!(title.contains("placed afresh"), draft, "{title}");
        let after = shown(&mut editor, "chains.v");
        let stayed = before.iter().filter(|cell| after.contains(cell)).count();
        assert_eq!(4 * stayed > 3 * before.len(), !draft, "{stayed} stayed: {title}");
    }
}

#[test]
fn a_first_placement_is_a_draft_until_it_is_legal() {
    let sandbox = Sandbox::new();
    sandbox.copy(&fixture("demo.v"), "demo.v");
    let mut editor = opened(&sandbox, "demo.v");
    assert!(editor.codes("demo.v").contains(&"wire-too-long".to_owned()));
    editor.save("demo.v");
    assert!(is_draft(&sandbox, "demo.place.json"));
    editor.repair_all("demo.v");
    editor.save("demo.v");
    assert!(!is_draft(&sandbox, "demo.place.json"));

    sandbox.write("pair.v", PAIR);
    editor.open("pair.v");
    assert_eq!(editor.codes("pair.v"), [""; 0]);
    editor.save("pair.v");
    assert!(!is_draft(&sandbox, "pair.place.json"));
}

#[test]
fn an_unsaved_draft_is_still_one_after_a_restart() {
    let sandbox = Sandbox::new();
    sandbox.copy(&fixture("demo.v"), "demo.v");
    let mut editor = opened(&sandbox, "demo.v");
    let range = editor.diagnostics("demo.v")[0]["range"].clone();
    let mut params = editor.document("demo.v");
    params["range"] = range;
    params["context"] = json!({ "diagnostics": [], "only": ["quickfix"] });
    let action = editor.request("textDocument/codeAction", &params)[0].take();
    editor.apply("demo.v", &action["edit"]);
    editor.replace("demo.v", "endmodule", "endmodule ");
    let (fixed, text) = (shown(&mut editor, "demo.v"), editor.text("demo.v"));
    drop(editor);

    let mut editor = Editor::start(&sandbox, &capable());
    editor.open_as("demo.v", text);
    assert_eq!(shown(&mut editor, "demo.v"), fixed);
    editor.save("demo.v");
    assert!(is_draft(&sandbox, "demo.place.json"));
}

#[test]
fn a_repair_narrows_the_die_for_the_target_or_says_that_it_cannot() {
    let sandbox = placed_chains(false);
    sandbox.write("riverplace.toml", "clock = 'four-phase'");
    let ghz = opened(&sandbox, "chains.v").status("chains.v")["ghz"].as_f64().unwrap();
    let aiming_at = |target: f64| {
        sandbox.write("riverplace.toml", format!("clock = 'four-phase'\ntarget_ghz = {target}"));
        let mut editor = opened(&sandbox, "chains.v");
        assert!(editor.codes("chains.v").contains(&"timing".to_owned()));
        editor
    };

    let (mut editor, stored) = (aiming_at(2.0 * ghz), sandbox.read("chains.place.json"));
    let refusal = editor.refusal(EXECUTE, &editor.command("repair", "chains.v", &[]));
    assert!(refusal.to_string().contains("misses the target"), "{refusal}");
    assert_eq!(sandbox.read("chains.place.json"), stored);

    let mut editor = aiming_at(1.01 * ghz);
    let before = shown(&mut editor, "chains.v");
    let title = editor.repair_all("chains.v");
    assert_eq!(editor.codes("chains.v"), [""; 0], "{title}");
    assert!(editor.status("chains.v")["ghz"].as_f64().unwrap() >= 1.01 * ghz);
    let after = shown(&mut editor, "chains.v");
    assert!(10 * before.iter().filter(|cell| after.contains(cell)).count() > 9 * before.len());
}

#[test]
fn a_finished_chip_that_no_longer_fits_is_kept_until_it_is_repaired() {
    let sandbox = placed_chains(false);
    let mut editor = opened(&sandbox, "chains.v");
    editor.replace("chains.v", "endmodule", "endmodule ");
    editor.save("chains.v");
    let stored = sandbox.read("chains.place.json");

    // Other logic between the same ports.
    let gates = (0..CHAINS).flat_map(|c| (1..=4).map(move |n| (c, n))).map(|(c, n)| {
        let from = if n == 1 { format!("a{c}") } else { format!("m{c}_{}", n - 1) };
        let to = if n == 4 { format!("y{c}") } else { format!("m{c}_{n}") };
        format!(
            "spl2 s{c}_{n} (.a({from}), .q0(l{c}_{n}), .q1(r{c}_{n}));
             and_bi g{c}_{n} (.a(l{c}_{n}), .b(r{}_{n}), .q({to}));\n",
            c ^ 1
        )
    });
    let header = chains(false).lines().next().unwrap().to_owned();
    editor.set_text("chains.v", &format!("{header}\n{}endmodule\n", gates.collect::<String>()));
    let [kept] = &editor.diagnostics("chains.v")[..] else { panic!("one diagnostic") };
    assert_eq!(kept["code"], "placement-file");
    assert!(kept["message"].as_str().unwrap().contains("it was legal"), "{kept}");
    assert_eq!(editor.status("chains.v")["state"], "unplaced");
    editor.save("chains.v");
    assert_eq!(sandbox.read("chains.place.json"), stored);
    let checked = sandbox.riverplace(&["check", "chains.v", "--short"]).exits(1);
    assert!(checked.stdout.contains("placement-file"), "{}", checked.stdout);

    let title = editor.repair_all("chains.v");
    assert!(!title.contains("placed afresh"), "{title}");
    assert_eq!(editor.codes("chains.v"), [""; 0]);
}

#[test]
fn the_finished_chip_of_another_design_is_copied_before_a_save_replaces_it() {
    let sandbox = Sandbox::new();
    sandbox.write("pair.v", PAIR);
    sandbox.write("pair.place.json", placement(20));
    let mut editor = opened(&sandbox, "pair.v");
    editor.replace("pair.v", "buffer out ", "buffer last ");
    editor.save("pair.v");
    assert!(!sandbox.path("pair.place.json.1.bak").exists());
    let stored = sandbox.read("pair.place.json");

    editor.set_text("pair.v", "module other (input p, output q); bfr u (p, q); endmodule");
    assert_eq!(editor.codes("pair.v"), [""; 0]);
    editor.save("pair.v");
    assert_ne!(sandbox.read("pair.place.json"), stored);
    assert_eq!(sandbox.read("pair.place.json.1.bak"), stored);
}
