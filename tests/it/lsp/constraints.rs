//! Constraints in the editor.

use serde_json::json;

use super::client::{Editor, capable};
use crate::support::{Sandbox, fixture};

#[test]
fn a_placement_that_breaks_a_constraint_is_not_exported_and_repair_mends_it() {
    let sandbox = Sandbox::new();
    sandbox.copy(&fixture("half_adder.v"), "adder.v");
    sandbox.riverplace(&["place", "adder.v", "--out", "out", "--effort", "1"]).exits(0);
    sandbox.write("riverplace.toml", "constraints.ports.carry = 1510");
    let mut editor = Editor::start(&sandbox, &capable());
    editor.open("out/adder.v");
    assert_eq!(editor.codes("out/adder.v"), ["constraint"]);

    let arguments = json!([editor.uri("out/adder.v"), "def", sandbox.path("adder.def")]);
    let export = json!({ "command": "riverplace.server.export", "arguments": arguments });
    let refusal = editor.refusal("workspace/executeCommand", &export).to_string();
    assert!(refusal.contains("must be at x = 1510 µm"), "{refusal}");

    editor.repair_all("out/adder.v");
    assert_eq!(editor.codes("out/adder.v"), [""; 0]);
    editor.request("workspace/executeCommand", &export);
    assert!(sandbox.read("adder.def").contains("+ PLACED ( 1510000 0 ) N"));
}
