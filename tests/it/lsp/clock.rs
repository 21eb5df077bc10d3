//! A four-phase clock in the editor.

use serde_json::{Value, json};

use super::client::{Editor, capable};
use crate::support::Sandbox;

/// Two chains of buffers, which their ports hold 6 mm apart.
const CHAINS: &str = "module chains (a, b, y, z); input a, b; output y, z; wire m1, m2, n1, n2;
  bfr u1 (.a(a), .q(m1)); bfr u2 (.a(m1), .q(m2)); bfr u3 (.a(m2), .q(y));
  bfr v1 (.a(b), .q(n1)); bfr v2 (.a(n1), .q(n2)); bfr v3 (.a(n2), .q(z));
endmodule";

#[test]
fn hover_diagnostics_and_the_view_follow_the_scheme_that_the_file_records() {
    let sandbox = Sandbox::new();
    sandbox.write("chains.v", CHAINS);
    let ports = "constraints.ports = { a = 10, y = 10, b = 6010, z = 6010 }";
    sandbox.write("riverplace.toml", ports);
    let call = ["place", "chains.v", "--out", "out", "--clock", "four-phase", "--json"];
    let report = sandbox.riverplace(&call).exits(0).json();
    // The clock takes some 60 ps to cross the die, and the window leaves a twentieth of a period for it.
    let ghz = report["ghz"].as_f64().unwrap();
    assert!((0.85..1.0).contains(&ghz), "{ghz}");

    sandbox.write("riverplace.toml", "target_ghz = 3");
    let mut editor = Editor::start(&sandbox, &capable());
    editor.open("out/chains.v");
    // One of the two wires under row 1, and both under row 2, see the whole skew.
    assert_eq!(editor.codes("out/chains.v"), ["timing"; 3]);
    assert!((editor.status("out/chains.v")["ghz"].as_f64().unwrap() - ghz).abs() < 0.01);
    let hover = editor.hover("out/chains.v", "u3");
    assert!(hover.contains("phase 3 of 4") && hover.contains("timing slack -3"), "{hover}");

    let layout = editor.request("riverplace/layout", &json!({ "uri": editor.uri("out/chains.v") }));
    let (def, height) = (sandbox.read("out/chains.def"), layout["height"].as_f64().unwrap());
    let lines = [&layout["clockLines"][0], &layout["clockLines"][1], &layout["biasLine"]];
    for (line, net) in lines.into_iter().zip(["clk1", "clk2", "bias"]) {
        let drawn = def.split(';').find(|item| item.contains(&format!("- {net} ("))).unwrap();
        let corners = line.as_array().unwrap();
        let in_def = |corner: &Value| {
            let [x, y] = [0, 1].map(|axis| corner[axis].as_f64().unwrap());
            drawn.contains(&format!("( {} {} ", x * 1000.0, (height - y) * 1000.0))
        };
        assert!(corners.len() > 2 && corners.iter().all(in_def), "{line} {drawn}");
    }
}
