//! Opening, hovering and typing.

use serde_json::{Value, json};

use super::client::{Editor, capable, frame};
use super::{PAIR, stretched};
use crate::support::{Sandbox, fixture};

#[test]
fn open_violation_hover_edit_and_updated_diagnostics() {
    let sandbox = stretched();
    let mut editor = Editor::start(&sandbox, &capable());
    editor.open("pair.v");
    let [violation] = &editor.diagnostics("pair.v")[..] else { panic!("one violation") };
    assert_eq!(violation["message"], "nb1 is 1980 µm long; its driver b1 (buffer) reaches 800 µm");
    assert_eq!(
        (&violation["source"], &violation["code"]),
        (&json!("riverplace"), &json!("wire-too-long"))
    );
    assert_eq!(violation["range"]["start"]["line"], 5);
    assert_eq!(violation["relatedInformation"][0]["location"]["range"]["start"]["line"], 4);
    assert!(editor.hover("pair.v", "b1 (").contains("to `g`: length 1980 µm, slack -1180 µm"));

    editor.replace("pair.v", "~nb1", "~na1");
    assert_eq!(editor.codes("pair.v"), ["unused"]);
    assert!(editor.hover("pair.v", "a1 (").contains("splitter"));
    let status = editor.status("pair.v");
    assert_eq!((&status["violations"], &status["recomputedRows"][0]), (&json!(0), &json!(1)));

    editor.replace("pair.v", "The gate", "A comment");
    assert_eq!(editor.status("pair.v")["recomputedRows"], json!([]));
}

#[test]
fn rule_errors_come_first_and_violations_follow_the_first_placement() {
    let sandbox = Sandbox::new();
    let demo = std::fs::read_to_string(fixture("demo.v")).unwrap();
    sandbox.write("demo.v", demo.replace("bfr b930 (.a(n422)", "bfr b930 (.a(nothing)"));
    let mut editor = Editor::start(&sandbox, &capable());
    editor.hold_jobs();
    editor.open("demo.v");
    let has =
        |found: &Value, code: &str| found.as_array().unwrap().iter().any(|one| one["code"] == code);
    let first = editor.published("demo.v")["diagnostics"].take();
    assert!(has(&first, "undriven") && !has(&first, "wire-too-long"));
    assert!(editor.hover("demo.v", "b929 (").contains("budget 800 µm"));
    editor.wait(|message| message["params"]["value"]["kind"] == "begin");
    editor.release_jobs();
    let placed = editor.diagnostics("demo.v").into();
    assert!(has(&placed, "undriven") && has(&placed, "wire-too-long"));
    editor.wait(|message| message["params"]["value"]["kind"] == "end");
    assert!(!sandbox.path("demo.place.json").exists());
}

#[test]
fn a_placement_can_be_cancelled_and_started_again() {
    let sandbox = Sandbox::new();
    sandbox.copy(&fixture("full_adder.v"), "m.v");
    let mut editor = Editor::start(&sandbox, &capable());
    editor.hold_jobs();
    editor.open("m.v");
    let create = editor.wait(|message| message["method"] == "window/workDoneProgress/create");
    editor.notify("window/workDoneProgress/cancel", &create["params"]);
    assert_eq!(editor.status("m.v")["state"], "unplaced");
    editor.release_jobs();

    let place = json!({ "command": "riverplace.server.place", "arguments": [editor.uri("m.v")] });
    editor.request("workspace/executeCommand", &place);
    assert_eq!(editor.status("m.v")["state"], "ready");
    assert!(sandbox.path("m.place.json").exists());
}

