//! Which folders are watched, and what happens when the system has no watch left.

use std::fs;
use std::os::unix::fs::{MetadataExt, symlink};
use std::process::Command;

use serde_json::json;

use super::client::{Editor, capable};
use super::disk::expect_codes;
use super::{PAIR, placement, stretched};
use crate::runner::skip;
use crate::support::{BINARY, Sandbox, in_repository, run};

fn broken() -> String {
    PAIR.replace(".i(a)", ".i(a).")
}

#[test]
fn a_linked_folder_is_watched_under_the_name_of_its_link() {
    let (sandbox, outside) = (Sandbox::new(), Sandbox::new());
    outside.write("early/deep/a.v", PAIR);
    symlink(outside.path("early"), sandbox.path("early")).unwrap();
    symlink(sandbox.root(), outside.path("early/back")).unwrap();
    symlink(".", outside.path("early/again")).unwrap();
    symlink("/", sandbox.path("everything")).unwrap();
    let mut editor = Editor::start(&sandbox, &capable());
    outside.write("early/deep/a.v", broken());
    expect_codes(&mut editor, "early/deep/a.v", &["syntax"]);

    symlink(outside.path("late"), sandbox.path("late")).unwrap();
    for _ in 0..2 {
        outside.write("late/b.vg", broken());
        expect_codes(&mut editor, "late/b.vg", &["syntax"]);
        fs::remove_dir_all(outside.path("late")).unwrap();
        expect_codes(&mut editor, "late/b.vg", &[]);
    }

    editor.open("early/deep/a.v");
    editor.set_text("early/deep/a.v", PAIR);
    outside.write("early/deep/a.place.json", placement(2000));
    expect_codes(&mut editor, "early/deep/a.v", &["wire-too-long"]);
}

#[test]
fn no_watch_is_spent_on_hidden_folders() {
    let sandbox = Sandbox::new();
    sandbox.write(".git/objects/pack", "");
    let mut editor = Editor::start(&sandbox, &capable());
    sandbox.write("out/.cache/file", "");
    sandbox.write("out/a.v", broken());
    expect_codes(&mut editor, "out/a.v", &["syntax"]);

    let descriptors = fs::read_dir(format!("/proc/{}/fdinfo", editor.server.id())).unwrap();
    let watches: String =
        descriptors.flatten().flat_map(|fd| fs::read_to_string(fd.path())).collect();
    let is_watched = |folder| {
        watches
            .contains(&format!(" ino:{:x} sdev:", sandbox.path(folder).metadata().unwrap().ino()))
    };
    assert_eq!(
        ["out", "out/.cache", ".git", ".git/objects"].map(is_watched),
        [true, false, false, false]
    );
}

/// Runs a program in a user namespace of its own, whose limits nothing else shares.
fn limited(limit: &str, count: u32, program: &[&str]) -> Command {
    let script = format!("echo {count} > /proc/sys/user/{limit} && exec \"$@\"");
    let mut command = Command::new("sh");
    command.args(["-c", "exec unshare --user --map-root-user sh -c \"$@\"", "sh", &script, "sh"]);
    command.args(program);
    command
}

#[test]
fn at_the_limit_on_watches_the_user_is_told_and_changes_are_polled_for() {
    for (limit, count) in [("max_inotify_watches", 1), ("max_inotify_instances", 0)] {
        if run(&mut limited(limit, count, &["true"])).code != Some(0) {
            return skip("this system gives no user namespace with limits of its own");
        }
        let sandbox = stretched();
        sandbox.write("sub/pair.v", PAIR);
        sandbox.write("sub/pair.place.json", placement(2000));
        let mut editor = Editor::run(&sandbox, limited(limit, count, &[BINARY, "lsp"]));
        editor.initialize(&json!({ "capabilities": {}, "rootUri": editor.uri("") }));
        let shown = editor.wait(|message| message["method"] == "window/showMessage");
        assert!(shown["params"]["message"].as_str().unwrap().starts_with("Polling for changes"));

        editor.open("sub/pair.v");
        expect_codes(&mut editor, "sub/pair.v", &["wire-too-long"]);
        sandbox.write("sub/pair.place.json", placement(100));
        expect_codes(&mut editor, "sub/pair.v", &[]);
        sandbox.write("sub/new/a.v", broken());
        expect_codes(&mut editor, "sub/new/a.v", &["syntax"]);
    }
}

#[test]
fn a_library_that_is_redrawn_or_missing_is_noticed() {
    let (sandbox, kit) = (Sandbox::new(), Sandbox::new());
    kit.riverplace(&["sample", "--out", "cells"]).exits(0);
    let import = ["import", "cells/sample.lef", "--gds", "cells/sample.gds", "--out", "t.toml"];
    kit.riverplace(&import).exits(0);
    sandbox.write("riverplace.toml", format!("tech = '{}'", kit.path("t.toml").display()));
    sandbox.write("m.v", "module m(input a, output y); bfr u (a, y); endmodule");
    let drawings = fs::read(kit.path("cells/sample.gds")).unwrap();
    fs::remove_dir_all(kit.path("cells")).unwrap();
    let mut editor = Editor::start(&sandbox, &capable());
    editor.open("m.v");
    for _ in 0..2 {
        expect_codes(&mut editor, "m.v", &["config"]);
        kit.write("cells/sample.gds", &drawings);
        expect_codes(&mut editor, "m.v", &[]);
        kit.write("cells/sample.gds", &drawings[..drawings.len() / 2]);
    }
}

#[test]
fn any_link_on_the_way_to_the_technology_may_be_pointed_elsewhere() {
    let sandbox = Sandbox::new();
    let usual = fs::read_to_string(in_repository("tech/reference.toml")).unwrap();
    sandbox.write("kit/short/tech.toml", &usual);
    sandbox.write("kit/long/tech.toml", usual.replace("budget = 800", "budget = 8000"));
    sandbox.write("work/riverplace.toml", "tech = '../kit/current/tech.toml'");
    sandbox.write("work/pair.v", PAIR);
    sandbox.write("work/pair.place.json", placement(2000));
    let point = |link: &str, target: &str| {
        symlink(target, sandbox.path("kit/new")).unwrap();
        fs::rename(sandbox.path("kit/new"), sandbox.path("kit").join(link)).unwrap();
    };
    point("stable", "short");
    point("current", "stable");
    let mut editor = Editor::spawn(&sandbox);
    editor.initialize(&json!({ "capabilities": capable(), "rootUri": editor.uri("work") }));
    editor.open("work/pair.v");
    expect_codes(&mut editor, "work/pair.v", &["wire-too-long"]);
    point("stable", "long");
    expect_codes(&mut editor, "work/pair.v", &[]);
    point("current", "short");
    expect_codes(&mut editor, "work/pair.v", &["wire-too-long"]);
    sandbox.copy(&sandbox.path("kit/long/tech.toml"), "kit/short/tech.toml");
    expect_codes(&mut editor, "work/pair.v", &[]);
    point("current", "current");
    expect_codes(&mut editor, "work/pair.v", &["config"]);
}
