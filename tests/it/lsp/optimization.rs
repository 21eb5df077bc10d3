//! *Optimise and legalise*, as an action on plain logic and as a command.

use serde_json::{Value, json};

use super::client::{Editor, capable};
use super::fixes;
use crate::support::Sandbox;

/// Its five gates make one majority gate.
const VOTE: &str = "// A vote.
module vote (input a, b, c, output y);
  assign ab = a & b, bc = b & c, ca = c & a, either = ab | bc;
  assign y = either | ca;
endmodule
";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("vote.v", VOTE);
    sandbox.write("riverplace.toml", "include = ['*.v']");
    sandbox
}

/// Applies the command's one edit, and gives the message that follows it.
fn execute(editor: &mut Editor, name: &str, command: &Value) -> String {
    fixes::execute(editor, name, command);
    let shown = editor.wait(|message| message["method"] == "window/showMessage");
    shown["params"]["message"].as_str().unwrap().to_owned()
}

#[test]
fn plain_logic_offers_it_beside_legalising_and_it_says_what_it_saved() {
    let sandbox = sandbox();
    let mut editor = Editor::start(&sandbox, &capable());
    editor.open("vote.v");
    let mut params = editor.document("vote.v");
    params["range"] = editor.diagnostics("vote.v")[0]["range"].clone();
    params["context"] = json!({ "diagnostics": [], "only": ["quickfix"] });
    let actions = editor.request("textDocument/codeAction", &params);
    assert!(actions[0]["title"].as_str().unwrap().starts_with("Legalise"));
    assert_eq!(actions[1]["title"], "Optimise and legalise");
    assert_eq!(editor.request("codeAction/resolve", &actions[1]), actions[1]);

    let message = execute(&mut editor, "vote.v", &actions[1]["command"]);
    assert!(message.contains(": 6 JJs in 1 row, against "), "{message}");
    assert!(editor.text("vote.v").starts_with("// A vote.\nmodule vote"));
    assert_eq!(editor.codes("vote.v"), [""; 0]);
    let again = editor.command("optimize", "vote.v", &[]);
    let refusal = editor.refusal("workspace/executeCommand", &again).to_string();
    assert!(refusal.contains("fewer than the present 6 JJs"), "{refusal}");
}

#[test]
fn a_finished_chip_is_placed_afresh_and_undo_brings_it_back() {
    let (sandbox, name) = (sandbox(), "chip/vote.v");
    sandbox.riverplace(&["place", "vote.v", "--out", "chip"]).exits(0);
    let mut editor = Editor::start(&sandbox, &capable());
    editor.open(name);
    let layout = |editor: &mut Editor| {
        assert_eq!(editor.codes(name), [""; 0]);
        editor.request("riverplace/layout", &json!({ "uri": editor.uri(name) }))["cells"].clone()
    };
    let (text, before) = (editor.text(name), layout(&mut editor));
    let command = editor.command("optimize", name, &[]);
    assert!(execute(&mut editor, name, &command).ends_with("placed afresh."));
    assert_eq!(layout(&mut editor).as_array().unwrap().len(), 5);
    editor.set_text(name, &text);
    assert_eq!(layout(&mut editor), before);
}

#[test]
fn it_shows_progress_and_can_be_cancelled() {
    let sandbox = sandbox();
    let mut editor = Editor::start(&sandbox, &capable());
    editor.open("vote.v");
    editor.diagnostics("vote.v");
    editor.hold_jobs();
    let command = editor.command("optimize", "vote.v", &[]);
    let id = editor.ask("workspace/executeCommand", &command);
    let begun = editor.wait(|it| it["params"]["value"]["title"] == "Optimise and legalise");
    assert_eq!(begun["params"]["value"]["cancellable"], true);
    editor.notify("window/workDoneProgress/cancel", &json!({ "token": begun["params"]["token"] }));
    assert_eq!(editor.response(id)["error"]["message"], "cancelled");
    assert!(editor.backlog.iter().all(|message| message["method"] != "workspace/applyEdit"));
}
