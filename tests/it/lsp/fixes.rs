//! Code actions and commands, for each sort of client.

use std::path::Path;

use serde_json::{Value, json};

use super::client::{Editor, capable, like_helix};
use super::disk::expect_codes;
use super::{placement, stretched};
use crate::support::{Sandbox, fixture, judge, shared};

const FIX_ALL: &str = "source.fixAll.riverplace";

fn actions(editor: &mut Editor, name: &str, range: &Value, only: Option<&str>) -> Vec<Value> {
    let mut params = editor.document(name);
    params["range"] = range.clone();
    params["context"] = json!({ "diagnostics": [], "only": only.map(|kind| [kind]) });
    editor.request("textDocument/codeAction", &params).as_array().unwrap().clone()
}

fn start_of_file() -> Value {
    json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 0, "character": 0 } })
}

fn demo() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy(&fixture("demo.v"), "demo.v");
    sandbox
}

#[test]
fn a_client_that_cannot_resolve_gets_the_edit_and_undo_brings_the_placement_back() {
    let sandbox = demo();
    let mut editor = Editor::start(&sandbox, &json!({}));
    editor.open("demo.v");
    let (text, violations) = (editor.text("demo.v"), editor.diagnostics("demo.v"));
    assert!(!violations.is_empty());
    let [action] = &actions(&mut editor, "demo.v", &start_of_file(), Some("source.fixAll"))[..]
    else {
        panic!("one action")
    };
    assert_eq!(action["kind"], FIX_ALL);
    assert_eq!(editor.diagnostics("demo.v"), violations);

    // As a formatter would, this changes the bytes and keeps the netlist.
    editor.apply("demo.v", &action["edit"]);
    editor.replace("demo.v", "endmodule", "\nendmodule");
    assert_eq!(editor.codes("demo.v"), [""; 0]);
    editor.save("demo.v");
    let repaired = editor.text("demo.v");

    editor.set_text("demo.v", &text);
    assert_eq!(editor.diagnostics("demo.v"), violations);
    editor.set_text("demo.v", &repaired);
    assert_eq!(editor.codes("demo.v"), [""; 0]);
    assert!(
        editor.backlog.iter().all(|message| message.get("id").is_none()),
        "it was sent a request"
    );
}

#[test]
fn a_repair_keeps_the_margin_of_the_settings() {
    let sandbox = stretched();
    sandbox.write("pair.place.json", placement(740));
    let mut editor = Editor::start(&sandbox, &json!({}));
    editor.open("pair.v");
    assert_eq!(editor.codes("pair.v"), [""; 0]);

    sandbox.write("riverplace.toml", "margin_um = 150");
    expect_codes(&mut editor, "pair.v", &["wire-too-long"]);
    let params =
        json!({ "command": "riverplace.server.repair", "arguments": [editor.uri("pair.v")] });
    editor.request("workspace/executeCommand", &params);
    expect_codes(&mut editor, "pair.v", &[]);
    assert!(editor.status("pair.v")["worstSlack"].as_i64().unwrap() >= 150);
}

#[test]
fn a_lazy_client_resolves_the_edit_and_other_requests_do_not_wait() {
    let sandbox = demo();
    let mut editor = Editor::start(&sandbox, &capable());
    editor.open("demo.v");
    editor.diagnostics("demo.v");
    let action = actions(&mut editor, "demo.v", &start_of_file(), None).remove(0);
    assert_eq!((&action["kind"], action.get("edit")), (&json!(FIX_ALL), None));

    editor.hold_jobs();
    let cancelled = editor.ask("codeAction/resolve", &action);
    editor.notify("$/cancelRequest", &json!({ "id": cancelled }));
    assert_eq!(editor.response(cancelled)["error"]["code"], -32800);
    let outdated = editor.ask("codeAction/resolve", &action);
    editor.replace("demo.v", "endmodule", "endmodule ");
    assert_eq!(editor.response(outdated)["error"]["code"], -32803);

    let action = actions(&mut editor, "demo.v", &start_of_file(), Some(FIX_ALL)).remove(0);
    editor.status("demo.v");
    editor.backlog.clear();
    let resolving = editor.ask("codeAction/resolve", &action);
    editor.wait(|message| message["params"]["state"] == "repairing");
    assert!(editor.hover("demo.v", "b929 (").contains("slack"));
    editor.release_jobs();
    let resolved = editor.response(resolving);
    editor.apply("demo.v", &resolved["result"]["edit"]);
    assert_eq!(editor.codes("demo.v"), [""; 0]);
    assert!(actions(&mut editor, "demo.v", &start_of_file(), None).is_empty());
}