#[test]
fn a_token_that_is_accepted_after_its_job_still_ends() {
    let sandbox = Sandbox::new();
    sandbox.write("pair.v", PAIR);
    let mut editor = Editor::start(&sandbox, &capable());
    editor.accepts_tokens = false;
    editor.open("pair.v");
    editor.diagnostics("pair.v");
    let create = editor.wait(|message| message["method"] == "window/workDoneProgress/create");
    editor.send(json!({ "id": create["id"], "result": null }));
    for kind in ["begin", "end"] {
        let progress = editor.wait(|message| message["method"] == "$/progress")["params"].take();
        assert_eq!(progress["token"], create["params"]["token"]);
        assert_eq!(progress["value"]["kind"], kind);
    }
}

#[test]
fn a_request_is_answered_for_its_own_text_though_an_edit_follows_it() {
    let sandbox = stretched();
    let mut editor = Editor::start(&sandbox, &capable());
    editor.open("pair.v");
    for round in 0..20 {
        let line = editor.at("pair.v", "b1 (")["position"]["line"].take();
        let (hover, symbols) = editor.at_once(|editor| {
            editor.replace("pair.v", "The gate", &format!("The gate {round}"));
            let hover = editor.ask("textDocument/hover", &editor.at("pair.v", "b1 ("));
            let symbols = editor.ask("textDocument/documentSymbol", &editor.document("pair.v"));
            editor.replace("pair.v", "module", "\nmodule");
            (hover, symbols)
        });
        let hover = editor.response(hover)["result"].take();
        assert!(hover["contents"]["value"].as_str().unwrap().contains("`b1`"), "{hover}");
        assert_eq!(hover["range"]["start"]["line"], line);
        assert!(editor.response(symbols)["result"].is_array());
    }
}

#[test]
fn an_edit_with_broken_unicode_is_not_lost() {
    let broken: [(&str, &[u8], u32); 5] = [
        ("utf-16", br"\ud83d", 1),
        ("utf-16", br"\ude00\ud83d", 2),
        ("utf-8", br"\ud83d", 3),
        ("utf-8", b"\xed\xa0\xbd", 3),
        ("utf-8", b"\xb5", 1),
    ];
    let sandbox = stretched();
    for (encoding, bytes, units) in broken {
        let mut editor =
            Editor::start(&sandbox, &json!({ "general": { "positionEncodings": [encoding] } }));
        editor.open("pair.v");
        let column = |editor: &mut Editor| {
            editor.published("pair.v")["diagnostics"][0]["range"]["start"]["character"].as_u64()
        };
        let before = column(&mut editor).unwrap();
        let start = json!({ "line": 5, "character": 0 });
        let params = json!({
            "textDocument": { "uri": editor.uri("pair.v"), "version": 2 },
            "contentChanges": [{ "range": { "start": start, "end": start }, "text": "/*HERE*/" }],
        });
        let body = json!({ "method": "textDocument/didChange", "params": params }).to_string();
        let (head, tail) = body.split_once("HERE").unwrap();
        editor.send_bytes(&frame([head.as_bytes(), bytes, tail.as_bytes()].concat()));
        assert_eq!(editor.status("pair.v")["version"], 2);
        assert_eq!(column(&mut editor), Some(before + 4 + u64::from(units)));
    }
}

#[test]
fn only_our_files_get_answers() {
    let sandbox = Sandbox::new();
    sandbox
        .write("rtl.v", "module r (input c, output reg q); always @(posedge c) q <= ~q; endmodule");
    sandbox.write("proof.v", "Theorem t : True. Proof. trivial. Qed.");
    sandbox.copy(&fixture("comparator_plain.v"), "logic/plain.v");
    let mut editor = Editor::start(&sandbox, &capable());
    for name in ["rtl.v", "proof.v", "logic/plain.v"] {
        editor.open(name);
        assert_eq!(editor.status(name), Value::Null);
    }
    assert!(editor.backlog.is_empty());

    let settings = |include: Value| json!({ "settings": { "riverplace": { "include": include } } });
    editor.notify("workspace/didChangeConfiguration", &settings(json!(["{gates,logic}/*.{v,vg}"])));
    assert_eq!(editor.codes("logic/plain.v"), ["fanout"]);
    assert_eq!(editor.status("logic/plain.v")["state"], "unplaced");
    editor.backlog.clear();
    editor.notify("workspace/didChangeConfiguration", &settings(json!([])));
    assert_eq!(editor.published("logic/plain.v")["diagnostics"], json!([]));
}

