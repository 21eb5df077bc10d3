//! What a panic costs. `RIVERPLACE_PANIC_IN` names the pass that has one.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde_json::json;

use crate::lsp::client::{Editor, capable};
use crate::support::{Sandbox, fixture, run};

const CAUSE: &str = "RIVERPLACE_PANIC_IN asked for it";

fn adder() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy(&fixture("half_adder.v"), "plain.v");
    sandbox.riverplace(&["place", "plain.v", "--out", "placed"]).exits(0);
    sandbox
}

fn panicking(sandbox: &Sandbox, pass: &str, args: &[&str]) -> Command {
    let mut command = sandbox.command(args);
    command.env("RIVERPLACE_PANIC_IN", pass).env_remove("RUST_BACKTRACE");
    command
}

#[test]
fn a_command_ends_with_one_message_one_document_and_status_2() {
    let sandbox = adder();
    let place = ["place", "plain.v", "--out", "out", "--json"];
    let check = ["check", "placed/plain.v", "--json"];
    // On the main thread, on a thread of the pool, and inside a query.
    for (pass, args) in [("place", &place[..]), ("render", &place), ("channel", &check)] {
        let ended = run(&mut panicking(&sandbox, pass, args)).exits(2);
        let message = ended.json()["error"].as_str().unwrap().to_owned();
        assert!(
            message.starts_with("internal error at src/") && message.contains(CAUSE),
            "{message}"
        );
        assert_eq!(ended.stderr, format!("error: {message}\n"));
        assert!(!sandbox.path("out/plain.v").exists());
    }
}

#[test]
fn the_server_loses_one_request_and_ends_in_good_order() {
    let sandbox = adder();
    // On the main loop, on a worker, and in the pool of the long jobs.
    for pass in ["dispatch", "request", "job"] {
        let mut editor = Editor::run(&sandbox, panicking(&sandbox, pass, &["lsp"]));
        editor.initialize(&json!({ "capabilities": capable() }));
        editor.open("placed/plain.v");
        let place = editor.command("place", "placed/plain.v", &[]);
        let refusal = editor.refusal("workspace/executeCommand", &place);
        assert_eq!(refusal["code"], -32603, "{pass}");
        assert!(refusal["message"].as_str().unwrap().contains(CAUSE), "{refusal}");
        editor.request("workspace/executeCommand", &place);
        editor.request("shutdown", &json!(null));
        editor.notify("exit", &json!(null));
        assert_eq!(editor.server.wait().unwrap().code(), Some(0));
    }
}

#[test]
fn watch_reports_the_repair_that_it_lost_and_goes_on() {
    let sandbox = adder();
    let args = ["watch", "placed", "--repair", "--out", "repaired", "--json"];
    let mut command = panicking(&sandbox, "place", &args);
    let mut watch = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut lines = BufReader::new(watch.stdout.take().unwrap()).lines().map(Result::unwrap);
    let trouble = lines.find(|line| line.contains(r#""event":"trouble""#));
    sandbox.write("placed/plain.v", sandbox.read("placed/plain.v") + "// Again.\n");
    let repaired = lines.find(|line| line.contains(r#""event":"repaired""#));
    watch.kill().unwrap();
    watch.wait().unwrap();
    assert!(trouble.unwrap().contains(CAUSE) && repaired.is_some());
}
