//! The tuning parameters of structural repair.

use crate::params::params;

params! {
    /// Retiming and cuts.
    pub(super) const RETIMING: RetimingParams {
        /// The paper's *D*: how many rows below the frontier a repair may reach.
        /// `docs/algorithms.md` says how it was chosen.
        depth: usize = 4,
        /// The swaps that net retiming tries in a row. Each costs a pass over three rows.
        net_trials: usize = 16,
        /// The cost of each cell that weighted retiming moves, in µm of excess, so that a large cone
        /// does not move for a small gain.
        moved_cell: i64 = 2,
    }

    /// Level reassignment.
    pub(super) const LEVELS: LevelParams {
        /// The price of a buffer. The flow solver needs whole numbers, and is quicker on small ones.
        buffer: i32 = 3,
        /// What one more buffer is worth, in buffers, to a connection that its present ones only
        /// just span.
        worth_at_reach: f32 = 2.0,
        /// What it is worth beyond that to one that they do not span.
        worth_beyond_reach: f32 = 20.0,
        /// The sinks within so many buffers' budgets share one smallest tree.
        cluster: f32 = 1.5,
        /// The most that it is worth, in the units of `buffer`.
        most_worth: i32 = 1000,
    }
}
