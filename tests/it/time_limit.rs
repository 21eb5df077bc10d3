//! How long one test may run. The unit tests read this file too.

use std::env;
use std::time::Duration;

/// Many times what the slowest test takes on a busy machine with two cores.
const USUAL: Duration = Duration::from_secs(600);
/// Another limit in seconds, as for a debugger.
pub const VARIABLE: &str = "RIVERPLACE_TEST_SECONDS";

/// A search that is told to run for longer has no limit, unless it is given one too.
pub fn time_limit() -> Duration {
    let is_long = ["RIVERPLACE_FUZZ_SECONDS", "RIVERPLACE_ROUNDS"].map(env::var_os) != [None, None];
    match env::var(VARIABLE) {
        Ok(seconds) => Duration::from_secs_f64(seconds.parse().expect("the limit is a number")),
        Err(_) if is_long => Duration::MAX,
        Err(_) => USUAL,
    }
}

pub fn complaint(test: &str) -> String {
    format!("{test} did not end within {:?}; {VARIABLE} sets another limit", time_limit())
}
