//! The examples of `docs/diagnostics.md` give their code and message, and their fixes work.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Sandbox, in_repository};

const FILES: [(&str, &str); 3] =
    [("verilog", "design.v"), ("json", "design.place.json"), ("toml", "riverplace.toml")];

/// The text of a section's fenced block in this language.
fn block<'a>(section: &'a str, language: &str) -> Option<&'a str> {
    let (_, rest) = section.split_once(&format!("```{language}\n"))?;
    rest.split("```").next()
}

/// Applies those lines of a diff that belong to this text. Added lines follow the last removed one.
fn patched(text: &str, diff: &str) -> String {
    let mut lines: Vec<_> = text.lines().collect();
    let mut place = None;
    for (sign, line) in diff.lines().map(|line| line.split_at(1)) {
        if sign == "-" {
            place = lines.iter().position(|&old| old == line);
            place.map(|at| lines.remove(at));
        } else if let Some(at) = &mut place {
            lines.insert(*at, line);
            *at += 1;
        }
    }
    lines.join("\n")
}

fn diagnostics(files: &[(&str, &str)], diff: &str) -> Vec<Value> {
    let sandbox = Sandbox::new();
    for (name, text) in files {
        sandbox.write(name, patched(text, diff));
    }
    let run = sandbox.riverplace(&["check", "design.v", "--json"]);
    match run.json()["diagnostics"].as_array() {
        Some(diagnostics) => diagnostics.clone(),
        // What an editor shows as `config` stops a command.
        None => vec![json!({"code": "config", "message": run.exits(2).json()["error"]})],
    }
}

#[test]
fn each_example_gives_its_code_and_its_fix_leaves_nothing() {
    let page = fs::read_to_string(in_repository("docs/diagnostics.md")).unwrap().replace('\r', "");
    let mut netlist = "";
    // Only the editor reports `wrong-bit`, and its tests hold the page to that.
    for section in page.split("\n## ").skip(1).filter(|it| !it.starts_with("wrong-bit")) {
        let code = section.lines().next().unwrap();
        netlist = block(section, "verilog").unwrap_or(netlist);
        let mut files = vec![("design.v", netlist)];
        files.extend(
            FILES.iter().filter_map(|&(language, name)| Some((name, block(section, language)?))),
        );

        let found = diagnostics(&files, "");
        let errors: Vec<_> =
            found.iter().filter(|d| d["code"] == code || d["code"] != "unused").collect();
        assert!(errors.len() == 1 && errors[0]["code"] == code, "{code}: {found:?}");
        let (message, shown) =
            (errors[0]["message"].as_str().unwrap(), block(section, "text").unwrap());
        assert!(message.contains(shown.trim().trim_matches('…')), "{code}: {message}");
        assert_eq!(
            diagnostics(&files, block(section, "diff").unwrap()),
            [] as [Value; 0],
            "{code}"
        );
    }
}