#[test]
fn a_fix_that_was_only_listed_moves_no_cell() {
    let sandbox = stretched();
    sandbox.write("pair.place.json", super::placement(900));
    let literals = json!({ "codeActionLiteralSupport": { "codeActionKind": { "valueSet": [] } } });
    let mut editor =
        Editor::start(&sandbox, &json!({ "textDocument": { "codeAction": literals } }));
    editor.open("pair.v");
    let range = editor.diagnostics("pair.v")[0]["range"].clone();
    let listed = actions(&mut editor, "pair.v", &range, Some("quickfix"));
    assert_eq!(listed[0]["command"]["command"], "riverplace.server.move");
    editor.replace("pair.v", "The gate", "The  gate");
    editor.replace("pair.v", "The  gate", "The gate");
    editor.set_text("pair.v", super::PAIR);
    editor.replace("pair.v", "The gate", "The gate");
    editor.changed("pair.v", &json!([{ "range": start_of_file(), "text": "" }]));
    editor.changed("pair.v", &json!([]));
    assert_eq!(editor.codes("pair.v"), ["wire-too-long"]);
    assert_eq!(sandbox.read("pair.place.json"), super::placement(900));
}

#[test]
fn resolving_adds_only_what_the_client_has_named() {
    for (capabilities, is_listed) in [(capable(), true), (like_helix(), false)] {
        let sandbox = stretched();
        sandbox.write("pair.place.json", super::placement(900));
        let mut editor = Editor::start(&sandbox, &capabilities);
        editor.open("pair.v");
        let range = editor.diagnostics("pair.v")[0]["range"].clone();
        let listed = actions(&mut editor, "pair.v", &range, Some("quickfix")).remove(0);
        let resolved = editor.request("codeAction/resolve", &listed);
        assert_eq!(listed["command"] == resolved["command"], is_listed);
        editor.request("workspace/executeCommand", &resolved["command"]);
        assert_eq!(editor.codes("pair.v"), [""; 0]);
    }
}

/// Swaps the placement file for one whose `b1` is here, and waits until that shows.
fn swap_placement(editor: &mut Editor, sandbox: &Sandbox, b1: i32) {
    editor.backlog.clear();
    sandbox.write("pair.place.json", super::placement(b1));
    let length = format!(" {} µm long", b1 - 20);
    editor.wait(|message| message["params"]["diagnostics"].to_string().contains(&length));
}

#[test]
fn a_repair_is_not_reused_for_another_placement() {
    let repaired = |resolves_early: bool| {
        let sandbox = stretched();
        let mut editor = Editor::start(&sandbox, &capable());
        editor.open("pair.v");
        let action = actions(&mut editor, "pair.v", &start_of_file(), Some(FIX_ALL)).remove(0);
        if resolves_early {
            editor.request("codeAction/resolve", &action);
        }
        swap_placement(&mut editor, &sandbox, 900);
        let action = actions(&mut editor, "pair.v", &start_of_file(), Some(FIX_ALL)).remove(0);
        let resolved = editor.request("codeAction/resolve", &action);
        editor.apply("pair.v", &resolved["edit"]);
        editor.save("pair.v");
        sandbox.read("pair.place.json")
    };
    assert_eq!(repaired(true), repaired(false));
}

#[test]
fn a_swapped_placement_file_stops_the_repair_of_the_old_one() {
    let sandbox = stretched();
    let mut editor = Editor::start(&sandbox, &capable());
    editor.open("pair.v");
    editor.hold_jobs();
    let action = actions(&mut editor, "pair.v", &start_of_file(), Some(FIX_ALL)).remove(0);
    let resolving = editor.ask("codeAction/resolve", &action);
    editor.wait(|message| message["params"]["state"] == "repairing");
    swap_placement(&mut editor, &sandbox, 900);
    assert_eq!(editor.response(resolving)["error"]["code"], -32801);
}

