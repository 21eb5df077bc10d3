//! Buffer insertion for the wires that annealing could not fix: by retiming if that does enough,
//! otherwise by buffer cuts, or, if the design lacks many rows, by level reassignment.

use std::ops::RangeInclusive;

use super::params::INSERTION;
use crate::layout::{Channel, Estimate, Layout, PushedDown, excess};
use crate::netlist::{CellId, Kind, Sink};
use crate::place::place_with_net_weights;
use crate::progress::{Cancelled, Progress};
use crate::retime::{
    CutGoal, Repair, RetimingGoal, buffer_cut, merge_critical_splitters, raise, raising_retiming,
    reassign_levels, remove_row, weighted_retiming,
};
use crate::tech::{Part, Um};

/// The strongest way in which buffers were inserted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Strategy {
    /// None at all: annealing gets another chance.
    Reheat,
    Retiming,
    Cut,
    LevelReassignment,
}

/// The insertions so far, which make the next one stronger if they did not help.
pub(super) struct Escalation {
    /// How many insertions may do without a new row.
    tries: usize,
    /// The retimings and cuts that did not help.
    failures: usize,
    /// The times that a nearly legal layout was denied a new row.
    reprieves: usize,
    /// The last insertion's strategy, and the excess before it.
    last: Option<(Strategy, i64)>,
    /// The excess that the last level reassignment left.
    after_reassignment: Option<i64>,
}

impl Escalation {
    pub fn new(tries: usize) -> Escalation {
        Escalation { tries, failures: 0, reprieves: 0, last: None, after_reassignment: None }
    }

    pub fn record(&mut self, strategy: Strategy, excess: i64) {
        self.failures +=
            usize::from(matches!(self.failed(excess), Some(Strategy::Retiming | Strategy::Cut)));
        if let Some((Strategy::LevelReassignment, _)) = self.last.replace((strategy, excess)) {
            self.after_reassignment = Some(excess);
        }
    }

    /// The last strategy, unless it took away a good part of the excess and so gets another try.
    fn failed(&self, excess: i64) -> Option<Strategy> {
        self.last
            .filter(|&(_, before)| excess as f32 >= INSERTION.progress * before as f32)
            .map(|last| last.0)
    }
}

/// `history` is 1 for a wire that gave annealing no trouble, and more for one that did. Returns the
/// strategy, and the number of repairs that it stands for.
pub(super) fn insert_buffers(
    layout: &mut PushedDown,
    history: &dyn Fn(Sink) -> f32,
    escalation: &mut Escalation,
    excess: i64,
    progress: &dyn Progress,
) -> Result<(Strategy, usize), Cancelled> {
    let _span = tracing::debug_span!("buffer insertion").entered();
    let mut demand = Demand::new(layout, history);
    let is_nearly_legal = excess < INSERTION.nearly_legal * i64::from(layout.tech().site);
    if !is_nearly_legal {
        demand.charge *= INSERTION.far_charge;
    }
    let pitch = demand.pitch;
    let lacking = layout.worst_path_excess(|_| pitch) as f32 * INSERTION.share;
    let repairs = (lacking as usize / demand.reach as usize).max(1);
    let failed = escalation.failed(excess);
    // Level reassignment undoes the annealing, which a layout that has come far cannot afford.
    let has_come_far = |after: i64| (excess as f32) < INSERTION.come_far * after as f32;
    let buffers_failed = failed.is_some_and(|strategy| strategy != Strategy::LevelReassignment)
        && !escalation.after_reassignment.is_some_and(has_come_far);
    if repairs > INSERTION.most_repairs || buffers_failed && repairs > 1 {
        reassign_levels(layout, pitch, (INSERTION.rows_per_repair * repairs as f32) as usize, 1.0);
        place_with_net_weights(layout, progress)?;
        return Ok((Strategy::LevelReassignment, repairs));
    }
    if is_nearly_legal && escalation.reprieves < escalation.tries / INSERTION.tries_for_a_reprieve {
        escalation.reprieves += 1;
        demand.retiming(layout).apply(layout);
        return Ok((Strategy::Reheat, 1));
    }
    let least_cuts = (escalation.failures / escalation.tries)
        .max(usize::from(failed == Some(Strategy::Retiming)));
    let (repairs, mut cuts) = (repairs.max(least_cuts), 0);
    for step in 0..repairs {
        progress.step("adding buffers", step as f64 / repairs as f64)?;
        let cut = demand.cut(layout);
        let retiming = (cuts >= least_cuts).then(|| demand.retiming(layout));
        // A retiming adds no row, so it may do a good deal less than the cut and still be better.
        let does = |retiming: &Insertion| {
            retiming.worth as f32 > INSERTION.retiming_share * cut.worth as f32
        };
        let insertion = retiming.filter(does).unwrap_or(cut);
        insertion.apply(layout);
        cuts += usize::from(insertion.repair.adds_row);
        // Wires that got a buffer have lost their history, so further steps go by length alone.
        demand.history = &|_| 1.0;
    }
    Ok((if cuts == 0 { Strategy::Retiming } else { Strategy::Cut }, repairs))
}

