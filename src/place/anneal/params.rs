//! The tuning parameters of annealing. Lengths count in sites, so that the same numbers serve any
//! technology, and temperatures are in the units of the costs.

use self::Move::{Down, ReassignSinks, Slide, SplitSinks, SwapPins, Up};
use crate::params::params;
use crate::place::params::between;

/// A position or a width, in sites.
pub(super) type Sites = i32;

/// What annealing may try with a cell. `slide` and `rewire` have the code.
#[derive(Clone, Copy)]
pub(super) enum Move {
    Slide,
    SwapPins,
    ReassignSinks,
    SplitSinks,
    Down,
    Up,
}

/// The conditions of one round.
#[derive(Clone, Copy, Debug)]
pub(super) struct RoundParams {
    pub temperature: f32,
    /// Moves for each site in focus that a cell covers.
    pub sweeps: usize,
    /// The cost of one site of excess, on a wire whose history cost is 1.
    pub violation: f32,
    /// What a wire's history cost gains in a round in which it is too long, as in PathFinder.
    pub history_gain: f32,
    pub max_history: f32,
    /// The part of its gains that a wire keeps in a round in which it is not too long.
    pub history_decay: f32,
    /// The part of a channel's average density that lasts into the next round.
    pub smoothing: f32,
    /// Channels are taller while hot than they will be, so wires pay for this part of their height.
    pub height_share: f32,
    /// A smaller one cares less for the columns whose density is under the channel's peak.
    pub softness: f32,
    /// Whether each move updates the density and pays for what it finds. If not, it pays tolls that
    /// hold for the whole round, which is much quicker and good enough while channels are tall.
    pub counts_tracks: bool,
}

impl RoundParams {
    /// Warm, with history costs that grow fast until the neighbours of a violation give way.
    pub const FIXING: RoundParams = RoundParams {
        temperature: 13.0,
        sweeps: 4,
        violation: 60.0,
        history_gain: 0.5,
        max_history: 100.0,
        history_decay: 0.995,
        smoothing: 0.0,
        height_share: 1.0,
        softness: 0.4,
        counts_tracks: true,
    };

    /// The same for a stored placement: cooler, so that few cells move.
    pub const REPAIRING: RoundParams = RoundParams {
        temperature: 8.0,
        violation: 30.0,
        history_gain: 1.0,
        history_decay: 0.97,
        ..RoundParams::FIXING
    };

    /// Cooling starts hot enough for buffers to come and go, because trees and levels only change
    /// while they do. History costs grow here too, since only a warm layout can shift whole groups
    /// of gates for the sake of one path.
    pub fn cooling(phase: f32, sweeps: usize) -> RoundParams {
        RoundParams {
            temperature: between(COOLING.temperature, phase),
            sweeps,
            violation: between(COOLING.violation, phase),
            history_gain: 0.25,
            max_history: 6.0,
            history_decay: 0.95,
            smoothing: 0.7,
            height_share: between((0.8, 1.0), (phase * 1.1).min(1.0)),
            softness: between((2.0, 0.6), phase),
            counts_tracks: false,
        }
    }

    /// Down to nearly zero, with violations all but forbidden.
    pub fn quenching(phase: f32, sweeps: usize) -> RoundParams {
        RoundParams {
            temperature: between(COOLING.quench_temperature, phase),
            sweeps,
            violation: 300.0,
            history_gain: 0.0,
            max_history: 1.0,
            history_decay: 0.0,
            ..RoundParams::FIXING
        }
    }
}