#[test]
fn helix_waits_for_no_answer_during_a_repair() {
    let sandbox = stretched();
    let mut editor = Editor::start(&sandbox, &like_helix());
    editor.open("pair.v");
    editor.hold_jobs();
    let listed = actions(&mut editor, "pair.v", &start_of_file(), None).remove(0);
    let resolved = editor.request("codeAction/resolve", &listed);
    assert_eq!(resolved, listed);

    editor.ask("workspace/executeCommand", &resolved["command"]);
    editor.wait(|message| message["params"]["state"] == "repairing");
    editor.replace("pair.v", "The gate", "A gate");
    let shown = editor.wait(|message| message["method"] == "window/showMessage");
    assert_eq!(shown["params"]["message"], "Repair all: the file has changed meanwhile");

    editor.release_jobs();
    execute(&mut editor, "pair.v", &resolved["command"]);
    assert_eq!(editor.codes("pair.v"), [""; 0]);
}

/// Runs a command, and applies the edit that the server sends.
pub(super) fn execute(editor: &mut Editor, name: &str, command: &Value) {
    editor.request("workspace/executeCommand", command);
    let edit = editor.wait(|message| message["method"] == "workspace/applyEdit");
    editor.apply(name, &edit["params"]["edit"]);
}

#[test]
fn a_client_without_action_literals_gets_commands() {
    let sandbox = stretched();
    let mut editor = Editor::start(&sandbox, &json!({ "workspace": { "applyEdit": true } }));
    editor.open("pair.v");
    let range = editor.diagnostics("pair.v")[0]["range"].clone();
    let command = actions(&mut editor, "pair.v", &range, None).remove(0);
    let title = command["title"].as_str().unwrap();
    assert!(
        title.starts_with("Repair the wires under row 1 (")
            && editor.hover("pair.v", "nb1;").contains("Retime 1 buffer (no added rows"),
        "{title}"
    );
    execute(&mut editor, "pair.v", &command);
    assert_eq!(editor.codes("pair.v"), [""; 0]);
    assert!(editor.text("pair.v").contains("// The gate."));
}

#[test]
fn a_repair_that_only_moves_cells_takes_effect_when_it_is_applied() {
    for by_command in [false, true] {
        let sandbox = stretched();
        sandbox.write("pair.place.json", super::placement(900));
        let mut editor = Editor::start(&sandbox, &json!({}));
        editor.open("pair.v");
        let action = actions(&mut editor, "pair.v", &start_of_file(), Some(FIX_ALL)).remove(0);
        assert_eq!(editor.codes("pair.v"), ["wire-too-long"]);
        if by_command {
            editor.request("workspace/executeCommand", &action["command"]);
        } else {
            editor.apply("pair.v", &action["edit"]);
        }
        assert_eq!(
            (editor.codes("pair.v").len(), editor.text("pair.v").as_str()),
            (0, super::PAIR)
        );
        assert!(sandbox.read("pair.place.json").contains("from"));
    }
}

#[test]
fn a_repair_that_edits_the_text_but_keeps_every_cell_and_wire_brings_its_placement() {
    let flat = "module two (a, b, y, z); input a, b; output y, z; wire na, nb;
        bfr a1 (.a(a), .q(na)); bfr b1 (.a(b), .q(nb));
        and_bb g (.a(na), .b(nb), .q(y)); bfr w (.a(nb), .q(z)); endmodule";
    let nested = flat.replace("bfr w (.a(nb), .q(z));", "stage w (nb, z);")
        + " module stage (i, o); input i; output o; bfr u (.a(i), .q(o)); endmodule";
    for (source, last, kind) in [(flat, "w", FIX_ALL), (&nested, "w.u", "quickfix")] {
        let row = |left, right| json!({ "cells": [{ "name": left, "x": 0 }, { "name": right, "x": 400 }] });
        let rows = [row("a", "b"), row("a1", "b1"), row("g", last)];
        let sandbox = Sandbox::new();
        sandbox.write("two.v", source);
        sandbox.write("two.place.json", json!({ "version": 1, "rows": rows }).to_string());
        let mut editor = Editor::start(&sandbox, &json!({}));
        editor.open("two.v");
        assert_eq!(editor.codes("two.v"), ["wire-too-long"]);
        let range = editor.diagnostics("two.v")[0]["range"].clone();
        let action = actions(&mut editor, "two.v", &range, Some(kind)).remove(0);
        let edit = match action.get("edit") {
            Some(edit) => edit.clone(),
            None => editor.request("workspace/executeCommand", &action["command"]),
        };
        editor.apply("two.v", &edit);
        assert!(editor.text("two.v").contains("spl2 b1"), "{}", editor.text("two.v"));
        assert_eq!(editor.codes("two.v"), [""; 0], "{kind}");
    }
}

