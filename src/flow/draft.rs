//! A layout on its way to being legal: it is annealed, and gets buffers where that fails.

use std::iter::zip;

use super::anneal::Annealing;
use super::buffer_insertion::{Escalation, cut_only, insert_buffers, remove_cheapest_row};
use super::options::Options;
use super::outcome::Before;
use super::params::{ANNEALING, INSERTION, REMOVAL};
use super::sizing::legal_by_upsizing;
use super::wide::plan_wide_design;
use crate::layout::PushedDown;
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
    /// In a trial of row removal, the [`sizes`] of the layout that it began with.
    to_beat: Option<[u64; 3]>,
}

pub(super) enum Drafted<'a> {
    Unfinished(Box<Draft<'a>>),
    /// The layout is legal as a rule, and the sweep finishes one that is not.
    Finished(Box<PushedDown>, Before, Options),
    /// A trial of row removal that was not worth making, or that failed.
    Nothing,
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
        Ok(Draft::of(annealing, annealer, layout, before, None))
    }

    /// Takes some of the added rows out of a legal layout, and reheats it. That takes about as long
    /// whatever it takes out, so it is not done for less than `least_share` of all rows.
    pub fn without_rows(
        mut annealing: Annealing<'a>,
        mut layout: PushedDown,
        before: Before,
        least_share: f32,
    ) -> Result<Drafted<'a>, Cancelled> {
        let _span = tracing::debug_span!("row removal").entered();
        let (depth, to_beat) = (layout.depth(), sizes(&layout));
        let added = depth.saturating_sub(before.depth);
        let least = (depth as f32 * least_share).round().max(1.0) as usize;
        let is_worth_it = added > 0 && (least == 1 || added >= REMOVAL.rows_for_a_trial * least);
        let rows = (added / REMOVAL.rows_for_one).max(least);
        if !is_worth_it || !(0..rows).all(|_| remove_cheapest_row(&mut layout)) {
            return Ok(Drafted::Nothing);
        }
        let mut annealer = annealing.annealer(layout.clone());
        annealer.reheat(annealing.pass.sweeps)?;
        Ok(Draft::of(annealing, annealer, layout, before, Some(to_beat)))
    }

    fn of(
        annealing: Annealing<'a>,
        annealer: Annealer<'a>,
        layout: PushedDown,
        before: Before,
        to_beat: Option<[u64; 3]>,
    ) -> Drafted<'a> {
        let (escalation, nearest) = (Escalation::new(annealing.pass.tries), (layout, i64::MAX));
        let draft = Draft { annealing, annealer, before, escalation, nearest, stalls: 0, to_beat };
        Drafted::Unfinished(Box::new(draft))
    }

    /// Fixes the violations that annealing can, inserts buffers for the rest, and reheats.
    pub fn insert_buffers(mut self: Box<Self>) -> Result<Drafted<'a>, Cancelled> {
        let Draft { annealing, annealer, escalation, nearest, stalls, to_beat, .. } = &mut *self;
        let excess = annealing.finish(annealer)?;
        let (mut current, history) = annealer.structure();
        *stalls += 1;
        if excess == 0 || excess < nearest.1 - nearest.1 / 16 {
            (*nearest, *stalls) = ((current.clone(), excess), 0);
        }
        let is_over = excess == 0 || *stalls == ANNEALING.stalls;
        let upsized = || legal_by_upsizing(&current, annealing.options.wiring());
        if let Some(layout) = is_over.then(|| nearest.0.clone()).or_else(upsized) {
            return Ok(Drafted::Finished(Box::new(layout), self.before, self.annealing.options));
        }
        // A trial that has its rows back may still pay, as long as annealing has gained something.
        if to_beat.is_some_and(|old| zip(sizes(&current), old).all(|(new, old)| new >= old)) {
            return Ok(Drafted::Nothing);
        }
        // In a quenched layout, retiming and a hot reheat would stir up as much as they mend.
        let few =
            (current.depth() / INSERTION.rows_for_a_site) as i64 * i64::from(current.tech().site);
        let is_last_few = annealer.is_quenched() && excess < few;
        let (strategy, repairs) = match is_last_few {
            true => cut_only(&mut current, &history, annealing.progress)?,
            false => {
                insert_buffers(&mut current, &history, escalation, excess, annealing.progress)?
            }
        };
        escalation.record(strategy, excess);
        *annealer = annealing.annealer(current).after(annealer);
        match is_last_few {
            true => annealer.reheat_gently(annealing.pass.sweeps)?,
            // After many repairs, a rough anneal is enough to tell where the next should go.
            false => annealer.reheat(annealing.pass.sweeps / repairs.div_ceil(2).min(2))?,
        }
        Ok(Drafted::Unfinished(self))
    }
}

/// Rows, junctions and width.
fn sizes(layout: &PushedDown) -> [u64; 3] {
    [layout.depth() as u64, layout.jj(), layout.extent().width() as u64]
}