#[test]
fn positions_follow_the_encoding_and_any_spelling_of_a_uri_resolves() {
    let sandbox = Sandbox::new();
    let text = PAIR.replace("assign g", "/* 𝄞µ */ assign g").replace('\n', "\r\n");
    sandbox.write("my chips/c:µ[1].place.json", super::placement(2000));
    let column = "  /* 𝄞µ */ assign g = na1 & ".len();
    for (encoding, name, column) in [
        ("utf-8", "my%20chips/c%3A%c2%b5%5B1%5D.v", column),
        ("utf-16", "my chips/c:µ[1].v", column - 3),
    ] {
        let mut editor = Editor::spawn(&sandbox);
        let hello = editor.initialize(
            &json!({ "capabilities": { "general": { "positionEncodings": [encoding] } } }),
        );
        assert_eq!(hello["capabilities"]["positionEncoding"], encoding);
        let document = json!({ "uri": editor.uri("") + "/" + name, "version": 3, "text": format!("\u{feff}{text}") });
        editor.notify("textDocument/didOpen", &json!({ "textDocument": document }));
        let published =
            &editor.wait(|message| message["params"]["diagnostics"].is_array())["params"];
        assert_eq!((&published["uri"], &published["version"]), (&document["uri"], &json!(3)));
        let start = &published["diagnostics"][0]["range"]["start"];
        assert_eq!(*start, json!({ "line": 5, "character": column }));
        let position = json!({ "line": 5, "character": column + 2 });
        let hover = editor.request(
            "textDocument/hover",
            &json!({ "textDocument": document, "position": position }),
        );
        assert_eq!(hover["contents"]["kind"], "plaintext");
        assert!(hover["contents"]["value"].as_str().unwrap().starts_with("b1: buffer"));
    }
}

#[test]
fn the_layout_and_its_exports_show_what_is_placed() {
    let sandbox = stretched();
    let mut editor = Editor::start(&sandbox, &capable());
    editor.open("pair.v");
    let layout = editor.request("riverplace/layout", &json!({ "uri": editor.uri("pair.v") }));
    let cell = editor.request("riverplace/cellAt", &editor.at("pair.v", "b1 ("));
    assert_eq!(cell["reach"], json!([1230, 2790]));
    let index = cell["index"].as_u64().unwrap() as usize;
    assert_eq!(layout["cells"][index], json!(["b1", "buffer", 1, 2000, 20, 20, 800, 4, 2, 4, 29]));
    assert!(
        layout["wires"].as_array().unwrap().iter().any(|wire| wire[0] == index && wire[4] == 1980)
    );

    let uri = editor.uri("pair.v");
    let export = |format: &str| {
        let arguments = json!([uri, format, sandbox.path(&format!("out.{format}"))]);
        json!({ "command": "riverplace.server.export", "arguments": arguments })
    };
    editor.request("workspace/executeCommand", &export("svg"));
    assert!(sandbox.read("out.svg").contains("<svg"));
    assert!(
        editor.refusal("workspace/executeCommand", &export("def")).to_string().contains("too long")
    );
    editor.request(
        "workspace/executeCommand",
        &json!({ "command": "riverplace.server.place", "arguments": [uri] }),
    );
    for format in ["def", "block.lef", "html"] {
        editor.request("workspace/executeCommand", &export(format));
    }
    assert!(sandbox.read("out.block.lef").contains("PIN clk_in"));
    assert!(sandbox.read("out.html").contains(r#"<td>source</td><td class="name">pair.v</td>"#));
    assert!(
        sandbox.read("out.def").contains("COMPONENTS 4")
            && sandbox.read("out.lef").contains("MACRO")
    );
}
