//! The tuning constants of the functional ECO.

use crate::params::params;

params! {
    pub(super) const ECO: EcoParams {
        /// Words of 64 random patterns that the search starts with. Counterexamples join them.
        words: usize = 32,
        /// Words of fresh patterns that a patch must pass before it goes to the prover.
        trial_words: usize = 64,
        /// The most gates that resubstitution may add for one output.
        output_gates: u32 = 32,
        /// The most that it may add at an inner signal, for each output that this corrects.
        inner_gates: u32 = 4,
        /// The inner signals that are tried for one wrong output.
        fix_points: usize = 16,
        /// By how many rows a divisor may lie under the inner signal that it corrects.
        late_rows: u32 = 2,
        /// The divisors that are paired in search of a gate, the likeliest first.
        paired: usize = 48,
        /// Those that are tried as the first input of a majority gate.
        first_inputs: usize = 8,
        /// A term that covers a smaller share of what is left leads nowhere.
        least_share: f32 = 0.02,
        /// After so many refuted patches, an output is built as the source has it.
        guesses: usize = 24,
        /// After so many, it is built without any stored gate.
        matches: usize = 96,
        /// The most patches that are tried in all, after which that holds for every output.
        rounds: usize = 400,
        /// The same for patches at inner signals, which are then given up.
        inner_rounds: usize = 40,
        /// A patch of more gates is restructured like any other logic.
        polished_gates: usize = 8,
        /// What a row costs, in gates, through which a signal has to be carried down to a patch.
        toll: f32 = 0.35,
        /// The same where the inputs may go around the chip, and so cost one gate whatever the rows.
        bypass_toll: f32 = 2.0,
        /// The part of a buffer's budget by which it takes an input sideways, towards the edge.
        stride: f32 = 0.85,
        /// A repair that moves or removes at most this share of the stored cells ends the search.
        few_cells: f32 = 0.03,
        /// The rows that a later repair gets above the outputs, beyond those that the first added.
        spare_rows: usize = 2,
        /// In the end, so many of the best repairs are made again, each with so many seeds.
        finalists: usize = 2,
        seeds: u64 = 2,
    }
}
