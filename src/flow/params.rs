//! The tuning parameters of the flows, and what each effort buys.

use super::options::Effort;
use crate::params::params;
use crate::tech::Um;

/// One step of the search, from the best layout so far.
#[derive(Clone, Copy)]
pub(super) enum Step {
    /// Takes added rows out.
    RemoveRows(PassParams, Removal),
    /// Warms the layout and cools it again, for less area.
    Refine(PassParams),
    /// Places the netlist afresh.
    Restart(PassParams),
}

/// When row removal is worth its time.
#[derive(Clone, Copy)]
pub(super) struct Removal {
    /// The part of all rows that a trial takes out at least.
    pub least_share: f32,
    /// Trials go on for as long as they pay, until all of the search have annealed so many cells.
    pub budget: usize,
}

impl Step {
    /// The steps after the first layout. Those of a lower effort come first.
    pub fn of(effort: Effort) -> impl Iterator<Item = Step> {
        let pass = PassParams::times;
        let removal = |least_share, budget| Removal { least_share, budget };
        let first_budget = if effort.level() == 2 { 1 } else { 40_000 };
        let steps = [
            (2, Step::RemoveRows(pass(1), removal(0.02, first_budget))),
            (4, Step::Restart(pass(3))),
            (4, Step::Restart(pass(3))),
            (4, Step::RemoveRows(pass(3), removal(0.005, 1_000_000))),
            (4, Step::Refine(pass(4))),
            (5, Step::Restart(pass(8))),
            (5, Step::Restart(pass(8))),
            (5, Step::RemoveRows(pass(8), removal(0.0, usize::MAX))),
            (5, Step::Refine(pass(12))),
        ];
        steps.into_iter().filter(move |step| step.0 <= effort.level()).map(|step| step.1)
    }

    pub fn pass(self) -> PassParams {
        let (Step::RemoveRows(pass, _) | Step::Refine(pass) | Step::Restart(pass)) = self;
        pass
    }
}

/// How hard one pass of annealing works.
#[derive(Clone, Copy)]
pub(super) struct PassParams {
    /// Moves for each site that a cell covers, in one cooling.
    pub sweeps: usize,
    /// Global placements to choose from.
    pub starts: usize,
    /// How many buffer insertions may do without a new row. After as many again, each adds more rows.
    pub tries: usize,
}

impl PassParams {
    /// So many times the work of the first layout.
    pub fn times(work: usize) -> PassParams {
        let doublings = work.ilog2() as usize;
        PassParams {
            sweeps: SEARCH.sweeps * work,
            starts: SEARCH.starts * (1 + doublings),
            tries: SEARCH.tries + doublings,
        }
    }

    /// Moves for each gate in levelling.
    pub fn leveling_sweeps(self) -> usize {
        (self.sweeps as f32 * SEARCH.leveling) as usize
    }

    /// The pass that finishes so many cells.
    pub fn finishing(self, cells: usize) -> PassParams {
        let share = (SEARCH.full_finish as f32 / cells as f32).clamp(0.5, 1.0);
        PassParams { sweeps: (self.sweeps as f32 * share) as usize, ..self }
    }

    pub fn quench_sweeps(self) -> usize {
        (self.sweeps as f32 * SEARCH.quench) as usize
    }

    /// The sweeps without progress after which fixing violations gives up.
    pub fn patience(self) -> usize {
        (self.sweeps as f32 * SEARCH.patience) as usize
    }
}

/// How a wide design is planned.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    /// How often rows and positions are chosen at most.
    pub rounds: usize,
    /// In how many of those, from the first, the trees are built anew.
    pub tree_rounds: usize,
    /// The part of the lacking buffers that becomes rows in one round.
    pub share: f32,
    /// See [`reassign_levels`](crate::retime::reassign_levels).
    pub urgency: f32,
}