#[test]
fn plain_logic_is_legalised_from_its_one_diagnostic() {
    let sandbox = Sandbox::new();
    sandbox.copy(&fixture("comparator_plain.v"), "plain.v");
    sandbox.write("riverplace.toml", "include = ['*.v']");
    let mut editor = Editor::start(&sandbox, &json!({}));
    editor.open("plain.v");
    let range = editor.diagnostics("plain.v")[0]["range"].clone();
    let action = actions(&mut editor, "plain.v", &range, Some("quickfix")).remove(0);
    editor.apply("plain.v", &action["edit"]);
    assert!(editor.codes("plain.v").iter().all(|code| code == "wire-too-long"));
    assert_eq!(editor.status("plain.v")["state"], "ready");
}

#[test]
fn repairing_a_public_netlist_leaves_no_diagnostic_and_the_same_logic() {
    for netlist in ["benchmarks/iscas/c499.v", "benchmarks/cells/c3540_pb.v"] {
        let Some(source) = shared(netlist) else { return };
        let (sandbox, name) =
            (Sandbox::new(), Path::new(netlist).file_name().unwrap().to_str().unwrap());
        sandbox.copy(&source, name);
        let mut editor = Editor::start(&sandbox, &capable());
        editor.open(name);
        assert!(editor.codes(name).contains(&"wire-too-long".to_owned()));
        let repair =
            json!({ "command": "riverplace.server.repair", "arguments": [editor.uri(name)] });
        execute(&mut editor, name, &repair);
        assert_eq!(editor.diagnostics(name), [Value::Null; 0]);

        // The judge proves that the result of placing the edited file has the logic of the source.
        editor.save(name);
        sandbox
            .riverplace(&["place", name, "--out", "out", "--effort", "1", "--no-route"])
            .exits(0);
        judge(&source, &sandbox.path("out"), &[]);
    }
}

#[test]
fn a_hierarchical_design_is_repaired_by_an_action_that_says_it_flattens() {
    let sandbox = Sandbox::new();
    let stage =
        "module stage (a, q);\n  input a;\n  output q;\n  bfr b (.a(a), .q(q));\nendmodule\n";
    let top = "// The top.\nmodule top (a, b, y);\n  input a, b;\n  output y;\n  wire n;\n  \
               stage u (a, n);\n  and_bb g (.a(n), .b(b), .q(y));\nendmodule\n";
    sandbox.write("top.v", format!("{stage}{top}"));
    let mut editor = Editor::start(&sandbox, &capable());
    editor.open("top.v");
    assert_eq!(editor.codes("top.v"), ["unbalanced"]);
    assert!(actions(&mut editor, "top.v", &start_of_file(), Some("source.fixAll")).is_empty());
    let action = actions(&mut editor, "top.v", &start_of_file(), None).remove(0);
    assert_eq!(action["title"], "Flatten the design and repair all");

    let resolved = editor.request("codeAction/resolve", &action);
    editor.apply("top.v", &resolved["edit"]);
    assert_eq!(editor.codes("top.v"), [""; 0]);
    let text = editor.text("top.v");
    assert!(
        text.contains("// The top.") && text.contains("\\u.b ") && !text.contains("stage"),
        "{text}"
    );
}

#[test]
fn repair_all_keeps_the_other_lines_and_gives_its_cost() {
    let sandbox = demo();
    sandbox.riverplace(&["place", "demo.v", "--out", "out", "--effort", "1"]).exits(0);
    let mut editor = Editor::start(&sandbox, &json!({}));
    editor.open("out/demo.v");
    let edited = crate::cli::incremental::with_a_gate(&editor.text("out/demo.v"));
    let edited = edited.replace(");\n", "); // Reviewed.\n");
    editor.set_text("out/demo.v", &edited);
    assert!(!editor.codes("out/demo.v").is_empty());
    let action = actions(&mut editor, "out/demo.v", &start_of_file(), Some(FIX_ALL)).remove(0);
    let title = action["title"].as_str().unwrap();
    assert!(title.contains(" moved, ") && title.contains("row"), "{title}");

    editor.apply("out/demo.v", &action["edit"]);
    assert_eq!(editor.codes("out/demo.v"), [""; 0]);
    let repaired = editor.text("out/demo.v");
    let changed = edited.lines().filter(|line| !repaired.contains(line)).count();
    assert!(changed <= 20, "{changed} lines changed");
}
