//! Ctrl-C, and the other signals that ask a process to end. Results live in memory until they are
//! written, so each ends the process at once, wherever the work is, unless a write must finish first.
//! The exception is the first Ctrl-C after `place` has a legal layout, which only ends its search.

use std::sync::atomic::{AtomicBool, Ordering};

use super::failure::Failure;
use super::{bar, terminal};
use crate::progress::{Cancelled, Progress};
use crate::{files, program};

/// Whether there is a legal layout, which Ctrl-C should not throw away.
static HAS_LAYOUT: AtomicBool = AtomicBool::new(false);
static HAS_STOPPED_SEARCH: AtomicBool = AtomicBool::new(false);

/// Passes progress on, and lets Ctrl-C end the search for a better layout.
pub(super) struct Interruptible<'a>(pub &'a dyn Progress);

impl Progress for Interruptible<'_> {
    fn step(&self, stage: &'static str, done: f64) -> Result<(), Cancelled> {
        if has_stopped_search() { Err(Cancelled) } else { self.0.step(stage, done) }
    }

    fn takes_best_so_far(&self) -> bool {
        HAS_LAYOUT.store(true, Ordering::SeqCst);
        true
    }
}

pub(super) fn has_stopped_search() -> bool {
    HAS_STOPPED_SEARCH.load(Ordering::SeqCst)
}

/// Dies of the Ctrl-C that was put off, if there was one.
pub(super) fn end_if_stopped() {
    if has_stopped_search() {
        system::die_of_ctrl_c();
    }
}

/// With `json`, a command that Ctrl-C interrupts still prints its one document.
pub(super) fn stop_on_signals(json: bool) {
    system::on_signal(move |is_ctrl_c| {
        let has_layout = is_ctrl_c && HAS_LAYOUT.load(Ordering::SeqCst);
        if has_layout && !HAS_STOPPED_SEARCH.swap(true, Ordering::SeqCst) {
            return false;
        }
        files::end_writes();
        program::abort();
        // After any other signal nobody may be reading, and a full pipe would keep us alive.
        if is_ctrl_c {
            if bar::is_wanted() {
                terminal::tell("");
            }
            // A second document would spoil the first, and would wait behind it in a full pipe.
            Failure::unusable("interrupted").print(json && !terminal::began_json());
        }
        true
    });
}

#[cfg(unix)]
mod system {
    use std::ffi::c_int;
    use std::io::{PipeWriter, Read, Write};
    use std::sync::OnceLock;

    use nix::errno::Errno;
    use nix::sys::signal::Signal::{self, *};
    use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, raise, sigaction};

    const ENDING: [Signal; 8] =
        [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU];

    /// A handler may do next to nothing, so it passes its signal through this pipe to a thread.
    static PIPE: OnceLock<PipeWriter> = OnceLock::new();

    extern "C" fn pass_on(signal: c_int) {
        let errno = Errno::last_raw();
        if let Some(mut pipe) = PIPE.get() {
            let _ = pipe.write(&[signal as u8]);
        }
        Errno::set_raw(errno);
    }

    /// Unlike ignoring a signal, this is not inherited by the programs that we start.
    extern "C" fn do_nothing(_: c_int) {}

    /// Runs `prepare`, which is told whether it was Ctrl-C, and if that returns true dies of
    /// the signal.
    pub fn on_signal(prepare: impl Fn(bool) -> bool + Send + 'static) {
        let Ok((mut reader, writer)) = std::io::pipe() else { return };
        let wait = move || {
            let mut number = [0];
            while reader.read_exact(&mut number).is_ok()
                && let Ok(signal) = Signal::try_from(c_int::from(number[0]))
            {
                if prepare(signal == SIGINT) {
                    die_of(signal);
                }
            }
        };
        if PIPE.set(writer).is_ok() && std::thread::Builder::new().spawn(wait).is_ok() {
            ENDING.into_iter().for_each(|signal| catch(signal, pass_on));
            // A write past the limit on file sizes then fails as on a full disk, and is undone.
            catch(SIGXFSZ, do_nothing);
        }
    }

    pub fn die_of_ctrl_c() -> ! {
        die_of(SIGINT)
    }

    /// A shell leaves a loop only if its child died of the signal, and not if it exited.
    fn die_of(signal: Signal) -> ! {
        set_handler(signal, SigHandler::SigDfl);
        let _ = raise(signal);
        std::process::exit(128 + signal as c_int)
    }

    /// A signal that is ignored, as in a background job or under `nohup`, stays ignored.
    fn catch(signal: Signal, handler: extern "C" fn(c_int)) {
        if let Some(SigHandler::SigIgn) = set_handler(signal, SigHandler::Handler(handler)) {
            set_handler(signal, SigHandler::SigIgn);
        }
    }

    /// Returns the handler that was there.
    fn set_handler(signal: Signal, handler: SigHandler) -> Option<SigHandler> {
        let action = SigAction::new(handler, SaFlags::SA_RESTART, SigSet::empty());
        // SAFETY: our handlers neither lock nor allocate, and the old one is never called.
        unsafe { sigaction(signal, &action) }.ok().map(|old| old.handler())
    }
}

#[cfg(not(unix))]
mod system {
    /// What shells report for a process that Ctrl-C ended.
    const INTERRUPTED: i32 = 130;

    pub fn on_signal(prepare: impl Fn(bool) -> bool + Send + 'static) {
        let _ = ctrlc::try_set_handler(move || {
            if prepare(true) {
                die_of_ctrl_c();
            }
        });
    }

    pub fn die_of_ctrl_c() -> ! {
        std::process::exit(INTERRUPTED)
    }
}
