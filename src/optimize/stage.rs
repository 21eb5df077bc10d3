//! One progress bar for tasks that run side by side, and what Ctrl-C does to them.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::progress::{Cancelled, Progress};

/// A stage of so many units of work.
pub(super) struct Stage<'a> {
    progress: &'a dyn Progress,
    name: &'static str,
    total: usize,
    done: AtomicUsize,
    /// Whether the stage must end even after the search has been stopped, to give it a result.
    must_finish: bool,
}

impl<'a> Stage<'a> {
    pub fn new(progress: &'a dyn Progress, name: &'static str, total: usize) -> Stage<'a> {
        Stage { progress, name, total, done: AtomicUsize::new(0), must_finish: false }
    }

    /// The same, but deaf to a caller that only stops the search and wants the best so far.
    pub fn finishing(self) -> Stage<'a> {
        Stage { must_finish: self.progress.takes_best_so_far(), ..self }
    }

    pub fn advance(&self, units: usize) -> Result<(), Cancelled> {
        let done = self.done.fetch_add(units, Ordering::Relaxed) + units;
        let answer = self.progress.step(self.name, done as f64 / self.total.max(1) as f64);
        if self.must_finish { Ok(()) } else { answer }
    }
}

/// For the tasks, whose own stages it hides.
impl Progress for Stage<'_> {
    fn step(&self, _: &'static str, _: f64) -> Result<(), Cancelled> {
        self.advance(0)
    }

    fn takes_best_so_far(&self) -> bool {
        self.progress.takes_best_so_far()
    }
}
