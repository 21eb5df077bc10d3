//! Which baseline a document has, as fixes are applied and undone.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::engine::{Baseline, Fingerprint};
use crate::ide::{Fix, FixPlacement};
use crate::server::unsaved::Recovered;
use crate::text::Buffer;

/// Each entry holds a whole placement, so both lists are bounded.
const MOST_OFFERS: usize = 16;
const MOST_REMEMBERED: usize = 32;

/// The placement of a fix that the client holds and may apply.
pub(in crate::server) struct Offer {
    placement: FixPlacement,
    /// Tells apart the fixes that only move cells.
    marker: Option<u32>,
    /// Whether the fix edits the text and yet keeps the fingerprint, as it does if it exchanges two
    /// pins or writes a buffer as its splitter. Only the text then shows that it was applied.
    is_known_by_text: bool,
}

impl Offer {
    /// None if the fix brings no placement.
    pub fn of(fix: &Fix, marker: Option<u32>) -> Option<Offer> {
        let marker = marker.filter(|_| fix.edits.is_empty());
        let placement = fix.placement.clone()?;
        let is_known_by_text = !fix.edits.is_empty() && placement.before == placement.after;
        Some(Offer { placement, marker, is_known_by_text })
    }

    fn identity(&self) -> (Fingerprint, Option<u32>, Option<&Arc<String>>) {
        (self.placement.after, self.marker, self.is_known_by_text.then_some(&self.placement.text))
    }
}

#[derive(Default)]
pub(super) struct Baselines {
    current: Option<Arc<Baseline>>,
    /// The netlist as it was last read, and the last one that the current baseline was shown for.
    netlist: Option<Fingerprint>,
    shown_for: Option<Fingerprint>,
    /// Newest first.
    offers: VecDeque<Offer>,
    /// The netlists on either side of each applied fix, for undo and redo, newest first.
    remembered: VecDeque<(Fingerprint, Option<Arc<Baseline>>)>,
    /// What each fresh placement has replaced, newest first.
    discarded: VecDeque<Arc<Baseline>>,
    /// Set while the current baseline is the user's work and only in memory. The worker that keeps
    /// a copy clears it, and each such baseline has a flag of its own.
    pub is_at_risk: Arc<AtomicBool>,
}

impl Baselines {
    /// Forgets all else: a placement that came from the disk wins over any that an undo would bring.
    pub fn starting_from(baseline: Option<Arc<Baseline>>) -> Baselines {
        Baselines { current: baseline, ..Baselines::default() }
    }

    pub fn current(&self) -> Option<&Arc<Baseline>> {
        self.current.as_ref()
    }

    pub fn offer(&mut self, offer: Offer) {
        self.offers.retain(|older| older.identity() != offer.identity());
        self.offers.push_front(offer);
        self.offers.truncate(MOST_OFFERS);
    }

    /// The netlists for which [`Baselines::follow`] may take another baseline.
    pub fn awaited(&self) -> Vec<Fingerprint> {
        let others = self.remembered.iter().filter(|(_, b)| address(b) != address(&self.current));
        let offered = self.offers.iter().map(|offer| offer.placement.after);
        let all = offered.chain(others.map(|&(netlist, _)| netlist));
        all.filter(|&netlist| Some(netlist) != self.netlist).collect()
    }

    /// The netlist as it was last read.
    pub fn netlist(&self) -> Option<Fingerprint> {
        self.netlist
    }

    /// Takes the baseline that belongs to a newly read netlist, if one does.
    pub fn follow(&mut self, netlist: Fingerprint) {
        if self.netlist.replace(netlist) == Some(netlist) {
            return;
        }
        let leads_here = |Offer { placement, .. }: &Offer| {
            placement.after == netlist && placement.before != netlist
        };
        if let Some(offer) = self.take_offer(leads_here) {
            self.remember(offer.before, self.current.clone());
            self.remember(netlist, Some(Arc::clone(&offer.baseline)));
        }
        if let Some((_, baseline)) = self.remembered.iter().find(|(known, _)| *known == netlist) {
            if address(baseline) != address(&self.current) {
                // Otherwise a first placement would file this one under the netlist that was left.
                self.shown_for = None;
            }
            self.current.clone_from(baseline);
            self.mark_at_risk();
        }
    }

