//! The tuning parameters of local repair. Costs count in cells that are moved, added or removed.

use crate::params::params;

params! {
    pub(super) const LOCAL: LocalParams {
        /// The part of a cell's reach that a new connection plans with. The rest is for the pushing
        /// and the tracks that the repair brings.
        reach_share: f32 = 0.9,
        /// Each site by which a wire is too long, which annealing would have to take off.
        excess: f32 = 1.0,
        /// Each site by which the die grows.
        growth: f32 = 2.0,
        /// The square of the sites that a wire runs sideways. It shares a distance evenly among
        /// the wires of a chain.
        length: f32 = 0.001,
        /// Each row that a connection lacks, which retiming or a cut has to supply.
        lacking_row: i32 = 20,
        /// Annealing may make up for so many by moving the connection's ends together.
        most_lacking_rows: i32 = 3,
        /// Each wire that one more track would make too long, for a new wire that takes that track.
        tight_wire: f32 = 1.0,
        /// Each row by which a gate or splitter is retimed.
        retimed_row: i32 = 2,
        /// Each buffer that a connection gains or loses.
        buffer: i32 = 1,
        /// How many sites from its place a cell without room looks for a gap.
        search: i32 = 40,
        /// So many cells that the stored placement lacks are an edit in a design of any size.
        few_cells: usize = 10,
        /// After so many rows added for wires that annealing could not fix, the sweep takes over.
        most_cuts: usize = 8,
        /// A quick fix adds at most so many, and has no sweep.
        quick_cuts: usize = 3,
        /// A design that lacks more rows than this is beyond repair.
        most_rows: usize = 1000,
        /// For a target frequency, so many narrower dies are tried, each with up to so many cuts.
        narrowings: usize = 3,
        narrowing_cuts: usize = 2,
        /// The part of its width that the die keeps at least. Any less would be a new placement.
        least_width: f32 = 0.8,
    }
}
