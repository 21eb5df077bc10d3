//! The daemon without an editor: every change on disk is reported, and a netlist's is a save.

use std::io;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use super::daemon::{Daemon, Notice, Options};
use super::report::Report;
use super::uri::Key;
use crate::config::{Overrides, absolute};
use crate::engine::{Interrupted, guarded};

/// A path that cannot be watched.
#[derive(Debug, thiserror::Error)]
#[error("cannot watch {}: {cause}", path.display())]
pub(crate) struct WatchError {
    path: PathBuf,
    cause: io::Error,
}

/// What `watch` has to tell. Paths are absolute.
pub(crate) enum WatchEvent<'a> {
    /// A netlist has changed, or a file that it depends on. The report comes after any placement.
    Checked {
        path: &'a Path,
        report: &'a Report,
        recomputed_rows: &'a [u32],
    },
    /// This placement file was written.
    Saved(&'a Path),
    /// This netlist is deleted, moved, or no longer ours.
    Gone(&'a Path),
    Trouble(&'a str),
}

/// Watches netlists, and folders of them, until `tell` breaks.
pub(crate) fn run_watch(
    paths: &[PathBuf],
    overrides: Overrides,
    save_placement: bool,
    tell: &mut dyn FnMut(WatchEvent) -> ControlFlow<()>,
) -> Result<(), WatchError> {
    let mut options = Options { overrides, save_placement, unattended: true, ..Options::default() };
    for path in paths {
        let found = path.metadata().map_err(|cause| WatchError { path: path.clone(), cause })?;
        if found.is_dir() {
            options.roots.push(absolute(path));
        } else {
            options.named.insert(absolute(path));
        }
    }
    let (mut daemon, events) = Daemon::new(options);
    let trouble = |panic: Interrupted| Notice::Trouble(panic.to_string());
    let mut failure = None;
    loop {
        let advanced = guarded(|| daemon.advance()).unwrap_or_else(|panic| vec![trouble(panic)]);
        for notice in failure.take().map(trouble).into_iter().chain(advanced) {
            if event_of(&daemon, &notice).is_some_and(|event| tell(event).is_break()) {
                return Ok(());
            }
        }
        let Ok(event) = events.recv() else { return Ok(()) };
        failure = guarded(|| daemon.handle(event)).err();
    }
}

fn event_of<'a>(daemon: &'a Daemon, notice: &'a Notice) -> Option<WatchEvent<'a>> {
    match notice {
        Notice::Reported { key, report, is_final: true, .. } => {
            let recomputed_rows = &daemon.document(key)?.stats.recomputed_rows;
            Some(WatchEvent::Checked { path: key.path()?, report, recomputed_rows })
        }
        Notice::Gone { key: Key::File(path), .. } => Some(WatchEvent::Gone(path)),
        Notice::Saved(path) => Some(WatchEvent::Saved(path)),
        Notice::Trouble(message) => Some(WatchEvent::Trouble(message)),
        _ => None,
    }
}