    /// Takes the baseline of the fix that has led to this text without changing the fingerprint.
    pub fn follow_text(&mut self, text: &Buffer) {
        // The lengths are compared first, so that an ordinary keystroke does not copy the text.
        let leads_here = |Offer { placement, is_known_by_text, .. }: &Offer| {
            *is_known_by_text
                && placement.text.len() == text.whole().bytes().len()
                && placement.text == *text.string()
        };
        if let Some(offer) = self.take_offer(leads_here) {
            self.remember(offer.after, Some(Arc::clone(&offer.baseline)));
            self.current = Some(offer.baseline);
            self.mark_at_risk();
        }
    }

    /// Applies the offer that leads to this very text without changing the netlist, if there is one.
    /// Without a marker, the newest is meant.
    pub fn move_cells(&mut self, text: &str, marker: Option<u32>) -> bool {
        let offer = self.take_offer(|offer| {
            let FixPlacement { before, after, .. } = offer.placement;
            let is_meant = marker.is_none() || marker == offer.marker;
            is_meant && before == after && *offer.placement.text == text
        });
        offer.map(|offer| self.choose(offer.baseline)).is_some()
    }

    /// Takes a fresh placement, and keeps the present one for [`Baselines::undo_placing`].
    pub fn place_afresh(&mut self, baseline: Arc<Baseline>) {
        if let Some(current) = self.current.clone() {
            self.discarded.push_front(current);
            self.discarded.truncate(MOST_REMEMBERED);
        }
        self.choose(baseline);
    }

    /// Returns whether there was a fresh placement to take back.
    pub fn undo_placing(&mut self) -> bool {
        self.discarded.pop_front().map(|baseline| self.choose(baseline)).is_some()
    }

    /// Goes on as if the fix from before the restart had just been applied.
    pub fn recover(&mut self, Recovered { baseline, on_disk }: Recovered) {
        self.remember(on_disk, self.current.clone());
        if let Some(netlist) = self.netlist {
            self.remember(netlist, Some(Arc::clone(&baseline)));
        }
        self.current = Some(baseline);
    }

    /// Like [`Baselines::replace`], for a baseline that the user has asked for.
    fn choose(&mut self, baseline: Arc<Baseline>) {
        self.replace(baseline);
        self.mark_at_risk();
    }

    fn mark_at_risk(&mut self) {
        self.is_at_risk = Arc::new(AtomicBool::new(true));
    }

    pub fn mark_shown(&mut self) {
        self.shown_for = self.netlist;
    }

    /// Sets the baseline of the netlist as it was last read.
    pub fn replace(&mut self, baseline: Arc<Baseline>) {
        if let Some(other) = self.shown_for.take().filter(|&other| Some(other) != self.netlist) {
            self.remember(other, self.current.clone());
        }
        self.current = Some(baseline);
        if let Some(entry) =
            self.remembered.iter_mut().find(|(known, _)| Some(*known) == self.netlist)
        {
            entry.1.clone_from(&self.current);
        }
    }

    fn take_offer(&mut self, matches: impl Fn(&Offer) -> bool) -> Option<FixPlacement> {
        self.offers.remove(self.offers.iter().position(matches)?).map(|offer| offer.placement)
    }

    fn remember(&mut self, netlist: Fingerprint, baseline: Option<Arc<Baseline>>) {
        self.remembered.retain(|(known, _)| *known != netlist);
        self.remembered.push_front((netlist, baseline));
        self.remembered.truncate(MOST_REMEMBERED);
    }
}

fn address(baseline: &Option<Arc<Baseline>>) -> Option<*const Baseline> {
    baseline.as_ref().map(Arc::as_ptr)
}
