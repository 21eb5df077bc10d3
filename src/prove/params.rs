//! How hard the prover tries.

use crate::params::params;

/// What one proof may spend. It counts conflicts and not time, so a verdict is the same on every
/// machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Budget {
    /// Of the SAT solver, over all its calls.
    pub conflicts: u64,
}

impl Default for Budget {
    /// Some seconds, if all of it is spent.
    fn default() -> Budget {
        Budget { conflicts: 200_000 }
    }
}

params! {
    /// The tuning of the sweep.
    pub(super) const SWEEP: SweepParams {
        /// Words of 64 random patterns that sort the nodes into classes at first.
        random_words: usize = 48,
        /// Gates in the windows that are tried before two whole cones. Deep arithmetic is hard for a
        /// solver that sees all of it, though two versions of it differ only close to the pair.
        windows: [usize; 3] = [24, 96, 400],
        /// Conflicts for one window.
        window_conflicts: u64 = 300,
        /// Conflicts for a pair of inner nodes, which the proof can do without.
        pair_conflicts: u64 = 1_000,
        /// Calls after which the solver is emptied, since each model assigns all that it holds.
        calls_per_solver: usize = 100,
        /// Gates times words up to which simulating every vector is quicker than sweeping.
        quick_simulation: u64 = 1 << 22,
        /// Likewise, up to which it settles what the sweep has left open: about a second.
        long_simulation: u64 = 1 << 30,
    }
}
