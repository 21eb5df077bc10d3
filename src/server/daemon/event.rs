//! What goes into the daemon from its threads, and what comes out of it.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use crate::engine::{Baseline, Checkpoint, Fingerprint, Interrupted};
use crate::ide::OwnedSnapshot;
use crate::progress::Cancelled;
use crate::server::report::Report;
use crate::server::unsaved::Recovered;
use crate::server::uri::{Address, Key};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::server) struct JobId(pub u64);

/// How far a long job is.
#[derive(Debug)]
pub(in crate::server) enum JobProgress {
    Began(String),
    Reached { stage: &'static str, done: f64 },
    Ended,
}

/// What work on a revision has found, beside its netlist's fingerprint.
pub(in crate::server) enum Step {
    /// It stopped early, because a fix or an undo has a baseline for this netlist.
    Awaited,
    /// It stopped early, because the baseline fits better under these names.
    Rematched(Arc<Baseline>),
    /// It stopped early, because this unsaved text had a placement before the server was restarted.
    Recovered(Recovered),
    /// Measuring is taking long. This has the diagnostics that need no placement.
    Overdue(Report),
    /// With an owned snapshot if a first placement is called for.
    Measured(Report, Option<Box<OwnedSnapshot>>, Option<Box<Checkpoint>>),
}

/// What the workers and the watcher send to the main loop, for the daemon to handle.
pub(in crate::server) enum Event {
    Step {
        key: Key,
        revision: u64,
        step: Result<(Fingerprint, Step), Interrupted>,
    },
    Placed {
        key: Key,
        job: JobId,
        result: Result<Result<Arc<Baseline>, Cancelled>, Interrupted>,
    },
    /// The worker on this document's placement file is done.
    Written(Key),
    Progress(JobId, JobProgress),
    /// These files, or anything in these folders, may have changed.
    Disk(BTreeSet<PathBuf>),
    Trouble(String),
}

/// What the daemon has to tell.
pub(in crate::server) enum Notice {
    /// A report on this version of a document. Unless it is final, a placement is still to come.
    Reported {
        key: Key,
        version: Option<i32>,
        report: Arc<Report>,
        is_final: bool,
    },
    /// What is shown of an open document has changed for another reason than an edit.
    ChangedWithoutEdit,
    /// A document that had a report is deleted, closed, or no longer ours.
    Gone {
        key: Key,
        address: Address,
        version: Option<i32>,
    },
    /// The placement that this job was making is there, or will not come.
    PlacingEnded(JobId, Result<(), Interrupted>),
    Saved(PathBuf),
    Progress(JobId, JobProgress),
    Trouble(String),
}
