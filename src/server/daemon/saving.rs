//! Writes the placement that is shown to the placement file, and makes it the baseline.

use std::sync::Arc;

use super::document::{Document, Phase, SaveReason};
use super::event::{Event, Notice};
use super::state::Daemon;
use super::writing::Writing;
use crate::engine::{Engine, Inputs, guarded};
use crate::server::side_files::read_if_present;
use crate::server::unsaved;
use crate::server::uri::Key;
use crate::text::Buffer;

impl Document {
    /// A placement that changed without an edit leaves the user nothing to save, so it is saved for
    /// them, provided that the netlist on disk is the one that it places.
    pub(super) fn save_if_unmodified(&mut self, reason: SaveReason) {
        let on_disk = self.path().and_then(|path| read_if_present(path).ok().flatten());
        if on_disk.is_some_and(|text| self.has_netlist_of(&text)) {
            self.save = Some((reason, self.generation));
        }
    }

    /// Whether another text says the same as this one. Editors change line ends and decode by rules
    /// of their own, so even an untouched buffer may differ from its file.
    pub(super) fn has_netlist_of(&self, other: &str) -> bool {
        let netlist = |text: Buffer| {
            let snapshot = Engine::new(Inputs { text, ..self.inputs() }).snapshot();
            (snapshot.fingerprint(), snapshot.reading().has_errors())
        };
        let is_same = || netlist(other.to_owned().into()) == netlist(self.text.clone());
        other == **self.text.string() || guarded(is_same).unwrap_or(false)
    }
}

impl Daemon {
    /// The client has saved the netlist.
    pub fn save(&mut self, key: &Key) {
        if let Some(document) = self.documents.get_mut(key).filter(|document| document.is_ours()) {
            document.save = Some((SaveReason::Saved, document.generation));
            self.save_if_due(key);
        }
    }

    /// Whether a save waits only for the rows to be measured, or for the save before it. Later
    /// changes of the text must then wait too, or the placement file would be of a text that was never saved.
    pub fn is_saving(&self) -> bool {
        let is_prompt = |document: &Document| {
            document.save.is_some() && (!document.is_settled() || document.is_writing())
        };
        self.options.save_placement && self.documents.values().any(is_prompt)
    }

    pub(super) fn save_if_due(&mut self, key: &Key) {
        let Some(document) = self.documents.get_mut(key) else { return };
        let Some((reason, generation)) = document.save else { return };
        if !self.options.save_placement || generation != document.generation {
            document.save = None;
            return;
        }
        // A placement file that has just been swapped is taken up first, not overwritten.
        if !document.is_settled()
            || document.is_placing()
            || document.is_writing()
            || document.refresh(&self.options.overrides)
        {
            return;
        }
        document.save = None;
        let (Some(snapshot), Some(stored)) = (document.snapshot(), &document.stored) else {
            return;
        };
        let is_protected = match reason {
            SaveReason::Found => stored.exists(),
            SaveReason::Saved => stored.complaint(&document.setup).is_some(),
            SaveReason::PlacedAfresh => false,
        };
        if !is_protected {
            let (events, key) = (self.events.clone(), key.clone());
            let done = move || drop(events.send(Event::Written(key)));
            let (is_unedited, backs_up) = (!document.edited, document.owes_backup);
            document.writing =
                Some(Writing::start(snapshot, stored.clone(), is_unedited, backs_up, done));
        }
    }

    pub(super) fn writing_done(&mut self, key: &Key) {
        let Some(document) = self.documents.get_mut(key) else { return };
        let Some(writing) = document.writing.take() else { return };
        match writing.wait() {
            Ok(Some((stored, baseline))) => {
                self.notices.push(Notice::Saved(stored.path.clone()));
                (document.stored, document.owes_backup) = (Some(stored), false);
                document.path().into_iter().for_each(unsaved::forget);
                // A fix that was applied meanwhile has brought a newer baseline.
                let address = writing.baseline.as_ref().map(Arc::as_ptr);
                if document.is_ours() && document.baseline().map(Arc::as_ptr) == address {
                    document.adopt_saved(baseline);
                    document.phase = Phase::Dirty;
                }
            }
            Ok(None) => {}
            Err(message) => self.notices.push(Notice::Trouble(message)),
        }
        document.refresh(&self.options.overrides);
        self.save_if_due(key);
    }
}
