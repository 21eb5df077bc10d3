//! The tuning constants of the search around the annealer.

use super::schedule::Schedule;
use crate::params::params;

const fn run(sweeps: usize, heat: f32, depth_weight: f32) -> Schedule {
    Schedule { sweeps, heat, depth_weight, spare_rows: 2 }
}

params! {
    /// The prices that a technology does not state.
    pub(super) const PRICES: PriceParams {
        /// A row, in buffers for the square root of the gate count, which goes as the die's width.
        row: f32 = 0.25,
        /// What each register adds to that, in buffers. A loop that is three rows longer takes a cycle
        /// more, which is four cells in every register's loop.
        register_row: f32 = 1.3,
        /// A cycle of a step, in buffers for each register: those four, and far more for the speed.
        register_cycle: f32 = 20.0,
        /// The share of the buffers that stay buffers where rows are skipped.
        clocked_buffers: f32 = 0.5,
        /// A gate of a kind that the library lacks, in junctions. No move can afford it.
        lacking_gate: f32 = 10_000.0,
        /// The share of their price that buffers keep in a run for few gates.
        lean: f32 = 0.01,
        /// The crowding of logic that has not been placed yet.
        least_crowding: f32 = 0.2,
        /// Logic is fully crowded if placing adds this share to its junctions.
        full_overhead: f32 = 0.6,
        /// The least rise in crowding for which the prices are changed.
        crowding_step: f32 = 0.1,
        /// What a signal's further sink and a wire as long as a buffer's budget then cost, in buffers.
        crowded_sink: f32 = 5.0,
        crowded_wire: f32 = 6.0,
        /// The crowdings from which a splitter is taken to reach only three sinks, and two.
        narrower_splitters: [f32; 2] = [0.4, 0.8],
    }

    /// How the work is shared out.
    pub(super) const PLAN: PlanParams {
        /// The most gates of a start, against those of the smallest.
        largest_start: f32 = 1.8,
        /// A start drops out once its price is so many times the lowest.
        hopeless: f32 = 1.2,
        /// The run that makes a start of few gates.
        lean: Schedule = Schedule { sweeps: 100, heat: 0.4, depth_weight: 0.0, spare_rows: 8 },
        /// The rounds that choose among the starts: how many go on, and their runs.
        trials: [(usize, Schedule); 2] = [(12, run(30, 0.3, 1.0)), (4, run(70, 0.33, 1.0))],
        /// The rounds that each effort adds, each of a hot run and a cool one.
        efforts: [&'static [[Schedule; 2]]; 5] = const { [
            &[],
            &[[run(200, 0.5, 1.0), run(200, 0.3, 1.0)]],
            &[[run(130, 0.6, 0.6), run(130, 0.4, 2.0)], [run(100, 0.45, 1.0), run(100, 0.3, 1.0)]],
            &[[run(700, 0.7, 0.6), run(700, 0.4, 1.0)], [run(500, 0.5, 2.0), run(500, 0.3, 1.0)]],
            &[[run(2000, 0.6, 1.0), run(2000, 0.35, 0.6)], [run(1000, 0.45, 1.5), run(1000, 0.3, 1.0)]],
        ] },
        /// Between these overheads of a draft, those rounds grow to so many times their sweeps. Gates
        /// must then move as well as change, which takes far longer.
        hard_overheads: [f32; 2] = [0.5, 0.7],
        hard_sweeps: f32 = 5.0,
        /// The factor by which later rounds get hotter if the hot run wins, and otherwise cooler.
        warming: f32 = 1.15,
        /// After each effort, the most results that are drafted, and their highest price against the lowest.
        drafts: [usize; 5] = [1, 1, 2, 2, 2],
        worth_a_draft: f32 = 1.03,
        /// Up to this effort, the last result is placed without a draft, which would take as long again.
        undrafted: u8 = 3,
        /// The sweeps above are for so many gates, and go with the inverse square root of the gates,
        gates: f32 = 500.0,
        /// between these factors.
        scales: [f32; 2] = [0.3, 4.0],
        /// The highest factor at the lowest effort.
        first_scale: f32 = 0.6,
    }

    /// The proof of a run.
    pub(super) const PROOF: ProofParams {
        /// The versions of the logic that a run keeps, as steps for its proof.
        snapshots: usize = 32,
        /// The conflicts for each gate that a proof may take when there are smaller steps to try.
        conflicts_per_gate: u64 = 10,
        /// The conflicts beyond those that the proof of a start may take.
        start_conflicts: u64 = 20_000,
    }
}
