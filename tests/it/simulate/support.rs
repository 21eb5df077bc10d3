//! Placed circuits, and stand-ins for a simulator.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::support::{Run, Sandbox, fixture};

/// A real cell library, in the shared folder.
pub const HSTP: &str = "hstp/josim_lib.inp";

/// A scratch folder with a fixture placed into `out`, by the flow that keeps its cells.
pub fn placed(name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy(&fixture(name), name);
    sandbox.riverplace(&["place", name, "--out", "out", "--flow", "paper"]).exits(0);
    sandbox
}

/// Runs `simulate` with the words of `call`, and then `more`.
pub fn simulate(sandbox: &Sandbox, call: &str, more: &[&str]) -> Run {
    let words = ["simulate"].into_iter().chain(call.split(' ')).chain(more.iter().copied());
    sandbox.riverplace(&words.collect::<Vec<_>>())
}

/// Writes an executable shell script. `cp` makes the file, because one that this process had open
/// for writing while another test forked could not be run.
pub fn script(sandbox: &Sandbox, name: &str, body: &str) {
    let (text, path) =
        (sandbox.write("script.txt", format!("#!/bin/sh\n{body}\n")), sandbox.path(name));
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    crate::support::run(std::process::Command::new("cp").arg(text).arg(&path)).exits(0);
    fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
}

#[track_caller]
pub fn assert_says(text: &str, expected: &str) {
    assert!(text.contains(expected), "`{expected}` is not in:\n{text}");
}
