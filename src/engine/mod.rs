//! The salsa database and its queries. It does no I/O.
//!
//! Every answer is a pure function of the text, the baseline and the technology:
//!
//! ```text
//! delta            = the statements that differ from a checkpoint, and the rules around them
//! rows             = those of the delta, or without one: text -> reading -> netlist -> levelled
//! row_placement(r) = outline(r - 1) + the cells of row r + baseline_row(r)
//! channel(r)       = outline(r - 1) + row_placement(r)
//! cut(r)           = the retiming or buffer cut under row r, from the rows of its window
//! ```
//!
//! Each netlist has a database of its own, so an edit cancels no work on another file, and closing
//! a file frees everything that was known of it.

mod anchors;
mod channel;
mod cut_out;
mod db;
mod delta;
mod frontier;
mod geometry;
mod levelled;
mod outline;
mod placement;
mod repair;
mod row_context;
mod rows;
mod runs;
mod source;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;
mod totals;
mod view;

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use salsa::Setter;

pub(crate) use crate::layout::{Baseline, Unmatched};
use db::{Database, Db, Source};
pub(crate) use delta::Checkpoint;
pub(crate) use geometry::Geometry;
pub(crate) use repair::{Cut, RowRepair};
pub(crate) use row_context::Misfit;
pub(crate) use totals::Fingerprint;
pub(crate) use view::View;

use crate::netlist::{Netlist, Severity, rules};
use crate::tech::{Function, Tech};
use crate::text::{Buffer, LineIndex};
use crate::verilog::{ReadOptions, Reading};

/// Names have failed once the baseline lacks this many cells, or one in [`FAILING_SHARE`].
const MANY_NAMES: usize = 64;
const FAILING_SHARE: usize = 8;

/// Everything that an answer depends on.
#[derive(Clone, Debug)]
pub(crate) struct Inputs {
    pub text: Buffer,
    pub read_options: ReadOptions,
    pub tech: Tech,
    pub baseline: Option<Arc<Baseline>>,
}

pub(crate) struct Engine {
    db: Database,
    design: Source,
    /// Becomes an input with the next update, so that adopting it interrupts nothing.
    adopted: Option<Arc<Checkpoint>>,
}

impl Engine {
    pub fn new(Inputs { text, read_options, tech, baseline }: Inputs) -> Engine {
        let db = Database::new();
        let design = Source::new(&db, text, read_options, tech, baseline, None);
        Engine { db, design, adopted: None }
    }

    /// Sets the inputs that differ. That interrupts the work on every snapshot, and waits until
    /// they are all dropped.
    pub fn update(&mut self, Inputs { text, read_options, tech, baseline }: Inputs) {
        let Engine { db, design, adopted } = self;
        if let Some(checkpoint) = adopted.take() {
            design.set_checkpoint(db).to(Some(checkpoint));
        }
        if !design.text(db).is_clone_of(&text) {
            design.set_text(db).to(text);
        }
        if *design.read_options(db) != read_options {
            design.set_read_options(db).to(read_options);
        }
        if *design.tech(db) != tech {
            design.set_tech(db).to(tech);
        }
        if design.baseline(db).as_ref().map(Arc::as_ptr) != baseline.as_ref().map(Arc::as_ptr) {
            design.set_baseline(db).to(baseline);
        }
        db.monitor().write_done();
    }

    /// Has the revisions to come worked out from a checkpoint, which must be of this text.
    pub fn adopt(&mut self, checkpoint: Checkpoint, text: &mut Buffer) {
        text.rebase();
        self.adopted = Some(Arc::new(checkpoint));
    }

    pub fn snapshot(&self) -> Snapshot {
        Snapshot { db: self.db.clone(), design: self.design, placed: true }
    }

    /// The rows whose placement was computed since the last call, ascending.
    pub fn take_recomputed_rows(&self) -> Vec<u32> {
        let mut rows = std::mem::take(&mut *self.db.monitor().recomputed_rows());
        rows.sort_unstable();
        rows.dedup();
        rows
    }
}

/// Why work gave no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Interrupted {
    #[error("the design changed meanwhile")]
    Outdated,
    #[error("internal error: {0}")]
    Panicked(String),
}

/// Runs work that a write may cancel, and keeps a panic in it from spreading.
pub(crate) fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, Interrupted> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        // A thread that waits for another's query hears of a panic even if that query was only
        // cancelled. If it did panic, it does so again on the next try, with its own message.
        if payload.is::<salsa::Cancelled>() {
            return Interrupted::Outdated;
        }
        let literal = payload.downcast_ref::<&str>().map(|&message| message.to_owned());
        let message = literal.or_else(|| payload.downcast_ref::<String>().cloned());
        Interrupted::Panicked(message.unwrap_or_default())
    })
}

/// One revision of a design, for one thread. Use it within [`guarded`] if the engine may be updated
/// meanwhile.
pub(crate) struct Snapshot {
    db: Database,
    design: Source,
    placed: bool,
}

impl Snapshot {
    /// The same revision with no geometry, for answers that must not wait for it.
    pub fn unplaced(self) -> Snapshot {
        Snapshot { placed: false, ..self }
    }

    pub fn inputs(&self) -> Inputs {
        Inputs {
            text: self.buffer().clone(),
            read_options: self.read_options().clone(),
            tech: self.tech().clone(),
            baseline: self.design.baseline(&self.db).clone(),
        }
    }

    pub fn buffer(&self) -> &Buffer {
        self.design.text(&self.db)
    }

