//! The tuning constants of the search around the annealer.

use crate::params::params;

params! {
    /// The prices that a technology does not state.
    pub(super) const PRICES: PriceParams {
        /// A row, in buffers for the square root of the gate count, which goes as the die's width.
        row: f32 = 0.25,
        /// A gate of a kind that the library lacks, in junctions. No move can afford it.
        lacking_gate: f32 = 10_000.0,
    }

    /// How the work is shared out.
    pub(super) const PLAN: PlanParams {
        /// The work of each effort, against that of the default.
        efforts: [f32; 5] = [0.1, 0.3, 1.0, 3.0, 10.0],
        /// Logic of fewer gates gets more sweeps, up to the work for so many.
        least_gates: usize = 300,
        /// The most times as many sweeps that this gives.
        most_extra: f32 = 6.0,
    }

    /// The proof of a run.
    pub(super) const PROOF: ProofParams {
        /// The versions of the logic that a run keeps, as steps for its proof.
        snapshots: usize = 32,
        /// The conflicts for each gate that a proof may take when there are smaller steps to try.
        conflicts_per_gate: u64 = 10,
    }
}
