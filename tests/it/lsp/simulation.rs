//! The simulate command, and its diagnostics.

use serde_json::{Value, json};

use super::client::{Editor, capable};
use crate::support::{Sandbox, fixture, in_repository};

const NETLIST: &str = "out/half_adder.v";
const EXECUTE: &str = "workspace/executeCommand";

/// A placed half adder, and a library whose `and_bb` is an OR.
fn placed() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy(&fixture("half_adder.v"), "half_adder.v");
    sandbox.riverplace(&["place", "half_adder.v", "--out", "out", "--flow", "paper"]).exits(0);
    let library = std::fs::read_to_string(in_repository("tech/textbook.cir")).unwrap();
    sandbox.write(
        "wrong.cir",
        library.replace("sa=1 sb=1 third=0\n.ends", "sa=1 sb=1 third=1\n.ends"),
    );
    sandbox
}

fn simulate(editor: &mut Editor, options: Value) -> Value {
    editor.request(EXECUTE, &editor.command("simulate", NETLIST, &[options]))
}

#[test]
fn a_wrong_bit_marks_its_cell_until_an_edit_or_a_run_without_it() {
    let sandbox = placed();
    let mut editor = Editor::start(&sandbox, &capable());
    editor.open(NETLIST);
    let wrong = json!({ "spice": "../wrong.cir", "vectors": 8 });
    assert!(simulate(&mut editor, wrong.clone())["wrongBits"].as_u64().unwrap() > 0);
    let found = editor.diagnostics(NETLIST);
    assert_eq!((found.len(), &found[0]["code"]), (1, &json!("wrong-bit")));
    assert_eq!(found[0]["range"]["start"], editor.at(NETLIST, "g_both")["position"]);
    let page = std::fs::read_to_string(in_repository("docs/diagnostics.md")).unwrap();
    assert!(page.contains(found[0]["message"].as_str().unwrap()), "{found:?}");
    editor.save(NETLIST);
    assert_eq!(editor.codes(NETLIST), ["wrong-bit"]);

    let right = simulate(&mut editor, json!({ "vectors": 8 }));
    assert_eq!([&right["bits"], &right["wrongBits"]], [16, 0]);
    assert_eq!(editor.codes(NETLIST), [""; 0]);
    simulate(&mut editor, wrong);
    editor.replace(NETLIST, "endmodule", "endmodule // edited");
    assert_eq!(editor.codes(NETLIST), [""; 0]);
}

#[test]
fn a_simulation_shows_progress_and_stops_when_it_is_cancelled_or_outdated() {
    let sandbox = placed();
    let mut editor = Editor::start(&sandbox, &capable());
    editor.open(NETLIST);
    editor.hold_jobs();
    let begun = |editor: &mut Editor| {
        let id = editor.ask(EXECUTE, &editor.command("simulate", NETLIST, &[]));
        let began =
            editor.wait(|message| message["params"]["value"]["title"] == "Simulating half_adder.v");
        (id, began["params"]["token"].clone())
    };
    let (id, token) = begun(&mut editor);
    editor.notify("window/workDoneProgress/cancel", &json!({ "token": token }));
    assert_eq!(editor.response(id)["error"]["code"], -32800);
    let (id, _) = begun(&mut editor);
    editor.replace(NETLIST, "endmodule", "endmodule // edited");
    assert_eq!(editor.response(id)["error"]["message"], "the file has changed meanwhile");
}

#[test]
fn a_refusal_names_its_cause() {
    let sandbox = placed();
    let mut editor = Editor::start(&sandbox, &capable());
    editor.open(NETLIST);
    let assert_refused = |editor: &mut Editor, options: Value, cause: &str| {
        let refusal = editor.refusal(EXECUTE, &editor.command("simulate", NETLIST, &[options]));
        assert!(refusal.to_string().contains(cause), "{refusal}");
    };
    assert_refused(&mut editor, json!({ "spice": "none.cir" }), "cannot read");
    assert_refused(&mut editor, json!({ "ghz": 0 }), "`ghz` is 0, and must be from 0.01");
    assert_refused(&mut editor, json!({ "kelvn": 4 }), "unknown field `kelvn`");
    editor.replace(NETLIST, "endmodule", "bfr ( endmodule");
    assert_refused(&mut editor, Value::Null, "the netlist has errors");
}
