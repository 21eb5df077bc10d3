//! Runs the tests as `cargo test` does, and also lets a running test declare itself skipped.
//!
//! Each test gets a process of its own. That captures its output, and lets any of its threads
//! report what is missing. A test that runs past its time limit is ended with all that it has started.

use std::process::{Command, ExitCode, Stdio};
use std::sync::OnceLock;
use std::time::{Duration, Instant};
use std::{env, thread};

use libtest_mimic::{Arguments, Completion, Failed, Trial};

use crate::time_limit::{self, time_limit};

/// With a test's name after it, this argument runs that test in the present process.
const IN_PROCESS: &str = "--in-process";
/// The exit code of a skipped test, as in Automake. The reason is the last line of its output.
const SKIPPED: u8 = 77;

static SKIP_REASON: OnceLock<String> = OnceLock::new();

/// What `#[test]` records of a function.
pub struct Test {
    pub path: &'static str,
    pub function: fn(),
    pub is_ignored: bool,
}

inventory::collect!(Test);

/// What `#[test]` becomes.
macro_rules! test_case {
    ($name:ident $is_ignored:literal [$($heading:tt)*] $body:tt) => {
        $($heading)* $body

        inventory::submit!($crate::runner::Test {
            path: concat!(module_path!(), "::", stringify!($name)),
            function: $name,
            is_ignored: $is_ignored,
        });
    };
}
pub(crate) use test_case;

impl Test {
    /// The path without the crate's name.
    fn name(&self) -> &'static str {
        self.path.split_once("::").unwrap().1
    }
}

/// Has the running test counted as ignored, unless the rest of it fails. In CI it fails at once.
pub fn skip(reason: &str) {
    assert!(env::var_os("CI").is_none(), "{reason}, and no test may be skipped in CI");
    SKIP_REASON.get_or_init(|| reason.to_owned());
}

pub fn main() -> ExitCode {
    let mut tests: Vec<&Test> = inventory::iter::<Test>.into_iter().collect();
    tests.sort_by_key(|test| test.path);
    if let [_, flag, name] = &env::args().collect::<Vec<_>>()[..]
        && flag == IN_PROCESS
    {
        return run_here(tests.iter().find(|test| test.name() == name).expect("no such test"));
    }
    let arguments = Arguments::from_args();
    let shows_output = arguments.nocapture || arguments.show_output;
    let trial = |test: &&Test| {
        let name = test.name();
        Trial::ignorable_test(name, move || run_in_child(name, shows_output))
            .with_ignored_flag(test.is_ignored)
    };
    libtest_mimic::run(&arguments, tests.iter().map(trial).collect()).exit_code()
}

fn run_here(test: &Test) -> ExitCode {
    let (group, start, limit) = (Group::lead(), Instant::now(), time_limit());
    // A panic's message names its thread.
    let thread = thread::Builder::new().name(test.name().to_owned()).spawn(test.function).unwrap();
    while !thread.is_finished() {
        if start.elapsed() > limit {
            eprintln!("{}", time_limit::complaint(test.name()));
            group.end();
        } else if group.is_orphaned() {
            group.end();
        }
        thread::sleep(Duration::from_millis(10));
    }
    match (thread.join(), SKIP_REASON.get()) {
        (Err(_), _) => ExitCode::FAILURE,
        (Ok(()), None) => ExitCode::SUCCESS,
        (Ok(()), Some(reason)) => {
            println!("\n{reason}");
            ExitCode::from(SKIPPED)
        }
    }
}

/// The process of one test, and those that it starts.
struct Group {
    #[cfg(unix)]
    runner: u32,
}

#[cfg(unix)]
impl Group {
    fn lead() -> Group {
        // SAFETY: it takes no pointers, and changes only the present process.
        assert_eq!(unsafe { libc::setpgid(0, 0) }, 0, "a test needs a process group of its own");
        Group { runner: std::os::unix::process::parent_id() }
    }

    /// Ctrl-C reaches the runner's group only, so a test has to notice that the runner is gone.
    fn is_orphaned(&self) -> bool {
        std::os::unix::process::parent_id() != self.runner
    }

    fn end(&self) {
        // SAFETY: it takes no pointers, and the group is the one that `lead` has made.
        unsafe { libc::killpg(std::process::id().cast_signed(), libc::SIGKILL) };
    }
}

#[cfg(not(unix))]
impl Group {
    fn lead() -> Group {
        Group {}
    }

    fn is_orphaned(&self) -> bool {
        false
    }

    fn end(&self) {
        std::process::exit(1)
    }
}

fn run_in_child(name: &str, shows_output: bool) -> Result<Completion, Failed> {
    // A pipe would stay open for as long as any process that a failed test left behind.
    let log = tempfile::NamedTempFile::new()?;
    let mut child = Command::new(env::current_exe()?);
    child.args([IN_PROCESS, name]).stdin(Stdio::null());
    let status =
        child.stdout(log.as_file().try_clone()?).stderr(log.as_file().try_clone()?).status()?;
    let output = String::from_utf8_lossy(&std::fs::read(log.path())?).into_owned();
    if status.code() == Some(SKIPPED.into()) {
        return Ok(Completion::ignored_with(output.lines().last().unwrap_or_default()));
    }
    if !status.success() {
        return Err(format!("{output}\nThe test ended with {status}.").into());
    }
    if shows_output {
        print!("{output}");
    }
    Ok(Completion::Completed)
}

#[test]
fn a_test_that_cannot_run_is_counted_as_ignored_and_fails_in_ci() {
    let rerun = |ci: Option<&str>| {
        let mut tests = Command::new(env::current_exe().unwrap());
        tests.args(["--color=never", "cli::place::public_netlists_of_each_dialect_end_legal"]);
        tests.env_remove("RIVERPLACE_SHARED").env_remove("CI").envs(ci.map(|ci| ("CI", ci)));
        crate::support::run(&mut tests)
    };
    let skipped = rerun(None).exits(0).stdout;
    assert!(skipped.contains("RIVERPLACE_SHARED is not set"), "{skipped}");
    assert!(skipped.contains("test result: ok. 0 passed; 0 failed; 1 ignored;"), "{skipped}");
    let failed = rerun(Some("true")).exits(101).stdout;
    assert!(failed.contains("RIVERPLACE_SHARED is not set"), "{failed}");
    assert!(failed.contains("test result: FAILED. 0 passed; 1 failed; 0 ignored;"), "{failed}");
}

#[cfg(unix)]
#[test]
fn a_test_that_hangs_fails_and_leaves_no_process() {
    /// The pipe that the hanging program holds open.
    const PIPE: &str = "RIVERPLACE_TEST_HANGS";
    if let Some(pipe) = env::var_os(PIPE) {
        Command::new("sleep")
            .arg("1000")
            .stdout(std::fs::File::create(pipe).unwrap())
            .status()
            .unwrap();
        return;
    }
    let sandbox = crate::support::Sandbox::new();
    let pipe = sandbox.path("pipe");
    crate::support::run(Command::new("mkfifo").arg(&pipe)).exits(0);
    let mut tests = Command::new(env::current_exe().unwrap());
    tests.arg("runner::a_test_that_hangs").env(PIPE, &pipe).env(time_limit::VARIABLE, "3");
    // This ends only once the program has.
    let reader = thread::spawn(move || std::fs::read(pipe).unwrap());
    let failed = crate::support::run(&mut tests).exits(101).stdout;
    assert!(failed.contains("did not end within 3s"), "{failed}");
    reader.join().unwrap();
}
