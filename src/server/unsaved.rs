//! Placements that belong to text which is not saved yet. An editor keeps such text through a restart
//! of the server or of itself, so the placement that a fix has brought is kept too, in the user's cache.
//!
//! An entry is an ordinary placement file. It is named after the netlist's path and the contents of
//! the netlist's own placement file, so it no longer applies once that has been saved or swapped.

use std::hash::{BuildHasher, Hash};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use std::{env, fs};

use rustc_hash::FxBuildHasher;

use super::side_files::{StoredPlacement, read_if_present, shown_placement};
use crate::engine::{Baseline, Engine, Fingerprint, Inputs, Snapshot};
use crate::files::{self, WriteError};
use crate::layout::PlacementFile;

/// The entries of edits that were never saved are removed at this age.
const LIFETIME: Duration = Duration::from_secs(30 * 24 * 60 * 60);

/// Where one netlist's unsaved placement is kept. The file need not exist.
pub(super) struct Unsaved {
    netlist: PathBuf,
    entry: PathBuf,
}

/// A placement from before a restart.
pub(super) struct Recovered {
    pub baseline: Arc<Baseline>,
    /// The netlist in the file on disk, to which an undo may lead back.
    pub on_disk: Fingerprint,
}

impl Unsaved {
    /// None if the user has no cache folder.
    pub fn of(netlist: &Path, stored: &StoredPlacement) -> Option<Unsaved> {
        let name = format!("{}{}.json", prefix(netlist), hash(stored.text()));
        Some(Unsaved { netlist: netlist.to_owned(), entry: folder()?.join(name) })
    }

    /// Keeps what a snapshot shows. Returns false if errors in the text leave nothing to keep.
    pub fn keep(&self, snapshot: &Snapshot) -> Result<bool, WriteError> {
        let Some(file) = shown_placement(snapshot) else { return Ok(false) };
        files::create_folder(files::folder_of(&self.entry))?;
        files::write(&self.entry, file.to_string().as_bytes())?;
        remove(is_expired);
        Ok(true)
    }

    /// What was kept, if the text is unsaved and the placement file does not suit it better. A text
    /// that is opened as it is on disk has had its edits discarded, and the entry goes with them.
    pub fn recover(&self, snapshot: &Snapshot) -> Option<Recovered> {
        let file = PlacementFile::parse(&read_if_present(&self.entry).ok()??).ok()?;
        let text = read_if_present(&self.netlist).ok()?.unwrap_or_default().into();
        let inputs = snapshot.inputs();
        let on_disk = Engine::new(Inputs { text, ..inputs.clone() }).snapshot();
        if on_disk.text().lines().eq(snapshot.text().lines()) {
            forget(&self.netlist);
            return None;
        }
        let (kept, netlist) = (Baseline::new(&file), snapshot.netlist());
        let misfit = |baseline: &Baseline| {
            (baseline.unmatched(netlist).unplaced.len(), baseline.lost_wires(netlist))
        };
        let applies = file.tech.as_ref() == Some(&inputs.tech.name)
            && inputs.baseline.is_none_or(|stored| misfit(&kept) <= misfit(&stored));
        applies.then(|| Recovered { baseline: Arc::new(kept), on_disk: on_disk.fingerprint() })
    }
}

/// Removes a netlist's entries.
pub(super) fn forget(netlist: &Path) {
    let prefix = prefix(netlist);
    remove(|entry| rest_of_name(entry, &prefix).is_some());
}

/// Copies a netlist's entries for its new path. The rename may yet fail, so the old ones stay.
pub(super) fn follow_rename(old: &Path, new: &Path) {
    for entry in entries() {
        if let Some(rest) = rest_of_name(&entry, &prefix(old))
            && old != new
            && let Err(error) = fs::copy(&entry, entry.with_file_name(prefix(new) + rest))
        {
            tracing::warn!("cannot copy {}: {error}", entry.display());
        }
    }
}

fn folder() -> Option<PathBuf> {
    let named = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let cache = named("XDG_CACHE_HOME").or_else(|| named("LOCALAPPDATA"));
    Some(cache.or_else(|| Some(env::home_dir()?.join(".cache")))?.join("riverplace/unsaved"))
}

fn entries() -> impl Iterator<Item = PathBuf> {
    let listed = folder().and_then(|folder| fs::read_dir(folder).ok());
    listed.into_iter().flatten().flatten().map(|entry| entry.path())
}

/// Another server may be removing the same entries, so a failure is no error.
fn remove(is_meant: impl Fn(&Path) -> bool) {
    entries().filter(|entry| is_meant(entry)).for_each(|entry| drop(fs::remove_file(entry)));
}

fn is_expired(entry: &Path) -> bool {
    let written = entry.metadata().and_then(|found| found.modified());
    written.is_ok_and(|written| written.elapsed().is_ok_and(|age| age > LIFETIME))
}

fn prefix(netlist: &Path) -> String {
    format!("{}-", hash(netlist))
}

fn rest_of_name<'a>(entry: &'a Path, prefix: &str) -> Option<&'a str> {
    entry.file_name()?.to_str()?.strip_prefix(prefix)
}

fn hash(value: impl Hash) -> String {
    format!("{:016x}", FxBuildHasher.hash_one(value))
}
