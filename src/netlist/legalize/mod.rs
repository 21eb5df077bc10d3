//! From any logic to a legal netlist: at the least depth, and then with the fewest buffers.

mod relax;
mod search;
#[cfg(test)]
mod tests;

use super::graph::{Kind, MAX_CELLS, Name, Netlist};
use super::rules::{self, Checked, Flaw};
use super::schedule::Schedule;
use super::{clean, delays, polarity};
use crate::progress::{Cancelled, Progress};
use crate::tech::MAX_SINKS;
use search::SearchParams;

/// Why a netlist cannot be made legal.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum PrepareError {
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    #[error("{0}")]
    Faulty(String),
    #[error("the design has no outputs")]
    NoOutputs,
}

/// What it took to make a netlist legal.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Changes {
    /// Whether buffer trees were rebuilt to mend errors, or by [`legalize`] to save cells.
    pub legalized: bool,
    /// The cells that were dropped because no output depends on them.
    pub dead: Vec<Name>,
    /// The number of gates that constants made needless.
    pub folded: usize,
    /// The gates and outputs before which balancing takes out what looks like a delay.
    pub undelayed: Vec<Name>,
    /// The clock cycles of a step before a repair and after it, if they differ.
    pub cycles: Option<(u32, u32)>,
}

/// A legal netlist. Its polarity is realised, the outputs that need a guard have one (see
/// [`polarity`]), and each constant is in the last row and drives one output.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Prepared {
    pub netlist: Netlist,
    /// The row of each cell.
    pub rows: Vec<u32>,
    pub changes: Changes,
}

impl Prepared {
    /// The number of rows of cells.
    pub fn depth(&self) -> usize {
        self.rows.iter().max().map_or(0, |&last| last as usize - 1)
    }

    fn new(mut netlist: Netlist, changes: Changes) -> Result<Prepared, PrepareError> {
        polarity::realize(&mut netlist).map_err(|error| PrepareError::Faulty(error.to_string()))?;
        let checked = rules::check(&netlist);
        if let Some(fault) = checked.errors().next() {
            return Err(PrepareError::Faulty(fault.message.clone()));
        }
        Ok(Prepared { netlist, rows: checked.rows, changes })
    }
}

/// What a flow starts from. A balanced netlist keeps its structure; any other is legalised, with
/// less effort than [`legalize`] takes, since placement goes on to change the trees.
pub(crate) fn prepare(
    netlist: &Netlist,
    progress: &dyn Progress,
) -> Result<Prepared, PrepareError> {
    prepare_for(netlist, MAX_SINKS, progress)
}

/// Likewise for a library whose splitters have up to so many sinks.
pub(crate) fn prepare_for(
    netlist: &Netlist,
    max_sinks: usize,
    progress: &dyn Progress,
) -> Result<Prepared, PrepareError> {
    let _span = tracing::debug_span!("legalisation").entered();
    let logic = Logic::new(netlist, max_sinks)?;
    let Some(kept) = logic.kept()? else { return logic.rebuilt(SearchParams::QUICK, progress) };
    if logic.checked.rows.iter().max() < kept.rows.iter().max() {
        let rebuilt = logic.rebuilt(SearchParams::QUICK, progress)?;
        if rebuilt.depth() < kept.depth() {
            return Ok(rebuilt);
        }
    }
    Ok(kept)
}

/// The best legal netlist that we can find for this logic: the given one, if it is no worse.
pub(crate) fn legalize(
    netlist: &Netlist,
    max_sinks: usize,
    progress: &dyn Progress,
) -> Result<Prepared, PrepareError> {
    let logic = Logic::new(netlist, max_sinks)?;
    let rebuilt = logic.rebuilt(SearchParams::THOROUGH, progress)?;
    let size = |result: &Prepared| (result.depth(), result.netlist.cells.len());
    Ok(logic.kept()?.filter(|kept| size(kept) <= size(&rebuilt)).unwrap_or(rebuilt))
}

