//! The queries from the text to a checked netlist: as a delta if that can be had, or else whole.

use std::borrow::Cow;
use std::ops::Deref;
use std::sync::Arc;

use super::db::{Db, Source};
use super::delta::{Checkpoint, Delta};
use super::levelled::Levelled;
use super::totals::Fingerprint;
use super::view::View;
use crate::netlist::{Netlist, feedback};
use crate::tech::{ClockScheme, Function};
use crate::text::LineIndex;
use crate::verilog::{self, Patch, Reading, StatementIndex};

/// None without a checkpoint that applies, and for edits that reach too far.
#[salsa::tracked(no_eq)]
pub(super) fn delta(db: &dyn Db, design: Source) -> Option<Delta> {
    let _span = tracing::debug_span!("delta").entered();
    let checkpoint = design.checkpoint(db).as_ref()?;
    let applies = Arc::ptr_eq(&checkpoint.baseline, design.baseline(db).as_ref()?)
        && checkpoint.index.reading.options == *design.read_options(db)
        && checkpoint.tech == *design.tech(db);
    Delta::new(checkpoint, applies.then(|| Patch::new(&checkpoint.index, design.text(db)))??)
}

/// The quickest view of the revision.
pub(super) fn view(db: &dyn Db, design: Source) -> View<'_> {
    let Some(delta) = delta(db, design) else { return whole_view(db, design) };
    let Checkpoint { index, levelled, tech, .. } = &*delta.checkpoint;
    View { tech, reading: &index.reading, levelled, delta: Some(delta) }
}

/// The view whose ids are those of [`reading`].
pub(super) fn whole_view(db: &dyn Db, design: Source) -> View<'_> {
    let (reading, levelled) = (reading(db, design), levelled(db, design));
    View { tech: design.tech(db), reading, levelled, delta: None }
}

/// None if the revision has a delta, or cannot serve as a checkpoint.
pub(super) fn checkpoint(db: &dyn Db, design: Source) -> Option<Checkpoint> {
    let baseline = design.baseline(db).clone().filter(|_| delta(db, design).is_none())?;
    let _span = tracing::debug_span!("checkpoint").entered();
    if is_four_phase(db, design) && netlist(db, design).cells.iter().any(|cell| cell.is_thru()) {
        return None;
    }
    let levelled = Some(levelled(db, design)).filter(|levelled| levelled.stored.is_some())?;
    Some(Checkpoint {
        index: StatementIndex::new(design.text(db).string(), reading(db, design))?,
        levelled: Arc::clone(levelled),
        fingerprint: fingerprint(db, design),
        tech: design.tech(db).clone(),
        baseline,
    })
}

/// A query of its own, so that a new checkpoint alone reads nothing again.
#[salsa::tracked]
fn string(db: &dyn Db, design: Source) -> Arc<String> {
    Arc::clone(design.text(db).string())
}

#[salsa::tracked(no_eq)]
pub(super) fn lines(db: &dyn Db, design: Source) -> Arc<LineIndex> {
    Arc::new(LineIndex::new(string(db, design)))
}

#[salsa::tracked(no_eq)]
pub(super) fn reading(db: &dyn Db, design: Source) -> Arc<Reading> {
    let _span = tracing::debug_span!("reading").entered();
    let mut reading = verilog::read_with(string(db, design), design.read_options(db));
    if is_four_phase(db, design)
        && let Cow::Owned(oriented) = feedback::oriented(&reading.netlist)
    {
        reading.netlist = oriented;
    }
    Arc::new(reading)
}

/// A query of its own, so that no other change of the technology has the text read again.
#[salsa::tracked(returns(copy))]
fn is_four_phase(db: &dyn Db, design: Source) -> bool {
    design.tech(db).timing.scheme == ClockScheme::FourPhase
}

/// Whether the netlist has a way back up. Such a one is always read whole.
#[salsa::tracked(returns(copy))]
pub(super) fn has_feedback(db: &dyn Db, design: Source) -> bool {
    delta(db, design).is_none() && netlist(db, design).has_upward_cells()
}

/// A reading of which only the netlist counts, so that a comment invalidates nothing after it.
pub(super) struct Spanless(Arc<Reading>);

impl Deref for Spanless {
    type Target = Netlist;

    fn deref(&self) -> &Netlist {
        &self.0.netlist
    }
}

impl PartialEq for Spanless {
    fn eq(&self, other: &Spanless) -> bool {
        **self == **other
    }
}

#[salsa::tracked(returns(deref))]
pub(super) fn netlist(db: &dyn Db, design: Source) -> Spanless {
    Spanless(Arc::clone(reading(db, design)))
}

#[salsa::tracked(no_eq)]
pub(super) fn levelled(db: &dyn Db, design: Source) -> Arc<Levelled> {
    let netlist = netlist(db, design);
    let _span = tracing::debug_span!("rules").entered();
    Arc::new(Levelled::new(netlist, design.baseline(db).as_deref(), design.tech(db)))
}

/// Indexed like the netlist's cells.
#[salsa::tracked(returns(deref))]
pub(super) fn functions(db: &dyn Db, design: Source) -> Vec<Function> {
    netlist(db, design).functions()
}

#[salsa::tracked(returns(copy))]
pub(super) fn fingerprint(db: &dyn Db, design: Source) -> Fingerprint {
    let whole = || Fingerprint::of(netlist(db, design));
    delta(db, design).as_ref().map_or_else(whole, |delta| delta.fingerprint)
}