params! {
    /// What a layout pays for.
    pub(super) const COST: CostParams {
        /// The junctions of a buffer.
        buffer: f32 = 80.0,
        /// Each site that a wire runs sideways.
        linear: f32 = 1.0,
        /// The square of that, which shares a distance evenly among the wires of a chain.
        quadratic: f32 = 0.04,
        /// The same three in the repair of a stored placement.
        in_repair: (f32, (f32, f32)) = (60.0, (0.5, 0.06)),
        /// Each site by which a gate's wire is under the technology's `least_gate_wire`.
        shortfall: f32 = 50.0,
        /// Each square site of the die.
        area: f32 = 1.67,
        /// How many times more that counts in the die's width than in a channel's height.
        width: f32 = 1.5,
        /// What width costs besides, as a multiple of that, once it limits the frequency.
        frequency: f32 = 0.25,
        /// Each site by which a row is wider than the die may be.
        overflow: f32 = 1000.0,
        /// Within this part of the widest row's width, a row pays much of the die's area.
        width_softness: f32 = 0.03,
    }

    /// The odds of the moves. A cell draws from so many slides and the six moves of its kind, or, if
    /// the netlist may not change, from the slides and the first of the six.
    pub(super) const ODDS: MoveOdds {
        slides: usize = 10,
        port: [Move; 6] = [Slide; 6],
        stand_in: [Move; 6] = [SwapPins, Slide, Slide, Slide, Slide, Slide],
        buffer: [Move; 6] = [Slide, ReassignSinks, ReassignSinks, Slide, Slide, Slide],
        splitter: [Move; 6] = [SwapPins, ReassignSinks, ReassignSinks, SplitSinks, Down, Up],
        gate: [Move; 6] = [SwapPins, Down, Up, SwapPins, Down, Up],
    }

    /// Annealing with feed-throughs.
    pub(super) const RUNS: RunParams {
        /// What a feed-through costs, in place of a buffer's junctions. Its room is paid for besides.
        feed_through: f32 = 10.0,
        /// For each degree of the temperature, the sites by which a run may be too long or too late
        /// before it saves nothing.
        leeway: f32 = 0.25,
        /// The most that a shift is expected to save in runs, beyond its cell's surcharge.
        refund: f32 = 15.0,
        /// The share of a buffer's moves in which it changes roles with a feed-through.
        exchanges: f32 = 0.15,
        /// The farthest that a turn looks ahead, in sites.
        farthest: usize = 48,
        /// A turn works for the runs that are at most so many sites too long.
        nearly_short: Sites = 3,
        /// The chance that a buffer becomes a feed-through once its timing allows that.
        chance: f32 = 0.5,
        /// How many times what a turn would gain by moving in the cells in its way pay together. They
        /// all have to go before anything is gained.
        pull: f32 = 2.0,
        /// The most that a cell pays to a turn for each site.
        most_toll: f32 = 150.0,
        /// The part of a tight run's penalty for one more track that its channels take on.
        track: f32 = 0.5,
    }

    /// The limits of one move.
    pub(super) const MOVE: MoveParams {
        /// The most cells that it pushes aside. Longer pushes are slow and seldom accepted.
        max_pushed: usize = 8,
        /// How many sites away it looks for another cell of the same signal.
        search: Sites = 24,
        /// The most that it is expected to save in congestion. A move that costs more than that
        /// beyond what is allowed is rejected before its congestion is counted, which is slow.
        congestion_refund: f32 = 7.0,
        /// The fewest and the most rows in a band. Low bands would hinder the moves that span rows,
        /// and high ones leave cores idle.
        band_rows: (usize, usize) = (8, 20),
    }

    /// Cooling, reheating and quenching.
    pub(super) const COOLING: CoolingParams {
        /// Prices are set afresh at most so often in one cooling or quench.
        rounds: usize = 100,
        /// The phase of the schedule, from 0 to 1, at which reheating starts, and gentle reheating.
        reheat_phase: f32 = 0.35,
        gentle_phase: f32 = 0.7,
        /// The rows and the sites that reheating takes in on each side of a violation: in a warm
        /// layout, and in a quenched one.
        reheat_windows: [(usize, Sites); 2] = [(6, 100), (4, 40)],
        /// The phase at which a legal layout starts to be cooled again.
        rewarm_phase: f32 = 0.5,
        /// The die's room beyond its widest row, as a part of that row, at the start of a cooling
        /// and at its end. Hot cells need holes to move, and cold ones do not.
        spare_width: (f32, f32) = (0.06, 0.02),
        /// Its room besides, in sites.
        spare_sites: Sites = 2,
        /// The temperatures at the start of a cooling and at its end.
        temperature: (f32, f32) = (60.0, 9.0),
        /// Likewise the cost of a site of excess.
        violation: (f32, f32) = (40.0, 80.0),
        /// Likewise the temperatures of a quench.
        quench_temperature: (f32, f32) = (12.0, 0.7),
        /// The part of a column's toll that lasts into the next round. Without it, wires would all
        /// flee the densest column at once.
        toll_smoothing: f32 = 0.7,
    }

    /// Fixing the last violations.
    pub(super) const FIXING: FixingParams {
        /// The rows and the sites on each side of a violation in which moves are tried.
        window: (usize, Sites) = (2, 10),
        /// Patience is counted as if every design had so many more sites, since small ones can
        /// afford it.
        bonus_sites: usize = 3000,
        /// Until the quench, inserting buffers costs less than patience for more sites than this.
        most_sites: usize = 60_000,
        /// The total excess, in sites, at which patience is halved.
        halving_excess: f32 = 30.0,
    }
}