    /// What is known at the cost of the edits since the checkpoint, or failing that of the whole text.
    pub fn view(&self) -> View<'_> {
        source::view(&self.db, self.design)
    }

    /// The view whose ids are those of [`Snapshot::netlist`]. Like that, [`Snapshot::text`] and
    /// [`Snapshot::reading`], it costs the whole text once for each revision.
    pub fn whole_view(&self) -> View<'_> {
        source::whole_view(&self.db, self.design)
    }

    /// A checkpoint of this revision, if it had to be read whole and can serve as one.
    pub fn checkpoint(&self) -> Option<Checkpoint> {
        source::checkpoint(&self.db, self.design)
    }

    pub fn text(&self) -> &Arc<String> {
        self.buffer().string()
    }

    pub fn read_options(&self) -> &ReadOptions {
        self.design.read_options(&self.db)
    }

    pub fn tech(&self) -> &Tech {
        self.design.tech(&self.db)
    }

    pub fn lines(&self) -> &Arc<LineIndex> {
        source::lines(&self.db, self.design)
    }

    pub fn reading(&self) -> &Arc<Reading> {
        source::reading(&self.db, self.design)
    }

    pub fn netlist(&self) -> &Netlist {
        source::netlist(&self.db, self.design)
    }

    /// Each cell's row, and the faults against the design rules.
    pub fn checked(&self) -> &rules::Checked {
        &source::levelled(&self.db, self.design).checked
    }

    /// Indexed like the netlist's cells.
    pub fn functions(&self) -> &[Function] {
        source::functions(&self.db, self.design)
    }

    /// Whether the text has neither syntax errors nor rule errors.
    pub fn is_sound(&self) -> bool {
        let mut faults = self.view().faults().iter();
        self.view().problems().is_empty() && faults.all(|f| f.code().severity() != Severity::Error)
    }

    pub fn is_plain_logic(&self) -> bool {
        self.view().is_plain_logic()
    }

    pub fn fingerprint(&self) -> Fingerprint {
        source::fingerprint(&self.db, self.design)
    }

    /// Whether there is a baseline, and it is a placement of this design and not of some other.
    pub fn baseline_fits(&self) -> bool {
        self.design.baseline(&self.db).is_some() && anchors::baseline_fits(&self.db, self.design)
    }

    /// Whether the baseline has never been legal.
    pub fn has_draft(&self) -> bool {
        self.design.baseline(&self.db).as_ref().is_some_and(|baseline| baseline.is_draft)
    }

    /// Whether the baseline is a finished chip of this design that no longer fits its text, as after
    /// a new synthesis run. A repair can start from it, and nothing may replace it unasked.
    pub fn keeps_unfit_baseline(&self) -> bool {
        let is_finished = |it: &Arc<Baseline>| !it.is_draft && it.is_of(self.netlist());
        let is_whole = || !self.is_plain_logic() && !self.view().has_errors();
        let baseline = self.design.baseline(&self.db).as_ref();
        self.placed && is_whole() && !self.baseline_fits() && baseline.is_some_and(is_finished)
    }

    /// Empty without a baseline, and while errors may be hiding cells of the netlist.
    pub fn unmatched(&self) -> Unmatched {
        let baseline = self.design.baseline(&self.db).as_ref();
        let baseline = baseline.filter(|_| !self.reading().has_errors());
        baseline.map(|baseline| baseline.unmatched(self.netlist())).unwrap_or_default()
    }

    /// The baseline under the netlist's names, if so many of its own fail that the netlist must have
    /// been written anew, and matching by structure does better. It costs the whole design.
    pub fn rematched_baseline(&self) -> Option<Baseline> {
        let baseline = self.design.baseline(&self.db).as_ref()?;
        if self.reading().has_errors() {
            return None;
        }
        let (unplaced, cells) = (self.unmatched().unplaced.len(), self.netlist().cells.len());
        let many_fail = unplaced >= (cells / FAILING_SHARE).clamp(2, MANY_NAMES);
        (many_fail || !self.baseline_fits()).then(|| baseline.rematched(self.netlist()))?
    }

    /// With the ids of [`Snapshot::netlist`].
    pub fn geometry(&self) -> Option<Geometry<'_>> {
        self.geometry_of(self.whole_view())
    }

    /// None for plain logic, and until there is a baseline that fits.
    pub fn geometry_of<'db>(&'db self, view: View<'db>) -> Option<Geometry<'db>> {
        let placed = self.placed && !view.is_plain_logic() && self.baseline_fits();
        placed.then(|| Geometry::new(&self.db, self.design, view))
    }

    /// What the paper would do about the violations under a row, as far as its window shows. The
    /// design must have a geometry and no errors.
    pub fn cut(&self, row: u32) -> Option<Cut> {
        (!source::has_feedback(&self.db, self.design)).then_some(())?;
        // A constraint may rule out a cut for the sake of any row.
        if self.tech().constraints != Default::default() {
            self.repair(row)?;
        }
        repair::cut(&self.db, *rows::rows(&self.db, self.design).get(row as usize)?)
    }

    /// Local repair of just those violations.
    pub fn repair(&self, row: u32) -> Option<&RowRepair> {
        // A new row would change the delay of each loop through it.
        (!source::has_feedback(&self.db, self.design)).then_some(())?;
        repair::repair(&self.db, *rows::rows(&self.db, self.design).get(row as usize)?).as_ref()
    }
}
