//! A placement is not lost to a restart, a rename, Save As or Place Afresh.

use std::fs;

use serde_json::{Value, json};

use super::client::{Editor, capable};
use super::fixes::execute;
use super::{PAIR, placement, stretched};
use crate::support::{Sandbox, fixture};

const EXECUTE: &str = "workspace/executeCommand";

/// Each cell's name, row and x.
pub(super) fn shown(editor: &mut Editor, name: &str) -> Vec<Value> {
    editor.diagnostics(name);
    let layout = editor.request("riverplace/layout", &json!({ "uri": editor.uri(name) }));
    layout["cells"].as_array().unwrap().iter().map(|it| json!([it[0], it[2], it[3]])).collect()
}

fn opened<'a>(sandbox: &'a Sandbox, name: &str, text: &str) -> Editor<'a> {
    let mut editor = Editor::start(sandbox, &capable());
    editor.open_as(name, text.to_owned());
    editor
}

#[test]
fn an_unsaved_repair_outlasts_the_server() {
    for is_stored in [false, true] {
        let sandbox = Sandbox::new();
        sandbox.copy(&fixture("demo.v"), "demo.v");
        let original = sandbox.read("demo.v");
        let mut editor = opened(&sandbox, "demo.v", &original);
        let before = shown(&mut editor, "demo.v");
        if is_stored {
            editor.save("demo.v");
        }
        let repair = editor.command("repair", "demo.v", &[]);
        execute(&mut editor, "demo.v", &repair);
        let repaired = shown(&mut editor, "demo.v");
        let text = editor.text("demo.v") + "// Typed after the repair.\n";
        drop(editor);

        for _ in 0..2 {
            let mut editor = opened(&sandbox, "demo.v", &text);
            assert_eq!(shown(&mut editor, "demo.v"), repaired);
            assert_eq!(editor.codes("demo.v"), [""; 0]);
        }
        // Undo and redo reach across the restart.
        let mut editor = opened(&sandbox, "demo.v", &text);
        editor.diagnostics("demo.v");
        for (text, expected) in [(&original, &before), (&text, &repaired)] {
            editor.set_text("demo.v", text);
            assert_eq!(shown(&mut editor, "demo.v"), *expected);
        }
        drop(editor);

        assert_eq!(shown(&mut opened(&sandbox, "demo.v", &original), "demo.v"), before);
        assert_eq!(fs::read_dir(sandbox.path(".cache/riverplace/unsaved")).unwrap().count(), 0);
    }
}

#[test]
fn a_placement_file_that_was_swapped_wins_over_an_unsaved_placement() {
    let (sandbox, text) = (stretched(), PAIR.replace("out (", "last ("));
    let mut editor = opened(&sandbox, "pair.v", &text);
    editor.request(EXECUTE, &editor.command("place", "pair.v", &[]));
    let fresh = shown(&mut editor, "pair.v");
    drop(editor);
    assert_eq!(shown(&mut opened(&sandbox, "pair.v", &text), "pair.v"), fresh);

    sandbox.write("pair.place.json", placement(3000));
    assert!(
        shown(&mut opened(&sandbox, "pair.v", &text), "pair.v").contains(&json!(["b1", 1, 3000]))
    );
}

#[test]
fn placing_afresh_keeps_every_earlier_file_and_can_be_undone() {
    let sandbox = stretched();
    let mut editor = opened(&sandbox, "pair.v", PAIR);
    let before = shown(&mut editor, "pair.v");
    let [place, undo] = ["place", "undoPlace"].map(|name| editor.command(name, "pair.v", &[]));
    for _ in 0..2 {
        editor.request(EXECUTE, &place);
        assert_ne!(shown(&mut editor, "pair.v"), before);
        assert_eq!(sandbox.read("pair.place.json.1.bak"), placement(2000));
    }
    let fresh = sandbox.read("pair.place.json");
    for _ in 0..2 {
        editor.request(EXECUTE, &undo);
    }
    assert_eq!(shown(&mut editor, "pair.v"), before);
    assert!(sandbox.read("pair.place.json").contains(r#""name": "b1", "x": 2000"#));
    assert_eq!(sandbox.read("pair.place.json.2.bak"), fresh);
    assert!(editor.refusal(EXECUTE, &undo)["message"].as_str().unwrap().contains(".bak"));
}

#[test]
fn save_as_gives_the_text_once_and_takes_the_placement_along() {
    for is_overtaken in [false, true] {
        let sandbox = stretched();
        let mut editor = opened(&sandbox, "pair.v", PAIR);
        let original = shown(&mut editor, "pair.v");
        sandbox.write("copy.v", "");
        editor.open("copy.v");
        if is_overtaken {
            let document = json!({ "uri": editor.uri("copy.v"), "version": 2, "text": PAIR });
            editor.notify("textDocument/didClose", &editor.document("copy.v"));
            editor.notify("textDocument/didOpen", &json!({ "textDocument": document }));
        }
        editor.replace("copy.v", "", PAIR);
        editor.save("copy.v");
        assert_eq!(editor.codes("copy.v"), ["wire-too-long"]);
        assert_eq!(shown(&mut editor, "copy.v"), original);
        assert!(sandbox.read("copy.place.json").contains(r#""name": "b1", "x": 2000"#));
    }
}

#[test]
fn a_renamed_netlist_takes_its_placement_file_along_and_replaces_none() {
    let sandbox = stretched();
    sandbox.write("taken.place.json", "");
    sandbox.write("pair.txt", "Notes.");
    sandbox.write("old.v", "module rtl; always @(*) ; endmodule");
    sandbox.write("old.vg", PAIR);
    sandbox.write("old.place.json", placement(0));
    let mut editor = Editor::start(&sandbox, &capable());
    let mut rename = |pairs: &[(&str, &str)], expected: Option<(&str, &str)>| {
        let uris = |&(old, new): &(&str, &str)| json!({ "kind": "rename", "oldUri": editor.uri(old), "newUri": editor.uri(new) });
        let expected = expected.map(|pair| json!({ "documentChanges": [uris(&pair)] }));
        let params = json!({ "files": pairs.iter().map(uris).collect::<Value>() });
        assert_eq!(
            editor.request("workspace/willRenameFiles", &params),
            json!(expected),
            "{pairs:?}"
        );
    };
    rename(&[("pair.v", "new.v")], Some(("pair.place.json", "new.place.json")));
    rename(&[("pair.v", "a/pair.vg")], Some(("pair.place.json", "a/pair.vg.place.json")));
    rename(&[("old.vg", "new.vg")], Some(("old.place.json", "new.vg.place.json")));
    rename(&[("old.v", "rtl.v")], None);
    rename(&[("pair.txt", "notes.txt")], None);
    rename(&[("pair.v", "a/pair.v"), ("pair.place.json", "a/pair.place.json")], None);
    rename(&[("pair.v", "taken.v")], None);
    let warning = editor.wait(|message| message["method"] == "window/showMessage");
    assert!(warning.to_string().contains("taken.place.json exists already"), "{warning}");
}

#[test]
fn a_repair_with_nothing_to_do_says_why() {
    let sandbox = stretched();
    for (file, expected) in [(placement(20), "nothing to repair"), ("{".into(), "is unusable")] {
        sandbox.write("pair.place.json", file);
        let mut editor = opened(&sandbox, "pair.v", PAIR);
        editor.diagnostics("pair.v");
        editor.request(EXECUTE, &editor.command("repair", "pair.v", &[]));
        let told = editor.wait(|message| message["method"] == "window/showMessage");
        assert!(told.to_string().contains(expected), "{told}");
    }
}
