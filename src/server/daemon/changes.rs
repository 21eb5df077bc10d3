//! What the daemon does when a buffer, a file or the settings change.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::baselines::{Baselines, Offer};
use super::document::{Document, Phase, SaveReason};
use super::event::Notice;
use super::options::Options;
use super::state::Daemon;
use crate::files::placement;
use crate::server::side_files::read_if_present;
use crate::server::uri::{Address, Key};
use crate::text::Buffer;

impl Daemon {
    pub fn configure(&mut self, change: impl FnOnce(&mut Options)) {
        change(&mut self.options);
        self.interests_changed = true;
        let options = &self.options;
        let documents = self.documents.values_mut();
        documents
            .filter(|document| options.owns(document) != document.is_ours())
            .for_each(Document::touch_without_edit);
    }

    /// From now on the buffer wins over the disk.
    pub fn open(&mut self, address: Address, version: i32, text: String) {
        let (key, overrides) = (Key::of_uri(&address.spelling), &self.options.overrides);
        if let Some(document) = self.documents.get_mut(&key) {
            document.refresh(overrides);
            document.may_recover |= document.opened_at.is_none();
            document.set_text(text);
            // Its placement may be waiting for its turn behind those of other files that are not open.
            document.placing = None;
            (document.address, document.version) = (address, Some(version));
            document.opened_at = Some(version);
        } else {
            let mut document = Document::new(key.clone(), address, text, overrides);
            (document.version, document.opened_at) = (Some(version), Some(version));
            document.may_recover = true;
            self.documents.insert(key, document);
        }
        self.interests_changed = true;
    }

    /// `edit` returns the size of its change.
    pub fn change(&mut self, key: &Key, version: i32, edit: impl FnOnce(&mut Buffer) -> usize) {
        let Some(document) = self.documents.get_mut(key) else { return };
        document.edit(edit);
        document.version = Some(version);
    }

    /// Whether the text that was opened holds the change of this version already. When Save As gives
    /// a file its text and its language at once, VS Code's client lets the reopening overtake the change.
    pub fn was_opened_after(&self, key: &Key, version: i32) -> bool {
        self.documents.get(key).and_then(|found| found.opened_at).is_some_and(|at| version <= at)
    }

    /// A netlist without a placement file that has just been given the whole text of another open
    /// one, as by Save As, takes over that one's placement.
    pub fn inherit_placement(&mut self, key: &Key) {
        let is_unplaced = |copy: &&Document| copy.stored.as_ref().is_some_and(|it| !it.exists());
        let Some(copy) = self.documents.get(key).filter(is_unplaced) else { return };
        let is_original = |other: &&Document| {
            other.key != *key
                && other.version.is_some()
                && other.text.whole() == copy.text.whole()
                && other.text == copy.text
                && other.inputs().tech == copy.inputs().tech
        };
        let inherited = self.documents.values().filter(is_original).find_map(Document::baseline);
        if let (Some(baseline), Some(copy)) = (inherited.cloned(), self.documents.get_mut(key)) {
            (copy.baselines, copy.placing) = (Baselines::starting_from(Some(baseline)), None);
            copy.touch();
        }
    }

    /// In a workspace the disk takes over again. Any other file is forgotten.
    pub fn close(&mut self, key: &Key) {
        let on_disk = key.path().filter(|path| self.options.follows(path)).map(read_if_present);
        match (self.documents.get_mut(key), on_disk) {
            (Some(document), Some(Ok(Some(text)))) => {
                // A save that is under way goes ahead if it is of the netlist on disk.
                if text != **document.text.string() {
                    let is_saved = |&(_, generation): &(_, u64)| {
                        generation == document.generation && document.has_netlist_of(&text)
                    };
                    let save = document.save.filter(is_saved);
                    document.set_text(text);
                    document.save = save.map(|(reason, _)| (reason, document.generation));
                }
                document.version = None;
                document.touch();
            }
            _ => self.remove(key),
        }
    }

    /// Keeps a fix's placement ready for when the client applies the fix.
    pub fn offer(&mut self, key: &Key, generation: u64, offer: Option<Offer>) {
        if let (Some(document), Some(offer)) = (self.documents.get_mut(key), offer)
            && document.generation == generation
        {
            document.baselines.offer(offer);
        }
    }

    /// Applies the fix on offer that changes no text, if there is one.
    pub fn move_cells(&mut self, key: &Key, marker: Option<u32>) {
        if let Some(document) = self.documents.get_mut(key)
            && document.baselines.move_cells(document.text.string(), marker)
        {
            document.touch_without_edit();
            document.save_if_unmodified(SaveReason::Saved);
        }
    }

    pub(super) fn disk_changed(&mut self, paths: &BTreeSet<PathBuf>) {
        let is_changed = |file: &PathBuf| file.ancestors().any(|path| paths.contains(path));
        let known =
            self.documents.values().filter(|document| document.interests().iter().any(is_changed));
        let known = known.map(|document| document.key.clone());
        let named = self.options.named.iter().filter(|path| is_changed(path));
        let found = paths.iter().filter(|path| placement::has_netlist_name(path));
        let new = named.chain(found.filter(|path| self.options.follows(path)));
        let keys: BTreeSet<_> = known.chain(new.map(|path| Key::of_path(path))).collect();
        for key in &keys {
            self.reload(key);
        }
        self.interests_changed = true;
    }

    fn reload(&mut self, key: &Key) {
        let (Some(path), overrides) = (key.path(), &self.options.overrides) else { return };
        if let Some(open) =
            self.documents.get_mut(key).filter(|document| document.version.is_some())
        {
            open.refresh(overrides);
            return;
        }
        let text = match read_if_present(path) {
            Ok(Some(text)) => text,
            Ok(None) => return self.remove(key),
            Err(error) => {
                if self.options.unattended {
                    self.notices
                        .push(Notice::Trouble(format!("cannot read {}: {error}", path.display())));
                }
                return self.remove(key);
            }
        };
        let document = if let Some(document) = self.documents.get_mut(key) {
            document.refresh(overrides);
            if text != **document.text.string() {
                document.set_text(text);
                if self.options.unattended {
                    document.save = Some((SaveReason::Saved, document.generation));
                }
            }
            document
        } else {
            let document = Document::new(key.clone(), Address::of_path(path), text, overrides);
            self.documents.entry(key.clone()).or_insert(document)
        };
        let is_due = document.save.is_some_and(|(_, generation)| generation == document.generation);
        if self.options.unattended && document.phase == Phase::Dirty && !is_due {
            document.save = Some((SaveReason::Found, document.generation));
        }
    }
}