/// Like [`insert_buffers`], by cuts alone. A deep design gets several, since a cut crosses each path
/// only once, and a row is a small part of it.
pub(super) fn cut_only(
    layout: &mut PushedDown,
    history: &dyn Fn(Sink) -> f32,
    progress: &dyn Progress,
) -> Result<(Strategy, usize), Cancelled> {
    let _span = tracing::debug_span!("buffer insertion").entered();
    let (mut demand, cuts) =
        (Demand::new(layout, history), 1 + layout.depth() / INSERTION.rows_for_a_cut);
    for step in 0..cuts {
        progress.step("adding buffers", step as f64 / cuts as f64)?;
        let cut = demand.cut(layout);
        if step == 0 || cut.worth > 0 {
            cut.apply(layout);
        }
        demand.history = &|_| 1.0;
    }
    Ok((Strategy::Cut, cuts))
}

/// Moves buffers to the wires that want them. It adds no row.
pub(super) fn retime(layout: &mut PushedDown, history: &dyn Fn(Sink) -> f32) {
    Demand::new(layout, history).retiming(layout).apply(layout);
}

/// Adds a row by a cut that crosses no return, if that does at least half of what any cut would.
pub(super) fn cut_beside_returns(layout: &mut PushedDown, history: &dyn Fn(Sink) -> f32) -> bool {
    let demand = Demand::new(layout, history);
    let is_chain = |wire: Sink| match layout.netlist()[wire.cell].kind {
        // The first input of a return's bottom has the register's next value.
        Kind::Return(part) => part != Part::Bottom || wire.input > 0,
        _ => false,
    };
    let weight =
        |wire| if is_chain(wire) { -i64::from(i32::MAX) } else { demand.weight(layout, wire) };
    let rows = 1..=layout.last_row();
    let goal = CutGoal { rows, required: &[], weight: &weight, charge: demand.charge };
    let beside = demand.insertion(layout, buffer_cut(layout, &goal), false);
    let pays = beside.worth > 0 && 2 * beside.worth >= demand.cut(layout).worth;
    if pays {
        beside.apply(layout);
    }
    pays
}

/// Takes out the row whose joined wires have the least excess, and tells whether there was one.
pub(super) fn remove_cheapest_row(layout: &mut PushedDown) -> bool {
    merge_critical_splitters(layout);
    let demand = Demand::new(layout, &|_| 1.0);
    let loss = |cell| match layout.function(cell).is_buffer() {
        true => 2 * i64::from(demand.joined_excess(layout, cell)),
        false => 0,
    };
    let losses: Vec<_> = layout.netlist().ids().map(loss).collect();
    let (loss, charge) = (|buffer: CellId| losses[buffer.index()], demand.charge);
    remove_row(layout, &RetimingGoal { weight: &|_| 0, loss: &loss, charge })
}

