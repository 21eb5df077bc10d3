//! The tuning parameters of levelling, global placement and the paper's row placement. Those of
//! annealing are in `anneal/params.rs`.

use crate::params::params;

/// From `from` at phase 0 to `to` at phase 1, by equal factors. Here and in annealing, `libm` stands
/// in for the system's functions, whose last bits differ between platforms.
pub(super) fn between((from, to): (f32, f32), phase: f32) -> f32 {
    from * libm::powf(to / from, phase)
}

/// One run of the global placer.
#[derive(Clone, Copy)]
pub(super) struct GlobalSchedule {
    pub rounds: usize,
    /// The weight of a cell's anchor in the first round and after the last, against 1 for a wire
    /// from the weakest driver.
    pub anchor: (f32, f32),
}

params! {
    /// Levelling.
    pub(super) const LEVELING: LevelingParams {
        /// The cost of a buffer's junctions, which is the unit of the other costs.
        buffer: i64 = 1000,
        /// The most gates that one move drags along. Longer drags are slow and seldom accepted.
        drag: usize = 8,
        /// What a site of the die's width costs in each row, in buffers.
        width_price: f32 = 0.05,
        /// The same when the design does not fit `--max-width` otherwise.
        urgent_width_price: f32 = 3.0,
        /// To meet a width, a design gets at most so many times its rows.
        deepest: usize = 3,
        /// Annealing will not bring rows within a limit if they are so many times as wide.
        hopeless_width: f32 = 1.05,
        /// What a site costs besides, as a multiple of that, once the width limits the frequency.
        frequency_weight: f32 = 1.0,
        /// The part of a width that is left free for placement.
        spare_width: f32 = 0.05,
        /// The first and the last temperature, in buffers.
        heat: (f32, f32) = (1.1, 0.1),
        /// A move that costs so many times the temperature rests, as one that is blocked does.
        hopeless: f32 = 4.0,
        /// The most turns that it then sits out.
        longest_rest: u32 = 15,
        /// How fast the price of width moves to the widest rows.
        gain: f32 = 1.0,
    }

    /// Global placement.
    pub(super) const GLOBAL: GlobalParams {
        /// For the paper's flow.
        gordian: GlobalSchedule = GlobalSchedule { rounds: 60, anchor: (0.003, 0.3) },
        /// For annealing. The anchors start far weaker, so that the design's parts find their order
        /// across the whole die before they settle. Annealing cannot change that order later.
        before_annealing: GlobalSchedule = GlobalSchedule { rounds: 50, anchor: (0.0002, 0.3) },
        /// Conjugate-gradient steps in a round. Each round starts from the last one's solution, so a
        /// few are enough.
        gradient_steps: usize = 24,
        /// Room for annealing's moves, as a part of the widest row.
        spare_width: f32 = 1.0 / 12.0,
        /// How often the trees are rewired among the barycentre sweeps, and the sweeps between.
        barycentre_sweeps: usize = 10,
    }

    /// Net-weighted placement.
    pub(super) const NET_WEIGHTING: NetWeightingParams {
        /// The anchors are strong enough from the start to keep the order of the design's parts, and
        /// in the end to hold against the heaviest nets.
        schedule: GlobalSchedule = GlobalSchedule { rounds: 40, anchor: (0.02, 3.0) },
        /// The part of the weakest budget that a channel's height is taken to use up.
        channel: f32 = 0.55,
        /// The part of its reach at which a wire keeps its weight.
        neutral_load: f32 = 0.8,
        /// The least and the most load that count in one round, which keeps weights from oscillating.
        loads: (f32, f32) = (0.6, 2.0),
        /// The least and the greatest factor on a wire's weight.
        factors: (f32, f32) = (0.25, 30.0),
    }

    /// Placing one row under a frozen one.
    pub(crate) const FRONTIER: FrontierParams {
        /// The paper's λ_m: the price of moving a cell, against λ_s for as much slack.
        lambda_m: f64 = 0.1,
        /// The paper's λ_s: the price of a site of slack.
        lambda_s: f64 = 1.0,
        /// How many times dearer slack is at a buffer in the diagnostic LP. A buffer in front of a
        /// buffer fixes nothing, so slack is steered to other sinks.
        slack_at_buffer: f64 = 8.0,
        /// How many rows below the frontier move with it.
        look_ahead: usize = 3,
        /// How often the channel is measured and the row placed again before it counts as infeasible.
        attempts: usize = 8,
        /// How many times more a wire from above counts in reordering than one to below, which can wait.
        weight_above: i64 = 8,
        /// The most passes of swaps between neighbours in one reordering.
        swap_passes: usize = 8,
        /// The most cells in one program over several rows. The solver's time grows faster than its
        /// input, so more are solved a slice at a time.
        slice: usize = 300,
        /// The same for a program over one row.
        row_slice: usize = 1500,
        /// No program comes near this many simplex steps for each of its columns. It stands in for a
        /// time limit, which would make results depend on the machine.
        steps_per_column: usize = 50,
    }
}