params! {
    /// The work of the first layout, of which later steps take multiples.
    pub(super) const SEARCH: SearchParams {
        /// See [`PassParams`].
        sweeps: usize = 120,
        starts: usize = 2,
        tries: usize = 4,
        /// The sweeps of levelling, of a quench and of patience, for each sweep of cooling.
        leveling: f32 = 2.5,
        quench: f32 = 0.8,
        patience: f32 = 0.7,
        /// More cells than this get a shorter quench and less patience, down to half.
        full_finish: usize = 5000,
        /// The most starts for the sake of the die's size and the target frequency together.
        most_starts: usize = 8,
        /// So many of those may only try another seed.
        reseeds: usize = 2,
    }

    /// Row removal.
    pub(super) const REMOVAL: RemovalParams {
        /// A trial is made only if so many times its rows were added, or else it would fail.
        rows_for_a_trial: usize = 8,
        /// It takes out one row for so many that were added.
        rows_for_one: usize = 32,
        /// It has paid if it takes this part off the product of junctions and area.
        least_gain: f64 = 0.01,
    }

    /// Skipping rows.
    pub(super) const SKIPPING: SkippingParams {
        /// For each effort, the work of annealing with feed-throughs, in that of the first layout.
        work: [usize; 5] = [1, 1, 2, 4, 10],
        /// The attempts, of which the first that gains is the last. Each has the phase of cooling
        /// that it starts from, and the part of a stage's time by which it narrows a die that sets
        /// the frequency. A bolder one gains more, but may leave violations.
        attempts: [(f32, f32); 3] = [(0.2, 0.8), (0.5, 0.0), (1.0, 0.0)],
    }

    /// Meeting a target frequency.
    pub(super) const TARGET: TargetParams {
        /// A width is bisected until its bounds are within this ratio.
        least_gain: f32 = 1.05,
        /// The width that levelled rows get if the target is out of reach, as a multiple of theirs.
        room: f32 = 1.06,
        /// The rows in which a width is timed: enough for every phase of a clock to meet the next.
        chain_rows: u32 = 5,
        /// A width in µm that no die has.
        widest: Um = 1_000_000,
    }

    /// The annealing flow.
    pub(super) const ANNEALING: AnnealingParams {
        /// How many buffer insertions in succession may bring no new low in the excess before the
        /// sweep takes over.
        stalls: usize = 8,
        /// A layout of so many cells is large: it is too large to quench whole more than once.
        cells_to_stay_quenched: usize = 20_000,
        /// A layout is quenched once it has only a site of excess for so many cells: a small one, which
        /// is easier to fix while warm, and a large one, whose channels a quench lowers by far more.
        cells_for_a_site: [usize; 2] = [800, 500],
        /// The editor can wait for about so many moves, which for a small design is many sweeps.
        first_placement_moves: usize = 2_000_000,
    }

    /// Inserting buffers between two anneals.
    pub(super) const INSERTION: InsertionParams {
        /// What a buffer must take off the excess, in sites. Idle buffers would overfill the rows.
        charge: f32 = 0.5,
        /// It is so many times that until the layout is nearly legal. Retiming then also takes out the
        /// buffers that do little, which annealing is slow to do. Later it would stir up too much.
        far_charge: i64 = 6,
        /// The sites of excess that each step of a wire's history cost counts for.
        past: f32 = 2.0,
        /// An insertion has failed if it leaves this part of the excess.
        progress: f32 = 0.7,
        /// A layout has come far if it has this part of what the last level reassignment left.
        come_far: f32 = 0.1,
        /// A retiming adds no row, so it is taken if it does this part of what the cut would.
        retiming_share: f32 = 0.4,
        /// Under so many sites of excess, a layout is reheated before it gets a row.
        nearly_legal: i64 = 150,
        /// That happens once for so many of a pass's `tries`.
        tries_for_a_reprieve: usize = 2,
        /// The more rows a design has, the less one costs. So a quenched layout gets only cuts once it
        /// has under a site of excess for so many rows: one cut, and one more for so many.
        rows_for_a_site: usize = 6,
        rows_for_a_cut: usize = 150,
        /// How many rows around those with heavy wires a cut may use.
        margin_rows: usize = 4,
        /// The part of the buffers that the worst path lacks that it gets at once. Annealing finds
        /// room for the rest, or else comes back for more.
        share: f32 = 0.5,
        /// Each retiming or cut is a maximum flow over the design. More than so many are done by
        /// level reassignment.
        most_repairs: usize = 4,
        /// The rows that level reassignment may add for each repair that it stands in for. Placing
        /// again afterwards shortens the worst path too.
        rows_per_repair: f32 = 1.0,
    }

    /// Repairing a draft, which is a placement that has never been legal.
    pub(super) const DRAFT: DraftParams {
        /// With more violations than this, a new placement is quicker and better than a repair.
        many_violations: usize = 50,
        /// With more than this of its own, it is replaced if that saves a row.
        few_violations: usize = 3,
    }

    /// Planning a wide design.
    pub(super) const WIDE: WideParams {
        /// A design is wide if its worst path lacks so many buffers after global placement.
        lacking: usize = 14,
        /// The distance between two rows that is planned for, as a part of the weakest budget.
        pitch: f32 = 0.7,
        /// A row is a large part of a shallow design, so rows come in slowly.
        shallow: Plan = Plan { rounds: 8, tree_rounds: 3, share: 0.12, urgency: 1.0 },
        /// In a deep one, a row costs less than the annealing that would save it.
        deep: Plan = Plan { rounds: 4, tree_rounds: 0, share: 0.6, urgency: 7.5 },
    }

    /// The row-by-row sweep.
    pub(super) const SWEEP: SweepParams {
        /// The work that it may spend on repairs at the start, in cells of repaired rows.
        first_allowance: i64 = 100_000,
        /// What each gate or splitter adds to that when it is frozen.
        allowance_per_cell: i64 = 4,
        /// How often a row calls the retiming engine before all its cells are moved down.
        calls: u32 = 5,
        /// Weak cells are moved down for the sake of the others if they are at most one in so many.
        weak_share: usize = 3,
        /// In a row of buffers, a wire's step grows by one such part of its budget at a time.
        step_parts: i64 = 24,
        /// How many rows of buffers in succession may bring the wires no nearer to their sinks.
        idle_rows: usize = 4,
    }
}