/// A repair, and the weight of the wires that it buffers.
struct Insertion {
    repair: Repair,
    raises: bool,
    worth: i64,
}

impl Insertion {
    fn apply(&self, layout: &mut Layout) {
        if self.raises {
            return raise(layout, &self.repair);
        }
        self.repair.insert(layout, layout.extent());
        layout.compact();
    }
}

/// How much each wire wants a buffer, in µm of excess.
struct Demand<'a> {
    history: &'a dyn Fn(Sink) -> f32,
    /// The mean distance between the tops of two rows.
    pitch: Um,
    /// A buffer's budget: the most that one takes off a wire.
    reach: Um,
    /// What a buffer must take off the excess.
    charge: i64,
}

impl<'a> Demand<'a> {
    fn new(layout: &Layout, history: &'a dyn Fn(Sink) -> f32) -> Demand<'a> {
        let channels = layout.channels(&Estimate);
        let pitch = channels.iter().map(Channel::pitch).sum::<Um>() / channels.len() as Um;
        let charge = (layout.tech().site as f32 * INSERTION.charge).ceil() as i64;
        Demand { history, pitch, reach: layout.tech().buffer().budget, charge }
    }

    fn weight(&self, layout: &Layout, wire: Sink) -> i64 {
        let history = (self.history)(wire);
        let excess = layout.excess(wire, self.pitch).min(self.reach) as f32;
        // A wire with a history counts even if it happens to be short enough just now.
        let past = (history - 1.0) * INSERTION.past * layout.tech().site as f32;
        (history * excess + past) as i64
    }

    fn insertion(&self, layout: &Layout, repair: Repair, raises: bool) -> Insertion {
        let worth = repair.buffered.iter().map(|&wire| self.weight(layout, wire)).sum();
        Insertion { repair, raises, worth }
    }

    fn cut(&self, layout: &Layout) -> Insertion {
        let (rows, weight) = (self.heavy_rows(layout), |wire| self.weight(layout, wire));
        let goal = CutGoal { rows, required: &[], weight: &weight, charge: self.charge };
        self.insertion(layout, buffer_cut(layout, &goal), false)
    }

    /// The better of the retiming that lowers cells and the one that raises them.
    fn retiming(&self, layout: &Layout) -> Insertion {
        let weight = |wire| self.weight(layout, wire);
        let loss = |buffer| 2 * i64::from(self.joined_excess(layout, buffer));
        let goal = RetimingGoal { weight: &weight, loss: &loss, charge: self.charge };
        let (down, up) = (weighted_retiming(layout, &goal), raising_retiming(layout, &goal));
        let [down, up] = [(down, false), (up, true)]
            .map(|(repair, raises)| self.insertion(layout, repair, raises));
        if up.worth > down.worth { up } else { down }
    }

    /// The excess of the one wire that is left when a buffer goes.
    fn joined_excess(&self, layout: &Layout, buffer: CellId) -> Um {
        let (upper, lower) = (Sink { cell: buffer, input: 0 }, layout.sinks(buffer)[0]);
        excess(layout.ends(upper).0, layout.ends(lower).1, layout.reach(upper, self.pitch)).max(0)
    }

    /// The rows around those that the heavier wires enter. A cut that kept to no window would roam
    /// the whole die to save a buffer or two, and disturb every row.
    fn heavy_rows(&self, layout: &Layout) -> RangeInclusive<usize> {
        let weigh = |row| layout.wires_into(row).map(|wire| self.weight(layout, wire)).sum();
        let weights: Vec<i64> = (0..=layout.last_row()).map(weigh).collect();
        let heaviest = weights.iter().copied().max().unwrap_or(0);
        let is_heavy = |&weight: &i64| weight >= heaviest / 20;
        let first = weights.iter().position(is_heavy).unwrap_or(0);
        let last = weights.iter().rposition(is_heavy).unwrap_or(0);
        first.saturating_sub(INSERTION.margin_rows).max(1)
            ..=(last + INSERTION.margin_rows).min(layout.last_row())
    }
}
