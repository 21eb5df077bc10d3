//! One progress bar for tasks that run side by side, and what Ctrl-C does to them.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use crate::progress::{Cancelled, Progress};

/// A stage of so many units of work.
pub(super) struct Stage<'a> {
    progress: &'a dyn Progress,
    name: &'static str,
    total: usize,
    done: AtomicUsize,
}

impl<'a> Stage<'a> {
    pub fn new(progress: &'a dyn Progress, name: &'static str, total: usize) -> Stage<'a> {
        Stage { progress, name, total, done: AtomicUsize::new(0) }
    }

    pub fn advance(&self, units: usize) -> Result<(), Cancelled> {
        let done = self.done.fetch_add(units, Ordering::Relaxed) + units;
        self.progress.step(self.name, (done as f64 / self.total.max(1) as f64).min(1.0))
    }
}

/// For work that may be dropped. It hides the work's own stages.
impl Progress for Stage<'_> {
    fn step(&self, _: &'static str, _: f64) -> Result<(), Cancelled> {
        self.advance(0)
    }
}

/// A unit of a stage that must give a result even after the search has been stopped. A caller that
/// takes the best so far can stop it only once it has one.
pub(super) struct Task<'a> {
    stage: &'a Stage<'a>,
    is_deaf: AtomicBool,
}

impl<'a> Task<'a> {
    pub fn new(stage: &'a Stage<'a>) -> Task<'a> {
        Task { stage, is_deaf: AtomicBool::new(stage.progress.takes_best_so_far()) }
    }

    pub fn end(self) {
        self.stage.done.fetch_add(1, Ordering::Relaxed);
    }
}

impl Progress for Task<'_> {
    fn step(&self, _: &'static str, _: f64) -> Result<(), Cancelled> {
        let answer = self.stage.advance(0);
        if self.is_deaf.load(Ordering::Relaxed) { Ok(()) } else { answer }
    }

    fn takes_best_so_far(&self) -> bool {
        self.is_deaf.store(false, Ordering::Relaxed);
        self.stage.progress.takes_best_so_far()
    }
}