/// The netlist without dead cells or constants inside, if it has no fault that buffers cannot mend.
pub(crate) fn cleaned(source: &Netlist) -> Result<(Netlist, Changes), PrepareError> {
    if let Some(cell) = source.cells.iter().find(|cell| cell.fanin.len() != cell.kind.inputs()) {
        return Err(PrepareError::Faulty(format!("{} lacks an input", cell.name)));
    }
    if source.cells.iter().all(|cell| cell.kind != Kind::Output) {
        return Err(PrepareError::NoOutputs);
    }
    if let Some(cell) = source.cells.iter().find(|cell| cell.is_upward) {
        return Err(PrepareError::Faulty(format!(
            "{} leads back up the die, and only a placement can balance a netlist with feedback",
            cell.name
        )));
    }
    let mut netlist = source.clone();
    let dead = clean::drop_dead(&mut netlist);
    if let Some(fault) = rules::first_loop(&netlist) {
        return Err(PrepareError::Faulty(fault.message.clone()));
    }
    let undelayed = delays::delayed_cells(&netlist);
    let folded = clean::fold_constants(&mut netlist);
    // What only fed a constant gate was in use in the source, so it is not reported as dead.
    clean::drop_dead(&mut netlist);
    Ok((netlist, Changes { legalized: false, dead, folded, undelayed, cycles: None }))
}

/// Forgets a schedule's rows, and finds new ones for the same depth as legalisation would. Tells
/// whether it found any. Annealing cannot get from one family of schedules to another.
pub(crate) fn reschedule(
    schedule: &mut Schedule<'_>,
    progress: &dyn Progress,
) -> Result<bool, Cancelled> {
    let last_row = |schedule: &Schedule<'_>| schedule.rows().into_iter().max().unwrap_or(0);
    let last = last_row(schedule);
    let lowest =
        schedule.nodes.iter().map(|node| if node.kind.is_gate() { last } else { node.row });
    schedule.set_rows(&lowest.collect::<Vec<_>>());
    schedule.make_room();
    if last_row(schedule) > last {
        return Ok(false);
    }
    search::improve(schedule, SearchParams::QUICK, progress).map(|()| true)
}

/// Moves a schedule's gates and returns to rows that need fewer buffers.
pub(super) fn improve_quickly(
    schedule: &mut Schedule<'_>,
    progress: &dyn Progress,
) -> Result<(), Cancelled> {
    search::improve(schedule, SearchParams::QUICK, progress)
}

/// A netlist without dead cells or constants inside, and with no fault that buffers cannot mend.
struct Logic {
    netlist: Netlist,
    checked: Checked,
    changes: Changes,
    max_sinks: usize,
}

impl Logic {
    fn new(source: &Netlist, max_sinks: usize) -> Result<Logic, PrepareError> {
        let (mut netlist, changes) = cleaned(source)?;
        // Only a placement can tell where a feed-through will do.
        netlist.buffer_feed_throughs();
        polarity::spare_guards(&mut netlist);
        let checked = rules::check(&netlist);
        let legalized = checked.errors().next().is_some();
        Ok(Logic { netlist, checked, changes: Changes { legalized, ..changes }, max_sinks })
    }

    /// If the netlist is balanced, the same with only the trees changed that lack a guard.
    fn kept(&self) -> Result<Option<Prepared>, PrepareError> {
        if self.checked.errors().any(|fault| fault.flaw != Flaw::Polarity) {
            return Ok(None);
        }
        let mut schedule = Schedule::new(&self.netlist, &self.checked.rows, self.max_sinks);
        schedule.make_room();
        Prepared::new(schedule.patch(), self.changes.clone()).map(Some)
    }

    fn rebuilt(
        &self,
        params: SearchParams,
        progress: &dyn Progress,
    ) -> Result<Prepared, PrepareError> {
        let mut schedule = Schedule::shallowest(&self.netlist, self.max_sinks);
        search::improve(&mut schedule, params, progress)?;
        refuse_too_many_cells(&schedule)?;
        Prepared::new(schedule.build(), Changes { legalized: true, ..self.changes.clone() })
    }
}

/// Buffers can grow with the square of the gates.
pub(super) fn refuse_too_many_cells(schedule: &Schedule<'_>) -> Result<(), PrepareError> {
    match schedule.cells() {
        ..=MAX_CELLS => Ok(()),
        cells => Err(PrepareError::Faulty(format!(
            "the legal netlist would have {cells} cells, and the limit is {MAX_CELLS}"
        ))),
    }
}
