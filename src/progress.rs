//! How long work tells of its progress, and learns that it should stop.

/// The work was stopped by its [`Progress`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("cancelled")]
pub struct Cancelled;

/// Watches long work. It may be called from several threads at once.
pub trait Progress: Sync {
    /// Called many times a second with the current stage and the part of it that is done, 0 to 1.
    ///
    /// # Errors
    ///
    /// Returning [`Cancelled`] stops the work.
    fn step(&self, stage: &'static str, done: f64) -> Result<(), Cancelled>;

    /// Called once there is a legal layout, before the search for a better one. If it returns true,
    /// a later [`Cancelled`] only ends that search, and the best layout so far is the result.
    fn takes_best_so_far(&self) -> bool {
        false
    }
}

/// Shows nothing, and never cancels.
#[derive(Clone, Copy, Debug, Default)]
pub struct Silent;

impl Progress for Silent {
    fn step(&self, _: &'static str, _: f64) -> Result<(), Cancelled> {
        Ok(())
    }
}

/// Passes progress on, with this name for every stage.
pub(crate) struct Renamed<'a>(pub &'static str, pub &'a dyn Progress);

impl Progress for Renamed<'_> {
    fn step(&self, _: &'static str, done: f64) -> Result<(), Cancelled> {
        self.1.step(self.0, done)
    }
}

/// Cancels at the first step.
#[cfg(test)]
pub(crate) struct Cancelling;

#[cfg(test)]
impl Progress for Cancelling {
    fn step(&self, _: &'static str, _: f64) -> Result<(), Cancelled> {
        Err(Cancelled)
    }
}
