//! What all commands share: exit codes, JSON on failure, colour, pipes and Ctrl-C.

use std::process::Stdio;

use super::{assert_says, sandbox_with};
use crate::support::{Sandbox, run};

#[test]
fn help_and_version_succeed() {
    let sandbox = Sandbox::new();
    let help = sandbox.riverplace(&["--help"]).exits(0).stdout.clone();
    assert_says(&help, "Examples:");
    let (designers, research) = help.split_once("Research tools:").unwrap();
    assert!(
        ["  bench ", "  generate "]
            .iter()
            .all(|it| research.contains(it) && !designers.contains(it))
    );
    let version = sandbox.riverplace(&["--version"]).exits(0).stdout;
    assert_eq!(version, format!("riverplace {}\n", env!("CARGO_PKG_VERSION")));
    assert_says(&sandbox.riverplace(&[]).exits(2).stderr, "Usage:");
}

#[test]
fn an_unusable_call_or_file_exits_with_2_and_names_the_cause() {
    let sandbox = sandbox_with(&["half_adder.v"]);
    sandbox.write("typo.toml", "version = 1\nnmae = 'x'");
    sandbox.write("odd/riverplace.toml", "target = 4");
    sandbox.write("odd/a.v", "");
    sandbox.write("empty/notes.txt", "");
    let cases = [
        ("plaec", "plaec"),
        ("place half_adder.v", "--out"),
        ("place half_adder.v --out o --effort 0", "from 1 to 5"),
        ("place half_adder.v --out o --effort 6", "from 1 to 5"),
        ("place half_adder.v --out o --flow best", "anneal, paper"),
        ("place half_adder.v --out o --max-width 0", "--max-width"),
        ("place none.v --out o", "cannot read none.v"),
        ("place odd --out o", "cannot read odd"),
        ("place half_adder.v --out o --tech none.toml", "none.toml"),
        ("place half_adder.v --out o --tech typo.toml", "unknown field `nmae`"),
        ("place odd/a.v --out o", "unknown field `target`"),
        ("check none.v", "cannot read none.v"),
        ("check odd/a.v", "unknown field `target`"),
        ("check half_adder.v --tech typo.toml", "unknown field `nmae`"),
        ("watch none", "cannot watch none"),
        ("legalize none.v --out o.v", "cannot read none.v"),
        ("legalize half_adder.v --out odd", "cannot write odd"),
        ("bench none", "cannot read none"),
        ("bench empty", "holds no .v file"),
        ("bench . --lambda-m nan", "from 0 to 1000"),
        ("generate rom --size 0 --out o.v", "the size must be"),
        ("generate rom --size 99999999999 --out o.v", "the size must be"),
    ];
    for (call, cause) in cases {
        let args: Vec<_> = call.split(' ').collect();
        let run = sandbox.riverplace(&args).exits(2);
        assert_says(&run.stderr, cause);
        assert_eq!(run.stdout, "");
        let json = sandbox.riverplace(&[&args[..], &["--json"]].concat()).exits(2).json();
        assert_says(json["error"].as_str().unwrap(), cause);
    }
    assert!(!sandbox.path("o").exists());
}

#[test]
fn a_pipe_gets_colour_only_on_request() {
    let sandbox = sandbox_with(&["half_adder.v"]);
    let has_escapes = |variables: &[(&str, &str)]| {
        let mut command = sandbox.command(&["place", "half_adder.v", "--out", "out"]);
        let run = run(command.envs(variables.iter().copied())).exits(0);
        assert_eq!(run.stderr, "", "a pipe never gets a progress bar");
        run.stdout.contains('\x1b')
    };
    assert!(!has_escapes(&[]));
    assert!(has_escapes(&[("CLICOLOR_FORCE", "1")]));
    assert!(!has_escapes(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]));
}

