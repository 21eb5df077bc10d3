//! A panic on any thread ends a command with one plain message and exit status 2. The daemon
//! catches those of its requests itself, and goes on.
//!
//! Salsa cancels a query by unwinding too, but does not call the panic hook, so that is never seen here.

use std::panic::{self, PanicHookInfo};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::failure::Failure;
use crate::engine::guarded;

/// The first panic that has not been reported. Those after it are mostly its consequences, or the
/// same fault on the other threads of a pool.
static FIRST: Mutex<Option<String>> = Mutex::new(None);

/// Replaces Rust's own report, unless `RUST_BACKTRACE` asks for that too.
pub(super) fn record() {
    let wants_backtrace = std::env::var_os("RUST_BACKTRACE").is_some_and(|value| value != "0");
    let standard = wants_backtrace.then(panic::take_hook);
    panic::set_hook(Box::new(move |info| {
        let description = describe(info);
        tracing::error!("{description}");
        first().get_or_insert(description);
        standard.iter().for_each(|report| report(info));
    }));
}

/// Runs a piece of work. It fails if a thread panics meanwhile, even one that nobody waits for.
pub(super) fn contain<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    first().take();
    let result = guarded(work);
    match (result, first().take()) {
        (_, Some(description)) => Err(failure(&description)),
        (Err(unwound), None) => Err(failure(&unwound.to_string())),
        (Ok(result), None) => result,
    }
}

/// Fails if a thread has panicked, so that no answer is given which may lack that thread's part.
pub(super) fn check() -> Result<(), Failure> {
    first().take().map_or(Ok(()), |description| Err(failure(&description)))
}

/// Forgets the panics that the daemon has answered for.
pub(super) fn forget() {
    first().take();
}

fn failure(description: &str) -> Failure {
    Failure::unusable(format!("{description}; this is a bug in riverplace, please report it"))
}

fn first() -> MutexGuard<'static, Option<String>> {
    FIRST.lock().unwrap_or_else(PoisonError::into_inner)
}

fn describe(info: &PanicHookInfo) -> String {
    let words: Vec<_> = info.payload_as_str().unwrap_or("no message").split_whitespace().collect();
    let place = info.location().map(|at| format!(" at {}:{}", at.file(), at.line()));
    format!("internal error{}: {}", place.unwrap_or_default(), words.join(" "))
}
