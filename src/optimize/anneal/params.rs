//! The annealer's tuning constants.

use crate::params::params;

params! {
    /// The cooling schedule and the moves.
    pub(super) const ANNEAL: AnnealParams {
        /// The last temperature, as a share of a gate's price.
        cold: f32 = 0.1,
        /// The share of a run after which there are no spare rows.
        tight_from: f32 = 0.85,
        /// The most gates that a move may push to other rows.
        pushes: usize = 8,
        /// The most changes of a move that removes gates.
        most_changes: usize = 200,
        /// Tries to move a gate by a row, for each visit.
        shifts: usize = 1,
        /// Searches for other inputs, for each visit.
        proposals: usize = 14,
        /// The share of those that add no gate, and that add at most one or two.
        none_new: f32 = 0.35,
        one_new: f32 = 0.8,
        two_new: f32 = 0.97,
        /// A move may add gates for the price of this many buffers that it could save.
        hoped_buffers: f32 = 2.0,
        /// Look-ahead is tried where less depth could save the price of so many gates.
        least_stake: f32 = 0.5,
        /// The rows by which an input may be earlier than the latest, and still be taken for it.
        arrival_noise: f32 = 1.5,
        /// How often the paths are summed in each sweep.
        updates: usize = 3,
    }

    /// The size and shape of windows.
    pub(super) const WINDOW: WindowParams {
        /// The most gates below the first one that a cut is grown from.
        descents: usize = 3,
        /// The most gates between the leaves and those first gates.
        most_inner: usize = 40,
        /// The most nodes, with all that the leaves decide.
        most_nodes: usize = 120,
        /// The most sinks of one node that are looked at, which keeps a move's time bounded.
        most_sinks: usize = 48,
        /// What an added leaf and a later row count in choosing the leaf to expand, against noise
        /// of up to 15.
        growth: i32 = 6,
        lateness: i32 = 2,
        /// How many rows below the target a divisor may be.
        later_rows: i32 = 1,
        /// Visits to a window, for each of its targets.
        visits: f32 = 0.7,
    }

    /// The odds in the search for a gate's inputs.
    pub(super) const SEARCH: SearchParams {
        /// That the first input is any divisor.
        any_first: f32 = 0.1,
        /// That it is a constant.
        constant_first: f32 = 0.05,
        /// Otherwise, that the target keeps one of its inputs.
        old_first: f32 = 0.5,
        /// That an input near the target is taken inverted.
        inverted_first: f32 = 0.15,
        /// Draws of the second input, until one is near the target.
        draws: usize = 3,
        /// Second inputs for which a third is sought.
        pairs: usize = 6,
        /// Words of the tables that are compared one by one, before the rest at once.
        single_words: usize = 1,
    }

    /// The rough placement.
    pub(super) const POSITIONS: PositionParams {
        /// Random starts, and the rounds of each.
        starts: usize = 4,
        first_rounds: usize = 30,
        /// Sweeps of the annealer between two further rounds.
        interval: usize = 4,
        /// How hard a node holds on to its place, against one signal's pull.
        inertia: f32 = 0.5,
    }

    /// The smoothed depth.
    pub(super) const DEPTH: DepthParams {
        /// A path that is one row longer counts 2 to this power times as much.
        sharpness: f32 = 1.5,
        /// The rows that a signal is taken to lose when it gains a second sink.
        splitter: f32 = 1.0,
        /// The most that a move is taken to add to the sum over all paths, as a share of it.
        most_share: f32 = 8.0,
    }
}