#[test]
fn a_closed_pipe_changes_no_exit_code() {
    let sandbox = sandbox_with(&["half_adder.v"]);
    let calls = [
        ("--help", 0),
        ("completions zsh", 0),
        ("check half_adder.v", 0),
        ("watch half_adder.v", 0),
        ("place half_adder.v --out out", 0),
        ("place half_adder.v --out out --json", 0),
        ("place none.v --out out --json", 2),
    ];
    for (call, code) in calls {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = sandbox.command(&call.split(' ').collect::<Vec<_>>());
        command.stdin(Stdio::null()).stdout(writer.try_clone().unwrap()).stderr(writer);
        assert_eq!(command.status().unwrap().code(), Some(code), "{call}");
    }
}

#[test]
fn completions_know_the_flags_and_their_values() {
    for shell in ["bash", "zsh", "fish"] {
        let script = Sandbox::new().riverplace(&["completions", shell]).exits(0).stdout;
        assert_says(&script, "max-width");
        assert_says(&script, "lp-retime-bri");
    }
}

#[cfg(unix)]
#[test]
fn a_signal_stops_the_work_and_leaves_no_file() {
    use std::os::unix::process::{CommandExt, ExitStatusExt};

    let interrupted = "{\"error\":\"interrupted\"}\n";
    for (signal, stdout) in [(libc::SIGINT, interrupted), (libc::SIGTERM, ""), (libc::SIGHUP, "")] {
        let sandbox = sandbox_with(&["multiplier16.v"]);
        let mut command = sandbox.command(&[
            "place",
            "multiplier16.v",
            "--out",
            "out",
            "--effort",
            "5",
            "--json",
        ]);
        // A test run in the background inherits ignored signals, and would pass that on.
        let heed_signal = move || {
            // SAFETY: `signal` may be called between fork and exec.
            unsafe { libc::signal(signal, libc::SIG_DFL) };
            Ok(())
        };
        // SAFETY: the closure neither allocates nor locks.
        unsafe { command.pre_exec(heed_signal) };
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        while !sandbox.path("out").exists() && child.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }

        // SAFETY: it takes no pointers, and the process is our child.
        unsafe { libc::kill(child.id() as i32, signal) };

        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.signal(), Some(signal));
        assert_eq!(output.stdout, stdout.as_bytes());
        assert!(super::contents(&sandbox.path("out")).is_empty());
    }
}

#[cfg(unix)]
#[test]
fn a_limit_on_file_sizes_is_an_error_that_leaves_no_file() {
    let sandbox = sandbox_with(&["half_adder.v"]);
    let mut command = std::process::Command::new("sh");
    let script = "ulimit -f 1 && exec \"$0\" place half_adder.v --out out";
    command.args(["-c", script, crate::support::BINARY]).current_dir(sandbox.root());
    assert_says(&run(&mut command).exits(2).stderr, "cannot write out/half_adder");
    assert!(super::contents(&sandbox.path("out")).is_empty());
}

#[cfg(unix)]
#[test]
fn ctrl_c_after_the_first_legal_layout_writes_the_best_one() {
    use std::os::unix::process::{CommandExt, ExitStatusExt};

    let sandbox = sandbox_with(&["adder16.v"]);
    // The search takes many times as long as the first layout, so one of these delays ends within it.
    for delay in (0..12).map(|doublings| std::time::Duration::from_millis(50 << doublings)) {
        let mut command =
            sandbox.command(&["place", "adder16.v", "--out", "out", "--effort", "5", "--json"]);
        let heed_ctrl_c = || {
            // SAFETY: `signal` may be called between fork and exec.
            unsafe { libc::signal(libc::SIGINT, libc::SIG_DFL) };
            Ok(())
        };
        // SAFETY: the closure neither allocates nor locks.
        unsafe { command.pre_exec(heed_ctrl_c) };
        let child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(delay);
        // SAFETY: it takes no pointers, and the process is our child.
        unsafe { libc::kill(child.id() as i32, libc::SIGINT) };

        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.signal(), Some(libc::SIGINT));
        if sandbox.path("out/adder16.def").exists() {
            assert_says(&String::from_utf8_lossy(&output.stdout), "\"interrupted\":true");
            sandbox.riverplace(&["check", "out/adder16.v"]).exits(0);
            return;
        }
    }
    panic!("no interrupted run wrote its layout");
}
