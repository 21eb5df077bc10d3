//! Follows `docs/tutorial.md` as a reader would, with the commands that the page itself shows.
//!
//! A `verilog` block is saved under the file name that the text before it gave last. An `sh` block
//! is run, and must succeed unless its comment names another status. A `text` block is what that
//! command prints, apart from its numbers, which depend on the placer. Where the page shows the
//! repair, the language server does it.

use std::path::Path;

use crate::lsp::client::{Editor, capable};
use crate::support::{BINARY, Run, Sandbox, in_repository, python_with, run, tool};

/// Stands in for KLayout's window: reads the file with KLayout's Python module.
const KLAYOUT: &str = r#"klayout() { python3 -c '
import sys, klayout.db
layout = klayout.db.Layout()
layout.read(sys.argv[1])
assert layout.top_cell().child_instances() > 0' "$@"; }"#;

fn shell(sandbox: &Sandbox, commands: &str) -> Run {
    let script = format!("riverplace() {{ \"$0\" \"$@\"; }}\n{KLAYOUT}\n{commands}");
    let status = commands.split_once("# exits with ").map_or("0", |(_, status)| status.trim());
    let mut shell = std::process::Command::new("sh");
    shell.args(["-ec", &script, BINARY]).current_dir(sandbox.root()).env("NO_COLOR", "1");
    run(&mut shell).exits(status.parse().unwrap())
}

/// The words of a line that have no digit in them.
fn wording(line: &str) -> Vec<&str> {
    line.split_whitespace().filter(|word| !word.contains(|c: char| c.is_ascii_digit())).collect()
}

fn assert_prints(printed: &str, shown: &str) {
    for line in shown.lines().filter(|&line| line != "…" && !line.is_empty()) {
        let found = printed.lines().any(|printed| wording(printed) == wording(line));
        assert!(found, "the tutorial shows `{line}`, and the command prints:\n{printed}");
    }
}

fn repair_in_the_editor(sandbox: &Sandbox, name: &str) {
    let mut editor = Editor::start(sandbox, &capable());
    editor.open(name);
    let violation = editor.diagnostics(name).remove(0);
    assert_eq!(violation["code"], "wire-too-long");
    editor.repair_all(name);
    assert_eq!(editor.codes(name), [""; 0]);
    editor.save(name);
    assert!(sandbox.path(name).with_extension("place.json").is_file());
}

#[test]
fn every_step_works_as_the_page_says() {
    let (Some(_), Some(_), Some(_)) = (tool("yosys"), tool("ngspice"), python_with("klayout.db"))
    else {
        return;
    };
    let page = std::fs::read_to_string(in_repository("docs/tutorial.md")).unwrap();
    let (sandbox, mut printed) = (Sandbox::new(), String::new());
    let parts: Vec<_> = page.split("```").collect();
    for pair in parts.chunks_exact(2) {
        let (prose, (language, block)) = (pair[0], pair[1].split_once('\n').unwrap());
        if prose.contains("**riverplace: Repair All**") {
            repair_in_the_editor(&sandbox, "swap.v");
        }
        match language.trim() {
            "verilog" => {
                let is_file = |word: &&str| Path::new(word).extension().is_some_and(|e| e == "v");
                sandbox.write(prose.rsplit('`').find(is_file).unwrap(), block);
            }
            "sh" => {
                let run = shell(&sandbox, block);
                printed = run.stdout + &run.stderr;
            }
            "text" => assert_prints(&printed, block),
            _ => {}
        }
    }
    for file in ["quick/rtl.gds", "swap.place.json", "build/swap.gds", "chip/swap.gds", "waves.svg"]
    {
        assert!(sandbox.path(file).is_file(), "the tutorial did not write {file}");
    }
}
