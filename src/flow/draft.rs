//! A layout on its way to being legal: it is annealed, and gets buffers where that fails.

use super::anneal::{Annealing, is_nearly_legal};
use super::buffer_insertion::{Escalation, insert_buffers};
use super::error::FlowError;
use super::local::repair_all_but;
use super::options::Options;
use super::outcome::{Before, realize};
use super::params::{ANNEALING, INSERTION};
use super::sizing::legal_by_upsizing;
use super::wide::plan_wide_design;
use crate::layout::{PushedDown, WireSet};
use crate::netlist::Prepared;
use crate::place::Trees;
use crate::place::anneal::Annealer;
use crate::progress::Cancelled;

pub(super) struct Draft<'a> {
    annealing: Annealing<'a>,
    /// It is warm.
    annealer: Annealer<'a>,
    before: Before,
    escalation: Escalation,
    /// The layout with the least excess so far, that excess, and the insertions since.
    nearest: (PushedDown, i64),
    stalls: usize,
}

pub(super) enum Drafted<'a> {
    Unfinished(Box<Draft<'a>>),
    /// The layout is legal as a rule, and the sweep finishes one that is not.
    Finished(Box<PushedDown>, Before, Options),
}

impl<'a> Draft<'a> {
    /// Places levelled rows globally, and anneals them.
    pub fn start(
        mut annealing: Annealing<'a>,
        mut layout: PushedDown,
        prepared: &Prepared,
    ) -> Result<Drafted<'a>, Cancelled> {
        annealing.place_globally(&mut layout, Trees::Rewire)?;
        let (before, tech) = (Before::of(prepared, &layout), layout.tech());
        // If buffers cannot carry a signal sideways, adding more is futile. The sweep will say so.
        if tech.buffer().budget < tech.buffer().width + 3 * tech.track {
            return Ok(Drafted::Finished(Box::new(layout), before, annealing.options));
        }
        plan_wide_design(&mut layout, annealing.progress)?;
        let mut annealer = annealing.annealer(layout.clone());
        annealer.cool(annealing.pass.sweeps)?;
        let (escalation, nearest) = (Escalation::new(annealing.pass.tries), (layout, i64::MAX));
        let draft = Draft { annealing, annealer, before, escalation, nearest, stalls: 0 };
        Ok(Drafted::Unfinished(Box::new(draft)))
    }

    /// Fixes the violations that annealing can, inserts buffers for the rest, and reheats.
    pub fn insert_buffers(mut self: Box<Self>) -> Result<Drafted<'a>, FlowError> {
        let Draft { annealing, annealer, escalation, nearest, stalls, .. } = &mut *self;
        let excess = annealing.finish(annealer)?;
        let (mut current, history) = annealer.structure();
        *stalls += 1;
        if excess == 0 || excess < nearest.1 - nearest.1 / 16 {
            (*nearest, *stalls) = ((current.clone(), excess), 0);
        }
        let is_over = excess == 0 || *stalls == ANNEALING.stalls;
        let upsized = || legal_by_upsizing(&current, annealing.options.wiring());
        // Reheating a quenched layout stirs up about as much as it mends.
        let is_last_few = annealer.is_quenched() && is_nearly_legal(&current, excess);
        let finished = match is_over.then(|| nearest.0.clone()).or_else(upsized) {
            None if is_last_few => repaired_locally(&current, annealing)?,
            finished => finished,
        };
        if let Some(layout) = finished {
            return Ok(Drafted::Finished(Box::new(layout), self.before, self.annealing.options));
        }
        let (strategy, repairs) =
            insert_buffers(&mut current, &history, escalation, excess, annealing.progress)?;
        escalation.record(strategy, excess);
        // Far from legal, a rough anneal is enough to tell where the next buffers should go.
        let is_far = excess > INSERTION.far_from_legal * i64::from(current.tech().site);
        *annealer = annealing.annealer(current).after(annealer);
        annealer.reheat(annealing.pass.sweeps / repairs.clamp(1 + usize::from(is_far), 3))?;
        Ok(Drafted::Unfinished(self))
    }
}

fn repaired_locally(
    layout: &PushedDown,
    annealing: &Annealing,
) -> Result<Option<PushedDown>, FlowError> {
    let _span = tracing::debug_span!("local repair").entered();
    // Feed-throughs are chosen after the search.
    let options = Options { skip_rows: false, ..annealing.options.clone() };
    let layout = realize(layout.clone(), |_| {})?;
    let repaired = repair_all_but(&layout, WireSet::default(), &options, annealing.progress)?;
    Ok(repaired.map(|(layout, _)| PushedDown::of(layout).0))
}
