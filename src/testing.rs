//! Gives every unit test a time limit. A thread cannot be stopped, so a test that hangs ends the run.

#[path = "../tests/it/time_limit.rs"]
mod time_limit;

use std::io::Write;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};

/// What `#[test]` becomes.
macro_rules! test_case {
    ($name:ident $is_ignored:literal [$($heading:tt)*] { $($body:tt)* }) => {
        #[::core::prelude::v1::test]
        $($heading)* {
            let _running = $crate::testing::watchdog(concat!(module_path!(), "::", stringify!($name)));
            $($body)*
        }
    };
}
pub(crate) use test_case;

/// Ends the process unless what it returns is dropped in time.
pub(crate) fn watchdog(test: &'static str) -> Sender<()> {
    let (running, ended) = mpsc::channel();
    std::thread::spawn(move || {
        if ended.recv_timeout(time_limit::time_limit()) == Err(RecvTimeoutError::Timeout) {
            // What `eprintln!` prints is captured, and would be lost with the process.
            let _ = writeln!(std::io::stderr(), "\nerror: {}", time_limit::complaint(test));
            std::process::exit(101);
        }
    });
    running
}

#[test]
fn a_test_that_hangs_fails_the_run() {
    const HANG: &str = "RIVERPLACE_TEST_HANGS";
    while std::env::var_os(HANG).is_some() {
        std::thread::park();
    }
    let name = "testing::a_test_that_hangs_fails_the_run";
    let mut again = std::process::Command::new(std::env::current_exe().unwrap());
    again.args([name, "--exact"]).env(HANG, "1").env(time_limit::VARIABLE, "0.1");
    let ended = again.output().unwrap();
    assert_eq!(ended.status.code(), Some(101));
    assert!(String::from_utf8_lossy(&ended.stderr).contains(&format!("{name} did not end")));
}
